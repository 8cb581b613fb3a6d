"""Turning a wide table, with a column for each hour, lane, kind or direction, into a long one."""

import re
from dataclasses import dataclass, replace

import numpy as np

from mixflow.calibration.count_file.columns import count_header
from mixflow.calibration.count_file.days import weekday_of
from mixflow.calibration.count_file.units import split_period
from mixflow.calibration.count_file.vehicle_kinds import (
    is_motorised,
    is_total,
    is_unmotorised,
    kind_of,
    parts_to_add,
)
from mixflow.calibration.directions import COMPASS, read_directions
from mixflow.calibration.locations import lacking
from mixflow.model import Floats, Ints
from mixflow.tables import Table
from mixflow.tables.bad_rows import is_blank
from mixflow.tables.clock import DAY, clock_text, read_clock
from mixflow.tables.dates import read_moments
from mixflow.tables.keyed_columns import KeyedColumns
from mixflow.tables.units import words_of

_COUNT_WORD = r"(?:counts?|vol|volume|flow|veh|vehicles|kfz|traffic|aadt|adt)"
_AROUND = re.compile(rf"(?i)^{_COUNT_WORD}[ _.-]*|[ _.-]+{_COUNT_WORD}$|\s*[(\[].*[)\]]$")
_HOUR_WORD = re.compile(r"(?i)^(?:hour|hr|h|time|t|stunde|std)[ _.-]*(?=\d)")
_QUARTERS = (["q1", "q2", "q3", "q4"], ["0", "15", "30", "45"], ["0-15", "15-30", "30-45", "45-60"])
_NOT_A_COUNT = re.compile(r"(?i)%|pct|perc|share|anteil|speed|kmh|mph|occup|length|factor|ban\b")
_CODED_WAY = re.compile(r"(?i)ab|ba|(dir|direction|r)[ _]?[12]|(in|out)bound")
_INTERVALS_A_DAY = (48, 96, 144, 288)
_COUNT, _LABEL = "The count", "The header"


@dataclass(frozen=True, eq=False)
class LongTable:
    """A table with one count to a row.

    Attributes
    ----------
    headers
        The header for each key, with "count" among them.
    source
        The position of each row in the table as it was read.
    period
        The minutes that each count's header names, or NaN.
    """

    table: Table
    headers: dict[str, str]
    source: Ints
    period: Floats


def long_table(columns: KeyedColumns) -> LongTable:
    """Find the counts. What the headers of a wide table say becomes a column like any other."""
    table = columns.table
    key, labels = _count_columns(columns)
    period = np.array([np.nan if key in ("time", "minute") else split_period(h)[1] for h in labels])
    if not key:
        (header,) = labels
        if header.casefold().startswith("all_motor") and np.isnan(period[0]):
            # The British file of a day's flows differs from its file of hours only by `hour`.
            period[0] = np.nan if {"time", "end_time", "date"} & columns.found.keys() else DAY
        found = columns.found | {"count": header}
        return LongTable(table, found, np.arange(len(table)), period.repeat(len(table)))
    counts = np.column_stack([table.text(header) for header in labels])
    for header in labels:
        table.ledger.use(header, f"count for one {key}")
    if key == "vehicle":
        blank = is_blank(counts.ravel()).reshape(counts.shape)
        if (none := blank & ~blank.all(axis=1, keepdims=True))[:, 1:].any():
            counts[:, 1:][none[:, 1:]] = "0"
            table.ledger.warn(f"In {table.path.name}, a blank for a kind of vehicle was read as 0.")
    others = [at for at, header in enumerate(table.headers) if header not in labels]
    source = np.arange(len(table)).repeat(len(labels))
    named = np.tile(np.array(list(labels.values()), object), len(table))
    long = replace(
        table,
        headers=[*(table.headers[at] for at in others), _LABEL, _COUNT],
        cells=np.column_stack([table.cells[:, others][source], named, counts.ravel()]),
        rows=table.rows[source],
    )
    found = columns.found | {key: _LABEL, "count": _COUNT}
    return LongTable(long, found, source, np.tile(period, len(table)))


def _count_columns(columns: KeyedColumns) -> tuple[str, dict[str, str]]:
    """Return the key that the headers of the counts stand for, if any, and what each one says."""
    table, named = columns.table, columns.named.get("count", "")
    if "+" in named and named not in table.headers:
        added = [
            table.require(name.strip(), option="counts.count_column") for name in named.split("+")
        ]
        key = "lane" if "vehicle" in columns.found else "vehicle"
        return key, {header: f"column {at}" for at, header in enumerate(added, 1)}
    if not named and (by_time := _by_time(columns)):
        return by_time
    if header := count_header(columns):
        kinds = [h for h, stem in _stems(columns).items() if kind_of(stem) or is_unmotorised(stem)]
        is_mixed = any(map(is_unmotorised, kinds)) and is_total(header) and not is_motorised(header)
        if is_mixed and "vehicle" not in columns.found:  # Its parts show if it has the cyclists.
            return "vehicle", {one: one for one in (header, *kinds)}
        return "", {header: ""}
    if by_part := _by_part(columns):
        return by_part
    raise lacking(
        table,
        'column of counts, such as "count"',
        'Name it with counts.count_column, or several to add, as in "cars + vans".',
    )


def _stems(columns: KeyedColumns) -> dict[str, str]:
    """Return the free headers that may be of counts, each without words such as "volume"."""
    table = columns.table
    return {
        header: _AROUND.sub("", header)
        for header in columns.free
        if not _NOT_A_COUNT.search(header)
        and (table.is_numeric(header) or is_blank(table.peek(header)).all())
    }


def _by_time(columns: KeyedColumns) -> tuple[str, dict[str, str]] | None:
    """Find columns for hours or shorter intervals. A total beside them is then the day's."""
    stems = _stems(columns)
    if "time" in columns.found:
        plain = {re.sub(r"^(min_?|:)?0?(?=\d)", "", s.casefold()): h for h, s in stems.items()}
        names = next((names for names in _QUARTERS if set(names) <= plain.keys()), None)
        if names:
            return "minute", {plain[name]: str(15 * at) for at, name in enumerate(names)}
    if numbered := _numbered_intervals(stems):
        if "time" in columns.found:
            columns.found.setdefault("date", columns.found.pop("time"))
        return "time", numbered
    times = {header: _HOUR_WORD.sub("", stem) for header, stem in stems.items()}
    times = {header: text for header, text in times.items() if not np.isnan(read_clock(text)[0])}
    if len(times) < 2 or not _are_times(times, stems, "time" in columns.found):
        return None
    if "time" in columns.found:
        columns.found.setdefault("date", columns.found.pop("time"))
    return "time", times


def _numbered_intervals(stems: dict[str, str]) -> dict[str, str]:
    """Return the start of each of a day's intervals, where they are numbered as V00 to V95."""
    runs: dict[str, dict[int, str]] = {}
    for header in stems:
        if found := re.fullmatch(r"(\D*)(\d{1,3})", header):
            runs.setdefault(found[1], {})[int(found[2])] = header
    for run in runs.values():
        if len(run) in _INTERVALS_A_DAY and min(run) <= 1 and max(run) - min(run) == len(run) - 1:
            return {run[at]: clock_text((at - min(run)) * DAY / len(run)) for at in sorted(run)}
    return {}


def _are_times(times: dict[str, str], stems: dict[str, str], has_time: bool) -> bool:
    """Tell times from years, from numbered lanes or classes, and from bands of speed."""
    if all(re.search(r"[:a-zA-Z]", text) for text in times.values()):
        return True
    if has_time or any(read_clock(text)[1] > 60 for text in times.values()):
        return False
    if not all(text.isdigit() and text == stems[header] for header, text in times.items()):
        return True
    numbers = sorted(map(int, times.values()))
    if numbers[0] >= 1950 or any(split_period(header)[1] == DAY for header in times):
        return False
    if all(len(text) > 2 for text in times.values()):
        return True
    least = 24 if numbers[0] <= 1 else 2 if all(map(str.isdigit, times)) else 12
    return len(numbers) >= least and numbers[-1] - numbers[0] == len(numbers) - 1


def _by_part(columns: KeyedColumns) -> tuple[str, dict[str, str]] | None:
    stems = _stems(columns)
    if not stems:
        return None
    texts = np.array(list(stems.values()), object)
    ways = read_directions(texts)["sense"] == COMPASS
    ways |= np.array([bool(_CODED_WAY.fullmatch(text)) for text in texts])
    kinds = parts_to_add([s for s in texts if kind_of(s) or is_unmotorised(s)])
    numbered = [re.sub(r" \d+$", " #", " ".join(words_of(stem))) for stem in texts]
    chosen = {
        "date": read_moments(texts, is_time=False)["date"].notna().tolist(),
        "weekday": [not np.isnan(weekday_of(stem)) and len(stem) > 2 for stem in texts],
        "direction": ways.tolist(),
        "lane": [words in ("lane #", "ln #", "spur #") for words in numbered],
        "vehicle": [s in kinds or n == "class #" for s, n in zip(texts, numbered, strict=True)],
    }
    found = {
        key: {header: stems[header] for header, own in zip(stems, picked, strict=True) if own}
        for key, picked in chosen.items()
        if sum(picked) > 1 and key not in columns.found
    }
    ends = tuple(way.casefold() for way in found.get("direction", {}).values())
    if all(header.casefold().endswith(ends) for header in found.get("vehicle", ())):
        found.pop("vehicle", None)  # Lkw_R1 is a part of KFZ_R1.
    if len(found) != 1:
        return None
    ((key, labels),) = found.items()
    if key == "vehicle":
        # Columns such as cars_am and cars_pm, or cars_nb and cars_sb, are not kinds to add.
        apart = r"am|pm|peak|[nesw]b|(north|south|east|west)\w*|(19|20)\d\d"
        if any(re.fullmatch(apart, word) for header in labels for word in words_of(header)):
            return None
        if others := [
            h for h, s in stems.items() if not (h in labels or kind_of(s) or is_unmotorised(s))
        ]:
            columns.table.ledger.warn(
                f"{', '.join(labels)} in {columns.table.path.name} were added, but not "
                f"{', '.join(others[:8])}. To choose, set counts.count_column = "
                f'"{" + ".join(labels)}".'
            )
    return key, labels
