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
    """The share of the samples in which it keeps its sign."""
    least_percent: float | None = None
    """As a percentage of each sample's own total before the change."""
    most_percent: float | None = None
    """Likewise."""
    overloaded: tuple[str, ...] = ()
    """The few overloaded links that make a range absurdly wide."""
    overloaded_streets: tuple[str, ...] = ()
    """Likewise."""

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
    edit_effect: Spread | None = None
    benefit: Spread | None = None
    edit_benefit: Spread | None = None
    effect_on_base_trips: Spread | None = None
    rank_holds: float | None = None
    """The share of the samples in which the scenario has its rank."""
    benefits: tuple[float, ...] = ()
    """In each sample."""
    social_costs: tuple[float, ...] = ()
    """Likewise."""


class InArea(Record):
    """The part that arises within the study area, if some travel is outside it."""

    social_cost: float
    social_cost_change: float
    """Against the same scenario without AVs."""
    edit_effect: float | None
    """Against the base at the same penetration."""


class CutOff(Record):
    """The trips that the edits leave without a route, and those that they give one."""

    trips: float
    reconnected: float = 0.0


class CaseSummary(Convergence):
    """One scenario at one penetration."""

    scenario: str
    penetration: float
    social_cost_change: float
    """Against the same scenario without AVs."""
    benefit: float | None = None
    """Against the base without AVs, in the unit of the social cost."""
    edit_benefit: float | None = None
    """Against the base at the same penetration."""
    edit_benefit_exact: float | None = None
    """The same by the area under the demand curve, where the rule of a half is a tenth off."""
    rank: int | None = None
    """By benefit, from 1, among two or more scenarios that keep the base's trips."""
    rebound: Rebound | None = None
    """Only of the base, where trips respond."""
    benefit_a_year: float | None = None
    """Summed over the periods, times their hours."""
    revenue_a_year: float | None = None
    """Likewise."""
    vehicle_km_a_year: float | None = None
    """Likewise."""
    year: Year | None = None
    over_life: OverLife | None = None
    trips: Trips
    mean_penetration: float | None
    """The AVs' share of the trips on the roads."""
    mean_time_human: float | None
    """Without the classes that have no AVs."""
    mean_time_av: float | None
    """Likewise."""
    av_extra_time: float | None
    """An AV trip's mean time beyond the route that its rider would choose."""
    verdicts: tuple[Verdict, ...]
    by_road_class: dict[str, impacts.Travel]
    social_cost_noise: float
    """A change of up to this size is too small to tell."""
    social_cost_slope: float | None = None
    """Of a baseline: the derivative of the social cost with the penetration."""
    slope_method: str | None = None
    """"adjoint" or "finite step"."""
    edit_effect: float | None
    """Against the base at the same penetration. Trips with a route in only one of the two are left
    out, but those that the edits add count."""
    cut_off: CutOff | None = None
    no_route: str | None = None
    """Which of its trips have no route, in words."""
    trips_differ: bool = False
    """Whether other trips have a route than without AVs, so that the costs do not compare."""
    in_area: InArea | None = None
    vehicle_km: float | None = None
    vehicle_km_change: float | None = None
    """Against the same scenario without AVs."""
    vehicle_km_edit_effect: float | None = None
    """Against the base at the same penetration."""
    residential: impacts.Residential | None = None
    changed_trips: impacts.ChangedTrips | None = None
    diversion: impacts.Diversion | None = None
    relocation: impacts.Relocation | None = None
    av_lanes: impacts.AvLaneUse | None = None
    streets: tuple[impacts.StreetChange, ...] = ()
    """The largest sure rises and falls: a scenario's against the base, the base's against no
    AVs."""
    over_capacity: tuple[impacts.Overload, ...] = ()
    """Those that are pushed over capacity, likewise, the fullest first."""
    winners: impacts.Distribution | None = None
    by_class: dict[str, impacts.ClassFigures] = Field(default_factory=dict)
    tolls: impacts.Tolls | None = None
    riders: Riders | None = None
    breakdown: impacts.Breakdown | None = None
    """Only of the headline case."""
    notes: tuple[str, ...] = ()
    """Further findings, which `lines` includes."""
    findings: tuple[str, ...] = ()
    """The `lines` that are shown first."""
    warnings: tuple[str, ...] = ()
    """Those about this case alone."""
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
