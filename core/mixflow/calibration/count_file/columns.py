"""Which column of a file of counts holds what, and which are left that may matter."""

import re

import numpy as np
import pandas as pd

from mixflow.calibration.count_file.units import DAILY_NAMES, split_period
from mixflow.calibration.count_file.vehicle_kinds import is_total, is_unmotorised, kind_of
from mixflow.calibration.directions import DIRECTION_LOOKS, DIRECTION_NAMES
from mixflow.model import Ids
from mixflow.tables import Table
from mixflow.tables.bad_rows import is_blank
from mixflow.tables.dates import read_moments
from mixflow.tables.keyed_columns import KeyedColumns
from mixflow.tables.names import plain_name
from mixflow.tables.units import words_of

COUNT_NAMES = (
    *("count", "counts", "volume", "flow", "observed", "peak_hour", "vph", *DAILY_NAMES),
    *("all_motor_vehicles", "vehicles", "total", "vol", "total_volume", "total_count"),
    *("total_vehicles", "total_flow", "traffic_volume", "traffic_count", "vehicle_count", "kfz"),
    *("anzahl", "debit", "débit", "intensidad", "intensiteit"),
)
_USUAL_NAMES = {
    "site": "site site_id count_point_id station station_id location_id cp dz_nr zst",
    "road": "road ref road_name road_number route street street_name",
    "direction": " ".join(DIRECTION_NAMES),
    "lane": (
        "lane lane_id lane_no lane_nr lane_number lane_num travel_lane fahrstreifen "
        "spur voie carril"
    ),
    "vehicle": "vehicle_class vehicle_type veh_class veh_type vehicle_category vehicle_kind "
    "fahrzeugart vehicle class classification category mode type kind",
    "year": "year count_year year_record yr jahr",
    "date": "count_date date start_date survey_date report_date local_date datum fecha",
    "end_time": "end_time time_end end_hour hour_end hour_ending time_ending interval_end "
    "period_end period_ending time_period_ending end_datetime end_timestamp to_time time_to "
    "end to bis",
    "time": "hour start_hour start_time time_start hour_start hour_beginning interval_start "
    "period_start from_time time_from time hh hr hour_of_day time_of_day local_time timestamp "
    "datetime start_datetime start_timestamp stunde uhrzeit zeit heure hora time_period "
    "time_interval time_slot start from von period interval",
    "minute": "minute mm",
    "interval": "interval_minutes interval_min interval_length duration duration_min "
    "duration_minutes period_minutes interval_s interval_seconds duration_s interval minutes",
    "month": "month month_record m mm monat",
    "weekday": "weekday day_of_week dow day_name day_type wochentag wotag",
    "day": "day day_record d dd day_of_month tag",
}
HEADERS = (*COUNT_NAMES, *" ".join(_USUAL_NAMES.values()).split())
"""Names that tell a header from a title."""

_DOUBTFUL_KINDS = ("vehicle", "class", "classification", "category", "mode", "type", "kind")
_LOOKS = {
    "direction": DIRECTION_LOOKS,
    "lane": r"\blane\b",
    "vehicle": r"\bveh\w* (class|type|cat)",
    "interval": r"\b(interval|duration)\b",
    "time": r"^(?!.*\b(count|vol\w*|flow|peak)\b).*\b(time|hour|timestamp|period)\b",
    "date": r"\b(date|datum)\b",
    "year": r"^(\w+ )?(year|yr)$",
    "count": r"^(?!.*\b(id|date|year|type|point|site|method)\b).*\b(count|vol\w*|flow|aadt|peak)\b",
}
_HARMLESS = r"\b(kmh|kph|mph|speed|updated?|created?|edit(ed)?|modified|zone|width|end date)\b"
_SHARE = re.compile(r"(?i)%|\bpct|percent")
_MOST_LENGTHS = 6
_FLAG = re.compile(r"(?i)valid|quality|status|flag|error|fault|holiday|estimat|imputed|exclu")


def find_columns(columns: KeyedColumns) -> None:
    """Find the column of each key but the count. A vague header is judged by its cells."""
    table = columns.table
    for key, usual in _USUAL_NAMES.items():
        names = usual.split()
        while (header := columns.find(key, *names)) and key not in columns.named:
            if _fits(key, header, table.peek(header), columns):
                break
            columns.forget(key)
            names = [name for name in names if table.find(name) != header]
    if "date" not in columns.found and "date" not in columns.named:
        # A timestamp beside an hour, or dates under the header "day".
        day = columns.found.get("day")
        if day and "day" not in columns.named and _holds("date", table.peek(day)):
            columns.found["date"] = columns.found.pop("day")
        else:
            columns.find("date", "timestamp", "datetime")


def count_header(columns: KeyedColumns) -> str | None:
    """Return the one column of counts, which may have a unit after a usual name."""
    if "count" not in columns.named:
        columns.passed_over += [header for header in columns.free if _SHARE.search(header)]
    stems = {plain_name(split_period(header)[0]): header for header in reversed(columns.free)}
    with_unit = (stems[stem] for name in COUNT_NAMES if (stem := plain_name(name)) in stems)
    return columns.find("count", *COUNT_NAMES) or columns.find("count", *with_unit)


def warn_of_unused(columns: KeyedColumns) -> None:
    """Name each column that may change the counts, and the key that would use it."""
    table, found = columns.table, columns.found
    settled = found.keys() - {"count"} | ({"year"} if "date" in found else set())
    columns.passed_over += [
        header for header in columns.free if _is_beside_the_point(table, header)
    ]
    columns.warn_of_unused({k: looks for k, looks in _LOOKS.items() if k not in settled}, _HARMLESS)
    for header in columns.free:
        if _FLAG.search(header) and len(set(table.peek(header))) > 1:
            table.ledger.warn(
                f"{header} in {table.path.name} was not used, so every row is taken to be sound. "
                "Remove any that it marks as faulty or unusual."
            )


def _is_beside_the_point(table: Table, header: str) -> bool:
    """Tell a column that only its header makes look like a time, an interval or a lane."""
    words, cells = " ".join(words_of(header)), table.peek(header)
    if re.search(_LOOKS["interval"], words):
        return table.is_numeric(header) and len(set(cells)) > _MOST_LENGTHS  # it numbers them
    if re.search(r"\blane (\d|type)", words):
        return True
    return "24 hour" in words and not re.search(_LOOKS["count"], words)


def _fits(key: str, header: str, cells: Ids, columns: KeyedColumns) -> bool:
    name, table = plain_name(header), columns.table
    if key == "vehicle" and name in _DOUBTFUL_KINDS:
        kinds = set(cells) - {""}
        known = [kind_of(kind) or is_unmotorised(kind) or is_total(kind) for kind in kinds]
        return 2 * sum(map(bool, known)) > len(kinds)
    if key in ("time", "end_time"):
        # Under these headers a bare number may as well be a node, a length or a serial number.
        vague = name in ("start", "end", "from", "to", "von", "bis", "period", "interval")
        vague |= name in ("timeinterval", "timeperiod", "timeslot")
        return not (vague and table.is_numeric(header)) and _holds("start", cells)
    if key == "minute":
        is_month = name == "mm" and table.find("dd", "day", "d") and not table.find("month", "m")
        return "time" in columns.found and not is_month
    if key == "interval":
        return len(set(cells)) <= {"minutes": 1, "interval": 2}.get(name, len(cells))
    return key != "month" or name != "m" or "year" in columns.found


def _holds(field: str, cells: Ids) -> bool:
    """Tell whether any of a column's first cells has a `date`, or a `start`."""
    sample = np.asarray(pd.unique(cells[~is_blank(cells)])[:200])
    return bool(len(sample) and read_moments(sample, is_time=True)[field].notna().any())
