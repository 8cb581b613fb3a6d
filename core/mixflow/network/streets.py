"""Which links make up one road: its two sides, and its run through junctions."""

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mixflow.model import Floats, Ids, Ints
from mixflow.network.classes import TRUNK
from mixflow.network.layout import Layout, unit

NO_LINK = -1
MEDIAN_M, WIDE_MEDIAN_M = 50.0, 150.0
"""How far apart two carriageways may be. Those of one name or of a motorway may be further."""
_STRAIGHT_ON = np.cos(np.radians(50))


def heading_at(lines: Ids, points: Ids) -> Floats:
    """Return the direction of each line where it passes a point, as a vector of length 1."""
    along = shapely.line_locate_point(lines, points)
    ahead, behind = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(along + step, 0)))
        for step in (3, -3)
    )
    return unit(ahead - behind)


def opposite_links(layout: Layout, rows: Ints, points: Ids) -> Ints:
    """Return the link that carries the other direction past a point on each of some links.

    That is the way back of a two-way road, or the other carriageway, or else `NO_LINK`.
    """
    at, other = layout.tree.query(points, "dwithin", WIDE_MEDIAN_M)
    own = rows[at]
    back = (layout.tail[own] == layout.head[other]) & (layout.head[own] == layout.tail[other])
    dual = ~layout.two_way[own] & ~layout.two_way[other] & ~layout.slip[own] & ~layout.slip[other]
    dual &= layout.rank[own] == layout.rank[other]
    at, own, other, back = (values[back | dual] for values in (at, own, other, back))
    metres = shapely.distance(layout.lines[other], points[at])
    facing = heading_at(layout.lines[own], points[at]) * heading_at(layout.lines[other], points[at])
    names, refs = (layout.roads.links[name].to_numpy(object) for name in ("name", "ref"))
    same_name, same_ref = ((text[own] == text[other]) & (text[own] != "") for text in (names, refs))
    differs = (names[own] != "") & (names[other] != "") & ~same_name & ~same_ref
    wide = same_name | (same_ref & ~differs) | (layout.rank[own] >= TRUNK)
    beside = (facing.sum(axis=1) < -0.7) & (metres <= np.where(wide, WIDE_MEDIAN_M, MEDIAN_M))
    fits = np.flatnonzero(beside & (back | ~differs | (layout.rank[own] >= TRUNK)))
    fits = fits[np.argsort(-metres[fits], kind="stable")]
    found = np.full(len(rows), NO_LINK)
    found[at[fits]] = other[fits]
    return found


def whole_roads(layout: Layout) -> Ints:
    """Label the links so that those which run straight on, or back, in one class share a label."""
    count = len(layout.tail)
    links = pd.DataFrame({"link": np.arange(count), "rank": layout.rank, "slip": layout.slip})
    turns = links.assign(node=layout.head).merge(
        links.assign(node=layout.tail), on=["node", "rank", "slip"], suffixes=("", "_on")
    )
    turns["straight"] = (layout.arriving[turns["link"]] * layout.leaving[turns["link_on"]]).sum(1)
    turns = turns[turns["straight"] > _STRAIGHT_ON].sort_values("straight", kind="stable")
    turns = turns.drop_duplicates("link", keep="last").drop_duplicates("link_on", keep="last")
    rows = np.flatnonzero(layout.main & ~layout.two_way)
    other = opposite_links(
        layout, rows, shapely.line_interpolate_point(layout.lines[rows], 0.5, normalized=True)
    )
    ends = np.minimum(layout.tail, layout.head) * len(layout.xy) + np.maximum(
        layout.tail, layout.head
    )
    _, first, road = np.unique(ends, return_index=True, return_inverse=True)
    one = np.concatenate([turns["link"], rows[other != NO_LINK], np.arange(count)])
    two = np.concatenate([turns["link_on"], other[other != NO_LINK], first[road]])
    joins = coo_array((np.ones(len(one)), (one, two)), (count, count))
    return np.asarray(connected_components(joins, directed=False)[1])
