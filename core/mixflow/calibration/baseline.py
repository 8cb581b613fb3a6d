"""From roads and a study's settings to the problem whose baseline is nearest to real traffic."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from mixflow.calibration.baseline_solver import BaselineSolver, Classes
from mixflow.calibration.congestion import fit_congestion
from mixflow.calibration.counts import load_counts
from mixflow.calibration.delay_share import scaled_to_delay_share
from mixflow.calibration.fit import Fitter
from mixflow.calibration.settings import CongestionSettings, CountSettings
from mixflow.calibration.travel_times import read_observed
from mixflow.demand.estimate import estimate
from mixflow.demand.problem import Problem
from mixflow.demand.settings import DemandSettings
from mixflow.demand.zones import named_zones
from mixflow.errors import InputError, collected_warnings, warn
from mixflow.formats.problem import read_problem
from mixflow.network.layout import Layout
from mixflow.network.roads import Roads
from mixflow.network.settings import CostSettings, TypicalFlows
from mixflow.network.typical import Typical, typical_flows
from mixflow.progress import Progress, silent
from mixflow.solver import compile_kernels

_LEAST_CLASSED = 0.2


def build_problem(
    roads: Roads,
    settings: DemandSettings,
    *,
    counts: CountSettings | None = None,
    congestion: CongestionSettings | None = None,
    costs: CostSettings | None = None,
    lane_flows: TypicalFlows | None = None,
    adjust: bool = True,
    add_classes: Callable[[Problem], tuple[Problem, Classes]] | None = None,
    network_file: Path | None = None,
    threads: int | None = None,
    progress: Progress = silent,
) -> Problem:
    """Read or estimate the trips, and fit the baseline to all that is known of real traffic.

    Without `adjust`, counts and observed journeys are read and matched, but nothing is fitted.
    """
    counts, congestion = counts or CountSettings(), congestion or CongestionSettings()
    problem = read_problem(roads, settings, network_file=network_file, progress=progress)
    is_estimate, has_counts = problem is None, bool(counts.file or counts.adjust)
    located = roads.links.crs is not None and bool(roads.links.geometry.notna().any())
    layout = Layout(roads) if located and (is_estimate or has_counts) else None
    unknown = Typical(np.full(len(roads.links), np.nan), np.full(len(roads.links), "", object))
    typical = typical_flows(layout, lane_flows or TypicalFlows()) if layout else unknown
    matched, said = load_counts(counts, roads, layout, typical.flow) if has_counts else (None, ())
    solver = BaselineSolver(costs or CostSettings(), threads, progress)
    if problem is None:
        problem = _estimated(roads, layout, typical, settings, threads, progress)
    if add_classes:
        problem, solver.classes = add_classes(problem)
    zones = named_zones(problem.zones, problem.access, roads)
    problem = replace(problem, zones=zones, counts=matched).saying(*said)
    observed = read_observed(congestion, problem.roads, solver)
    if adjust and counts.adjust:
        compile_kernels(progress, len(roads.links))
        if congestion.file or congestion.speeds or congestion.extra_time:
            # Delay moves drivers between roads, so the trips are fitted with about the right delay.
            with collected_warnings():
                timed = fit_congestion(problem, congestion, solver, observed=observed)
            problem = replace(problem, roads=timed.roads)
        problem = Fitter(solver, layout, typical).to_counts(
            problem, counts.stiffness, is_estimate, hourly=counts.factor is not None
        )
    return fit_congestion(problem, congestion, solver, only_read=not adjust, observed=observed)


def _estimated(
    roads: Roads,
    layout: Layout | None,
    typical: Typical,
    settings: DemandSettings,
    threads: int | None,
    progress: Progress,
) -> Problem:
    """Estimate the trips and give them their level.

    That is done with the usual delay function, so a study's `[costs]` do not change its trips.
    """
    if roads.native_units:
        raise InputError("No trips were found beside this TNTP network. Give them with --demand.")
    if layout is None:
        raise InputError(
            "The network has no map coordinates, so zones cannot be placed on it. Give a trip "
            "table between its own nodes with --demand, or set network.nodes and network.crs."
        )
    compile_kernels(progress, len(roads.links))
    solver = BaselineSolver(CostSettings(), threads, progress)
    solver.report("Estimating the trips")
    problem = estimate(layout, solver.network(roads), typical.flow, settings, threads)
    gates_met = problem.gates_met
    if settings.trips_per_resident:
        problem = replace(problem, facts=problem.facts.updated(survey=None))
    at_gates_fixed = settings.gate_load is not None or settings.through_share is not None
    free = np.where(gates_met > 0, not at_gates_fixed, settings.trips_per_resident is None)
    classed = np.isfinite(typical.flow[layout.main]).sum() > _LEAST_CLASSED * layout.main.sum()
    if classed:
        problem = Fitter(solver, layout, typical).to_typical_flows(problem, layout, free)
    elif settings.trips_per_resident is None:
        warn(
            "The roads have no classes of main road such as primary or secondary, so the level of "
            "the estimated trips is a rough guess. Give them a road_class, or give counts."
        )
    problem = problem.saying(*_level_in_words(problem, gates_met, settings, classed))
    if settings.delay_share and not settings.activity:
        problem = scaled_to_delay_share(problem, settings.delay_share, solver)
    if settings.factor != 1:
        demand = replace(problem.demand, trips=problem.demand.trips * settings.factor)
        problem = replace(problem, demand=demand).saying(
            f"All trips were multiplied by {settings.factor:g}, as set."
        )
    if settings.factor != 1 or problem.facts.scale:
        problem = replace(problem, facts=problem.facts.updated(survey=None))
    return problem


def _level_in_words(
    problem: Problem, gates_met: np.ndarray, settings: DemandSettings, classed: bool
) -> list[str]:
    within, crossing, through = np.bincount(gates_met, problem.demand.trips, 3)
    if settings.trips_per_resident:
        said = [
            f"Each resident makes {settings.trips_per_resident:g} car trips in the peak hour, as "
            "set."
        ]
    else:
        said = (
            ["The trips were fitted to the traffic that roads of each kind usually carry."]
            if classed
            else []
        )
    if survey := problem.facts.survey:
        said.append(
            f"That gives {within / survey.residents:.2f} trips on the map for each resident, where "
            f"surveys give about {survey.within / survey.residents:.2f} for such a map."
        )
    if gates := int(problem.zones["gate"].sum()):
        load = (
            f", at about {settings.gate_load:.0%} of capacity as set" if settings.gate_load else ""
        )
        said.append(
            f"Roads leave the map at {gates:,} gates{load}. Of the trips, {within:,.0f} stay on "
            f"the map, {crossing:,.0f} enter or leave it, and {through:,.0f} pass through."
        )
    elif problem.roads.facts.island:
        said.append("Few main roads end at the edge of the map, so it was taken for an island.")
    elif settings.gate_load != 0:
        said.append("No main road was found to leave the map, so no traffic comes from outside.")
    return said
