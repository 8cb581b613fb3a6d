"""Reading counts as agencies publish them, down to one figure for each site and direction."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from mixflow.calibration.count_file.columns import HEADERS, find_columns, warn_of_unused
from mixflow.calibration.count_file.days import keep_one_year, keep_working_days, read_days
from mixflow.calibration.count_file.forms import LongTable, long_table
from mixflow.calibration.count_file.hours import drop_longer_totals, keep_one_period, peak_counts
from mixflow.calibration.count_file.intervals import read_intervals
from mixflow.calibration.count_file.parts import add_parts, settle_repeats
from mixflow.calibration.count_file.readings import INTERVAL, Readings
from mixflow.calibration.count_file.units import read_numbers
from mixflow.calibration.count_file.zeros import drop_empty_days, drop_outages
from mixflow.calibration.directions import BOTH, directions_of
from mixflow.calibration.locations import read_located
from mixflow.calibration.settings import CountSettings
from mixflow.model import Floats, Ids
from mixflow.tables import Table
from mixflow.tables.bad_rows import BadRows
from mixflow.tables.names import plain_name

_FIELDS = ["row", "site", "link_id", "point", "road", "lane", "count", "sense", "degrees", "code"]


@dataclass(frozen=True, eq=False)
class CountFile:
    """The counts of a file.

    Attributes
    ----------
    rows
        One for each site and direction, and one for each row that is at fault: `row` (the first
        in the file that went into it), `site`, `link_id`, `point`, `road`, `lane` (if it is of
        one lane), `count`, `sense` (how it gives its direction), `degrees`, `code` (the direction
        as given), `year`, a `note` of any doubt, and `skipped`: why it is not used, if it is not.
    minutes
        The period that the file says its counts are for, or NaN if it does not say.
    said
        What was decided, in sentences.
    """

    table: Table
    rows: pd.DataFrame
    minutes: float
    said: tuple[str, ...]

    @property
    def path(self) -> Path:
        """The file."""
        return self.table.path


def read_counts(path: Path, settings: CountSettings) -> CountFile:
    """Add what are parts, average what are repeats, and keep the peak hour of working days."""
    columns, misplaced, link_ids, points = read_located(path, settings, "counts", HEADERS)
    find_columns(columns)
    long = long_table(columns)
    bad = BadRows(long.table)
    bad.causes = misplaced.causes[long.source]
    place = _places(long, link_ids, points)
    readings = _readings(long, bad, place, settings)
    warn_of_unused(columns)
    keep_working_days(readings, settings)
    drop_empty_days(readings, settings)
    keep_one_year(readings, settings.year)
    drop_longer_totals(readings)
    _part_places(readings)
    settle_repeats(readings, settings, columns.free)
    add_parts(readings, "vehicle")
    drop_outages(readings, settings)
    add_parts(readings, "lane")
    minutes = keep_one_period(readings)
    if minutes == 60 and not readings.rows["stated"].any():
        minutes = np.nan
    if np.isnan(minutes) and settings.factor is None and readings.rows.duplicated("stream").any():
        long.table.ledger.warn(
            f"{path.name} has a count for each date and no time of day, so they may be for whole "
            "days. Set counts.factor to the peak hour's share, or to 1 if they are for an hour."
        )
    counts = peak_counts(readings, settings)
    left_out = pd.concat(readings.left_out).drop_duplicates(["row", "skipped"]).assign(note="")
    rows = pd.concat([counts, left_out]).sort_values("row", kind="stable", ignore_index=True)
    rows = rows[[*_FIELDS, "year", "note", "skipped"]]
    return CountFile(columns.table, rows, minutes, tuple(readings.said))


def _texts(long: LongTable, key: str) -> Ids:
    if key in long.headers:
        return long.table.ids(long.headers[key], optional=True)
    return np.full(len(long.table), "", object)


def _places(long: LongTable, link_ids: Ids, points: Ids | None) -> pd.DataFrame:
    """Return where each row is. One without a site's id takes that of its place."""
    place = link_ids if points is None else shapely.to_wkt(points, 5)
    rows = pd.DataFrame(
        {
            "row": long.table.rows,
            "at": np.arange(len(long.table)),
            "link_id": link_ids[long.source],
            "point": None if points is None else points[long.source],
            "place": pd.factorize(place)[0][long.source],
            **{key: _texts(long, key) for key in ("site", "road", "lane", "vehicle")},
        }
    )
    for key in ("lane", "vehicle"):
        rows[key] = rows[key].groupby(rows[key].str.casefold()).transform("first")
    rows["place"] = rows.groupby(["place", rows["road"].map(plain_name)]).ngroup()
    site = rows["site"].mask(rows["site"] == "")
    site = site.fillna(site.groupby(rows["place"]).transform("first"))
    rows["site"] = site.fillna("row " + rows.groupby("place")["row"].transform("min").astype(str))
    ways = directions_of(long.table, long.headers.get("direction"), rows["site"].to_numpy(object))
    way = ways["degrees"].astype(str).where(ways["degrees"].notna(), ways["code"].str.casefold())
    keys = [rows["site"], rows["link_id"], way.mask(ways["sense"] == BOTH, "")]
    return pd.concat([rows, ways], axis=1).assign(stream=rows.groupby(keys).ngroup())


def _readings(
    long: LongTable, bad: BadRows, place: pd.DataFrame, settings: CountSettings
) -> Readings:
    """Read every cell. A row that cannot be placed in space and time is left out."""
    unread = BadRows(long.table)
    count, period = read_numbers(unread, long.headers["count"])
    unread.add(np.isnan(count), "It has no count.")
    period = _periods(long, period, settings)
    when, said = read_intervals(bad, long.headers, place["stream"], period, settings)
    days = read_days(bad, long.headers, when, settings)
    # A bad row of one lane or kind stays, so that the others are not taken for the whole.
    count[~bad.sound] = np.nan
    placed = bad.sound | (place["lane"] != "") | (place["vehicle"] != "")
    bad.add(~unread.sound, unread.causes)
    is_rate = (period == 60) & (when["length"] != 60)
    if is_rate.any():
        said.append("The counts are hourly rates, so each was first cut to its own interval.")
    length = when["length"].mask(is_rate & ((when["length"] > 60) | when["start"].isna()), 60.0)
    rows = pd.concat([place, days, when[["start", "total", "numbered", "at_end"]]], axis=1).assign(
        count=np.where(is_rate, count * length / 60, count),
        length=length,
        stated=when["start"].notna() | (period == 60),
        skipped=bad.causes,
        note="",
    )
    return Readings(long.table, rows[placed].copy(), [rows[~bad.sound]], said)


def _periods(long: LongTable, of_cells: Floats, settings: CountSettings) -> Floats:
    """Return the minutes of each count's unit: by its cell, by its header, or as set."""
    period = np.where(np.isnan(of_cells), long.period, of_cells)
    if settings.unit and (~np.isnan(period) & ((period == 60) != (settings.unit == "veh/h"))).any():
        long.table.ledger.warn(
            f"counts.unit is {settings.unit}, but {long.table.path.name} names another unit in its "
            "header or its cells. The file was followed; rename the column if it is wrong."
        )
    return np.where(np.isnan(period) & (settings.unit == "veh/h"), 60.0, period)


def _part_places(readings: Readings) -> None:
    """Keep apart the rows that share a site's id and a time, but stand in different places."""
    rows = readings.rows
    places = rows.groupby([*INTERVAL, "lane", "vehicle"], dropna=False)["place"]
    apart = (places.transform("nunique") > 1).groupby(rows["stream"]).transform("any")
    rows["stream"] = rows.groupby([rows["stream"], rows["place"].where(apart, -1)]).ngroup()
