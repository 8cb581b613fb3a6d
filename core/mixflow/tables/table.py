"""A user's table: cells as text, and errors that name the file, the row and the field."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixflow.errors import InputError
from mixflow.model import Bools, Floats, Ids, Ints
from mixflow.tables.faults import report, reported, row_list
from mixflow.tables.ledger import Ledger, ledger_of
from mixflow.tables.names import BLANKS, FLAGS, as_id, bare_name, plain_name
from mixflow.tables.numbers import as_shown, decimal_marks, is_ambiguous, parse_number
from mixflow.tables.units import Kind, split_cell, words_of

__all__ = ["Table", "as_id", "plain_name"]

_CELLS_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text under their headers. Reading a column enters it in the file's account.

    Attributes
    ----------
    rows
        The number of each row in its file.
    decimal
        The decimal mark, if it is known.
    section
        The section of the study whose options say how to read this table.
    either_mark
        Whether 1.234 may be a thousand and more, as in a file with semicolons.
    account
        The account to keep, if it is not the one of this path and section.
    """

    path: Path
    headers: list[str]
    cells: Ids
    rows: Ints
    decimal: str | None = None
    section: str = "demand"
    either_mark: bool = False
    row_word: str = "row"
    account: Ledger | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "account", self.ledger)
        if self.ledger.rows is None:
            self.ledger.rows, self.ledger.headers = len(self.rows), list(self.headers)

    @property
    def ledger(self) -> Ledger:
        """The account of how the file is read."""
        return self.account or ledger_of(self.path, self.section)

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> str | None:
        """Return the header of the first name that is there.

        It may be in any case, cut to ten letters, or alone in having that name before a bracket.
        """
        plain = {plain_name(header): header for header in reversed(self.headers)}
        spellings = [plain_name(s) for name in names for s in (name, name[:10])]
        bare = [bare_name(header) for header in self.headers]
        exact = (name for name in names[:1] if name in self.headers)
        found = (plain[s] for s in spellings if s in plain)
        bracketed = (self.headers[bare.index(s)] for s in spellings if s and bare.count(s) == 1)
        header = next(chain(exact, found, bracketed), None)
        if header is not None:
            self.ledger.sought.setdefault(header, names[0])
        return header

    def require(self, *names: str, option: str = "") -> str:
        """Return what `find` does, or refuse the table."""
        if (header := self.find(*names)) is None:
            near = get_close_matches(names[0], self.headers, 1)
            remedy = f"Name the right one with {option}." if option else "Add or rename one."
            raise InputError(
                f'{self.path} has no column "{names[0]}". Its columns are '
                f"{', '.join(self.headers[:20])}. "
                + (f'Did you mean "{near[0]}"?' if near else remedy)
            )
        if option.endswith("_column"):
            self.ledger.sought[header] = option.rpartition(".")[2].removesuffix("_column")
        return header

    def where(self, kept: Any) -> "Table":
        """Return some rows."""
        return replace(self, cells=self.cells[kept], rows=self.rows[kept])

    def leave_out(self, dropped: Bools, cause: str) -> "Table":
        """Return the other rows, and enter these in the account."""
        if count := len(np.unique(self.rows[dropped])):
            self.ledger.left_out[cause] = count
        return self.where(~dropped)

    def peek(self, name: str) -> Ids:
        """Return a column's cells without counting it as used."""
        return self.cells[:, self.headers.index(self._header(name))]

    def text(self, name: str) -> Ids:
        """Return a column's cells."""
        header = self._header(name)
        if self.headers.count(header) > 1:
            raise InputError(f'{self.path} has the column "{header}" twice. Remove or rename one.')
        self.ledger.touch(header)
        return self.peek(header)

    def ids(self, name: str, *, optional: bool = False) -> Ids:
        """Return a column of ids."""
        ids = _each_distinct(self.text(name), as_id, object)
        self.refuse((ids == "") & (not optional), name, "Fill in the id.")
        return ids

    def flags(self, name: str) -> Floats:
        """Return 1 for yes, 0 for no, -1 as it is, and NaN for a blank."""
        cells = self.text(name)
        values = _each_distinct(
            cells, lambda cell: FLAGS.get(as_id(cell).casefold(), np.nan), float
        )
        self.refuse(np.isnan(values) & ~_blank(cells), name, "Write yes or no.")
        return values

    def numbers(self, name: str, *, blank: float | None = None, least: float = 0.0) -> Floats:
        """Return a column of finite numbers of `least` or more. Blanks are `blank`, or refused."""
        return self._parsed(self.text(name), name, blank, least)

    def measures(self, name: str, kind: Kind) -> tuple[Floats, Floats]:
        """Return numbers that may have a unit, as in 30 mph, and each unit's factor or NaN."""
        codes, distinct = pd.factorize(self.text(name))
        split = [split_cell(cell, kind) for cell in distinct]
        cells = np.array([number for number, _ in split], object)[codes]
        factors = np.array([factor for _, factor in split], float)[codes]
        return self._parsed(cells, name, np.nan, 0.0), factors

    def decimal_mark(self, name: str, cells: Ids) -> str:
        """Return the decimal mark of a column's cells, or refuse them if it is in doubt."""
        return self.decimal or self._decimal(list(pd.unique(cells)), cells, name)

    def warn_of_unused(self, looks: str, key: str) -> None:
        """Name the unused columns whose headers match a pattern, and the key that would use one."""
        unused = (header for header in self.headers if header not in self.ledger.used)
        found = [h for h in unused if re.search(looks, " ".join(words_of(h))) and any(self.peek(h))]
        if found:
            self.ledger.warn(
                f"{', '.join(found[:8])} in {self.path.name} may matter, but "
                f"{'was' if len(found) == 1 else 'were'} not used. Set {key} to choose the column."
            )

    def is_numeric(self, name: str) -> bool:
        """Tell whether most of a column's first cells that are filled hold numbers."""
        cells = [cell for cell in self.peek(name)[:200] if cell]
        numeric = [
            parse_number(c, ".") is not None or parse_number(c, ",") is not None for c in cells
        ]
        return 2 * sum(numeric) > len(cells)

    def refuse(self, wrong: Bools, name: str, remedy: str) -> None:
        """Refuse all the wrong cells of a column, if there are any."""
        if not wrong.any():
            return
        rows = self.rows[wrong]
        first, *others = (
            f'"{as_shown(cell)[:60]}"' if cell else "blank"
            for cell in self.peek(name)[wrong][:_CELLS_SHOWN]
        )
        said = f"{self.path}, {self.row_word} {rows[0]}: {name} is {first}. {remedy}"
        if others:
            listed = [
                f"{self.row_word} {row} ({cell})"
                for row, cell in zip(rows[1:], others, strict=False)
            ]
            if len(rows) > _CELLS_SHOWN:
                listed.append(f"{self.row_word}s {row_list(rows[_CELLS_SHOWN:])}")
            said += f" The same goes for {', '.join(listed)}."
        report(said, self.path, rows)

    def refuse_rows(self, wrong: Bools, fault: str, remedy: str) -> None:
        """Refuse rows for what they lack, but not those that are refused already."""
        rows = np.unique(self.rows[wrong & ~reported(self.path, self.rows)])
        if len(rows):
            more = (
                f" The same goes for {self.row_word}s {row_list(rows[1:])}."
                if len(rows) > 1
                else ""
            )
            said = f"{self.path}, {self.row_word} {rows[0]} {fault}. {remedy}{more}"
            report(said, self.path, rows[:0])

    def _header(self, name: str) -> str:
        return name if name in self.headers else self.require(name)

    def _parsed(self, cells: Ids, name: str, blank: float | None, least: float) -> Floats:
        codes, distinct = pd.factorize(cells)
        decimal = self.decimal or self._decimal(distinct, cells, name)
        values = np.array([parse_number(cell, decimal) for cell in distinct], float)[codes]
        empty = (cells == "") if blank == 0 else _blank(cells)
        allowed = empty & (blank is not None)
        self.refuse(~np.isfinite(values) & ~allowed, name, "Write a number.")
        self.refuse(np.isfinite(values) & (values < least), name, f"It must be {least:g} or more.")
        values[np.isinf(values) | (values < least)] = np.nan
        return np.where(allowed, np.nan if blank is None else blank, values)

    def _decimal(self, distinct: Sequence[str], cells: Ids, name: str) -> str:
        """Find a column's decimal mark from its own cells, or else from the whole table's."""
        marks = decimal_marks(distinct)
        doubtful = ",." if self.either_mark else ","
        unsure = [] if marks else [c for c in distinct for m in doubtful if is_ambiguous(c, m)]
        if unsure and len(marks := self._table_marks) != 1:
            remedy = f'That can be read in two ways. Set {self.section}.decimal to "." or ",".'
            self.refuse(cells == unsure[0], name, remedy)
        return "," if marks == {","} else "."

    @cached_property
    def _table_marks(self) -> set[str]:
        return decimal_marks(pd.unique(self.cells.ravel()))


def _each_distinct(cells: Ids, convert: Callable[[str], Any], kind: type) -> Any:
    codes, distinct = pd.factorize(cells)
    return np.array([convert(cell) for cell in distinct], kind)[codes]


def _blank(cells: Ids) -> Bools:
    return np.asarray(_each_distinct(cells, lambda cell: cell.casefold() in BLANKS, bool))
