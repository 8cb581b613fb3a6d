"""The types from which summary.json is written, and into which it is read."""

from typing import Literal

from mixflow.analysis.curve import Curve
from mixflow.analysis.guarantees import Guarantees
from mixflow.calibration.goodness import CountsFit
from mixflow.calibration.validation import Validation
from mixflow.demand.facts import DemandFacts
from mixflow.network.facts import RoadFacts
from mixflow.records import UNWORDED, Record
from mixflow.results.advice_summary import Advice, Targeting
from mixflow.results.case_summary import CaseSummary
from mixflow.results.impact_summary import Diversion
from mixflow.results.uncertainty_summary import UncertaintySummary
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import Trips
from mixflow.tables.reading import FileReading

RESULTS_VERSION = 2
"""The format of a results folder. From 2 on, it holds the problem that was solved."""


class EditSummary(Record):
    """What one edit did."""

    links: tuple[str, ...]
    """The ids of the links that it took."""
    sentence: str = ""


class ScenarioSummary(Record):
    """What holds for a scenario at all penetrations."""

    name: str
    edits: tuple[EditSummary, ...] = ()
    periods: tuple[str, ...] = ()
    """Those in which its edits are in force, if not all."""
    in_study_hour: bool = True
    """False if none of those has the trips of the hour that the maps show."""
    guarantees: Guarantees
    curve: Curve | None
    """None without `analysis.curve`."""
    no_route: str | None = None
    """Which trips have no route, in words. Of a scenario, only if they differ from the base's."""
    diversion: Diversion | None = None
    """That of its first case that has one."""
    targeting: Targeting | None = None


class NetworkSummary(RoadFacts):
    """The roads."""

    links: int
    """How many the base has."""
    drives_on: str
    has_lengths: bool


class DemandSummary(DemandFacts):
    """The trips."""

    zones: int
    """How many, with the gates."""


class Shown(Record):
    """What all maps of a run share."""

    units: Literal["km", "miles"]
    currency: str = ""
    busy_flow: float
    """The flow and the social cost per km of a busy road, which set the legends."""
    busy_cost: float
    """Likewise."""
    extent: tuple[float, float, float, float] | None
    """The west, south, east and north of the roads within the study area."""


class Overview(Record):
    """The table that opens the results, in words."""

    title: str
    penetration: float | None
    """None in a table of the penetrations."""
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    cases: tuple[int, ...]
    """The position of each row's case."""
    notes: tuple[str, ...] = ()


class MapLayer(Record):
    """A styled layer of results.gpkg."""

    kind: str
    """The name of its style."""
    title: str
    table: str
    """The layer that shows the headline case."""
    cases: str
    """The layer that holds every case."""


class Summary(Record):
    """Every figure of a run that is not by link or by zone."""

    format_version: int
    """That of the folder, which is 2."""
    mixflow_version: str
    run_id: str
    """The same in all files of one run."""
    title: str
    social_cost_unit: str
    """"vehicle-hours" and "minutes", or "file units"."""
    time_unit: str
    """Likewise."""
    demand_estimated: bool
    converged: bool
    """Whether every case, curve and sample reached the gap."""
    others_missed: int = 0
    """How many curves, samples and trials did not."""
    gap: float
    """The gap that was asked for."""
    altruism: float
    elasticity: float = 0.0
    """How strongly trips respond to their cost."""
    vehicles: tuple[str, ...] = ()
    """What is assumed of the vehicles, and of the response and the year, in sentences."""
    appraisal: tuple[str, ...] = ()
    """Likewise."""
    warnings: tuple[str, ...]
    """The gravest first."""
    trips: Trips
    """Of the base without AVs."""
    headline_case: int
    """Its position among the cases, from 0."""
    cases: tuple[CaseSummary, ...]
    """By scenario, the base first, and then by rising penetration."""
    scenarios: tuple[ScenarioSummary, ...]
    network: NetworkSummary
    demand: DemandSummary
    counts: CountsFit | None = None
    trust: Validation | None = None
    sureness: UncertaintySummary | None = None
    advice: Advice | None = None
    inputs: tuple[FileReading, ...] = ()
    credit: str
    """The attribution that the roads need."""
    study_file: str
    checksums: dict[str, str]
    """By these a later run knows which files it may replace."""
    layers: tuple[MapLayer, ...]
    shown: Shown | None = None
    overviews: tuple[Overview, ...] = ()
    lines: tuple[str, ...] = UNWORDED
    """The findings in words."""

    @property
    def headline(self) -> CaseSummary:
        """The case that is shown first."""
        return self.cases[self.headline_case]

    def overview_at(self, penetration: float) -> Overview | None:
        """Return the table that goes with a penetration."""
        return next((one for one in self.overviews if one.penetration in (None, penetration)), None)

    def position(self, name: CaseName) -> int:
        """Return a case's position among the cases, which is its `case_id` in the layers."""
        return [case.name for case in self.cases].index(name)

    def case(self, name: CaseName) -> CaseSummary:
        """Return a case."""
        return self.cases[self.position(name)]

    def scenario(self, name: str) -> ScenarioSummary:
        """Return a scenario."""
        return next(scenario for scenario in self.scenarios if scenario.name == name)

    def cases_of(self, scenario: str) -> list[CaseSummary]:
        """Return the cases of a scenario, its baseline first."""
        return [case for case in self.cases if case.scenario == scenario]

    def baseline_of(self, case: CaseSummary) -> CaseSummary:
        """Return the case of the same scenario without AVs."""
        return self.case((case.scenario, 0.0))
