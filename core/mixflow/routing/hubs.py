"""Hub labels: cheapest routes where there are many origins, with few destinations each.

A vertex's edges all lead to its ancestors in the hierarchy's elimination tree. So a cheapest route
climbs to a common ancestor of its two ends, its *hub*, and descends. An end's *label* has the cost
to or from each of its ancestors, by depth, and a pair's cost is the least sum of two labels.
"""

from typing import NamedTuple

import numpy as np

from mixflow.model import Floats, Ints, Offsets
from mixflow.routing.hierarchy import Hierarchy
from mixflow.routing.jit import Index, kernel, step
from mixflow.routing.lanes import LANES, inherit_lanes
from mixflow.routing.search import Metric

UP, DOWN = 0, 1


class Ancestry(NamedTuple):
    """The elimination tree of a hierarchy's rows."""

    parent: Ints
    """-1 at a root."""
    depth: Ints
    order: Ints
    """The rows, depth first."""
    start: Offsets
    """By way and row, where its label begins. A row at which no trip starts or ends has none."""


class Labels(NamedTuple):
    """The labels of the origins, and then those of the destinations."""

    cost: Floats
    slot: Ints
    """The slot of that way which touches the ancestor, where `cost` is finite."""


class Pairs(NamedTuple):
    """The rows of a block's pairs, and how many ancestors each two share."""

    origin: Ints
    destination: Ints
    shared: Ints


def ancestry_of(hierarchy: Hierarchy, origins: Ints, destinations: Ints) -> Ancestry:
    """Return the tree, with room for the labels of some rows."""
    first, last = (hierarchy.edge_start[hierarchy.searched + side] for side in (0, 1))
    parent = np.full(len(first), -1, np.int32)
    parent[first < last] = hierarchy.row[hierarchy.edge_high[first[first < last]]]
    depth, place = np.zeros((2, len(parent)), np.int32)
    _number_depth_first(parent, np.ones(len(parent), np.int32), depth, place)
    sizes = np.zeros((2, len(parent)), np.int64)
    sizes[UP, origins], sizes[DOWN, destinations] = depth[origins] + 1, depth[destinations] + 1
    return Ancestry(parent, depth, np.argsort(place), np.append(0, np.cumsum(sizes)))


@kernel
def _number_depth_first(parent: Ints, size: Ints, depth: Ints, place: Ints) -> None:
    for row in range(len(parent)):
        if parent[row] >= 0:
            size[parent[row]] += size[row]
    placed = 0
    for row in range(len(parent) - 1, -1, -1):
        if parent[row] < 0:
            place[row], placed = placed, placed + size[row]
        else:  # The parent's size counts down to the room that its other children have left.
            size[parent[row]] -= size[row]
            depth[row], place[row] = depth[parent[row]] + 1, place[parent[row]] + size[parent[row]]


def pairs_of(ancestry: Ancestry, origin: Ints, destination: Ints) -> Pairs:
    """Return pairs of rows as they stand in the tree."""
    pairs = Pairs(origin, destination, np.empty_like(destination))
    _count_shared(ancestry, pairs)
    return pairs


@kernel
def _count_shared(ancestry: Ancestry, pairs: Pairs) -> None:
    for pair in range(len(pairs.shared)):
        one, other = pairs.origin[pair], pairs.destination[pair]
        while one != other and min(one, other) >= 0:
            one, other = ancestry.parent[min(one, other)], max(one, other)
        pairs.shared[pair] = ancestry.depth[one] + 1 if one == other else 0


def labels_at(ancestry: Ancestry, metric: Metric) -> Labels:
    """Label all ends of trips."""
    labels = Labels(np.empty(ancestry.start[-1]), np.empty(ancestry.start[-1], np.int32))
    depths = int(ancestry.depth.max()) + 1
    shape = depths * -(-depths // LANES), LANES
    path = Labels(np.empty(shape), np.zeros(shape, np.int32))
    for way in (UP, DOWN):
        _label(ancestry, metric, way, shape[0] // depths, path, labels)
    return labels


@kernel
def _label(
    ancestry: Ancestry, metric: Metric, way: int, width: int, path: Labels, out: Labels
) -> None:
    """Make each row's label from its ancestors', which have `width` rows of `path` each."""
    start, slots, above = metric.useful
    for row in ancestry.order:
        depth = Index(ancestry.depth[row])
        own = depth * width
        for part in range(own, own + depth // LANES + 1):
            for lane in range(LANES):
                path.cost[Index(part), lane] = np.inf
        path.cost[Index(own + depth // LANES), depth % LANES] = 0.0
        for at in range(start[2 * row + way], start[2 * row + way + 1]):
            slot, higher = slots[Index(at)], Index(ancestry.depth[Index(above[Index(at)])])
            source, cost = higher * width, metric.cost[Index(slot)]
            path.slot[Index(source + higher // LANES), higher % LANES] = slot
            for part in range(higher // LANES + 1):
                inherit_lanes(path.cost, path.slot, source + part, own + part, cost)
        place = way * len(ancestry.order) + row
        first = ancestry.start[place]
        for hub in range(ancestry.start[place + 1] - first):
            cell = Index(own + hub // LANES), Index(hub % LANES)
            out.cost[Index(first + hub)] = path.cost[cell]
            out.slot[Index(first + hub)] = path.slot[cell]


def least_costs(ancestry: Ancestry, labels: Labels, pairs: Pairs) -> Floats:
    """Return the cost of each pair's cheapest route."""
    costs = np.empty(len(pairs.shared))
    _least_costs(ancestry, labels, pairs, costs)
    return costs


@kernel
def _least_costs(ancestry: Ancestry, labels: Labels, pairs: Pairs, costs: Floats) -> None:
    """Keep four least sums apart, so that no comparison waits for the one before."""
    for pair in range(len(costs)):
        (up, down), shared = labels_of(ancestry, pairs, pair), pairs.shared[pair]
        first = second = third = fourth = np.inf
        for hub in range(0, shared - 3, 4):
            first = min(first, cost_by(labels, up, down, hub))
            second = min(second, cost_by(labels, up, down, hub + 1))
            third = min(third, cost_by(labels, up, down, hub + 2))
            fourth = min(fourth, cost_by(labels, up, down, hub + 3))
        for hub in range(shared - shared % 4, shared):
            first = min(first, cost_by(labels, up, down, hub))
        costs[pair] = min(first, second, third, fourth)


@step
def labels_of(ancestry: Ancestry, pairs: Pairs, pair: int) -> tuple[int, int]:
    """Return where the labels of a pair's origin and of its destination begin."""
    rows = len(ancestry.order)
    return ancestry.start[pairs.origin[pair]], ancestry.start[rows + pairs.destination[pair]]


@step
def cost_by(labels: Labels, up: int, down: int, hub: int) -> float:
    """Return the cost between two labels by way of the ancestor at a depth."""
    return labels.cost[Index(up + hub)] + labels.cost[Index(down + hub)]
