"""Fitting trips to typical flows and to counts, in rounds that let the routes follow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mixflow.calibration.baseline_solver import BaselineSolver
from mixflow.calibration.capacity import with_counted_capacity
from mixflow.calibration.count_checks import warn_if_far_over
from mixflow.calibration.counts import incidence
from mixflow.calibration.factors import Evidence, Factors, Spreads
from mixflow.calibration.kriging import corrected_typical
from mixflow.calibration.trip_bounds import TripBounds
from mixflow.demand.problem import Problem
from mixflow.model import Bools, Floats
from mixflow.network.layout import Layout
from mixflow.network.roads import Roads
from mixflow.network.streets import whole_roads
from mixflow.network.typical import DENSITY_RADIUS_M, FAST_KINDS, Typical
from mixflow.routing import Routes, router_for
from mixflow.solver import Equilibrium

ESTIMATED = Spreads(
    level=2.0, kind=0.5, length=0.15, zone=0.4, direction=0.1, junction=0.35, pair=50
)
OBSERVED = Spreads(level=2.0, kind=0.2, length=0.1, zone=0.25, direction=0.2, junction=0.2, pair=5)
"""A user's trip table is trusted further than an estimate, except for its level."""
USUAL_STIFFNESS = 0.3

_TYPICAL_ERROR, _FAST_ERROR = 0.45, 0.25
"""The standard deviation of a road's flow about the typical one, as a share of it."""
_STRETCH_KM = 2.0
"""Along this much road, flows stray from the typical ones together. In a town it is less."""
_COUNT_ERROR, _LEVEL_ERROR = 0.07, 0.005
"""How nearly a count of middling size is to be met, and how nearly the sum of all counts."""
_SURVEY_WEIGHT = 5.0
"""Beyond their bounds, surveys weigh this many times as much as all typical flows together."""
_LEAST_GAIN, _NOISE = 0.01, 0.001
"""A gain counts if it is this share of the error, and this share of the mean count besides."""


@dataclass(frozen=True)
class Fitter:
    """Fits a problem's trips. `layout` is None for roads without map coordinates."""

    solver: BaselineSolver
    layout: Layout | None
    typical: Typical

    def to_typical_flows(self, problem: Problem, layout: Layout, free: Bools) -> Problem:
        """Bring the `free` pairs of an estimate to the flows that its roads usually carry."""
        evidence = _typical_evidence(layout, problem.roads, self.typical, 1.0)
        if not (len(evidence.flow) and free.any()):
            return problem
        message = "Bringing the trips to the traffic that such roads usually carry"
        *_, last = self._rounds(problem, evidence, ESTIMATED, free, (1.0, 1.0, 0.5), 1e-3, message)
        return replace(problem, demand=last.demand)

    def to_counts(
        self, problem: Problem, stiffness: float, by_typical: bool, *, hourly: bool = True
    ) -> Problem:
        """Bring the trips nearer to the counts that are not held out, or else leave all as it is.

        With `by_typical`, roads without a count keep near their typical flows, which the counts
        correct. The round that is nearest to the counts at its own equilibrium is the one kept.
        Unless the counts are known to be `hourly`, those far over the flows get a warning.
        """
        if problem.counts is None:
            return problem
        given = problem.counts[(problem.counts["link_id"] != "") & ~problem.counts["held_out"]]
        links, count = incidence(given, problem.roads), given["count"].to_numpy(float)
        along = (self.layout, whole_roads(self.layout)) if self.layout else None
        roads = with_counted_capacity(problem.roads, links, count, along)
        evidence = _count_evidence(links, count)
        if along and by_typical:
            flow, variance = corrected_typical(along[0], self.typical, along[1], links, count)
            typical = self.typical._replace(flow=flow)
            evidence = _typical_evidence(along[0], roads, typical, variance).joined(evidence)

        def error(solved: Equilibrium) -> float:
            return float(np.sqrt(np.mean((links @ solved.flow - count) ** 2)))

        spreads = (ESTIMATED if problem.estimated else OBSERVED).stiffened(
            stiffness / USUAL_STIFFNESS
        )
        everything, steps = np.ones(problem.demand.pair_count, np.bool_), (1, 1, 0.7, 0.5, 0.4, 0.3)
        message = "Adjusting the trips to the counts"
        before = error(start := self.solver.solve(problem.roads, problem.demand, 1e-5))
        if not hourly:
            warn_if_far_over(count, links @ start.flow)
        rounds = self._rounds(
            replace(problem, roads=roads), evidence, spreads, everything, steps, 1e-5, message
        )
        least, demand, total = min(
            ((error(one), one.demand, (links @ one.flow).sum()) for one in rounds),
            key=lambda one: one[0],
        )
        if total > 0 and abs(count.sum() / total - 1) > _LEVEL_ERROR:
            levelled = replace(demand, trips=demand.trips * np.clip(count.sum() / total, 0.8, 1.25))
            if (after := error(self.solver.solve(roads, levelled, 1e-5))) < (
                1 - _LEAST_GAIN
            ) * before:
                least, demand = after, levelled
        if not least < (1 - _LEAST_GAIN) * before - _NOISE * count.mean():
            return problem.saying(
                "No adjustment came nearer to the counts, so the trips are unchanged."
            )
        said = (
            f"The trips were adjusted to {len(count):,} counts, from "
            f"{problem.demand.trips.sum():,.0f} to {demand.trips.sum():,.0f} in all."
        )
        if raised := roads.facts.capacities_raised:
            said += (
                f" The assumed capacity of {raised:,} links was raised to carry what was counted."
            )
        facts = problem.facts.updated(adjusted=True)
        return replace(problem, roads=roads, demand=demand, facts=facts).saying(said)

    def _rounds(
        self,
        problem: Problem,
        evidence: Evidence,
        spreads: Spreads,
        free: Bools,
        steps: tuple[float, ...],
        gap: float,
        message: str,
    ) -> Iterator[Equilibrium]:
        """Yield the equilibrium after each round of the fit."""
        solver, demand = self.solver, problem.demand
        solver.report(message, 0.0)
        solved = solver.solve(problem.roads, demand, gap)
        minutes, routes = np.zeros(demand.pair_count), solved.routes
        minutes[routes.pair] = routes.total(solved.network.delay.time(0 * solved.flow))
        factors = Factors(problem, minutes, free, spreads, self._bounds(problem, routes))
        for done, step in enumerate(steps, 1):
            solver.report(message, done / (len(steps) + 1))
            router = router_for(solved.network, solved.demand, solver.threads)
            factors.fit(solved.routes, evidence, step, router.each)
            solved = solver.solve(problem.roads, replace(demand, trips=factors.trips), gap)
            yield solved

    def _bounds(self, problem: Problem, routes: Routes) -> TripBounds | None:
        if problem.facts.survey is None or self.layout is None:
            return None
        km, gates = np.zeros(problem.demand.pair_count), problem.gates_met
        km[routes.pair] = routes.total(self.layout.length_km)
        typical = _typical_evidence(self.layout, problem.roads, self.typical, 1.0)
        stiffness = _SURVEY_WEIGHT * float(typical.weight @ typical.flow)
        return TripBounds(problem.facts.survey, gates == 0, gates == 1, km, stiffness)


def _typical_evidence(
    layout: Layout, roads: Roads, typical: Typical, variance: Floats | float
) -> Evidence:
    """Take each main road's typical flow as a weak count, which weighs as much as it is long."""
    rows = np.flatnonzero(np.isfinite(typical.flow) & (layout.main | layout.slip))
    density = layout.main_road_density(layout.middle, DENSITY_RADIUS_M).clip(0.5, 4)
    stretches = np.minimum(layout.length_km * density / _STRETCH_KM, 1.0) / 2
    # The traffic at a gate tells of all the trips from beyond it, however short its link.
    gate = roads.nodes["gate"].to_numpy(bool)
    stretches = np.maximum(stretches, 0.5 * (gate[layout.tail] | gate[layout.head]))
    error = np.where(np.isin(typical.kind, FAST_KINDS[:2]), _FAST_ERROR, _TYPICAL_ERROR)
    weight = stretches / (error**2 * variance * typical.flow)
    capacity = roads.links["capacity"].to_numpy(float)
    links = sparse.eye_array(len(capacity), format="csr")[rows]
    return Evidence(
        links, typical.flow[rows], weight[rows], np.where(capacity > 0, capacity, np.inf)
    )


def _count_evidence(links: sparse.csr_array, count: Floats) -> Evidence:
    """Weigh all counts alike, as GEH does, and add their sum so that the level has no bias."""
    mean = max(float(count.mean()), 1e-9)
    each = Evidence(links, count, np.full(len(count), 1 / (_COUNT_ERROR**2 * mean)))
    total = sparse.csr_array(links.sum(axis=0)[None]), np.array([count.sum()])
    return each.joined(Evidence(*total, np.array([1 / (_LEVEL_ERROR**2 * mean * len(count))])))
