"""What is said of one case. A scenario is first of all set against the base."""

from mixflow.config.edits import BASE
from mixflow.output.words.appraisal import FOR_FIXED_TRIPS, time_and_trips
from mixflow.output.words.changes import (
    benefit_in_words,
    effect_in_words,
    range_in_words,
    rough_percent,
)
from mixflow.output.words.numbers import amount, digits_to_show, duration, percent
from mixflow.results.case_summary import CaseSummary
from mixflow.results.summary import Summary
from mixflow.results.what_if import WhatIf

NO_RANGE = (
    "This case was not repeated with other assumptions, so it has no range, and its maps do not "
    "set apart the changes that are not certain."
)


def headline(summary: Summary, case: CaseSummary) -> str:
    """Say what a scenario's edits do, or of the base what the AVs do."""
    return finding(summary, case) if case.scenario == BASE else edit_finding(summary, case)


def finding(summary: Summary, case: CaseSummary) -> str:
    """Say what the AVs of a case do to the total travel time."""
    after, change = case.social_cost, case.social_cost_change
    before, unit = after - change, summary.social_cost_unit
    is_base, share = case.scenario == BASE, f"{100 * case.penetration:g}% AVs"
    if case.penetration == 0:
        lead = "With no AVs" if is_base else "With the edits and no AVs"
        return f"{lead}, total travel time is {amount(after)} {unit}."
    if case.trips_differ:
        return (
            f"With {share}, other trips have a route than with none, so the effect of the AVs on "
            "total travel time cannot be told."
        )
    lead = f"With {share}" if is_base else f"Once the edits are made, going from no AVs to {share}"
    if summary.elasticity:
        return _av_benefit(summary, case)
    lead += ", total travel time"
    if abs(change) <= case.social_cost_noise:
        return f"{lead} stays at {amount(before)} {unit}: any change is too small to tell."
    lead += " rises" if change > 0 else " falls"
    if spread := case.uncertainty and case.uncertainty.social_cost_change:
        size = rough_percent(change, before, spread)
        return f"{lead} by {size}. {range_in_words(change, before, spread)}"
    digits = digits_to_show(before, change)
    return (
        f"{lead} from {amount(before, digits)} to {amount(after, digits)} {unit} "
        f"({percent(change, before)})."
    )


def _av_benefit(summary: Summary, case: CaseSummary) -> str:
    """Say what the AVs of a case bring where trips respond, and then what that does to time."""
    other, noise, change = (
        summary.baseline_of(case),
        case.social_cost_noise,
        case.social_cost_change,
    )
    is_base = case.scenario == BASE
    lead = f"With {100 * case.penetration:g}% AVs{'' if is_base else ' and the edits'}, the AVs"
    if case.benefit is None or other.benefit is None:
        return f"{lead} have no benefit that can be told, since the trips do not compare."
    spread = case.uncertainty.benefit if case.uncertainty and is_base else None
    said = benefit_in_words(case.benefit - other.benefit, other.social_cost, noise, summary, spread)
    trips = case.trips.response - other.trips.response
    then = time_and_trips(change, other.social_cost, noise, trips, summary.social_cost_unit)
    return f"{lead} {said} {then}"


def edit_finding(summary: Summary, case: CaseSummary | WhatIf) -> str:
    """Say what a scenario's edits do, against the base at the same penetration."""
    share = f"{100 * case.penetration:g}%" if case.penetration else "no"
    effect, lead = case.edit_effect, f"Against the base, with {share} AVs in both, the edits"
    if case.changed_trips:
        return case.changed_trips.sentence
    if effect is None:
        return f"{lead} leave no trip a route, so total travel time does not compare."
    ranges = case.uncertainty if isinstance(case, CaseSummary) else None
    spread = ranges.edit_effect if ranges else None
    before = case.social_cost - effect
    said = f"{lead} {effect_in_words(effect, before, case.social_cost_noise, summary, spread)}"
    if summary.elasticity and case.edit_benefit is not None:
        noise, spread = case.social_cost_noise, ranges.edit_benefit if ranges else None
        if isinstance(case, CaseSummary):
            trips = case.trips.response - summary.case((BASE, case.penetration)).trips.response
        else:
            trips = case.trips_drawn
        then = time_and_trips(effect, before, noise, trips, summary.social_cost_unit)
        said = (
            f"{lead} {benefit_in_words(case.edit_benefit, before, noise, summary, spread)} {then}"
        )
        effect = -case.edit_benefit
    if not case.cut_off:
        return said
    said = f"For the trips that can be made both with and without the edits: {said}"
    if effect < 0 and case.cut_off.trips:
        said += " That is no gain, since the roads are emptier for the trips that are cut off."
    return said


def riders(summary: Summary, case: CaseSummary) -> list[str]:
    """Say what a case means for human drivers and for AV riders."""
    is_base, unit, lines = case.scenario == BASE, summary.time_unit, []
    other = summary.baseline_of(case) if is_base else summary.case((BASE, case.penetration))
    if other is case or case.cut_off or summary.elasticity or (is_base and case.trips_differ):
        return []
    if (human := case.mean_time_human) is not None and (was := other.mean_time_human) is not None:
        change = f"{duration(abs(human - was), summary)} {'more' if human > was else 'less'} than"
        lines.append(
            f"Human drivers take {human:,.1f} {unit} on average, which is "
            f"{change if abs(human - was) > 1e-4 * was else 'the same as'} "
            f"{'with no AVs' if is_base else 'in the base'}."
        )
    if (av := case.mean_time_av) is not None and (extra := case.av_extra_time) is not None:
        best = "the route that they would choose" if case.tolls else "their fastest route"
        longer = f"{duration(extra, summary)} longer" if extra > 1e-4 * av else "no longer"
        lines.append(f"AV riders take {av:,.1f} {unit}, which is {longer} than {best}.")
    return lines


def first_avs(summary: Summary, case: CaseSummary) -> str:
    """Say what the slope of a baseline means. It is empty where there is no slope."""
    slope, cost = case.social_cost_slope, case.social_cost
    if slope is None:
        return FOR_FIXED_TRIPS if summary.elasticity and case.scenario == BASE else ""
    if abs(slope) <= max(1e-6 * cost, 10 * case.social_cost_noise):
        return "The first AVs have no effect on total travel time that can be told."
    said = (
        f"The first AVs make traffic {'worse' if slope > 0 else 'better'}: total travel time "
        f"starts by changing {percent(slope / 100, cost)} for each 1% of AVs."
    )
    if slope > 0 and not summary.scenarios[0].curve:
        said += " That may soon end: to see where, ask for --curve."
    return said


def in_area(summary: Summary, case: CaseSummary) -> list[str]:
    """Say how much of a case's time and changes lies within the study area, unless all does."""
    part = case.in_area
    if part is None or summary.elasticity or part.social_cost >= case.social_cost * (1 - 1e-9):
        return []
    said = [
        "Those totals include travel outside the study area. Within it, total travel time is "
        f"{amount(part.social_cost)} {summary.social_cost_unit}."
    ]
    for cause, change in (
        ("edits", None if case.changed_trips or case.diversion else part.edit_effect),
        ("AVs", part.social_cost_change if case.penetration and not case.trips_differ else None),
    ):
        if change is not None:
            before, noise = part.social_cost - change, case.social_cost_noise
            said.append(f"There the {cause} {effect_in_words(change, before, noise, summary)}")
    return [" ".join(said)]


def case_lines(summary: Summary, case: CaseSummary) -> list[str]:
    """Return all that is said of one case, its headline first."""
    return [
        headline(summary, case),
        *case.findings,
        *riders(summary, case),
        *([finding(summary, case)] if case.scenario != BASE else []),
        *in_area(summary, case),
        *(note for note in case.notes if note not in case.findings),
        *([NO_RANGE] if summary.sureness and not case.uncertainty else []),
    ]
