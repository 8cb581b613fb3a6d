"""An Emme scenario: its base network, with its modes, turns, shapes and extra attributes."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from mixflow.errors import InputError
from mixflow.formats.dialects import tools
from mixflow.formats.emme.functions import fields_in
from mixflow.formats.emme.transactions import BASE, Part, parts_of
from mixflow.formats.layers.lines import bent_lines
from mixflow.formats.layers.link_rows import roads_of
from mixflow.formats.layers.modes import Mode
from mixflow.formats.layers.nodes import nodes_of
from mixflow.formats.layers.read import finished
from mixflow.formats.layers.source import Dialect, Nodes, Source, with_columns
from mixflow.formats.layers.turns import runs_along, with_bans
from mixflow.model import Ids
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, all_faults
from mixflow.tables.layers import in_degrees
from mixflow.tables.ledger import counted

_COLUMNS = {
    "nodes": ["is_zone", "node", "x", "y"],
    "links": ["inode", "jnode", "length", "modes", "type", "lanes", "vdf", "ul1", "ul2", "ul3"],
    "modes": ["mode", "description", "type"],
    "turns": ["at", "from", "to", "tpf"],
    "linkvertices": ["inode", "jnode", "vertex", "x", "y"],
}
_AUTO_TYPES = ("1", "4")
"""Of the main mode for cars, and of its further classes. 2 is transit, and 3 is walking."""


def read_network(path: Path, settings: NetworkSettings) -> Roads:
    """Read the links that cars may use, from a package or from a file and those beside it."""
    path = path / BASE if path.is_dir() else path
    parts = parts_of(path, settings.encoding)
    parts["nodes"] = parts["links"]
    tables = {
        kind: parts[kind].table(kind, headers, rows, "network")
        for kind, headers in _COLUMNS.items()
        if kind in parts and (rows := parts[kind].added(kind))
    }
    if (links := tables.get("links")) is None:
        raise InputError(f'{path} has no "t links". Give the base network, exported from Emme.')
    with all_faults():
        if "attributes" in parts:
            links = _with_attributes(links, parts["attributes"])
        nodes = nodes_of(tables["nodes"], settings.crs) if "nodes" in tables else None
        lines = _lines(links, tables.get("linkvertices"), nodes, settings.crs)
        located = lines is not None and nodes is not None and nodes.points.crs is not None
        dialect = _dialect(links, parts.get("functions"), settings)
        source = Source(links, lines, located, dialect, nodes, modes=_modes(tables.get("modes")))
        roads = roads_of(source, settings)
        if turns := tables.get("turns"):
            roads = _with_turns(roads, turns, links)
        elif "turns" not in parts and not parts["links"].member:
            links.ledger.warn(
                f"{path.name} holds no turns, so none is banned. Export them into the same "
                "folder, as turns.231."
            )
    return finished(roads)


def _modes(table: Table | None) -> tuple[Mode, ...]:
    rows = zip(*map(table.text, _COLUMNS["modes"]), strict=True) if table else ()
    return tuple(Mode(code, name.strip("' "), kind in _AUTO_TYPES) for code, name, kind in rows)


def _dialect(links: Table, functions: Part | None, settings: NetworkSettings) -> Dialect:
    """Take the speed and the capacity from the attributes that the delay functions use."""
    found = fields_in(functions, set(links.peek("vdf"))) if functions else {}
    named = {key for key, name in settings.fields if name is not None}
    for keys in ({"speed", "free_flow_time"}, {"capacity", "lane_capacity"}):
        found = {k: v for k, v in found.items() if k not in keys or not keys & named}
    lacks = (
        "was read without Emme's delay functions. Links have BPR's, unless [costs] sets another."
    )
    if not found:
        return replace(tools.EMME, lacks=lacks)
    uses = " and ".join(f"{name} is the {key.replace('_', ' ')}" for key, name in found.items())
    lacks = (
        f"has delay functions in which {uses}. No more was read of them: links have BPR's, unless "
        "[costs] sets another."
    )
    fields: dict[str, tuple[str, ...]] = {key: (name,) for key, name in found.items()}
    for key, other in (("capacity", "lane_capacity"), ("lane_capacity", "capacity")):
        fields |= {other: ()} if key in found else {}
    fields |= {"free_flow_time": ()} if "speed" in found else {}
    # What the functions do not use cannot change a time, though a toll can change a route.
    harmless = tools.EMME.harmless + "|@(?!toll$).*" * (len(found) > 1)
    return replace(
        tools.EMME, fields={**tools.EMME.fields, **fields}, harmless=harmless, lacks=lacks
    )


def _with_attributes(links: Table, part: Part) -> Table:
    """Add the extra attributes, which are listed by the links' two nodes."""
    lines = [(n, re.findall(r"'[^']*'|[^\s,]+", line)) for n, line in part.records()]
    top = next((at for at, (_, cells) in enumerate(lines) if cells[0].lower() == "inode"), None)
    if top is None or len(lines[top][1]) < 2:
        raise InputError(f"{part.place(1)}: no header has inode and jnode. Export the file again.")
    headers = lines[top][1]
    extra = part.table("extra attributes", headers, lines[top + 1 :], "network")
    row_of = {pair: at for at, pair in enumerate(zip(*map(extra.ids, headers[:2]), strict=True))}
    rows = [
        row_of.get(pair, -1) for pair in zip(links.ids("inode"), links.ids("jnode"), strict=True)
    ]
    own = [header for header in headers[2:] if header.startswith("@") and not links.find(header)]
    links.ledger.headers += [header for header in own if header not in links.ledger.headers]
    extra.ledger.headers = headers[:2]
    return with_columns(links, {header: np.append(extra.peek(header), "")[rows] for header in own})


def _lines(links: Table, bends: Table | None, nodes: Nodes | None, crs: str | None) -> Ids | None:
    if bends is None or nodes is None:
        return None
    points = shapely.points(*(bends.numbers(name, least=-np.inf) for name in "xy"))
    if crs := crs or nodes.points.crs:
        points = in_degrees(points, crs, bends.path, "network")
    ends = zip(links.ids("inode"), links.ids("jnode"), strict=True)
    return bent_lines(ends, zip(bends.ids("inode"), bends.ids("jnode"), points, strict=True), nodes)


def _with_turns(roads: Roads, turns: Table, links: Table) -> Roads:
    """Ban the turns whose function is 0, and at their nodes the U-turns that are not listed."""
    name, function = turns.path.name, turns.numbers("tpf", least=-1)
    listed = dict(
        zip(zip(*map(turns.ids, ("from", "at", "to")), strict=True), function, strict=True)
    )
    arcs = dict.fromkeys(zip(links.ids("inode"), links.ids("jnode"), strict=True))
    if strays := [turn for turn in listed if turn[:2] not in arcs or turn[1:] not in arcs]:
        turns.ledger.warn(
            f"{name} has {counted(len(strays), 'turn')} on links that the network lacks, such as "
            f"at node {strays[0][1]} from {strays[0][0]} to {strays[0][2]}. Those were not read."
        )
    if slow := int((function > 0).sum()):
        turns.ledger.warn(
            f"{name} gives {counted(slow, 'turn')} a penalty function, which was not read. "
            "Turning takes no time, so trips are quicker than in Emme."
        )
    junctions = {at for _, at, _ in listed}
    u_turns = {(tail, head, tail): 0.0 for tail, head in arcs if head in junctions}
    closed = (turn for turn, number in (u_turns | listed).items() if number == 0)
    return with_bans(roads, runs_along(roads, closed), turns.ledger)
