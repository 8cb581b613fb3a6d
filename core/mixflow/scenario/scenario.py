"""A scenario: roads and trips that are ready to be solved at any penetration."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from mixflow.analysis.guarantees import Guarantees, guarantees
from mixflow.config.study import Study
from mixflow.config.user_classes import NO_THROUGH, UserClass
from mixflow.demand.problem import Problem
from mixflow.model import ByClass, ClassesAt, Demand, Floats, Ints, Network, VehicleClass
from mixflow.network.av_lanes import with_av_lanes
from mixflow.network.costs import build_network
from mixflow.network.roads import Roads
from mixflow.routing import router_for
from mixflow.scenario.access_only import AccessOnly
from mixflow.scenario.fleet import Fleet, fleet_of


@dataclass(frozen=True, eq=False)
class Scenario:
    """The baseline after some edits. Its links, pairs and zones start with the baseline's.

    Attributes
    ----------
    edited
        For each edit, the ids of the links that it took.
    trips
        For each user class, each pair's trips if the penetration gave it all of its group's.
    source_pair
        For each pair, the one that its trips had before they were moved to other ends.
    base_share, own_shares, listed_pairs
        Of those source pairs: the baseline's trips over this scenario's, the penetration (NaN
        where it is the case's), and the ones whose routes are wanted.
    reference
        With an elasticity, once the base is solved without AVs: see `reference_costs`.
    """

    name: str
    study: Study
    problem: Problem
    edited: tuple[tuple[str, ...], ...]
    trips: Mapping[UserClass, Floats]
    source_pair: Ints
    base_share: Floats
    own_shares: Floats
    listed_pairs: Ints
    reference: ByClass | None = None

    @property
    def links(self) -> gpd.GeoDataFrame:
        """The links after the edits."""
        return self.problem.roads.links

    @property
    def hours(self) -> float:
        """The factor from flow times time to the unit of social cost."""
        return 1.0 if self.problem.roads.native_units else 1 / 60

    @property
    def network(self) -> Network:
        """The solver's links: these, then their AV lanes, and then any links between ports."""
        return self._for_solver[0]

    @property
    def demand(self) -> Demand:
        """The pairs as the solver has them, with their trips where there are no AVs."""
        return self._for_solver[1]

    @property
    def fleet(self) -> Fleet:
        """The vehicles."""
        return self._for_solver[2]

    @cached_property
    def av_lanes(self) -> tuple[Ints, Ints]:
        """The rows of the links that have AV lanes, and those lanes' positions in `network`."""
        rows = np.flatnonzero(self.links["av_lanes"] > 0)
        return rows, len(self.links) + np.arange(len(rows))

    @property
    def road_of(self) -> Ints:
        """For each of the solver's links, its row among these links, or -1."""
        rows = np.append(np.arange(len(self.links)), self.av_lanes[0])
        return np.pad(rows, (0, self.network.link_count - len(rows)), constant_values=-1)

    def by_road(self, values: Floats) -> Floats:
        """Sum values of the solver's links into the rows of these links."""
        sums = values[: len(self.links)].copy()
        sums[self.av_lanes[0]] += values[self.av_lanes[1]]
        return sums

    def took(self, link_ids: "pd.Series[str]") -> "pd.Series[bool]":
        """Tell of some links whether an edit took them."""
        return link_ids.isin({link for links in self.edited for link in links})

    def shares_at(self, penetration: float) -> Floats:
        """Return each pair's penetration in a case."""
        own = self.own_shares[self.source_pair]
        return np.where(np.isnan(own) | (penetration == 0), penetration, own)

    def responds(self, penetration: float) -> bool:
        """Tell whether the trips of a case may differ from those given, because of their cost."""
        differs = bool(self.edited) or (penetration > 0 and not self.fleet.avs_are_drivers)
        return differs and self.study.demand.elasticity > 0

    def with_reference(self, reference: ByClass) -> "Scenario":
        """Return the scenario with the costs against which its trips respond."""
        return self._with(reference=reference)

    def with_fixed_trips(self) -> "Scenario":
        """Return the scenario as it would be if no trip responded."""
        demand = self.study.demand.model_copy(update={"elasticity": 0.0})
        return self._with(study=self.study.model_copy(update={"demand": demand}), reference=None)

    def with_even_shares(self) -> "Scenario":
        """Return the scenario with no pair that has a penetration of its own."""
        return self._with(own_shares=np.full(len(self.own_shares), np.nan))

    def classes(self, penetration: float) -> tuple[VehicleClass, ...]:
        """Return the solver's classes in a case."""
        return self.fleet.at(self.network, self.shares_at(penetration))

    @property
    def classes_at(self) -> ClassesAt | None:
        """The classes at any one penetration for all pairs, or None in the paper's model."""
        if self.fleet.is_papers:
            return None
        return lambda share: self.fleet.at(self.network, np.array([share]))

    @cached_property
    def guarantees(self) -> Guarantees:
        """What is proven about its equilibria."""
        network = replace(self.network, closed=self.network.closed | (self.road_of < 0))
        classes = self.classes_at(0.5) if self.classes_at else None
        return guarantees(network, self.fleet.altruism, classes=classes)

    @cached_property
    def strands_alike(self) -> bool:
        """Whether the same trips have a route at every penetration, so that its cases compare."""
        if self.fleet.treats_avs_alike:
            return True
        router, stranded = router_for(self.network, self.demand), []
        for penetration in (0.0, 1.0):
            lost = 0.0
            for one in self.fleet.as_drivers().at(self.network, np.array([penetration])):
                costs = router.costs(np.where(one.barred_on(self.network), np.inf, 1.0))
                lost += one.trips[np.isinf(costs)].sum()
            stranded.append(lost)
        return bool(np.isclose(stranded[0], stranded[1], rtol=1e-9, atol=1e-9))

    def with_moves(self, roads: Roads, moves: pd.DataFrame) -> "Scenario":
        """Give some trips other ends, on roads that have those.

        Each move has a `pair`, the position of a `user` class, the `share` of their trips, and
        the new `origin` and `destination`.
        """
        problem, keys = self.problem, ["pair", "origin", "destination"]
        new, row = moves[keys].drop_duplicates(), moves.groupby(keys, sort=False).ngroup()
        count, trips = problem.demand.pair_count, dict[UserClass, Floats]()
        for position, (user, before) in enumerate(self.trips.items()):
            share = moves["share"] * (moves["user"] == position)
            left = 1 - np.bincount(moves["pair"], share, count)
            moved = np.bincount(row, share * before[moves["pair"]], len(new))
            trips[user] = np.append(before * np.where(left > 1e-9, left, 0.0), moved)
        rows = np.append(np.arange(count), new["pair"])
        origin, destination = (
            np.append(getattr(problem.demand, end), new[end].to_numpy(str)) for end in keys[1:]
        )
        problem = replace(
            problem,
            roads=roads,
            demand=Demand(
                origin, destination, sum(t for u, t in trips.items() if not u.autonomous)
            ),
            origin_zone=problem.origin_zone[rows],
            destination_zone=problem.destination_zone[rows],
            class_shares={},
        )
        return replace(self, problem=problem, trips=trips, source_pair=self.source_pair[rows])

    def _with(self, **fields: object) -> "Scenario":
        """Replace fields that the solver's network does not depend on, and keep that."""
        other = copy(self)
        vars(other).update(fields)
        return other

    @cached_property
    def _for_solver(self) -> tuple[Network, Demand, Fleet]:
        roads, demand = with_av_lanes(self.problem.roads), self.problem.demand
        rules = {user: user.marked(NO_THROUGH, roads.links) for user in self.trips}
        rules = {user: restricted for user, restricted in rules.items() if restricted.any()}
        if access := AccessOnly(roads, demand, rules) if rules else None:
            roads, demand = access.roads, access.demand
        network = build_network(roads, self.study.costs)
        network, fleet = fleet_of(roads.links, network, self.trips, self.study)
        if access:
            segments = tuple(one for own in fleet.segments for one in access.segments(own))
            fleet = replace(fleet, segments=segments)
        return network, demand, fleet
