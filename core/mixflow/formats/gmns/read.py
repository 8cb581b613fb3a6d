"""Reading a GMNS folder."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from mixflow.errors import InputError
from mixflow.formats.dialects import dialect_of
from mixflow.formats.dialects.tools import GMNS
from mixflow.formats.gmns.movements import with_movements
from mixflow.formats.gmns.unread import has_rows, warn_of_gaps, warn_of_lanes
from mixflow.formats.layers.car_codes import with_car_codes
from mixflow.formats.layers.columns import HEADERS, LinkColumns
from mixflow.formats.layers.link_rows import roads_of
from mixflow.formats.layers.modes import CARS, allows_cars
from mixflow.formats.layers.nodes import nodes_of
from mixflow.formats.layers.read import finished, parse_lines, read_links
from mixflow.formats.layers.source import CarCodes, Nodes, Source
from mixflow.model import Ids
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, all_faults, as_id, read_table
from mixflow.tables.inputs import file_named
from mixflow.tables.layers import in_degrees
from mixflow.tables.units import Kind, unit_named

_UNIT_KEYS: dict[Kind, str] = {"length": "long_length", "speed": "speed"}
_ENDS = ("from_node_id", "to_node_id")


def member(folder: Path, name: str) -> Path | None:
    """Return a table of a GMNS folder, in any letter case."""
    return file_named(folder, f"{name}.csv", f"{name}.csv.gz")


def link_file_of(path: Path) -> Path | None:
    """Return the link table if the path is a GMNS folder, or is that table."""
    folder = path if path.is_dir() else path.parent
    links = member(folder, "link") if folder.is_dir() else None
    return links if links and member(folder, "node") and path in (folder, links) else None


def read_gmns(link_file: Path, settings: NetworkSettings) -> Roads:
    """Read the links that cars may use. A capacity is for one lane, unless the tool differs."""

    def table_of(name: str, *expect: str) -> Table | None:
        path = member(link_file.parent, name)
        if path is None or (name not in ("link", "node") and not has_rows(path, settings)):
            return None
        return read_table(
            path,
            expect=expect,
            decimal=settings.decimal,
            encoding=settings.encoding,
            section="network",
        )

    links = table_of("link", *HEADERS)
    if links is None or not all(map(links.find, _ENDS)):
        return read_links(link_file, settings)
    if (node_table := table_of("node", "node_id", "x_coord")) is None:
        raise InputError(f"{link_file.parent} needs both link.csv and node.csv.")
    config = table_of("config", "long_length", "speed", "crs")

    def configured(key: str) -> str:
        return as_id(config.text(key)[0]) if config and config.find(key) else ""

    crs = settings.crs or (f"EPSG:{code}" if (code := configured("crs")).isdecimal() else code)
    units = {k: unit for k, key in _UNIT_KEYS.items() if (unit := unit_named(configured(key), k))}
    dialect = dialect_of(links, GMNS)
    if configured("dataset_name") == "Mixflow":
        dialect = replace(dialect, name="GMNS from Mixflow", final=True)
    cars = _with_groups(settings.car_modes, table_of("use_group", "use_group", "uses"))
    with all_faults():
        nodes = nodes_of(node_table, crs or None)
        lines = _lines(links, table_of("geometry", "geometry_id", "geometry"), nodes, crs)
        located = nodes.points.crs is not None
        source = Source(links, lines, located, dialect, nodes, units, cars=cars)
        source = with_car_codes(source, LinkColumns(links, dialect, settings.fields), settings)
        roads = roads_of(source, settings)
    codes = source.cars.codes if source.cars else ()
    warn_of_gaps(links, node_table, settings)
    if lanes := table_of("lane", "lane_id", "link_id"):
        warn_of_lanes(roads, lanes, codes)
    if movements := table_of("movement", "ib_link_id", "ob_link_id"):
        roads = with_movements(roads, movements, codes)
    return finished(roads)


def _with_groups(own: list[str], groups: Table | None) -> CarCodes | None:
    """Count each group of uses that holds cars as a code for cars."""
    if not (groups and groups.find("use_group") and groups.find("uses")):
        return None
    codes = {code.casefold() for code in own} or {*CARS, "c"}
    for _ in range(len(groups)):
        holding = allows_cars(list(groups.text("uses")), codes)
        codes |= {group.casefold() for group in groups.text("use_group")[holding]}
    found = [group for group in groups.text("use_group") if group.casefold() in codes]
    said = f"Cars are in the groups {', '.join(found)}, by {groups.path.name}."
    return CarCodes(tuple(sorted(codes)), said) if found else None


def _lines(links: Table, shapes: Table | None, nodes: Nodes, crs: str) -> Ids:
    for name in _ENDS:
        ids = pd.Index(links.ids(name))
        links.refuse(
            ~ids.isin(nodes.points.index) & (ids != ""), name, "node.csv has no such node."
        )
    has_lines = "geometry" in map(str.lower, links.headers)
    lines = parse_lines(links, "geometry") if has_lines else np.full(len(links), None)
    if shapes and links.find("geometry_id"):
        by_id = dict(zip(shapes.ids("geometry_id"), parse_lines(shapes, "geometry"), strict=True))
        shared = np.array(
            [by_id.get(key) for key in links.ids("geometry_id", optional=True)], object
        )
        lines = np.where(shapely.is_missing(lines), shared, lines)
    if nodes.points.crs is None:
        return lines
    return in_degrees(lines, crs or nodes.points.crs, links.path, "network")
