"""The results in an output folder."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pydantic import ValidationError

from mixflow.api.stored_cases import (
    after_response,
    agreeing_on,
    routed_as_run,
    stored_baseline,
    stored_case,
    try_scenario,
)
from mixflow.config.file import check_format_version, load_study
from mixflow.config.names import require_known
from mixflow.config.penetrations import parse_share
from mixflow.errors import InputError
from mixflow.output.folder import RESULTS, SUMMARY, read_summary, recover
from mixflow.output.maps.geopackage import read_stamp
from mixflow.progress import Progress, silent
from mixflow.results.case_summary import CaseSummary
from mixflow.results.comparison import Comparison, compare_cases
from mixflow.results.format_1 import StoredCase, routed_as_stored
from mixflow.results.queries import LinkUsers, RoutedCase, link_users, links_named, skims
from mixflow.results.summary import RESULTS_VERSION, Summary
from mixflow.results.what_if import WhatIf
from mixflow.runner.case import CaseName
from mixflow.scenario.baseline import Baseline
from mixflow.scenario.scenario import Scenario

Share = float | str | None


class Results:
    """A finished run.

    Methods take a `penetration` and a `scenario`. Left out, they are those of the headline case:
    the base, at the middle one of the penetrations asked for.

    Attributes
    ----------
    folder
        Where results.gpkg, summary.json, report.html, study.toml and problem.zip are.
    summary
        The contents of summary.json.
    record
        The same as typed objects, with the keys as attributes.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        recover(self.folder)
        self.summary: dict[str, Any] = read_summary(self.folder)
        if not self.summary:
            raise InputError(f"{folder} holds no Mixflow results. Give the --out folder of a run.")
        check_format_version(self.summary["format_version"], RESULTS_VERSION, self.folder / SUMMARY)
        try:
            self.record = Summary.model_validate(self.summary)
        except ValidationError as error:
            key = ".".join(map(str, error.errors()[0]["loc"]))
            raise InputError(
                f"{self.folder / SUMMARY} is damaged at {key}. Restore it, or repeat the run."
            ) from error
        self._check_package()

    def __str__(self) -> str:
        return "\n".join(self.record.lines)

    @property
    def cases(self) -> pd.DataFrame:
        """One row of figures for each scenario and penetration."""
        nested = ["trips", "verdicts", "by_road_class", "uncertainty", "lines", "notes"]
        nested += ["residential", "changed_trips", "av_lanes", "winners"]
        nested += ["by_class", "tolls", "breakdown", "riders", "cut_off", "diversion", "relocation"]
        nested += [
            "rebound",
            "year",
            "over_life",
            "streets",
            "over_capacity",
            "findings",
            "warnings",
        ]
        table = pd.DataFrame(self.summary["cases"]).drop(columns=nested, errors="ignore")
        first = ["scenario", "penetration", "social_cost", "social_cost_change"]
        return table[[*first, *table.columns.drop(first)]]

    def case(self, penetration: Share = None, scenario: str | None = None) -> dict[str, Any]:
        """Return one case of the summary."""
        name = self.case_record(penetration, scenario).name
        return dict(self.summary["cases"][self.record.position(name)])

    def case_record(self, penetration: Share = None, scenario: str | None = None) -> CaseSummary:
        """Return one case as a typed object, with the keys as attributes."""
        cases, headline = self.record.cases, self.record.headline
        scenario = headline.scenario if scenario is None else scenario
        require_known([scenario], [case.scenario for case in cases], "scenario")
        share = headline.penetration if penetration is None else parse_share(penetration)
        shares = [case.penetration for case in self.record.cases_of(scenario)]
        if share not in shares:
            solved = ", ".join(f"{share:g}" for share in shares)
            raise InputError(f"The penetration {share:g} was not solved. Choose one of {solved}.")
        return self.record.case((scenario, share))

    def links(self, penetration: Share = None, scenario: str | None = None) -> gpd.GeoDataFrame:
        """Return the links of one case."""
        return self._links(self.case_record(penetration, scenario).name)

    def zones(self, penetration: Share = None, scenario: str | None = None) -> gpd.GeoDataFrame:
        """Return the zones of one case, with the mean times of the trips from each."""
        return self._zones(self.case_record(penetration, scenario).name)

    def routes(self) -> pd.DataFrame:
        """Return the route flows and costs that `analysis.routes` asked for."""
        self._check_package()
        if "routes" not in pyogrio.list_layers(self.folder / RESULTS)[:, 0]:
            raise InputError("These results list no routes. Set analysis.routes and run again.")
        return pyogrio.read_dataframe(self.folder / RESULTS, layer="routes")

    def compare(
        self, before: tuple[str | None, Share], after: tuple[str | None, Share]
    ) -> Comparison:
        """Compare two cases, each given as (scenario, penetration)."""
        first, second = (self.case_record(share, name).name for name, share in (before, after))
        return compare_cases(self.record, first, second, self._links, self._zones)

    def what_if(
        self,
        scenario: str | PathLike[str],
        penetration: Share = None,
        progress: Progress = silent,
    ) -> WhatIf:
        """Solve one more scenario at any one penetration, and compare it with the base.

        `scenario` is a file with one `[[scenario]]`. These results stay as they are.
        """
        share = self.record.headline.penetration if penetration is None else penetration
        return try_scenario(self.folder, self.record, Path(scenario), parse_share(share), progress)

    def select_link(
        self, links: list[str], penetration: Share = None, scenario: str | None = None
    ) -> LinkUsers:
        """Find who uses some links, by pair and class. This solves the case again."""
        ids = [str(link) for link in ([links] if isinstance(links, str | int) else links)]
        case = self.case_record(penetration, scenario)
        routed = self._routed(case)
        chosen = links_named(routed.scenario, ids)
        routed = agreeing_on(chosen, routed, self._links(case.name), self.record.gap)
        return link_users(routed, chosen)

    def skims(self, penetration: Share = None, scenario: str | None = None) -> pd.DataFrame:
        """Return the travel times between all zones. This solves the case again."""
        return skims(self._routed(self.case_record(penetration, scenario)))

    def export(
        self, to: str | PathLike[str], penetration: Share = None, scenario: str | None = None
    ) -> None:
        """Write a case's links as .csv or .gpkg, or its problem as a folder .tntp or .gmns."""
        from mixflow.formats.registry import PROBLEM_WRITERS
        from mixflow.output.export import export_links, export_problem

        path, case = Path(to), self.case_record(penetration, scenario)
        if path.resolve() == (self.folder / RESULTS).resolve():
            raise InputError(f"{to} holds the results themselves. Export to another file.")
        if path.suffix.lower() in PROBLEM_WRITERS:
            if case.by_class:
                raise InputError(
                    f"{path.suffix} holds one class of vehicle, and this study has several. Export "
                    "the links as .csv or .gpkg, or run the study without vehicle_class."
                )
            export_problem(self._as_assigned(case), path)
        else:
            export_links(self.folder / RESULTS, self._links(case.name), self.record, path)

    def _as_assigned(self, case: CaseSummary) -> Scenario:
        """Return a case's scenario, with the trips that are left after any response."""
        if self.record.elasticity:
            return after_response(self.folder, stored_case(self.folder, *self._baseline, case.name))
        return self._routed(self.record.baseline_of(case)).scenario

    def _check_package(self) -> None:
        if stamp := read_stamp(self.folder / RESULTS):
            check_format_version(stamp.format_version, RESULTS_VERSION, self.folder / RESULTS)
        if stamp is None or stamp.run_id != self.record.run_id:
            raise InputError(
                f"{self.folder / RESULTS} is missing, damaged or from another run than this "
                "summary. Open the folder again, or repeat the run."
            )

    def _links(self, name: CaseName) -> gpd.GeoDataFrame:
        return self._of_case("link_cases", name)

    def _zones(self, name: CaseName) -> gpd.GeoDataFrame:
        return self._of_case("zone_cases", name)

    def _of_case(self, view: str, name: CaseName) -> gpd.GeoDataFrame:
        self._check_package()
        where = f"case_id = {self.record.position(name)}"
        table = pyogrio.read_dataframe(self.folder / RESULTS, layer=view, where=where)
        return table.drop(columns="case_id")

    @cached_property
    def _baseline(self) -> tuple[Baseline, Scenario]:
        return stored_baseline(self.folder, self.record)

    def _routed(self, case: CaseSummary) -> RoutedCase:
        if not case.converged:
            raise InputError("This case missed its gap. Run it again with more iterations first.")
        if self.record.format_version == 1:
            links, zones = self._links(case.name), self._zones(case.name)
            study = load_study(self.folder / Path(self.record.study_file).name)
            return routed_as_stored(StoredCase(study, self.record, case, links, zones))
        return routed_as_run(stored_case(self.folder, *self._baseline, case.name), case)


def open_results(folder: str | PathLike[str]) -> Results:
    """Open the output folder of an earlier run."""
    return Results(folder)
