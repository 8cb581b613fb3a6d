"""Paired alternative segments (PAS): two routes of a pair, less the links that they share.

Unlike in TAPAS, a segment need not be contiguous, and the PASs are rebuilt in each iteration.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixflow.model import Bools, ByClass, Ints, Links
from mixflow.routing.jit import Index, LongIndex, kernel, step
from mixflow.routing.router import Router
from mixflow.routing.tree import ROOT, RouteTree, link_type
from mixflow.solver.memory import release_freed_memory
from mixflow.solver.route_set import RouteSet, route_counts

FEW_ROUTES = 5
"""Among up to this many routes, any two form a PAS. Among more, one of the two must be a basic
route, the one with most of a class's flow, so that the work grows no faster than the routes."""
_USUAL_LINKS = 48
"""The links of a PAS for which there is room at first."""


class PairedSegments(NamedTuple):
    """One row for each PAS. Flow shifts between its first segment and its second."""

    routes: Ints
    """The two routes' rows in the pooled flows."""
    bounds: Ints
    """In `links`: where the first segment begins, where the second begins, and where that ends."""
    links: Links


class Representatives(NamedTuple):
    """The pairs of a block that each stand for a pool."""

    route_set: RouteSet
    pairs: Ints
    rows: Ints
    """The row of each pair's first route in the pooled flows."""


def pair_segments(
    blocks: Sequence[Representatives], flow: ByClass, router: Router
) -> PairedSegments:
    """Return the PASs of all pools, one block after another."""
    link_count = router.network.link_count
    kind = link_type(link_count)

    def of_block(block: Representatives) -> PairedSegments:
        counts = route_counts(block.route_set, block.pairs)
        longest = len(block.route_set.tree.parent)  # only the pages that are used take memory
        pooled, tips = np.empty((2, flow.shape[1] * int(counts.sum()), 2), np.int32)
        count = _pair_routes(*block, flow, np.empty(counts.max(initial=0), np.bool_), pooled, tips)
        bounds, done = np.zeros((count + 1, 3), np.int64), 0
        links, uses = np.empty(0, kind), np.zeros(link_count, np.int8)
        while done < count:
            full, links = (
                links,
                np.empty(2 * len(links) + _USUAL_LINKS * count + router.graph.vertex_count, kind),
            )
            links[: len(full)] = full
            tree, runs = block.route_set.tree, np.empty((2, longest), kind)
            done += _write_segments(tree, tips[done:count], runs, uses, bounds[done:], links)
        return PairedSegments(
            pooled[:count].copy(), bounds[:count], links[: bounds[count, 0]].copy()
        )

    parts = router.each(of_block, blocks)
    first = np.cumsum([0, *(len(part.routes) for part in parts)])
    begin = np.cumsum([0, *(len(part.links) for part in parts)])
    whole = PairedSegments(
        np.empty((first[-1], 2), np.int32),
        np.empty((first[-1], 3), np.int64),
        np.empty(begin[-1], kind),
    )
    release_freed_memory(whole.links.nbytes)
    for block in reversed(range(len(parts))):
        part, rows = parts.pop(), slice(first[block], first[block + 1])
        whole.routes[rows], whole.bounds[rows] = part.routes, part.bounds + begin[block]
        whole.links[begin[block] : begin[block + 1]] = part.links
    return whole


@kernel
def _pair_routes(
    route_set: RouteSet,
    pairs: Ints,
    rows: Ints,
    flow: ByClass,
    basic: Bools,
    pooled: Ints,
    tips: Ints,
) -> int:
    """List each PAS's routes, as rows of the pooled flows and as tips, and count the PASs."""
    count = 0
    for index, pair in enumerate(pairs):
        first, row = route_set.route_start[pair], rows[index]
        size = route_set.route_start[pair + 1] - first
        for route in range(size):
            basic[route] = size <= FEW_ROUTES
        if size > FEW_ROUTES:
            for kind in range(flow.shape[1]):
                basic[_basic_route(flow, row, size, kind)] = True
        for one in range(size):
            for other in range(one + 1, size):
                if basic[one] or basic[other]:
                    for side, route in enumerate((one, other)):
                        pooled[count, side] = row + route
                        tips[count, side] = route_set.tip[first + route]
                    count += 1
    return count


@step
def _basic_route(flow: ByClass, row: int, size: int, kind: int) -> int:
    """Return which of the `size` routes from `row` carries most of a class."""
    basic = 0
    for route in range(1, size):
        if flow[row + route, kind] > flow[row + basic, kind]:
            basic = route
    return basic


@kernel
def _write_segments(
    tree: RouteTree, tips: Ints, runs: Links, uses: Ints, bounds: Ints, out: Links
) -> int:
    """Write the links of PASs from `bounds[0, 0]` while there is room, and return for how many.

    A link that a route runs twice counts twice. `uses` counts the second route's unmatched uses
    of each link, and is all 0 between PASs.
    """
    for pas in range(len(tips)):
        filled = bounds[pas, 0]
        one, other = _without_common_ends(tree, Index(tips[pas, 0]), Index(tips[pas, 1]), runs)
        if filled + len(one) + len(other) > len(out):
            return pas
        for link in other:
            uses[Index(link)] += 1
        for link in one:
            if uses[Index(link)] > 0:
                uses[Index(link)] -= 1
            else:
                out[LongIndex(filled)] = link
                filled += 1
        bounds[pas, 1] = filled
        for link in other:
            if uses[Index(link)] > 0:
                uses[Index(link)] -= 1
                out[LongIndex(filled)] = link
                filled += 1
        bounds[pas, 2] = bounds[pas + 1, 0] = filled
    return len(tips)


@step
def _without_common_ends(
    tree: RouteTree, one: Index, other: Index, runs: Links
) -> tuple[Links, Links]:
    """Return two routes backwards, from where they last merge to where they first diverge."""
    while one != ROOT and other != ROOT and tree.link[one] == tree.link[other]:
        one, other = Index(tree.parent[one]), Index(tree.parent[other])
    first = second = 0
    while one != other:
        while one > other:
            runs[0, Index(first)], one = tree.link[one], Index(tree.parent[one])
            first += 1
        while other > one:
            runs[1, Index(second)], other = tree.link[other], Index(tree.parent[other])
            second += 1
    return runs[0, :first], runs[1, :second]
