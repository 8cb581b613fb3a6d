"""What the trips of a scenario respond to: their time and tolls, against the base without AVs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from mixflow.model import ByClass, Floats
from mixflow.model.elastic_demand import DemandFunction
from mixflow.routing import router_for
from mixflow.scenario.fleet import DemandSegment, Fleet
from mixflow.scenario.scenario import Scenario


class TripResponse(NamedTuple):
    """By pair and demand segment: the factor on the trips, and the worth of one that is drawn.

    By the rule of a half, that worth is the mean of its cost in the reference and its cost now.
    """

    factor: ByClass
    worth: ByClass


def reference_costs(base: Scenario, time: Floats) -> ByClass:
    """Return the least costs of the base without AVs at its link times, by source pair and group.

    They are NaN where a group has no trips or no route.
    """
    groups, count = list(base.fleet.groups), len(base.base_share)
    costs, trips = np.zeros((2, count, len(groups)))
    for one in (one for one in base.fleet.segments if not one.user.autonomous):
        least = _router_costs(base)(time + _link_cost(base, one)) - _deterrent_paid(base, one)
        made, column = one.trips * np.isfinite(least), groups.index(one.user.group)
        trips[:, column] += np.bincount(base.source_pair, made, count)
        costs[:, column] += np.bincount(base.source_pair, made * np.where(made, least, 0.0), count)
    return costs / np.where(trips > 0, trips, np.nan)


def demand_functions(
    scenario: Scenario, penetration: float, fleet: Fleet | None = None
) -> list[DemandFunction] | None:
    """Return each segment's demand function, or None if the trips of this case are fixed."""
    if not scenario.responds(penetration):
        return None
    if scenario.reference is None:
        raise LookupError("The base without AVs must be solved first")
    groups, outside = list(scenario.fleet.groups), _outside_minutes(scenario)
    # A development's trips have no reference, and are no response.
    missing = len(scenario.base_share) - len(scenario.reference)
    reference = np.pad(scenario.reference, ((0, missing), (0, 0)), constant_values=np.nan)
    known: dict[tuple[str, bytes], DemandFunction] = {}
    functions = []
    for one in (fleet or scenario.fleet).segments:
        link_cost = _link_cost(scenario, one)
        if (key := (one.user.group, link_cost.tobytes())) not in known:
            known[key] = DemandFunction(
                scenario.study.demand.elasticity,
                link_cost,
                outside - _deterrent_paid(scenario, one),
                reference[scenario.source_pair, groups.index(one.user.group)] + outside,
            )
        functions.append(known[key])
    return functions


def trip_response(
    scenario: Scenario,
    penetration: float,
    time: Floats,
    least: Callable[[Floats], Floats] | None = None,
) -> TripResponse:
    """Return the response to some link times. `least` finds each pair's least cost."""
    functions = demand_functions(scenario, penetration)
    if functions is None:
        shape = scenario.demand.pair_count, len(scenario.fleet.segments)
        return TripResponse(np.broadcast_to(1.0, shape), np.broadcast_to(0.0, shape))
    found, outside = {}, _outside_minutes(scenario)
    for one in set(functions):
        own = (least or _router_costs(scenario))(time + one.link_cost)
        # A trip's time outside the map is no part of the social cost, and so none of its worth.
        worth = (own + one.offset + one.reference) / 2 - outside
        found[one] = np.exp(one.log_factor(own)), np.where(np.isfinite(worth), worth, 0.0)
    return TripResponse(*(np.column_stack([found[f][at] for f in functions]) for at in (0, 1)))


def half_rule_error(
    scenario: Scenario, penetration: float, given: ByClass, factor: ByClass
) -> float:
    """Return by how much the area under the demand curves exceeds the rule of a half's benefit.

    `given` has the trips by pair and demand segment, and `factor` their response.
    """
    functions, elasticity = (
        demand_functions(scenario, penetration),
        scenario.study.demand.elasticity,
    )
    if functions is None:
        return 0.0
    before = np.nan_to_num(np.column_stack([one.reference for one in functions]))
    rise = -np.log(factor.clip(1e-300)) / elasticity  # the logarithm of the cost over that before
    under_line = (1 + factor) / 2 * np.expm1(rise)
    under_curve = rise * exprel((1 - elasticity) * rise)
    return float((given * before * (under_line - under_curve)).sum())


def _router_costs(scenario: Scenario) -> Callable[[Floats], Floats]:
    return router_for(scenario.network, scenario.demand, scenario.study.solver.threads).costs


def _link_cost(scenario: Scenario, segment: DemandSegment) -> Floats:
    barred = segment.barred | (scenario.network.av_only & (not segment.user.autonomous))
    return np.where(barred, np.inf, segment.minutes_per_toll * segment.toll + segment.deterrent)


def _deterrent_paid(scenario: Scenario, segment: DemandSegment) -> Floats:
    """Return what each pair pays of the deterrents on any route, which is no real cost."""
    if not segment.deterrent.any():
        return np.zeros(scenario.demand.pair_count)
    is_open = np.isfinite(_link_cost(scenario, segment))
    paid = _router_costs(scenario)(np.where(is_open, segment.deterrent, np.inf))
    return np.where(np.isfinite(paid), paid, 0.0)


def _outside_minutes(scenario: Scenario) -> Floats:
    return scenario.study.demand.outside_minutes * scenario.problem.gates_met
