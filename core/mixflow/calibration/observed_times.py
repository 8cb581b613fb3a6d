"""What journeys and link speeds share: their columns and units, and what is said of their rows."""

import re

import numpy as np
import pandas as pd

from mixflow.calibration.locations import lacking
from mixflow.errors import InputError, warn
from mixflow.model import Bools, Floats, Ids
from mixflow.tables.bad_rows import BadRows, rows_by_cause
from mixflow.tables.keyed_columns import KeyedColumns
from mixflow.tables.names import plain_name
from mixflow.tables.units import FACTORS, Kind, split_cell, split_header, words_of

NIGHT_LOOKS = r"\b(night\w*|free ?flow|ff|off ?peak|reference|static|no traffic)\b"
SAMPLE_LOOKS = r"\b(n|num|number|count|samples?|obs|sd|std\w*|dev\w*)\b"
"""Headers that describe a sample, and hold no time or speed."""
_SHORTEST_PEAK = 2 / 3
"""A peak time below this share of its own night time is in doubt."""
_TWO_PARTS = re.compile(r"\d+:[0-5]\d(?:\.\d+)?")
_SPAN = re.compile(
    r"(?i)PT[\d.HMS]+|0 days [\d:.]+|(\d+ ?(hours?|hrs?|h|min[a-z]*|m|sec[a-z]*|s) ?)+"
)
_WHEN = re.compile(r"^(hour|hh|period|time of day|time|timestamp|(depart\w*|start)( time)?)$")


def measure_header(columns: KeyedColumns, key: str, kind: Kind, *stems: str) -> str | None:
    """Return the header of the first name that is there, with or without a unit after it."""
    split = {header: split_header(header, kind) for header in columns.free}
    # A bare "hour" is a time of day, and not a unit.
    found = [
        header
        for name in stems
        for header, (stem, unit) in split.items()
        if name in (stem, plain_name(header)) and (name or unit not in (None, "h"))
    ]
    filled = [header for header in found if any(columns.table.peek(header))]
    return columns.find(key, *(filled or found)[:1])


def require_peak(
    columns: KeyedColumns, key: str, peak: Floats, night: Floats, such_as: str
) -> None:
    """Refuse a file that has nothing for the peak."""
    if np.isnan(peak).all() and (
        key not in columns.found or not any(columns.table.peek(columns.found[key]))
    ):
        what = f"{key}s in the peak" + ", but only at night" * bool((night > 0).any())
        remedy = f"Give them in a column such as {such_as}, or name it with {columns.option(key)}."
        raise lacking(columns.table, what, remedy)


def read_measure(bad: BadRows, header: str | None, kind: Kind, chosen: str | None) -> Floats:
    """Return minutes or km/h, by the unit of a cell, or else of the header, or else as `chosen`."""
    table = bad.table
    if header is None:
        return np.full(len(table), np.nan)
    option, stated = f"congestion.{kind}_unit", split_header(header, kind)[1]
    stated = stated or _unit_within(header, kind)
    if stated and chosen and stated != chosen:
        table.ledger.warn(
            f'{option} is {chosen}, but {table.path.name} has the header "{header}". The header '
            "was followed; rename the column if it is wrong."
        )
    unit = stated or chosen
    codes, distinct = pd.factorize(table.text(header))
    if kind == "time" and not unit and (unsure := list(filter(_TWO_PARTS.fullmatch, distinct))):
        raise InputError(
            f'{table.path}: {header} has times such as "{unsure[0]}". Set {option} to "min" if '
            'they are minutes and seconds, or to "h" if they are hours and minutes.'
        )
    texts, own = zip(*(_split(cell, kind, unit) for cell in distinct), strict=True)
    numbers, factors = bad.numbers(header, np.array(texts, object)[codes]), np.array(own)[codes]
    has_bare = bool(np.isnan(factors[~np.isnan(numbers)]).any())
    if has_bare and not unit and kind == "speed":
        raise InputError(
            f'{table.path} does not say in what unit "{header}" is. Set {option} to '
            '"km/h" or "mph".'
        )
    basis = "by its header" if stated else "set in the study" if chosen else "assumed"
    unit = unit or ("min" if kind == "time" else "km/h")
    said = f"{unit} ({basis})" if has_bare else "the units of its cells"
    table.ledger.use(header, f"observed {table.ledger.sought[header]}".replace("_", " "), said)
    return numbers * np.where(np.isnan(factors), FACTORS[kind][unit], factors)


def _unit_within(header: str, kind: Kind) -> str | None:
    """Return a unit that does not end its header, as in seconds_peak or mph_am."""
    units = (split_header(word, kind)[1] for word in words_of(header) if len(word) > 2)
    return next((unit for unit in units if unit not in (None, "h", "min")), None)


def _split(cell: str, kind: Kind, unit: str | None) -> tuple[str, float]:
    if kind == "time" and _TWO_PARTS.fullmatch(cell):
        cell = (
            f"{cell}:00"
            if unit == "h"
            else "{}:{:02}:{}".format(*divmod(int(cell.split(":")[0]), 60), cell.split(":")[1])
        )
    if kind == "time" and _SPAN.fullmatch(cell):
        span = pd.to_timedelta(re.sub(r"(min|sec|hr)s", r"\1", cell), errors="coerce")
        if pd.notna(span):
            return f"{span.total_seconds():.17e}", FACTORS["time"]["s"]
    return split_cell(cell, kind)


def peak_below_night(minutes: Floats, night: Floats) -> Ids:
    """Return a note for each row that is far quicker in the peak than at night."""
    odd = minutes < _SHORTEST_PEAK * night
    return np.where(odd, "It is far quicker in the peak than at night.", "").astype(object)


def warn_of_hours(columns: KeyedColumns) -> None:
    """Warn of a column that says that the rows are of several times of day."""
    table = columns.table
    for header in columns.free:
        if _WHEN.match(" ".join(words_of(header))) and len(set(table.peek(header))) > 1:
            table.ledger.warn(
                f"{header} in {table.path.name} was not used, so every row is taken for the peak "
                "hour. Remove any row of another time of day."
            )


def tell_of_rows(bad: BadRows, notes: Ids, noun: str, remedy: str) -> Bools:
    """Warn of the rows that are left out or in doubt, and return those that are kept."""
    table, kept = bad.table, bad.sound
    if not kept.all():
        said = rows_by_cause(table.rows, bad.causes, table.row_word)
        if not kept.any():
            raise InputError(f"None of the {noun} in {table.path} can be used. {said} {remedy}")
        table.ledger.left_out["with a fault, or on no road"] = int((~kept).sum())
        warn(
            f"{(~kept).sum():,} of {len(kept):,} {noun} in {table.path.name} were left out. {said}"
        )
    if (doubtful := kept & (notes != "")).any():
        warn(
            f"Check {doubtful.sum():,} of the {noun} in {table.path.name}, which were used but are "
            f"doubtful. {rows_by_cause(table.rows[doubtful], notes[doubtful], table.row_word)}"
        )
    return kept
