"""Where nodes are and which are zones, for sources that list them apart from the links."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from mixflow.errors import warn
from mixflow.formats.layers.columns import LinkColumns
from mixflow.formats.layers.lines import single_lines
from mixflow.formats.layers.source import Nodes, Source
from mixflow.model import Ids
from mixflow.tables import Table, all_faults, read_table, table_of_layer
from mixflow.tables.coordinates import X_NAMES, Y_NAMES, guess_degrees
from mixflow.tables.frames import read_frame
from mixflow.tables.inputs import file_named
from mixflow.tables.layers import in_degrees, is_layer, layer_names, located

ID_NAMES = ("node_id", "node", "id", "osmid", "n", "no", "nr")
_CENTROID_NAMES = ("is_centroid", "centroid", "is_zone")


def read_nodes(path: Path, crs: str | None, encoding: str | None = None) -> Nodes:
    """Read a layer of points, or a table with coordinates."""
    if not is_layer(path):
        expect = ID_NAMES + X_NAMES + Y_NAMES
        return nodes_of(read_table(path, expect=expect, encoding=encoding, section="network"), crs)
    frame = read_frame(path, None, "network", ("nodes", "node"), spatial=True, encoding=encoding)
    table = table_of_layer(frame, path, "network")
    if not isinstance(frame, gpd.GeoDataFrame):
        return nodes_of(table, crs)
    return _nodes(table, shapely.centroid(located(frame, crs, path, "network")), "EPSG:4326")


def nodes_of(table: Table, crs: Any) -> Nodes:
    """Return the nodes of a table. It needs coordinates, unless it is there to mark zones."""
    if not table.find(*X_NAMES) and table.find("zone_id", *_CENTROID_NAMES):
        return _nodes(table, np.full(len(table), None), None)
    with all_faults(apart=True):
        x, y = (table.numbers(table.require(*names), least=-np.inf) for names in (X_NAMES, Y_NAMES))
    points = shapely.points(x, y)
    if not crs and (crs := guess_degrees(points)):
        table.ledger.note("The coordinates were taken for longitude and latitude.")
    if not crs:
        table.ledger.note("The coordinates are only drawn. network.crs would put them on a map.")
        return _nodes(table, points, None)
    return _nodes(table, in_degrees(points, crs, table.path, "network"), "EPSG:4326")


def node_file_beside(path: Path) -> Path | None:
    """Return the file itself if it has a layer of nodes, or its namesake with "node" for "link"."""
    if {"nodes", "node"} & set(map(str.lower, layer_names(path))):
        return path
    wanted = re.sub(r"link(?!.*link)", "node", path.name.lower())
    return None if wanted == path.name.lower() else file_named(path.parent, wanted)


def along_nodes(source: Source, columns: LinkColumns) -> Source:
    """Give each row between two nodes one line, which starts at the first."""
    first, last, table = columns("from_node"), columns("to_node"), source.table
    if first and last and source.lines is not None:
        source = replace(source, lines=single_lines(source.lines, table))
    if source.nodes is None or not (first and last):
        return source
    points, lines = source.nodes.points, source.lines
    ends = [table.ids(name, optional=True) for name in (first, last)]
    if points.isna().all():
        return source
    if lines is None or not shapely.is_geometry(lines).any():
        return replace(source, lines=straight_lines(points, *ends), located=points.crs is not None)
    if source.located != (points.crs is not None):
        return source
    start = points.reindex(ends[0]).to_numpy()
    if (lacking := shapely.is_missing(lines)).any():
        lines[lacking] = straight_lines(points, ends[0][lacking], ends[1][lacking])
    near, far = (shapely.distance(shapely.get_point(lines, end), start) for end in (0, -1))
    return replace(source, lines=np.where(far < near, shapely.reverse(lines), lines))


def straight_lines(points: gpd.GeoSeries, from_node: Ids, to_node: Ids) -> Any:
    """Return a line for each link, or None where an end has no point."""
    ends = np.column_stack([points.reindex(nodes).to_numpy() for nodes in (from_node, to_node)])
    known = shapely.is_geometry(ends).all(axis=1)
    lines = np.full(len(ends), None)
    if known.any():
        lines[known] = shapely.linestrings(shapely.get_coordinates(ends[known]).reshape(-1, 2, 2))
    if not known.all():
        warn(
            f"{np.count_nonzero(~known):,} links have an end with no coordinates, and are not "
            "on the maps."
        )
    return lines


def _nodes(table: Table, points: Any, crs: Any) -> Nodes:
    key = table.require(*ID_NAMES)
    ids = pd.Index(table.ids(key))
    table.refuse(ids.duplicated(), key, "Each node may be listed only once.")
    roles = pd.DataFrame({"zone": "", "centroid": False, "typed": False}, index=ids)
    if header := table.find("zone_id"):
        zones = table.ids(header, optional=True)
        # Some tools write 0 or -1 at every node that is no zone.
        unset = np.isin(zones, ("0", "-1")) & pd.Index(zones).duplicated(keep=False)
        roles["zone"] = np.where(unset, "", zones)
    if header := table.find("node_type"):
        roles["centroid"] = ["centroid" in kind.lower() for kind in table.text(header)]
        roles["typed"] = any(table.text(header))
    if header := table.find(*_CENTROID_NAMES):
        numbered = table.is_numeric(header)
        marks = table.numbers(header, blank=0.0, least=-1) if numbered else table.flags(header)
        roles["centroid"] |= np.nan_to_num(marks) != 0
        roles["typed"] = True
    first = ~ids.duplicated()
    return Nodes(gpd.GeoSeries(points, ids, crs)[first], roles[first])
