"""Kernels that turn hub labels into routes of links, and add them to a tree."""

from typing import NamedTuple

import numpy as np

from mixflow.model import Bools, Floats, Ints, Offsets
from mixflow.routing.graph import NO_LINK
from mixflow.routing.hierarchy import Hierarchy
from mixflow.routing.hubs import Ancestry, Labels, Pairs, cost_by, labels_of
from mixflow.routing.jit import Index, kernel, step
from mixflow.routing.search import Metric
from mixflow.routing.tracing import FREE, Workspace, follow
from mixflow.routing.tree import ROOT, Growth


class Unpacked(NamedTuple):
    """The useful slots, written out. Routes by hubs share few twigs, and many slots."""

    start: Offsets
    arcs: Ints
    link_cost: Floats


def unpacked(hierarchy: Hierarchy, metric: Metric, link_cost: Floats) -> Unpacked:
    """Write out the useful slots and their parts."""
    needed, start = np.zeros(len(metric.cost), np.bool_), np.zeros(len(metric.cost) + 1, np.int64)
    needed[metric.useful.slot[: metric.useful.start[-1]]] = True
    _measure(hierarchy, metric, needed, start)
    slots = Unpacked(start, np.empty(start[-1], np.int32), link_cost)
    _write_out(metric, slots)
    return slots


@kernel
def _measure(hierarchy: Hierarchy, metric: Metric, needed: Bools, start: Offsets) -> None:
    """A slot's parts come before it."""
    for slot in range(len(needed) - 1, -1, -1):
        if needed[slot] and metric.parts[slot, 0] >= 0:
            needed[Index(metric.parts[slot, 0])] = needed[Index(metric.parts[slot, 1])] = True
    for slot in range(len(needed)):
        first, second, size = Index(metric.parts[slot, 0]), Index(metric.parts[slot, 1]), 0
        if needed[slot] and metric.parts[slot, 0] >= 0:
            size = start[first + 1] - start[first] + start[second + 1] - start[second]
        elif needed[slot]:
            size = int(hierarchy.arc_link[second] != NO_LINK)
        start[slot + 1] = start[slot] + size


@kernel
def _write_out(metric: Metric, slots: Unpacked) -> None:
    for slot in range(len(metric.cost)):
        place = slots.start[slot]
        if place == slots.start[slot + 1]:
            continue
        if metric.parts[slot, 0] < 0:
            slots.arcs[place] = metric.parts[slot, 1]
            continue
        for side in range(2):
            part = Index(metric.parts[slot, side])
            for at in range(slots.start[part], slots.start[part + 1]):
                slots.arcs[Index(place)] = slots.arcs[Index(at)]
                place += 1


@kernel
def trace_by_hubs(
    hierarchy: Hierarchy,
    ancestry: Ancestry,
    labels: Labels,
    slots: Unpacked,
    pairs: Pairs,
    costs: Floats,
    space: Workspace,
    growth: Growth,
    tips: Ints,
) -> int:
    """Add routes for as long as there is room, and return how many.

    `space.twig` has those of the present origin's ancestors, by depth.
    """
    for pair in range(len(tips)):
        (up, down), origin = labels_of(ancestry, pairs, pair), pairs.origin[pair]
        if pair == 0 or origin != pairs.origin[pair - 1]:
            for depth in range(ancestry.depth[origin] + 1):
                space.twig[0, depth] = ROOT
            space.vertex[ROOT], space.free[ROOT] = hierarchy.searched[origin], False
        hub, count, free = pairs.shared[pair] - 1, 0, FREE * costs[pair]
        while cost_by(labels, up, down, hub) != costs[pair]:
            hub -= 1
        depth = hub
        while space.twig[0, depth] == ROOT and depth != ancestry.depth[origin]:
            space.pending[count], count = depth, count + 1
            depth = _lower_depth(hierarchy, ancestry, labels.slot[up + depth])
        twig = int(space.twig[0, depth])
        while count and twig >= 0:
            count -= 1
            depth = space.pending[count]
            twig = _along(hierarchy, slots, labels.slot[up + depth], twig, free, space, growth)
            space.twig[0, depth] = twig
        while hub != ancestry.depth[pairs.destination[pair]] and twig >= 0:
            twig = _along(hierarchy, slots, labels.slot[down + hub], twig, free, space, growth)
            hub = _lower_depth(hierarchy, ancestry, labels.slot[down + hub])
        if twig < 0:
            return pair
        tips[pair] = twig
    return len(tips)


@step
def _lower_depth(hierarchy: Hierarchy, ancestry: Ancestry, slot: int) -> int:
    return ancestry.depth[Index(hierarchy.row[Index(hierarchy.edge_low[Index(slot // 2)])])]


@step
def _along(
    hierarchy: Hierarchy,
    slots: Unpacked,
    slot: int,
    twig: int,
    free: float,
    space: Workspace,
    growth: Growth,
) -> int:
    """Continue a twig along a slot. Return -1 if the tree may get full."""
    first, last = slots.start[Index(slot)], slots.start[Index(slot + 1)]
    if growth.size[0] + last - first > len(growth.parent):
        return -1
    for at in range(first, last):
        arc = Index(slots.arcs[Index(at)])
        link = hierarchy.arc_link[arc]
        is_free = slots.link_cost[Index(link)] <= free
        twig = follow(twig, link, hierarchy.arc_head[arc], is_free, space, growth)
    return twig
