"""A change in total travel time, rounded to what its range supports."""

from mixflow.output.words.numbers import amount, listed, percent, to_step
from mixflow.results.case_summary import Spread
from mixflow.results.summary import Summary

_TIME, _BENEFIT = ("{} less", "{} more"), ("a loss of {}", "a benefit of {}")
_NAMED = 4
_STEPS_IN_RANGE = 3
"""A figure is given to a digit that is no finer than about this part of its range."""


def effect_in_words(
    change: float, before: float, noise: float, summary: Summary, spread: Spread | None = None
) -> str:
    """End a sentence on what some cause does to the total travel time."""
    if abs(change) <= noise:
        return "make no difference to total travel time that can be told."
    lead, unit = f"{'raise' if change > 0 else 'lower'} total travel time", summary.social_cost_unit
    if spread is None or not before:
        return f"{lead} by {amount(abs(change))} {unit} ({percent(change, before)})."
    hours = to_step(abs(change), _step(change, spread))
    size = rough_percent(change, before, spread)
    return f"{lead} by {size} ({hours} {unit}). {range_in_words(change, before, spread)}"


def benefit_in_words(
    change: float, before: float, noise: float, summary: Summary, spread: Spread | None = None
) -> str:
    """End a sentence on the benefit that some cause brings."""
    if abs(change) <= noise:
        return "bring no benefit or loss that can be told."
    lead, unit = f"bring a {'benefit' if change > 0 else 'loss'} of", summary.social_cost_unit
    if spread is None or not before:
        share = percent(abs(change), before).lstrip("+")
        return f"{lead} {amount(abs(change))} {unit} ({share} of total travel time)."
    hours, size = to_step(abs(change), _step(change, spread)), rough_percent(change, before, spread)
    span = range_in_words(change, before, spread, _BENEFIT)
    return f"{lead} {size} of total travel time ({hours} {unit}). {span}"


def signed_range(change: float, before: float, spread: Spread | None) -> tuple[str, str]:
    """Return a change and its range as signed percentages, to the digits that a sentence has."""
    if spread is None:
        return percent(change, before), ""
    size = to_step(100 * change / before, _step(change, spread, 100 / before), signed=True)
    least, most = _percents(change, before, spread)
    ends = (
        f"{'-' if end < 0 else '+'}{_end(abs(end), (most - least) / _STEPS_IN_RANGE)}%"
        for end in (least, most)
    )
    return f"{size}%", " to ".join(dict.fromkeys(ends)) + ", too wide" * bool(spread.overloaded)


def rough_percent(change: float, before: float, spread: Spread) -> str:
    """Return the size of a change as a share of what was before."""
    return f"about {to_step(100 * abs(change) / before, _step(change, spread, 100 / before))}%"


def range_in_words(
    change: float, before: float, spread: Spread, ways: tuple[str, str] = _TIME
) -> str:
    """Say how far a change varies when the assumptions do, and which links make that absurd."""
    said = _span(change, before, spread, ways)
    if streets := list(spread.overloaded_streets[:_NAMED]):
        said += (
            " That range is too wide to use, because its far end comes from a few overloaded "
            f"links, on {listed(streets)}. Check their lanes and capacities."
        )
    return said


def _percents(change: float, before: float, spread: Spread) -> tuple[float, float]:
    found = 100 * change / before
    least, most = (100 * end / before for end in _ends(change, spread))
    if spread.least_percent is not None and spread.most_percent is not None:
        least, most = min(spread.least_percent, found), max(spread.most_percent, found)
    return least, most


def _span(change: float, before: float, spread: Spread, ways: tuple[str, str]) -> str:
    least, most = _percents(change, before, spread)
    step = (most - least) / _STEPS_IN_RANGE
    if least < 0 < most:
        fall, rise = (_end(abs(end), step) for end in (least, most))
        return (
            f"That is not certain: other fair assumptions give from {ways[0].format(f'{fall}%')} "
            f"to {ways[1].format(f'{rise}%')}."
        )
    low, high = (_end(end, step) for end in sorted((abs(least), abs(most))))
    span = f"{low}%" if low == high else f"{low}% to {high}%"
    return f"Other fair assumptions give {ways[change > 0].format(span)}."


def _end(size: float, step: float) -> str:
    """Write one end of a range with one digit at least, and about two at most."""
    return to_step(size, min(max(step, size / 20), size))


def _ends(change: float, spread: Spread) -> tuple[float, float]:
    return min(spread.least, change), max(spread.most, change)


def _step(change: float, spread: Spread, factor: float = 1.0) -> float:
    """Return how finely a change is known: to between one and three digits."""
    least, most = _ends(change, spread)
    return factor * min(max((most - least) / _STEPS_IN_RANGE, abs(change) / 100), abs(change))
