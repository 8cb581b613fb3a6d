"""Numbers and their units, as a reader would write them."""

import math
from typing import NamedTuple

from mixflow.results.summary import Summary

KM_A_MILE = 1.609344


class Units(NamedTuple):
    """The units of flow, of time, of social cost, and of social cost along a link.

    Attributes
    ----------
    distance, km
        The name of the unit of distance, and its length in km.
    brief, briefs
        The unit of a small change in time, and how many of it make one of `time`.
    """

    flow: str
    time: str
    cost: str
    along: str
    distance: str
    km: float
    brief: str
    briefs: float


def units_of(summary: Summary) -> Units:
    """Return the units of some results."""
    cost, time = summary.social_cost_unit, summary.time_unit
    flow = "vehicles an hour" if cost == "vehicle-hours" else "file units"
    miles = summary.shown is not None and summary.shown.units == "miles"
    per = ("mile" if miles else "km") if summary.network.has_lengths else "link"
    distance = ("miles", KM_A_MILE) if miles and summary.network.has_lengths else ("km", 1.0)
    brief = ("seconds", 60.0) if time == "minutes" else (time, 1.0)
    return Units(flow, time, cost, f"{cost} per {per}", *distance, *brief)


def amount(value: float, digits: int = 3) -> str:
    """Write a number with at least `digits` significant digits, and never an exponent."""
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{min(max(places, 0), 9)}f}"


def rounded(value: float, digits: int = 2) -> str:
    """Write a number with just so many significant digits."""
    return amount(float(f"{value:.{digits}g}"), digits)


def money(value: float, summary: Summary, digits: int = 2, *, bare: bool = False) -> str:
    """Write an amount in the study's currency. A sign such as £ goes first, and a name last."""
    currency = summary.shown.currency if summary.shown else ""
    text = f"{value:,.2f}" if 0.095 <= abs(value) < 10 else rounded(value, digits)
    if currency and not currency[-1].isalpha():
        return f"{'-' * (value < 0)}{currency}{text.lstrip('-')}"
    return text if bare and not currency else f"{text} {currency or 'units of money'}"


def vehicles(flow: float) -> str:
    """Write a flow to the vehicle, or a small one to three digits."""
    return f"{flow:,.0f}" if flow >= 10 or not flow else amount(flow)


def duration(time: float, summary: Summary) -> str:
    """Write a trip's time or its change, in seconds if it is short."""
    if summary.time_unit != "minutes":
        return f"{amount(time, 2)} {summary.time_unit}"
    if (seconds := round(60 * time)) < 100:
        return f"{seconds} second{'s' * (seconds != 1)}" if seconds else "under a second"
    return f"{amount(time, 2)} minutes"


def signed(value: float, digits: int = 3) -> str:
    """Write a number with its sign."""
    return f"{'-' if value < 0 else '+'}{amount(abs(value), digits)}" if value else "0"


def by_share(change: float, before: float, least: float) -> str:
    """Say how something changes, in a verb and a percentage. Under `least` of it is no change."""
    if abs(change) <= least * before:
        return "stays the same"
    if not before:
        return "rises from nothing"
    size = abs(100 * change / before)
    if change < 0 and 99.5 <= size < 100 * (1 - 1e-9):
        return "falls by over 99%"
    return f"{'rises' if change > 0 else 'falls'} by {amount(size, 2)}%"


def to_step(value: float, step: float, *, signed: bool = False) -> str:
    """Write a number to the leading digit of `step`, which is how finely it is known."""
    places = -math.floor(math.log10(step)) if step > 0 else 0
    rounded = round(value, places)
    if not rounded:
        return "0"
    return f"{rounded:{'+' if signed else ''},.{max(places, 0)}f}"


def percent(change: float, before: float) -> str:
    """Write a change as a signed share of what was before."""
    if not before:
        return "from nothing"
    size = abs(100 * change / before)
    return "under 0.001%" if size < 0.001 else f"{'+' if change > 0 else '-'}{amount(size, 2)}%"


def digits_to_show(before: float, change: float) -> int:
    """Return how many digits it takes for a change to show."""
    return max(3, 2 + math.ceil(math.log10(max(abs(before / change), 1))))


def listed(names: list[str]) -> str:
    """Join names as a sentence does."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
