"""The linear programme that deals the optimum's flows out among known routes."""

from time import monotonic
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mixflow.errors import warn
from mixflow.model import Bools, Floats, Ints

_SOLVED, _AT_LIMIT = 0, 1
_FAILURES = {2: "found no flows that fit", 3: "found no least value", 4: "met numerical trouble"}
"""SciPy's other codes. The present flows fit and AVs cannot be fewer than 0, so each is a fault."""


class Moves(NamedTuple):
    """Routes to which a pair can move flow from its first route.

    Many pairs have the same detour, so links are limited through the detours' totals. That keeps
    the matrix sparse.

    Attributes
    ----------
    pair
        The row of each route's pair among the pairs that have a choice.
    more_avs
        1 if the route needs an AV and the first does not, -1 for the opposite, and else 0.
    detour, detours
        Each route's detour, and what a vehicle that takes each detour adds to each link.
    room
        How much each link may gain.
    """

    pair: Ints
    more_avs: Floats
    detour: Ints
    detours: sparse.csr_array
    room: Floats


class Choosers(NamedTuple):
    """The pairs with a choice: their trips, their group, and whether their first needs an AV."""

    trips: Floats
    group: Ints
    first_needs_av: Bools


class Solution(NamedTuple):
    """The flow on each of the moves, and what one more vehicle on each link would cost in AVs."""

    flow: Floats
    link_price: Floats


def fewest_avs(
    moves: Moves, choosers: Choosers, group_trips: Floats, least: Floats, seconds: float
) -> Solution | None:
    """Minimise the AVs, given each group's `least` penetration.

    Return None if it takes too long, or, with a warning, if both of HiGHS's methods fail.
    """
    count, detours, pairs = len(moves.pair), moves.detours.shape[0], len(choosers.trips)
    column, free = np.arange(count), np.flatnonzero(least[choosers.group] < 1)

    def by_pair(values: Floats) -> sparse.csr_array:
        return sparse.csr_array((values, (moves.pair, column)), (pairs, count))

    fleet = sparse.csr_array(
        (-choosers.trips, (np.arange(pairs), choosers.group)), (pairs, len(least))
    )
    taking = sparse.csr_array((np.ones(count), (moves.detour, column)), (detours, count))
    rows = sparse.block_array(
        [
            [None, moves.detours.T, None],
            [by_pair(np.ones(count)), None, None],
            [by_pair(moves.more_avs)[free], None, fleet[free]],
            [taking, -sparse.eye_array(detours), None],
        ],
        format="csr",
    )
    limits = np.concatenate(
        [moves.room, choosers.trips, -(choosers.trips * choosers.first_needs_av)[free]]
    )
    flows = np.zeros(count + detours)
    deadline = monotonic() + seconds
    for method in ("highs-ipm", "highs-ds"):
        found = linprog(
            np.append(flows, group_trips),
            A_ub=rows[: len(limits)],
            b_ub=limits,
            A_eq=rows[len(limits) :],
            b_eq=np.zeros(detours),
            bounds=np.column_stack(
                [np.append(flows, least), np.append(flows + np.inf, np.ones(len(least)))]
            ),
            method=method,
            # Presolving can take a programme with very little room for one that has none.
            options={
                "time_limit": max(deadline - monotonic(), 0),
                "presolve": method == "highs-ipm",
            },
        )
        if found.status == _AT_LIMIT:
            return None
        if found.status == _SOLVED:
            prices = -found.ineqlin.marginals[: len(moves.room)]
            return Solution(found.x[:count].clip(0), prices.clip(0))
    warn(
        f"The search for the fewest AVs ended early, because its solver {_FAILURES[found.status]}. "
        "More time would not help. The share given reaches the optimum, but a smaller one may too."
    )
    return None
