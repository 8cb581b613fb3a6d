"""The day and the year of each count, and the choice of the days and the year to use."""

from typing import get_args

import numpy as np
import pandas as pd

from mixflow.calibration.count_file.readings import Readings
from mixflow.calibration.settings import CountSettings, Weekday
from mixflow.errors import InputError
from mixflow.tables.bad_rows import BadRows, is_blank
from mixflow.tables.dates import read_moments
from mixflow.tables.names import plain_name

_NAMES = (
    "monday mo montag lundi lunes",
    "tuesday tu tues di dienstag mardi martes",
    "wednesday we weds mi mittwoch mercredi miércoles",
    "thursday th thur thurs do donnerstag jeudi jueves",
    "friday fr freitag vendredi viernes",
    "saturday sa samstag samedi sábado",
    "sunday su so sonntag dimanche domingo",
)
_WEEKDAYS = {name: at for at, names in enumerate(_NAMES) for name in (*names.split(), names[:3])}
_WEEKDAYS |= dict.fromkeys(("weekday", "weekdays", "workday", "workingday", "werktag"), 2)
_WEEKDAYS |= dict.fromkeys(("weekend", "weekends", "holiday", "wochenende"), 6)


def weekday_of(name: str) -> float:
    """Return 0 for Monday and 6 for Sunday, or NaN."""
    return _WEEKDAYS.get(plain_name(name), np.nan)


def read_days(
    bad: BadRows, headers: dict[str, str], when: pd.DataFrame, settings: CountSettings
) -> pd.DataFrame:
    """Return each row's `year`, `weekday`, `rival` weekday, and a `day` that tells days apart.

    `when` has the `date` and its `rival` reading, where the file has whole dates.
    """
    table, date, rival = bad.table, when["date"], when["rival"]
    key: str
    keys = [key for key in ("date", "year", "month", "day", "weekday") if key in headers]
    texts = pd.DataFrame({key: table.ids(headers[key], optional=True) for key in keys}, when.index)
    if "year" in keys:
        texts["year"] = texts["year"].mask(
            texts["year"].str.fullmatch(r"\d\d?"), "20" + texts["year"].str.zfill(2)
        )
    if date.isna().all() and {"year", "month", "day"} <= set(keys):
        joint = np.where(texts["month"].str.isdigit(), "-", " ")
        written = texts["year"] + joint + texts["month"] + joint + texts["day"]
        date = rival = read_moments(written.to_numpy(object), is_time=False)["date"]
    year = date.dt.year.astype(float)
    for key in (key for key in ("date", "year") if key in keys):
        stated = texts[key].str.extract(r"((?:19|20)\d\d)(?!\d)")[0].astype(float)
        if key == "year":
            cells = texts[key].to_numpy(object)
            stated = read_moments(cells, is_time=False)["date"].dt.year.fillna(stated)
            if stated.notna().any():
                bad.add_cells(
                    stated.isna().to_numpy() & ~is_blank(cells), headers[key], "is no year"
                )
        year = stated.fillna(year) if key == "year" else year.fillna(stated)
    weekday, other = date.dt.day_of_week.astype(float), rival.dt.day_of_week.astype(float)
    for key in (key for key in ("weekday", "day") if key in keys):
        named = texts[key].map({name: weekday_of(name) for name in texts[key].unique()})
        weekday, other = named.fillna(weekday), named.fillna(other)
    label = pd.Series("", when.index)
    for key in (key for key in keys if key != "year" and date.isna().any()):
        label += texts[key].where(texts[key] == "", texts[key] + " ")
    day = date.dt.strftime("%Y-%m-%d").fillna(label)
    if settings.year is not None and year.isna().all():
        table.ledger.warn(
            f"counts.year is set, but {table.path.name} gives no year. Set counts.year_column."
        )
    _warn_of_unread(bad, headers, texts, year, weekday)
    return pd.DataFrame({"year": year, "day": day, "weekday": weekday, "rival": other})


def _warn_of_unread(
    bad: BadRows, headers: dict[str, str], texts: pd.DataFrame, year: pd.Series, weekday: pd.Series
) -> None:
    for key, cells in texts.items():
        unread = year if key == "year" or (key == "date" and year.isna().all()) else weekday
        is_year = cells.str.fullmatch(r"\d{4}|").all() and key == "date"
        if key != "month" and unread.isna().all() and cells.nunique() > 1 and not is_year:
            what = "year" if unread is year else "day of the week"
            bad.table.ledger.warn(
                f'{bad.table.path.name}: no {what} can be read from "{cells.max()}" in '
                f"{headers[str(key)]}, so all its rows are used. Write dates as 2024-05-14."
            )


def keep_working_days(readings: Readings, settings: CountSettings) -> None:
    """Set the other days aside. Without times of day, a date may only stamp an average."""
    rows = readings.rows
    wanted = [get_args(Weekday).index(day) for day in settings.days or get_args(Weekday)[:5]]
    off, rival = (rows[key].notna() & ~rows[key].isin(wanted) for key in ("weekday", "rival"))
    if (off != rival).any():
        if off.nunique() > 1 or rival.nunique() > 1:
            raise InputError(
                f"{readings.where(rows[off != rival])}: the date can be read with the day or the "
                "month first, and that decides which rows are of working days. Set "
                'counts.date_order to "dmy" or "mdy".'
            )
        readings.say("The dates may have the day or the month first, and all were used.")
        return
    if not off.any():
        return
    days = "the days in counts.days" if settings.days else "a working day"
    alone = off.groupby(rows["stream"]).transform("all")
    used = alone & (settings.days is None) & (off.all() | rows["start"].isna())
    rows.loc[used, "note"] = "It was counted only at a weekend."
    readings.skip(alone & ~used, f"It was not counted on {days}.", once=True)
    readings.set_aside(off & ~used, "of other days of the week")
    if (off & ~used).any():
        names = ", ".join(settings.days or ["Monday to Friday"])
        readings.say(f"Only the counts of {names} are used.")


def keep_one_year(readings: Readings, year: int | None) -> None:
    """Keep each site's latest year that has a count, or the year that is asked for."""
    rows = readings.rows
    years = rows["year"].where(rows["count"].notna())
    if years.isna().all():
        return
    latest = years.groupby(rows["site"]).transform("max")
    other = rows["year"].notna() & latest.notna() & (rows["year"] != (year or latest))
    if other[years.notna()].all():
        raise InputError(
            f"{readings.table.path} has no count of {year}, but of "
            f"{', '.join(f'{one:.0f}' for one in sorted(years.dropna().unique()))}. "
            "Change counts.year."
        )
    readings.set_aside(other, "of other years")
    first, last = years[~other].min(), years[~other].max()
    if first < last:
        readings.say(f"Each site's latest count is used. They date from {first:.0f} to {last:.0f}.")
    elif other.any():
        readings.say(f"The counts of {last:.0f} are used.")
