"""The study file's schema."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from mixflow import limits
from mixflow.calibration.settings import CongestionSettings, CountSettings
from mixflow.config.appraisal import MOST_HOURS, USUAL_PERIODS, AppraisalSettings, PeriodSettings
from mixflow.config.avs import AvSettings
from mixflow.config.edits import BASE, ScenarioSettings
from mixflow.config.names import Texts
from mixflow.config.penetrations import parse_penetrations
from mixflow.config.uncertainty import UncertaintySettings
from mixflow.config.user_classes import CARS, UserClass
from mixflow.config.vehicles import ClassSettings, FixedLoad
from mixflow.demand.settings import DemandSettings
from mixflow.network.settings import CostSettings, NetworkSettings
from mixflow.settings import Settings

STUDY_VERSION = 1
"""The format of a study file."""


class SolverSettings(Settings):
    """How closely and by what method each case is solved."""

    gap: float = Field(default=1e-8, gt=0, lt=1)
    """The relative gap that each class must reach."""
    max_iterations: int = Field(default=1000, ge=1)
    """A case that has not reached its gap by then is marked NOT CONVERGED."""
    threads: int | None = Field(default=None, ge=1, le=256)
    """By default, one for each processor. Cases run side by side while they fit in 2 GB."""
    method: Literal["routes", "frank-wolfe", "central"] = "routes"
    """The main solver, or one of the paper's two methods as a reference."""


class AnalysisSettings(Settings):
    """Findings that take more solving or more room."""

    curve: bool = False
    """Trace the social cost over all penetrations, for each scenario."""
    routes: bool | tuple[Texts, ...] = Field(default=False, examples=[[["1", "2"]]])
    """List route flows and costs: true for all pairs, or [origin, destination] zones."""
    targeting: bool = False
    """Find which trips should be AVs: the least share that gives the whole gain."""
    tolls: int = Field(default=0, ge=0, le=50)
    """Find the tolls that give the whole gain, and a good set on at most this many links."""
    lanes: int = Field(default=0, ge=0, le=50)
    """Try one more lane, and a lane for AVs, on this many of the most promising streets."""

    @field_validator("routes")
    @classmethod
    def _pairs(cls, routes: bool | tuple[Texts, ...]) -> bool | tuple[Texts, ...]:
        if isinstance(routes, tuple) and any(len(pair) != 2 for pair in routes):
            raise ValueError('Give each pair as [origin, destination], such as [["1", "20"]].')
        return routes


class GroupSettings(Settings):
    """Groups of zones whose gains and losses are given apart."""

    column: str | None = None
    """The column that tells the groups, such as income."""
    file: Path | None = None
    """A table by zone, or polygons such as census tracts. By default the file of the zones."""
    zone_column: str | None = None
    """The column with the zones' ids. Without it, a zone takes the polygon at its middle."""
    bands: int = Field(default=4, ge=2, le=10)
    """Numbers are cut into so many bands, with about as many trips in each."""

    @model_validator(mode="after")
    def _has_a_column(self) -> Self:
        if self.column is None and (self.file or self.zone_column):
            raise ValueError("Name the column that tells the groups, such as income.")
        return self


class PresentationSettings(Settings):
    """How the results are shown. It changes no figure."""

    units: Literal["km", "miles"] = "km"
    """With "miles", maps and sentences have miles and mph. Fields and keys stay in km."""
    question: str = ""
    """The question that heads the report."""
    currency: str = Field(default="", max_length=20, examples=["EUR", "£"])
    """The name of the money of tolls, costs and the value of time."""


class Study(Settings):
    """A base and any number of scenarios, each solved at each penetration."""

    format_version: Literal[1] = 1
    title: str = ""
    """The heading of the report."""
    penetration: Annotated[tuple[float, ...], BeforeValidator(parse_penetrations)] = (0.3,)
    """The AVs' shares of the trips: 0.3, "30%", a list, or a range such as "0:1:0.05"."""
    network: NetworkSettings = NetworkSettings()
    demand: DemandSettings = DemandSettings()
    costs: CostSettings = CostSettings()
    counts: CountSettings = CountSettings()
    congestion: CongestionSettings = CongestionSettings()
    avs: AvSettings = AvSettings()
    groups: GroupSettings = GroupSettings()
    solver: SolverSettings = SolverSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    uncertainty: UncertaintySettings = UncertaintySettings()
    appraisal: AppraisalSettings = AppraisalSettings()
    presentation: PresentationSettings = PresentationSettings()
    vehicle_class: tuple[ClassSettings, ...] = ()
    fixed_load: tuple[FixedLoad, ...] = ()
    period: tuple[PeriodSettings, ...] = ()
    scenario: tuple[ScenarioSettings, ...] = ()

    @property
    def penetrations(self) -> list[float]:
        """All that are solved, from the baseline up."""
        return sorted({0.0, *self.penetration})

    @property
    def headline_penetration(self) -> float:
        """The middle one of those above 0."""
        shares = self.penetrations[1:] or [0.0]
        return shares[(len(shares) - 1) // 2]

    @property
    def scenarios(self) -> list[ScenarioSettings]:
        """All that are solved, the base first."""
        return [ScenarioSettings(name=BASE), *self.scenario]

    @property
    def periods(self) -> tuple[PeriodSettings, ...]:
        """Those that make up a year, or none if no yearly figure is asked for."""
        is_asked = self.appraisal.usual_periods or any(one.is_costed for one in self.scenario)
        return self.period or (USUAL_PERIODS if is_asked else ())

    @property
    def user_classes(self) -> tuple[UserClass, ...]:
        """The human drivers of each class, and its AVs if it has any."""
        with_avs = [CARS, *(one.name for one in self.vehicle_class if one.becomes_av)]
        groups = [CARS, *(one.name for one in self.vehicle_class)]
        return (
            *(UserClass(name, False) for name in groups),
            *(UserClass(name, True) for name in with_avs),
        )

    def base_alone(self) -> Self:
        """Return the study without all that its base's maps do not need."""
        return self.model_copy(
            update={
                "scenario": (),
                "period": (),
                "appraisal": AppraisalSettings(),
                "analysis": AnalysisSettings(routes=self.analysis.routes),
                "uncertainty": UncertaintySettings(runs=0),
                "avs": self.avs.model_copy(update={"breakdown": False}),
            }
        )

    @model_validator(mode="after")
    def _check_cases(self) -> Self:
        names = [scenario.name for scenario in self.scenarios]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise ValueError(
                f'The scenario name "{twice}" is taken. Names must differ, and "{BASE}" is the '
                "network without edits."
            )
        classes = [one.name for one in self.vehicle_class]
        if len(set(classes)) < len(classes):
            raise ValueError("Two classes of vehicle have one name. Give each its own.")
        repeats = 1 + len(self.periods) + (self.uncertainty.runs or 0)
        cases = len(names) * len(self.penetrations) * repeats
        limits.CASES.check(
            cases, "The study", "Give fewer scenarios, penetrations, periods or repeats."
        )
        return self

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        names = [period.name for period in self.periods]
        if self.period and self.appraisal.usual_periods:
            raise ValueError("Give periods of your own or appraisal.usual_periods, not both.")
        if len(set(names)) < len(names):
            raise ValueError("Two periods have one name. Give each its own.")
        if (hours := sum(period.hours_a_year for period in self.period)) > MOST_HOURS:
            raise ValueError(f"The periods add up to {hours:,.0f} hours, and a year has 8,760.")
        for one in self.scenario:
            if names and (unknown := set(one.periods).difference(names)):
                raise ValueError(
                    f'The scenario "{one.name}" names the period "{min(unknown)}". The periods '
                    f"are: {', '.join(names)}."
                )
        return self
