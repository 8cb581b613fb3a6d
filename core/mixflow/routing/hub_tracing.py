"""Kernels that turn hub labels into routes of links, and add them to a tree."""

from typing import NamedTuple

import numpy as np

from mixflow.model import Bools, Floats, Ints
from mixflow.routing.graph import NO_LINK
from mixflow.routing.hierarchy import Hierarchy
from mixflow.routing.hubs import UP, Ancestry, Labels, Pairs, cost_by, labels_of
from mixflow.routing.jit import Index, kernel, step
from mixflow.routing.search import Metric
from mixflow.routing.tracing import FREE, Workspace, unpack
from mixflow.routing.tree import ROOT, Growth, extend

_BEGIN, _END, _DEPTH, _HAS_FREE = range(4)


class Unpacked(NamedTuple):
    """The useful slots, written out. Routes by hubs share few twigs, and many slots."""

    slots: Ints
    """Where each one's links begin and end, the depth of its low end, and whether one is free."""
    links: Ints


def unpacked(
    hierarchy: Hierarchy, ancestry: Ancestry, metric: Metric, link_cost: Floats
) -> Unpacked:
    """Write out the useful slots and their parts."""
    needed, slots = np.zeros(len(metric.cost), np.bool_), np.empty((len(metric.cost), 4), np.int32)
    needed[metric.useful.slot[: metric.useful.start[-1]]] = True
    free = FREE * link_cost.sum(where=np.isfinite(link_cost))
    count = _measure(hierarchy, ancestry, metric, free, needed, slots)
    out = Unpacked(slots, np.empty(count, np.int32))
    _write_out(hierarchy, metric, out)
    return out


@kernel
def _measure(
    hierarchy: Hierarchy,
    ancestry: Ancestry,
    metric: Metric,
    free: float,
    needed: Bools,
    slots: Ints,
) -> int:
    """Fill in `slots`, and count their links. A slot's parts come before it."""
    for slot in range(len(needed) - 1, -1, -1):
        if needed[slot] and metric.parts[slot, 0] >= 0:
            needed[Index(metric.parts[slot, 0])] = needed[Index(metric.parts[slot, 1])] = True
    count = 0
    for slot in range(len(needed)):
        slots[slot, _BEGIN], slots[slot, _HAS_FREE] = count, False
        if needed[slot] and metric.parts[slot, 0] >= 0:
            for side in range(2):
                part = Index(metric.parts[slot, side])
                count += slots[part, _END] - slots[part, _BEGIN]
                slots[slot, _HAS_FREE] |= slots[part, _HAS_FREE]
        elif needed[slot] and hierarchy.arc_link[Index(metric.parts[slot, 1])] != NO_LINK:
            count, slots[slot, _HAS_FREE] = count + 1, metric.cost[slot] <= free
        low = hierarchy.row[Index(hierarchy.edge_low[slot // 2])]
        slots[slot, _END], slots[slot, _DEPTH] = count, ancestry.depth[Index(low)]
    return count


@kernel
def _write_out(hierarchy: Hierarchy, metric: Metric, out: Unpacked) -> None:
    for slot in range(len(metric.cost)):
        place = out.slots[slot, _BEGIN]
        if place == out.slots[slot, _END]:
            continue
        if metric.parts[slot, 0] < 0:
            out.links[place] = hierarchy.arc_link[Index(metric.parts[slot, 1])]
            continue
        for side in range(2):
            part = Index(metric.parts[slot, side])
            for at in range(out.slots[part, _BEGIN], out.slots[part, _END]):
                out.links[Index(place)] = out.links[Index(at)]
                place += 1


@kernel
def trace_by_hubs(
    hierarchy: Hierarchy,
    metric: Metric,
    ancestry: Ancestry,
    labels: Labels,
    written: Unpacked,
    pairs: Pairs,
    costs: Floats,
    space: Workspace,
    growth: Growth,
    tips: Ints,
) -> int:
    """Add routes for as long as there is room, and return how many.

    The two rows of `space.twig` hold the twigs of the present origin's ancestors, by depth, and the
    slots of the present route.
    """
    for pair in range(len(tips)):
        origin, has_free = pairs.origin[pair], False
        if pair == 0 or origin != pairs.origin[pair - 1]:
            _forget(space.twig, ancestry.depth[origin])
        twig, count = _list_slots(ancestry, labels, written, pairs, pair, costs[pair], space.twig)
        for index in range(count):
            has_free |= written.slots[Index(space.twig[1, index]), _HAS_FREE] != 0
        if has_free:  # To cut out a cycle, every vertex on the way must be noted.
            _forget(space.twig, ancestry.depth[origin])
            twig, count = _list_slots(
                ancestry, labels, written, pairs, pair, costs[pair], space.twig
            )
            space.vertex[ROOT], space.free[ROOT] = hierarchy.searched[origin], False
        for index in range(count):
            slot = space.twig[1, index]
            if has_free:
                space.pending[0] = slot
                twig = unpack(hierarchy, metric, 0, twig, FREE * costs[pair], space, growth)
            else:
                twig = _along(written, slot, twig, growth)
            if twig < 0:
                return pair
            if slot % 2 == UP:
                high = hierarchy.row[Index(hierarchy.edge_high[Index(slot // 2)])]
                space.twig[0, ancestry.depth[Index(high)]] = twig
        tips[pair] = twig
    return len(tips)


@step
def _forget(twigs: Ints, depth: int) -> None:
    for ancestor in range(depth + 1):
        twigs[0, ancestor] = ROOT


@step
def _list_slots(
    ancestry: Ancestry,
    labels: Labels,
    written: Unpacked,
    pairs: Pairs,
    pair: int,
    cost: float,
    twigs: Ints,
) -> tuple[int, int]:
    """List a route's slots from the last ancestor that has a twig. Return that, and their count."""
    (up, down), hub = labels_of(ancestry, pairs, pair), pairs.shared[pair] - 1
    while cost_by(labels, up, down, hub) != cost:
        hub -= 1
    depth, count = hub, 0
    while twigs[0, depth] == ROOT and depth != ancestry.depth[pairs.origin[pair]]:
        twigs[1, count] = labels.slot[up + depth]
        depth, count = written.slots[Index(twigs[1, count]), _DEPTH], count + 1
    for index in range(count // 2):
        mirror = count - 1 - index
        twigs[1, index], twigs[1, mirror] = twigs[1, mirror], twigs[1, index]
    while hub != ancestry.depth[pairs.destination[pair]]:
        twigs[1, count] = labels.slot[down + hub]
        hub, count = written.slots[Index(twigs[1, count]), _DEPTH], count + 1
    return int(twigs[0, depth]), count


@step
def _along(written: Unpacked, slot: int, twig: int, growth: Growth) -> int:
    """Continue a twig along a slot. Return -1 if the tree may get full."""
    first, last = written.slots[Index(slot), _BEGIN], written.slots[Index(slot), _END]
    if growth.size[0] + last - first > len(growth.parent):
        return -1
    for at in range(first, last):
        twig = extend(growth, twig, written.links[Index(at)])
    return twig
