"""Tracing a curve by the best method that the network allows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mixflow.analysis.assumptions import (
    why_not_convex,
    why_not_linear,
    why_not_same_space,
    why_not_time_alone,
)
from mixflow.analysis.curve.landmarks import Curve, Trace, read_curve
from mixflow.analysis.curve.sampled import sample
from mixflow.analysis.curve.sweep import Sweep
from mixflow.analysis.guarantees import guarantees
from mixflow.analysis.noise import cost_noise
from mixflow.model import ClassesAt, Demand, Network, VehicleClass, paper_classes
from mixflow.progress import Progress, silent
from mixflow.routing import router_for
from mixflow.solver import Equilibrium, solve

COARSEST_GAP = 1e-7
"""The effects in question are often under 0.1% of the social cost, and a coarser gap hides them."""


def curve(
    network: Network,
    demand: Demand,
    *,
    altruism: float = 1.0,
    gap: float = 1e-8,
    threads: int | None = None,
    known: Iterable[Equilibrium] = (),
    scale: float = 1.0,
    progress: Progress = silent,
    classes_at: ClassesAt | None = None,
) -> Curve:
    """Trace the social cost as the penetration of all pairs goes from 0 to 1.

    The curve is exact for small networks with linear times, and sampled adaptively otherwise.

    Parameters
    ----------
    gap
        For each sample. One above 1e-7 is tightened to that.
    known
        Equilibria that need not be solved again. Those of another `network` or `demand`
        object, of another altruism or of a penetration by pair are passed over.
    scale
        A factor on every social cost reported, such as 1/60 for minutes to hours.
    classes_at
        The classes at each penetration, in place of `altruism`, for a model other than the
        paper's. The curve is then sampled, and its optimum is the best routing of `classes_at(1)`.
    """
    sweep = Sweep(network, demand, altruism, min(gap, COARSEST_GAP), threads, progress, classes_at)
    sweep.adopt(known)
    classes = classes_at(0.5) if classes_at else None
    proven = guarantees(network, altruism, classes=classes)
    papers = classes is None and not network.fixed_load.any()
    trace = None
    if papers and proven.unique_social_cost and not why_not_linear(network):
        from mixflow.analysis.curve.exact import exact_trace

        optimum, optimum_gap = _optimum(sweep, min(gap, 1e-13))
        trace = exact_trace(sweep, optimum)
    else:
        optimum, optimum_gap = _optimum(sweep, sweep.gap)
    if trace is None:
        noise = cost_noise(sweep.cost_at(0.0), sweep.gap)
        penetration, cost = sample(sweep.cost_at, list(sweep.social_cost), optimum, noise)
        reached = max(optimum_gap, *sweep.gaps.values())
        trace = Trace(penetration, cost, max(noise, cost_noise(cost[0], reached)))
    else:
        reached = optimum_gap
    converged = reached <= max(sweep.gap, 1e-13 if trace.breakpoints is not None else 0)

    cautions = _cautions(
        network,
        demand,
        classes or paper_classes(demand.trips, 0.5),
        proven.unique_social_cost if classes else proven.unique_travel_times,
        threads,
    )
    last = [vehicles for vehicles in classes_at(1.0) if vehicles.trips.any()] if classes_at else []
    if reason := why_not_same_space(network, last):
        cautions.append(f"The best routing may be only a local best, because {reason}.")
    if not converged:
        cautions.append(
            f"The curve has not converged: one of its points has a gap of {reached:.1e}."
        )
    return read_curve(
        trace,
        optimum,
        converged=converged,
        scale=scale,
        cautions=cautions,
        routing_alone=classes is None,
    )


def _optimum(sweep: Sweep, gap: float) -> tuple[float, float]:
    """Return the least social cost of any routing, and the gap to which it was solved."""
    classes = None
    if sweep.classes_at:
        classes = [
            replace(one, altruism=1.0, extra_cost=np.zeros(1)) for one in sweep.classes_at(1.0)
        ]
    elif sweep.altruism == 1 and not why_not_time_alone(sweep.network):
        if sweep.gaps.get(1.0, np.inf) > gap:
            sweep.solve(1.0, gap)
        return sweep.social_cost[1.0], sweep.gaps[1.0]
    best = solve(
        replace(sweep.network, extra_cost=np.zeros(sweep.network.link_count)),
        sweep.demand,
        0.0 if classes else 1.0,
        gap=gap,
        threads=sweep.threads,
        start=sweep.nearest_routes(1.0),
        even_split=False,
        classes=classes,
    )
    return best.social_cost, best.gap


def _cautions(
    network: Network,
    demand: Demand,
    classes: Sequence[VehicleClass],
    unique: bool,
    threads: int | None,
) -> list[str]:
    cautions = []
    if not unique:
        cautions.append("The curve follows the equilibria that were found; there may be others.")
    if why_not_convex(network):
        cautions.append("With a custom delay function, the best routing may be only a local best.")
    if network.av_only.any():
        router = router_for(network, demand, threads)
        for_humans = router.costs(np.where(network.av_only, np.inf, 0.0))
        cut_off = np.isinf(for_humans) & np.isfinite(router.costs(np.zeros(network.link_count)))
        if trips := sum(vehicles.trips[cut_off].sum() for vehicles in classes):
            cautions.append(
                f"{trips:,.6g} trips can be made only by AVs, so the curve also rises because "
                "more trips are made."
            )
    return cautions
