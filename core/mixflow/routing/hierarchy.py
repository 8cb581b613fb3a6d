"""A customisable contraction hierarchy: the part of a route search that no cost changes.

Vertices are eliminated in order of minimum degree, and the neighbours of each are joined by
shortcuts. Whatever the costs, some cheapest route then climbs in that order and descends again,
so a search is two passes over a fixed list of edges, with no priority queue.
"""

import heapq
from typing import NamedTuple

import numpy as np

from mixflow.model import Bools, Ints, Links, Offsets
from mixflow.routing.graph import Graph
from mixflow.routing.jit import allocating_kernel, kernel, step


class Hierarchy(NamedTuple):
    """Edges from each vertex to later ones. Vertices are numbered in order of elimination.

    An edge `e` has two slots: `2 * e` is the way up and `2 * e + 1` the way down.
    """

    edge_start: Offsets
    """Vertex `v` is the low end of the edges from `edge_start[v]`, sorted by their high end."""
    edge_low: Ints
    edge_high: Ints
    below_start: Offsets
    below: Ints
    """Grouped by their high end, the edges whose low end a route can cross."""
    arc_slot: Ints
    arc_link: Links
    arc_head: Ints
    searched: Ints
    """The vertices that a search visits: the ends of trips, and all above them."""
    row: Ints
    """Each vertex's position in `searched`."""


def contract(graph: Graph, trip_ends: Ints, *, as_tree: bool = False) -> tuple[Hierarchy, Ints]:
    """Return the hierarchy of a graph, and the number that each vertex has in it.

    With `as_tree`, the neighbours of every vertex are joined, as hub labels need.
    """
    count = graph.vertex_count
    crossable = (np.bincount(graph.tail, minlength=count) > 0) & (
        np.bincount(graph.head, minlength=count) > 0
    )
    crossable |= as_tree
    # No route crosses the other vertices, so they go first and their neighbours are not joined.
    inner = crossable[graph.tail] & crossable[graph.head]
    tail, head = graph.tail[inner], graph.head[inner]
    both_ways = _distinct(np.concatenate([tail * count + head, head * count + tail]))
    order, first, second = _eliminate_by_minimum_degree(
        np.searchsorted(both_ways, np.arange(count + 1) * count), both_ways % count, crossable
    )
    rank = np.empty(count, np.int64)
    rank[np.concatenate([np.flatnonzero(~crossable), order])] = np.arange(count)

    tail, head = rank[graph.tail], rank[graph.head]
    arc_key = np.minimum(tail, head) * count + np.maximum(tail, head)
    keys = _distinct(np.concatenate([arc_key[~inner], rank[first] * count + rank[second]]))
    low, high = keys // count, keys % count
    edge_start = np.searchsorted(low, np.arange(count + 1))
    below = np.flatnonzero(low >= count - len(order))
    below = below[np.argsort(high[below], kind="stable")]
    marked = np.bincount(rank[trip_ends], minlength=count) > 0
    _mark_upwards(edge_start, high, marked)
    searched = np.flatnonzero(marked)
    row = np.zeros(count, np.int64)
    row[searched] = np.arange(len(searched))
    slot = 2 * np.searchsorted(keys, arc_key) + (tail > head)
    below_start = np.searchsorted(high[below], np.arange(count + 1))
    arrays = (edge_start, low, high, below_start, below, slot, graph.link, head, searched, row)
    return Hierarchy(*(array.astype(np.int32) for array in arrays)), rank


def _distinct(keys: Ints) -> Ints:
    """Return the sorted distinct keys, for which `np.unique` takes 3 to 4 times as long."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


@allocating_kernel
def _eliminate_by_minimum_degree(
    start: Offsets, neighbours: Ints, crossable: Bools
) -> tuple[Ints, Ints, Ints]:
    """Return the order of elimination, and each vertex paired with the neighbours it then had."""
    count = len(crossable)
    adjacent = [neighbours[start[vertex] : start[vertex + 1]].copy() for vertex in range(count)]
    queue = [len(adjacent[vertex]) * count + vertex for vertex in range(count) if crossable[vertex]]
    heapq.heapify(queue)
    order = np.empty(len(queue), np.int64)
    remaining = crossable.copy()
    merged = np.empty(count, np.int64)
    removed = edges = 0
    while removed < len(order):
        degree, vertex = divmod(heapq.heappop(queue), count)
        clique = adjacent[vertex]
        if not remaining[vertex] or degree != len(clique):
            continue
        remaining[vertex] = False
        order[removed] = vertex
        removed += 1
        edges += len(clique)
        for neighbour in clique:
            size = _union(adjacent[neighbour], clique, vertex, neighbour, merged)
            if size != len(adjacent[neighbour]):
                heapq.heappush(queue, size * count + neighbour)
            adjacent[neighbour] = merged[:size].copy()
    first, second = np.empty(edges, np.int64), np.empty(edges, np.int64)
    for eliminated in order:
        for neighbour in adjacent[eliminated]:
            edges -= 1
            first[edges], second[edges] = eliminated, neighbour
    return order, first, second


@step
def _union(one: Ints, other: Ints, not_of_one: int, not_of_other: int, out: Ints) -> int:
    """Merge two sorted sets into `out`, leaving one member out of each; return the size."""
    here = there = size = 0
    while here < len(one) or there < len(other):
        next_of_one = one[here] if here < len(one) else len(out)
        next_of_other = other[there] if there < len(other) else len(out)
        least = min(next_of_one, next_of_other)
        if next_of_one == least:
            here += 1
        if next_of_other == least:
            there += 1
        if least != not_of_one and least != not_of_other:
            out[size] = least
            size += 1
    return size


@kernel
def _mark_upwards(edge_start: Offsets, edge_high: Ints, marked: Bools) -> None:
    for vertex in range(len(marked)):
        if marked[vertex]:
            for edge in range(edge_start[vertex], edge_start[vertex + 1]):
                marked[edge_high[edge]] = True
