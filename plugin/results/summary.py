"""A folder of results, as its summary.json describes it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, NamedTuple

from ..engine.arguments import CaseName
from ..errors import PluginError
from ..text import tr

FORMAT_VERSION = 2
BASE = "base"
Case = dict[str, Any]


class CurvePoint(NamedTuple):
    """A change in total travel time at a share of AVs, and its range, all as fractions."""

    share: float
    change: float
    least: float
    most: float


class Results:
    """The cases and layers of one run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.package = folder / "results.gpkg"
        try:
            self.summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
            found = int(self.summary["format_version"])
        except (OSError, ValueError, LookupError, TypeError) as error:
            message = tr("{folder} holds no Mixflow results. Press Run to make them again.")
            raise PluginError(message.format(folder=folder), repr(error)) from error
        if found > FORMAT_VERSION:
            message = tr(
                "These results have format version {found}, and this plugin reads version "
                "{known}. Upgrade the plugin."
            )
            raise PluginError(message.format(found=found, known=FORMAT_VERSION))
        self.cases: list[Case] = self.summary["cases"]
        self.responds = bool(self.summary.get("elasticity"))

    def scenarios(self) -> list[str]:
        """List the scenarios, the base first."""
        return list(dict.fromkeys(case["scenario"] for case in self.cases))

    def penetrations(self) -> list[float]:
        """List the penetrations, from 0 up."""
        return sorted({case["penetration"] for case in self.cases})

    def index(self, name: CaseName) -> int:
        """Return a case's place in the summary, which is its `case_id` in the layers."""
        return [name_of(case) for case in self.cases].index(name)

    def case(self, name: CaseName) -> Case:
        """Return a case."""
        return self.cases[self.index(name)]

    def curve(self, scenario: str) -> list[CurvePoint]:
        """Return a scenario against the base, or the base against no AVs, as AVs arrive."""
        key = "social_cost_change" if scenario == BASE else "edit_effect"
        if self.responds:
            key = "benefit" if scenario == BASE else "edit_benefit"
        none, points = self.cases[0]["social_cost"] or 1.0, {}
        traced = self.summary["scenarios"][0]["curve"] if scenario == BASE else None
        for point in traced["points"] if traced else ():
            change = point["benefit"] / none if self.responds else point["social_cost"] / none - 1
            points[point["penetration"]] = CurvePoint(point["penetration"], change, change, change)
        for case in self.cases:
            found: Any = case.get(key)
            spread: dict[str, Any] = (case.get("uncertainty") or {}).get(key) or {}
            if added := case.get("changed_trips"):  # the new trips' own time is no harm done
                found, spread = added["effect_on_base_trips"], {}
                found = found and found * (-1 if self.responds else 1)
            if case["scenario"] == scenario and found is not None:
                share = case["penetration"]
                before = none if scenario == BASE else self.case((BASE, share))["social_cost"] or 1
                ends = (
                    spread.get(f"{end}_percent", 100 * spread.get(end, found) / before) / 100
                    for end in ("least", "most")
                )
                points[share] = CurvePoint(share, found / before, *ends)
        return sorted(points.values())

    def lines(self, name: CaseName) -> list[str]:
        """Return what is said of a case, with the verdicts that tell something."""
        case = self.case(name)
        lines = list(case["lines"])
        if "shown" not in self.summary:  # then a scenario's lines began with the effect of its AVs
            lines.sort(key=lambda line: "AVs, the edits " not in line)
        return lines + [one["sentence"] for one in case["verdicts"] if one["answer"] == "holds"]

    def overview(self, penetration: float) -> dict[str, Any] | None:
        """Return the table that opens the results. Earlier results have none."""
        tables = self.summary.get("overviews", ())
        return next((one for one in tables if one["penetration"] in (None, penetration)), None)

    def warnings(self, name: CaseName) -> list[str]:
        """Return a case's own warnings, and then those that are about no one case."""
        of_cases = {warning for case in self.cases for warning in case.get("warnings", ())}
        general = (warning for warning in self.summary["warnings"] if warning not in of_cases)
        return [*self.case(name).get("warnings", ()), *general]

    def advised(self) -> list[str]:
        """Return the names of the schemes that the advice found to help, the best first."""
        advice = self.summary.get("advice") or {}
        options = [one for kind in ("tolls", "lanes", "av_lanes") for one in advice.get(kind, ())]
        options.sort(key=lambda one: -one["gain"])
        return [one["scenario"] for one in options if one["gain"] > 0]

    def lost_trips(self, scenario: str) -> str:
        """Return which of a scenario's trips have no route, if that bears on its findings."""
        lost = next(s for s in self.summary["scenarios"] if s["name"] == scenario).get("no_route")
        return lost if lost in self.case((scenario, 0.0))["lines"] else ""

    def links_taken(self, scenario: str) -> list[list[str]]:
        """Return the ids of the links that each of a scenario's edits took."""
        own = next(s for s in self.summary["scenarios"] if s["name"] == scenario)
        return [edit["links"] for edit in own.get("edits", ())]

    def targeting(self, scenario: str) -> dict[str, Any]:
        """Return which of a scenario's trips should be AVs, if the study asked."""
        return next(s for s in self.summary["scenarios"] if s["name"] == scenario).get(
            "targeting", {}
        )

    def targeted_curve(self) -> list[tuple[float, float]]:
        """Return the base's change in total travel time with fleets that are well chosen."""
        none = self.cases[0]["social_cost"] or 1.0
        return [
            (one["share"], -one["gain"] / none) for one in self.targeting(BASE).get("fleets", ())
        ]

    def sentences(self, *keys: str) -> list[str]:
        """Return the sentences of those parts of the summary that this run has."""
        return [line for key in keys for line in (self.summary.get(key) or {}).get("sentences", ())]

    def cautions(self) -> tuple[str, str]:
        """Return what must be said of convergence and of demand, or nothing."""
        missed = tr("NOT CONVERGED: a case missed its gap. Do not rely on these figures.")
        estimated = tr("Estimated demand: the trips are modelled, not observed.")
        converged, is_estimated = self.summary["converged"], self.summary["demand_estimated"]
        return "" if converged else missed, estimated if is_estimated else ""


def name_of(case: Case) -> CaseName:
    """Return a case's scenario and penetration."""
    return case["scenario"], case["penetration"]


def case_label(name: CaseName) -> str:
    """Name a case for the user."""
    return tr("{scenario}, {percent:g}% AVs").format(scenario=name[0], percent=100 * name[1])
