"""Solving a scenario at one penetration."""

from dataclasses import replace

import numpy as np

from mixflow.analysis.methods import solve_by
from mixflow.model import VehicleClass
from mixflow.model.classes import human_and_av
from mixflow.progress import Progress, silent
from mixflow.routing import Routes
from mixflow.scenario.elasticity import demand_functions
from mixflow.scenario.fleet import Fleet
from mixflow.scenario.scenario import Scenario
from mixflow.solver import Equilibrium
from mixflow.solver.equilibrium import ClassResults

_TIGHTER, _FINEST_GAP = 30, 1e-13


def equilibrium(
    scenario: Scenario,
    penetration: float,
    start: Routes | None = None,
    progress: Progress = silent,
    *,
    even_split: bool = True,
    gap: float | None = None,
    fleet: Fleet | None = None,
) -> Equilibrium:
    """Solve a case. Routes to start from are passed over if they have links or pairs that it lacks.

    `gap` and `fleet` stand in for the scenario's own.
    """
    network, demand, solver = scenario.network, scenario.demand, scenario.study.solver
    fleet, gap, shares = fleet or scenario.fleet, gap or solver.gap, scenario.shares_at(penetration)
    # Solved apart, AVs that are human drivers would differ from them by the error of the gap.
    solved = 0 * shares if fleet.avs_are_drivers else shares
    result = solve_by(
        solver.method,
        network,
        demand,
        solved if fleet.is_papers else 0.0,
        gap=gap_to_ask(fleet, gap),
        altruism=fleet.altruism if fleet.is_papers else 1.0,
        threads=solver.threads,
        max_iterations=solver.max_iterations,
        start=start if start and start.fits(network.link_count, demand.pair_count) else None,
        even_split=even_split,
        progress=progress,
        classes=None if fleet.is_papers else fleet.at(network, solved),
        demand_functions=demand_functions(scenario, penetration, fleet),
    )
    result = _without_deterrents(result, fleet, gap)
    if fleet.avs_are_drivers and penetration:
        result = replace(_shared_out(result, fleet, fleet.at(network, shares)), penetration=shares)
    return result


def gap_to_ask(fleet: Fleet, gap: float) -> float:
    """Return the gap to solve to. Deterrents swell the costs, and so make a gap look small."""
    deters = any(one.deterrent.any() for one in fleet.segments)
    return max(gap / _TIGHTER, min(gap, _FINEST_GAP)) if deters else gap


def _without_deterrents(result: Equilibrium, fleet: Fleet, gap: float) -> Equilibrium:
    """Return a result with its gaps as shares of the real costs."""
    if not any(one.deterrent.any() for one in fleet.segments):
        return result
    flow = result.flow_by_class
    costs = (flow * np.where(flow > 0, result.cost_by_class, 0.0)).sum(axis=0)
    unreal = [(own * one.deterrent).sum() for own, one in zip(flow.T, fleet.segments, strict=True)]
    gaps = result.gap_by_class * costs / np.maximum(costs - unreal, 1e-300)
    human, av = (float(gaps[side].max()) for side in (~fleet.is_av, fleet.is_av))
    return replace(
        result,
        gap_human=human,
        gap_av=av,
        converged=max(human, av, result.demand_residual or 0.0) <= gap,
    )


def _shared_out(
    result: Equilibrium, fleet: Fleet, classes: tuple[VehicleClass, ...]
) -> Equilibrium:
    """Give AVs their share of each route of the human drivers."""
    routes, twins = result.routes, fleet.twins
    whole = np.column_stack([one.trips for one in result.classes])[:, twins]
    share = np.column_stack([one.trips for one in classes]) / np.where(whole > 0, whole, 1.0)
    on_route = routes.flow_by_class[:, twins] * share[routes.pair]
    flow = np.column_stack([routes.load(own, len(result.flow)) for own in on_route.T])
    assigned = result.assigned_by_class[:, twins] * share
    own = ClassResults(classes, flow, result.gap_by_class[twins], assigned)
    human, av = human_and_av(flow, classes).T
    return replace(
        result,
        flow_human=human,
        flow_av=av,
        gap_av=result.gap_human,
        assigned=human_and_av(assigned, classes),
        routes=Routes.of_parts(
            routes.pair, routes.parts, human_and_av(on_route, classes), on_route
        ),
        class_results=None if fleet.is_papers else own,
    )
