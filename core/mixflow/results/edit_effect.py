"""What a scenario's edits do to the trips that can be made both with and without them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mixflow.model import Bools, ByClass, Floats
from mixflow.runner.case_result import CaseResult, in_time_and_money, origin_totals
from mixflow.runner.pair_times import pair_times


class EditEffect(NamedTuple):
    """A case against the base at its penetration.

    Attributes
    ----------
    social_cost
        The change, in the unit of the results. None if no trip has a route in both.
    benefit
        The fall in the net cost of those trips, in time and in money. NaN if there are none.
    cut_off, reconnected
        The trips that have a route only in the base, and only in the scenario.
    zones
        See `zone_changes`. It is None where only flows were asked for, and no trip differs.
    """

    social_cost: float | None
    benefit: Floats
    cut_off: float
    reconnected: float
    zones: pd.DataFrame | None

    @property
    def differs(self) -> bool:
        """Whether some trips have a route in only one of the two."""
        return bool(self.cut_off or self.reconnected)


def edit_effect(before: CaseResult, after: CaseResult) -> EditEffect:
    """Compare a case with the base's. A trip without a route in either counts in neither."""
    change, share = after.social_cost - before.social_cost, after.scenario.base_share
    benefit = before.net_cost - after.net_cost
    if _same_stranded(before, after) and (share[: len(before.scenario.base_share)] > 0).all():
        if before.origins is not None and after.origins is not None:
            return EditEffect(
                change, benefit, 0.0, 0.0, zone_changes(before.origins, after.origins)
            )
        if (share == 1).all():
            return EditEffect(change, benefit, 0.0, 0.0, None)
    cases = before, after
    times = [pair_times(case.scenario, case.penetration, case.segment_flow) for case in cases]
    (made, was_lost), (still_made, is_lost) = (
        [_by_source(case, trips, len(share)) for trips in (own.given, own.stranded)]
        for case, own in zip(cases, times, strict=True)
    )
    cut, joined = (is_lost > 0) & (was_lost == 0), (was_lost > 0) & (is_lost == 0)
    marks = _by_segment(before, cut), _by_segment(after, joined)
    gone, new = (
        float((m * own.trips * own.time).sum()) for m, own in zip(marks, times, strict=True)
    )
    for sign, case, marked, own in zip((-1, 1), cases, marks, times, strict=True):
        benefit += sign * in_time_and_money(case.scenario, (marked * own.net_time).sum(axis=0))
    common = (made > 0) & (still_made > 0)
    origins = (
        origin_totals(case.scenario, own, _by_segment(case, common))
        for case, own in zip(cases, times, strict=True)
    )
    fleet, compares = after.scenario.fleet, common.any() or not cut.any()
    added = np.where([user.autonomous for user in after.scenario.trips], fleet.trip_factor, 1.0)
    return EditEffect(
        change + after.scenario.hours * (gone - new) if compares else None,
        benefit if compares else np.full(2, np.nan),
        float((is_lost / added)[cut].sum()),
        float((was_lost / added)[joined].sum()),
        zone_changes(*origins),
    )


def zone_changes(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """Compare two cases' usual `trips` by zone of origin, given their `origin_totals`.

    A zone has its mean time `before`, and the `change` of that and of its mean `toll`. Its `gain`
    a trip counts both in units of time, and any response. Those are NaN where the two cases are
    given different trips from it.
    """
    after = after[: len(before)]
    trips = before["trips_usual"].where(before["trips_usual"] > 0)
    same = trips.where(np.isclose(after["trips_usual"], trips, rtol=1e-9, atol=0))
    return pd.DataFrame(
        {
            "trips": before["trips_usual"],
            "before": before["time_usual"] / trips,
            "change": (after["time_usual"] - before["time_usual"]) / same,
            "toll": (after["toll_usual"] - before["toll_usual"]) / same,
            "gain": (before["cost_usual"] - after["cost_usual"]) / same,
        }
    )


def _same_stranded(before: CaseResult, after: CaseResult) -> bool:
    old, new = before.stranded.to_numpy(float), after.stranded.to_numpy(float)
    return old.shape == new.shape and np.allclose(old, new, rtol=1e-9, atol=0)


def _users(case: CaseResult) -> list[int]:
    """Return the position of each segment's user class."""
    return [list(case.scenario.trips).index(one.user) for one in case.scenario.fleet.segments]


def _by_source(case: CaseResult, trips: ByClass, count: int) -> Floats:
    """Sum trips by pair and segment into the pairs that they had before any move, by user class."""
    sums = np.zeros((count, len(case.scenario.trips)))
    for user, own in zip(_users(case), trips.T, strict=True):
        sums[:, user] += np.bincount(case.scenario.source_pair, own, count)
    return sums


def _by_segment(case: CaseResult, marks: Bools) -> ByClass:
    return marks[case.scenario.source_pair][:, _users(case)] * 1.0
