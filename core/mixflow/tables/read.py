"""Reading a table from text, a workbook or a GIS file, and finding its header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from mixflow.errors import InputError
from mixflow.tables.faults import row_list
from mixflow.tables.frames import PART_KEYS, read_frame
from mixflow.tables.layers import is_layer, table_of_layer
from mixflow.tables.ledger import ledger_of
from mixflow.tables.names import bare_name, plain_name
from mixflow.tables.packed import ending_of, require_file, unpacked
from mixflow.tables.table import Table
from mixflow.tables.text import read_text
from mixflow.tables.units import FACTORS, unit_named

Rows = list[list[str]]
TOTAL = re.compile(
    r"(?i)((grand|row|column) )?(totals?|totaal|totale|sum|summe|soma|suma|gesamt):?"
)
_SAMPLE = 60
_FLOW_UNIT = re.compile(r"(?i)[(\[]?((veh|pcu|pce|kfz|trips)(icles)?(/[a-z/]+)?|vph\w*|vpd)[)\]]?")


def read_table(
    path: Path,
    *,
    expect: Collection[str] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    section: str = "demand",
) -> Table:
    """Read a table, without its title, blank rows, closing notes and row of totals.

    Parameters
    ----------
    expect
        Names that the header may hold, which tell it from a title.
    section
        The section of the study that an error should point to.
    """
    require_file(path)
    if is_layer(path):
        frame = read_frame(path, sheet, section, ("trips",), spatial=False, encoding=encoding)
        return replace(table_of_layer(frame, path, section), decimal=decimal)
    delimiter = ""
    if ending_of(path) in (".xlsx", ".xlsm"):
        sheet, rows = _workbook_rows(path, sheet, section)
        ledger = ledger_of(path, section, sheet)
    else:
        ledger = ledger_of(path, section)
        rows, delimiter = _text_rows(path, read_text(path, encoding, ledger))
    numbered = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    top = _header_position([row for _, row in numbered[:_SAMPLE]], expect)
    if len(numbered) < top + 2:
        raise InputError(f"{path} has no rows under a header. Check that it is the right file.")
    header, body = numbered[top][1], numbered[top + 1 :]
    if len(body) > 1 and _holds_units(body[0][1]):
        units = chain(body.pop(0)[1], repeat(""))
        header = [
            f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name
            for name, unit in zip(header, units, strict=False)
        ]
    while len(body) > 1 and _is_note(body[-1][1], header):
        body.pop()
    body = [
        (number, row)
        for number, row in body
        if row != header and not TOTAL.fullmatch(next(filter(None, row)))
    ]
    if passed := len(numbered) - 1 - len(body):
        ledger.left_out["titles, notes, totals and further headers"] = passed
    width = len(header)
    if wide := [number for number, row in body if any(row[width:])]:
        raise InputError(
            f"{path}, row {row_list(wide)} has more cells than the header. Put quotes round any "
            "cell that holds the separator."
        )
    cells = np.full((len(body), width), "", object)
    for index, (_, row) in enumerate(body):
        cells[index, : len(row)] = row[:width]
    used = [column for column in range(width) if header[column] or (cells[:, column] != "").any()]
    numbers = np.array([number for number, _ in body], int)
    # Visum puts the name of its table before the first header.
    headers = [re.sub(r"^\$[A-Z]+:", "", header[column]) for column in used]
    either_mark = delimiter == ";"
    return Table(
        path, headers, cells[:, used], numbers, decimal, section, either_mark, account=ledger
    )


def _text_rows(path: Path, text: str) -> tuple[Rows, str]:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    csv.field_size_limit(2**31 - 1)
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        return [[_unguarded(cell.strip()) for cell in row] for row in reader], delimiter
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path} is not a table: {error}. Save it as CSV or .xlsx.") from error


def _delimiter(text: str) -> str:
    """Return the separator that gives the most lines, the header among them, one width."""
    lines = [line for line in text[:500_000].split("\n") if line.strip()][:_SAMPLE]

    def agreement(delimiter: str) -> int:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            return max(Counter(len(row) for row in reader if len(row) > 1).values(), default=0)
        except (csv.Error, ValueError):
            return 0

    best = max("\t;|,", key=agreement)
    return best if 2 * agreement(best) > agreement(" ") else " "


def _unguarded(cell: str) -> str:
    """Undo what keeps a cell text in a spreadsheet: a leading apostrophe, or ="007"."""
    if cell[:1] not in "'=":
        return cell
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if re.match(r"'+[-=+@\d]", cell) else cell


def _workbook_rows(path: Path, sheet: str | None, section: str) -> tuple[str, Rows]:
    import openpyxl

    try:
        with unpacked(path) as source, source.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            pages = [
                page
                for page in book
                if page.title == sheet or (not sheet and page.sheet_state == "visible")
            ]
            for page in pages:
                page.reset_dimensions()
            sheets = {
                page.title: [list(map(_cell_text, row)) for row in page.values] for page in pages
            }
    except Exception as error:  # openpyxl lets the errors of zip and XML through as they are
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again."
        ) from error
    tables = [
        name for name, rows in sheets.items() if sum(sum(map(bool, row)) > 1 for row in rows) > 1
    ]
    if len(tables) != 1:
        raise InputError(
            f"{path} has the sheets {', '.join(book.sheetnames)}, and not just one with a table. "
            f"Name the one to read with {PART_KEYS.get(section, 'demand.sheet or network.layer')}."
        )
    return tables[0], sheets[tables[0]]


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from being taken for a thousand.
        return np.format_float_positional(
            value, min_digits=0 if value.is_integer() else 4, trim="k"
        ).rstrip(".")
    return "" if value is None else str(value).strip()


def _header_position(rows: Rows, expect: Collection[str]) -> int:
    names = {plain_name(name) for name in expect}
    for position, row in enumerate(rows):
        if sum(plain_name(cell) in names or bare_name(cell) in names for cell in row) >= 2:
            return position
    filled = [sum(map(bool, row)) for row in rows]
    # A matrix's header lacks its corner. A title has far fewer cells.
    enough = max(2, max(filled, default=0) - 1)
    return next((position for position, count in enumerate(filled) if count >= enough), 0)


def _holds_units(row: list[str]) -> bool:
    """Tell whether a row has nothing but units, as a second line of the header."""
    filled = [cell for cell in row if cell.strip("-")]
    return all(
        any(unit_named(cell, kind) for kind in FACTORS) or _FLOW_UNIT.fullmatch(cell)
        for cell in filled
    )


def _is_note(row: list[str], header: list[str]) -> bool:
    filled = list(filter(None, row))
    return len(filled) == 1 < len(header) and (
        " " in filled[0] or filled[0].startswith(("#", "```"))
    )
