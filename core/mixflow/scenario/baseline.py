"""Reading a study's roads and trips, and calibrating them."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mixflow.calibration.baseline import build_problem
from mixflow.calibration.baseline_solver import Classes
from mixflow.config.avs import AvSettings
from mixflow.config.study import Study
from mixflow.demand.problem import Problem
from mixflow.errors import collected_warnings
from mixflow.formats.load import load_roads
from mixflow.model import Demand, Network, VehicleClass
from mixflow.network.costs import build_network
from mixflow.network.roads import Roads
from mixflow.progress import Progress, silent
from mixflow.scenario.class_trips import class_shares, with_classes
from mixflow.scenario.fleet import fleet_of
from mixflow.scenario.link_rules import with_class_rules, with_fixed_loads
from mixflow.scenario.side_files import SideFiles
from mixflow.tables import FileReading, collected_readings


@dataclass(frozen=True, eq=False)
class Baseline:
    """What reading and calibrating gave, before any edit.

    Attributes
    ----------
    source_roads
        The roads as read. The problem's own may have been calibrated.
    warnings, inputs
        What the readers had to say, and how each file was read.
    files
        The study's other files, such as the polygons of edits.
    period_factor
        In another period, its trips over the study's. A development's trips follow it.
    """

    study: Study
    problem: Problem
    source_roads: Roads
    warnings: tuple[str, ...] = ()
    inputs: tuple[FileReading, ...] = ()
    files: SideFiles = field(default_factory=SideFiles)
    period_factor: float = 1.0

    def with_settings(self, **sections: object) -> "Baseline":
        """Return the baseline with some sections of its study replaced."""
        return replace(self, study=self.study.model_copy(update=sections))


def build_baseline(study: Study, progress: Progress = silent, *, adjust: bool = True) -> Baseline:
    """Read a study's inputs. Without `adjust`, nothing is fitted to counts or journeys."""
    with collected_warnings() as said, collected_readings() as read:
        roads = load_roads(study.network, progress)
        problem = build_problem(
            with_fixed_loads(roads, study.fixed_load),
            study.demand,
            counts=study.counts,
            congestion=study.congestion,
            costs=study.costs,
            lane_flows=study.network.typical_flows,
            adjust=adjust,
            add_classes=partial(_with_classes, study) if study.vehicle_class else None,
            network_file=study.network.file,
            threads=study.solver.threads,
            progress=progress,
        )
    return Baseline(study, problem, roads, (*roads.warnings, *said), tuple(read))


def _with_classes(study: Study, cars: Problem) -> tuple[Problem, Classes]:
    """Give calibration the classes, since counts and delays are those of all vehicles."""
    problem = with_classes(cars, study.vehicle_class, study.demand)
    roads = with_class_rules(problem.roads, study, SideFiles())
    shared, fleet = fleet_of(
        roads.links,
        build_network(roads, study.costs),
        class_shares(problem, study.user_classes),
        study.model_copy(update={"avs": AvSettings()}),
    )

    def classes(network: Network, demand: Demand) -> tuple[Network, tuple[VehicleClass, ...]]:
        network = replace(network, extra_cost=shared.extra_cost)
        return network, fleet.at(network, np.zeros(1), demand.trips)

    return problem, classes
