"""A solved study."""

from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import pandas as pd

from mixflow.analysis.curve import Curve
from mixflow.calibration.goodness import CountsFit, fit_to_counts
from mixflow.config.edits import BASE
from mixflow.config.study import Study
from mixflow.model import Floats
from mixflow.results.edit_effect import EditEffect, edit_effect
from mixflow.runner.breakdown import Steps
from mixflow.runner.case import CaseName
from mixflow.runner.solve_cases import Cases
from mixflow.scenario.baseline import Baseline
from mixflow.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class StudyResult:
    """The result of every case of a study, and what else was solved.

    Attributes
    ----------
    samples
        For each scenario, its cases and the base's under each sample of the assumptions.
    with_fixed_trips
        Where trips respond, the base's cases with AVs as they would be otherwise.
    periods
        By name, the study in one hour of each period of the year.
    targeted_shares
        For each scenario, the share of each zone's trips in the least fleet that gives the optimum.
    holds
        What `sign_holds` has found so far.
    advice, tables
        The study whose scenarios are the schemes that were tried, and all tables of the advice.
    """

    baseline: Baseline
    cases: Cases
    curves: dict[str, Curve] = field(default_factory=dict)
    steps: Steps | None = None
    samples: dict[str, list[Cases]] = field(default_factory=dict)
    with_fixed_trips: Cases = field(default_factory=dict)
    periods: dict[str, "StudyResult"] = field(default_factory=dict)
    targeted_shares: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    advice: Study | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    holds: dict[tuple[CaseName, CaseName], tuple[Floats, Floats]] = field(default_factory=dict)
    _effects: dict[CaseName, EditEffect] = field(default_factory=dict)

    @property
    def study(self) -> Study:
        """Its settings."""
        return self.baseline.study

    @property
    def scenarios(self) -> list[Scenario]:
        """The scenarios as they are without AVs, the base first."""
        return [result.scenario for result in self.cases.values() if not result.penetration]

    def compared_with(self, name: CaseName) -> CaseName:
        """Return the base at a scenario's penetration, and for the base itself that without AVs."""
        return BASE, 0.0 if name[0] == BASE else name[1]

    def edit_effect(self, name: CaseName) -> EditEffect:
        """Compare a case with the base at its penetration."""
        if name not in self._effects:
            self._effects[name] = edit_effect(self.cases[BASE, name[1]], self.cases[name])
        return self._effects[name]

    @cached_property
    def counts(self) -> tuple[gpd.GeoDataFrame, CountsFit] | None:
        """Each count beside the baseline's flow, and the figures of the fit."""
        problem = self.baseline.problem
        if problem.counts is None:
            return None
        flow = self.cases[BASE, 0.0].flow[: len(problem.roads.links)]
        return fit_to_counts(problem.counts, problem.roads, flow)
