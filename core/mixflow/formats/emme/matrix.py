"""A full matrix in Emme's batch form (t matrices)."""

import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError
from mixflow.formats.emme.transactions import Part, Rows, is_package, kinds_in
from mixflow.formats.layers.trips import pairs_table
from mixflow.tables import all_faults, read_text


def read_matrix(path: Path, settings: DemandSettings, zone_ids: Collection[str]) -> pd.DataFrame:
    """Return the cells of the one matrix that a file adds."""
    rows: Rows = []
    if is_package(path) or "matrices" not in kinds_in(path):
        raise InputError(f"{path} holds no matrix. Export one from Emme as OMX, or in batch form.")
    part, added = Part(path, read_text(path, settings.encoding)), 0
    for number, line in part.records():
        if header := re.match(
            r"a\s+(?:matrix\s*=\s*)?(\w+)\s+\S+\s+(?:default\s*=\s*)?(\S+)", line
        ):
            added += 1
            if added > 1 or not header[1].startswith("mf") or header[2].strip("0."):
                raise InputError(
                    f"{path}, line {number}: give one full matrix (mf), with the default 0."
                )
        elif line[0] not in "tdam" or line.startswith("all"):
            origin, *cells = line.replace(":", " : ").split()
            rows += [
                (
                    number,
                    [origin, *cells[at : at + 3 : 2]]
                    if cells[at + 1 : at + 2] == [":"]
                    else [origin],
                )
                for at in range(0, len(cells), 3)
            ]
    table = part.table(None, ["origin", "destination", "trips"], rows, "demand")
    table.ledger.dialect = "Emme"
    with all_faults():
        return pairs_table(table.ids("origin"), table.ids("destination"), table.numbers("trips"))
