"""What the algorithms share: running the engine, and handing on what it wrote."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
)

from ..engine import arguments
from ..engine.commands import run_engine
from ..engine.installation import Installation
from ..errors import CancelledError, PluginError
from ..results.summary import Results, case_label, name_of
from ..study.keys import get_key
from ..text import tr
from .styling import Styler

Values = dict[str, Any]
LOADED = ("flow", "av_share", "social_cost_change", "congestion", "targeted_share")
"""The maps of the headline case that are added to the project."""
_OF_SCHEME = {
    "EDIT_EFFECT": "edit_effect",
    "EDIT_BENEFIT": "edit_benefit",
    "EDIT_BENEFIT_A_YEAR": "year.edit_benefit",
    "BENEFIT_COST_RATIO": "over_life.benefit_cost_ratio",
}


class Run:
    """One run of an algorithm, and the `Watcher` of its work."""

    def __init__(self, parameters: Values, context: Any, feedback: Any) -> None:
        self.parameters, self.context, self.feedback = parameters, context, feedback
        self._has_layers = False

    def report(self, message: str, fraction: float | None = None) -> None:
        """Show progress."""
        self.feedback.setProgressText(message)
        if fraction is not None:
            self.feedback.setProgress(100 * fraction)

    def warn(self, message: str) -> None:
        """Show a warning."""
        self.feedback.pushWarning(message)

    def is_cancelled(self) -> bool:
        """Say whether the user has cancelled."""
        return bool(self.feedback.isCanceled())

    def engine(self, command: Sequence[str]) -> Values:
        """Run a command of the engine, and show its closing lines."""
        done = run_engine(Installation.current(), command, self)
        for line in done["lines"]:
            self.feedback.pushInfo(line)
        return done

    def layer(self, path: Path, table: str, title: str, output: str) -> str:
        """Return a layer's source, and have QGIS load it unless a model goes on with it."""
        source = f"{path}|layername={table}"
        if project := self.context.project():
            details = QgsProcessingContext.LayerDetails(title, project, output)
            details.forceName = True
            self.context.addLayerToLoadOnCompletion(source, details)
            styler = Styler(is_ticked=not self._has_layers, is_first=not project.mapLayers())
            self.context.layerToLoadOnCompletionDetails(source).setPostProcessor(styler)
            self._has_layers = True
        return source


class Algorithm(QgsProcessingAlgorithm):
    """An algorithm whose id is its class's name in lower case."""

    def name(self) -> str:
        """Return the id."""
        return type(self).__name__.lower()

    def createInstance(self) -> Algorithm:
        """Return another of the same kind."""
        return type(self)()

    def processAlgorithm(self, parameters: Values, context: Any, feedback: Any) -> Values:
        """Do the work, and turn the plugin's errors into Processing's."""
        try:
            return self.work(Run(parameters, context, feedback))
        except CancelledError:
            return {}
        except PluginError as error:
            feedback.pushDebugInfo(error.details)
            raise QgsProcessingException(error.message) from None

    def work(self, run: Run) -> Values:
        """Do the work, and return the outputs."""
        raise NotImplementedError

    def text(self, run: Run, name: str) -> str | None:
        """Return a parameter that is text or a path, or None if it is blank."""
        return self.parameterAsString(run.parameters, name, run.context).strip() or None

    def destination(self, run: Run) -> Path:
        """Return the file or folder to write."""
        return Path(self.parameterAsFileOutput(run.parameters, "OUTPUT", run.context)).absolute()

    def add_result_outputs(self) -> None:
        """Declare what a solved study gives."""
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", tr("Results folder")))
        self.addOutput(QgsProcessingOutputVectorLayer("LINKS", tr("Links of the headline case")))
        self.addOutput(QgsProcessingOutputFile("REPORT", tr("Report")))
        self.addOutput(QgsProcessingOutputNumber("SOCIAL_COST", tr("Its total travel time")))
        self.addOutput(QgsProcessingOutputNumber("SOCIAL_COST_CHANGE", tr("The change due to AVs")))
        for name, label in (
            ("CHANGE_LEAST", tr("The low end of its range")),
            ("CHANGE_MOST", tr("The high end of its range")),
            ("EDIT_EFFECT", tr("The first scenario's change from the base")),
            ("BENEFIT", tr("The benefit of the AVs")),
            ("EDIT_BENEFIT", tr("The first scenario's benefit")),
            ("EDIT_BENEFIT_A_YEAR", tr("The same in a year")),
            ("BENEFIT_COST_RATIO", tr("Its ratio of benefit to cost")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def solve(self, run: Run, study: Path, folder: Path, settings: Sequence[str] = ()) -> Values:
        """Run a study file. A case that misses its gap fails, so that no model builds on it."""
        run.engine([*arguments.run(study, folder), *settings])
        results = Results(folder)
        missed, estimated = results.cautions()
        for caution in filter(None, [*map(results.lost_trips, results.scenarios()), estimated]):
            run.warn(caution)
        if missed:
            raise PluginError(f"{missed} {folder}")
        case = results.cases[results.summary["headline_case"]]
        schemes = [results.case((name, case["penetration"])) for name in results.scenarios()[1:]]
        sources = {}
        for layer in results.summary["layers"]:
            if shown := {
                **dict.fromkeys(LOADED, case),
                "edit_flow_change": next(iter(schemes), None),
            }.get(layer["kind"]):
                title = f"{layer['title']}: {case_label(name_of(shown))}"
                sources[layer["kind"]] = run.layer(results.package, layer["table"], title, "LINKS")
        if "counts" in results.summary:
            run.layer(results.package, "counts", tr("Counts against the model"), "LINKS")
        if (results.summary["demand"].get("congestion") or {}).get("wait_factor"):
            run.layer(results.package, "times", tr("Observed times against the model"), "LINKS")
        spread = (case.get("uncertainty") or {}).get("social_cost_change") or {}
        return {
            "OUTPUT": str(folder),
            "LINKS": sources["flow"],
            "REPORT": str(folder / "report.html"),
            "SOCIAL_COST": case["social_cost"],
            "SOCIAL_COST_CHANGE": case["social_cost_change"],
            "CHANGE_LEAST": spread.get("least"),
            "CHANGE_MOST": spread.get("most"),
            "BENEFIT": case.get("benefit"),
            **{name: get_key(next(iter(schemes), {}), key) for name, key in _OF_SCHEME.items()},
        }
