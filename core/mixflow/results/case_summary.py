"""The figures of one case in summary.json, in the units of the results."""

import numpy as np
from pydantic import Field

from mixflow.analysis.verdicts import Verdict
from mixflow.model import Floats
from mixflow.records import UNWORDED, Record
from mixflow.results import impact_summary as impacts
from mixflow.results.appraisal_summary import OverLife, Rebound, Year
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import Convergence, Riders, Trips


class Spread(Record):
    """A change over the samples and the finding itself."""

    least: float
    median: float
    most: float
    sign_holds: float
    """The share of the samples in which the change has the sign that was found."""
    least_percent: float | None = None
    """The least change as a percentage of that sample's own total before it."""
    most_percent: float | None = None
    overloaded: tuple[str, ...] = ()
    """Where the range is absurdly wide, the few overloaded links that make it so."""
    overloaded_streets: tuple[str, ...] = ()
    """Their names."""

    def negated(self) -> "Spread":
        """Return the spread of the opposite change."""
        least, most = self.least_percent, self.most_percent
        return self.updated(
            least=-self.most,
            median=-self.median,
            most=-self.least,
            least_percent=most and -most,
            most_percent=least and -least,
        )


class Uncertainty(Record):
    """How the changes of a case vary over the samples."""

    runs: int
    """How many samples."""
    social_cost_change: Spread | None = None
    """The change due to the AVs."""
    edit_effect: Spread | None = None
    """The change due to the edits."""
    benefit: Spread | None = None
    """The benefit against the base without AVs."""
    edit_benefit: Spread | None = None
    """The benefit of the edits."""
    effect_on_base_trips: Spread | None = None
    """That of `changed_trips`."""
    rank_holds: float | None = None
    """The share of the samples in which the scenario has its rank."""
    benefits: tuple[float, ...] = ()
    """The benefit in each sample."""
    social_costs: tuple[float, ...] = ()
    """The social cost in each sample. All cases share a sample's assumptions."""


class InArea(Record):
    """The part of a case's figures that arises on the roads within the study area."""

    social_cost: float
    social_cost_change: float
    """Against the same scenario without AVs."""
    edit_effect: float | None
    """Against the base at the same penetration."""


class CutOff(Record):
    """The trips that have a route only without the edits, or only with them."""

    trips: float
    reconnected: float = 0.0


class CaseSummary(Convergence):
    """One scenario at one penetration."""

    scenario: str
    penetration: float
    social_cost_change: float
    """Against the same scenario without AVs."""
    benefit: float | None = None
    """Against the base without AVs, in the unit of the social cost, by the rule of a half. Above
    0 is good. With fixed trips it is the fall in the social cost."""
    edit_benefit: float | None = None
    """The part of that which is due to the edits: against the base at the same penetration."""
    rank: int | None = None
    """By that, from 1, among two or more scenarios that keep the base's trips."""
    rebound: Rebound | None = None
    """Only of the base, where trips respond."""
    benefit_a_year: float | None = None
    """The sum over the periods of their benefit times their hours."""
    revenue_a_year: float | None = None
    """The tolls paid, likewise."""
    vehicle_km_a_year: float | None = None
    year: Year | None = None
    over_life: OverLife | None = None
    """Only of a scenario that has a cost."""
    trips: Trips
    mean_penetration: float | None
    """The AVs' share of the trips on the roads."""
    mean_time_human: float | None
    mean_time_av: float | None
    av_extra_time: float | None
    """An AV trip's mean time beyond its fastest route."""
    verdicts: tuple[Verdict, ...]
    by_road_class: dict[str, impacts.Travel]
    social_cost_noise: float
    """A change of up to this size is too small to tell."""
    social_cost_slope: float | None = None
    """Of a baseline: the derivative of the social cost with the penetration."""
    slope_method: str | None = None
    edit_effect: float | None
    """Against the base at the same penetration. It is of the trips that have a route in both."""
    cut_off: CutOff | None = None
    no_route: str | None = None
    """Which of its trips have no route, in words."""
    trips_differ: bool = False
    """Whether other trips have a route than without AVs, so that the two costs do not compare."""
    in_area: InArea | None = None
    """Only where some travel is outside the study area."""
    vehicle_km: float | None = None
    """The distance driven by all vehicles, where links have lengths."""
    vehicle_km_change: float | None = None
    """Against the same scenario without AVs."""
    vehicle_km_edit_effect: float | None = None
    """Against the base at the same penetration."""
    residential: impacts.Residential | None = None
    changed_trips: impacts.ChangedTrips | None = None
    """Only where the edits add or remove trips."""
    diversion: impacts.Diversion | None = None
    relocation: impacts.Relocation | None = None
    av_lanes: impacts.AvLaneUse | None = None
    streets: tuple[impacts.StreetChange, ...] = ()
    """The largest sure changes, from the largest rise to the largest fall. Of a scenario they
    are against the base, and of the base against no AVs."""
    over_capacity: tuple[impacts.Overload, ...] = ()
    """The streets that are pushed over their capacity, likewise, the fullest first."""
    winners: impacts.Distribution | None = None
    by_class: dict[str, impacts.ClassFigures] = Field(default_factory=dict)
    """Only where the study has classes beside the cars."""
    tolls: impacts.Tolls | None = None
    riders: Riders | None = None
    breakdown: impacts.Breakdown | None = None
    """Only of the headline case."""
    notes: tuple[str, ...] = ()
    """Further findings in words, which `lines` includes."""
    findings: tuple[str, ...] = ()
    """The few of its `lines` that the report and the panel show first."""
    warnings: tuple[str, ...] = ()
    """Those of the run's warnings that are about this case, and not about all."""
    uncertainty: Uncertainty | None = None
    lines: tuple[str, ...] = UNWORDED
    """The findings in words."""

    @property
    def name(self) -> CaseName:
        """The scenario and the penetration."""
        return self.scenario, self.penetration


def spread_of(changes: Floats, before: Floats, found: float, was: float, noise: float) -> Spread:
    """Return the range of some changes from totals `before`, and of the one `found` from `was`."""
    every, before = np.append(changes, found), np.append(before, was)
    shares = 100 * every / np.where(before > 0, before, np.inf)
    holds = np.sign(changes) == np.sign(found) if abs(found) > noise else np.abs(changes) <= noise
    return Spread(
        least=every.min(),
        median=float(np.median(changes)),
        most=every.max(),
        sign_holds=holds.mean(),
        least_percent=shares.min(),
        most_percent=shares.max(),
    )
