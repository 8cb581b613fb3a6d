"""Cheapest routes between fixed pairs of nodes, for any link costs."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from mixflow.errors import InputError
from mixflow.model import Demand, Floats, Ints, Network
from mixflow.routing.plan import Search, plan_for
from mixflow.routing.routes import Part, Routes
from mixflow.routing.tracing import Tracer
from mixflow.routing.tree import RouteTree, empty_tree

Item = TypeVar("Item")
Result = TypeVar("Result")

_WORTH_A_THREAD = 10_000
"""The edges and pairs of a block below which handing it to a thread costs more than it saves."""


class Router:
    """Finds routes that obey a network's closures, banned turns and uncrossable nodes.

    Parameters
    ----------
    origin, destination
        The node ids of the pairs.
    threads
        How many to search with. By default, one for each processor.

    Attributes
    ----------
    block_pairs
        The positions of the pairs between two different nodes, in blocks.
    """

    def __init__(
        self,
        network: Network,
        origin: ArrayLike,
        destination: ArrayLike,
        threads: int | None = None,
    ) -> None:
        if threads is not None and threads < 1:
            raise InputError(f"threads is {threads}. It must be 1 or more.")
        self.network = network
        self.origin = network.node_index(origin).astype(np.int32)
        self.destination = network.node_index(destination).astype(np.int32)
        if len(self.origin) != len(self.destination):
            raise InputError("Give as many destinations as origins: one of each for every pair.")
        self._threads = threads or processors()
        self._pool = ThreadPoolExecutor(self._threads)

        self._plan = plan_for(network, self.origin, self.destination)
        self.graph, self.origin_count = self._plan.graph, self._plan.origin_count
        self.block_pairs = self._plan.block_pairs
        self.blocks = range(len(self.block_pairs))
        work = len(self._plan.hierarchy.edge_high) + len(self.origin) / max(len(self.blocks), 1)
        self._alone = self._threads == 1 or len(self.blocks) == 1 or work < _WORTH_A_THREAD

    def costs(self, link_cost: Floats) -> Floats:
        """Return each pair's least cost: infinite with no route, and 0 from a node to itself."""
        search = self.search_at(link_cost)
        costs = np.zeros(len(self.origin))

        def fill(index: int) -> None:
            costs[self.block_pairs[index]] = search(index).costs

        self.each(fill, self.blocks)
        return costs

    def routes(self, link_cost: Floats) -> Routes:
        """Return a cheapest route, with no flow, for each pair that has one."""
        search = self.search_at(link_cost)

        def find(index: int) -> tuple[Ints, Part]:
            found, tracer = search(index), self.tracer(empty_tree(self.network.link_count))
            pairs = np.flatnonzero(np.isfinite(found.costs))
            tips = tracer.add(found, pairs)
            return self.block_pairs[index][pairs], Part(tracer.tree(), tips)

        found = self.each(find, self.blocks)
        pair = np.concatenate([np.empty(0, np.int64), *(pairs for pairs, _ in found)])
        return Routes.of_parts(pair, [part for _, part in found], np.zeros((len(pair), 2)))

    def search_at(self, link_cost: Floats) -> Search:
        """Prepare searches at these costs. A link of infinite cost is not used."""
        link_cost = np.array(link_cost, np.float64)
        if link_cost.shape != (self.network.link_count,) or not (link_cost >= 0).all():
            raise InputError("A route search needs a cost of 0 or more for each link.")
        return self._plan.search_at(link_cost)

    def tracer(self, tree: RouteTree) -> Tracer:
        """Return what adds the cheapest routes of one block's pairs to a tree."""
        return Tracer(tree, self.graph.vertex_count)

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Do independent pieces of work on the router's threads, and keep their order."""
        is_alone = self._alone or len(_side_by_side) >= self._threads
        return list(map(work, items) if is_alone else self._pool.map(work, items))


_side_by_side: list[None] = []


@contextmanager
def beside_other_cases() -> Iterator[None]:
    """Count a thread as busy with a case. While all are, handing work over would only cost time."""
    _side_by_side.append(None)
    try:
        yield
    finally:
        _side_by_side.pop()


_latest: WeakKeyDictionary[Demand, tuple[tuple[int, int | None], Router]] = WeakKeyDictionary()


def router_for(network: Network, demand: Demand, threads: int | None = None) -> Router:
    """Return a router for a demand's pairs: its last one, if that was for the same network."""
    workers = os.getpid(), threads  # a forked process has none of its parent's threads
    made_for, router = _latest.get(demand, (None, None))
    if router is None or router.network is not network or made_for != workers:
        router = Router(network, demand.origin, demand.destination, threads)
        _latest[demand] = workers, router
    return router


def processors() -> int:
    """Count the processors that this process may use, where the system tells."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
