"""Paired alternative segments (PAS): two routes of a pair, less the links that they share.

Unlike in TAPAS, a segment need not be contiguous, and the PASs are rebuilt in each iteration.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixflow.model import Bools, ByClass, Ints, Links
from mixflow.routing.jit import Index, LongIndex, kernel, step
from mixflow.routing.router import Router
from mixflow.routing.tree import ROOT, link_type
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


class _Pool(NamedTuple):
    """The routes of the pool at hand, written out backwards."""

    start: Ints
    links: Links
    is_first: Bools
    """Whether this is its route's first use of the link."""
    users: Ints
    """A bit for each route, by eights, and link. It is all 0 between pools."""
    basic: Bools


def pair_segments(
    blocks: Sequence[Representatives], flow: ByClass, router: Router
) -> PairedSegments:
    """Return the PASs of all pools, one block after another."""
    link_count = router.network.link_count
    kind = link_type(link_count)

    def of_block(block: Representatives) -> PairedSegments:
        counts = route_counts(block.route_set, block.pairs)
        most, count = int(counts.max(initial=0)), flow.shape[1] * int(counts.sum()) * 2
        routes, bounds = np.empty((count, 2), np.int32), np.zeros((count + 1, 3), np.int64)
        users = np.zeros((-(-most // 8), link_count), np.uint8)
        links, done, count = np.empty(0, kind), 0, 0
        while done < len(counts):
            full, links = links, np.empty(2 * len(links) + _USUAL_LINKS * len(bounds), kind)
            links[: len(full)] = full
            runs = np.empty_like(links), np.empty(len(links), np.bool_)
            pool = _Pool(np.zeros(most + 1, np.int64), *runs, users, np.empty(most, np.bool_))
            out = PairedSegments(routes, bounds, links)
            done, count = _write_pools(*block, flow, pool, done, count, out)
        return PairedSegments(
            routes[:count].copy(), bounds[:count].copy(), links[: bounds[count, 0]].copy()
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
def _write_pools(
    route_set: RouteSet,
    pairs: Ints,
    rows: Ints,
    flow: ByClass,
    pool: _Pool,
    done: int,
    count: int,
    out: PairedSegments,
) -> tuple[int, int]:
    """Write the PASs of more pools while there is room. Return the pools and PASs written."""
    for index in range(done, len(pairs)):
        first, row = route_set.route_start[pairs[index]], rows[index]
        size = route_set.route_start[pairs[index] + 1] - first
        if not _write_routes(route_set, first, size, pool):
            return index, count
        for route in range(size):
            pool.basic[route] = size <= FEW_ROUTES
        if size > FEW_ROUTES:
            for kind in range(flow.shape[1]):
                pool.basic[_basic_route(flow, row, size, kind)] = True
        # No route is in more PASs than there are others.
        if out.bounds[count, 0] + (size - 1) * pool.start[size] >= len(out.links):
            return index, count
        _mark_users(pool, size)
        for one in range(size):
            for other in range(one + 1, size):
                if pool.basic[one] or pool.basic[other]:
                    out.routes[count, 0], out.routes[count, 1] = row + one, row + other
                    middle = _write_segment(pool, one, other, out.bounds[count, 0], out.links)
                    end = _write_segment(pool, other, one, middle, out.links)
                    out.bounds[count, 1], out.bounds[count, 2] = middle, end
                    out.bounds[count + 1, 0], count = end, count + 1
        for route in range(size):
            for at in range(pool.start[route], pool.start[route + 1]):
                pool.users[Index(route >> 3), Index(pool.links[LongIndex(at)])] = 0
    return len(pairs), count


@step
def _basic_route(flow: ByClass, row: int, size: int, kind: int) -> int:
    """Return which of the `size` routes from `row` carries most of a class."""
    basic = 0
    for route in range(1, size):
        if flow[row + route, kind] > flow[row + basic, kind]:
            basic = route
    return basic


@step
def _write_routes(route_set: RouteSet, first: int, size: int, pool: _Pool) -> bool:
    """Write out a pair's routes, and tell whether there was room."""
    tree, filled = route_set.tree, 0
    for route in range(size):
        twig = Index(route_set.tip[first + route])
        while twig != ROOT:
            if filled == len(pool.links):
                return False
            pool.links[LongIndex(filled)], twig = tree.link[twig], Index(tree.parent[twig])
            filled += 1
        pool.start[route + 1] = filled
    return True


@step
def _mark_users(pool: _Pool, size: int) -> None:
    for route in range(size):
        byte, bit = Index(route >> 3), 1 << (route & 7)
        for at in range(pool.start[route], pool.start[route + 1]):
            link = Index(pool.links[LongIndex(at)])
            pool.is_first[LongIndex(at)] = pool.users[byte, link] & bit == 0
            pool.users[byte, link] |= bit


@step
def _write_segment(pool: _Pool, route: int, other: int, filled: int, out: Links) -> int:
    """Write the links of a route that the other lacks, and return where they end.

    A further use of a link is always written. If both have it, that only shortens the steps.
    """
    byte, bit = Index(other >> 3), 1 << (other & 7)
    for at in range(pool.start[route], pool.start[route + 1]):
        link = out[LongIndex(filled)] = pool.links[LongIndex(at)]
        filled += (pool.users[byte, Index(link)] & bit == 0) | ~pool.is_first[LongIndex(at)]
    return filled
