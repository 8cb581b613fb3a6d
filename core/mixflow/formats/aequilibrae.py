"""An AequilibraE project. Its links are read like any other layer, with its table of modes."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from mixflow.errors import InputError
from mixflow.formats.format import Format
from mixflow.formats.layers.modes import Mode
from mixflow.formats.layers.read import read_links
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import ledger_of
from mixflow.tables.ledger import counted
from mixflow.tables.packed import first_bytes, require_file

_DATABASE = "project_database.sqlite"
_QUERIES = {
    "modes": "SELECT * FROM modes LIMIT 100",
    "link_types": "SELECT * FROM link_types LIMIT 1000",
    "periods": "SELECT * FROM periods LIMIT 100",
    "turn_restrictions": "SELECT 1 FROM turn_restrictions LIMIT 1000000",
}


def read_project(path: Path, settings: NetworkSettings) -> Roads:
    """Read a project's folder or its database, and warn of the tables that are not read."""
    path = path / _DATABASE if path.is_dir() else path
    tables = _side_tables(path)
    modes = [Mode(str(r.get("mode_id")), str(r.get("mode_name") or "")) for r in tables["modes"]]
    roads = read_links(path, settings, tuple(modes))
    ledger = ledger_of(path, "network", "links")
    if turns := len(tables["turn_restrictions"]):
        ledger.warn(f"{path.name} has {counted(turns, 'turn restriction')}, which were not read.")
    if len(tables["periods"]) > 1:
        ledger.warn(
            f"{path.name} has several periods, which were not read. Name one period's capacities "
            "under network.fields, and bring them to one hour with network.capacity_factor."
        )
    # Every new project has values for its two first types.
    own = [r for r in tables["link_types"] if r.get("link_type_id") not in ("y", "z")]
    rated = any(row.get(key) for row in own for key in ("lanes", "lane_capacity", "speed"))
    if rated and (assumed := int((roads.links["assumed"] != "").sum())):
        ledger.warn(
            f"The values in link_types of {path.name} were not read, so {counted(assumed, 'link')} "
            "took the defaults of a class. Fill in the links, or set network.classes."
        )
    return roads


def _side_tables(path: Path) -> dict[str, list[dict[str, Any]]]:
    require_file(path)
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as base:
            base.row_factory = sqlite3.Row
            # A table with pages of its own is neither a view nor a pointer to another file.
            stored = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
            names = {row[0] for row in base.execute(stored)}
            return {
                name: list(map(dict, base.execute(query))) if name in names else []
                for name, query in _QUERIES.items()
            }
    except sqlite3.Error as error:
        raise InputError(f"{path} cannot be read ({error}). Copy it again.") from error


def _holds(path: Path) -> bool:
    if path.is_dir():
        return (path / _DATABASE).is_file()
    if path.suffix.lower() != ".sqlite" or not first_bytes(path).startswith(b"SQLite"):
        return False
    return path.name == _DATABASE or any("mode_id" in row for row in _side_tables(path)["modes"])


AEQUILIBRAE = Format(holds=_holds, read_roads=read_project)
