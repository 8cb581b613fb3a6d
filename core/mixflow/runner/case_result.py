"""What is kept of a solved case, in the network's own units."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mixflow.analysis.noise import cost_noise
from mixflow.analysis.verdicts import Verdict
from mixflow.config.study import SolverSettings
from mixflow.model import ByClass, Floats
from mixflow.records import Record
from mixflow.runner.pair_times import PairTimes
from mixflow.scenario.scenario import Scenario

IN_TIME, IN_MONEY = 0, 1


class Convergence(Record):
    """The social cost of a case, and how exactly it was solved."""

    social_cost: float
    """The total travel time."""
    gap_human: float
    """The relative gap that each class reached."""
    gap_av: float
    """Likewise."""
    converged: bool
    """Whether both gaps and any residual are within the one asked for."""
    seconds: float
    """The wall time to reach the gap, without reading, compiling, the even split and writing."""
    iterations: int
    """How many it took."""
    even_split: bool
    """Whether the most even split of the classes was reached."""

    demand_residual: float | None = None
    """Where trips respond, the share that differ from what the final costs call for."""

    @property
    def gap(self) -> float:
        """The largest of the gaps and that residual."""
        return max(self.gap_human, self.gap_av, self.demand_residual or 0.0)


class Trips(Record):
    """What became of the trips."""

    total: float
    assigned: float
    """Those on the roads, after any response to their cost."""
    intrazonal: float
    """Those that stay within their zone."""
    unreachable: float
    """Those that have no route."""
    given_up: float = 0.0
    """How many fewer and more there are than in the base without AVs, summed by pair."""
    drawn: float = 0.0
    """Likewise."""

    @property
    def response(self) -> float:
        """How many more trips there are because of their cost."""
        return self.drawn - self.given_up

    @property
    def as_given(self) -> float:
        """All of them before that response."""
        return self.total - self.response


class Riders(Record):
    """What AV trips give up against their own best routes, in the unit of time."""

    no_longer: float
    """The share of the AV trips that give up nothing."""
    median: float
    """The most that so many of the AV trips lose."""
    nine_in_ten: float
    """Likewise."""
    ninety_nine_in_hundred: float
    """Likewise."""
    payment: float
    """The time that all lose together, in the unit of the social cost."""
    payment_money: float | None = None
    """The same at the study's value of time."""
    sentence: str = ""


@dataclass(frozen=True, eq=False)
class Slopes:
    """The derivatives of the social cost without AVs.

    Attributes
    ----------
    total, by_zone
        With the penetration: of all trips, and of those from each zone.
    by_capacity
        With each road's capacity.
    """

    total: float
    method: str
    by_zone: Floats
    by_capacity: Floats


@dataclass(frozen=True, eq=False)
class CaseResult:
    """The flows and findings of one case. Every field but the case itself is saved.

    Attributes
    ----------
    segment_flow, time, load
        For each of the solver's links: its flow by demand segment, its travel time, and its traffic
        in cars of road space.
    segment_trips
        Each segment's trips on the roads.
    segment_worth
        The worth of each segment's trips that are drawn, less that of those given up.
    stranded
        The `trips` without a route, by the rows of their `origin` and `destination` zones.
    origins
        See `origin_totals`.
    slopes, routes
        Only without AVs, and only where the study asks for them.
    response
        The factor on each pair's trips that the flows carry, where trips respond.
    half_rule_error
        What the area under the demand curves would add to the benefit.
    """

    convergence: Convergence
    trips: Trips
    segment_flow: ByClass
    time: Floats
    load: Floats
    segment_trips: Floats
    segment_worth: Floats
    stranded: pd.DataFrame
    origins: pd.DataFrame | None = None
    riders: Riders | None = None
    verdicts: tuple[Verdict, ...] = ()
    slopes: Slopes | None = None
    routes: pd.DataFrame | None = None
    response: Floats | None = None
    half_rule_error: float = 0.0
    scenario: Scenario = field(init=False)
    penetration: float = field(init=False)

    def of(self, scenario: Scenario, penetration: float) -> "CaseResult":
        """Return the result as that of a case. Cases that are alike share one."""
        result = replace(self)
        vars(result).update(scenario=scenario, penetration=penetration)
        return result

    def rounded(self) -> "CaseResult":
        """Keep seven digits of the links' values, which then pack to half the size."""
        names = "segment_flow", "time", "load"
        return replace(
            self, **{n: getattr(self, n).astype(np.float32).astype(float) for n in names}
        )

    @property
    def social_cost(self) -> float:
        """The total travel time, in the unit of the results."""
        return self.scenario.hours * self.convergence.social_cost

    @cached_property
    def net_cost(self) -> Floats:
        """The social cost less the worth of the response, `IN_TIME` and `IN_MONEY`.

        A case's benefit is the fall in this.
        """
        cost = in_time_and_money(self.scenario, self.time @ self.segment_flow - self.segment_worth)
        cost[IN_TIME] = self.social_cost - self.scenario.hours * self.segment_worth.sum()
        return cost

    @property
    def noise(self) -> float:
        """The change in the social cost that is too small to tell.

        A solve that happens to end far below the usual gap is not that much more exact.
        """
        usual = min(self.scenario.study.solver.gap, SolverSettings().gap)
        return cost_noise(self.social_cost, max(self.convergence.gap, usual))

    @cached_property
    def flow(self) -> Floats:
        """Each road's vehicles, in all its lanes."""
        return self.scenario.by_road(self.segment_flow.sum(axis=1))

    @cached_property
    def link_cost(self) -> Floats:
        """The time spent on each road, in the unit of the results."""
        spent = self.segment_flow.sum(axis=1) * self.time
        return self.scenario.hours * self.scenario.by_road(spent)


def in_time_and_money(scenario: Scenario, by_segment: Floats) -> Floats:
    """Sum each segment's time in the unit of the results, and in money at its value of time."""
    minutes = np.array([one.minutes_per_toll for one in scenario.fleet.segments])
    return np.array([scenario.hours * by_segment.sum(), (by_segment / minutes).sum()])


def origin_totals(
    scenario: Scenario, pairs: PairTimes, counted: ByClass | float = 1.0
) -> pd.DataFrame:
    """Sum the `trips` from each zone and their `time`, in columns such as `time_av`.

    The endings are `human` (the drivers who might have been AVs), `av`, `all`, and `usual`. Usual
    trips are the `counted` ones that the baseline has, so neither a scenario's further trips nor
    the AVs' added travel. They are counted before any response, and have their `toll` too. Their
    `cost` is time and tolls together, in units of time, and counts the response by its worth.
    """
    fleet, problem = scenario.fleet, scenario.problem
    usual = scenario.base_share[scenario.source_pair, None] / np.where(
        fleet.is_av, fleet.trip_factor, 1
    )
    splits = np.array([one.splits for one in fleet.segments])
    usual, minutes = usual * counted, np.array([one.minutes_per_toll for one in fleet.segments])

    def by_zone(values: ByClass) -> Floats:
        return np.bincount(problem.origin_zone, values.sum(axis=1), len(problem.zones)).astype(
            float
        )

    totals = {
        "toll_usual": by_zone(pairs.given * usual * pairs.toll),
        "cost_usual": by_zone(usual * (pairs.net_time + pairs.trips * pairs.toll * minutes)),
    }
    for name, every, part in (
        ("human", pairs.trips, splits & ~fleet.is_av),
        ("av", pairs.trips, fleet.is_av),
        ("all", pairs.trips, 1.0),
        ("usual", pairs.given, usual),
    ):
        trips = every * part
        totals[f"trips_{name}"] = by_zone(trips)
        totals[f"time_{name}"] = by_zone(trips * pairs.time)
    return pd.DataFrame(totals)
