"""The .net.xml of SUMO: its edges, and the turns that its connections allow."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from mixflow import limits
from mixflow.errors import InputError
from mixflow.formats.dialects import tools
from mixflow.formats.format import Format
from mixflow.formats.layers.classes import NOT_FOR_CARS, translated
from mixflow.formats.layers.link_rows import roads_of
from mixflow.formats.layers.read import finished
from mixflow.formats.layers.source import CarCodes, Source
from mixflow.formats.layers.turns import all_turns, with_bans
from mixflow.formats.markup import Rows, elements, root_of, table_of_elements
from mixflow.model import Ids
from mixflow.network.roads import CONNECTOR, Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, all_faults
from mixflow.tables.layers import in_degrees
from mixflow.tables.ledger import counted

_TAGS = ("net", "location", "edge", "junction", "connection", "tlLogic")


@dataclass
class _Net:
    """What is kept of a file. `lanes` has the edge and the index of each lane for cars."""

    about: dict[str, str] = field(default_factory=dict)
    edges: Rows = field(default_factory=list)
    shapes: list[str] = field(default_factory=list)
    lanes: set[tuple[str, str]] = field(default_factory=set)
    places: dict[str, str] = field(default_factory=dict)
    connections: list[tuple[str, ...]] = field(default_factory=list)
    signals: int = 0


def read_network(path: Path, settings: NetworkSettings) -> Roads:
    """Read the edges that have a lane for cars. SUMO has no capacities, so classes give them."""
    net, cars = _Net(), settings.car_modes or ["passenger"]
    for element in elements(path, _TAGS, "SUMO network"):
        if element.tag == "edge" and element.get("function", "normal") in ("normal", "connector"):
            _add_edge(net, element, cars, settings)
            limits.LINKS.check(len(net.edges), str(path), "Model a smaller area.")
        elif element.tag == "junction":
            net.places[element.get("id")] = f"{element.get('x')},{element.get('y')}"
        elif element.tag == "connection":
            if _allows(element, cars):
                keys = ("from", "fromLane", "to", "toLane")
                net.connections.append(tuple(element.get(key, "0") for key in keys))
        elif element.tag == "tlLogic":
            net.signals += 1
        elif element.tag != "edge":
            net.about |= element.attrib
    if not net.edges:
        raise InputError(f"{path} has no edges. Give the .net.xml that SUMO's netconvert wrote.")
    table = table_of_elements(net.edges, path, "edge")
    with all_faults():
        lines, located = _lines(net, table, settings)
        source = Source(table, lines, located, tools.SUMO, cars=CarCodes(tuple(cars)))
        roads = roads_of(source, settings)
    if net.signals:
        table.ledger.warn(f"{path.name} has {counted(net.signals, 'signal plan')}, not read.")
    if net.connections:
        joined = {(c[0], c[2]) for c in net.connections if {c[:2], c[2:]} <= net.lanes}
        bans = ((a, b) for _, a, b in all_turns(roads) if (a, b) not in joined)
        roads = with_bans(roads, bans, table.ledger)
    left = net.about.get("lefthand") in ("true", "1")
    return finished(replace(roads, drives_on="left") if left else roads)


def _allows(element: Any, cars: list[str]) -> bool:
    ours = {"all", *cars}
    if allowed := element.get("allow", "").split():
        return not ours.isdisjoint(allowed)
    return ours.isdisjoint(element.get("disallow", "").split())


def _add_edge(net: _Net, edge: Any, cars: list[str], settings: NetworkSettings) -> None:
    lanes = dict(enumerate(edge.iterfind("lane")))
    ours = {lane.get("index", str(at)): lane for at, lane in lanes.items() if _allows(lane, cars)}
    net.lanes |= {(edge.get("id"), index) for index in ours}
    # Lanes are numbered from the kerb, so the last is the one for overtaking.
    fastest: Any = next(reversed((ours or lanes).values()), {})
    kind = edge.get("type", "").partition("|")[0]
    if edge.get("function") == "connector":
        kind = CONNECTOR
    elif translated(kind, settings) not in (*settings.classes, NOT_FOR_CARS, CONNECTOR):
        kind = "road"
    net.edges.append(
        {key: edge.get(key, "") for key in ("id", "from", "to", "name")}
        | {"type": kind, "allow": ",".join(cars) * bool(ours), "lanes": str(len(ours))}
        | {"speed_limit": fastest.get("speed", ""), "length": fastest.get("length", "")}
    )
    net.shapes.append(edge.get("shape", ""))


def _lines(net: _Net, table: Table, settings: NetworkSettings) -> tuple[Ids, bool]:
    """Draw each edge from junction to junction, and undo the shift that SUMO gave the map."""
    lines = np.full(len(table), None)
    for row, (edge, shape) in enumerate(zip(net.edges, net.shapes, strict=True)):
        first, last = (net.places.get(edge[end], "") for end in ("from", "to"))
        try:
            points = [net.about.get("netOffset", "0,0"), first, *shape.split(), last]
            xy = np.array([point.split(",")[:2] for point in points], float)
        except ValueError:
            continue
        if xy.shape[1] == 2 and np.isfinite(xy).all():
            lines[row] = shapely.remove_repeated_points(shapely.LineString(xy[1:] - xy[0]))
    table.refuse_rows(
        shapely.is_missing(lines), "has no whole shape, or no junction", "Run netconvert again."
    )
    crs = settings.crs or net.about.get("projParameter", "!")
    if crs in ("!", "-", "."):
        return lines, False
    return in_degrees(lines, crs, table.path, "network"), True


SUMO = Format(holds=lambda path: root_of(path) == "net", read_roads=read_network)
