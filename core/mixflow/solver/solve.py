"""Solving one case."""

import math
from collections.abc import Callable, Sequence
from itertools import compress
from threading import RLock

import numpy as np
from numba.core import event
from numpy.typing import ArrayLike

from mixflow import limits
from mixflow.errors import InputError
from mixflow.model import AV, HUMAN, Demand, Floats, Network, Polynomial, VehicleClass
from mixflow.model.arrays import amounts
from mixflow.model.classes import checked_classes, human_and_av
from mixflow.model.elastic_demand import DemandFunction
from mixflow.progress import Event, Progress, silent
from mixflow.routing.plan import compile_hubs
from mixflow.routing.router import router_for
from mixflow.routing.routes import Routes
from mixflow.routing.tree import SHORT_LINKS, link_type
from mixflow.solver.by_route import ByRoute
from mixflow.solver.by_segment import BySegment
from mixflow.solver.cold_start import start_cold
from mixflow.solver.column_generation import ColumnGeneration
from mixflow.solver.demand_response import DemandResponse
from mixflow.solver.equilibrium import ClassResults, Equilibrium
from mixflow.solver.groups import grouped
from mixflow.solver.link_costs import CostModel
from mixflow.solver.reporting import Reporter
from mixflow.solver.split import split_evenly
from mixflow.solver.warm_start import start_warm

MANY_PAIRS = 150_000
"""Beyond this many pairs, flow is shifted by segments and not by routes."""

_compiled: set[tuple[type, str]] = set()
_compiling = RLock()


def solve(
    network: Network,
    demand: Demand,
    penetration: ArrayLike = 0.0,
    *,
    gap: float = 1e-8,
    altruism: float = 1.0,
    threads: int | None = None,
    max_iterations: int = 1000,
    start: Routes | None = None,
    even_split: bool = True,
    progress: Progress = silent,
    classes: Sequence[VehicleClass] | None = None,
    demand_functions: Sequence[DemandFunction] | None = None,
) -> Equilibrium:
    """Find the equilibrium of selfish human drivers and altruistic AVs.

    The same input gives exactly the same flows, on any number of threads.

    Parameters
    ----------
    penetration
        The AVs' share of the trips, from 0 to 1: one number, or one for each pair.
    gap
        The relative gap that each class is to reach. A miss raises no error: see `converged`.
    altruism
        How much of the delay that it causes others an AV counts, from 0 (selfish) to 1 (all).
    threads
        By default, one for each processor.
    start
        The routes of a case with the same pairs and link positions. Those that this network no
        longer allows are replaced.
    even_split
        Whether to choose the most even of the splits between the classes. Without it the total
        flows are right and come sooner, but AV shares may depend on the order of the input.
    classes
        Any number of `VehicleClass`, in place of `penetration` and `altruism`. Each has its own
        trips for the pairs of `demand`, whose `trips` are then not used.
    demand_functions
        For elastic demand: one for each class, or for human drivers and AVs. Their residual must
        reach the gap too. The result's `demand` and `classes` stay as given, and its `assigned`
        has the trips after the response.
    """
    shares = _checked_shares(penetration, demand)
    _check_options(gap, altruism, max_iterations)
    groups = None
    if classes is not None:
        if np.any(penetration) or altruism != 1:
            raise InputError(
                "Each of the classes has its own trips and altruism. Leave out penetration and "
                "altruism, or classes."
            )
        classes = checked_classes(classes, network.link_count, demand.pair_count)
        groups = grouped(network, classes, demand_functions)
        demand_functions = demand_functions and groups.functions(demand_functions)
    model = groups.model if groups else CostModel.of_paper(network, altruism)
    limits.check_memory(demand.pair_count, len(classes or ()))
    is_many = demand.pair_count > MANY_PAIRS
    compile_kernels(
        progress, network.link_count, any_classes=not model.follows_total, many_pairs=is_many
    )
    reporter = Reporter(progress, gap, even_split)
    history = reporter.history

    def run_to_gap(report: Callable[[float], None]) -> ColumnGeneration:
        assignment = (BySegment if is_many else ByRoute)(
            router_for(network, demand, threads),
            model,
            groups.trips() if groups else demand.trips[:, None] * np.c_[1 - shares, shares],
            reporter.searched,
        )
        if start is None:
            start_cold(assignment)
        else:
            start_warm(
                assignment, start, groups.flow_to_start_from(start) if groups else start.flow
            )
        response = DemandResponse(assignment, demand_functions) if demand_functions else None
        solver = ColumnGeneration(assignment, 1e-3 if start is None else 1e-4, response=response)
        report(solver.gap)
        solver.run(gap, max_iterations - 1, report)
        return solver

    solver, is_even = run_to_gap(reporter.iterated), False
    if even_split and solver.gap <= gap and solver.flows.any():
        reporter.splitting()
        solver, is_even = split_evenly(solver, gap, stage_iterations=max(8, len(history) // 2))
        if solver.gap > gap:  # rare enough that no copy of the routes is kept against it
            del solver
            solver, is_even = run_to_gap(lambda _: None), False
    flows, gaps, assigned = solver.flows, solver.gaps, solver.assignment.assigned_trips()
    pair, parts, route_flow = solver.assignment.hand_over_routes()
    own, class_flow = None, None
    if groups:
        own_gaps = np.where(groups.share > 0, gaps[groups.group], 0.0)
        own = ClassResults(
            groups.classes, groups.by_class(flows), own_gaps, groups.by_class(assigned)
        )
        class_flow = groups.by_class(route_flow)
        flows, assigned, route_flow = (
            human_and_av(values, own.classes) for values in (own.flow, own.assigned, class_flow)
        )
        is_av = np.array([vehicles.autonomous for vehicles in own.classes])
        gaps = np.array([own_gaps.max(where=kind, initial=0.0) for kind in (~is_av, is_av)])
        shares, altruism = _av_shares(own.classes), max(one.altruism for one in own.classes)
    return Equilibrium(
        network=network,
        demand=demand,
        penetration=shares,
        altruism=float(altruism),
        flow_human=flows[:, HUMAN].copy(),
        flow_av=flows[:, AV].copy(),
        gap_human=float(gaps[HUMAN]),
        gap_av=float(gaps[AV]),
        converged=solver.gap <= gap,
        seconds=history[-1][0],
        iterations=len(history),
        history=tuple(history),
        routes=Routes.of_parts(pair, parts, route_flow, class_flow),
        assigned=assigned,
        even_split=is_even,
        class_results=own,
        demand_residual=solver.response.residual if solver.response else None,
    )


def compile_kernels(
    progress: Progress = silent,
    link_count: int = 0,
    *,
    any_classes: bool = False,
    many_pairs: bool = False,
) -> None:
    """Load the kernels for networks of a size, or compile them and say so.

    That is done by solving a case of two open links in every way. With `any_classes`, the kernels
    that the paper's model does not need are among them, and with `many_pairs` those of regions.
    """
    with _compiling:
        kinds = compress(("usual", "classes", "regions"), (True, any_classes, many_pairs))
        wanted = [kind for kind in kinds if (link_type(link_count), kind) not in _compiled]
        _compiled.update((link_type(link_count), kind) for kind in wanted)
        for kind in wanted:
            with event.install_listener("numba:compile", _Announcer(progress)):
                _solve_tiny_case(link_count, kind)


def _solve_tiny_case(link_count: int, kind: str) -> None:
    closed_count = SHORT_LINKS if link_count > SHORT_LINKS else 0
    link = np.arange(closed_count + 2)
    delay, demand = Polynomial(np.ones(len(link)), 1 + link % 2, 2), Demand([0], [1], [1.0])
    ends = np.zeros_like(link), np.ones_like(link)
    network = Network(
        *ends, delay, closed=link < closed_count, fixed_load=0.1 * (kind == "classes")
    )
    if kind == "regions":
        model, trips = CostModel.of_paper(network, 1.0), np.full((1, 2), 0.5)
        assignment = BySegment(router_for(network, demand), model, trips, lambda: None)
        start_cold(assignment)
        ColumnGeneration(assignment, 1e-3).run(1e-8, 2)
        return
    compile_hubs(network)
    routes = solve(network, demand, 0.5).routes
    solve(network, demand, 0.3, start=Routes.joined([routes]), even_split=False)


class _Announcer(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def on_start(self, _: event.Event) -> None:
        progress, self._progress = self._progress, silent
        progress(Event("compile", "Compiling the solver for this computer, once only"))

    def on_end(self, _: event.Event) -> None:
        """Say nothing: there are dozens of kernels."""


def _checked_shares(penetration: ArrayLike, demand: Demand) -> Floats:
    shares = amounts(penetration, "penetration", demand.pair_count)
    most = np.max(np.asarray(penetration, np.float64), initial=0.0)
    if most > 1:
        hint = f" Did you mean {most:g}%? That is {most / 100:g}." if most <= 100 else ""
        raise InputError(f"penetration is {most:g}. It must be a share from 0 to 1.{hint}")
    return shares


def _av_shares(classes: Sequence[VehicleClass]) -> Floats:
    """Return the AVs' share of each pair's trips, or 0 where it has none."""
    none = np.zeros(len(classes[0].trips))
    every = sum((vehicles.trips for vehicles in classes), none)
    avs = sum((vehicles.trips for vehicles in classes if vehicles.autonomous), none)
    return avs / np.where(every > 0, every, 1.0)


def _check_options(gap: float, altruism: float, max_iterations: int) -> None:
    if not 0 < gap < 1:
        raise InputError(f"gap is {gap}. It must be above 0 and below 1, such as 1e-8.")
    if not 0 <= altruism < math.inf:
        raise InputError(f"altruism is {altruism}. It must be 0 (selfish) or more, usually 1.")
    if max_iterations < 1:
        raise InputError(f"max_iterations is {max_iterations}. It must be 1 or more.")
