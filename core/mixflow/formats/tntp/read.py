"""Reading TNTP networks and trips."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from mixflow import limits
from mixflow.errors import InputError, warn
from mixflow.formats.layers.nodes import nodes_of, read_nodes, straight_lines
from mixflow.formats.tntp.columns import COLUMNS, headers_of
from mixflow.model import Floats, Ints
from mixflow.network.roads import Roads, link_table, node_table
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, all_faults, ledger_of, read_text
from mixflow.tables.faults import report
from mixflow.tables.ledger import counted
from mixflow.tables.packed import ending_of

_NAME = re.compile(
    r"(?P<place>.*?)(?P<kind>net|network|trips?|nodes?)(?P<version>|[_.-][\d_.v-]+)"
    r"\.(tntp|geojson)(\.gz)?"
)
_NEVER = 1e6
"""The time of a link that the file gives an endless one, should a scenario open it."""


def companion(path: Path, kind: str) -> Path | None:
    """Return the file of a kind, such as trips, in a folder or beside a network's file."""
    files = sorted((path if path.is_dir() else path.parent).iterdir())
    parts = {file: part for file in files if (part := _NAME.fullmatch(file.name.lower()))}
    wanted = {file: part for file, part in parts.items() if part["kind"].startswith(kind)}
    found = [file for file in wanted if kind == "node" or ".geojson" not in file.name.lower()]
    if path.is_dir():
        # A name without a date or the like comes first.
        found = [file for file in found if not wanted[file]["version"]] or found
    else:
        own = parts.get(path)
        place, version = (own["place"], own["version"]) if own else (path.stem.lower(), "")
        found = [file for file in found if wanted[file]["place"] == place]
        same = [file for file in found if wanted[file]["version"] == version]
        found = same or [file for file in found if version or kind == "node"]
    if len(found) > 1 and kind != "node":
        raise InputError(f"{path} holds {' and '.join(file.name for file in found)}. Name one.")
    return found[0] if found else None


def read_network(source: Path, settings: NetworkSettings) -> Roads:
    """Read a network's file or folder, with its nodes' coordinates where they lie beside it."""
    path = companion(source, "net") if source.is_dir() else source
    if path is None:
        raise InputError(
            f"{source} holds neither a TNTP *_net.tntp nor a GMNS link.csv. Name a file in it."
        )
    metadata, table = _read_rows(path)
    endless = np.isin([cell.lower() for cell in table.peek("free_flow_time")], ("inf", "infinity"))
    table.cells[endless, table.headers.index("free_flow_time")] = str(_NEVER)
    with all_faults():
        tail, head = (_node_numbers(table, name) for name in COLUMNS[:2])
        values = {name: table.numbers(name) for name in COLUMNS[2:7]}
        values["toll"] = (
            table.numbers("toll", blank=0.0) if "toll" in table.headers else 0 * values["b"]
        )
        congests = (values["free_flow_time"] * values["b"] > 0) & (values["power"] > 0) & ~endless
        table.refuse(congests & (values["capacity"] == 0), "capacity", "It must be above 0.")
    values["b"][endless] = 0.0
    table.ledger.dialect = "TNTP"
    table.ledger.note("Times, lengths and capacities keep the file's own units.")
    for name, meaning in zip(COLUMNS, ("from node", "to node"), strict=False):
        table.ledger.use(name, meaning)
    table.ledger.use("b", "BPR coefficient")
    for key in ("toll", "distance"):
        if weight := metadata.get(f"{key.upper()} FACTOR"):
            table.ledger.warn(
                f"{path.name} has a <{key.upper()} FACTOR>, which was not read. For routes to "
                f"weigh it, costs.{key}_weight must be {weight:g}."
            )
    if endless.any():
        table.ledger.warn(
            f"{path.name} has {counted(endless.sum(), 'link')} with an endless free-flow time, "
            f"such as link {endless.argmax() + 1}. Such links were closed."
        )
    columns = {
        "link_id": np.arange(1, len(table) + 1).astype(str),
        "from_node": tail.astype(str),
        "to_node": head.astype(str),
        "bpr_coefficient": values.pop("b"),
        "bpr_power": values.pop("power"),
        "closed": endless,
        **values,
    }
    # A zone that no link touches is still a zone, whose trips are counted as unreachable.
    zone_count = int(min(metadata.get("NUMBER OF ZONES", 0), limits.ZONES.most))
    numbers = np.union1d(np.union1d(tail, head), np.arange(1, zone_count + 1))
    ids, points, lines, crs = numbers.astype(str), None, None, None
    if node_file := settings.nodes or companion(path, "node"):
        located = _points(node_file, settings.crs)
        points, crs = located.reindex(ids).to_numpy(), located.crs
        lines = straight_lines(located, columns["from_node"], columns["to_node"])
    nodes = node_table(ids, points, crs, no_through=numbers < metadata.get("FIRST THRU NODE", 0))
    zones = ids[numbers <= metadata.get("NUMBER OF ZONES", 0)].tolist()
    return Roads(
        link_table(columns, lines, crs),
        nodes,
        native_units=True,
        zone_nodes=dict(zip(zones, zones, strict=True)),
    )


def _points(path: Path, crs: str | None) -> gpd.GeoSeries:
    if ending_of(path) != ".tntp":
        return read_nodes(path, crs).points
    lines = enumerate(read_text(path).replace(";", " ").split("\n"), 1)
    rows = {n: [*line.split(), "", ""][:3] for n, line in lines if re.match(r"\s*\d", line)}
    cells = np.array(list(rows.values()), object).reshape(-1, 3)
    table = Table(path, ["node", "x", "y"], cells, np.array(list(rows)), ".", "network")
    return nodes_of(table, crs).points


def read_trips(path: Path) -> pd.DataFrame:
    """Return the origin, destination and trips of each entry."""
    metadata, body, _ = _split(path)
    blocks = re.split(r"(?i)origin", re.sub(r"~.*", "", body))
    if len(blocks) == 1:
        raise InputError(f'{path} has no "Origin" lines. Give a TNTP file of trips.')
    ledger_of(path, "demand").dialect = "TNTP"
    with all_faults():
        parts = [_origin_block(path, block) for block in blocks[1:]]
    origin, destination, trips = (np.concatenate(column) for column in zip(*parts, strict=True))
    stated = metadata.get("TOTAL OD FLOW", trips.sum())
    if trips.sum() < 0.999 * stated and len(parts) < metadata.get("NUMBER OF ZONES", 0):
        raise InputError(
            f"{path} holds {trips.sum():,.1f} of its stated {stated:,.1f} trips and lacks some "
            "origins. It may be cut short: copy it again, or correct <TOTAL OD FLOW>."
        )
    if not np.isclose(trips.sum(), stated, rtol=1e-3):
        warn(
            f"{path.name} states {stated:,.1f} trips and holds {trips.sum():,.1f}, which were used."
        )
    return pd.DataFrame(
        {"origin": origin.astype(str), "destination": destination.astype(str), "trips": trips}
    )


def _origin_block(path: Path, block: str) -> tuple[Ints, Ints, Floats]:
    words = block.replace(":", " ").replace(";", " ").split()
    try:
        origin, zones, trips = (
            int(words[0]),
            np.array(words[1::2], np.int64),
            np.array(words[2::2], float),
        )
        whole = len(zones) == len(trips) == block.count(":") and abs(origin) < 2**62
    except (ValueError, IndexError, OverflowError):
        whole = False
    if not whole or not (np.isfinite(trips) & (trips >= 0)).all():
        none = np.zeros(0, np.int64)
        report(
            f'{path}, Origin {" ".join(words[:1])}: each entry must be "zone : trips;", with '
            "trips a number of 0 or more. Is the file cut short?",
            path,
            none,
        )
        return none, none, np.zeros(0)
    return np.full(len(zones), origin), zones, trips


def _split(path: Path) -> tuple[dict[str, float], str, int]:
    """Return a file's metadata, the text after them, and the line where that begins."""
    *heads, body = re.split(r"(?i)<END OF METADATA>", read_text(path))
    head = "".join(heads)
    found = re.findall(r"<([A-Z ]+)>[ \t]*(\d+\.?\d*(?:E[-+]?\d{1,3})?)", head.upper())
    return {key: float(value) for key, value in found}, body, head.count("\n") + 1


def _read_rows(path: Path) -> tuple[dict[str, float], Table]:
    metadata, body, first = _split(path)
    if not metadata or "TOTAL OD FLOW" in metadata:
        raise InputError(f"{path} is not a TNTP network. Give the file that ends in _net.tntp.")
    limits.LINKS.check(body.count("\n"), str(path), "Model a smaller area.")
    headers = headers_of(body, path)
    rows = {
        number: (cells + [""] * len(headers))[: len(headers)]
        for number, line in enumerate(body.replace(";", " ").split("\n"), first)
        if (cells := line.split())
        and not cells[0].startswith("~")
        and not all(c[0].isalpha() for c in cells)
    }
    stated = metadata.get("NUMBER OF LINKS", len(rows))
    if len(rows) < max(stated, 1):
        raise InputError(
            f"{path} has {len(rows):,} of its stated {stated:,.0f} links. It may be cut short: "
            "copy it again, or correct <NUMBER OF LINKS>."
        )
    grid = np.array(list(rows.values()), object)
    return metadata, Table(
        path, headers, grid, np.array(list(rows)), ".", "network", row_word="line"
    )


def _node_numbers(table: Table, name: str) -> Ints:
    numbers = table.numbers(name)
    table.refuse((numbers % 1 > 0) | (numbers > 2**53), name, "A node is a whole number.")
    return np.nan_to_num(numbers).clip(0, 2**53).astype(np.int64)
