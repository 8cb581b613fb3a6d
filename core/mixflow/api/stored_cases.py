"""Solving again on the baseline of a finished run: for routes, or for one more scenario."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mixflow.analysis.noise import cost_noise, flow_noise
from mixflow.config.file import with_scenario
from mixflow.errors import InputError, collected_warnings, warn
from mixflow.model import Bools
from mixflow.output.folder import CASES
from mixflow.output.words.findings import what_if_in_words
from mixflow.progress import Progress, silent
from mixflow.results.case_summary import CaseSummary
from mixflow.results.queries import RoutedCase, routed
from mixflow.results.snapshot import PROBLEM, read_snapshot
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary
from mixflow.results.what_if import WhatIf, what_if_of
from mixflow.runner.cache import Cache
from mixflow.runner.case import Case, CaseName, Detail, case_label
from mixflow.runner.solve_cases import case_task, cases_of, may_start_warm
from mixflow.runner.tasks import Runner
from mixflow.scenario.apply import apply
from mixflow.scenario.baseline import Baseline
from mixflow.scenario.scenario import Scenario
from mixflow.scenario.side_files import SideFiles

_MOST_SCALING = 2.0


def stored_baseline(folder: Path, summary: Summary) -> tuple[Baseline, Scenario]:
    """Return the baseline that a run solved and its base, from the run's folder alone."""
    memory, remedy = Cache().memory, "Copy the whole folder again, or repeat the run."
    if memory and summary.run_id in memory.opened:
        return memory.opened[summary.run_id]
    try:
        snapshot = read_snapshot(folder)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from error
    if snapshot.run_id != summary.run_id:
        raise InputError(f"{folder / PROBLEM} is from another run than the summary. {remedy}")
    baseline = replace(
        snapshot.baseline, files=SideFiles(snapshot.baseline.files.kept, frozen=True)
    )
    with collected_warnings():  # the run has given them
        opened = baseline, apply(baseline)
    if memory:
        memory.opened = {summary.run_id: opened}
    return opened


def stored_case(folder: Path, baseline: Baseline, base: Scenario, name: CaseName) -> Case:
    """Make one of a run's cases again."""
    with collected_warnings():
        own = [apply(baseline, one) for one in baseline.study.scenario if one.name == name[0]]
    return cases_of([[base, *own]], sorted({0.0, name[1]}), _reading(folder))[0][-1]


def after_response(folder: Path, case: Case) -> Scenario:
    """Return a case's scenario with the very trips that its stored flows carry."""
    task, scenario = case_task(case, Detail.FULL), case.scenario
    if (found := Cache(folder / CASES, read_only=True).get(task.key, task.kind)) is None:
        warn("The case was solved again, so these trips match its stored flows only to the gap.")
        found, _ = case.solve(Detail.FULL, None, silent)
    factor = 1.0 if found.response is None else found.response
    return replace(scenario, problem=scenario.problem.with_trips(scenario.demand.trips * factor))


def _reading(folder: Path, progress: Progress = silent) -> Runner:
    return Runner(cache=Cache(folder / CASES, read_only=True), progress=progress)


def routed_as_run(case: Case, stored: CaseSummary) -> RoutedCase:
    """Solve a case again, and warn if that does not give the stored social cost."""
    (found, solved), asked = routed(case), case.scenario.study.solver.gap
    cost = case.scenario.hours * solved.social_cost
    if abs(cost - stored.social_cost) > cost_noise(cost, max(solved.gap, asked)):
        warn(
            f"Solving {case_label(case.name)} again gives a social cost of {cost:,.9g}, where the "
            f"results have {stored.social_cost:,.9g}, so these figures differ from the maps. The "
            "case has several equilibria, or Mixflow has changed since the run."
        )
    elif solved.gap > asked:
        warn(
            f"NOT CONVERGED: solving {case_label(case.name)} again reached a gap of "
            f"{solved.gap:.1e}."
        )
    return found


def agreeing_on(chosen: Bools, case: RoutedCase, stored: pd.DataFrame, gap: float) -> RoutedCase:
    """Bring fitted routes to the stored flow on the chosen links, and warn of what is left."""
    on_chosen = stored[stored["link_id"].isin(case.scenario.links["link_id"][chosen])]
    wanted, uses = (
        on_chosen[["flow_human", "flow_av"]].to_numpy(float).sum(axis=0),
        case.uses(chosen),
    )
    found, noise = uses @ case.routes.flow, flow_noise(stored["flow"].to_numpy(), gap)
    if case.pair_time is None:
        factor = wanted / np.where(found > 0, found, np.inf)
        factor[factor > _MOST_SCALING] = 1.0
        flow = case.routes.flow * np.where(uses[:, None] > 0, factor, 1.0)
        case = replace(case, routes=replace(case.routes, flow=flow))
        found, noise = found * factor, 1e-9 * wanted.sum()
    if np.abs(found - wanted).max() > noise:
        warn(
            f"The routes that were found put {found[0]:,.1f} human drivers and {found[1]:,.1f} AVs "
            f"on these links, where the results have {wanted[0]:,.1f} and {wanted[1]:,.1f}."
        )
    return case


def try_scenario(
    folder: Path, summary: Summary, file: Path, penetration: float, progress: Progress
) -> WhatIf:
    """Solve the scenario in a file at one penetration. The folder is left as it is."""
    if summary.format_version == 1:
        raise InputError(
            f"{folder} is from the first release, and does not hold its problem. Repeat the run."
        )
    baseline, base = stored_baseline(folder, summary)
    study, settings = with_scenario(baseline.study, file)
    # The edits' own files are read as they are now, and the study's as they were in the run.
    files = SideFiles(baseline.files.kept, used=baseline.files.of_study())
    baseline = replace(baseline, study=study, files=files)
    with collected_warnings() as said:
        scenario = apply(baseline, settings)
    for message in (message for message in said if message not in summary.warnings):
        warn(message)
    runner = _reading(folder, progress)
    ((before, after),) = cases_of([[base, scenario]], [penetration], runner)
    first = case_task(before, Detail.FULL)
    # In a process that stays alive, the base's routes are worth solving for once.
    is_kept = (
        runner.cache.routes(first.key)
        if runner.cache.memory
        else runner.cache.get(first.key, first.kind)
    )
    first = first if is_kept else case_task(before, Detail.FLOWS)
    second = case_task(after, Detail.FLOWS, first if may_start_warm(after) else None)
    found = zip((before, after), runner.run([first, second]), strict=True)
    result = StudyResult(baseline, {c.name: r.of(c.scenario, penetration) for c, r in found})
    return what_if_in_words(what_if_of(result), result)
