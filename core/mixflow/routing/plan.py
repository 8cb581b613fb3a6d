"""What a router works out before any cost is known. Samples and rounds of a fit share it."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from weakref import WeakValueDictionary

import numpy as np

from mixflow.model import Floats, Ints, Network
from mixflow.routing import hubs
from mixflow.routing.graph import routing_graph
from mixflow.routing.hierarchy import contract
from mixflow.routing.hub_tracing import trace_by_hubs, unpacked
from mixflow.routing.lanes import LANES
from mixflow.routing.search import Block, customise, grow_trees
from mixflow.routing.tracing import Found, Tracer, trace_in_trees, workspace
from mixflow.routing.tree import Growth, empty_tree

Search = Callable[[int], Found]
"""Searches a block, at link costs that are fixed."""

_FEW_ORIGINS, _MOST_DESTINATIONS = 8 * LANES, 64
"""Hub labels are for more origins than the first, with up to so many destinations on average."""
_PAIRS_A_BLOCK = 700
"""With hub labels. Their routes then about fill a processor's own cache."""


class Plan(ABC):
    """A network's graph and hierarchy, and its pairs in blocks.

    Attributes
    ----------
    block_pairs
        The positions of the pairs as given, sorted by origin.
    """

    _IS_TREE = False

    def __init__(self, network: Network, origin: Ints, destination: Ints, pairs: Ints) -> None:
        origins, destinations = (
            np.flatnonzero(np.bincount(end[pairs])) for end in (origin, destination)
        )
        self.graph = graph = routing_graph(network, destinations)
        ends = np.concatenate([graph.departure[origins], graph.arrival[destinations]])
        self.hierarchy, rank = contract(graph, ends, as_tree=self._IS_TREE)
        self.origin_count, self.block_pairs = len(origins), list[Ints]()
        self._departure, self._arrival = rank[graph.departure], rank[graph.arrival]

    @abstractmethod
    def search_at(self, link_cost: Floats) -> Search:
        """Prepare searches at these costs."""


class _BySweeps(Plan):
    """Searches from each block's origins to all its destinations."""

    def __init__(self, network: Network, origin: Ints, destination: Ints, pairs: Ints) -> None:
        super().__init__(network, origin, destination, pairs)
        trips_from, self._blocks = np.bincount(origin[pairs]), list[Block]()
        origins = np.flatnonzero(trips_from)
        arrival_cell = self.hierarchy.row[self._arrival].astype(np.int64) * LANES
        for first in range(0, len(origins), LANES):
            nodes = origins[first : first + LANES]
            lane = np.repeat(np.arange(len(nodes)), trips_from[nodes])
            own, pairs = pairs[: len(lane)], pairs[len(lane) :]
            cell = arrival_cell[destination[own]] + lane
            rows = np.flatnonzero(np.bincount(cell // LANES))
            self._blocks.append(Block(self._departure[nodes], cell.astype(np.int32), rows))
            self.block_pairs.append(own.astype(np.int32))

    def search_at(self, link_cost: Floats) -> Search:
        hierarchy, metric = self.hierarchy, customise(self.hierarchy, link_cost)

        def search(index: int) -> Found:
            block = self._blocks[index]
            trees = grow_trees(hierarchy, metric, block)

            def trace(pairs: Ints, growth: Growth, tips: Ints) -> int:
                ends = block.origins, block.cell[pairs]
                space = workspace(hierarchy, growth, (LANES, len(trees.cost)))
                return trace_in_trees(hierarchy, metric, trees, *ends, space, growth, tips)

            return Found(trees.cost.take(block.cell), trace)

        return search


class _ByHubs(Plan):
    """Labels all ends once, and then searches for each pair alone."""

    _IS_TREE = True

    def __init__(self, network: Network, origin: Ints, destination: Ints, pairs: Ints) -> None:
        super().__init__(network, origin, destination, pairs)
        first = self.hierarchy.row[self._departure][origin]
        last = self.hierarchy.row[self._arrival][destination]
        self._ancestry = hubs.ancestry_of(self.hierarchy, first[pairs], last[pairs])
        self._most_slots = 2 * (int(self._ancestry.depth.max()) + 1)
        by_origin = origin[pairs]
        cuts = np.unique(np.searchsorted(by_origin, by_origin[::_PAIRS_A_BLOCK]))
        self.block_pairs = np.split(pairs.astype(np.int32), cuts[1:])
        self._blocks = [
            hubs.pairs_of(self._ancestry, first[own], last[own]) for own in self.block_pairs
        ]

    def search_at(self, link_cost: Floats) -> Search:
        hierarchy, ancestry = self.hierarchy, self._ancestry
        metric = customise(hierarchy, link_cost)
        labels = hubs.labels_at(ancestry, metric)
        written = cache(lambda: unpacked(hierarchy, ancestry, metric, link_cost))

        def search(index: int) -> Found:
            costs = hubs.least_costs(ancestry, labels, self._blocks[index])

            def trace(pairs: Ints, growth: Growth, tips: Ints) -> int:
                own = hubs.Pairs(*(column[pairs] for column in self._blocks[index]))
                space = workspace(hierarchy, growth, (2, self._most_slots))
                searched = hierarchy, metric, ancestry, labels, written()
                return trace_by_hubs(*searched, own, costs[pairs], space, growth, tips)

            return Found(costs, trace)

        return search


_in_use: WeakValueDictionary[bytes, Plan] = WeakValueDictionary()


def plan_for(network: Network, origin: Ints, destination: Ints) -> Plan:
    """Return the plan for pairs of node positions, which another router may have already."""
    barred = network.node_index(network.no_through)
    arrays = network.tail, network.head, network.closed, barred, origin, destination
    sizes = len(network.nodes), [len(array) for array in arrays]
    digest = hashlib.sha256(repr((sizes, network.banned_turns)).encode())
    for array in arrays:
        digest.update(array.tobytes())
    key = digest.digest()
    return _in_use.get(key) or _in_use.setdefault(key, _planned(network, origin, destination))


def _planned(network: Network, origin: Ints, destination: Ints) -> Plan:
    pairs = np.flatnonzero(origin != destination)
    pairs = pairs[np.argsort(origin[pairs], kind="stable")]
    kind = _ByHubs if _suits_hubs(network, origin[pairs]) else _BySweeps
    return kind(network, origin, destination, pairs)


def _suits_hubs(network: Network, origin: Ints) -> bool:
    origins = int(np.count_nonzero(np.bincount(origin)))
    is_sparse = origins > _FEW_ORIGINS and len(origin) <= _MOST_DESTINATIONS * origins
    # Joining the neighbours of many centroids would add shortcuts between them all.
    return is_sparse and 2 * len(network.no_through) < origins


def compile_hubs(network: Network) -> None:
    """Load the kernels of hub labels, by a route from a network's first node to its last."""
    origin, destination = np.array([[0], [len(network.nodes) - 1]], np.int32)
    plan, pairs = _ByHubs(network, origin, destination, np.arange(1)), np.arange(1)
    found = plan.search_at(np.ones(network.link_count))(0)
    Tracer(empty_tree(network.link_count), plan.graph.vertex_count).add(found, pairs)
