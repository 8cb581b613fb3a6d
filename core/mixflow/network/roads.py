"""A road network with all that a source says of it: ids, names, geometry and assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mixflow.model import Bools, Floats, Ints
from mixflow.network.facts import RoadFacts

CONNECTOR = "connector"
"""The road class of a link that joins a zone to the roads."""

SIGNALS = "signals"
"""The `junction` of a link that ends at signals which the source shows."""

WGS84 = "EPSG:4326"
OSM_CREDIT = "© OpenStreetMap contributors"

LINK_DEFAULTS: dict[str, Any] = {
    "link_id": "",
    "from_node": "",
    "to_node": "",
    "name": "",
    "road_class": "",
    "source_class": "",
    "ref": "",
    "osm_ways": "",
    "length_m": np.nan,
    "lanes": np.nan,
    "speed_kmh": np.nan,
    "design_kmh": np.nan,
    "urbanity": np.nan,
    "length": 0.0,
    "capacity": np.nan,
    "free_flow_time": 0.0,
    "bpr_coefficient": 0.15,
    "bpr_power": 4.0,
    "polynomial_coefficient": np.nan,
    "toll": 0.0,
    "signal_delay": 0.0,
    "junction": "",
    "junction_delay": 0.0,
    "junction_share": 1.0,
    "delay_scale": 1.0,
    "assumed": "",
    "av_only": False,
    "av_lanes": 0.0,
    "fixed_load": 0.0,
    "hgv": "",
    "charged": False,
    "closed": False,
    "outside": False,
}
"""Every column of the links but the geometry, with its value where a source has none."""

NODE_DEFAULTS = {"no_through": False, "gate": False, "connected": True, "zone": ""}


@dataclass(frozen=True, eq=False)
class Roads:
    """Directed links as a table, ready to be edited, mapped or turned into a `Network`.

    Attributes
    ----------
    links
        One row a direction, indexed from 0, in EPSG:4326 (or with no CRS where the source has
        only schematic coordinates, and then possibly no geometry). Columns:

        - `link_id`, `from_node`, `to_node`: text
        - `source_class`: the file's own name for the class, where `road_class` translates it
        - `name`, `road_class`, `ref` (the road's number): text, empty where unknown
        - `osm_ways`: way ids joined by ";"
        - `length_m`, `lanes`, `speed_kmh`: NaN where the source has none
        - `design_kmh`: the speed without a limit. Where it is NaN, people drive at `speed_kmh`
        - `urbanity`: from 0 in open country to 2 in a city's centre, where Mixflow rated the link
        - `length`: what the distance weight multiplies: km, or a TNTP file's own unit
        - `capacity`, `free_flow_time`, `bpr_coefficient`, `bpr_power`, `toll`
        - `polynomial_coefficient`: the k of k·fⁿ + b where the source gives that, else NaN.
          Then `bpr_power` is n, and `capacity` may be NaN
        - `signal_delay`: the minutes of `free_flow_time` that are spent waiting at junctions
        - `junction`: what controls the approach, such as "signals" or "give way"
        - `junction_delay`: the further minutes of queueing there when the flow is at `capacity`
        - `junction_share`: `capacity` as a share of what the road could carry without the junction
        - `delay_scale`: multiplies the link's delay, as observed times nearby ask
        - `assumed`: which of lanes, speed and capacity are defaults, joined by ";"
        - `av_lanes`: how many of the lanes are for AVs alone
        - `fixed_load`: traffic that takes road space and chooses no route, in cars
        - `hgv`: "no" where heavy goods vehicles are banned, "destination" where only for access
        - `charged`: an edit has set the toll, which then counts even if the source's do not
        - `av_only`, `closed`, `outside` (beyond the study area): booleans
        - `geometry`: a line from `from_node` to `to_node`

        A scenario's links also have `whole_id` and `part`: where a new road has split a link,
        that link's id and the piece's share of its length. Otherwise, the link's own id and 1.
    nodes
        Indexed by node id, with `geometry`, `no_through`, `gate` (a road leaves the study area
        here) and `connected` (trips can run to and from the main part of the network, which
        they cannot on a one-way road to or from a gate). `zone` is filled where the source
        gives a zone several nodes, among which its trips are shared.
    banned_turns
        Runs of link ids that no route may contain.
    native_units
        Whether times and capacities are in a TNTP file's own units, not minutes and vehicles
        an hour.
    zone_nodes
        The node of each zone, where the source itself defines zones.
    land_use
        What the map says of people, with `kind` (building, landuse, venue or place), `value`
        (the tag's value, or a place's name), `area_m2`, `levels` and `population`. All are points
        but the places that have a boundary.
    drives_on
        The side of the road that traffic keeps to: right or left.
    credit
        The attribution that the source's licence asks for.
    facts
        What was assumed and dropped.
    supply_is_final
        Whether capacities and times already hold the junctions' delay.
    delay_factor
        Multiplies the time that traffic adds on every link, as fitted to observed times.
    time_factor, junction_factor, wait_factor
        What the times on empty roads, all time lost at junctions, and beyond both the waits at
        empty junctions have been multiplied by. An edit that adds such time multiplies it alike.
    slowdown
        The total travel time after the fit to observed times, over that before it. The ways round
        outside the map are taken to be as much slower.
    speeds_are_limits, has_delay_function
        Whether the source's speeds are limits and not running speeds, and whether it states the
        coefficient or the power of its links.
    context
        What maps draw beneath the roads, with `name` and `kind`: the areas water, park and wood;
        the lines river, coast and rail; and points of places, from city to hamlet.
    """

    links: gpd.GeoDataFrame
    nodes: gpd.GeoDataFrame
    banned_turns: tuple[tuple[str, ...], ...] = ()
    native_units: bool = False
    zone_nodes: dict[str, str] = field(default_factory=dict)
    land_use: gpd.GeoDataFrame | None = None
    drives_on: str = "right"
    credit: str = ""
    facts: RoadFacts = field(default_factory=RoadFacts)
    warnings: tuple[str, ...] = ()
    supply_is_final: bool = False
    delay_factor: float = 1.0
    context: gpd.GeoDataFrame | None = None
    time_factor: float = 1.0
    junction_factor: float = 1.0
    wait_factor: float = 1.0
    speeds_are_limits: bool = True
    has_delay_function: bool = False
    slowdown: float = 1.0


def link_table(
    columns: Mapping[str, Any], geometry: ArrayLike | None = None, crs: Any = None
) -> gpd.GeoDataFrame:
    """Make the links of `Roads` from some of their columns."""
    index = pd.RangeIndex(len(columns["link_id"]))
    values = {name: columns.get(name, default) for name, default in LINK_DEFAULTS.items()}
    plain = {name: getattr(column, "values", column) for name, column in values.items()}
    return _with_geometry(pd.DataFrame(plain, index=index), geometry, crs)


def node_table(
    ids: ArrayLike, geometry: ArrayLike | None = None, crs: Any = None, **flags: ArrayLike
) -> gpd.GeoDataFrame:
    """Make the nodes of `Roads` from their ids and some of their flags."""
    table = pd.DataFrame(NODE_DEFAULTS | flags, index=pd.Index(ids, name="node_id"))
    return _with_geometry(table, geometry, crs)


def with_links(roads: Roads, columns: Mapping[str, Any], lines: ArrayLike) -> Roads:
    """Add links to a scenario's roads. Any of their ends that is no node yet becomes one."""
    added, crs = link_table(columns, lines, roads.links.crs), roads.links.crs
    points = pd.Series(
        np.concatenate([shapely.get_point(added.geometry.to_numpy(), end) for end in (0, -1)]),
        pd.concat([added["from_node"], added["to_node"]]),
    )
    points = points[~points.index.duplicated() & ~points.index.isin(roads.nodes.index)]
    nodes = [node_table(points.index, points.to_numpy(), crs, connected=False)]
    added = added.assign(whole_id=added["link_id"], part=1.0)
    return replace(
        roads,
        links=pd.concat([roads.links, added], ignore_index=True),
        nodes=pd.concat([roads.nodes, *nodes[: len(points)]]),
    )


def over_whole_links(links: pd.DataFrame, values: ArrayLike) -> Floats:
    """Sum values over the pieces of each split link, and give every piece that sum."""
    if "part" not in links or (links["part"] == 1).all():
        return np.asarray(values, float)
    whole = pd.factorize(links["whole_id"])[0]
    return np.bincount(whole, np.asarray(values, float))[whole].astype(float)


def shown_classes(links: pd.DataFrame) -> pd.Series:
    """Return each link's class in its file's own words. A connector is always called so."""
    own = links["source_class"].where(links["road_class"] != CONNECTOR, "")
    return own.where(own != "", links["road_class"])


def end_positions(roads: Roads) -> tuple[Ints, Ints]:
    """Return the rows of `roads.nodes` where each link starts and ends."""
    nodes, links = roads.nodes.index, roads.links
    # For texts, `get_indexer` takes several times as long.
    rows, _ = pd.factorize(pd.concat([pd.Series(nodes), links["from_node"], links["to_node"]]))
    tail, head = np.where(rows < len(nodes), rows, -1)[len(nodes) :].reshape(2, -1)
    return tail, head


def keep_links(roads: Roads, kept: Bools) -> Roads:
    """Return some of the links, with the nodes, zones and banned turns that they still have."""
    if kept.all():
        return roads
    gone = set(roads.links["link_id"][~kept])
    nodes = roads.nodes.iloc[np.union1d(*(ends[kept] for ends in end_positions(roads)))]
    return replace(
        roads,
        links=roads.links[kept].reset_index(drop=True),
        nodes=nodes,
        banned_turns=tuple(run for run in roads.banned_turns if gone.isdisjoint(run)),
        zone_nodes={zone: node for zone, node in roads.zone_nodes.items() if node in nodes.index},
    )


def _with_geometry(table: pd.DataFrame, geometry: ArrayLike | None, crs: Any) -> gpd.GeoDataFrame:
    shapes = np.full(len(table), None) if geometry is None else np.asarray(geometry)
    located = gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(shapes, crs))
    return located if crs is None else located.to_crs(WGS84)
