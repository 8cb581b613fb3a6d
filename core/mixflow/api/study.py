"""A whole study in order: its baseline, its scenarios, their cases, the samples and the advice."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mixflow.advice.schemes import try_schemes
from mixflow.advice.targeting import with_targeting
from mixflow.analysis.curve import Curve
from mixflow.config.study import Study
from mixflow.errors import RUN_AGAIN, InputError, collected_warnings, warn
from mixflow.formats.load import load_roads
from mixflow.network.roads import Roads
from mixflow.progress import Bar, Event, Progress, silent
from mixflow.results.advice_summary import Advice
from mixflow.results.snapshot import Snapshot, read_snapshot
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary
from mixflow.results.totals import summarise
from mixflow.runner.breakdown import Steps, is_wanted, solve_steps
from mixflow.runner.cache_key import BaselineKey, fingerprint
from mixflow.runner.case import Case, Detail
from mixflow.runner.periods import solve_periods
from mixflow.runner.solve_cases import solve_cases
from mixflow.runner.tasks import Runner, Task
from mixflow.scenario.apply import apply_all
from mixflow.scenario.baseline import Baseline, build_baseline
from mixflow.scenario.periods import in_period
from mixflow.scenario.scenario import Scenario
from mixflow.scenario.zone_groups import zone_groups
from mixflow.tables import collected_readings
from mixflow.tables.inputs import collected_inputs
from mixflow.uncertainty.count_sites import with_count_sites
from mixflow.uncertainty.ranges import with_ranges
from mixflow.uncertainty.samples import solve_samples


def baseline_of(
    study: Study, progress: Progress = silent, *, adjust: bool = True, earlier: Iterable[Path] = ()
) -> Snapshot:
    """Take the baseline from an `earlier` folder if nothing has changed, or else build it."""
    key, passed_over = BaselineKey.of(study), ""
    for folder, kept in _snapshots_in(earlier):
        if not study.network.file and any(RUN_AGAIN in said for said in kept.baseline.warnings):
            continue
        changes = [key.change_since(old) for old in kept.keys]
        if None in changes:
            progress(Event("network", f"Reusing the roads and trips kept in {folder.name}"))
            _warn_of_gone(key)
            made_from = replace(kept.keys[changes.index(None)], study=study)
            return Snapshot(replace(kept.baseline, study=study), [made_from])
        passed_over = (
            f" The problem kept in {folder} is not used, because {changes[-1]} has changed."
        )
    try:
        with collected_inputs() as opened:
            baseline = build_baseline(study, progress, adjust=adjust)
    except InputError as error:
        if passed_over and key.gone:
            raise InputError(f"{error}{passed_over}") from error
        raise
    return Snapshot(baseline, [key.with_inputs(opened)])


def source_roads(study: Study, progress: Progress, earlier: Iterable[Path]) -> Roads:
    """Return a study's roads as read: from their source, or if that is gone from a run's folder."""
    key = BaselineKey.of(study)
    for _, kept in _snapshots_in(earlier if study.network.file in key.gone else ()):
        if any(key.change_since(old) is None for old in kept.keys):
            _warn_of_gone(key)
            return kept.baseline.source_roads
    return load_roads(study.network, progress)


def prepare(
    study: Study, progress: Progress = silent, *, adjust: bool = True, earlier: Iterable[Path] = ()
) -> tuple[Baseline, list[Scenario], Snapshot]:
    """Read a study's inputs and make its scenarios, so that any fault shows before solving.

    The baseline has the scenarios' warnings and readings too, and the snapshot only its own.
    """
    with collected_warnings() as said, collected_readings() as read:
        snapshot = baseline_of(study, progress, adjust=adjust, earlier=earlier)
        baseline = snapshot.baseline
        scenarios = apply_all(baseline)
        zone_groups(baseline)
        for period in study.period:
            in_period(baseline, period)
    warnings = tuple(dict.fromkeys((*baseline.warnings, *said)))
    return (
        replace(baseline, warnings=warnings, inputs=(*baseline.inputs, *read)),
        scenarios,
        snapshot,
    )


def work_of(study: Study) -> dict[str, tuple[float, int]]:
    """Return for each part of a run about how many solves it takes, and in how many rounds."""
    scenarios, asked = len(study.scenarios), study.analysis
    cases, runs = scenarios * len(study.penetrations), study.uncertainty.runs
    is_estimate = study.demand.file is None
    others = len(study.periods) + (study.demand.elasticity > 0)
    return {
        "baseline": (1 + 2 * is_estimate + 3 * study.counts.adjust, 1 + study.counts.adjust),
        "cases": (cases, 1),
        "curves": (15 * scenarios * asked.curve + 3 * is_wanted(study.avs), 1),
        "periods": (0.5 * cases * others, others),
        "samples": (2 * scenarios * is_estimate if runs is None else 0.5 * cases * runs, 1),
        "count sites": (5 * study.uncertainty.explain, 1),
        "targeting": (10 * scenarios * asked.targeting, 1),
        "advice": (4 * asked.tolls + asked.lanes, 1 + bool(asked.tolls)),
        "files": (0.5 + 0.2 * cases, 1),
    }


def solve_study(
    baseline: Baseline, scenarios: list[Scenario], runner: Runner, bar: Bar | None = None
) -> tuple[StudyResult, Summary]:
    """Solve all that a study asks for, and return it with its figures."""
    study = baseline.study
    bar = bar or Bar(runner.progress, work_of(study))
    first = runner.reporting(bar.part("cases"))
    (cases,) = solve_cases([scenarios], study.penetrations, Detail.FULL, first)
    if not any(result.trips.assigned for result in cases.values()):
        raise InputError(
            "No trip has a route. Check the directions of the links (network.two_way), and that "
            "origins and destinations are not swapped."
        )
    result = _with_curves_and_steps(
        StudyResult(baseline, cases), runner.reporting(bar.part("curves"))
    )
    result = _with_appraisal(result, runner.reporting(bar.part("periods")))
    missed = sum(not one.converged for one in (*result.curves.values(), result.steps) if one)
    others = [result.with_fixed_trips, *(one.cases for one in result.periods.values())]
    unconverged = {one for own in others for one in own.values() if not one.convergence.converged}
    missed += len(unconverged.difference(cases.values()))
    if samples := solve_samples(result, runner.reporting(bar.part("samples"))):
        result, missed = replace(result, samples=samples.cases), missed + samples.missed
    with collected_warnings():  # `prepare` has given them
        summary = summarise(result, zone_groups(baseline))
    if samples:
        summary = with_count_sites(
            with_ranges(summary, samples),
            result,
            samples,
            runner.reporting(bar.part("count sites")),
        )
    if study.analysis.targeting:
        result, summary, more = with_targeting(
            result, summary, runner.reporting(bar.part("targeting"))
        )
        summary, missed = summary.updated(advice=Advice()), missed + more
    if study.analysis.tolls or study.analysis.lanes:
        result, advice, more = try_schemes(result, runner.reporting(bar.part("advice")))
        summary, missed = summary.updated(advice=advice), missed + more
    return result, summary.updated(converged=summary.converged and not missed, others_missed=missed)


def _with_curves_and_steps(result: StudyResult, runner: Runner) -> StudyResult:
    study = result.study
    traced = [
        Case(one, 0.0) for one in result.scenarios if study.analysis.curve and one.strands_alike
    ]
    tasks: list[Task[Any]] = [
        Task(f"The curve of {case.name[0]}", _curve_key(case), Curve, case.trace_curve)
        for case in traced
    ]
    if wanted := bool(study.headline_penetration and is_wanted(study.avs)):
        case = Case(result.scenarios[0].with_fixed_trips(), study.headline_penetration)
        key = fingerprint(case.key, "steps")
        tasks.append(Task("The parts of the headline", key, Steps, partial(solve_steps, case)))
    found = runner.run(tasks)
    curves = {case.name[0]: curve for case, curve in zip(traced, found, strict=False)}
    return replace(result, curves=curves, steps=found[-1] if wanted else None)


def _curve_key(case: Case) -> str:
    return fingerprint(Case(case.scenario, 1.0).key, "curve")


def _with_appraisal(result: StudyResult, runner: Runner) -> StudyResult:
    """Solve the other periods, and the base as it would be with fixed trips."""
    periods = solve_periods(result.baseline, result.cases, runner)
    result = replace(
        result, periods={name: StudyResult(result.baseline, own) for name, own in periods.items()}
    )
    base = result.scenarios[0]
    if not (shares := [share for share in result.study.penetrations if base.responds(share)]):
        return result
    note = ", with fixed trips"
    (fixed,) = solve_cases([[base.with_fixed_trips()]], shares, Detail.FLOWS, runner, [note])
    return replace(result, with_fixed_trips=fixed)


def _snapshots_in(folders: Iterable[Path]) -> Iterator[tuple[Path, Snapshot]]:
    for folder in dict.fromkeys(folder.resolve() for folder in folders):
        kept = None
        with suppress(InputError):  # there is none, or it is damaged, so it is built again
            kept = read_snapshot(folder)
        if kept is not None:
            yield folder, kept


def _warn_of_gone(key: BaselineKey) -> None:
    if names := " and ".join(dict.fromkeys(path.name for path in key.gone)):
        warn(
            f"{names} could not be found, so the roads and trips are those of the earlier results."
        )
