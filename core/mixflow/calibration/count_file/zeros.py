"""Telling a 0 that was counted from one that stands for "not counted"."""

import numpy as np
import pandas as pd

from mixflow.calibration.count_file.parts import BUSY
from mixflow.calibration.count_file.readings import Readings
from mixflow.calibration.settings import CountSettings

_DAYTIME = (6 * 60, 22 * 60)
_CAUSE = 'Its 0 was taken for "not counted". If no vehicle came, set counts.zero_count = "counted".'


def drop_empty_days(readings: Readings, settings: CountSettings) -> None:
    """Take away the count of a site that has only zeros, or of a direction that has all day."""
    rows = readings.rows
    if settings.zero_count == "counted":
        return
    site, stream = (rows.groupby([key, "year", "day"], dropna=False) for key in ("site", "stream"))
    empty = (stream["count"].transform("max") == 0) & (rows["count"] == 0)
    is_sure = (site["count"].transform("max") == 0) | (stream["start"].transform("nunique") > 1)
    is_sure |= settings.zero_count == "unknown"
    rows.loc[empty & ~is_sure, "note"] = (
        'It is 0 in one direction. If that means "not counted", set counts.zero_count = "unknown".'
    )
    _drop(readings, empty & is_sure)


def drop_outages(readings: Readings, settings: CountSettings) -> None:
    """Take away a 0 by day on a lane or road that is usually busy: its counter was off."""
    rows = readings.rows
    zero = rows["count"] == 0
    if settings.zero_count is None:
        lane = [rows["stream"], rows["lane"]]
        usual = rows["count"].mask(zero).groupby(lane).transform("median")
        hour = rows["count"].groupby([*lane, rows["day"], rows["start"] // 60], dropna=False)
        all_hour = (hour.transform("max") == 0) & (usual * 60 / rows["length"] >= BUSY)
        by_day = rows["start"].between(*_DAYTIME, inclusive="left") | rows["start"].isna()
        idle = usual.isna() & zero & (rows["lane"] != "")
        rows.loc[idle.groupby(rows["stream"]).transform("any") & (rows["note"] == ""), "note"] = (
            'A lane has only zeros. If it was not counted, set counts.zero_count = "unknown".'
        )
        zero &= by_day & ((usual >= BUSY) | all_hour)
    if settings.zero_count != "counted":
        _drop(readings, zero)


def _drop(readings: Readings, unknown: "pd.Series[bool]") -> None:
    readings.skip(unknown, _CAUSE)
    readings.rows.loc[unknown, ["count", "skipped"]] = np.nan, _CAUSE
