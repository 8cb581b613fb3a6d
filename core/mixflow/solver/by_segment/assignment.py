"""One iteration by segments: find PASs, pool the routes that run along them, and move those."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from mixflow.model import ByClass, Floats, Ints
from mixflow.routing.arcs import arcs_by_link
from mixflow.routing.jit import Index, kernel
from mixflow.routing.router import Router
from mixflow.routing.routes import Part
from mixflow.routing.tree import empty_tree, sum_along
from mixflow.solver.assignment import Assignment
from mixflow.solver.by_segment.catalogue import (
    Catalogue,
    LinkData,
    detours,
    empty_catalogue,
    merged,
    taken,
)
from mixflow.solver.by_segment.matching import Candidates, Matches, candidates, match
from mixflow.solver.by_segment.moves import add_to_pools, deal_quotas, move
from mixflow.solver.equilibration import ROUNDING
from mixflow.solver.link_costs import CostModel, row_sums
from mixflow.solver.route_set import Columns, RouteSet, route_pairs
from mixflow.solver.segments import PairedSegments

_SAMPLE = 1800
"""The routes of a block and class that are compared with their shortest path, at most."""
_LUCK = 10.0
"""How many gaps of its cost chance may add to a segment's weight. Segments that tie thus get flow
to move in both directions."""
_MARGIN = 1.0
"""A segment may be left while it costs up to this many roots of the gap less than the other."""
_GOLDEN = (5**0.5 - 1) / 2


class BySegment(Assignment):
    """Shifts flow between pieces of routes. It needs more searches, and keeps only used routes."""

    def __init__(
        self, router: Router, model: CostModel, trips: ByClass, on_search: Callable[[], None]
    ) -> None:
        super().__init__(router, model, trips, on_search)
        self._arcs = arcs_by_link(router.network, router.graph)
        self._catalogue = empty_catalogue(self._link_count)
        self._costs, self._gap, self._round = np.zeros((self._width, self._link_count)), 1.0, 0

    def generate_columns(
        self, costs: ByClass, tolerance: float, margin: float
    ) -> tuple[ByClass, ByClass]:
        """Add to the catalogue the detours of a sample of routes, drawn by their excess cost."""
        searches, self._costs = self._searches(costs), np.ascontiguousarray(costs.T)
        self._round += 1

        def price_block(block: int) -> tuple[ByClass, list[Catalogue]]:
            route_set, totals, found = self.route_sets[block], np.zeros((2, self._width)), []
            route_cost = sum_along(route_set.tree, route_set.tip, costs)
            summed = np.empty(len(route_cost))
            for search, kinds in searches:
                paths = self._search(search, kinds, block)
                for kind in kinds:
                    totals[:, kind] = _price(route_set, route_cost, kind, paths.costs, summed)
                    if len(rows := self._drawn(summed)):
                        pairs = np.searchsorted(route_set.route_start, rows, "right") - 1
                        tracer = self.router.tracer(empty_tree(self._link_count))
                        tips = tracer.add(paths, pairs)
                        routes = (
                            Part(route_set.tree, route_set.tip[rows]),
                            Part(tracer.tree(), tips),
                        )
                        data = LinkData(self._arcs, self._link_key, self._costs[kind])
                        found.append(detours(*routes, data, self.router.graph.vertex_count))
            return totals, found

        priced = self.router.each(price_block, self._blocks)
        self._catalogue = merged([self._catalogue, *(one for _, own in priced for one in own)])
        excess, least = sum((totals for totals, _ in priced), np.zeros((2, self._width)))
        self._gap = float((excess / np.maximum(np.maximum(least, excess), 1e-300)).max())
        return excess, least

    def include_all_alternatives(self) -> bool:
        """Return False, since the costs of a search decide which segments the routes may leave."""
        return False

    @contextmanager
    def paired_segments(self) -> Iterator[tuple[PairedSegments, ByClass]]:
        """Yield the PASs that routes run along, with their flows, and move the routes after.

        The other PASs leave the catalogue.
        """
        catalogue, gap = self._catalogue, min(max(self._gap, ROUNDING), 1.0)
        offer = partial(candidates, catalogue, self._link_key)
        offered = self.router.each(
            lambda kind: offer(self._costs[kind], _MARGIN * gap**0.5, _LUCK * gap), self.classes
        )
        matches = self.router.each(partial(self._match, offered), self._blocks)
        pooled = np.zeros((self._width, 2 * len(catalogue.name)))
        for of_block in matches:
            for kind, found in zip(self.classes, of_block, strict=True):
                add_to_pools(found, pooled[kind])
        flow = pooled.T.copy()
        used = np.flatnonzero(row_sums(flow).reshape(-1, 2).any(axis=1))
        sides = (2 * used[:, None] + [0, 1]).astype(np.int32)
        yield PairedSegments(sides, catalogue.bounds[used], catalogue.links), flow

        leaving = np.where(flow.T > 0, np.maximum(pooled - flow.T, 0), np.inf).copy()
        # In a new order each time, so that no origins take all the moves.
        for block in np.random.default_rng(self._round).permutation(len(matches)):
            for kind, found in zip(self.classes, matches[block], strict=True):
                deal_quotas(found, leaving[kind])
        self.router.each(lambda block: self._move(block, matches[block]), self._blocks)
        self._catalogue = taken(catalogue, used)

    def _drawn(self, summed: Floats) -> Ints:
        """Draw routes at even steps along their summed excess, from a new start in each round."""
        if not (len(summed) and summed[-1] > 0):
            return np.empty(0, np.int64)
        steps = (np.arange(_SAMPLE) + 1 - self._round * _GOLDEN % 1) / _SAMPLE
        return np.unique(np.searchsorted(summed, steps * summed[-1]))

    def _match(self, offered: list[Candidates], block: int) -> list[Matches]:
        route_set = self.route_sets[block]
        routes, terms = (
            Part(route_set.tree, route_set.tip),
            (self._arcs, self._link_key, self._round),
        )
        return [
            match(routes, route_set.flow[:, kind].copy(), own, *terms)
            for kind, own in zip(self.classes, offered, strict=True)
        ]

    def _move(self, block: int, matches: list[Matches]) -> None:
        route_set = self.route_sets[block]
        tree, pair, columns = route_set.tree, route_pairs(route_set), []
        for kind, found in zip(self.classes, matches, strict=True):
            flow = route_set.flow[:, kind].copy()
            tree, moved = move(Part(tree, route_set.tip), flow, found, self._catalogue)
            route_set.flow[:, kind] = flow
            is_own = np.arange(self._width) == kind
            columns += [
                Columns(pair[new.route], new.tip, np.outer(new.flow, is_own)) for new in moved
            ]
        self.add_columns(block, tree, columns, row_sums(route_set.flow) > 0)


@kernel
def _price(
    route_set: RouteSet, route_cost: ByClass, kind: int, least: Floats, summed: Floats
) -> tuple[float, float]:
    """Return a class's excess cost and its least cost, and sum the excess route by route.

    `summed` leaves out what may be rounding.
    """
    column = Index(kind)
    excess_cost = least_cost = so_far = 0.0
    for pair in range(len(least)):
        for row in range(route_set.route_start[pair], route_set.route_start[pair + 1]):
            route = Index(row)
            flow, excess = route_set.flow[route, column], route_cost[route, column] - least[pair]
            if flow > 0:
                excess_cost, least_cost = (
                    excess_cost + flow * excess,
                    least_cost + flow * least[pair],
                )
                so_far += flow * excess if excess > 0.2 * ROUNDING * least[pair] else 0.0
            summed[route] = so_far
    return excess_cost, least_cost
