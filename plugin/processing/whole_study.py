"""The algorithms that take a whole study as parameters."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..engine import arguments
from ..errors import PluginError
from ..study.files import new_file, write_study
from ..study.keys import Study, set_key
from ..text import tr
from .algorithm import Run, Values
from .from_inputs import FromInputs

FUTURES = ("paper", "cautious", "optimistic")
NUMBER_KEYS = {
    "COUNT_FACTOR": "counts.factor",
    "PEAK_DELAY": "congestion.extra_time",
    "ELASTICITY": "demand.elasticity",
    "VALUE_OF_TIME": "costs.value_of_time",
    "DISCOUNT_RATE": "appraisal.discount_rate",
    "REPEATS": "uncertainty.runs",
    "TRY_TOLLS": "analysis.tolls",
    "TRY_LANES": "analysis.lanes",
}
TICK_KEYS = {
    "EXPLAIN": ("uncertainty.explain", True),
    "TARGETING": ("analysis.targeting", True),
    "FIT_COUNTS": ("counts.adjust", True),
    "YEAR": ("appraisal.usual_periods", True),
    "MILES": ("presentation.units", "miles"),
}


class WholeStudy(FromInputs):
    """What a first run does not need is among the advanced parameters."""

    def add_study(self) -> None:
        """Declare the parameters."""
        self.add_roads()
        self.addParameter(QgsProcessingParameterString("PENETRATION", tr("Share of AVs"), "30%"))
        self.addParameter(QgsProcessingParameterFile("TRIPS", tr("Table of trips"), optional=True))
        self.addParameter(
            QgsProcessingParameterString("TRIPS_COLUMN", tr("Its column of trips"), optional=True)
        )
        self.add_zones()
        number, tables = QgsProcessingParameterNumber, [QgsProcessing.SourceType.TypeVector]
        futures = [tr("Routing alone (the paper's)"), tr("Cautious"), tr("Optimistic")]

        def amount(name: str, label: str, most: float = 1e15) -> Any:
            return number(name, label, number.Type.Double, None, True, 0, most)

        for parameter in (
            QgsProcessingParameterFeatureSource(
                "COUNTS", tr("Traffic counts"), tables, optional=True
            ),
            QgsProcessingParameterField(
                "COUNT_FIELD", tr("Count field"), None, "COUNTS", optional=True
            ),
            number(
                "COUNT_FACTOR",
                tr("From a count to the peak hour"),
                number.Type.Double,
                None,
                True,
                0,
            ),
            QgsProcessingParameterBoolean("FIT_COUNTS", tr("Fit the trips to the counts"), False),
            number(
                "PEAK_DELAY", tr("Observed peak delay, %"), number.Type.Double, None, True, 1, 500
            ),
            QgsProcessingParameterFile("JOURNEYS", tr("Timed journeys"), optional=True),
            QgsProcessingParameterFile("SPEEDS", tr("Observed link speeds"), optional=True),
            QgsProcessingParameterEnum("FUTURE", tr("How AVs behave"), futures, False, 0),
            QgsProcessingParameterString(
                "EDITS", tr("A scenario's edits, one a line"), None, True, True
            ),
            amount("ELASTICITY", tr("Trips respond: 0.5 in the short run, 1 in the long"), 3),
            amount("VALUE_OF_TIME", tr("Value of time: the money that an hour is worth")),
            QgsProcessingParameterString("CURRENCY", tr("Currency"), optional=True),
            QgsProcessingParameterBoolean("YEAR", tr("Yearly figures for a usual year"), False),
            QgsProcessingParameterString(
                "PERIODS", tr("Or your own periods, one a line"), None, True, True
            ),
            amount("COST", tr("What the scenario costs to build")),
            number("LIFE", tr("Its life in years"), number.Type.Integer, None, True, 1, 200),
            amount("DISCOUNT_RATE", tr("Discount rate, such as 0.035"), 0.5),
            number("REPEATS", tr("Repeats for the range"), number.Type.Integer, None, True, 0),
            QgsProcessingParameterBoolean("EXPLAIN", tr("Say what matters most"), False),
            QgsProcessingParameterBoolean("TARGETING", tr("Which trips should be AVs?"), False),
            number(
                "TRY_TOLLS", tr("Links to try tolls on"), number.Type.Integer, None, True, 0, 50
            ),
            number(
                "TRY_LANES", tr("Streets to try lanes on"), number.Type.Integer, None, True, 0, 50
            ),
            QgsProcessingParameterBoolean("MILES", tr("Show miles and mph"), False),
            QgsProcessingParameterString(
                "SETTINGS", tr("Other settings, one a line"), None, True, True
            ),
        ):
            parameter.setFlags(
                parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced
            )
            self.addParameter(parameter)

    def study(self, run: Run) -> Study:
        """Return the study that the parameters describe, but for those that are study-file text."""
        study = super().study(run)
        for name, key in NUMBER_KEYS.items():
            if run.parameters.get(name) not in (None, ""):
                number = self.parameterAsDouble(run.parameters, name, run.context)
                set_key(study, key, f"{number!r}%" if name == "PEAK_DELAY" else number)
        for name, (key, value) in TICK_KEYS.items():
            if self.parameterAsBoolean(run.parameters, name, run.context):
                set_key(study, key, value)
        if future := self.parameterAsEnum(run.parameters, "FUTURE", run.context):
            set_key(study, "avs.future", FUTURES[future])
        return study

    def settings(self, run: Run) -> list[str]:
        """Return the options that hand the engine what is written as in a study file."""
        edits, periods, settings = (
            [line.strip() for line in (self.text(run, name) or "").splitlines() if line.strip()]
            for name in ("EDITS", "PERIODS", "SETTINGS")
        )
        costs = "".join(
            f", {key} = {self.parameterAsDouble(run.parameters, name, run.context)!r}"
            for name, key in (("COST", "cost"), ("LIFE", "life_years"))
            if run.parameters.get(name)
        )
        if costs and not edits:
            raise PluginError(tr("A cost and a life belong to a scenario. Give its edits too."))
        if edits:
            settings.append(
                f'scenario=[{{ name = "Scenario 1", edits = {_tables(edits)}{costs} }}]'
            )
        if periods:
            settings.append(f"period={_tables(periods)}")
        return [f"--set={setting}" for setting in settings]


def _tables(lines: list[str]) -> str:
    return f"[{', '.join(line if line.startswith('{') else '{ ' + line + ' }' for line in lines)}]"


class RunEquilibrium(WholeStudy):
    """`mixflow run` without a study file."""

    def displayName(self) -> str:
        """Return the title."""
        return tr("Run an equilibrium or sweep")

    def shortHelpString(self) -> str:
        """Return the help."""
        return tr(
            "Solves the traffic of selfish human drivers and altruistic autonomous vehicles. "
            "Give one source of roads. The share of AVs is such as 30%, a list such as "
            "10%,30%, or a sweep such as 0:1:0.1. Without a table, trips are estimated.\n"
            'Edits are written as in a study file, such as: street = "High Street", add_lanes = -1'
            '\nSo are periods, such as: name = "day", hours_a_year = 3000, factor = 0.7'
            '\nSo are other settings, such as: network.fields.lanes = "NO_LANES"'
        )

    def initAlgorithm(self, config: Any = None) -> None:
        """Declare the parameters."""
        self.add_study()
        self.add_result_outputs()

    def work(self, run: Run) -> Values:
        """Solve the study."""
        folder = self.destination(run)
        folder.mkdir(parents=True, exist_ok=True)
        study = write_study(self.study(run), new_file(folder, "processing", "toml"), run)
        return self.solve(run, study, folder, self.settings(run))


class CheckInputs(WholeStudy):
    """`mixflow check` without a study file."""

    def displayName(self) -> str:
        """Return the title."""
        return tr("Check the inputs")

    def shortHelpString(self) -> str:
        """Return the help."""
        return tr(
            "Reads the inputs of “Run an equilibrium or sweep” without solving, and says in the "
            "log what each file and column was taken for."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        """Declare the parameters."""
        self.add_study()
        self.addOutput(QgsProcessingOutputString("READING", tr("How the inputs are read")))

    def work(self, run: Run) -> Values:
        """Check the study."""
        with self.passing_study(run) as study:
            done = run.engine(["check", str(study), *arguments.EVENTS, *self.settings(run)])
        return {"READING": "\n".join(done["lines"])}
