"""Comparing two cases, with the effect of the edits kept apart from that of the AVs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from mixflow.config.edits import BASE
from mixflow.records import Record
from mixflow.results.case_summary import CaseSummary, Spread, spread_of
from mixflow.results.link_changes import compare_links
from mixflow.results.summary import Summary
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import Trips


class Side(Record):
    """One of two cases that are compared."""

    scenario: str
    penetration: float
    social_cost: float

    @property
    def name(self) -> CaseName:
        """The scenario and the penetration."""
        return self.scenario, self.penetration


class Totals(Record):
    """How the social cost differs. Trips that have no route in either case count in neither."""

    before: Side
    after: Side
    social_cost_change: float | None
    edit_effect: float | None
    """The part of the change that is due to the edits."""
    av_effect: float | None
    """The part that is due to the AVs."""
    social_cost_noise: float
    """A change of up to this size is too small to tell."""
    trips_lost: float
    """How many more trips have no route."""
    converged: bool
    trips_added: float = 0.0
    """How many more trips the edits make. Their own time is part of `edit_effect`."""
    spread: Spread | None = None
    """How `social_cost_change` varies over the samples, if both cases were sampled."""
    benefit: float | None = None
    """How much more benefit the second case has than the first."""
    edit_benefit: float | None = None
    av_benefit: float | None = None
    benefit_spread: Spread | None = None
    trips_drawn: float = 0.0
    """How many more trips are made because of their cost."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """How the case `after` differs from the case `before`.

    Attributes
    ----------
    links
        Flow, time and social cost before and after, and their changes. `too_small` marks the
        links whose change cannot be told from the error of the gaps reached.
    zones
        The mean time of the trips from each zone, before and after.
    road_classes
        Vehicle-hours and vehicle-km by road class and by class of vehicle, before and after.
    """

    links: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame
    road_classes: pd.DataFrame
    totals: Totals

    @property
    def figures(self) -> dict[str, Any]:
        """The totals as a dict: `social_cost_change`, its parts `edit_effect` and `av_effect`."""
        return self.totals.as_json()


def compare_cases(
    summary: Summary,
    before: CaseName,
    after: CaseName,
    links_of: Callable[[CaseName], gpd.GeoDataFrame],
    zones_of: Callable[[CaseName], gpd.GeoDataFrame],
) -> Comparison:
    """Compare two of a summary's cases, given how to get the tables of a case.

    The edits are taken to come first, at the penetration of `before`, and then the AVs.
    """
    steps = [before, (after[0], before[1]), after]
    cases, tables = [summary.case(step) for step in steps], {s: links_of(s) for s in set(steps)}
    links, zones = (
        compare_links([tables[step] for step in steps], max(cases[0].gap, cases[2].gap)),
        zones_of(after),
    )
    # A case knows how its changes hold against its own baseline, and against the base.
    holds = {(after[0], 0.0): "sign_holds", (BASE, after[1]): "edit_sign_holds"}.get(before)
    known = holds in zones
    links["sign_holds"] = (
        links["link_id"].map(tables[after].set_index("link_id")[holds]) if known else np.nan
    )
    return Comparison(
        links.astype({"sign_holds": float}),
        _zones(
            zones_of(before),
            zones,
            against_base=before == (BASE, after[1]),
            against_no_avs=before == (after[0], 0.0) and summary.elasticity > 0,
            holds=holds if known else None,
        ),
        _road_classes(cases[0], cases[2]),
        _totals(*cases),
    )


def _totals(before: CaseSummary, between: CaseSummary, after: CaseSummary) -> Totals:
    """Compare totals. `between` has the scenario of `after` and the penetration of `before`."""
    edits, avs = _cost_change(before, between), _cost_change(between, after)
    noise = max(case.social_cost_noise for case in (before, between, after))
    residual = sum(case.demand_residual or 0.0 for case in (before, between))
    of_edits, of_avs = _benefit(before, between), _benefit(between, after)
    return Totals(
        benefit=None if of_edits is None or of_avs is None else of_edits + of_avs,
        edit_benefit=of_edits,
        av_benefit=of_avs,
        trips_drawn=after.trips.response - before.trips.response,
        benefit_spread=_benefit_spread(before, after, noise),
        before=Side.model_validate(before, from_attributes=True),
        after=Side.model_validate(after, from_attributes=True),
        social_cost_change=_cost_change(before, after)
        if edits is None or avs is None
        else edits + avs,
        edit_effect=edits,
        av_effect=avs,
        social_cost_noise=noise,
        trips_lost=_trips_lost(before, after),
        trips_added=_beyond_rounding(
            between.trips.as_given - before.trips.as_given, before.trips, 1e-12 + 2 * residual
        ),
        spread=_spread(before, after, noise),
        converged=before.converged and between.converged and after.converged,
    )


def _benefit(before: CaseSummary, after: CaseSummary) -> float | None:
    """Return the difference in benefit, if the trips that have a route compare."""
    if before.benefit is None or after.benefit is None or _cost_change(before, after) is None:
        return None
    return after.benefit - before.benefit


def _benefit_spread(before: CaseSummary, after: CaseSummary, noise: float) -> Spread | None:
    old, new, found = before.uncertainty, after.uncertainty, _benefit(before, after)
    if not (old and new and new.benefits) or found is None:
        return None
    if before.name == (BASE, after.penetration) != after.name:
        return new.edit_benefit
    gains = np.subtract(new.benefits, old.benefits)
    return spread_of(gains, np.array(old.social_costs), found, before.social_cost, noise)


def _cost_change(before: CaseSummary, after: CaseSummary) -> float | None:
    """Return the change for the trips that have a route in both cases, if that is known."""
    if before.penetration == after.penetration:
        for base, edited, sign in ((before, after, 1), (after, before, -1)):
            if base.scenario == BASE and edited.cut_off:
                return edited.edit_effect and sign * edited.edit_effect
    return None if _trips_lost(before, after) else after.social_cost - before.social_cost


def _spread(before: CaseSummary, after: CaseSummary, noise: float) -> Spread | None:
    """Return how the change varies, if both cases were sampled."""
    if not (before.uncertainty and after.uncertainty and after.uncertainty.social_costs):
        return None
    if before.name == (BASE, after.penetration) != after.name:
        return after.uncertainty.edit_effect
    if _trips_lost(before, after):
        return None
    old, new = np.array([before.uncertainty.social_costs, after.uncertainty.social_costs])
    return spread_of(
        new - old, old, after.social_cost - before.social_cost, before.social_cost, noise
    )


def _zones(
    before: gpd.GeoDataFrame,
    after: gpd.GeoDataFrame,
    *,
    against_base: bool,
    against_no_avs: bool,
    holds: str | None,
) -> gpd.GeoDataFrame:
    """Compare mean times by origin zone.

    A zone that gains or loses trips has no change, except against the base at the same
    penetration, or where trips respond against no AVs. It is then that of the same trips.
    """
    zones = pd.concat([before, after]).drop_duplicates("zone_id", ignore_index=True)
    before, after = (
        table.set_index("zone_id").reindex(zones["zone_id"]).reset_index().fillna({"trips": 0.0})
        for table in (before, after)
    )
    change = after["mean_time"] - before["mean_time"]
    change = change.where(np.isclose(before["trips"], after["trips"], rtol=1e-9, atol=0))
    if against_no_avs:
        change = change.fillna(after["mean_time_change"])
    return zones[["zone_id", "geometry"]].assign(
        trips_before=before["trips"],
        trips_after=after["trips"],
        mean_time_before=before["mean_time"],
        mean_time_after=after["mean_time"],
        mean_time_change=change.fillna(
            after.get("time_against_base", np.nan) if against_base else np.nan
        ),
        sign_holds=after[holds].astype(float) if holds else np.nan,
    )


def _road_classes(before: CaseSummary, after: CaseSummary) -> pd.DataFrame:
    """Compare the travel on each road class."""
    old, new = (
        pd.DataFrame(case.as_json()["by_road_class"], dtype=float).T for case in (before, after)
    )
    table = pd.concat(
        [old.add_suffix("_before"), new.add_suffix("_after"), (new - old).add_suffix("_change")],
        axis=1,
    )
    return table.rename_axis("road_class").reset_index()


def _trips_lost(before: CaseSummary, after: CaseSummary) -> float:
    return _beyond_rounding(after.trips.unreachable - before.trips.unreachable, before.trips)


def _beyond_rounding(trips: float, of: Trips, least: float = 1e-12) -> float:
    return trips if abs(trips) > least * of.total else 0.0
