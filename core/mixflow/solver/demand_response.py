"""Elastic demand: moving the trips towards those that their costs call for.

AVs respond to a cost that is not the one by which they choose routes, so the response is no route
"stay at home" in a convex programme. It is a fixed point in the logarithms of the trips, which
takes one step in each iteration of the routes. In logarithms its slope is at most the elasticity
times the power of delay, so Anderson acceleration needs few steps.
"""

from collections.abc import Sequence

import numpy as np

from mixflow.model import ByClass, Floats
from mixflow.model.elastic_demand import DemandFunction
from mixflow.solver.assignment import Assignment

_DEPTH = 6
"""How many earlier steps the acceleration draws on."""
_TRUSTED = 0.5
"""The costs tell of the trips only once the routes' gap is below this share of the residual."""
_LONGEST_STEP = 1.0
_FEEDBACK = 0.7
"""How fast the logarithm of a cost usually rises with that of all trips. It damps a first step."""


class DemandResponse:
    """The trips of an assignment, as factors on those given.

    Parameters
    ----------
    functions
        One for each class of the assignment. Classes with the same one share their factors.

    Attributes
    ----------
    residual
        The trips that differ from those called for, over all trips: the largest of any function.
    """

    def __init__(self, assignment: Assignment, functions: Sequence[DemandFunction]) -> None:
        self._assignment, trips = assignment, assignment.assigned_trips()
        self._functions = list(dict.fromkeys(functions[kind] for kind in assignment.classes))
        self._row = [self._functions.index(f) if f in self._functions else 0 for f in functions]
        self._weight = np.zeros((len(self._functions), len(trips)))
        for row, own in zip(self._row, trips.T, strict=True):
            self._weight[row] += own
        self._log_factor = np.zeros_like(self._weight)
        self._factor = np.ones_like(self._weight)
        self._excess = np.zeros_like(self._weight)
        self._damping = 1 / (1 + _FEEDBACK * max(one.elasticity for one in functions))
        self._steps: list[tuple[Floats, Floats]] = []
        self._last: tuple[Floats, Floats] | None = None
        self._best = self.residual = np.inf
        assignment.least_costs = np.zeros((trips.shape[1], len(trips)))

    def measure(self, flows: ByClass) -> None:
        """Find the residual at the flows that the assignment has just priced."""
        for row, function in enumerate(self._functions):
            self._excess[row] = function.log_factor(self._least(function, flows))
        self._excess -= self._log_factor
        trips = self._weight * self._factor
        wrong = np.einsum("ij,ij->i", trips, np.abs(np.expm1(self._excess)))
        self.residual = float((wrong / np.maximum(trips.sum(axis=1), 1e-300)).max(initial=0.0))

    def step(self, route_gap: float) -> bool:
        """Change the trips on all routes, unless the routes are still too far off to tell."""
        if route_gap > _TRUSTED * self.residual:
            return False
        if self.residual > 3 * self._best:  # the earlier steps mislead
            self._steps, self._last, self._damping = [], None, max(0.7 * self._damping, 0.05)
            self._best = np.inf
        self._best = min(self._best, self.residual)
        step = np.clip(self._accelerated(), -_LONGEST_STEP, _LONGEST_STEP)
        self._log_factor = self._log_factor + step
        before, self._factor = self._factor, np.exp(self._log_factor)
        self._assignment.scale_trips((self._factor / before)[self._row].T)
        return True

    def _accelerated(self) -> Floats:
        """Return the mix of the latest damped steps that would leave the least excess."""
        plain = self._damping * self._excess
        scaled = (np.sqrt(self._weight) * self._excess).ravel()
        reached = self._log_factor + plain
        if self._last:
            change = reached - self._last[0], scaled - self._last[1]
            self._steps = [*self._steps[1 - _DEPTH :], change]
        self._last = reached, scaled
        if not self._steps:
            return plain
        # einsum sums in one order on any number of threads, which a BLAS does not.
        changes = [excess for _, excess in self._steps]
        gram = np.array([[np.einsum("i,i", one, other) for other in changes] for one in changes])
        size = np.sqrt(np.maximum(gram.diagonal(), 1e-300))
        wanted = np.array([np.einsum("i,i", one, scaled) for one in changes]) / size
        gram = gram / np.outer(size, size) + 1e-8 * np.eye(len(size))
        for share, (moved, _) in zip(
            np.linalg.solve(gram, wanted) / size, self._steps, strict=True
        ):
            plain -= share * moved
        return plain

    def _least(self, function: DemandFunction, flows: ByClass) -> Floats:
        """Return each pair's least cost: from the last search, if a class has the same costs."""
        assignment, model = self._assignment, self._assignment.model
        for kind in assignment.classes:
            is_selfish = not model.weight[:, kind].any()
            if is_selfish and (model.extra[:, kind] == function.link_cost).all():
                return assignment.least_costs[kind]
        time = model.network.delay.time(model.load(flows))
        return assignment.router.costs(time + function.link_cost)
