"""Starting from the routes of a neighbouring case."""

from collections import defaultdict

import numpy as np

from mixflow.errors import InputError
from mixflow.model import ByClass, Ints
from mixflow.routing.arcs import UNLAWFUL, Arcs, arcs_by_link, first_vertex, next_vertex
from mixflow.routing.jit import Index, kernel, step
from mixflow.routing.routes import Part, Routes
from mixflow.routing.tree import ROOT, RouteTree, pruned, sum_along
from mixflow.solver.assignment import Assignment
from mixflow.solver.route_set import Columns, RouteSet


def start_warm(assignment: Assignment, routes: Routes, flow: ByClass) -> None:
    """Share each pair's trips among those of `routes` that are still lawful, or find it one.

    Each class follows its column of `flow`.
    """
    router, extra = assignment.router, assignment.model.extra
    routes.check_links(router.network.link_count)
    if routes.pair.max(initial=-1) >= len(router.origin):
        raise InputError("The routes to start from belong to a demand with more pairs.")
    arcs, barred = arcs_by_link(router.network, router.graph), np.isinf(extra).astype(np.float64)
    block_of, place = np.full((2, len(router.origin)), -1, np.int32)
    for block, pairs in enumerate(router.block_pairs):
        block_of[pairs], place[pairs] = block, np.arange(len(pairs))
    sources = defaultdict(list)
    for rows, part in routes.rows_of_parts():
        for block in np.flatnonzero(np.bincount(block_of[routes.pair[rows]] + 1)[1:]).tolist():
            sources[block].append((rows, part))

    def adopt_block(block: int) -> ByClass:
        tree, columns = assignment.route_sets[block].tree, []
        for rows, part in sources[block]:
            pair = routes.pair[rows]
            mine = np.flatnonzero(block_of[pair] == block)
            old = RouteTree(part.tree.parent, part.tree.link.astype(tree.link.dtype, copy=False))
            ends = router.origin[pair[mine]], router.destination[pair[mine]]
            lawful, adopted = _lawful(Part(old, part.tips), mine, ends, arcs)
            tree, tips = _joined(tree, adopted)
            columns.append(Columns(place[pair[lawful]], tips, flow[rows].take(lawful, axis=0)))
        assignment.add_columns(block, tree, columns)
        route_set, unassigned = assignment.route_sets[block], assignment.trips[block].copy()
        bars = np.zeros_like(route_set.flow)
        if barred.any():
            bars = sum_along(route_set.tree, route_set.tip, barred)
        _scale_to_trips(route_set, bars, route_set.flow @ np.ones(flow.shape[1]), unassigned)
        return unassigned

    assignment.load_all_or_nothing(router.each(adopt_block, router.blocks))


def _lawful(part: Part, chosen: Ints, ends: tuple[Ints, Ints], arcs: Arcs) -> tuple[Ints, Part]:
    """Return those of the chosen routes that lawfully join their pair's ends, and their tree."""
    tree, tips = part.tree, part.tips[chosen]
    if len(chosen) < len(part.tips):
        tree, tips = pruned(tree, tips)
    origin, vertex = np.full((2, len(tree.parent)), UNLAWFUL, np.int32)
    _walk(tree, arcs, origin, vertex)
    lawful = (vertex[tips] != UNLAWFUL) & (origin[tips] == ends[0])
    lawful &= arcs.link_head[tree.link[tips]] == ends[1]
    return chosen[lawful], Part(tree, tips) if lawful.all() else Part(*pruned(tree, tips[lawful]))


def _joined(tree: RouteTree, part: Part) -> tuple[RouteTree, Ints]:
    """Return one tree with the twigs of both, and the part's tips in it."""
    offset = len(tree.parent) - 1
    if offset == 0:
        return part
    parent = np.where(part.tree.parent == ROOT, ROOT, part.tree.parent + offset)
    arrays = np.append(tree.parent, parent[1:]), np.append(tree.link, part.tree.link[1:])
    return RouteTree(*arrays), part.tips + offset


@kernel
def _walk(tree: RouteTree, arcs: Arcs, origin: Ints, vertex: Ints) -> None:
    """Follow each twig through the graph, and note its first node and its last vertex."""
    for twig in range(1, len(origin)):
        parent, link = Index(tree.parent[twig]), Index(tree.link[twig])
        first, here = origin[parent], vertex[parent]
        if parent == ROOT:
            first, here = arcs.link_tail[link], first_vertex(arcs, tree.link[twig])
        origin[twig], vertex[twig] = first, next_vertex(arcs, here, tree.link[twig])


@kernel
def _scale_to_trips(
    route_set: RouteSet, bars: ByClass, total: ByClass, unassigned: ByClass
) -> None:
    """Scale each pair's route flows to its unassigned trips, and set those to 0.

    A class keeps off the routes that have `bars` for it. If it has no flow on the others, it
    follows the `total` of all classes there.
    """
    for pair in range(len(unassigned)):
        first, last = route_set.route_start[pair], route_set.route_start[pair + 1]
        for kind in range(unassigned.shape[1]):
            own, of_all = _open_flows(route_set.flow, bars, total, first, last, kind)
            for route in range(first, last):
                share = 0.0
                if bars[route, kind] == 0 and of_all > 0:
                    share = route_set.flow[route, kind] / own if own > 0 else total[route] / of_all
                route_set.flow[route, kind] = unassigned[pair, kind] * share
            if of_all > 0:
                unassigned[pair, kind] = 0.0


@step
def _open_flows(
    flow: ByClass, bars: ByClass, total: ByClass, first: int, last: int, kind: int
) -> tuple[float, float]:
    own = of_all = 0.0
    for route in range(first, last):
        if bars[route, kind] == 0:
            own, of_all = own + flow[route, kind], of_all + total[route]
    return own, of_all
