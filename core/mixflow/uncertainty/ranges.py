"""What the samples say of a change: its range, and how often it keeps its sign."""

import numpy as np
import pandas as pd

from mixflow.config.edits import BASE
from mixflow.model import Floats
from mixflow.results.case_summary import CaseSummary, Spread, Uncertainty, spread_of
from mixflow.results.edit_effect import EditEffect, edit_effect
from mixflow.results.impact_summary import ChangedTrips
from mixflow.results.overload import hot_spots
from mixflow.results.summary import Summary
from mixflow.results.uncertainty_summary import Influence, UncertaintySummary
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import IN_TIME, CaseResult
from mixflow.runner.solve_cases import Cases
from mixflow.uncertainty.samples import Samples

_ABSURD_TIMES, _ABSURD_SHARE = 10, 0.1
"""A range is absurd if one end is this many times the other, and this share of all travel time."""


def with_ranges(summary: Summary, samples: Samples) -> Summary:
    """Add the ranges of the cases that were sampled, and what the samples say of the whole."""
    cases = [_with_range(case, samples, summary.cases[0].social_cost) for case in summary.cases]
    cases = [_with_rank_holds(case, cases) for case in cases]
    headline, found = (
        summary.headline,
        UncertaintySummary(varied=tuple(samples.spreads), gap=samples.gap),
    )
    rivals = sorted(
        (-case.benefit, position, case.scenario, case.uncertainty.benefits)
        for position, case in enumerate(cases)
        if case.uncertainty and case.penetration == headline.penetration
        if case.benefit is not None and not (case.cut_off or case.changed_trips)
    )
    if len(rivals) > 1:
        losses = -np.array([rival[3] for rival in rivals]).T
        holds = (np.diff(losses) >= -1e-12 * headline.social_cost).all(axis=1).mean()
        found = found.updated(ranking=[rival[2] for rival in rivals], ranking_holds=holds)
    usual = -100 * (headline.benefit or 0.0) / (summary.cases[0].social_cost or np.inf)
    influences = [
        Influence(assumption=name, least_percent=min(changes), most_percent=max(changes))
        for name, own in samples.one_by_one.items()
        for changes in [
            [usual, *(100 * (_net_costs(own, headline.name) / _costs(own, (BASE, 0.0)) - 1))]
        ]
    ]
    influences.sort(key=lambda one: one.least_percent - one.most_percent)
    return summary.updated(cases=cases, sureness=found.updated(influences=influences))


def _with_range(case: CaseSummary, samples: Samples, without_avs: float) -> CaseSummary:
    own, base = samples.cases[case.scenario], (BASE, case.penetration)
    if case.name not in own[0]:
        return case
    costs, alone = _costs(own, case.name), _costs(own, (case.scenario, 0.0))
    # Set on the base's own samples, the costs of scenarios at different gaps still compare.
    shift = _costs(samples.cases[BASE], base) - _costs(own, base)
    found = Uncertainty(runs=len(own), social_costs=(costs + shift).tolist())
    if case.penetration:
        spread = _spread(case, (case.scenario, 0.0), own, costs - alone, case.social_cost_change)
        found = found.updated(social_cost_change=spread)
    of_base = samples.cases[BASE]
    benefits = _net_costs(of_base, (BASE, 0.0)) - _net_costs(of_base, base)
    if case.edit_effect is not None and case.edit_benefit is not None:
        effects = [edit_effect(one[base], one[case.name]) for one in own]
        changes = np.array([one.social_cost or 0.0 for one in effects])
        gains = np.nan_to_num([one.benefit[IN_TIME] for one in effects])
        if added := case.changed_trips:
            found = found.updated(
                effect_on_base_trips=_of_base_trips(added, effects, own[0][base], case)
            )
        before = costs - changes, case.social_cost - case.edit_effect
        benefits = benefits + gains
        found = found.updated(
            edit_effect=_spread(case, base, own, changes, case.edit_effect),
            edit_benefit=_blamed(
                spread_of(gains, before[0], case.edit_benefit, before[1], case.social_cost_noise),
                -gains,
                before[0],
                own,
                (base, case.name),
            ),
        )
    if case.benefit is not None and case.name != (BASE, 0.0):
        none = _costs(of_base, (BASE, 0.0))
        spread = spread_of(benefits, none, case.benefit, without_avs, case.social_cost_noise)
        found = found.updated(
            benefit=_blamed(spread, -benefits, none, own, ((BASE, 0.0), case.name))
        )
    return case.updated(uncertainty=found.updated(benefits=benefits.tolist()))


def _of_base_trips(
    added: ChangedTrips, effects: list[EditEffect], base: CaseResult, case: CaseSummary
) -> Spread | None:
    if added.effect_on_base_trips is None or not added.time_of_base_trips:
        return None
    zones = [pd.DataFrame(one.zones).dropna() for one in effects]
    changes, before = (
        base.scenario.hours * np.array([own["trips"] @ own[column] for own in zones])
        for column in ("change", "before")
    )
    found, was = added.effect_on_base_trips, added.time_of_base_trips
    return spread_of(changes, before, found, was, case.social_cost_noise)


def _with_rank_holds(case: CaseSummary, cases: list[CaseSummary]) -> CaseSummary:
    if not (case.rank and case.uncertainty):
        return case
    rivals = (one for one in cases if one.rank and one.penetration == case.penetration)
    benefits = np.array([one.uncertainty.benefits for one in rivals if one.uncertainty])
    ranks = 1 + (benefits > np.add(case.uncertainty.benefits, case.social_cost_noise)).sum(axis=0)
    return case.updated(
        uncertainty=case.uncertainty.updated(rank_holds=(ranks == case.rank).mean())
    )


def _spread(
    case: CaseSummary, other: CaseName, samples: list[Cases], changes: Floats, found: float
) -> Spread:
    """Return the range of a change from `other`."""
    before = _costs(samples, case.name) - changes
    spread = spread_of(changes, before, found, case.social_cost - found, case.social_cost_noise)
    return _blamed(spread, changes, before, samples, (other, case.name))


def _blamed(
    spread: Spread,
    changes: Floats,
    before: Floats,
    samples: list[Cases],
    between: tuple[CaseName, CaseName],
) -> Spread:
    """If a range of `changes` in cost is absurd, find the links to blame."""
    far = int(np.abs(changes).argmax())
    if abs(changes[far]) <= max(_ABSURD_TIMES * np.abs(changes).min(), _ABSURD_SHARE * before[far]):
        return spread
    # The AVs or the edits may cause the overload, or relieve it.
    links = hot_spots(samples[far][between[int(changes[far] > 0)]])
    return spread.updated(
        overloaded=links["link_id"].tolist(), overloaded_streets=links["street"].unique().tolist()
    )


def _costs(samples: list[Cases], name: CaseName) -> Floats:
    return np.array([one[name].social_cost for one in samples])


def _net_costs(samples: list[Cases], name: CaseName) -> Floats:
    return np.array([one[name].net_cost[IN_TIME] for one in samples])
