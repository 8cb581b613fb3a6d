"""Fitting the baseline's times to what is known of them."""

from dataclasses import replace

import numpy as np

from mixflow.calibration.baseline_solver import BaselineSolver
from mixflow.calibration.settings import CongestionSettings
from mixflow.calibration.travel_times import Observed, fit_travel_times, read_observed
from mixflow.demand.facts import CongestionFit
from mixflow.demand.problem import Problem
from mixflow.errors import warn
from mixflow.model import Demand, Network
from mixflow.routing import router_for
from mixflow.solver import Equilibrium

FACTOR_RANGE = (0.02, 50.0)
_PLAUSIBLE = (0.2, 5.0)
_WITHIN = 0.003
_GAP = 1e-6


def total_free_flow_time(network: Network, demand: Demand, threads: int | None) -> float:
    """Return the total time of the trips that have a route, each on its fastest on empty roads."""
    empty = np.where(network.av_only, np.inf, network.delay.time(np.zeros(network.link_count)))
    minutes = router_for(network, demand, threads).costs(empty)
    return float(demand.trips @ np.where(np.isfinite(minutes), minutes, 0.0))


def fit_congestion(
    problem: Problem,
    settings: CongestionSettings,
    solver: BaselineSolver,
    *,
    only_read: bool = False,
    observed: dict[str, Observed] | None = None,
) -> Problem:
    """Fit the times to the journeys and speeds that were observed, or the delay to one figure.

    The files are read unless what was `observed` is given.
    """
    if observed := observed or read_observed(settings, problem.roads, solver):
        return problem if only_read else fit_travel_times(problem, observed, solver)
    if settings.extra_time is None or only_read:
        return problem
    night = total_free_flow_time(solver.network(problem.roads), problem.demand, solver.threads)
    problem, solved = _search(problem, solver, night, settings.extra_time * night)
    fit = CongestionFit(delay_factor=problem.roads.delay_factor)
    return replace(problem, facts=problem.facts.updated(congestion=fit)).saying(
        f"The delay on every road was multiplied by {fit.delay_factor:.2f}, so that trips take "
        f"{solved.social_cost / night - 1:.0%} longer in the peak than at night."
    )


def _search(
    problem: Problem,
    solver: BaselineSolver,
    night: float,
    wanted: float,
) -> tuple[Problem, Equilibrium]:
    """Find the factor by the secant method on logarithms. Drivers reroute at each try."""
    factor, growth, last = problem.roads.delay_factor, 0.7, None
    costs = []
    for done in range(12):
        solver.report("Fitting the delay to what was observed", done / 12)
        roads = replace(problem.roads, delay_factor=factor)
        solved = solver.solve(roads, problem.demand, _GAP)
        costs.append(solved.social_cost)
        miss = float(np.log(max(solved.social_cost - night, 1e-9 * wanted) / wanted))
        if last is not None:
            growth = float(np.clip((miss - last[1]) / np.log(factor / last[0]), 0.2, 1.2))
        last, factor = (
            (factor, miss),
            float(np.clip(factor * np.exp(-miss / growth), *FACTOR_RANGE)),
        )
        if abs(miss) < _WITHIN or factor == last[0]:
            break
    factor, roads = (
        roads.delay_factor,
        replace(roads, slowdown=roads.slowdown * costs[-1] / costs[0]),
    )
    if abs(miss) >= 10 * _WITHIN:
        warn(
            f"The observed delay was not reached: with a factor of {factor:.3g} on delay, the "
            "model "
            f"has {np.exp(miss):.0%} of it. Check the level of the trips, and the speeds."
        )
    elif not _PLAUSIBLE[0] <= factor <= _PLAUSIBLE[1]:
        warn(
            f"The observed delay needs {factor:.2g} times the usual delay at the same flow. More "
            "likely the level of the trips, the capacities or the speeds are off: check them with "
            "counts."
        )
    return replace(problem, roads=roads), solved
