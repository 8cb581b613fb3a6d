"""A Visum network: its links, with their types, connectors and turns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from mixflow.errors import InputError
from mixflow.formats.dialects.visum import HEADERS, VISUM
from mixflow.formats.layers.car_codes import with_car_codes
from mixflow.formats.layers.columns import LinkColumns
from mixflow.formats.layers.lines import bent_lines
from mixflow.formats.layers.link_rows import roads_of
from mixflow.formats.layers.modes import Mode
from mixflow.formats.layers.nodes import straight_lines
from mixflow.formats.layers.read import finished, parse_lines
from mixflow.formats.layers.source import Dialect, Nodes, Source, with_columns
from mixflow.formats.visum.connectors import nodes_and_zones, with_connector_times, with_connectors
from mixflow.formats.visum.tables import Tables, column, ids_of, of_system
from mixflow.formats.visum.turns import with_closed_turns
from mixflow.formats.visum.unread import warn_of_unread
from mixflow.model import Floats, Ids
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, all_faults
from mixflow.tables.layers import in_degrees
from mixflow.tables.units import FACTORS, Kind

_PROJECTION = ("projectiondefinition", "defkoord", "projektionsdefinition")


def read_network(path: Path, settings: NetworkSettings) -> Roads:
    """Read the links and connectors that cars may use."""
    tables = Tables(path, settings)
    if (links := tables("LINK")) is None:
        raise InputError(f"{path} has no table $LINK. Save the network from Visum with its links.")
    units: dict[Kind, str] = {}
    if unit := tables.stated("VERSION", "unit").upper():
        miles = unit.startswith("MI")
        units = {"length": "mi" if miles else "km", "speed": "mph" if miles else "km/h"}
    crs = settings.crs or tables.stated("NETWORK", *_PROJECTION) or None
    with all_faults():
        nodes = nodes_and_zones(tables, crs)
        if connectors := tables("CONNECTOR"):
            links = with_connectors(links, connectors)
        lines = _lines(links, tables("LINKPOLY"), nodes, crs)
        located = nodes is not None and nodes.points.crs is not None
        source = Source(links, lines, located, _dialect(tables), nodes, units, modes=_modes(tables))
        columns = LinkColumns(links, source.dialect, settings.fields)
        if not (located or columns("length") or columns("free_flow_time")):
            source = _with_drawn_lengths(source, tables)
        source = with_car_codes(source, columns, settings)
        cars = source.cars.codes if source.cars else ()
        if connectors:
            source = replace(source, table=with_connector_times(source.table, connectors, cars))
        top_kmh = _top_speeds(links, tables, cars, settings.speed_unit or units.get("speed"))
        roads = roads_of(replace(source, top_kmh=top_kmh), settings)
        roads = with_closed_turns(roads, tables, cars)
        warn_of_unread(tables, cars, links.ledger)
    if tables.stated("NETWORK", "lefthandtraffic", "linksverkehr") == "1":
        roads = replace(roads, drives_on="left")
    return finished(roads)


def _dialect(tables: Tables) -> Dialect:
    """Say what this file lacks, and doubt only the columns that it lists as its user's own."""
    if "NODE" not in tables.filled:
        return VISUM
    lacks = "does not hold Visum's delay functions. Links have BPR's, unless [costs] sets another."
    harmless, own = VISUM.harmless, tables("USERATTDEF")
    if own and own.find("attid"):
        harmless += f"|(?!({'|'.join(map(re.escape, own.peek('attid')))})$|toll|maut).*"
    return replace(VISUM, lacks=lacks, harmless=harmless)


def _modes(tables: Tables) -> tuple[Mode, ...]:
    if (systems := tables("TSYS")) is None:
        return ()
    codes = systems.text(systems.require("code"))
    names, kinds = (
        systems.text(header) if (header := systems.find(*headers)) else [""] * len(codes)
        for headers in (("name", "nom"), ("type", "typ"))
    )
    return tuple(
        Mode(code, name, kind.upper() in ("", "PRT", "IV", "TI"))
        for code, name, kind in zip(codes, names, kinds, strict=True)
    )


def _top_speeds(
    links: Table, tables: Tables, cars: Sequence[str], unit: str | None
) -> Floats | None:
    """Return the cars' top speed on each link's type, in km/h. Visum drives at no more."""
    types, own = tables("LINKTYPE"), column(links, "type")
    headers = (of_system(types, "top_speed", code) for code in cars) if types else ()
    if not (types and (header := next(filter(None, headers), None))):
        return None
    if not own:
        links.ledger.warn(f"The links of {links.path.name} have no type, so {header} was not read.")
        return None
    numbers, factors = types.measures(header, "speed")
    kmh = numbers * np.where(np.isnan(factors), FACTORS["speed"][unit or "km/h"], factors)
    types.ledger.use(header, "top speed")
    by_type = dict(zip(*ids_of(types, "link_id"), kmh, strict=True))
    return np.asarray(pd.Series(links.ids(own, optional=True)).map(by_type), float)


def _with_drawn_lengths(source: Source, tables: Tables) -> Source:
    """Measure links that have no length, at the network's scale."""
    links, network = source.table, tables("NETWORK")
    if source.nodes is None or source.units.get("length") != "km":
        return source
    header = network.find("scale", "massstab") if network else None
    scale = network.numbers(header)[0] if network and header else 1.0
    lines = source.lines
    if lines is None:
        lines = straight_lines(source.nodes.points, *ids_of(links, "from_node", "to_node"))
    links.ledger.warn(
        f"The links of {links.path.name} have no length, so they were measured, with {scale:g} m "
        "to a unit of the coordinates. If that is wrong, save them with their lengths."
    )
    metres = (scale * shapely.length(lines)).tolist()
    return replace(source, table=with_columns(links, {"length_m": metres}))


def _lines(links: Table, bends: Table | None, nodes: Nodes | None, crs: str | None) -> Ids | None:
    """Return the lines of the links that bend. The others are drawn from node to node."""
    if nodes is None:
        return None
    crs = crs or nodes.points.crs
    if header := links.find("wktpoly"):
        lines = parse_lines(links, header)
        return in_degrees(lines, crs, links.path, "network") if crs else lines
    if bends is None:
        return None
    points = shapely.points(
        *(bends.numbers(bends.require(*HEADERS[n]), least=-np.inf) for n in "xy")
    )
    points = in_degrees(points, crs, links.path, "network") if crs else points
    return bent_lines(
        zip(*ids_of(links, "from_node", "to_node"), strict=True),
        zip(*ids_of(bends, "from_node", "to_node"), points, strict=True),
        nodes,
    )
