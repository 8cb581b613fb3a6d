"""Turning candidate tolls and lanes into scenarios, and solving those as any other."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixflow.advice.lanes import LANE_OF_UNKNOWN, Stretch, shortlist
from mixflow.advice.tolls import Tolls, find_tolls
from mixflow.config.edits import BASE, ScenarioSettings
from mixflow.config.study import AnalysisSettings
from mixflow.errors import collected_warnings
from mixflow.network.roads import CONNECTOR
from mixflow.network.street_names import street_labels
from mixflow.results.advice_summary import Advice, Option
from mixflow.results.study_result import StudyResult
from mixflow.runner.cache_key import fingerprint
from mixflow.runner.case import Case, Detail
from mixflow.runner.case_result import IN_TIME, CaseResult
from mixflow.runner.solve_cases import solve_cases
from mixflow.runner.tasks import Runner, Task
from mixflow.scenario.apply import apply_all
from mixflow.scenario.scenario import Scenario
from mixflow.scenario.side_files import SideFiles


class _Candidate(NamedTuple):
    kind: str
    scenario: ScenarioSettings
    stretch: Stretch | None = None
    table: pd.DataFrame | None = None


def try_schemes(result: StudyResult, runner: Runner) -> tuple[StudyResult, Advice, int]:
    """Try the tolls and lanes that are asked about, on the base at the headline penetration.

    Return the study with those schemes and their tables, the advice, and how many missed the gap.
    """
    study, share, base = result.study, result.study.headline_penetration, result.scenarios[0]
    candidates = [
        *_toll_candidates(Case(base.with_fixed_trips(), share), runner),
        *_lane_candidates(result),
    ]
    tables = {
        one.scenario.edits[0].given("toll_table").name: one.table
        for one in candidates
        if one.table is not None
    }
    costs = study.costs
    if tables and base.problem.roads.native_units and not costs.prices_time:
        costs = costs.model_copy(update={"toll_weight": 1.0})
    kept = {Path(name).resolve(): table for name, table in tables.items()}
    files = SideFiles(result.baseline.files.used | kept, frozen=True)
    tried = replace(result.baseline, files=files).with_settings(
        scenario=tuple(one.scenario for one in candidates),
        penetration=(share,),
        analysis=AnalysisSettings(),
        costs=costs,
    )
    with collected_warnings():
        scenarios = apply_all(tried)
    if base.reference is not None:
        scenarios = [one.with_reference(base.reference) for one in scenarios]
    ((before, *trials),) = map(
        dict.values, solve_cases([scenarios], [share], Detail.FLOWS, runner, [", on trial"])
    )
    options: dict[str, list[Option]] = {"tolls": [], "lanes": [], "av_lanes": []}
    for one, trial in zip(candidates, trials, strict=True):
        options[one.kind].append(_option(one, before, trial))
    for kind in ("lanes", "av_lanes"):
        options[kind].sort(key=lambda option: -option.gain)
    missed = sum(not trial.convergence.converged for trial in (before, *trials))
    result = replace(result, advice=tried.study, tables=result.tables | tables)
    return result, Advice.model_validate(options), missed


def can_find_tolls(base: Scenario) -> bool:
    """Tell whether the vehicles are the paper's, for which tolls can give the optimum."""
    return base.fleet.is_papers and base.fleet.altruism == 1


def _toll_candidates(case: Case, runner: Runner) -> Iterator[_Candidate]:
    study, links = case.scenario.study, case.scenario.links
    if not (study.analysis.tolls and can_find_tolls(case.scenario)):
        return
    tollable = ((links["road_class"] != CONNECTOR) & ~links["outside"]).to_numpy(bool)
    # One toll a street and direction is tried, since its links carry much the same traffic.
    east, streets = (
        links.geometry.notna() & (links["from_node"] < links["to_node"]),
        street_labels(links),
    )
    road = pd.factorize(streets + east.astype(str))[0]
    key = fingerprint(case.key, road, tollable, study.analysis.tolls, "tolls")
    work = partial(find_tolls, case, road, tollable, study.analysis.tolls)
    (found,) = runner.run([Task("Tolls", key, Tolls, work)])
    native = case.scenario.problem.roads.native_units and not study.costs.prices_time
    for name, file, minutes in (
        ("Tolls on all links", "tolls-all.csv", found.everywhere),
        ("Tolls on a few links", "tolls-few.csv", found.few),
    ):
        toll = minutes / (1.0 if native else study.costs.minutes_per_toll)
        table = pd.DataFrame({"link_id": links["link_id"], "street": streets, "toll": toll})
        if (toll > 0).any():
            edits = [{"toll_table": Path(file), "payers": ["humans"]}]
            scenario = ScenarioSettings.model_validate({"name": name, "edits": edits})
            yield _Candidate("tolls", scenario, table=table[toll > 0].reset_index(drop=True))


def _lane_candidates(result: StudyResult) -> Iterator[_Candidate]:
    count, slopes = result.study.analysis.lanes, result.cases[BASE, 0.0].slopes
    if not count or slopes is None:
        return
    links = result.scenarios[0].links
    lanes, allowed = links["lanes"].to_numpy(float), ~links["outside"].to_numpy(bool)
    has_lanes, capacity = lanes > 0, links.set_index("link_id")["capacity"]
    one_lane = capacity.to_numpy(float) * np.where(has_lanes, 1 / lanes, LANE_OF_UNKNOWN)
    worth = np.nan_to_num(-slopes.by_capacity * one_lane)
    for stretch in shortlist(links, worth, allowed & (has_lanes | ~has_lanes.any()), count):
        ids = stretch.link_ids
        wider = [
            {"links": link, "capacity": (1 + LANE_OF_UNKNOWN) * capacity[link]} for link in ids
        ]
        edits = [{"links": ids, "add_lanes": 1}] if has_lanes.any() else wider
        yield _candidate("lanes", "One more lane", stretch, edits)
    if result.study.headline_penetration:
        for stretch in shortlist(links, worth, allowed & (lanes >= 2), count):
            edits = [{"links": stretch.link_ids, "av_lanes": 1}]
            yield _candidate("av_lanes", "AV lane", stretch, edits)


def _candidate(kind: str, what: str, stretch: Stretch, edits: object) -> _Candidate:
    name = "".join(filter(str.isprintable, f"{what} on {stretch.street}"))[:100]
    return _Candidate(
        kind, ScenarioSettings.model_validate({"name": name, "edits": edits}), stretch
    )


def _option(candidate: _Candidate, base: CaseResult, trial: CaseResult) -> Option:
    gain = base.net_cost[IN_TIME] - trial.net_cost[IN_TIME]
    option = Option(
        scenario=candidate.scenario.name,
        gain=gain * (abs(gain) > max(base.noise, trial.noise)),
        streets=(),
        links=len(trial.scenario.took(trial.scenario.links["link_id"]).loc[lambda took: took]),
    )
    if stretch := candidate.stretch:
        return option.updated(streets=[stretch.street], lane_km=stretch.km)
    table = pd.DataFrame(candidate.table)
    flow = pd.Series(trial.segment_flow[: len(trial.flow), 0], trial.scenario.links["link_id"])
    streets = list(dict.fromkeys(table["street"])) if "few" in option.scenario else []
    return option.updated(
        streets=streets, revenue=flow[table["link_id"]].to_numpy() @ table["toll"]
    )
