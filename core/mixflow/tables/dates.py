"""Dates and timestamps as people, databases and spreadsheets write them."""

import re
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from mixflow.model import Ids
from mixflow.tables.clock import DAY, minutes_of_numbers, read_clock

DateOrder = Literal["dmy", "mdy"]

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"(?<!\d)(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.]) ?\d\d?\2 ?(?:\d{4}|\d\d))(?!\d)"
    rf"|(?<![\d:])\d\d?(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)(?![\d:])"
    rf"|{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?,?[- ]\d{{4}}|\d{{4}}[- ]{_MONTH}[- ]\d\d?"
    r"|^(?:19|20)\d\d[01]\d[0-3]\d"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d+)")
_DAY_NAME = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?")
_ZONE = re.compile(r"\s*(?:(?:z|utc|gmt)|(?:utc|gmt)?([-+])(\d\d):?(\d\d)?)$")
_ZONE_NAME = re.compile(r"\s+(?:[ecmp][sd]t|[cew]es?t|bst|mes?z|a[ecw][sd]t)$")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e[-+]\d+)?")
_SERIAL_DAYS, _UNIX_SECONDS = (20_000, 70_000), (6e8, 4e9)


def read_moments(
    cells: Ids, *, is_time: bool, order: DateOrder | None = None, time_zone: str | None = None
) -> pd.DataFrame:
    """Return what each cell says of when. With `is_time`, a small number is a time of day.

    The columns are `date`; `rival`, which is the date read month first where nothing settles the
    order, and else the same; `start` and `length` in minutes; `utc`, for a time that stands in
    UTC; and `short_year`. What a cell lacks is NaN.
    """
    codes, distinct = pd.factorize(cells)
    parts = pd.DataFrame(
        [_split(cell, is_time) for cell in distinct], columns=["day", "clock", "offset"]
    )
    clocks = {text: read_clock(text) for text in parts["clock"].unique()}
    start, length = np.array([clocks[text] for text in parts["clock"]], float).T.copy()
    bare = ((parts["day"] == "") & parts["clock"].str.fullmatch(_NUMBER.pattern)).to_numpy()
    numbers = parts["clock"][bare].str.replace(",", ".").to_numpy(float)
    start[bare] = minutes_of_numbers(numbers) if is_time else np.nan
    date, rival = _dates(parts["day"], order)
    zoned = parts["offset"].notna() & date.notna() & ~np.isnan(start)
    if time_zone and zoned.any():
        utc = (date + pd.to_timedelta(start - parts["offset"], unit="min"))[zoned]
        local = utc.dt.tz_localize("UTC").dt.tz_convert(time_zone).dt.tz_localize(None)
        date[zoned] = rival[zoned] = local.dt.normalize()
        start[zoned.to_numpy()] = 60 * local.dt.hour + local.dt.minute
    found = {
        "date": date,
        "rival": rival,
        "start": start,
        "length": length,
        "utc": (parts["offset"] == 0) & (time_zone is None),
        "short_year": date.notna() & ~parts["day"].str.contains(r"\d{4}"),
    }
    return pd.DataFrame(found).iloc[codes].reset_index(drop=True)


def _split(cell: str, is_time: bool) -> tuple[str, str, float]:
    """Return a cell's date and its time as texts, and the minutes that it is ahead of UTC."""
    text = " ".join(cell.casefold().split())
    if _NUMBER.fullmatch(text) and (stamp := _of_number(text, is_time)):
        return stamp
    if not (found := _DATE.search(text)):
        return "", text.removesuffix("z"), np.nan
    rest = _DAY_NAME.sub("", _DATE.sub("", text)).strip(" ,-_()")
    is_iso = rest.startswith("t") or rest.count(":") in (2, 3)
    rest = _ZONE_NAME.sub("", re.sub(r"^(t|at )|(?<=[-/ ])t(?=\d)", "", rest))
    zone = _ZONE.search(rest)
    # After a time without seconds, -09:00 ends a range.
    if not zone or (zone[1] == "-" and not (is_iso and rest.count(":") < 4)):
        return found[0], rest, np.nan
    offset = 60 * int(zone[2] or 0) + int(zone[3] or 0)
    return found[0], rest[: zone.start()], -offset if zone[1] == "-" else offset


def _of_number(text: str, is_time: bool) -> tuple[str, str, float] | None:
    """Read a spreadsheet's serial, Unix seconds or milliseconds, or 240514."""
    number = float(text.replace(",", "."))
    if len(text) == 6 and text.isdigit() and not is_time:
        return f"20{text}", "", np.nan
    if _DATE.match(text) and len(text) in (8, 10, 12, 14):
        return text[:8], text[8:], np.nan
    seconds = number / 1000 if number > _UNIX_SECONDS[1] else number
    if _SERIAL_DAYS[0] <= number < _SERIAL_DAYS[1]:
        origin, minutes, offset = "1899-12-30", number * DAY, np.nan
    elif _UNIX_SECONDS[0] <= seconds < _UNIX_SECONDS[1]:
        origin, minutes, offset = "1970-01-01", seconds / 60, 0.0
    else:
        return None
    day, _, clock = str(np.datetime64(origin) + np.timedelta64(round(minutes), "m")).partition("T")
    return day, clock, offset


def _dates(days: "pd.Series[str]", order: DateOrder | None) -> list["pd.Series[pd.Timestamp]"]:
    """Read all dates in the one order that fits most of them, or in both where both do."""
    distinct = days.unique()
    read = {one: {day: _date(day, one) for day in distinct} for one in ("dmy", "mdy")}
    sound = {one: pd.notna(list(dates.values())).sum() for one, dates in read.items()}
    dotted = all(found[2] == "." for day in distinct if (found := _YEAR_LAST.fullmatch(day)))
    if order is None and (sound["dmy"] != sound["mdy"] or dotted):
        order = "mdy" if sound["mdy"] > sound["dmy"] else "dmy"
    return [
        pd.Series([read[order or one][day] for day in days], dtype="datetime64[ns]") for one in read
    ]


@lru_cache(maxsize=4096)
def _date(text: str, order: str) -> "pd.Timestamp | None":
    form = "ISO8601" if re.fullmatch(r"\d{4}[-/.\d]+", text) else "mixed"
    if found := _YEAR_LAST.fullmatch(text):
        text = f"{found[1]} {found[3]} {found[4]}"
        form = f"%{order[0]} %{order[1]} %{'Y' if len(found[4]) == 4 else 'y'}"
    date = pd.to_datetime(text, format=form, dayfirst=form == "mixed", errors="coerce")
    # A spreadsheet gives a bare time of day the date 1899 or 1900.
    return date if pd.notna(date) and 1950 <= date.year <= 2100 else None
