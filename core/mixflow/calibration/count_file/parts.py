"""Adding the lanes and kinds of vehicle of each interval, without their totals or repeats."""

import re

import numpy as np
import pandas as pd

from mixflow.calibration.count_file.readings import INTERVAL, Readings
from mixflow.calibration.count_file.vehicle_kinds import (
    is_motorised,
    is_total,
    is_unmotorised,
    is_weighted,
    kind_of,
    overlapping,
    parts_to_add,
)
from mixflow.calibration.settings import CountSettings
from mixflow.errors import InputError
from mixflow.tables.faults import row_list

BUSY = 20
"""Where an interval usually has this many vehicles, it does not have none by chance."""
_PARTS = {"vehicle": "kinds of vehicle", "lane": "lanes"}
_CODES_OF_TOTALS = ("0", "9", "99", "999", "-1")


def settle_repeats(readings: Readings, settings: CountSettings, spare: list[str]) -> None:
    """Leave one row for each interval and part. `spare` are the headers that nothing has used."""
    rows = readings.rows
    slot = rows.groupby([*INTERVAL, *_PARTS], dropna=False).ngroup()
    if slot.is_unique:
        return
    counts = rows["count"].groupby(slot)
    if settings.repeats is None:
        _allow_only_copies(readings, slot, spare)
    else:
        done = "added" if settings.repeats == "add" else "averaged"
        readings.say(f"Rows for one place and time were {done}, as set.")
    if settings.repeats == "add":
        whole = counts.transform("count") == counts.transform("size")
        rows["count"] = counts.transform("sum").where(whole)
    else:
        rows["count"] = counts.transform("mean")
    readings.rows = rows[~slot.duplicated()].copy()


def _allow_only_copies(readings: Readings, slot: pd.Series, spare: list[str]) -> None:
    """Refuse repeats, unless they are a few rows that were pasted twice."""
    table, counted = readings.table, readings.rows["count"].notna()
    rows, own = readings.rows[counted], slot[counted]
    rows, own = rows[own.duplicated(keep=False)], own[own.duplicated(keep=False)]
    if rows.empty:
        return
    differs = (pd.DataFrame(table.cells[rows["at"]], rows.index).groupby(own).nunique() > 1).any()
    if differs.any() or 2 * own.nunique() >= slot.nunique():
        headers = [header for header, one in zip(table.headers, differs, strict=True) if one]
        raise _refusal(readings, rows, [header for header in headers if header in spare])
    copies = row_list(rows["row"][own.duplicated()].to_numpy())
    table.ledger.warn(
        f"{table.path.name}, {table.row_word} {copies}: an exact copy of an earlier row was left "
        'out. If it is another lane, set counts.repeats = "add".'
    )


def _refusal(readings: Readings, rows: pd.DataFrame, headers: list[str]) -> InputError:
    remedy = "No other column tells them apart. Set"
    if headers:
        remedy = (
            f"They differ in {', '.join(headers[:8])}. Name the column that explains them with "
            "counts.lane_column, vehicle_column, direction_column, date_column, time_column or "
            "site_column, or keep only the rows that you want. Or set"
        )
    return InputError(
        f"{readings.where(rows)}: several counts are for one place, direction and time, and the "
        f'file does not say why. {remedy} counts.repeats to "add" if they are parts of one count, '
        'or to "average" if it was counted again.'
    )


def add_parts(readings: Readings, part: str) -> None:
    """Add up each interval's kinds of vehicle or lanes. One that lacks a part has no count."""
    if (readings.rows[part] == "").all():
        return
    keys = [*INTERVAL, "lane"] if part == "vehicle" else INTERVAL
    _drop_totals(readings, part, keys)
    rows = readings.rows
    slot = rows.groupby(keys, dropna=False).ngroup()
    road = rows.groupby([key for key in keys if key not in ("day", "start")], dropna=False).ngroup()
    # A rare kind of vehicle has no row when none came. A lane or a common kind always has one.
    needed = rows["count"].groupby([road, rows[part]]).transform("median").ge(BUSY)
    needed |= part == "lane"
    needed &= rows[part] != ""
    wanted = rows[part].where(needed).groupby(road).transform("nunique")
    counts = rows["count"].groupby(slot)
    present = needed.groupby(slot).transform("sum")
    is_whole = (counts.transform("size") == 1) & (rows[part] == "")
    lacks = (present < wanted) & ~is_whole
    unread = counts.transform("count") < counts.transform("size")
    readings.skip(lacks & ~slot.duplicated(), f"Not all of its {_PARTS[part]} were counted.")
    if slot.duplicated().any():
        readings.say(f"The {_PARTS[part]} of each count were added.")
        rows[part] = rows[part].where(counts.transform("size") == 1, "")
    rows["count"] = counts.transform("sum").mask(lacks | unread)
    readings.rows = rows[~slot.duplicated()].copy()


def _drop_totals(readings: Readings, part: str, keys: list[str]) -> None:
    """Keep a total in place of its parts, and no cyclists or walkers."""
    rows = readings.rows
    if part == "vehicle":
        foreign = rows[part].isin([name for name in {*rows[part]} if is_unmotorised(name)])
        alone = foreign.groupby(rows["stream"]).transform("all")
        readings.skip(alone, "It counts no motor vehicles.", once=True)
        if foreign.any():
            _take_from_totals(readings, foreign, rows.groupby(keys, dropna=False).ngroup())
            readings.say("Cyclists and walkers were left out of the counts.")
        readings.set_aside(foreign, "of cyclists and walkers")
        names = readings.rows[part]
        weighted = names.isin([name for name in {*names} if is_weighted(name)])
        readings.set_aside(weighted & ~weighted.all(), "in car units")
        rows = readings.rows
    slot = rows.groupby(keys, dropna=False).ngroup()
    _find_total_by_its_sums(readings, part, slot)
    # Each set of names is judged once, whatever the number of intervals that have it.
    codes, names = pd.factorize(rows[part])
    mark = pd.Series(np.random.default_rng(0).integers(1 << 40, size=len(names))[codes], rows.index)
    same_names = mark.groupby(slot).transform("sum")
    kept = pd.Series(False, rows.index)
    for _, own in rows[part].groupby(same_names):
        kept[own.index] = own.isin(chosen := parts_to_add(list(own.unique())))
        for name in overlapping(chosen):
            readings.table.ledger.warn(
                f'In {readings.table.path.name}, "{name}" was added to the other kinds of vehicle. '
                "Remove it if it is a total of some of them."
            )
        if part == "vehicle" and len(chosen) > 1:
            _warn_of_unknown(readings, chosen)
        if len(chosen) == 1 and parts_to_add([chosen[0], ""]) == chosen:
            rows.loc[own.index, part] = ""
    if not kept.all():
        readings.say(f"A total of the {_PARTS[part]} was used, and not added to its parts.")
    readings.set_aside(~kept, f"of {_PARTS[part]} within a total")


def _take_from_totals(readings: Readings, foreign: "pd.Series[bool]", slot: pd.Series) -> None:
    """Take cyclists and walkers out of a total that is seen to have them."""
    rows, names = readings.rows, list(readings.rows["vehicle"].unique())
    total = rows["vehicle"].isin([n for n in names if is_total(n) and not is_motorised(n)])
    kinds = [n for n in names if n and not (is_total(n) or is_unmotorised(n) or is_weighted(n))]
    motor, others = (
        rows["count"].where(own).groupby(slot).transform("sum")
        for own in (rows["vehicle"].isin(parts_to_add(kinds) if kinds else []), foreign)
    )
    telling = total & (others > 0) & rows["count"].notna()
    if not telling.any() or np.isclose(rows["count"], motor)[telling].all():
        return
    if np.isclose(rows["count"], motor + others)[telling].mean() > 0.5:
        rows.loc[telling, "count"] -= others[telling]
    else:
        readings.table.ledger.warn(
            f"The total in {readings.table.path.name} was used, but may count cyclists or walkers. "
            'If so, name the motor vehicles, as in counts.count_column = "cars + vans".'
        )


def _warn_of_unknown(readings: Readings, names: list[str]) -> None:
    usual = re.compile(r"(?i)\d|other|axle|artic|rigid|trailer|unclass|unknown")
    if unknown := [name for name in names if name and not (kind_of(name) or usual.search(name))]:
        readings.table.ledger.warn(
            f"In {readings.table.path.name}, {', '.join(unknown[:8])} were added as "
            "motor vehicles. "
            "Remove the rows of any that are not, or that are totals."
        )


def _find_total_by_its_sums(readings: Readings, part: str, slot: pd.Series) -> None:
    """Find a name that always has the sum of the others. Lane 1 or cars may do so by chance."""
    rows, table = readings.rows, readings.table
    counts = rows["count"].groupby(slot)
    telling = (counts.transform("count") > 2) & (counts.transform("sum") > 0)
    is_half = pd.Series(np.isclose(2 * rows["count"], counts.transform("sum")), rows.index)
    for name, own in rows[telling].groupby(part)["count"]:
        if not name or is_total(name) or kind_of(name) or not is_half[own.index].all():
            continue
        said = f'In {table.path.name}, the {part} "{name}" always has the sum of the others'
        if name in _CODES_OF_TOTALS or not any(map(str.isdigit, name)):
            table.ledger.warn(
                f"{said}, and was taken for their total. If it is not, give it an ordinary number."
            )
            rows.loc[rows[part] == name, part] = ""
        elif own.nunique() > 1:
            table.ledger.warn(
                f'{said}, but was added to them. If it is their total, call it "all".'
            )
