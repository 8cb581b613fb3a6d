"""When each count starts, and how long it lasts."""

import numpy as np
import pandas as pd

from mixflow.calibration.count_file.vehicle_kinds import is_total
from mixflow.calibration.settings import CountSettings
from mixflow.errors import InputError
from mixflow.model import Floats
from mixflow.tables.bad_rows import BadRows, is_blank
from mixflow.tables.clock import DAY, length_between
from mixflow.tables.dates import read_moments
from mixflow.tables.units import FACTORS, split_cell, split_header


def read_intervals(
    bad: BadRows,
    headers: dict[str, str],
    stream: pd.Series,
    period: Floats,
    settings: CountSettings,
) -> tuple[pd.DataFrame, list[str]]:
    """Return each row's `date`, `rival`, `start`, `length` and `total`, and what was decided.

    `period` is the minutes that the unit of each count names. `numbered` is set where the hours
    are bare numbers from 1 to 24.
    """
    keys: list[str] = [key for key in ("time", "end_time", "date") if key in headers]
    read = {key: _moments(bad, headers[key], key != "date", settings) for key in keys}
    timed, when = _joined(read, len(stream))
    said = _doubts(bad, read, headers, settings)
    to_60 = "minute" in headers and _add_minutes(bad, headers["minute"], when)
    _require_filled(bad, when, stream)
    stated = _stated_lengths(bad, headers, read, when["length"].to_numpy())
    stated = np.where(np.isnan(stated) & (period != 60), period, stated)
    if settings.interval_minutes:
        stated = np.full(len(when), float(settings.interval_minutes))
    clocks = when["start"][bad.sound & when["length"].isna()].dropna()
    to_24 = timed == "time" and "end_time" not in read and clocks.max() == DAY and clocks.min() > 0
    at_end = settings.time_marks == "end" or (
        settings.time_marks is None and (timed == "end_time" or to_24 or to_60)
    )
    at_end &= len(clocks) > 0
    if at_end and (clocks % 5 == 4).all():
        when["start"] += 1
    day = bad.table.ids(headers["day"], optional=True) if "day" in headers else ""
    steps = _steps(when.assign(stream=stream, day=day)[bad.sound])
    guessed = stream.map(steps).fillna(steps.mode().min() if len(steps) else 60)
    when["length"] = np.where(np.isnan(stated), guessed.where(when["start"].notna(), 60), stated)
    _require_whole_hours(bad, when)
    if at_end:
        when["start"] -= when["length"]
        said.append("Each time was taken for the end of its interval.")
    for key in ("date", "rival"):
        when[key] += pd.to_timedelta((when["start"] // DAY).fillna(0), unit="D")
    when["start"] = (when["start"] % DAY).where(when["length"] < DAY)
    is_bare = at_end and to_24 and bad.table.is_numeric(headers["time"])
    when["at_end"] = at_end
    when["numbered"] = is_bare and settings.time_marks is None and clocks.nunique() <= 24
    return when, said


def _joined(read: dict[str, pd.DataFrame], size: int) -> tuple[str | None, pd.DataFrame]:
    """Return the key of the column that has the time of day, and that time with its date."""
    blank = read_moments(np.full(size, "", object), is_time=True).assign(total=False)
    varying = [key for key, one in read.items() if one["start"].nunique() > 1]
    # A column of nothing but midnights holds dates.
    others = [key for key, one in read.items() if one[["start", "length"]].max().max() > 0]
    timed = next(iter(varying + others), None)
    when = (read[timed] if timed else blank).copy()
    # An interval that ends at midnight has the next day's date, so a time's own date comes first.
    for one in reversed(read.values()):
        if when["date"].isna().all():
            when[["date", "rival"]] = one[["date", "rival"]]
    when["total"] = np.any([one["total"] for one in (blank, *read.values())], axis=0)
    return timed, when


def _moments(bad: BadRows, header: str, is_time: bool, settings: CountSettings) -> pd.DataFrame:
    cells = bad.table.text(header)
    when = read_moments(
        cells, is_time=is_time, order=settings.date_order, time_zone=settings.time_zone
    )
    when["total"] = np.isin(
        cells, [cell for cell in set(cells) if cell[:1].isalpha() and is_total(cell)]
    )
    filled = ~is_blank(cells) & ~when["total"].to_numpy()
    if when["date"].notna().any():
        if when["start"].max() > 0:
            # Some programs leave out the time at midnight.
            bare = when["date"].notna() & ~pd.Series(cells).str.contains(":")
            when.loc[bare & when["start"].isna(), "start"] = 0.0
        if not is_time or when["date"].notna().mean() > 0.5:
            bad.add_cells(filled & when["date"].isna().to_numpy(), header, "is no date")
    if is_time or when["start"].max() > 0:
        bad.add_cells(filled & when["start"].isna().to_numpy(), header, "is no time of day")
    return when


def _doubts(
    bad: BadRows, read: dict[str, pd.DataFrame], headers: dict[str, str], settings: CountSettings
) -> list[str]:
    said = []
    for key, when in read.items():
        if (when["utc"] & (when["start"] > 0)).any():
            said.append(f"The times in {headers[key]} are in UTC, and counts.time_zone is not set.")
            if settings.hour is not None:
                bad.table.ledger.warn(f"{said[-1]} So counts.hour is an hour of UTC.")
        if when["short_year"].any():
            said.append(
                f"The last two digits of each date in {headers[key]} were read as its year."
            )
    return said


def _require_filled(bad: BadRows, when: pd.DataFrame, stream: pd.Series) -> None:
    """A row without a date or a time cannot be placed among the rows of its site that have one."""
    for key, word in (("start", "time of day"), ("date", "date")):
        others = when[key].notna().groupby(stream).transform("any")
        bad.add((others & when[key].isna() & ~when["total"]).to_numpy(), f"It has no {word}.")


def _add_minutes(bad: BadRows, header: str, when: pd.DataFrame) -> bool:
    """Add the minutes past the hour, and tell whether they run to 60, as ends do."""
    minute = pd.Series(bad.numbers(header))
    bad.add_cells((minute > 60).to_numpy(), header, "is over 60")
    hour = when["start"] // 60 if when["start"].notna().any() else 0
    when["start"] = 60 * hour + minute
    return bool(minute.max() == 60 and minute.min() > 0)


def _stated_lengths(
    bad: BadRows, headers: dict[str, str], read: dict[str, pd.DataFrame], of_range: Floats
) -> Floats:
    """Return the minutes that a range, a start with an end, or a column of lengths gives."""
    stated = of_range
    if "time" in read and "end_time" in read:
        stated = length_between(*(read[key]["start"].to_numpy() for key in ("time", "end_time")))
    if "interval" in headers:
        stated = np.where(np.isnan(stated), _lengths(bad, headers["interval"]), stated)
    return stated


def _lengths(bad: BadRows, header: str) -> Floats:
    codes, distinct = pd.factorize(bad.table.text(header))
    cells = [f"{cell}:00" if cell.count(":") == 1 else cell for cell in distinct]
    texts, factors = zip(*(split_cell(cell, "time") for cell in cells), strict=True)
    unit = FACTORS["time"][split_header(header, "time")[1] or "min"]
    numbers = bad.numbers(header, np.array(texts, object)[codes])
    minutes = np.round(numbers * np.nan_to_num(factors, nan=unit)[codes], 3)
    bad.add_cells(minutes == 0, header, "is no length of time")
    return np.where(minutes > 0, minutes, np.nan)


def _steps(when: pd.DataFrame) -> pd.Series:
    """Return the usual minutes between a stream's times within a day, where it has several.

    Wider steps are hours with gaps between them, unless they share out the whole day.
    """
    keys = ["stream", "date", "day"]
    times = when.dropna(subset="start").drop_duplicates([*keys, "start"]).sort_values("start")
    days = times.groupby(keys, dropna=False)["start"]
    times = times.assign(step=days.diff(), size=days.transform("size")).dropna(subset="step")
    by_stream = times.groupby("stream")
    least = by_stream["step"].min()
    # One mistyped time must not shorten every interval of its site.
    share = (times["step"] == by_stream["step"].transform("min")).groupby(times["stream"]).mean()
    usual = by_stream["step"].median()
    least = least.where((60 % least == 0) & (share > 0.1) | (least > 60) | (usual > 60), usual)
    shares_day = (least * by_stream["size"].max() == DAY) & (by_stream["start"].min() % least == 0)
    return least.where((least <= 60) | shares_day, 60)


def _require_whole_hours(bad: BadRows, when: pd.DataFrame) -> None:
    length = when["length"]
    odd = ((length < 60) & (60 % length != 0) & when["start"].notna()).to_numpy() & bad.sound
    if odd.any() and odd.sum() == bad.sound.sum():
        raise InputError(
            f"The rows of {bad.table.path} seem to last {length[odd].iloc[0]:g} minutes, which do "
            "not make up an hour. Check their times, or set counts.interval_minutes."
        )
    bad.add(odd, "Its interval does not divide an hour.")
