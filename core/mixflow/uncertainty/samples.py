"""Solving a study's cases again under samples of its assumptions."""

from dataclasses import dataclass

import numpy as np

from mixflow.analysis.noise import cost_noise
from mixflow.config.edits import BASE, ScenarioSettings
from mixflow.errors import collected_warnings
from mixflow.results.study_result import StudyResult
from mixflow.runner.case import Case, Detail
from mixflow.runner.case_result import IN_TIME
from mixflow.runner.solve_cases import Cases, solve_cases
from mixflow.runner.tasks import Runner
from mixflow.scenario.apply import apply
from mixflow.uncertainty import design
from mixflow.uncertainty.design import Draw
from mixflow.uncertainty.vary import varied

_FINEST_GAP, _COARSEST_GAP = 1e-6, 1e-4


@dataclass(frozen=True, eq=False)
class Samples:
    """All samples of a study.

    Attributes
    ----------
    spreads
        The assumptions that were varied.
    gap
        That of the base. A scenario with a small effect is solved more closely, with its own base.
    cases
        For each scenario, its cases and the base's in each sample.
    one_by_one
        For `uncertainty.explain`: samples of the headline, with one assumption varied at a time.
    """

    spreads: dict[str, float]
    gap: float
    cases: dict[str, list[Cases]]
    one_by_one: dict[str, list[Cases]]

    @property
    def missed(self) -> int:
        """How many cases missed their gap."""
        sets = (one for own in (*self.cases.values(), *self.one_by_one.values()) for one in own)
        return len(
            {id(r.time) for one in sets for r in one.values() if not r.convergence.converged}
        )


def solve_samples(result: StudyResult, runner: Runner) -> Samples | None:
    """Solve the samples that the study asks for, or else the quick ones of estimated trips."""
    study, settings, problem = result.study, result.study.uncertainty, result.baseline.problem
    spreads, headline = design.spreads_of(problem, study), sorted({0.0, study.headline_penetration})
    count = settings.runs_for(problem.estimated)
    if not (count and spreads and len(result.cases) > 1):
        return None
    load = result.cases[BASE, 0.0].load[: len(problem.roads.links)]
    near = [Case(result.cases[BASE, share].scenario, share) for share in headline]

    def solved(
        draws: list[Draw],
        scenarios: list[ScenarioSettings],
        gap: float,
        shares: list[float],
        notes: list[str],
    ) -> list[Cases]:
        with collected_warnings():  # the study itself has given them
            baselines = (varied(result.baseline, draw, spreads, load, gap) for draw in draws)
            sets = [[apply(one), *(apply(one, own) for own in scenarios)] for one in baselines]
        return solve_cases(sets, shares, Detail.SAMPLE, runner, notes, near)

    gaps, shares = (
        _gaps(result, headline),
        headline if settings.runs is None else study.penetrations,
    )
    draws, cases = design.draws(spreads, count, settings.seed), dict[str, list[Cases]]()
    notes = [f", repeat {number + 1} of {count}" for number in range(count)]
    for gap in dict.fromkeys(gaps.values()):
        found = solved(
            draws, [one for one in study.scenario if gaps[one.name] == gap], gap, shares, notes
        )
        cases |= {name: found for name in gaps if gaps[name] == gap}
    one_by_one = {
        name: solved(alone, [], gaps[BASE], headline, [f", varying {name}"] * len(alone))
        for name in spreads
        if settings.explain and study.headline_penetration
        for alone in [_alone(name, settings.seed)]
    }
    runner.kept.clear()
    return Samples(spreads, gaps[BASE], cases, one_by_one)


def _alone(name: str, seed: int) -> list[Draw]:
    """Vary one assumption alone: by a standard deviation each way, or through its other shapes."""
    if name == design.SHAPE:
        return [Draw({}, shape) for shape in design.SHAPES[1:]]
    return [Draw({name: off}, seed=(seed,)) for off in (-1.0, 1.0)]


def _gaps(result: StudyResult, shares: list[float]) -> dict[str, float]:
    """Return for each scenario the loosest gap at which its findings stand clear of the error.

    That is where the bound on the error is the smallest finding. The error itself is a few per cent
    of that bound.

    Each depends on that scenario and the base alone, so that no scenario moves another's range.
    """
    study, cases = result.study, result.cases

    def needed(scenario: str) -> float:
        effects = [
            abs(
                cases[scenario, share].net_cost[IN_TIME]
                / (cases[other].net_cost[IN_TIME] or np.inf)
                - 1
            )
            for share in shares
            for other in {(scenario, 0.0), (BASE, share)} - {(scenario, share)}
        ]
        gap = np.clip(
            min(effects, default=1.0) / cost_noise(1.0, 1.0),
            _FINEST_GAP,
            _COARSEST_GAP,
        )
        return float(10 ** (np.floor(2 * np.log10(gap) + 1e-9) / 2))

    usual = needed(BASE)
    gaps = {
        one.name: usual if needed(one.name) >= usual else _FINEST_GAP for one in study.scenarios
    }
    is_quick = study.uncertainty.runs is None
    return {name: max(gap * is_quick, study.solver.gap) for name, gap in gaps.items()}
