"""Distributional impacts: who gains and who loses, by zone of origin and by groups of zones."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
import pandas as pd

from mixflow.config.edits import BASE
from mixflow.results.edit_effect import zone_changes
from mixflow.results.impact_summary import Distribution, GroupChange, ZoneChange
from mixflow.results.shown import HOLDS, ZONE_STEPS, round_steps
from mixflow.results.sign_holds import sign_holds
from mixflow.results.study_result import StudyResult
from mixflow.runner.case import CaseName


def distribution(
    study: StudyResult, name: CaseName, groups: "pd.Categorical | None"
) -> Distribution | None:
    """Compare a scenario with the base at its penetration, and the base with its own baseline."""
    other = study.compared_with(name)
    after, before = study.cases[name], study.cases[other]
    if after is before or after.origins is None or before.origins is None:
        return None
    zones = study.edit_effect(name).zones if name[0] != BASE else None
    zones = zone_changes(before.origins, after.origins) if zones is None else zones
    zones = zones.assign(holds=sign_holds(study, other, name)[1][: len(zones)])
    zones = zones.assign(name=study.baseline.problem.zones["name"].to_numpy(), group=groups)
    left_out = int((zones["change"].isna() & (before.origins["trips_usual"] > 0)).sum())
    if (zones := zones.dropna(subset="change")).empty:
        return None
    noise = 10 * sqrt(max(after.convergence.gap, before.convergence.gap, 0.0)) * zones["before"]
    counts = (zones["gain"].abs() > noise.clip(lower=_least_shown(study))) & ~(
        zones["holds"] < HOLDS
    )
    zones["gains"], zones["loses"] = counts & (zones["gain"] > 0), counts & (zones["gain"] < 0)
    return Distribution(
        cause="AVs" if name[0] == BASE else "edits",
        gaining_share=_mean(zones, "gains"),
        losing_share=_mean(zones, "loses"),
        travellers_gain=after.scenario.hours * float(zones["gain"] @ zones["trips"]),
        zones_compared=len(zones),
        zones_left_out=left_out,
        gains_most=_most(zones[zones["gains"]]),
        loses_most=_most(zones[zones["loses"]]),
        column=study.study.groups.column,
        groups=tuple(_groups(zones)),
    )


def _least_shown(study: StudyResult) -> float:
    """Return the least change in a zone's mean time that its map colours."""
    totals = pd.DataFrame(study.cases[BASE, 0.0].origins).sum()
    trip = totals["time_human"] / totals["trips_human"] if totals["time_human"] else 1.0
    seconds = 1 if study.baseline.problem.roads.native_units else 60
    return round_steps(seconds * trip, ZONE_STEPS)[0] / seconds


def _most(zones: pd.DataFrame) -> ZoneChange | None:
    if zones.empty:
        return None
    zone = zones.loc[zones["gain"].abs().idxmax()]
    return ZoneChange(name=zone["name"], mean_time_change=zone["change"], mean_gain=zone["gain"])


def _mean(zones: pd.DataFrame, column: str) -> float:
    return float(np.average(zones[column], weights=zones["trips"]))


def _groups(zones: pd.DataFrame) -> Iterator[GroupChange]:
    for name, members in zones.groupby("group", observed=True):
        yield GroupChange(
            group=str(name),
            zones=len(members),
            trips=float(members["trips"].sum()),
            mean_time_before=_mean(members, "before"),
            mean_time_change=_mean(members, "change"),
            losing_share=_mean(members, "loses"),
            mean_toll_change=_mean(members, "toll"),
            mean_gain=_mean(members, "gain"),
        )
