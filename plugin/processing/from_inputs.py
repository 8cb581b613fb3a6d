"""The algorithms that make a study from their parameters."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from ..engine import arguments
from ..errors import PluginError
from ..study.files import write_study
from ..study.keys import Study, set_key
from ..study.snapshot import Snapshot
from ..text import tr
from .algorithm import Algorithm, Run, Values

TEXT_KEYS = {
    "PLACE": "network.place",
    "PENETRATION": "penetration",
    "TRIPS_COLUMN": "demand.trips_column",
    "ZONE_ID": "demand.zone_id_column",
    "POPULATION": "demand.population_column",
    "JOBS": "demand.jobs_column",
    "CURRENCY": "presentation.currency",
    "COUNT_FIELD": "counts.count_column",
}
FILE_KEYS = {
    "NETWORK": "network.file",
    "TRIPS": "demand.file",
    "JOURNEYS": "congestion.file",
    "SPEEDS": "congestion.speeds",
}
LAYER_KEYS = {
    "ROADS": "network.file",
    "AREA": "network.polygon",
    "ZONES": "demand.zones",
    "COUNTS": "counts.file",
}


class FromInputs(Algorithm):
    """An algorithm that takes the roads, and perhaps the zones, as parameters."""

    def add_roads(self) -> None:
        """Declare the sources of roads, of which one is given."""
        lines, polygons = (
            QgsProcessing.SourceType.TypeVectorLine,
            QgsProcessing.SourceType.TypeVectorPolygon,
        )
        for parameter in (
            QgsProcessingParameterString("PLACE", tr("Place to download"), optional=True),
            QgsProcessingParameterFile("NETWORK", tr("Network file or extract"), optional=True),
            QgsProcessingParameterFeatureSource("ROADS", tr("Line layer"), [lines], optional=True),
            QgsProcessingParameterExtent("EXTENT", tr("Extent to download or keep"), optional=True),
            QgsProcessingParameterFeatureSource(
                "AREA", tr("Polygons to download or keep"), [polygons], optional=True
            ),
        ):
            self.addParameter(parameter)

    def add_zones(self) -> None:
        """Declare the zones and their fields."""
        self.addParameter(
            QgsProcessingParameterFeatureSource(
                "ZONES", tr("Zones"), [QgsProcessing.SourceType.TypeVector], optional=True
            )
        )
        fields = {"ZONE_ID": tr("Zone id"), "POPULATION": tr("Population"), "JOBS": tr("Jobs")}
        for name, label in fields.items():
            self.addParameter(
                QgsProcessingParameterField(name, label, None, "ZONES", optional=True)
            )

    def add_package(self, label: str) -> None:
        """Declare the GeoPackage to write."""
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", label, "GeoPackage (*.gpkg)")
        )

    def study(self, run: Run) -> Study:
        """Return the study that the parameters describe."""
        study: Study = {}
        given = {
            p.name()
            for p in self.parameterDefinitions()
            if run.parameters.get(p.name()) or p.defaultValue()
        }
        if {"NETWORK", "ROADS"} <= given:
            raise PluginError(tr("Give a network file or a line layer, not both."))
        for name in given:
            if name in TEXT_KEYS:
                set_key(study, TEXT_KEYS[name], self.text(run, name))
            elif name in FILE_KEYS and (path := self.text(run, name)):
                set_key(study, FILE_KEYS[name], str(Path(path).absolute()))
            elif name in LAYER_KEYS:
                set_key(study, LAYER_KEYS[name], self._snapshot(run, name))
        if "EXTENT" in given:
            degrees = QgsCoordinateReferenceSystem("EPSG:4326")
            box = self.parameterAsExtent(run.parameters, "EXTENT", run.context, degrees)
            set_key(
                study,
                "network.bbox",
                [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()],
            )
        return study

    @contextmanager
    def passing_study(self, run: Run) -> Iterator[Path]:
        """Write the study for the length of one command."""
        with tempfile.TemporaryDirectory() as folder:
            yield write_study(self.study(run), Path(folder, "study.toml"), run)

    def _snapshot(self, run: Run, name: str) -> Snapshot:
        source = self.parameterAsSource(run.parameters, name, run.context)
        if source is None:
            raise PluginError(self.invalidSourceError(run.parameters, name))
        return Snapshot.of_source(source)


class BuildNetwork(FromInputs):
    """`mixflow network`."""

    def displayName(self) -> str:
        """Return the title."""
        return tr("Build a network")

    def shortHelpString(self) -> str:
        """Return the help."""
        return tr(
            "Turns a place, an extent, polygons, a file or a line layer into directed links with "
            "capacity and free-flow time. The links can be edited and used as a network file."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        """Declare the parameters."""
        self.add_roads()
        self.add_package(tr("Network"))
        self.addOutput(QgsProcessingOutputVectorLayer("LINKS", tr("Links")))

    def work(self, run: Run) -> Values:
        """Write the network."""
        to = self.destination(run)
        with self.passing_study(run) as study:
            run.engine(arguments.network(study, to))
        return {"OUTPUT": str(to), "LINKS": run.layer(to, "links", tr("Links"), "LINKS")}


class EstimateDemand(FromInputs):
    """`mixflow demand`."""

    def displayName(self) -> str:
        """Return the title."""
        return tr("Estimate demand")

    def shortHelpString(self) -> str:
        """Return the help."""
        return tr(
            "Makes zones and the car trips of a peak hour with a gravity model: from population "
            "and jobs if zones are given, and otherwise from what the map holds. The trips are "
            "an estimate, and no substitute for a survey."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        """Declare the parameters."""
        self.add_roads()
        self.add_zones()
        self.add_package(tr("Zones and trips"))
        self.addOutput(QgsProcessingOutputVectorLayer("ZONE_LAYER", tr("Zones")))

    def work(self, run: Run) -> Values:
        """Write the zones and trips."""
        to = self.destination(run)
        with self.passing_study(run) as study:
            run.engine(arguments.demand(study, to))
        zones = run.layer(to, "zones", tr("Zones (estimated demand)"), "ZONE_LAYER")
        return {"OUTPUT": str(to), "ZONE_LAYER": zones}
