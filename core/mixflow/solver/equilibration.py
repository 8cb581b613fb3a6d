"""The restricted master problem: which paired alternative segments are shifted, and how often."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mixflow.model import ByClass, Ints
from mixflow.solver.class_shift import class_shift_pass, empty_choice
from mixflow.solver.class_state import ClassCosts, class_proximal_step, update_class_costs
from mixflow.solver.delay_forms import LINEAR
from mixflow.solver.link_state import FLOW, LinkCosts, proximal_step, update_costs
from mixflow.solver.segments import PairedSegments
from mixflow.solver.shift import shift_pass

ROUNDING = 1e-14
"""Costs that differ by a smaller share than this are taken as equal."""

_PASSES_PER_STEP_FACTOR = 5
_FULL_PASS_INTERVAL = 8
"""One pass in this many visits every PAS; the others visit only the active set."""
_SOFTLY_ACTIVE = 0.15
"""`active_above` for long steps. They soon disturb a PAS that is left out, and then oscillate."""
_MOST_TAPERED = 24
"""Up to this step factor, steps shorten again at the end, which brings the routes' flow back to
the auxiliary one. With longer steps, that would hide that they oscillate."""


class Equilibration:
    """Passes over the paired alternative segments (PAS) of one iteration.

    Parameters
    ----------
    flow
        The pooled flows, which are changed in place.
    weight
        What turns each class's excess cost into a relative gap.
    tie
        The share of a PAS's cost within which the classes do not trade places.
    """

    def __init__(
        self, segments: PairedSegments, flow: ByClass, weight: ByClass, tie: float
    ) -> None:
        self._segments, self._flow, self._weight, self._tie = segments, flow, weight, tie
        self._all = self._active = np.arange(len(segments.routes))
        self._excess = np.zeros(len(self._all))

    def full_pass(self, links: LinkCosts | ClassCosts, active_above: float = 0.5) -> float:
        """Shift every PAS, and return the sum of their excess costs before.

        Those with over `active_above` times the mean excess are the active set from now on.
        """
        total = self._shift(links, self._all)
        self._active = np.flatnonzero(self._excess * len(self._all) > active_above * total)
        return total

    def active_pass(self, links: LinkCosts | ClassCosts) -> None:
        """Shift only the active set."""
        self._shift(links, self._active)

    def augmented_lagrangian_passes(
        self, links: LinkCosts | ClassCosts, target: float, step_factor: float
    ) -> None:
        """Remove an excess that only many PASs together can, and plain passes only slowly.

        Shifts see slopes that are up to `step_factor` times too small, so their steps are that
        much longer. A multiplier on each link leads them to the true equilibrium all the same.
        """
        if isinstance(links, LinkCosts):
            by_total = links._replace(form=LINEAR, state=links.state.copy())
            in_segments = np.zeros(len(links.state), np.bool_)
            in_segments[self._segments.links] = True
            soften = partial(proximal_step, links, by_total, np.flatnonzero(in_segments))
            self._soft_passes(by_total, soften, target, step_factor)
            links.state[:, FLOW] = by_total.state[:, FLOW]
            update_costs(links)
        else:
            flow, cost, slope = links.flow.copy(), links.cost.copy(), links.slope.copy()
            by_class = links._replace(form=LINEAR, flow=flow, cost=cost, slope=slope)
            self._soft_passes(
                by_class, partial(class_proximal_step, links, by_class), target, step_factor
            )
            links.flow[:] = flow
            update_class_costs(links)

    def _soft_passes(
        self,
        augmented: LinkCosts | ClassCosts,
        soften: Callable[[float], None],
        target: float,
        step_factor: float,
    ) -> None:
        passes = int(_PASSES_PER_STEP_FACTOR * step_factor)
        for count in range(passes):
            to_end = passes - count if step_factor <= _MOST_TAPERED else np.inf
            soften(min(step_factor, 2 + count / 2, 1 + to_end / 2))
            if count % _FULL_PASS_INTERVAL:
                self.active_pass(augmented)
            elif self.full_pass(augmented, _SOFTLY_ACTIVE) <= target:
                break

    def _shift(self, links: LinkCosts | ClassCosts, order: Ints) -> float:
        segments, flow, weight, tie = self._segments, self._flow, self._weight, self._tie
        if isinstance(links, LinkCosts):
            return shift_pass(segments, flow, links, order, weight, tie, self._excess)
        choice = empty_choice(len(weight))
        return class_shift_pass(segments, flow, links, order, weight, tie, self._excess, choice)
