"""Motorways that leave the map and come back, so that their middle is missing."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mixflow.model import Ints
from mixflow.network.classes import MOTORWAY, TRUNK
from mixflow.network.layout import Layout
from mixflow.network.roads import Roads

_ONE_ROAD_M = 300.0
"""Gates this near to each other are the two carriageways of one road."""


def cut_motorways(roads: Roads) -> list[tuple[float, list[str]]]:
    """Return the km between each such motorway's two cut ends, and its numbers or its name."""
    gate, links = roads.nodes["gate"].to_numpy(bool), roads.links
    if not gate.any() or roads.nodes.geometry.isna().any():
        return []
    layout, found = Layout(roads), dict[str, float]()
    fast = (layout.rank >= TRUNK) & ~layout.slip
    piece, ends = _pieces(layout, np.flatnonzero(fast)), np.array([layout.tail, layout.head])
    inside = piece[layout.tail[fast & ~links["outside"].to_numpy(bool)]]
    names = links["ref"].where(links["ref"] != "", links["name"]).str.split(";")
    side, link = np.nonzero(gate[ends] & fast & (layout.rank == MOTORWAY))
    cuts = pd.DataFrame({"node": ends[side, link], "name": names.to_numpy()[link]}).explode("name")
    cuts = cuts[(cuts["name"] != "") & np.isin(piece[cuts["node"]], inside)]
    for name, nodes in cuts.groupby("name")["node"]:
        for one, other in combinations(nodes, 2):
            if piece[one] == piece[other]:
                continue
            gap = float(np.hypot(*(layout.xy[one] - layout.xy[other])))
            first, second = (layout.xy[piece == piece[node]] for node in (one, other))
            # Pieces that come nearer inside the map are joined there, by a slip road.
            if gap <= 2 * KDTree(first).query(second)[0].min():
                found[str(name)] = min(found.get(str(name), np.inf), gap / 1000)
    return [(km, [n for n in found if found[n] == km]) for km in dict.fromkeys(found.values())]


def _pieces(layout: Layout, links: Ints) -> Ints:
    """Label the nodes that some links join, with both carriageways of a road as one."""
    count, tail, head = len(layout.xy), layout.tail[links], layout.head[links]
    gates = np.intersect1d(np.flatnonzero(layout.roads.nodes["gate"]), np.append(tail, head))
    if len(gates):
        beside = gates[KDTree(layout.xy[gates]).query_pairs(_ONE_ROAD_M, output_type="ndarray")]
        tail, head = np.append(tail, beside[:, 0]), np.append(head, beside[:, 1])
    joins = coo_array((np.ones(len(tail)), (tail, head)), (count, count))
    return np.asarray(connected_components(joins, directed=False)[1])
