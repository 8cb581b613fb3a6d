"""The network.xml of MATSim."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pyproj

from mixflow import limits
from mixflow.errors import InputError
from mixflow.formats.companions import MATSIM_PARTS
from mixflow.formats.dialects import tools
from mixflow.formats.format import Format
from mixflow.formats.layers.link_rows import roads_of
from mixflow.formats.layers.nodes import nodes_of
from mixflow.formats.layers.read import finished
from mixflow.formats.layers.source import Source
from mixflow.formats.layers.turns import Run, with_bans
from mixflow.formats.markup import Rows, elements, root_of, table_of_elements
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, as_id

_BANS = "disallowedNextLinks"


def read_network(path: Path, settings: NetworkSettings) -> Roads:
    """Read the links that allow cars, with their capacities for one hour."""
    about, nodes, links = _parse(path)
    if not (nodes and links):
        raise InputError(f"{path} has no nodes or no links. Give MATSim's network file.")
    table = table_of_elements([{"modes": "car"} | link for link in links], path, "link")
    period = re.fullmatch(r"(\d{1,3})(?::(\d\d?))?(?::(\d\d?))?", about.get("capperiod", "1"))
    hours = sum(int(part or 0) / 60**at for at, part in enumerate(period.groups())) if period else 0
    if not hours:
        raise InputError(f'{path}: capperiod is "{about["capperiod"]}". Write it as 01:00:00.')
    if hours != 1:
        table.ledger.note(f"The capacities are for {hours:g} hours, and were divided by that.")
        factor = (settings.capacity_factor or 1) / hours
        settings = settings.model_copy(update={"capacity_factor": factor})
    crs = settings.crs or _known(about.get("coordinateReferenceSystem", ""))
    located = nodes_of(table_of_elements(nodes, path, "node"), crs)
    roads = roads_of(Source(table, dialect=tools.MATSIM, nodes=located), settings)
    if table.find(_BANS):
        roads = with_bans(roads, _bans(table, settings.car_modes or ["car"]), table.ledger)
    beside = sorted(
        f.name for f in path.parent.iterdir() if MATSIM_PARTS.search(f.name) and f != path
    )
    if beside:
        table.ledger.warn(
            f"{', '.join(beside[:6])} beside {path.name} may hold MATSim's lanes, signals, tolls "
            "or changes by time of day. Those were not read."
        )
    return finished(roads)


def _bans(table: Table, cars: Sequence[str]) -> Iterator[Run]:
    """Yield the runs of links that are banned for all of the cars' modes."""
    cells = table.text(_BANS)
    table.ledger.use(_BANS, "banned turns")
    for link, cell in zip(table.ids("id")[cells != ""], cells[cells != ""], strict=True):
        try:
            by_mode = json.loads(cell)
            listed = [{_run(link, onward) for onward in by_mode.get(mode, ())} for mode in cars]
        except (ValueError, TypeError, AttributeError, RecursionError):
            table.refuse(cells == cell, _BANS, 'Write it as {"car":[["id of the next link"]]}.')
        else:
            yield from sorted(set.intersection(*listed))


def _run(link: str, onward: Any) -> Run:
    if not (isinstance(onward, list) and onward):
        raise TypeError
    return (link, *(as_id(str(one)) for one in onward))


def _parse(path: Path) -> tuple[dict[str, str], Rows, Rows]:
    """Return the attributes of the network, of each node and of each link."""
    about: dict[str, str] = {}
    rows: dict[str, Rows] = {"node": [], "link": []}
    for element in elements(path, (*rows, "links", "network"), "MATSim network"):
        if element.tag in rows:
            rows[element.tag].append(_attributes(element))
            limits.LINKS.check(len(rows["link"]), str(path), "Model a smaller area.")
        else:
            about |= _attributes(element)
    return about, rows["node"], rows["link"]


def _attributes(element: Any) -> dict[str, str]:
    nested = element.iterfind("attributes/attribute")
    return {one.get("name", ""): one.text or "" for one in nested} | dict(element.attrib)


def _known(crs: str) -> str | None:
    """Return a coordinate system unless it is one of MATSim's own names, such as Atlantis."""
    if not re.match(r"(?i)epsg:|wgs ?84$|\+proj|\w+\[", crs):
        return None
    try:
        return str(pyproj.CRS(crs).to_wkt())
    except pyproj.exceptions.CRSError:
        return None


MATSIM = Format(holds=lambda path: root_of(path) == "network", read_roads=read_network)
