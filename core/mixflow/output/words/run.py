"""What is said of a whole run, and of a comparison."""

from collections.abc import Sequence

from mixflow.config.edits import BASE
from mixflow.output.words.appraisal import time_and_trips
from mixflow.output.words.cases import case_lines, edit_finding, first_avs, headline
from mixflow.output.words.changes import benefit_in_words, effect_in_words
from mixflow.output.words.numbers import amount, listed
from mixflow.output.words.rewording import in_own_units
from mixflow.results.case_summary import CaseSummary
from mixflow.results.comparison import Totals
from mixflow.results.summary import Summary
from mixflow.results.what_if import WhatIf
from mixflow.runner.case import case_label

_FUNCTIONS = {"bpr": "BPR", "akcelik": "Akçelik"}
ESTIMATED = (
    "Estimated demand: the trips are modelled, not observed. Read the results as an illustration, "
    "and give a local trip table or counts before deciding on them."
)
ADJUSTED = "Estimated demand: the trips are modelled and fitted to counts, not observed."


def with_lines(summary: Summary) -> Summary:
    """Return the summary with its findings in words, and those of each case."""
    cases = []
    for case in summary.cases:
        slope = [] if case.penetration else [first_avs(summary, case)]
        lost = case.no_route
        first = [lost] if lost and _is_much(summary, case.scenario) else []
        lines = _final(first + case_lines(summary, case) + slope, summary)
        findings = [*first, headline(summary, case), *case.findings]
        cases.append(case.updated(lines=lines, findings=findings))
    return summary.updated(cases=cases, lines=_final(closing_lines(summary), summary))


def _final(lines: list[str], summary: Summary) -> list[str]:
    return [in_own_units(line, summary) for line in lines if line.strip()]


def no_route(summary: Summary) -> list[str]:
    """Return what is said before all else: which trips have no route."""
    return [
        one.no_route for one in summary.scenarios if one.no_route and _is_much(summary, one.name)
    ]


def _is_much(summary: Summary, scenario: str) -> bool:
    """Tell whether lost trips bear on a finding. A few that the base lacks get only a warning."""
    return scenario != BASE or summary.trips.unreachable > 0.001 * summary.trips.total


def standing_cautions(summary: Summary) -> list[str]:
    """Return what goes with every statement about these results."""
    said = []
    if not summary.converged:
        said.append("NOT CONVERGED: a case missed its gap. Do not rely on these figures.")
    if summary.demand_estimated:
        said.append(ADJUSTED if summary.demand.adjusted else ESTIMATED)
    return said


def caveats(summary: Summary, scenarios: Sequence[str] = (), losing: Sequence[str] = ()) -> str:
    """Return what must stand beside every map of these results, and of some scenarios.

    `losing` names scenarios outside the results in which trips have no route.
    """
    notes = []
    own = [name for name in scenarios if summary.scenario(name).no_route]
    losing = list(dict.fromkeys([*(name for name in own if _is_much(summary, name)), *losing]))
    if losing:
        notes.append(f"TRIPS MISSING: some have no route in {listed(losing)}")
    if summary.demand_estimated:
        notes.append("estimated demand")
    if not summary.converged:
        notes.append("NOT CONVERGED")
    return f" ({'; '.join(notes)})" if notes else ""


def closing_lines(summary: Summary) -> list[str]:
    """Return the few lines that end a run."""
    lines = [*no_route(summary), *place_in_words(summary)]
    for scenario in summary.scenarios:
        baseline, *cases = summary.cases_of(scenario.name)
        said = [edit_finding(summary, baseline)] if scenario.name != BASE and cases else []
        for case in cases or [baseline]:
            said += case_lines(summary, case) if len(cases) <= 2 else [headline(summary, case)]
        if len(cases) > 2:
            middle = cases[(len(cases) - 1) // 2]
            said += [
                f"At {100 * middle.penetration:g}%:",
                *(f"  {line}" for line in case_lines(summary, middle)[1:]),
            ]
        said.append(first_avs(summary, baseline))
        said += scenario.curve.sentences if scenario.curve else []
        if scenario.targeting and scenario.name != BASE:  # the base's is part of the advice
            said += scenario.targeting.sentences
        said += _holding(baseline)
        for case in cases[-1:]:
            said += [f"At {100 * case.penetration:g}%: {line}" for line in _holding(case)]
        lines += (
            [f"{scenario.name}:", *(f"  {line}" for line in said)]
            if len(summary.scenarios) > 1
            else said
        )
    lines += summary.appraisal
    for part in (summary.sureness, summary.advice, summary.trust):
        lines += part.sentences if part else ()
    return lines + standing_cautions(summary)


def _holding(case: CaseSummary) -> list[str]:
    return [verdict.sentence for verdict in case.verdicts if verdict.answer == "holds"]


def place_in_words(summary: Summary) -> list[str]:
    """Say which place a name was taken for, since many share one."""
    return [f"The area is {place}."] if (place := summary.network.place) else []


def assumptions(summary: Summary, delay_function: str) -> list[str]:
    """Say what the results rest on."""
    trips = summary.trips
    lines = [
        *place_in_words(summary),
        "The model is static: one peak hour, with no queues that spill back.",
        *(summary.vehicles or ["AVs change routes, not the capacity of roads."]),
        *(() if summary.elasticity else ["Trips are fixed: they do not respond to their cost."]),
        *summary.appraisal,
        f"Travel time grows with flow by the {_FUNCTIONS.get(delay_function, delay_function)} "
        f"function. AVs count {summary.altruism:.0%} of the delay that they cause others.",
        f"{summary.network.links:,} links and {summary.demand.zones:,} zones carry "
        f"{trips.assigned:,.0f} trips. {trips.intrazonal:,.0f} more stay within their zone, "
        f"and {trips.unreachable:,.0f} have no route.",
    ]
    if km := summary.network.surroundings_km:
        lines.append(f"The main roads within {km:g} km around the study area are modelled too.")
    if approaches := summary.network.junction_approaches:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in approaches.items())
        lines.append(f"Traffic queues on the approaches to junctions: {listed}.")
    if summary.network.rated:
        country = summary.network.country
        whose = f"the general limits of the country {country}" if country else "their class's"
        lines.append(
            f"Roads without a mapped limit have {whose}. Speeds on empty roads follow from the "
            "limit, the kind of road, its surroundings and its bends."
        )
    if shares := {k: v for k, v in (summary.network.assumed_share or {}).items() if v}:
        listed = ", ".join(f"{name} on {share:.0%}" for name, share in shares.items())
        lines.append(f"Defaults by road class stand in for {listed} of the roads' length.")
    return _final(lines + list(summary.demand.assumptions), summary)


def what_if_lines(summary: Summary, found: WhatIf) -> list[str]:
    """Say what a what-if found: any trips that are cut off, and then its headline."""
    return [
        *([found.no_route] if found.no_route else []),
        edit_finding(summary, found),
        *(moved.sentence for moved in (found.diversion, found.relocation) if moved),
        *standing_cautions(summary.updated(converged=found.converged)),
        "This is a first look. Run the study for the range, the other maps and the report.",
    ]


def comparison_lines(summary: Summary, totals: Totals) -> list[str]:
    """Say how two cases differ, and how much of that is due to the edits and to the AVs."""
    before, after = totals.before, totals.after
    lines = []
    if totals.trips_lost:
        word = "more" if totals.trips_lost > 0 else "fewer"
        left = (
            "total travel time does not compare"
            if totals.social_cost_change is None
            else "only the others are compared"
        )
        lines.append(
            f"{amount(abs(totals.trips_lost))} {word} trips have no route, so {left}. Time that is "
            "missing on the map is not time saved."
        )
        lines += filter(None, [summary.scenario(after.scenario).no_route])
    edits, was = "The edits", before.social_cost
    if totals.trips_lost > 0 and totals.social_cost_change is not None:
        was = after.social_cost - totals.social_cost_change
    if before.scenario != BASE:
        edits = f"Against {before.scenario}, the edits of {after.scenario}"
        edits = edits if after.scenario != BASE else f"The roads without {before.scenario}"
    if totals.trips_added:
        edits = "Those trips and the edits together"
        lines.append(
            f"The two cases differ by {amount(abs(totals.trips_added))} trips, so the totals do "
            "not say whether the roads work better or worse."
        )
    # The range is that of the whole change, so it goes with a cause only if there is no other.
    is_one_cause = before.scenario == after.scenario or before.penetration == after.penetration
    say, noise = effect_in_words, totals.social_cost_noise
    figures = totals.edit_effect, totals.av_effect, totals.social_cost_change, totals.spread
    if summary.elasticity:
        say = benefit_in_words
        figures = totals.edit_benefit, totals.av_benefit, totals.benefit, totals.benefit_spread
    of_edits, of_avs, whole, spread = figures
    for change, subject, differs in (
        (of_edits, edits, before.scenario != after.scenario),
        (of_avs, "The AVs", before.penetration != after.penetration),
    ):
        if differs and change is not None:
            lines.append(
                f"{subject} {say(change, was, noise, summary, spread if is_one_cause else None)}"
            )
    if spread and whole and not is_one_cause:
        lines.append(f"Together they {say(whole, was, noise, summary, spread)}")
    if summary.elasticity and (time := totals.social_cost_change) is not None:
        lines.append(time_and_trips(time, was, noise, totals.trips_drawn, summary.social_cost_unit))
    if before.scenario != after.scenario and (
        diversion := summary.scenario(after.scenario).diversion
    ):
        lines.append(diversion.sentence)
    which = f"Here {case_label(after.name)} is compared with {case_label(before.name)}."
    return _final([*lines, which, *standing_cautions(summary)], summary)
