"""What a case does to the trips, the distance driven, the lanes and the zones."""

from collections.abc import Iterator
from math import sqrt
from typing import Any

from mixflow.config.edits import BASE
from mixflow.output.words.changes import range_in_words
from mixflow.output.words.numbers import amount, by_share, duration, money
from mixflow.results.case_summary import CaseSummary
from mixflow.results.impact_summary import AvLaneUse, Distribution, GroupChange
from mixflow.results.summary import Summary
from mixflow.results.what_if import WhatIf

_LEAST_DISTANCE = 1e-3


def trips_in_words(case: CaseSummary | WhatIf, gap: float) -> dict[str, Any]:
    """Return a case's records of trips that are added, go round or move, with their sentences."""
    said = {}
    if changed := case.changed_trips:
        given = " before any response" * bool(isinstance(case, CaseSummary) and case.trips.response)
        said["changed_trips"] = (
            f"At {100 * case.penetration:g}% AVs, this scenario has {amount(abs(changed.added))} "
            f"{'more' if changed.added >= 0 else 'fewer'} trips than the base{given}, so its total "
            "travel time does not say whether the roads work better or worse."
        )
        if (effect := changed.effect_on_base_trips) is not None:
            change = by_share(effect, changed.time_of_base_trips or 0.0, max(sqrt(gap), 1e-4))
            said["changed_trips"] += (
                f" For the trips that the base has too, the time of an average one {change}."
            )
            ranges = case.uncertainty if isinstance(case, CaseSummary) else None
            if ranges and ranges.effect_on_base_trips and change != "stays the same":
                before = changed.time_of_base_trips or 1.0
                said["changed_trips"] += (
                    f" {range_in_words(effect, before, ranges.effect_on_base_trips)}"
                )
    if found := case.diversion:
        said["diversion"] = (
            f"{_trips(found.trips)} to or from outside the map go round to another gate, mostly "
            f"{' and '.join(found.gates)}. That is taken to cost them "
            f"{found.mean_minutes:.0f} minutes on average, which is in the totals. The "
            "delay that they "
            "cause out there is not, which flatters the scheme."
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


def distance_in_words(case: CaseSummary, *, of_edits: bool) -> Iterator[str]:
    """Say how the edits or the AVs change the distance driven, unless it is too small to matter."""
    cause, change = "AVs", case.vehicle_km_change if case.penetration else None
    streets = case.residential
    on_streets = streets.change if streets else None
    if of_edits:
        cause, change = (
            "edits and the change in trips" if case.changed_trips else "edits",
            case.vehicle_km_edit_effect,
        )
        cause += " and without the trips that are cut off" if case.cut_off else ""
        on_streets = streets.edit_effect if streets else None
    if case.vehicle_km is None or change is None or (case.trips_differ and not of_edits):
        return
    least, parts = max(sqrt(case.gap), _LEAST_DISTANCE), []
    if abs(change) > least * (before := case.vehicle_km - change):
        parts.append(f"the distance driven {by_share(change, before, 0)}")
    if streets and on_streets and abs(on_streets) > 10 * least * (streets.vehicle_km - on_streets):
        effect = by_share(on_streets, streets.vehicle_km - on_streets, 0)
        parts.append(f"traffic on residential streets {effect}")
    if parts:
        yield f"With the {cause}, {', and '.join(parts)}."


def av_lanes_in_words(use: AvLaneUse, shares: list[float]) -> AvLaneUse:
    """Say how the AV lanes are used, and at which of the penetrations solved they pay."""
    said = (
        f"The AV lanes are {use.share_of_capacity:.0%} of their roads' capacity and carry "
        f"{use.share_of_traffic:.0%} of the traffic."
    )
    if use.share_of_traffic >= 0.005 and abs(use.time_saved) >= 0.005:
        way = "less" if use.time_saved > 0 else "more"
        said += f" They take {abs(use.time_saved):.0%} {way} time than the lanes beside them."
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
    """Say who gains and who loses. Only what the map of the zones colours is said."""
    cause = "edits and the change in trips" if case.changed_trips else found.cause
    said = _by_zone(found, cause, summary) if found.zones_compared != 1 else []
    other = summary.case((BASE, 0.0 if case.scenario == BASE else case.penetration))
    paid = (case.tolls.revenue if case.tolls else 0.0) - (other.tolls.revenue if other.tolls else 0)
    if case.scenario != BASE and paid and (gain := found.travellers_gain):
        said.append(
            f"In time and tolls together, travellers {'gain' if gain > 0 else 'lose'} "
            f"{amount(abs(gain), 2)} {summary.social_cost_unit}. Beside that, the revenue "
            f"{'rises' if paid > 0 else 'falls'} by {money(abs(paid), summary)} an hour."
        )
    if found.groups:
        groups = "; ".join(_of_group(group, summary) for group in found.groups)
        said.append(f"By the {found.column} of the zone where it starts, a mean trip: {groups}.")
    return found.updated(sentences=said)


def _of_group(group: GroupChange, summary: Summary) -> str:
    time, toll = group.mean_time_change, group.mean_toll_change
    paid = f" and pays {money(abs(toll), summary)} {'more' if toll > 0 else 'less'}" if toll else ""
    return f"{group.group}, {'loses' if time > 0 else 'gains'} {duration(abs(time), summary)}{paid}"


def _by_zone(found: Distribution, cause: str, summary: Summary) -> list[str]:
    sides = [
        (share, zone, verb)
        for share, zone, verb in (
            (found.gaining_share, found.gains_most, "gain"),
            (found.losing_share, found.loses_most, "lose"),
        )
        if zone
    ]
    if not sides:
        return []
    shares = (
        f"{_share(share)} of the trips start in zones that {verb}" for share, _, verb in sides
    )
    said = f"With the {cause}, {', and '.join(shares)}."
    for _, zone, verb in sides:
        place, gain = (
            f"zone {zone.name}" if " " not in zone.name else zone.name,
            zone.mean_gain or 0,
        )
        tolls = ", with tolls" * (
            abs(gain + zone.mean_time_change) > 0.2 * abs(gain) and _has_tolls(summary)
        )
        said += f" Those from {place} {verb} most, {duration(abs(gain), summary)} each{tolls}."
    if found.zones_left_out:
        said += f" That leaves out {found.zones_left_out:,} zones whose trips are gone or cut off."
    return [said.replace(" 1 zones ", " one zone ")]


def _has_tolls(summary: Summary) -> bool:
    return any(case.tolls for case in summary.cases)


def _share(share: float) -> str:
    return (
        "under 1%" if share < 0.005 else "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"
    )
