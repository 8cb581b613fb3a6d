"""The assignment in which each pair keeps its own alternative routes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from mixflow.model import ByClass, Ints
from mixflow.routing.router import Router
from mixflow.solver.assignment import Assignment
from mixflow.solver.link_costs import CostModel
from mixflow.solver.pools import aggregate, disaggregate, number_pools, signatures
from mixflow.solver.pricing import price_class, start_pricing
from mixflow.solver.route_set import Columns, route_counts
from mixflow.solver.segments import PairedSegments, Representatives, pair_segments


class ByRoute(Assignment):
    """Shifts flow between whole routes. It needs few searches, and memory for each alternative."""

    def __init__(
        self, router: Router, model: CostModel, trips: ByClass, on_search: Callable[[], None]
    ) -> None:
        super().__init__(router, model, trips, on_search)
        self._with_alternatives: list[Ints] = [np.empty(0, np.int64) for _ in self._blocks]

    def generate_columns(
        self, costs: ByClass, tolerance: float, margin: float
    ) -> tuple[ByClass, ByClass]:
        """Add the routes that save more than `tolerance`, and drop unused ones beyond `margin`.

        Returns each class's cost above that of the cheapest routes, and the latter.
        """
        searches = self._searches(costs)
        limits = tolerance, max(margin, tolerance)

        def price_block(block: int) -> ByClass:
            route_set, trips = self.route_sets[block], self.trips[block]
            pricing, needed = start_pricing(route_set, costs), np.empty(len(trips), np.bool_)
            columns, tracer = [], self.router.tracer(route_set.tree)
            for search, kinds in searches:
                found = self._search(search, kinds, block)
                wanted = np.zeros(len(trips), np.bool_)
                for kind in kinds:
                    price_class(route_set, trips, kind, found.costs, *limits, pricing, needed)
                    wanted |= needed
                if len(pairs := np.flatnonzero(wanted)):
                    tips = tracer.add(found, pairs)
                    columns.append(Columns(pairs, tips, np.zeros((len(pairs), self._width))))
            self.add_columns(block, tracer.tree(), columns, pricing.keep)
            self._with_alternatives[block] = np.flatnonzero(pricing.has_alternatives)
            return pricing.costs

        excess, least = sum(self.router.each(price_block, self._blocks), np.zeros((2, self._width)))
        return excess, least

    def include_all_alternatives(self) -> bool:
        """Equilibrate every pair with several routes next, and return whether there are any."""
        self._with_alternatives = [
            np.flatnonzero(np.diff(route_set.route_start) > 1) for route_set in self.route_sets
        ]
        return any(map(len, self._with_alternatives))

    @contextmanager
    def paired_segments(self) -> Iterator[tuple[PairedSegments, ByClass]]:
        """Yield the PASs and the pooled flows to shift, and share those among the pairs after."""
        members = list(zip(self.route_sets, self._with_alternatives, strict=True))
        signature = np.concatenate(self.router.each(lambda block: signatures(*block), members))
        pool, representatives = number_pools(signature)
        sizes = np.concatenate([route_counts(*block) for block in members])
        pool_start = np.concatenate([[0], np.cumsum(sizes[representatives])])
        bounds = np.cumsum([0, *(len(pairs) for _, pairs in members)])
        rows = np.split(pool_start[pool], bounds[1:-1])
        del signature, pool, sizes
        by_block = np.split(representatives, np.searchsorted(representatives, bounds[1:-1]))
        flow = np.zeros((pool_start[-1], self._width))
        for block in range(len(members)):
            aggregate(*members[block], rows[block], flow)

        blocks = []
        for block, (route_set, pairs) in enumerate(members):
            own = by_block[block] - bounds[block]
            blocks.append(Representatives(route_set, pairs[own], rows[block][own]))
        yield pair_segments(blocks, flow, self.router), flow
        self.router.each(lambda at: disaggregate(*members[at], rows[at], flow), range(len(members)))
