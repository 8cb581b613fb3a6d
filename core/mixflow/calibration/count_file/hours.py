"""From intervals to hours, and from the hours of several days to one figure for the peak hour."""

import numpy as np
import pandas as pd

from mixflow.calibration.count_file.readings import Readings
from mixflow.calibration.settings import CountSettings
from mixflow.errors import InputError
from mixflow.tables.clock import clock_text

_DAY = ["stream", "year", "day"]
_LEAST_MINUTES = 45
"""An hour with this much of it counted is scaled up, where a site has no complete one."""


def drop_longer_totals(readings: Readings) -> None:
    """Set aside a row that spans shorter ones of its day, as an hour spans its quarters."""
    rows = readings.rows
    days = rows.groupby(_DAY, dropna=False)["length"]
    hours = rows.groupby([*_DAY, rows["start"] // 60], dropna=False)["length"]
    longer = (rows["length"] > 60) & (days.transform("min") <= 60)
    longer |= rows["length"] > hours.transform("min")
    longer |= rows["total"] & ~rows["total"].groupby(rows["stream"]).transform("all")
    if longer.any():
        readings.say("Totals for longer periods were not added to their parts.")
    readings.set_aside(longer, "that total shorter ones")


def keep_one_period(readings: Readings) -> float:
    """Return the minutes that the counts will stand for. One factor cannot serve two periods."""
    rows = readings.rows = readings.rows[readings.rows["count"].notna()].copy()
    if rows.empty:
        return 60.0
    period = rows["length"].mask((rows["length"] < 60) & rows["start"].notna(), 60.0)
    usual = period[~pd.concat([rows["stream"], period], axis=1).duplicated()].mode().min()
    other = period != usual
    alone = other.groupby(rows["stream"]).transform("all")
    readings.skip(alone, f"It is not for {period_text(usual)}, as the others are.", once=True)
    readings.set_aside(other, "for periods of another length")
    return float(usual)


def period_text(minutes: float) -> str:
    """Spell a length of time."""
    named = {60.0: "an hour", 1440.0: "a whole day"}
    return named.get(minutes, f"{minutes / 60:g} hours" if minutes > 60 else f"{minutes:g} minutes")


def peak_counts(readings: Readings, settings: CountSettings) -> pd.DataFrame:
    """Return a row for each stream: the mean over its days of the one hour that is used."""
    rows = readings.rows
    if rows.empty:
        return rows
    hours, offset = _hours(readings, settings)
    whole = hours["minutes"] >= 60
    has_whole = whole.groupby([hours["stream"], hours["hour"]], dropna=False).transform("any")
    usable = whole | (~has_whole & (hours["minutes"] >= _LEAST_MINUTES))
    hours["count"] *= 60 / hours["minutes"].clip(upper=60)
    hours.loc[~whole, "note"] = "Its hour is incomplete, and was scaled up to 60 minutes."
    wanted = _wanted_hour(readings, hours[usable], settings, offset)
    own = hours["hour"].isna() | (wanted is None or hours["hour"] == wanted)
    used = hours[usable & own]
    if short := int((own & has_whole & ~whole).sum()):
        readings.say(f"Incomplete hours were left out of the averages: {short:,}.")
    lost = ~rows["stream"].isin(used["stream"])
    partly = rows["stream"].isin(hours["stream"][own])
    readings.skip(lost & partly, "Less than 45 minutes of its hour were counted.", once=True)
    readings.skip(lost & ~partly, "It has no count in the hour that is used.", once=True)
    if others := int(hours["size"][~own].sum()):
        readings.table.ledger.left_out["readings of other hours"] = others
    if wanted is not None and used["hour"].isna().any():
        used = used.assign(note=used["note"].mask(used["hour"].isna(), "It gives no time of day."))
    streams = used.groupby("stream")
    if (most := streams.size().max()) > 1:
        readings.say(f"Each site's counts were averaged over its days, which are up to {most:,}.")
    used = used.assign(
        count=streams["count"].transform("mean"), note=streams["note"].transform("max")
    )
    return used.drop_duplicates("stream")


def _hours(readings: Readings, settings: CountSettings) -> tuple[pd.DataFrame, float]:
    """Add up the hours of the clock, or if none is complete, those that start `offset` past."""
    rows = readings.rows
    short = (rows["length"] < 60) & rows["start"].notna()
    tries = [_added(rows, short, 0.0)]
    offset = 0.0
    if short.any():
        lengths = " or ".join(f"{length:g}" for length in sorted(rows["length"][short].unique()))
        readings.say(f"Counts of {lengths} minutes were added up into hours.")
        if not (tries[0]["minutes"] >= 60).any():
            offsets = [0.0, *sorted(set(rows["start"][short] % 60) - {0.0})]
            tries += [_added(rows, short, one) for one in offsets[1:]]
            worth = [
                ((t["minutes"] >= 60).sum(), t["count"][t["minutes"] >= 60].sum()) for t in tries
            ]
            offset = offsets[best := worth.index(max(worth))]
            tries = [tries[best]]
        elif settings.time_marks is None and not rows["at_end"].any():
            _warn_if_ends(readings, rows[short])
    return tries[0], offset


def _added(rows: pd.DataFrame, short: "pd.Series[bool]", offset: float) -> pd.DataFrame:
    rows = rows.assign(hour=(rows["start"] - offset * short) // 60, short=short)
    keys = [*_DAY, "hour"]
    # Whole hours that start within one hour overlap, as running totals do.
    first = rows.groupby(keys, dropna=False)["start"].transform("min")
    rows = rows[short | ~(rows["start"] > first)]
    groups = rows.groupby(keys, dropna=False)
    return rows.assign(
        count=groups["count"].transform("sum"),
        minutes=groups["length"].transform("sum").where(rows["short"], 60.0),
        size=groups["count"].transform("size"),
    ).drop_duplicates(keys)


def _warn_if_ends(readings: Readings, rows: pd.DataFrame) -> None:
    first, last = rows["start"].min(), rows["start"].max()
    if first % 60 == rows["length"].min() and last % 60 == 0:
        readings.table.ledger.warn(
            f"The times in {readings.table.path.name} run from {clock_text(first)} to "
            f"{clock_text(last)}, as the ends of intervals would, but were taken for their starts. "
            'Set counts.time_marks to "end" or "start".'
        )


def _wanted_hour(
    readings: Readings, hours: pd.DataFrame, settings: CountSettings, offset: float
) -> float | None:
    """Return the hour that is set or is busiest, or None if each site has only its own."""
    table = readings.table
    means = hours.pivot_table("count", "stream", "hour") if hours["hour"].notna().any() else None
    if means is None:
        if settings.hour is not None and readings.rows["start"].isna().all():
            table.ledger.warn(
                f"counts.hour is set, but {table.path.name} gives no time of day. Name its column "
                "with counts.time_column."
            )
        return None
    numbered = bool(hours["numbered"].any())
    if settings.hour is not None:
        wanted, why = float((settings.hour - numbered) % 24), "as set"
        if wanted not in means:
            raise InputError(
                f"{table.path} has no complete count from {clock_text(60 * wanted)}, but from "
                f"{', '.join(clock_text(60 * hour) for hour in means)}. Change counts.hour."
            )
    elif means.count(axis=1).max() < 2 and means.shape[1] > 1:
        table.ledger.warn(
            f"The sites in {table.path.name} were counted at different hours, and each is taken "
            "for the peak hour. Set counts.hour to use only one."
        )
        return None
    else:
        # Each hour is weighed against its own sites' peaks, so a gap at one site moves nothing.
        share = means.sum() / means.notna().mul(means.max(axis=1), axis=0).sum().clip(lower=1e-9)
        wanted = float(share[2 * means.count() > means.count().max()].idxmax())
        why = "which is the busiest" if means.shape[1] > 1 else "which is the only complete one"
    own = hours[hours["hour"] == wanted]
    start = own["start"].min() if own["length"].min() >= 60 else 60 * wanted + offset
    end = start + np.maximum(own["length"].max(), 60)
    readings.say(
        f"The counts of hour {wanted + numbered:.0f} ({clock_text(start)} to {clock_text(end)}) "
        f"are used, {why}."
    )
    return wanted
