"""Reading on past the bad rows of a table of observations, and saying what is wrong with each."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mixflow.model import Bools, Floats, Ids, Ints
from mixflow.tables.faults import row_list
from mixflow.tables.names import BLANKS
from mixflow.tables.numbers import as_shown, parse_number
from mixflow.tables.table import Table

_CELLS_SHOWN, _CAUSES_SHOWN = 8, 30


class BadRows:
    """The first cause that was found against each row of a table, or an empty text."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.causes: Ids = np.full(len(table), "", object)

    @property
    def sound(self) -> Bools:
        """Which rows have no cause against them."""
        return np.asarray(self.causes == "")

    def add(self, wrong: Bools, cause: str | Ids) -> None:
        """Hold a cause against some rows."""
        self.causes = np.where(wrong & self.sound, cause, self.causes)

    def add_cells(self, wrong: Bools, name: str, fault: str) -> None:
        """Hold a column's cells against their rows, with a fault such as "is not a number"."""
        cells = self.table.peek(name)
        distinct = pd.unique(cells[wrong & self.sound])
        if len(distinct) > _CELLS_SHOWN:
            self.add(wrong, f'{name} {fault}, such as "{as_shown(distinct[0])[:40]}".')
            return
        for cell in distinct:
            self.add(wrong & (cells == cell), f'{name} is "{as_shown(cell)[:40]}", which {fault}.')

    def numbers(self, name: str, cells: Ids | None = None, *, signed: bool = False) -> Floats:
        """Return a column's numbers, and NaN for a blank or a bad cell.

        `cells` stand in for the column's own, once their units are taken off. A decimal mark that
        is in doubt still refuses the table, since it is in doubt for every row.
        """
        cells = self.table.text(name) if cells is None else cells
        codes, distinct = pd.factorize(cells)
        decimal = self.table.decimal_mark(name, cells)
        values = np.array([parse_number(cell, decimal) for cell in distinct], float)[codes]
        self.add_cells(~np.isfinite(values) & ~is_blank(cells), name, "is not a number")
        negative = (values < 0) & (not signed)
        self.add_cells(negative, name, "is below 0")
        return np.where(np.isfinite(values) & ~negative, values, np.nan)


def is_blank(cells: Ids) -> Bools:
    """Tell which cells are empty, or say so."""
    codes, distinct = pd.factorize(cells)
    return np.array([cell.casefold() in BLANKS for cell in distinct], bool)[codes]


def rows_by_cause(rows: Ints, causes: Iterable[str], row_word: str = "row") -> str:
    """Spell each cause after its rows, in the order of the file."""
    frame = pd.DataFrame({"row": rows, "cause": list(causes)}).drop_duplicates()
    groups = frame[frame["cause"] != ""].sort_values("row", kind="stable")
    parts = [
        f"{row_word.capitalize()}{'s' * (len(own) > 1)} {row_list(own.to_numpy())}: {cause}"
        for cause, own in groups.groupby("cause", sort=False)["row"]
    ]
    more = len(parts) - _CAUSES_SHOWN
    return " ".join(parts[:_CAUSES_SHOWN]) + (f" And {more:,} more causes." if more > 0 else "")
