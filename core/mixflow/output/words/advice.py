"""Which trips should be AVs, and what the tolls and lanes that were tried would do."""

from collections.abc import Iterator

from mixflow.advice.lanes import LANE_OF_UNKNOWN
from mixflow.advice.schemes import can_find_tolls
from mixflow.output.words.numbers import amount, money
from mixflow.output.words.vehicles import value_of_an_hour
from mixflow.results.advice_summary import STUDY_FILE, Advice, Option, Targeting
from mixflow.results.case_summary import CaseSummary
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary

_CERTAIN = 0.999


def advice_in_words(advice: Advice, summary: Summary, study: StudyResult) -> Advice:
    """Gather all that is said of what to do for the base, whichever questions were asked."""
    targeting, riders = summary.scenarios[0].targeting, summary.headline.riders
    said = [*(targeting.sentences if targeting else ()), *([riders.sentence] if riders else ())]
    said += _schemes(advice, summary, study)
    asked, base = study.study.analysis, study.scenarios[0]
    if asked.tolls and not can_find_tolls(base):
        said.append(
            "Tolls were not worked out: that needs the paper's two classes, with fully "
            "altruistic AVs."
        )
    elif asked.tolls and not any(option.streets for option in advice.tolls):
        said.append("No toll on a single link was found that helps.")
    if asked.lanes and not (base.links["lanes"] > 0).any():
        said.append(
            f"The links have no lanes, so one more lane is taken as {LANE_OF_UNKNOWN:.0%} more "
            "capacity, and no AV lane is tried."
        )
    return advice.updated(sentences=said)


def _schemes(advice: Advice, summary: Summary, study: StudyResult) -> Iterator[str]:
    def saving(option: Option) -> str:
        return f"{amount(abs(100 * option.gain / summary.headline.social_cost), 2)}%"

    lead, in_minutes = (
        f"At {100 * summary.headline.penetration:g}% AVs,",
        summary.time_unit == "minutes",
    )
    for toll in advice.tolls:
        where = f"{toll.links:,} links" + (f" ({'; '.join(toll.streets)})" if toll.streets else "")
        what = "could" if toll.streets else "would reach the best possible routing, and"
        if summary.elasticity:
            yield (
                f"{lead} tolls for human drivers on {where} would bring a "
                f"{'benefit' if toll.gain >= 0 else 'loss'} of {saving(toll)} of total "
                "travel time, "
                f"and raise {money(toll.revenue or 0, summary, 3)} an hour. They were chosen for "
                "fixed trips, and then tried on trips that respond."
            )
            continue
        yield (
            f"{lead} tolls for human drivers on {where} {what} "
            f"{'cut' if toll.gain >= 0 else 'raise'} "
            f"total travel time by {saving(toll)}. They would raise "
            f"{money(toll.revenue or 0, summary, 3)} an hour."
        )
    if advice.tolls and in_minutes:
        worth = value_of_an_hour(study.study.costs, summary)
        yield f"The tolls take an hour of a driver's time to be worth {worth}."
    for options, what in (
        (advice.lanes, "one more lane"),
        (advice.av_lanes, "reserving a lane for AVs"),
    ):
        if paying := [option for option in options if option.gain > 0][:3]:
            listed = "; ".join(
                f"{option.streets[0]} ({saving(option)} of total travel time"
                + (f", over {amount(option.lane_km)} km)" if option.lane_km else ")")
                for option in paying
            )
            yield f"{lead} {what} saves most on: {listed}."
        elif options:
            yield (
                f"{lead} {what} saves no time on any of the {len(options)} streets that were tried."
            )
    if advice.lanes and summary.elasticity:
        yield "Those savings are benefits, which count the new trips that a lane draws."
    elif advice.lanes:
        yield (
            "A new lane also draws new trips, so its saving is an upper limit. To count them, set "
            "demand.elasticity."
        )
    if advice.tolls or advice.lanes or advice.av_lanes:
        yield (
            f"{STUDY_FILE} holds these schemes as scenarios, to run and compare, and to get their "
            "ranges."
        )


def targeting_in_words(found: Targeting, baseline: CaseSummary) -> Targeting:
    """Say which of a scenario's trips should be AVs, or why that is not known."""
    if found.least_share is None:
        reason = (
            "Which trips should be AVs was not worked out: that needs fixed trips and the paper's "
            "two classes, of one road space, with no tolls or bans by class."
        )
        return found.updated(sentences=[reason])
    if found.certified is None or not found.optimum_gain:
        reason = (
            "AVs on every trip would save no time that can be told, so no choice of trips would."
        )
        return found.updated(sentences=[reason])
    whole, best = found.fleets[-1], found.optimum_gain
    percent = 100 * best / baseline.social_cost
    said = [
        f"If the right {whole.share:.1%} of the trips were AVs, they would give all that AVs on "
        f"every trip give: {amount(percent, 2)}% less travel time. Spread evenly, as many AVs give "
        f"{whole.even_gain / best:.0%} of that."
    ]
    if found.trip_by_trip and found.trip_by_trip < whole.share - 0.01:
        said.append(
            "That gives one share to all trips between two zones, whichever street they start "
            f"from. If single trips could be chosen, {found.trip_by_trip:.0%} would do."
        )
    if not found.exact:
        said.append(
            f"The network is too large to find the very least share. It lies between "
            f"{found.lower_bound:.1%} and {whole.share:.1%}."
        )
    if found.certified < _CERTAIN:
        said.append(
            f"Solved at those penetrations, they gave only {found.certified:.1%} of the gain."
        )
    for half in found.fleets[1:2] if len(found.fleets) > 1 else ():
        said.append(
            f"Half of that fleet, well chosen, gives {half.gain / best:.0%} of the gain; spread "
            f"evenly, it gives {half.even_gain / best:.0%}."
        )
    said.append(
        f"The most of those trips start from: {'; '.join(found.origins)}. {whole.file} "
        "has every pair."
    )
    return found.updated(sentences=said)
