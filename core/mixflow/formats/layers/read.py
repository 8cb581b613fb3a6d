"""A layer or a table with one road to a row, from whichever tool."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from mixflow.errors import InputError
from mixflow.formats.dialects import dialect_of
from mixflow.formats.dialects.overture import OVERTURE
from mixflow.formats.layers.columns import HEADERS, LinkColumns
from mixflow.formats.layers.link_rows import roads_of
from mixflow.formats.layers.modes import Mode
from mixflow.formats.layers.nodes import node_file_beside, read_nodes
from mixflow.formats.layers.osm_lines import holds_tags, read_ways
from mixflow.formats.layers.source import PLAIN, Source, only
from mixflow.formats.network_file import with_own_extras
from mixflow.model import Ids
from mixflow.network.connectivity import mark_connected
from mixflow.network.gates import mark_gates
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, all_faults, read_table, table_of_layer
from mixflow.tables.coordinates import guess_degrees
from mixflow.tables.frames import read_frame
from mixflow.tables.layers import in_degrees, is_layer, located

_LAYERS = ("links", "link", "edges", "segment", "segments", "gis_osm_roads_free")


def read_links(path: Path, settings: NetworkSettings, modes: tuple[Mode, ...] = ()) -> Roads:
    """Read a layer or a table, with the nodes that come with it and any table of its `modes`."""
    with all_faults():
        source = _layer(path, settings) if is_layer(path) else _table(path, settings)
        table, dialect = source.table, source.dialect
        if (
            source.located
            and source.lines is not None
            and dialect is PLAIN
            and holds_tags(table, settings)
        ):
            return read_ways(table, source.lines, settings)
        roads = roads_of(_with_nodes(replace(source, modes=modes), settings), settings)
    return mark_connected(with_own_extras(roads, table)) if dialect.final else finished(roads)


def finished(roads: Roads) -> Roads:
    """Mark where roads leave the area, and which nodes are joined to the rest."""
    if roads.links.crs is not None and roads.nodes.geometry.notna().all():
        roads = mark_gates(roads, never=roads.nodes["no_through"].to_numpy(bool))
    return mark_connected(roads)


def parse_lines(table: Table, name: str) -> Ids:
    """Return a column of well-known text, or of binary in hex, as lines; None where blank."""
    cells = table.text(name)
    lines = shapely.from_wkt([cell or None for cell in cells], on_invalid="ignore")
    if (in_hex := np.array([cell[:2] in ("00", "01") for cell in cells], bool)).any():
        lines[in_hex] = shapely.from_wkb(cells[in_hex], on_invalid="ignore")
    lines = shapely.force_2d(lines)
    is_line = shapely.get_dimensions(lines) == 1
    table.refuse((cells != "") & ~is_line, name, "Give a LINESTRING, or nothing.")
    return only(lines, is_line & ~shapely.is_empty(lines))


def _layer(path: Path, settings: NetworkSettings) -> Source:
    frame = read_frame(
        path, settings.layer, "network", _LAYERS, spatial=True, encoding=settings.encoding
    )
    table = replace(table_of_layer(frame, path, "network"), decimal=settings.decimal)
    if not isinstance(frame, gpd.GeoDataFrame):
        return _with_text_lines(table, settings)
    dialect = dialect_of(table)
    if dialect is OVERTURE and not frame.crs:
        frame = frame.set_crs("EPSG:4326")  # it has no other
    is_located = bool(settings.crs or frame.crs) or not dialect.final
    lines = (
        located(frame, settings.crs, path, "network") if is_located else frame.geometry.to_numpy()
    )
    usable = (shapely.get_dimensions(lines) == 1) & ~shapely.is_empty(lines)
    if shapely.is_geometry(lines).any() and not usable.any():
        raise InputError(f"{path} holds no lines. Give a layer of roads.")
    has_ends = LinkColumns(table, dialect, settings.fields)("from_node")
    if not usable.all() and (not has_ends or table.find("other_tags")):
        if not usable.any():
            raise InputError(f"{path} holds no lines. Give a layer of roads.")
        table.ledger.warn(
            f"{np.count_nonzero(~usable):,} features of {path.name} have no line, and "
            "were left out."
        )
        table, lines, usable = table.leave_out(~usable, "no line"), lines[usable], usable[usable]
    return Source(table, only(lines, usable), is_located, dialect)


def _table(path: Path, settings: NetworkSettings) -> Source:
    named = [name for _, name in settings.fields if name]
    table = read_table(
        path,
        expect=(*HEADERS, *named),
        sheet=settings.layer,
        decimal=settings.decimal,
        encoding=settings.encoding,
        section="network",
    )
    return _with_text_lines(table, settings)


def _with_text_lines(table: Table, settings: NetworkSettings) -> Source:
    dialect = dialect_of(table)
    if not (name := table.find("geometry", "wkt", "wktpoly")):
        return Source(table, dialect=dialect)
    lines = parse_lines(table, name)
    crs = settings.crs or guess_degrees(lines)
    if dialect.final and table.find("crs"):
        crs = table.text("crs")[0] or None
    if crs:
        lines = in_degrees(lines, crs, table.path, "network")
    return Source(table, lines, crs is not None, dialect)


def _with_nodes(source: Source, settings: NetworkSettings) -> Source:
    """Add the nodes that the study names, or those that a tool writes beside its links."""
    path, dialect = source.table.path, source.dialect
    if settings.nodes:
        nodes = read_nodes(settings.nodes, settings.crs, settings.encoding)
        if dialect is PLAIN:
            # In a table of no known tool, a junction's zone may only say where it lies.
            zones = nodes.roles["zone"].where(nodes.roles["centroid"], "")
            nodes = replace(nodes, roles=nodes.roles.assign(zone=zones))
        return replace(source, nodes=nodes)
    if dialect.final or dialect.rewrite or dialect.from_map or not (file := node_file_beside(path)):
        return source
    if dialect is PLAIN and path.name.lower() != "link.csv":
        source.table.ledger.warn(
            f"The nodes in {file.name} were not used. To draw the links and find the centroids by "
            "them, name that file as network.nodes."
        )
        return source
    try:
        with all_faults(apart=True):
            nodes = read_nodes(file, settings.crs, settings.encoding)
    except InputError as error:
        source.table.ledger.warn(f"The nodes beside {path.name} were not used. {error}")
        return source
    first = LinkColumns(source.table, dialect, settings.fields)("from_node")
    if not first or not set(source.table.ids(first, optional=True)) <= set(nodes.roles.index):
        source.table.ledger.warn(
            f"The nodes in {file.name} were not used, as they lack some ends of the links. Name "
            "that file as network.nodes to use them all the same."
        )
        return source
    return replace(source, nodes=nodes)
