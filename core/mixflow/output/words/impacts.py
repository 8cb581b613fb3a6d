"""What a case does to the trips, the distance driven, the lanes and the zones."""

from collections.abc import Iterator
from math import sqrt
from typing import Any

from mixflow.config.edits import BASE
from mixflow.output.words.numbers import amount, by_share, money, signed
from mixflow.results.case_summary import CaseSummary
from mixflow.results.impact_summary import AvLaneUse, Distribution, GroupChange
from mixflow.results.summary import Summary
from mixflow.results.what_if import WhatIf


def trips_in_words(case: CaseSummary | WhatIf, gap: float) -> dict[str, Any]:
    """Return a case's records of trips that are added, go round or move, with their sentences."""
    said = {}
    if changed := case.changed_trips:
        said["changed_trips"] = (
            f"At {100 * case.penetration:g}% AVs, this scenario has {amount(abs(changed.added))} "
            f"{'more' if changed.added >= 0 else 'fewer'} trips than the base, so its total travel "
            "time does not say whether the roads work better or worse."
        )
        if (effect := changed.effect_on_base_trips) is not None:
            change = by_share(effect, changed.time_of_base_trips or 0.0, max(sqrt(gap), 1e-4))
            said["changed_trips"] += (
                f" For the trips that the base has too, the time of an average one {change}."
            )
    if found := case.diversion:
        said["diversion"] = (
            f"{_trips(found.trips)} to or from outside the map go round to another gate, mostly "
            f"{' and '.join(found.gates)}. That is taken to cost them "
            f"{found.mean_minutes:.0f} minutes on average, which is in the totals."
        )
    if moved := case.relocation:
        said["relocation"] = (
            f"{_trips(moved.trips)} cannot use the street where they start or end, and use the "
            "nearest open one. The way between the two is counted at the time that it "
            "took to drive."
        )
    return {key: getattr(case, key).updated(sentence=sentence) for key, sentence in said.items()}


def _trips(count: float) -> str:
    return f"{count:,.0f} trips" if count >= 1.5 else "A few trips"


def distance_in_words(case: CaseSummary) -> Iterator[str]:
    """Say how the distance driven changes, in all and on residential streets."""
    if case.vehicle_km is None:
        return
    streets, least = case.residential, max(sqrt(case.gap), 1e-4)
    edits = "edits and the change in trips" if case.changed_trips else "edits"
    edits += " and without the trips that are cut off" if case.cut_off else ""
    for cause, change, on_streets in (
        (
            "AVs",
            case.vehicle_km_change if case.penetration and not case.trips_differ else None,
            streets and streets.change,
        ),
        (edits, case.vehicle_km_edit_effect, streets and streets.edit_effect),
    ):
        if change is None:
            continue
        said = (
            f"With the {cause}, the distance driven "
            f"{by_share(change, case.vehicle_km - change, least)}, and is "
            f"{amount(case.vehicle_km)} vehicle-km."
        )
        if streets and isinstance(on_streets, float) and (streets.vehicle_km or on_streets):
            effect = by_share(on_streets, streets.vehicle_km - on_streets, 10 * least)
            said += f" Traffic on residential streets {effect}."
        yield said


def av_lanes_in_words(use: AvLaneUse, shares: list[float]) -> AvLaneUse:
    """Say how the AV lanes are used, and at which of the penetrations solved they pay."""
    said = (
        f"The AV lanes are {use.share_of_capacity:.0%} of their roads' capacity and carry "
        f"{use.share_of_traffic:.0%} of the traffic. They take {abs(use.time_saved):.0%} "
        f"{'less' if use.time_saved >= 0 else 'more'} time than the lanes beside them."
    )
    if use.pays_at == ():
        said += " The scheme brings a benefit at none of the penetrations solved."
    elif use.pays_at:
        first = shares.index(use.pays_at[0])
        said += (
            f" The scheme starts to bring a benefit between {100 * shares[first - 1]:g}% "
            f"and {100 * shares[first]:g}% AVs, at about {use.pays_from:.0%}."
            if first
            else " The scheme brings a benefit even without AVs."
        )
        if ends := [f"{100 * one:g}%" for one in shares[first:] if one not in use.pays_at]:
            said += f" It no longer does at {', '.join(ends)}."
    return use.updated(sentence=said)


def distribution_in_words(found: Distribution, case: CaseSummary, summary: Summary) -> Distribution:
    """Say who gains and who loses."""
    cause = "edits and the change in trips" if case.changed_trips else found.cause
    said = [_by_zone(found, cause, summary.time_unit)] if found.zones_compared != 1 else []
    other = summary.case((BASE, 0.0 if case.scenario == BASE else case.penetration))
    paid = (case.tolls.revenue if case.tolls else 0.0) - (other.tolls.revenue if other.tolls else 0)
    if paid and (gain := found.travellers_gain) is not None:
        said.append(
            f"In time and tolls together, travellers {'gain' if gain > 0 else 'lose'} "
            f"{amount(abs(gain))} {summary.social_cost_unit}. Beside that, the revenue "
            f"{'rises' if paid > 0 else 'falls'} by {money(abs(paid), summary, 3)}."
        )
    if found.groups:
        said.append(
            f"By the {found.column} of the zone where it starts, the {cause} change a trip's mean "
            f"time in {summary.time_unit} as follows: {'; '.join(map(_of_group, found.groups))}."
        )
    return found.updated(sentences=said)


def _of_group(group: GroupChange) -> str:
    paid = f" and {signed(group.mean_toll_change, 2)} in tolls" if group.mean_toll_change else ""
    return f"{group.group}, {group.mean_time_change:+,.2f}{paid}"


def _by_zone(found: Distribution, cause: str, unit: str) -> str:
    said = f"The {cause} change no zone's mean travel time by enough to tell."
    if found.gaining_share or found.losing_share:
        said = (
            f"With the {cause}, {found.gaining_share:.0%} of the trips start in zones that "
            f"gain, and {found.losing_share:.0%} in zones that lose."
        )
    for zone, verb in ((found.gains_most, "gain"), (found.loses_most, "lose")):
        if zone:
            place = f"zone {zone.name}" if " " not in zone.name else zone.name
            said += (
                f" Those from {place} {verb} most, {amount(abs(zone.mean_gain or 0.0), 2)} "
                f"{unit} each."
            )
    if found.zones_left_out:
        said += (
            f" That leaves out {found.zones_left_out:,} zone(s) whose trips are gone or "
            "have no route."
        )
    return said
