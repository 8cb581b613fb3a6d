"""The other direction of a road, and no other road."""

import numpy as np
import pandas as pd
import shapely

from mixflow.config.edits import COMPASS
from mixflow.config.study import Study
from mixflow.errors import InputError, warn
from mixflow.model import Bools, Ids, Ints
from mixflow.network.classes import TRUNK
from mixflow.network.layout import Layout
from mixflow.network.roads import CONNECTOR, Roads
from mixflow.network.streets import MEDIAN_M, NO_LINK, WIDE_MEDIAN_M, heading_at


def with_ways_back(roads: Roads, chosen: Bools) -> Bools:
    """Return the chosen links and those that carry the other direction."""
    links, reverse = roads.links, _reverses(roads.links)
    other = np.isin(np.arange(len(links)), reverse[chosen])
    one_way = (reverse == NO_LINK) & (links["road_class"] != CONNECTOR).to_numpy()
    if (chosen & one_way).any() and links.crs is not None and links.geometry.notna().all():
        across = _other_carriageways(Layout(roads), chosen & one_way, one_way)
        if not links["whole_id"][~chosen].isin(links["whole_id"][chosen]).any():
            across = links["whole_id"].isin(links["whole_id"][across]).to_numpy()
        other |= across
    if not other.any():
        warn(
            f"both_directions found no way back for link {links['link_id'][chosen].iloc[0]}, so "
            "the edit changes one direction."
        )
    return chosen | other


def keep_one_way(roads: Roads, chosen: Bools, way: bool | str, _: Study) -> Bools:
    """Close the reverses of the chosen links, or of those of them that run towards a `way`."""
    reverse = _reverses(roads.links)
    kept = chosen & (reverse != NO_LINK)
    if isinstance(way, str):
        kept &= _running_towards(roads, kept, COMPASS[way])
    against = np.isin(np.arange(len(reverse)), reverse[kept])
    if (against & kept).any():
        raise InputError(
            "Both directions are chosen. Choose one by its link id, or set one_way to "
            '"north", "east", "south" or "west".'
        )
    if not against.any():
        raise InputError("None of these links has a reverse to close: the road is one-way already.")
    roads.links.loc[against, "closed"] = True
    return against


def _reverses(links: pd.DataFrame) -> Ints:
    """Return each link's way back: between its nodes, of its name and nearest to its length."""
    own = pd.DataFrame(links[["from_node", "to_node", "name", "length_m"]]).reset_index(drop=True)
    own = own[(links["road_class"] != CONNECTOR).to_numpy() & (own["from_node"] != own["to_node"])]
    ends = ["from_node", "to_node"]
    pairs = own.reset_index().merge(own.reset_index(), left_on=ends, right_on=ends[::-1])
    pairs["renamed"] = pairs["name_x"] != pairs["name_y"]
    pairs["longer"] = (pairs["length_m_x"] - pairs["length_m_y"]).abs().fillna(0.0)
    best = pairs.sort_values(["renamed", "longer"], kind="stable").drop_duplicates("index_x")
    reverse = np.full(len(links), NO_LINK)
    reverse[best["index_x"]] = best["index_y"]
    # A road of another name is the way back only if it has none of its own.
    renamed = best.loc[best["renamed"], "index_x"].to_numpy()
    reverse[renamed[reverse[reverse[renamed]] != renamed]] = NO_LINK
    return reverse


def _running_towards(roads: Roads, chosen: Bools, heading: tuple[int, int]) -> Bools:
    """Mark the links that run that way. A winding street goes by its two ends."""
    import networkx as nx  # slow to load, and seldom needed

    points, links = roads.nodes.geometry.to_numpy(), roads.links
    ahead = pd.Series(
        shapely.get_x(points) * heading[0] + shapely.get_y(points) * heading[1], roads.nodes.index
    )
    towards = np.array(ahead[links["to_node"]].to_numpy() > ahead[links["from_node"]].to_numpy())
    for _, street in links[chosen].groupby("name"):
        graph = nx.Graph(zip(street["from_node"], street["to_node"], strict=True))
        for run in (graph.subgraph(nodes) for nodes in nx.connected_components(graph)):
            tips = ahead[[node for node, arms in run.degree if arms == 1]]
            if len(tips) == 2 and tips.max() > tips.min():
                steps = nx.shortest_path_length(run, tips.idxmin())
                own = street[street["from_node"].isin(steps)]
                towards[own.index] = own["to_node"].map(steps) > own["from_node"].map(steps)
    return towards


def _other_carriageways(layout: Layout, chosen: Bools, one_way: Bools) -> Bools:
    """Mark the links across from the middle of a chosen one, or whose middle is across from one.

    Two carriageways are seldom cut into links at the same places. Each must be the other's best
    match there, which a second road that runs beside them is not.
    """
    near = np.unique(layout.tree.query(layout.lines[chosen], "dwithin", WIDE_MEDIAN_M)[1])
    near = near[one_way[near] & ~layout.slip[near]]
    middles = shapely.line_interpolate_point(layout.lines[near], 0.5, normalized=True)
    facing = _facing(layout, near, middles, one_way)
    near, middles, facing = (values[facing != NO_LINK] for values in (near, middles, facing))
    across = shapely.get_point(shapely.shortest_line(layout.lines[facing], middles), 0)
    back = _facing(layout, facing, across, one_way)
    goes_on = (layout.tail[back] == layout.head[near]) | (layout.head[back] == layout.tail[near])
    mutual = (back != NO_LINK) & ((back == near) | goes_on)
    near, facing, found = near[mutual], facing[mutual], np.zeros(len(chosen), np.bool_)
    found[facing[chosen[near]]] = found[near[chosen[facing]]] = True
    return found


def _facing(layout: Layout, rows: Ints, points: Ids, one_way: Bools) -> Ints:
    """Return the link that runs back past a point on each of some links, or `NO_LINK`.

    One of the same number or name comes before a nearer one, and one of another number never.
    """
    at, other = layout.tree.query(points, "dwithin", WIDE_MEDIAN_M)
    alike = one_way[other] & ~layout.slip[other] & (layout.rank[rows[at]] == layout.rank[other])
    at, other = at[alike], other[alike]
    own, is_large = rows[at], layout.rank[other] >= TRUNK
    number, name = (_agreement(layout.roads.links[key], own, other) for key in ("ref", "name"))
    merit = 2 * number + name
    metres = shapely.distance(layout.lines[other], points[at])
    facing = heading_at(layout.lines[own], points[at]) * heading_at(layout.lines[other], points[at])
    fits = (facing.sum(axis=1) < -0.7) & (merit >= np.where(is_large, -1, 0) - (name > 0))
    fits &= metres <= np.where(is_large | (merit > 0), WIDE_MEDIAN_M, MEDIAN_M)
    order = np.lexsort((-metres, merit))
    order, found = order[fits[order]], np.full(len(rows), NO_LINK)
    found[at[order]] = other[order]
    return found


def _agreement(texts: pd.Series, own: Ints, other: Ints) -> Ints:
    """Return 1 where two links share a text, -1 where their texts differ, and 0 if one has none."""
    values = texts.to_numpy(object)
    pairs = [
        (set(a.split(";")), set(b.split(";")))
        for a, b in zip(values[own], values[other], strict=True)
    ]
    return np.array([0 if {""} in pair else 1 if pair[0] & pair[1] else -1 for pair in pairs], int)
