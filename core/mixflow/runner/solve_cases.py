"""Solving scenarios at some penetrations: which cases there are, and which starts from which."""

from collections.abc import Sequence
from functools import partial
from itertools import product

from mixflow.progress import Progress
from mixflow.routing import Routes
from mixflow.runner.cache_key import fingerprint
from mixflow.runner.case import Case, CaseName, Detail, case_label
from mixflow.runner.case_result import CaseResult
from mixflow.runner.tasks import Runner, Task
from mixflow.scenario import detours
from mixflow.scenario.detours import Detours
from mixflow.scenario.elasticity import reference_costs
from mixflow.scenario.scenario import Scenario

Cases = dict[CaseName, CaseResult]
"""The results of a base and its scenarios: by scenario, and then by rising penetration."""

_CHAIN = 7
"""Penetrations start from the one before in runs of this many, which workers can share out."""
_NEIGHBOURS = 0.25
"""From a penetration further off than this, a start is no better than none."""


def solve_cases(
    studies: Sequence[Sequence[Scenario]],
    penetrations: Sequence[float],
    detail: Detail,
    runner: Runner,
    notes: Sequence[str] = (),
    near: Sequence[Case] = (),
) -> list[Cases]:
    """Solve sets of scenarios, each with its base first. `notes` tell the sets apart in reports.

    A base starts from the case among `near` that has its penetration, as that was solved in full.
    """
    starts = {case.penetration: case_task(case, Detail.FULL) for case in near}
    planned = cases_of(studies, penetrations, runner, detail, starts.get(0.0))
    tasks = [
        _tasks(cases, detail, note, starts)
        for cases, note in zip(planned, notes or [""] * len(planned), strict=True)
    ]
    found = iter(runner.run([task for own in tasks for task in own.values()]))
    solved = [{name: next(found) for name in own} for own in tasks]
    return [
        {case.name: own[case.name].of(case.scenario, case.penetration) for case in cases}
        for cases, own in zip(planned, solved, strict=True)
    ]


def cases_of(
    studies: Sequence[Sequence[Scenario]],
    penetrations: Sequence[float],
    runner: Runner,
    detail: Detail = Detail.FULL,
    start: Task[CaseResult] | None = None,
) -> list[list[Case]]:
    """Return the cases of sets of scenarios, with the detours that their trips take.

    Where trips respond, each base is first solved without AVs, in as much `detail`. That and the
    search for detours begin with the routes of `start`.
    """
    studies = _with_references(studies, detail, runner, start)
    tasks = {
        (scenario, share): _detour_task(base, scenario, share, start)
        for base, *others in studies
        for scenario, share in product(others, penetrations)
        if detours.may_divert(scenario)
    }
    found = dict(zip(tasks, runner.run(list(tasks.values()), counted=False), strict=True))
    made: dict[tuple[Scenario, str], Scenario] = {}

    def case(scenario: Scenario, share: float) -> Case:
        if task := tasks.get((scenario, share)):
            if (key := (scenario, task.key)) not in made:
                own = found[scenario, share]
                made[key] = detours.with_detours(scenario, own, found.get((scenario, 0.0), own))
            scenario = made[key]
        return Case(scenario, share)

    return [[case(*one) for one in product(scenarios, penetrations)] for scenarios in studies]


def case_task(
    case: Case, detail: Detail, after: Task[CaseResult] | None = None, note: str = ""
) -> Task[CaseResult]:
    """Return the task of solving a case."""
    is_start = not case.scenario.edited and detail != Detail.SAMPLE
    key, work = fingerprint(case.key, detail), partial(case.solve, detail)
    study, label = case.scenario.study, case_label(case.name) + note
    is_sampled = study.uncertainty.runs_for(case.scenario.problem.estimated) > 0
    is_kept = is_start and is_sampled and case.penetration in (0, study.headline_penetration)
    return Task(label, key, CaseResult, work, after, is_start, is_kept and detail == Detail.FULL)


def may_start_warm(case: Case) -> bool:
    """Tell whether a case comes out the same from any start, so that no other case can move it."""
    proven = case.scenario.guarantees
    is_unique = proven.unique_travel_times and proven.unique_social_cost
    return is_unique and not case.scenario.fleet.avs_are_drivers


def _with_references(
    studies: Sequence[Sequence[Scenario]],
    detail: Detail,
    runner: Runner,
    start: Task[CaseResult] | None,
) -> Sequence[Sequence[Scenario]]:
    bases = [b for b, *_ in studies if b.study.demand.elasticity and b.reference is None]
    tasks = [case_task(Case(base, 0.0), detail, start) for base in bases]
    solved = zip(bases, runner.run(tasks, counted=False, ahead=True), strict=True)
    costs = {base: reference_costs(base, result.time) for base, result in solved}
    return [
        [one.with_reference(costs[own[0]]) for one in own] if own[0] in costs else own
        for own in studies
    ]


def _tasks(
    cases: list[Case], detail: Detail, note: str, starts: dict[float, Task[CaseResult]]
) -> dict[CaseName, Task[CaseResult]]:
    """Start the base from its penetration before, and the others from the base.

    In this order, few routes wait in memory.
    """
    tasks: dict[CaseName, Task[CaseResult]] = {}
    base, last = cases[0].scenario, list[Case]()
    for case in sorted(cases, key=lambda case: case.penetration):
        is_rough = detail == Detail.SAMPLE and not case.scenario.fleet.avs_are_drivers
        after = tasks[last[-1].name] if last and (is_rough or may_start_warm(case)) else None
        if case.scenario is base:
            is_near = last and (is_rough or case.penetration - last[-1].penetration <= _NEIGHBOURS)
            after = after if is_near and len(last) % _CHAIN else None
            if not is_rough and case.penetration == base.study.headline_penetration:
                after = None  # Samples start from its routes, which no other case may shape.
            after = starts.get(case.penetration, after) if is_rough else after
            last.append(case)
        tasks[case.name] = case_task(case, detail, after, note)
    return tasks


def _detour_task(
    base: Scenario, scenario: Scenario, penetration: float, start: Task[CaseResult] | None
) -> Task[Detours]:
    shares = [detours.choosing_share(one, penetration) for one in (base, scenario)]
    keys = [Case(*case).key for case in zip((base, scenario), shares, strict=True)]
    label = f"Finding which trips of {scenario.name} go round outside"
    usual = Task(
        label,
        fingerprint(keys[0], "selfish"),
        bool,
        partial(_selfish, base, shares[0]),
        start,
        start is None,
    )
    settings = scenario.study.demand.divert_minutes, scenario.study.demand.divert_kmh
    places = scenario.problem.roads.nodes.get_coordinates().to_numpy()
    key = fingerprint(
        keys, settings, scenario.problem.roads.slowdown, places, bool(shares[1] and penetration)
    )
    return Task(
        label, key, Detours, partial(detours.find_detours, base, scenario, penetration), usual
    )


def _selfish(
    base: Scenario, share: float, start: Routes | None, progress: Progress
) -> tuple[bool, Routes]:
    return True, detours.selfish_routes(base, share, start, progress)
