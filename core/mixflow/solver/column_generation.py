"""The outer iteration: add shortest paths as columns, then equilibrate the known routes."""

from collections.abc import Callable

import numpy as np

from mixflow.model import ByClass
from mixflow.solver.assignment import Assignment
from mixflow.solver.demand_response import DemandResponse
from mixflow.solver.equilibration import ROUNDING, Equilibration

_MOST_STALLED = 100
"""Iterations without a better gap after which more are of no use."""
_REDUCTION = 0.02
"""Known routes are equilibrated to this share of the gap. Beyond it, missing routes matter more."""
_FOR_TRIPS = 0.5
"""The factor on that share after the trips have moved, which upsets the routes."""
_MARGIN = 200
"""An unused route is kept while it is within this many tolerances of the cheapest."""
_MOST_TIGHTENING = 256
"""The most by which stalls divide the target of an iteration."""
_STEP_FACTOR = 16.0
"""How many times longer than Newton steps those of the augmented Lagrangian usually are."""
_MOST_WORK = 2e6
"""The step factor times the PASs. Past the usual factor, it bounds the work of an iteration."""
_TINY = 1e-300


class ColumnGeneration:
    """Brings an assignment ever closer to the equilibrium.

    Parameters
    ----------
    tolerance
        How closely the routes already there are equilibrated at first, and the least saving, as a
        share of a route's cost, for which the first search adds one.
    tie
        The share of a PAS's cost within which the classes do not trade places.
    equilibrate_first
        Without it, no flow moves before `run` finds the gap too large.
    response
        What moves the trips with their costs, if they are elastic.

    Attributes
    ----------
    flows, gaps
        Each link's flow by class, and each class's relative gap at those very flows.
    flows_before
        The flows before the last iteration; before the first, half of `flows`.
    """

    def __init__(
        self,
        assignment: Assignment,
        tolerance: float,
        tie: float = ROUNDING,
        equilibrate_first: bool = True,
        response: DemandResponse | None = None,
    ) -> None:
        self.assignment, self.tie, self.response = assignment, tie, response
        self._tolerance, self._step_factor = tolerance, _STEP_FACTOR
        if equilibrate_first and assignment.include_all_alternatives():
            costs = self._load()
            total_cost = (self.flows * np.where(self.flows > 0, costs, 0.0)).sum(axis=0)
            self._weight = 1 / np.maximum(total_cost, _TINY)
            self._equilibrate(tolerance)
        self._price()
        self.flows_before: ByClass = self.flows / 2

    @property
    def gap(self) -> float:
        """The largest of the classes' gaps, and of the trips' residual."""
        return max(float(self.gaps.max()), self.response.residual if self.response else 0.0)

    def run(
        self,
        goal: float,
        iterations: int,
        report: Callable[[float], None] = lambda gap: None,
        acceptable: float = 0.0,
        enough: Callable[[], bool] = lambda: False,
    ) -> None:
        """Iterate until the gap is within `goal`, or the flows are good `enough`.

        Within `acceptable`, an iteration that gains little is the last.
        """
        best, stalled, tightening = self.gap, 0, 1.0
        for _ in range(iterations):
            if self.gap <= goal or stalled > _MOST_STALLED or enough():
                break
            target = _REDUCTION * min(self.gap, 1.0)
            responds = self.response is not None and self.response.residual > 0.5 * goal
            if responds and self.response and self.response.step(float(self.gaps.max())):
                self._load()
                target *= _FOR_TRIPS
            elif target < 30 * goal:  # this iteration may well be the last
                # A pass sees less excess than the gap does, so after a stall it must aim lower.
                if stalled:
                    tightening = min(4 * tightening, _MOST_TIGHTENING)
                target = 0.2 * goal / tightening
            excess = self._equilibrate(target)
            self._tolerance = max(2 * min(excess, target), 0.2 * ROUNDING)
            self.flows_before = self.flows
            self._price()
            report(self.gap)
            if acceptable >= self.gap > 0.2 * best:
                break
            if self.gap < 0.99 * best:
                best, stalled = self.gap, 0
            else:
                stalled += 1

    def _load(self) -> ByClass:
        """Sum the link flows afresh from the routes, and return their costs."""
        self.flows = self.assignment.link_flows()
        return self.assignment.model.costs(self.flows)

    def _price(self) -> None:
        """Find the gaps with fresh searches, and keep the better routes that those turn up."""
        margin = _MARGIN * self._tolerance
        excess, least = self.assignment.generate_columns(self._load(), self._tolerance, margin)
        self._weight = 1 / np.maximum(np.maximum(least, excess), _TINY)
        # Where all trips have a free route, any cost at all is a gap of 1.
        self.gaps = np.maximum(excess, 0) / np.maximum(np.where(least > 0, least, excess), _TINY)
        if self.response:
            self.response.measure(self.flows)

    def _equilibrate(self, target: float) -> float:
        """Shift flow among the known routes, and return the relative excess cost that is left."""
        before, after, count = self._shift(target)
        if before <= target:
            return after
        if after > 2 * before:  # long steps can oscillate where costs are far from linear
            self._step_factor /= 8
        elif after > max(0.25 * before, target):  # a slow drift needs longer steps, and more
            affordable = max(_STEP_FACTOR, _MOST_WORK / count)
            self._step_factor = min(2 * self._step_factor, affordable, 32 * _STEP_FACTOR)
        else:
            self._step_factor = min(
                2 * self._step_factor, max(0.7 * self._step_factor, _STEP_FACTOR)
            )
        return after

    def _shift(self, target: float) -> tuple[float, float, int]:
        """Make the passes. Return the excess before and after them, and the number of PASs."""
        links = self.assignment.model.links(self.flows)
        with self.assignment.paired_segments() as (segments, flow):
            passes = Equilibration(segments, flow, self._weight, self.tie)
            before = after = passes.full_pass(links)
            if before > target:
                passes.active_pass(links)
                if self._step_factor > 1:
                    passes.augmented_lagrangian_passes(links, target, self._step_factor)
                after = passes.full_pass(links)
                passes.active_pass(links)
        return before, after, len(segments.routes)
