"""Solving a study's cases in each period of the year."""

from mixflow.config.edits import BASE
from mixflow.errors import collected_warnings
from mixflow.runner.case import Detail
from mixflow.runner.solve_cases import Cases, solve_cases
from mixflow.runner.tasks import Runner
from mixflow.scenario.apply import apply_all
from mixflow.scenario.baseline import Baseline
from mixflow.scenario.periods import in_period


def solve_periods(baseline: Baseline, cases: Cases, runner: Runner) -> dict[str, Cases]:
    """Return each period's cases. A scenario that is not in force has those of the base."""
    study, found = baseline.study, {}
    for period in study.periods:
        with collected_warnings():  # the study itself has given them
            own = in_period(baseline, period)
            scenarios = [] if own.problem is baseline.problem else apply_all(own)
        solved = cases
        if scenarios:
            note = f", in the period {period.name}"
            (solved,) = solve_cases([scenarios], study.penetrations, Detail.FLOWS, runner, [note])
        in_force = {one.name for one in own.study.scenario}
        found[period.name] = {
            (name, share): solved[name if name in in_force else BASE, share]
            for name, share in cases
        }
    return found
