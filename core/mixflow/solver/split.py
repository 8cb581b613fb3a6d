"""Choosing one split of each link's flow between the classes: the most even mix.

Where routes tie for both classes, many splits are equilibria. The one chosen minimises the sum
over links of `free-flow time * flow * (AV share - penetration) ** 2`.

That is an assignment too, solved by an augmented Lagrangian method. Costs are frozen at the
equilibrium and magnified, so that only tied routes stay in use. The uneven mix is added to them,
and a multiplier and a penalty on each link hold what its costs depend on. A link whose time never
changes may have no unique total. It is not held, and the squares of the classes' flows are
minimised there, which spreads flow evenly over such links.
"""

import numpy as np

from mixflow.model import ByClass
from mixflow.solver.assignment import Assignment
from mixflow.solver.column_generation import ColumnGeneration
from mixflow.solver.equilibration import ROUNDING, Equilibration
from mixflow.solver.link_costs import row_sums
from mixflow.solver.mix import Mix, flow_scale, is_open

_SHARE_TOLERANCE, _COARSEST_SHARE_TOLERANCE = 2e-3, 1e-2
"""The change of a share in one iteration at which the split has converged.

The first holds up to a gap of 1e-8. Beyond, it grows with the gap's fourth root to the second.
"""
_ITERATIONS = 30
_SPARE_WORK = 100_000
"""Passes times PASs that take no time worth saving. Few PASs get more passes."""
_SOFTEST, _STIFFEST = 1e-3, 64.0
"""The factors on the penalty beyond which it is adapted no further."""
_ATTEMPTS = 3
"""A split converges only from a gap that is tight enough, so each attempt tightens it."""


def split_evenly(
    solver: ColumnGeneration, gap: float, stage_iterations: int
) -> tuple[ColumnGeneration, bool]:
    """Move an equilibrium to the most even mix, and return it and whether it converged.

    `stage_iterations` is the number of iterations for each stage. The result may miss the gap.
    """
    assignment, response = solver.assignment, solver.response
    if not is_open(assignment.model, assignment.classes, solver.flows):
        return solver, True
    solver.response = None  # The trips stay as they are until the mix is chosen.
    # Shares on quiet links need a tighter gap than the social cost does.
    tight_gap = max(1e-4 * gap, min(gap, 1e-12))
    magnification = min(max(1e-3 / gap, 1e5), 1e8)
    precision = min(_SHARE_TOLERANCE * max(gap / 1e-8, 1.0) ** 0.25, _COARSEST_SHARE_TOLERANCE)

    def has_settled() -> bool:
        return (
            solver.gap <= 100 * tight_gap and _change(solver.flows_before, solver.flows) < precision
        )

    for attempt in range(1, _ATTEMPTS + 1):
        enough = has_settled if attempt == 1 else lambda: False
        solver.run(tight_gap, attempt * stage_iterations, acceptable=10 * tight_gap, enough=enough)
        mix = Mix(assignment.model, assignment.classes, solver.flows, magnification)
        converged = _minimise_unevenness(assignment, solver.flows, mix, precision)
        if converged or attempt == _ATTEMPTS:
            break
        solver = ColumnGeneration(assignment, 0.1 * gap)
    # Routes that all but tie stay evenly mixed, unless the gap cannot be met that way.
    solver = ColumnGeneration(
        assignment, 0.1 * gap, 10 / magnification, equilibrate_first=False, response=response
    )
    solver.run(max(0.1 * gap, tight_gap), stage_iterations, enough=lambda: solver.gap <= gap)
    solver.tie = ROUNDING
    solver.run(gap, 10 * stage_iterations)
    return solver, converged


def _change(before: ByClass, flows: ByClass) -> float:
    """Return the largest change in a class's flow, as a share of its link's flow."""
    return float((np.abs(flows - before) / flow_scale(row_sums(before))[:, None]).max())


def _minimise_unevenness(
    assignment: Assignment, flows: ByClass, mix: Mix, precision: float
) -> bool:
    """Mix the classes at frozen costs, and return whether that converged.

    What is held ends only near where it was, so the gap has to be restored afterwards.
    """
    tolerance = 0.005 * _SHARE_TOLERANCE * mix.weight

    def shift(passes: int) -> None:
        with assignment.paired_segments() as (segments, flow):
            equilibration = Equilibration(segments, flow, 1 / mix.scale, 0.0)
            for count in range(max(passes, _SPARE_WORK // (len(segments.routes) + 250))):
                if count % 5:
                    equilibration.active_pass(mix.links)
                else:
                    equilibration.full_pass(mix.links, active_above=0.02)
                mix.update_multipliers()

    stiffness, change = 1.0, np.inf
    for iteration in range(_ITERATIONS):
        assignment.generate_columns(np.maximum(mix.costs(flows), 0), tolerance, 600 * tolerance)
        shift(passes=30 * min(1 + iteration // 2, 8))
        before, flows, change_before = flows, assignment.link_flows(), change
        violation, change = mix.violation(flows), _change(before, flows)
        if max(change, violation) < precision:
            return True
        factor = 1.0
        if change < 0.02 * violation:  # the multipliers rise too slowly to bring the totals back
            if stiffness >= _STIFFEST:  # or the totals are held where no equilibrium has them
                break
            factor = 8.0
        elif violation < 0.01 * change and change > 0.25 * change_before:  # the flows crawl
            factor = 0.25 if stiffness > _SOFTEST else 1.0
        elif violation > change and stiffness < 1:
            factor = 4.0
        mix.stiffen(factor)
        stiffness *= factor
    return False
