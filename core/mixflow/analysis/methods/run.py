"""Solving one case by a chosen method."""

from collections.abc import Iterator, Sequence
from time import perf_counter

from numpy.typing import ArrayLike

from mixflow.analysis.assumptions import why_not_convex
from mixflow.analysis.methods import central, frank_wolfe
from mixflow.analysis.methods.route_pool import RoutePool, subset
from mixflow.errors import InputError
from mixflow.model import Demand, Floats, Network, VehicleClass
from mixflow.model.arrays import amounts
from mixflow.model.elastic_demand import DemandFunction
from mixflow.progress import Event, Progress, silent
from mixflow.routing import AV, HUMAN, Routes
from mixflow.solver import Equilibrium, compile_kernels, solve

_RESPONSES = {"frank-wolfe": frank_wolfe.respond, "central": central.respond}


def solve_by(
    method: str,
    network: Network,
    demand: Demand,
    penetration: ArrayLike = 0.0,
    *,
    gap: float = 1e-8,
    altruism: float = 1.0,
    threads: int | None = None,
    max_iterations: int = 500,
    start: Routes | None = None,
    even_split: bool = True,
    progress: Progress = silent,
    classes: Sequence[VehicleClass] | None = None,
    demand_functions: Sequence[DemandFunction] | None = None,
) -> Equilibrium:
    """Solve a case. The arguments after the first are those of `mixflow.solver.solve`.

    Parameters
    ----------
    method
        "routes" is the main solver. "frank-wolfe" is the paper's alternating Frank-Wolfe, and
        "central" its centralised mode. In an iteration of these two, each class responds to the
        other once. They start from the empty network whatever `start` is, so that they check
        the main solver independently, and they often miss a fine gap: see `converged`. They
        take no `classes`, no fixed load and no elastic demand.
    """
    if method == "routes":
        return solve(
            network,
            demand,
            penetration,
            gap=gap,
            altruism=altruism,
            threads=threads,
            max_iterations=max_iterations,
            start=start,
            even_split=even_split,
            progress=progress,
            classes=classes,
            demand_functions=demand_functions,
        )
    if method not in _RESPONSES:
        raise InputError(f"solver.method is {method!r}. Choose routes, frank-wolfe or central.")
    if classes is not None or demand_functions or network.fixed_load.any():
        raise InputError(
            f"The method {method} solves only the paper's model, of two classes that take the "
            "same road space, fixed trips and no fixed load. Set solver.method to routes."
        )
    if method == "central" and altruism != 1:
        raise InputError(
            f"The method central minimises the social cost itself, so it cannot have an altruism "
            f"of {altruism:g}. Set the altruism to 1, or choose another solver.method."
        )
    shares = amounts(penetration, "penetration", demand.pair_count)
    compile_kernels(progress, network.link_count)
    began = perf_counter()
    pool = RoutePool(network, demand, shares, altruism, threads)
    history = []
    for gaps, settled in _alternate(pool, method, gap):
        history.append((perf_counter() - began, float(gaps.max())))
        progress(Event("solve", f"Solving by the method {method}", gap=history[-1][1]))
        if settled or len(history) >= max_iterations:
            break
    return Equilibrium(
        network=network,
        demand=demand,
        penetration=shares,
        altruism=altruism,
        flow_human=pool.load(pool.routes.flow[:, HUMAN]),
        flow_av=pool.load(pool.routes.flow[:, AV]),
        gap_human=float(gaps[HUMAN]),
        gap_av=float(gaps[AV]),
        converged=settled,
        seconds=history[-1][0],
        iterations=len(history),
        history=tuple(history),
        routes=subset(pool.routes, pool.routes.flow.sum(axis=1) > 0),
        assigned=pool.assigned,
    )


def _alternate(pool: RoutePool, method: str, gap: float) -> Iterator[tuple[Floats, bool]]:
    """Yield the gaps after each round of responses, and whether the flows are settled."""
    may_be_local = method == "central" and AV in pool.classes and why_not_convex(pool.network)
    gaps = pool.gaps()
    while True:
        for kind in pool.classes:
            _RESPONSES[method](pool, kind, max(0.1 * min(gaps.max(), 1.0), 0.3 * gap))
        gaps = pool.gaps()
        settled = bool(gaps.max() <= gap)
        if settled and may_be_local and central.escape_local_minimum(pool, gap):
            gaps, settled = pool.gaps(), False
        yield gaps, settled
