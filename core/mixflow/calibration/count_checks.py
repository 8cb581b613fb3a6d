"""Telling the user of counts that were skipped, are doubtful, or are not for one hour."""

import numpy as np
import pandas as pd
from scipy import sparse

from mixflow.calibration.count_file import CountFile
from mixflow.calibration.count_file.hours import period_text
from mixflow.calibration.settings import CountSettings
from mixflow.errors import InputError, warn
from mixflow.model import Floats
from mixflow.network.roads import Roads
from mixflow.tables.bad_rows import rows_by_cause

_DAILY_FULLNESS = 2.0
"""Counts whose median is this many times the capacity cannot be for one hour."""
_ODD_FULLNESS = 3.0
_DAILY_OVER_USUAL = 5.0
"""A day has about eleven times its peak hour, and a town's roads seldom twice the usual flow."""
_LEAST_CAPACITY, _MOST_PER_LANE, _MOST_LANES = 50.0, 2400.0, 4
"""A smaller capacity only scales a delay function. A road without one has at most these."""
_REMEDY = "Set counts.factor to the peak hour's share, often 0.09, or to 1 if they are for an hour."


def tell_of_rows(file: CountFile, counts: pd.DataFrame) -> None:
    """Warn of the rows that were skipped or are doubtful, and refuse if none is left."""

    def listed(rows: pd.DataFrame) -> str:
        return rows_by_cause(rows["row"].to_numpy(), rows["note"], file.table.row_word)

    matched, name = counts["link_id"] != "", file.path.name
    if not matched.any():
        advice = "Mend those rows, or name the right columns under [counts]."
        if (file.rows["skipped"] == "").any():
            advice = (
                "Check counts.crs and counts.direction_column, and that longitude comes before "
                "latitude. Take link ids from `mixflow network`, or set counts.link_id_column = "
                '"" to use coordinates.'
            )
        raise InputError(f"No count of {file.path} can be used. {listed(counts)} {advice}")
    where = "The layer counts has them all."
    if not matched.all():
        file.table.ledger.left_out["with a fault, or on no road"] = int((~matched).sum())
        warn(
            f"{(~matched).sum():,} of {len(counts):,} counts in {name} were skipped. "
            f"{listed(counts[~matched])} {where}"
        )
    if (doubtful := matched & (counts["note"] != "")).any():
        warn(
            f"Check {doubtful.sum():,} of the counts in {name}, which were used but are doubtful. "
            f"{listed(counts[doubtful])} {where}"
        )


def check_period(
    file: CountFile,
    count: Floats,
    links: sparse.csr_array,
    roads: Roads,
    usual_flow: Floats,
    settings: CountSettings,
) -> list[str]:
    """Catch a day's counts that are taken for an hour's. Return a note on each that alone is."""
    name, fullness = file.path.name, count / (links @ _hourly_capacity(roads))
    if not len(count):
        return []
    if settings.factor is not None:
        if file.minutes == 60 and settings.factor < 0.5:
            warn(
                f"The counts in {name} are for one hour already, but counts.factor multiplied them "
                f"by {settings.factor:g}. Remove it, unless that is meant."
            )
        return [""] * len(count)
    usual = count / usual_flow
    usual = usual[np.isfinite(usual)]
    period = file.minutes if file.minutes != 60 else np.nan
    said = ""
    if not np.isnan(period):
        remedy = _REMEDY if period > 720 else "Set counts.factor to what turns them into its flow."
        said = (
            f"The counts in {name} are for {period_text(period)}, and Mixflow models the peak "
            f"hour. {remedy}"
        )
    elif np.median(fullness) > _DAILY_FULLNESS or (
        file.minutes != 60 and len(usual) > 2 and np.median(usual) > _DAILY_OVER_USUAL
    ):
        said = (
            f"The counts in {name} seem to be for a whole day, and Mixflow models one hour. "
            f"{_REMEDY}"
        )
    if said and settings.adjust:
        raise InputError(said)
    if said:
        warn(said)
    note = "It is far more than its road can carry in an hour, and may be a day's."
    return [note if full > _ODD_FULLNESS and not said else "" for full in fullness]


def warn_if_far_over(count: Floats, flow: Floats) -> None:
    """Catch a day's counts on quiet roads, which only the flows of the trips give away."""
    ratio = np.median(count[flow > 0] / flow[flow > 0]) if (flow > 0).any() else 0.0
    if ratio > _DAILY_OVER_USUAL:
        warn(
            f"The counts are about {ratio:.0f} times the flows of the trips before the fit, so "
            f"they may be for a whole day. {_REMEDY}"
        )


def _hourly_capacity(roads: Roads) -> Floats:
    links = roads.links
    most = _MOST_PER_LANE * links["lanes"].fillna(_MOST_LANES).clip(lower=1)
    # The lanes of a link that has its own capacity may be a default.
    guessed = links["assumed"].str.contains("lanes") & ~links["assumed"].str.contains("capacity")
    most = most.mask(guessed, _MOST_PER_LANE * _MOST_LANES)
    capacity = links["capacity"] / links["junction_share"]
    return np.asarray(np.fmin(capacity.where(capacity >= _LEAST_CAPACITY), most), float)
