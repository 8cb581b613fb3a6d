"""The time and the toll of each pair's trips, by a rule that needs no route flows.

Link flows are unique and route flows are not. A class uses only its cheapest routes, so a pair's
time lies between the least and the most on those. Every pair of a class is put at the same point
between its two, the one at which the class's total is right. Its tolls are shared out likewise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixflow.model import ByClass, Floats
from mixflow.routing import router_for
from mixflow.scenario.elasticity import trip_response
from mixflow.scenario.fleet import link_costs
from mixflow.scenario.scenario import Scenario

_NUDGE = 0.02
"""Routes tie if their costs differ by less than about this share of their difference in time."""


class PairTimes(NamedTuple):
    """The trips on the roads, and each one's time and toll, by pair and demand segment.

    Attributes
    ----------
    given
        Those trips before they responded to their cost.
    worth
        That of one trip that is drawn or given up, in units of time.
    sacrifice
        Rows of some AV trips, what each gives up against its own best route, and its time.
    """

    trips: ByClass
    given: ByClass
    worth: ByClass
    stranded: ByClass
    time: ByClass
    toll: ByClass
    sacrifice: Floats

    @property
    def net_time(self) -> ByClass:
        """The time that the trips take, less the worth of their response."""
        return self.trips * self.time - (self.trips - self.given) * self.worth


def pair_times(
    scenario: Scenario, penetration: float, flow: ByClass, *, riders: bool = False
) -> PairTimes:
    """Work out the times from each link's flow by segment, and for `riders` their sacrifice."""
    network, demand, classes = scenario.network, scenario.demand, scenario.classes(penetration)
    router = router_for(network, demand, scenario.study.solver.threads)
    _, time, costs = link_costs(network, classes, flow)
    given, stranded, times, tolls = np.zeros((4, len(classes), demand.pair_count))
    travels, sacrifice = router.origin != router.destination, [np.empty((0, 3))]
    searched: dict[bytes, Floats] = {}

    def least(cost: Floats) -> Floats:
        if (key := cost.tobytes()) not in searched:
            searched[key] = router.costs(cost)
        return searched[key]

    factor, worth = trip_response(scenario, penetration, time, least)
    for at, (one, segment) in enumerate(zip(classes, scenario.fleet.segments, strict=True)):
        if not one.trips.any():
            continue
        cost, own = costs[:, at], flow[:, at]
        has_route = np.isfinite(least(cost))
        given[at], stranded[at] = one.trips * (travels & has_route), one.trips * ~has_route
        trips = given[at] * factor[:, at]
        on_ties = _OnTies(least, cost, own, trips)
        times[at] = on_ties.mean(time)
        if (paid := np.broadcast_to(segment.toll, len(time))).any():
            tolls[at] = on_ties.mean(paid)
        if riders and one.autonomous:
            private = time + (network.extra_cost + one.extra_cost)
            best = np.nan_to_num(least(np.where(np.isfinite(cost), private, np.inf)), posinf=0.0)
            low, high, share = on_ties.span(private)
            for end, part in ((low, 1 - share), (high, share)):
                rows = part * trips > 0
                lost = np.maximum(end[rows] - best[rows], 0.0)
                sacrifice.append(np.column_stack([part * trips[rows], lost, times[at, rows]]))
    searched.clear()  # In a region, these and the sacrifice make the peak of memory.
    made = given.T * factor if scenario.responds(penetration) else given.T
    return PairTimes(made, given.T, worth, stranded.T, times.T, tolls.T, np.concatenate(sacrifice))


class _OnTies(NamedTuple):
    """One class's cheapest routes. `least` returns each pair's least cost at some link costs."""

    least: Callable[[Floats], Floats]
    cost: Floats
    flow: Floats
    trips: Floats

    def mean(self, values: Floats) -> Floats:
        """Return each pair's sum of some values along its routes."""
        low, high, share = self.span(values)
        means = low + share * (high - low)
        return means * (self.flow @ values / (self.trips @ means or 1.0))  # less the gap

    def span(self, values: Floats) -> tuple[Floats, Floats, float]:
        """Return the least and the most of that sum, and how far between them the class is."""
        is_open, made = np.isfinite(self.cost), self.trips > 0
        cheapest = np.where(made, self.least(self.cost), 0.0)
        if np.array_equal(self.cost[is_open], values[is_open]):
            return cheapest, cheapest, 0.0
        counted = is_open & (values > 0)
        # No cost may fall below 0, whatever the unit of the values.
        step = _NUDGE * min((self.cost[counted] / values[counted]).min(initial=1.0), 1.0)
        low, high = (
            (np.where(made, self.least(self.cost + nudge * values), 0.0) - cheapest) / nudge
            for nudge in (step, -step)
        )
        room = self.trips @ (high - low)
        share = (self.flow @ values - self.trips @ low) / room if room > 0 else 0.0
        return low, high, float(np.clip(share, 0.0, 1.0))
