"""What a study takes its vehicles to do, and what a case means for their classes and riders."""

from collections.abc import Iterator

import pandas as pd

from mixflow.config.avs import FUTURES, HCM, OTHER, PAPER, AvSettings, RoadSpace
from mixflow.config.study import Study
from mixflow.network.settings import CostSettings
from mixflow.output.words.numbers import amount, duration, money, signed
from mixflow.results.case_summary import CaseSummary
from mixflow.results.impact_summary import Breakdown, Tolls
from mixflow.results.summary import Summary
from mixflow.runner.breakdown import MOST_FACTOR
from mixflow.runner.case_result import Riders

_SOURCES = {
    "cautious": "Its values are our assumptions.",
    "optimistic": (
        "Its road space is the Highway Capacity Manual's, and the rest are our assumptions."
    ),
}


def behaviour_in_words(avs: AvSettings) -> Iterator[str]:
    """Say how the AVs differ from the paper's."""
    own = avs.behaviour
    if own == PAPER:
        return
    parts = []
    if own.pce != 1:
        parts.append(f"an AV takes {_space(own.pce)}")
    if own.altruistic_share != 1:
        parts.append(f"{100 * own.altruistic_share:g}% of the AVs route for the common good")
    if own.trip_factor != 1:
        parts.append(f"AVs make {own.trip_factor:g} times the trips of the drivers they replace")
    said = f"Here {'; '.join(parts)}."
    if avs.future != "paper":
        ending = (
            f". {_SOURCES[avs.future]}"
            if own == FUTURES[avs.future]
            else " with the study's changes."
        )
        said += f" That is the {avs.future} future{ending}"
    yield said


def _space(pce: RoadSpace) -> str:
    if isinstance(pce, dict):
        named = {OTHER: 1.0} | pce
        other = named.pop(OTHER)
        listed = [f"{_space(value)} on roads of the class {name}" for name, value in named.items()]
        return ", ".join([*listed, f"{_space(other)} elsewhere"])
    if pce == HCM:
        return "the Highway Capacity Manual's road space"
    return "the road space of a car" if pce == 1 else f"the road space of {pce:g} cars"


def vehicles_in_words(study: Study, links: pd.DataFrame) -> tuple[str, ...]:
    """Return all that a study assumes of its vehicles beyond the paper's model."""
    said = list(behaviour_in_words(study.avs))
    for one in study.vehicle_class:
        said.append(
            f"A vehicle of the class {one.name} takes {_space(one.pce)}, and the "
            f"class has {'its share of' if one.becomes_av else 'no'} AVs."
        )
        if one.is_hgv:
            rule = links["hgv"]
            said.append(
                "It obeys the map's bans on heavy goods vehicles, which close "
                f"{(rule == 'no').sum():,} "
                f"links and keep {(rule == 'destination').sum():,} for access."
            )
    if loaded := int((links["fixed_load"] > 0).sum()):
        said.append(
            f"A fixed load takes road space on {loaded:,} links. It is no part of the flows or of "
            "total travel time."
        )
    return tuple(said)


def classes_in_words(case: CaseSummary, summary: Summary) -> Iterator[str]:
    """Give each class's mean trip, if there are several."""
    own = case.by_class.items()
    if means := [f"{name} {c.mean_time:,.2f}" for name, c in own if c.mean_time is not None]:
        yield f"The mean trip of each class takes, in {summary.time_unit}: {'; '.join(means)}."


def tolls_in_words(tolls: Tolls, case: CaseSummary, summary: Summary, costs: CostSettings) -> Tolls:
    """Say what the tolls raise."""
    said = f"Tolls raise {money(tolls.revenue, summary, 3)} in the hour"
    base = summary.case((summary.headline.scenario, case.penetration))
    if case.name != base.name and base.tolls and base.tolls.revenue:
        said += f", against {money(base.tolls.revenue, summary, 3)} in the base"
    said += ". That money is no part of total travel time."
    if summary.time_unit == "minutes":
        said += f" Car users are taken to value an hour at {value_of_an_hour(costs, summary)}."
    return tolls.updated(sentence=said)


def value_of_an_hour(costs: CostSettings, summary: Summary) -> str:
    """Give the money that an hour is worth, and say so if that is assumed."""
    ours = "" if costs.prices_time else ", which is our assumption: set costs.value_of_time"
    return f"{money(60 / costs.minutes_per_toll, summary, 2 + costs.prices_time)}{ours}"


def riders_in_words(riders: Riders, case: CaseSummary, summary: Summary) -> Riders:
    """Set what the riders give up against the AVs' gain."""
    best, gain = (
        "a route that is best for themselves" if case.tolls else "a fastest route",
        (case.benefit or 0.0) - (summary.baseline_of(case).benefit or 0.0)
        if summary.elasticity
        else -case.social_cost_change,
    )
    if not riders.payment:
        return riders.updated(sentence=f"All AVs take {best}, so their riders give up nothing.")
    cost = "time that the AVs do not save"
    if gain > case.social_cost_noise:
        cost = f"{riders.payment / gain:.0%} of the time that the AVs save"
    said = ". Paying the others for their extra time"
    if riders.nine_in_ten:
        said = (
            f"; one in ten loses {duration(riders.nine_in_ten, summary)} or more, and one in a "
            f"hundred {duration(riders.ninety_nine_in_hundred, summary)}. Paying every rider "
            "for that time"
        )
    return riders.updated(
        sentence=f"{riders.no_longer:.0%} of the AV trips take {best}{said} would cost {cost}."
    )


def breakdown_in_words(parts: Breakdown, case: CaseSummary, summary: Summary) -> Breakdown:
    """Give the AVs' effect by cause, and the added travel that would cancel it."""
    noise, own = case.social_cost_noise, (parts.routing, parts.following, parts.added_travel)
    shown = [signed(part if abs(part) > noise else 0.0) for part in own]
    first = (
        f"Taken in this order, total travel time changes by {shown[0]} {summary.social_cost_unit} "
        f"from how AVs choose routes, {shown[1]} from how closely they follow, and {shown[2]} from "
        "their added travel."
    )
    if abs(parts.response) > noise:
        first += f" The trips' response adds {signed(parts.response)}."
    second = "Even without added travel, the AVs bring no gain here."
    if (factor := parts.cancelling_trip_factor) is not None:
        second = (
            "The gain from routing and following is gone if AVs make "
            f"{amount(100 * (factor - 1), 2)}% "
            "more trips than the drivers that they replace."
        )
    elif parts.routing + parts.following < -noise:
        second = f"The gain would last even if AVs made {MOST_FACTOR:g} times the trips."
    return parts.updated(sentences=(first, second))
