"""The vehicles of one scenario, from which the solver's classes at any penetration follow."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mixflow.config.avs import HCM, OTHER, RoadSpace
from mixflow.config.names import require_known
from mixflow.config.study import Study
from mixflow.config.user_classes import BARRED, UserClass, toll_of
from mixflow.errors import InputError, blaming, warn
from mixflow.model import Bools, ByClass, Floats, Network, VehicleClass
from mixflow.network.classes import MAIN_CLASSES
from mixflow.network.costs import tolls_that_count
from mixflow.network.hcm import lane_capacities, road_space

_NONE = np.zeros(1)


@dataclass(frozen=True, eq=False)
class DemandSegment:
    """Trips that choose their routes alike. Each array has one value, or one a pair or link.

    Attributes
    ----------
    trips
        Each pair's, if the penetration gave all of its group to its user class.
    splits
        Whether the penetration splits its group into human drivers and AVs.
    pce
        That of the group's human drivers.
    toll
        The money that it pays. One unit is worth `minutes_per_toll` to it.
    extra_cost
        What it minds beyond the time and the network's own extra cost, with `deterrent`.
    deterrent
        The cost of entering roads that are for access only, which nobody really pays.
    exemption
        Tells apart the segments of one user class whose deterrents differ.
    """

    user: UserClass
    trips: Floats
    splits: bool
    pce: float
    altruism: float
    toll: Floats
    minutes_per_toll: float
    extra_cost: Floats
    barred: Bools
    deterrent: Floats
    exemption: int = 0


@dataclass(frozen=True, eq=False)
class Fleet:
    """The demand segments of a scenario, the cars' human drivers first.

    Attributes
    ----------
    av_space
        An AV's road space over that of a human driver of its class, on all links or on each.
        NaN where it follows the Highway Capacity Manual.
    lane_capacity
        Where the manual is followed, the capacity at which its table is read.
    treats_avs_alike
        Whether AVs have the roads, the tolls and the trips that their human drivers have.
    """

    segments: tuple[DemandSegment, ...]
    av_space: Floats
    trip_factor: float
    treats_avs_alike: bool
    lane_capacity: Floats

    @property
    def is_papers(self) -> bool:
        """Whether there are only the paper's human drivers and AVs."""
        if len(self.segments) != 2 or not self._has_usual_size:
            return False
        plain = not any(one.extra_cost.any() or one.barred.any() for one in self.segments)
        return plain and np.array_equal(self.segments[0].trips, self.segments[1].trips)

    @property
    def avs_are_drivers(self) -> bool:
        """Whether AVs do just what human drivers do, so that the penetration changes nothing."""
        same = [one.altruism for one in self.segments] == self._altruism_of_twins
        return same and self._has_usual_size and self.treats_avs_alike

    @property
    def altruism(self) -> float:
        """That of the most altruistic AVs."""
        return max(one.altruism for one in self.segments if one.user.autonomous)

    @property
    def is_av(self) -> Bools:
        """Whether each segment is of AVs."""
        return np.array([one.user.autonomous for one in self.segments])

    @property
    def groups(self) -> dict[str, list[int]]:
        """The positions of the segments of each of the study's classes, the cars first."""
        found: dict[str, list[int]] = {}
        for position, one in enumerate(self.segments):
            found.setdefault(one.user.group, []).append(position)
        return found

    @property
    def twins(self) -> list[int]:
        """For each segment, the position of the human drivers who make the same trips."""
        keys = [(one.user.group, one.exemption) for one in self.segments]
        return [keys.index(key) for key in keys]

    def as_drivers(self) -> "Fleet":
        """Return the fleet with AVs that differ from human drivers only in the roads' rules."""
        own = zip(self.segments, self._altruism_of_twins, strict=True)
        segments = tuple(replace(one, altruism=altruism) for one, altruism in own)
        return replace(self, segments=segments, av_space=np.ones(1), trip_factor=1.0)

    def at(
        self, network: Network, penetration: Floats, factor: Floats | float = 1.0
    ) -> tuple[VehicleClass, ...]:
        """Return the solver's classes at each pair's penetration, with a factor on all trips."""
        part = {True: penetration * self.trip_factor, False: 1 - penetration}
        own = [
            factor * one.trips * (part[one.user.autonomous] if one.splits else 1)
            for one in self.segments
        ]
        space = self.av_space
        if np.isnan(space).any():
            totals = np.array([trips.sum() for trips in own])
            share = totals[self.is_av].sum() / max(totals.sum(), 1e-300)
            on_link = np.where(network.av_only, 1.0, share) if network.av_only.any() else share
            space = np.where(np.isnan(space), road_space(self.lane_capacity, on_link), space)
        return tuple(
            VehicleClass(
                f"{one.user.group} {position}",
                trips,
                pce=one.pce * space if one.user.autonomous else one.pce,
                altruism=one.altruism,
                extra_cost=one.extra_cost,
                barred=one.barred,
                autonomous=one.user.autonomous,
            )
            for position, (one, trips) in enumerate(zip(self.segments, own, strict=True))
        )

    @property
    def _has_usual_size(self) -> bool:
        return bool((self.av_space == 1).all()) and self.trip_factor == 1

    @property
    def _altruism_of_twins(self) -> list[float]:
        return [self.segments[twin].altruism for twin in self.twins]


def fleet_of(
    links: pd.DataFrame, network: Network, trips: Mapping[UserClass, Floats], study: Study
) -> tuple[Network, Fleet]:
    """Return a scenario's fleet, and its network with only those extra costs that all share."""
    segments = [
        one
        for user in sorted(trips, key=lambda user: list(trips).index(UserClass(user.group, False)))
        for one in _segments(user, trips[user], links, study)
    ]
    shared = np.minimum.reduce([one.extra_cost for one in segments])
    if not np.array_equal(shared, network.extra_cost):
        network = replace(network, extra_cost=shared)
    segments = [replace(one, extra_cost=shortened(one.extra_cost - shared)) for one in segments]
    avs = [(user, user._replace(autonomous=False)) for user in trips if user.autonomous]
    alike = not (network.av_only & ~network.closed).any() and all(
        np.array_equal(trips[av], trips[human])
        and np.array_equal(av.rules(links), human.rules(links), equal_nan=True)
        for av, human in avs
    )
    behaviour = study.avs.behaviour
    with blaming("avs.pce"):
        space = _av_space(behaviour.pce, links)
    lanes = lane_capacities(links) if np.isnan(space).any() else _NONE
    return network, Fleet(tuple(segments), space, behaviour.trip_factor, alike, lanes)


def _segments(
    user: UserClass, trips: Floats, links: pd.DataFrame, study: Study
) -> Iterator[DemandSegment]:
    """Yield a class's human drivers, or its altruistic and its selfish AVs."""
    own, costs = (
        next((one for one in study.vehicle_class if one.name == user.group), None),
        study.costs,
    )
    per_unit = 60 / own.value_of_time if own and own.value_of_time else costs.minutes_per_toll
    per_km = (
        costs.distance_weight if own is None or own.distance_weight is None else own.distance_weight
    )
    length, usual = np.nan_to_num(links["length"].to_numpy(float)), tolls_that_count(links, costs)
    if per_km and not length.any():
        raise InputError(f"The class {user.group} has a distance_weight, but no link has a length.")
    if own and own.value_of_time and (links["toll"].fillna(0.0) != usual).any():
        warn("The network's own tolls are ignored until costs.value_of_time is set for the cars.")
    toll, barred = toll_of(links, user, usual), user.marked(BARRED, links)
    parts = [(1.0, own.altruism if own else 0.0)]
    if user.autonomous:
        altruists = study.avs.behaviour.altruistic_share
        parts = [(altruists, study.avs.altruism), (1 - altruists, 0.0)]
    for part, altruism in (one for one in parts if one[0]):
        yield DemandSegment(
            user=user,
            trips=trips if part == 1 else trips * part,
            splits=own is None or own.becomes_av,
            pce=own.pce if own else 1.0,
            altruism=altruism,
            toll=shortened(toll),
            minutes_per_toll=per_unit,
            extra_cost=per_unit * toll + per_km * length,
            barred=barred if barred.any() else barred[:1],
            deterrent=_NONE,
        )


def _av_space(pce: RoadSpace, links: pd.DataFrame) -> Floats:
    """Return an AV's road space on all links or on each, and NaN for the HCM's."""
    if not isinstance(pce, dict):
        return np.array([np.nan if pce == HCM else pce], float)
    table = {name.casefold(): np.nan if value == HCM else value for name, value in pce.items()}
    codes, names = pd.factorize(links["road_class"].str.casefold())
    require_known(table.keys() - {OTHER}, [*names, *MAIN_CLASSES], "road class")
    spaces = [
        table.get(name, table.get(name.removesuffix("_link"), table.get(OTHER, 1.0)))
        for name in names
    ]
    return np.array(spaces, float)[codes]


def shortened(values: Floats) -> Floats:
    """Keep one 0 in place of many."""
    return values if values.any() else _NONE


def link_costs(
    network: Network, classes: Sequence[VehicleClass], flow: ByClass
) -> tuple[Floats, Floats, ByClass]:
    """Return each link's load and time at some flows, and what each class minimises there."""
    own = zip(classes, flow.T, strict=True)
    load = sum((one.pce * vehicles for one, vehicles in own), network.fixed_load)
    time, harm = network.delay.time(load), flow.sum(axis=1) * network.delay.slope(load)
    costs = [
        np.where(one.barred_on(network), np.inf, time + one.altruism * one.pce * harm)
        + (network.extra_cost + one.extra_cost)
        for one in classes
    ]
    return load, time, np.column_stack(costs)
