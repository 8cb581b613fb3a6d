"""Kernels that turn the result of a search into routes of links, and add them to a tree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixflow.model import Bools, Floats, Ints
from mixflow.routing.graph import NO_LINK
from mixflow.routing.hierarchy import Hierarchy
from mixflow.routing.jit import Index, LongIndex, kernel, step
from mixflow.routing.lanes import LANES
from mixflow.routing.search import Metric, Trees
from mixflow.routing.tree import ROOT, Growth, RouteTree, extend, grown, with_room

FREE = 1e-12
"""Links that cost a smaller share of a route may form a cycle that rounding takes for a saving."""


class Workspace(NamedTuple):
    """What the routes of one search share while they are traced."""

    twig: Ints
    """By lane and row of the search, the twig that ends there; `ROOT` until it is known."""
    pending: Ints
    vertex: Ints
    """Where each twig that was passed ends."""
    free: Bools
    """Whether its link is free."""


class Found(NamedTuple):
    """The search of one block."""

    costs: Floats
    """Each pair's least."""
    trace: Callable[[Ints, Growth, Ints], int]
    """Adds some pairs' routes while there is room, fills in their tips, and returns how many."""


class Tracer:
    """Adds cheapest routes of one block's pairs to a copy of a tree."""

    def __init__(self, tree: RouteTree, vertex_count: int) -> None:
        self._tree, self._vertices = tree, vertex_count
        self._growth: Growth | None = None

    def add(self, found: Found, pairs: Ints) -> Ints:
        """Add the routes of `pairs`, which must be reachable, and return their tips."""
        vertices, tips, done = self._vertices, np.empty(len(pairs), np.int32), 0
        growth = self._growth or with_room(self._tree, 2 * min(64 * len(pairs), LANES * vertices))
        while (done := done + found.trace(pairs[done:], growth, tips[done:])) < len(pairs):
            growth = with_room(grown(growth), len(growth.parent) + vertices)
        self._growth = growth
        return tips

    def tree(self) -> RouteTree:
        """Return the tree with all that was added."""
        return self._tree if self._growth is None else grown(self._growth)


def workspace(hierarchy: Hierarchy, growth: Growth, shape: tuple[int, int]) -> Workspace:
    """Return room to trace, with `twig` in some shape."""
    return Workspace(
        np.zeros(shape, np.int32),
        np.empty(2 * len(hierarchy.row), np.int32),
        np.empty(len(growth.parent), np.int32),
        np.empty(len(growth.parent), np.bool_),
    )


@kernel
def trace_in_trees(
    hierarchy: Hierarchy,
    metric: Metric,
    trees: Trees,
    origins: Ints,
    cells: Ints,
    space: Workspace,
    growth: Growth,
    tips: Ints,
) -> int:
    """Add routes for as long as there is room, and return how many.

    Only the end of a route is unpacked, from the last vertex that an earlier one has reached.
    """
    for route in range(len(cells)):
        row, lane = Index(cells[route] // LANES), Index(cells[route] % LANES)
        count, free = 0, FREE * trees.cost[row, lane]
        while space.twig[lane, row] == ROOT and trees.slot[row, lane] >= 0:
            slot = trees.slot[row, lane]
            space.pending[count] = row
            count += 1
            edge, is_down = Index(slot // 2), slot % 2 == 1
            vertex = hierarchy.edge_high[edge] if is_down else hierarchy.edge_low[edge]
            row = Index(hierarchy.row[Index(vertex)])
        twig = int(space.twig[lane, row])
        space.vertex[ROOT], space.free[ROOT] = origins[lane], False
        while count:
            count -= 1
            row = Index(space.pending[count])
            space.pending[count] = trees.slot[row, lane]
            twig = unpack(hierarchy, metric, count, twig, free, space, growth)
            if twig < 0:
                return route
            space.twig[lane, row] = twig
        tips[route] = twig
    return len(cells)


@step
def unpack(
    hierarchy: Hierarchy,
    metric: Metric,
    bottom: int,
    twig: int,
    free: float,
    space: Workspace,
    growth: Growth,
) -> int:
    """Continue a twig along the slot at `pending[bottom]`. Return -1 if the tree is full."""
    count = bottom + 1
    while count > bottom:
        count -= 1
        slot = Index(space.pending[LongIndex(count)])
        while metric.parts[slot, 0] >= 0:
            space.pending[LongIndex(count)] = metric.parts[slot, 1]
            count += 1
            slot = Index(metric.parts[slot, 0])
        arc = Index(metric.parts[slot, 1])
        link, head = hierarchy.arc_link[arc], hierarchy.arc_head[arc]
        if link == NO_LINK:
            continue
        is_free = metric.cost[slot] <= free
        if is_free:
            earlier = twig
            while space.vertex[earlier] != head and space.free[earlier]:
                earlier = int(growth.parent[earlier])
            if space.vertex[earlier] == head:  # a cycle, which is cut out
                twig = earlier
                continue
        if growth.size[0] == len(growth.parent):
            return -1
        twig = extend(growth, twig, link)
        space.vertex[Index(twig)], space.free[Index(twig)] = head, is_free
    return twig
