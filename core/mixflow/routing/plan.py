"""What a router works out before any cost is known. Samples and rounds of a fit share it."""

import hashlib
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from mixflow.model import Ints, Network
from mixflow.routing.graph import Graph, routing_graph
from mixflow.routing.hierarchy import Hierarchy, contract
from mixflow.routing.lanes import LANES
from mixflow.routing.search import Block


@dataclass(frozen=True, eq=False)
class Plan:
    """A network's graph and hierarchy, and its pairs in blocks, with their positions as given."""

    graph: Graph
    hierarchy: Hierarchy
    blocks: list[Block]
    block_pairs: list[Ints]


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
    trips_from = np.bincount(origin[pairs])
    origins = np.flatnonzero(trips_from)
    destinations = np.flatnonzero(np.bincount(destination[pairs]))
    graph = routing_graph(network, destinations)
    ends = np.concatenate([graph.departure[origins], graph.arrival[destinations]])
    hierarchy, rank = contract(graph, ends)

    plan = Plan(graph, hierarchy, [], [])
    arrival_cell = hierarchy.row[rank[graph.arrival]].astype(np.int64) * LANES
    for first in range(0, len(origins), LANES):
        nodes = origins[first : first + LANES]
        lane = np.repeat(np.arange(len(nodes)), trips_from[nodes])
        own, pairs = pairs[: len(lane)], pairs[len(lane) :]
        cell = arrival_cell[destination[own]] + lane
        rows = np.flatnonzero(np.bincount(cell // LANES))
        plan.blocks.append(Block(rank[graph.departure[nodes]], cell.astype(np.int32), rows))
        plan.block_pairs.append(own.astype(np.int32))
    return plan
