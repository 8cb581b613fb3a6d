"""Warning of what a Visum network holds that can change a car's route or time, and is not read."""

import re
from collections.abc import Sequence

import numpy as np

from mixflow.formats.visum.tables import Tables, column, minutes_in
from mixflow.tables import Table
from mixflow.tables.ledger import Ledger, counted

_TABLES = (
    (r"TOLLSYSTEM|MATRIXTOLL|.*MAUT.*", "tolls for areas or between nodes"),
    (r"RESTRICTEDTRAFFICAREA.*|VERKEHRSGEBIET.*", "areas with restricted traffic"),
    (
        r"(LINK|(MAIN)?(NODE|TURN))TIMEVARYINGATT|.*(STRECKE|KNOTEN|ABBIEGER).*ZEIT(ABH|VAR).*",
        "values that change with the time of day",
    ),
)
_NO_CONTROL = ("", "0", "UNKNOWN", "UNBEKANNT", "UNCONTROLLED", "UNGEREGELT")


def warn_of_unread(tables: Tables, cars: Sequence[str], ledger: Ledger) -> None:
    """Name each such thing that the file has in use."""
    name = tables.path.name
    for pattern, what in _TABLES:
        if found := [f"${table}" for table in tables.filled if re.fullmatch(pattern, table)]:
            ledger.warn(f"{name} has {what} ({', '.join(found)}), which were not read.")
    for nodes, kind in ((tables("NODE"), "node"), (tables("MAINNODE"), "main node")):
        if nodes and (count := _junctions_with_delay(nodes)):
            ledger.warn(
                f"{name} gives {counted(count, kind)} a time, signals or a rule of priority, "
                "which were not read. Junctions add no delay."
            )
    if (zones := tables("ZONE")) and (count := _zones_with_shares(zones)):
        ledger.warn(
            f"{name} shares the trips of {counted(count, 'zone')} among connectors by their "
            "weights, which were not read. Each trip takes the connector that is best for it."
        )
    if (systems := tables("TSYS")) and (header := systems.find("pcu", "pkwe")):
        ours = np.isin(
            [code.casefold() for code in systems.peek("code")], [c.casefold() for c in cars]
        )
        if (systems.numbers(header, blank=1.0)[ours] != 1).any():
            ledger.warn(f"{header} in {name} was not read: each car counts as one.")


def _junctions_with_delay(nodes: Table) -> int:
    slow = minutes_in(nodes, column(nodes, "time")) > 0
    if header := column(nodes, "control"):
        slow |= ~np.isin([cell.upper() for cell in nodes.peek(header)], _NO_CONTROL)
    return int(slow.sum())


def _zones_with_shares(zones: Table) -> int:
    headers = filter(None, (column(zones, key) for key in ("origin_shares", "destination_shares")))
    shared = [~np.isin(zones.peek(header), ("", "0")) for header in headers]
    return int(np.any(shared, axis=0).sum())
