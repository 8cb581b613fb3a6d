"""Kernels that find cheapest routes in a hierarchy, from a block of origins at once."""

from typing import NamedTuple

import numpy as np

from mixflow.model import Floats, Ints, Offsets
from mixflow.routing.graph import NO_LINK
from mixflow.routing.hierarchy import Hierarchy
from mixflow.routing.jit import Index, kernel, step
from mixflow.routing.lanes import LANES, relax_lanes

_DETOUR = 1 + 1e-12
"""A slot that costs this many times the least between its ends does so by more than rounding."""
_FROM_ORIGIN, _TO_DESTINATION = 1, 2


class Useful(NamedTuple):
    """The slots that lie on some cheapest route. In a city, that is little over half."""

    start: Offsets
    """Row `r` has its ways up from `start[2 * r]`, and its ways down from `start[2 * r + 1]`."""
    slot: Ints
    above: Ints
    """The row of each slot's high end."""


class Metric(NamedTuple):
    """The cheapest way along each slot of a hierarchy through lower vertices only."""

    cost: Floats
    parts: Ints
    """The two slots that it is made of, or -1 and an arc."""
    useful: Useful


class Trees(NamedTuple):
    """Cheapest routes, with a row for each searched vertex and a lane for each origin.

    Only the rows on the way to the block's own destinations are filled in.
    """

    cost: Floats
    slot: Ints
    """The last slot of the route, where `cost` is finite; -1 at the origin."""


class Block(NamedTuple):
    """Pairs that are searched together, sorted by origin."""

    origins: Ints
    """The vertex of each lane."""
    cell: Ints
    """Each pair's place in the flattened trees: its destination's row, its origin's lane."""
    rows: Ints
    """The rows of its destinations, each once."""


def customise(hierarchy: Hierarchy, link_cost: Floats) -> Metric:
    """Price every slot. Costs are 0 or more, and infinite for a link that may not be used."""
    slots = 2 * len(hierarchy.edge_high)
    start = np.zeros(2 * len(hierarchy.searched) + 1, np.int32)
    useful = Useful(start, np.empty(slots, np.int32), np.empty(slots, np.int32))
    metric = Metric(np.full(slots, np.inf), np.empty((slots, 2), np.int32), useful)
    _customise(hierarchy, link_cost, metric, np.empty(len(hierarchy.row), np.int32))
    _list_useful(hierarchy, metric, metric.cost.copy())
    return metric


@kernel
def _customise(hierarchy: Hierarchy, link_cost: Floats, metric: Metric, edge_to: Ints) -> None:
    """Give each slot the cost of its arc, then relax it over its lower triangles."""
    edge_start, high = hierarchy.edge_start, hierarchy.edge_high
    cost, parts = metric.cost, metric.parts
    for arc in range(len(hierarchy.arc_slot)):
        link = hierarchy.arc_link[arc]
        arc_cost = 0.0 if link == NO_LINK else link_cost[link]
        _relax_slot(cost, parts, hierarchy.arc_slot[arc], arc_cost, -1, arc)
    for vertex in range(len(edge_to)):
        for edge in range(edge_start[vertex], edge_start[vertex + 1]):
            edge_to[high[edge]] = edge
        for index in range(hierarchy.below_start[vertex], hierarchy.below_start[vertex + 1]):
            near = hierarchy.below[index]
            up, down = cost[2 * near], cost[2 * near + 1]
            for far in range(near + 1, edge_start[hierarchy.edge_low[near] + 1]):
                edge = edge_to[Index(high[Index(far)])]
                outward, back = cost[Index(2 * far)], cost[Index(2 * far + 1)]
                _relax_slot(cost, parts, 2 * edge, down + outward, 2 * near + 1, 2 * far)
                _relax_slot(cost, parts, 2 * edge + 1, back + up, 2 * far + 1, 2 * near)


@step
def _relax_slot(
    cost: Floats, parts: Ints, slot: int, candidate: float, first: int, second: int
) -> None:
    at = Index(slot)
    if candidate < cost[at]:
        cost[at], parts[at, 0], parts[at, 1] = candidate, first, second


@kernel
def _list_useful(hierarchy: Hierarchy, metric: Metric, least: Floats) -> None:
    """Lower each slot's cost in `least` by ways through higher vertices, and list those it left."""
    searched, edge_start, high = hierarchy.searched, hierarchy.edge_start, hierarchy.edge_high
    for here in range(len(searched) - 1, -1, -1):
        last = edge_start[searched[here] + 1]
        for near in range(edge_start[searched[here]], last):
            up, down, far = least[2 * near], least[2 * near + 1], near + 1
            for edge in range(edge_start[high[near]], edge_start[high[near] + 1]):
                while far < last and high[Index(far)] < high[Index(edge)]:
                    far += 1
                if far == last:
                    break
                if high[Index(far)] == high[Index(edge)]:
                    onward, back = least[Index(2 * edge)], least[Index(2 * edge + 1)]
                    far_up, far_down = least[Index(2 * far)], least[Index(2 * far + 1)]
                    least[Index(2 * far)] = min(far_up, up + onward)
                    least[Index(2 * far + 1)] = min(far_down, back + down)
                    up, down = min(up, far_up + back), min(down, onward + far_down)
            least[2 * near], least[2 * near + 1] = up, down
    useful, count = metric.useful, 0
    for way in range(2 * len(searched)):
        for edge in range(edge_start[searched[way // 2]], edge_start[searched[way // 2] + 1]):
            slot = 2 * edge + way % 2
            cost = metric.cost[Index(slot)]
            useful.slot[count], useful.above[count] = slot, hierarchy.row[Index(high[edge])]
            count += (cost < np.inf) & (cost <= _DETOUR * least[Index(slot)])
        useful.start[way + 1] = count


def grow_trees(hierarchy: Hierarchy, metric: Metric, block: Block) -> Trees:
    """Search from all origins: up from where they are, then down to their destinations."""
    shape = (len(hierarchy.searched), LANES)
    trees = Trees(np.empty(shape), np.empty(shape, np.int32))
    role = np.zeros(shape[0], np.int8)
    role[block.rows] = _TO_DESTINATION
    role[hierarchy.row[block.origins]] |= _FROM_ORIGIN
    _clear_rows_above(metric.useful, role, trees)
    _grow_trees(hierarchy, metric, block, trees, role)
    return trees


@kernel
def _clear_rows_above(useful: Useful, role: Ints, trees: Trees) -> None:
    """Pass each row's `role` on to the rows above it, and empty those that have one."""
    for here in range(len(role)):
        if role[here]:
            for lane in range(LANES):
                trees.cost[here, lane], trees.slot[here, lane] = np.inf, -1
            for way, own in enumerate((_FROM_ORIGIN, _TO_DESTINATION)):
                if role[here] & own:
                    for at in range(useful.start[2 * here + way], useful.start[2 * here + way + 1]):
                        role[Index(useful.above[Index(at)])] |= own


@kernel
def _grow_trees(
    hierarchy: Hierarchy, metric: Metric, block: Block, trees: Trees, role: Ints
) -> None:
    start, slots, above = metric.useful
    for lane in range(len(block.origins)):
        trees.cost[hierarchy.row[block.origins[lane]], lane] = 0.0
    for here in range(len(role)):
        if role[here] & _FROM_ORIGIN:
            for at in range(start[2 * here], start[2 * here + 1]):
                _relax(trees, metric, here, above[Index(at)], slots[Index(at)])
    for here in range(len(role) - 1, -1, -1):
        if role[here] & _TO_DESTINATION:
            for at in range(start[2 * here + 1], start[2 * here + 2]):
                _relax(trees, metric, above[Index(at)], here, slots[Index(at)])


@step
def _relax(trees: Trees, metric: Metric, source: int, target: int, slot: int) -> None:
    relax_lanes(trees.cost, trees.slot, source, target, slot, metric.cost[Index(slot)])
