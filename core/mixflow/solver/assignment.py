"""Trips on routes, while a solver works on them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

import numpy as np

from mixflow.model import Bools, ByClass, Ints
from mixflow.routing.plan import Search
from mixflow.routing.router import Router
from mixflow.routing.routes import Part
from mixflow.routing.tracing import Found
from mixflow.routing.tree import RouteTree, pruned, sum_onto_in_parts
from mixflow.solver.link_costs import CostModel, row_sums
from mixflow.solver.memory import release_freed_memory
from mixflow.solver.route_set import (
    Columns,
    empty_route_set,
    link_keys,
    route_pairs,
    update_columns,
)
from mixflow.solver.segments import PairedSegments

_SUMS = 8
"""Link flows are summed in so many parts, on any threads. Each takes a pass over the links."""


class Assignment(ABC):
    """The routes of all pairs, block by block, and the trips of each class that they carry.

    Attributes
    ----------
    classes
        Those that have trips.
    least_costs
        By class and pair, those of the last pricing. They are kept only if this has the rows.
    """

    def __init__(
        self, router: Router, model: CostModel, trips: ByClass, on_search: Callable[[], None]
    ) -> None:
        self.router, self.model, self._on_search = router, model, on_search
        self.trips = [trips.take(pairs, axis=0) for pairs in router.block_pairs]
        self._link_count, self._width = router.network.link_count, model.class_count
        self.route_sets = [
            empty_route_set(len(pairs), self._link_count, self._width)
            for pairs in router.block_pairs
        ]
        self.classes = [k for k in range(self._width) if any(t[:, k].any() for t in self.trips)]
        self.least_costs = np.empty((0, 0))
        self._blocks = router.blocks
        self._link_key = link_keys(self._link_count)

    def link_flows(self) -> ByClass:
        """Return each link's flow by class, summed afresh from the routes."""
        loads = [(known.tree, known.tip, known.flow) for known in self.route_sets]
        return sum_onto_in_parts(loads, (self._link_count, self._width), _SUMS, self.router.each)

    def add_columns(
        self, block: int, tree: RouteTree, columns: Sequence[Columns], keep: Bools | None = None
    ) -> None:
        """Add routes to a block, and keep all its others or only some. `tree` holds both."""
        route_set = self.route_sets[block]
        keep = np.ones(len(route_set.flow), np.bool_) if keep is None else keep
        self.route_sets[block] = update_columns(route_set, keep, tree, columns, self._link_key)

    def scale_trips(self, factors: ByClass) -> None:
        """Multiply each pair's trips by class, on all its routes alike."""

        def scale(block: int) -> None:
            own, route_set = factors[self.router.block_pairs[block]], self.route_sets[block]
            self.trips[block] = self.trips[block] * own
            route_set.flow[:] *= np.repeat(own, np.diff(route_set.route_start), axis=0)

        self.router.each(scale, self._blocks)

    def load_all_or_nothing(self, unassigned: list[ByClass], flows: ByClass | None = None) -> None:
        """Put each block's unassigned trips on their class's shortest path, if there is one.

        Links are priced at `flows`, by default those of the trips already assigned.
        """
        if not any(trips.any() for trips in unassigned):
            return
        searches = self._searches(self.model.costs(self.link_flows() if flows is None else flows))

        def load_block(block: int) -> None:
            columns, tracer = [], self.router.tracer(self.route_sets[block].tree)
            for search, kinds in searches:
                trips = unassigned[block] * np.isin(range(self._width), kinds)
                if trips.any():
                    found = search(block)
                    pairs = np.flatnonzero((row_sums(trips) > 0) & np.isfinite(found.costs))
                    tips = tracer.add(found, pairs)
                    columns.append(Columns(pairs, tips, trips.take(pairs, axis=0)))
            self.add_columns(block, tracer.tree(), columns)

        self.router.each(load_block, self._blocks)

    @abstractmethod
    def generate_columns(
        self, costs: ByClass, tolerance: float, margin: float
    ) -> tuple[ByClass, ByClass]:
        """Learn of better routes, and return each class's excess cost and its least cost.

        A route that saves less than `tolerance` may be passed over, and an unused one that loses
        more than `margin` forgotten. Both are shares of the least cost.
        """

    @abstractmethod
    def include_all_alternatives(self) -> bool:
        """Equilibrate all known routes next, and return whether that can be done unpriced."""

    @abstractmethod
    def paired_segments(self) -> AbstractContextManager[tuple[PairedSegments, ByClass]]:
        """Yield the PASs and the pooled flows to shift, and move the pairs' flows to suit after."""

    def assigned_trips(self) -> ByClass:
        """Return the trips of each pair, as given, and class that have a route."""
        assigned = np.zeros((len(self.router.origin), self._width))
        for route_set, trips, pairs in zip(
            self.route_sets, self.trips, self.router.block_pairs, strict=True
        ):
            pair = route_pairs(route_set)
            for kind in self.classes:
                served = np.bincount(pair, route_set.flow[:, kind], len(pairs)) > 0
                assigned[pairs, kind] = np.where(served, trips[:, kind], 0.0)
        return assigned

    def hand_over_routes(self) -> tuple[Ints, list[Part], ByClass]:
        """Return the pairs, trees and flows of the routes that carry flow, and keep none."""
        counts = [np.count_nonzero(row_sums(route_set.flow)) for route_set in self.route_sets]
        first = np.cumsum([0, *counts])
        pair, flow = np.empty(first[-1], np.int64), np.empty((first[-1], self._width))
        self.trips = []
        twigs = sum(array.nbytes for known in self.route_sets for array in known.tree)
        release_freed_memory(flow.nbytes)

        def hand_over(block: int) -> Part:
            route_set, rows = self.route_sets[block], slice(first[block], first[block + 1])
            self.route_sets[block] = empty_route_set(0, self._link_count, self._width)
            used = np.flatnonzero(row_sums(route_set.flow))
            pair[rows] = self.router.block_pairs[block][route_pairs(route_set)[used]]
            flow[rows] = route_set.flow.take(used, axis=0)
            return Part(*pruned(route_set.tree, route_set.tip[used]))

        parts = self.router.each(hand_over, self._blocks)
        release_freed_memory(flow.nbytes + 2 * twigs)
        return pair, parts, flow

    def _search(self, search: Search, kinds: list[int], block: int) -> Found:
        """Search a block for some classes, and keep its least costs if asked."""
        found = search(block)
        for kind in kinds if len(self.least_costs) else ():
            self.least_costs[kind, self.router.block_pairs[block]] = found.costs
        return found

    def _searches(self, costs: ByClass) -> list[tuple[Search, list[int]]]:
        """Prepare a search for each set of classes that have the same costs."""
        self._on_search()
        sharing: dict[bytes, list[int]] = {}
        for kind in self.classes:
            sharing.setdefault(costs[:, kind].tobytes(), []).append(kind)
        return self.router.each(
            lambda kinds: (self.router.search_at(costs[:, kinds[0]]), kinds), sharing.values()
        )
