"""A curve of social cost against penetration, and what a planner reads from it."""

from dataclasses import dataclass

import numpy as np

from mixflow.model import Floats

GAIN_SHARES = (0.5, 0.9)


@dataclass(frozen=True)
class CurvePoint:
    """The social cost at one penetration, and where trips respond the benefit against no AVs."""

    penetration: float
    social_cost: float
    benefit: float | None = None


@dataclass(frozen=True)
class Curve:
    """The social cost from no AVs to all AVs. A figure that does not exist is None.

    Where trips respond, the landmarks are those of the social cost without AVs less the benefit,
    and the optimum is the least of that along the curve.

    Attributes
    ----------
    exact
        Whether the curve is known everywhere, and not only at its points.
    converged
        Whether every equilibrium behind it reached its gap.
    breakpoints
        On an exact curve, where total flows change course. Between them it is a parabola.
    worse_ranges
        Each range of penetrations in which the social cost is above the baseline.
    worst_penetration, worst_change
        Where the social cost is first at its highest above the baseline, and by what fraction.
    break_even
        The penetration from which it stays at or below the baseline, after being above it.
    optimum_social_cost
        The least that any routing gives. All-AV traffic misses it under tolls or an altruism
        other than 1. With classes, it is for their trips and road space at a penetration of 1.
    half_gain_penetration, nine_tenths_gain_penetration
        Where the curve first comes that far from the baseline to the optimum.
    """

    points: tuple[CurvePoint, ...]
    exact: bool
    converged: bool
    breakpoints: tuple[float, ...]
    worse_ranges: tuple[tuple[float, float], ...]
    worst_penetration: float | None
    worst_change: float | None
    break_even: float | None
    optimum_social_cost: float
    half_gain_penetration: float | None
    nine_tenths_gain_penetration: float | None
    sentences: tuple[str, ...]


@dataclass(frozen=True)
class Trace:
    """Points of a curve, between which a straight line finds each landmark well enough.

    Attributes
    ----------
    noise
        The difference in social cost that is too small to trust.
    breakpoints
        None unless the curve is exact.
    """

    penetration: Floats
    social_cost: Floats
    noise: float
    breakpoints: tuple[float, ...] | None = None

    def crossing(self, point: int, level: float) -> float:
        """Return where the curve meets a level between a point and the one before it."""
        (start, end), (first, last) = (
            values[point - 1 : point + 1] for values in (self.penetration, self.social_cost)
        )
        return float(start + (end - start) * np.clip((level - first) / (last - first), 0, 1))


def gain_levels(baseline: float, optimum: float) -> list[float]:
    """Return the social costs at half and nine tenths of the optimum's gain."""
    return [baseline - share * (baseline - optimum) for share in GAIN_SHARES]


def read_curve(
    trace: Trace,
    optimum: float,
    *,
    converged: bool,
    scale: float,
    cautions: list[str],
    routing_alone: bool = True,
) -> Curve:
    """Find a curve's landmarks and put them into words.

    `routing_alone` says that AVs differ from human drivers in nothing but their routes.
    """
    cost, baseline = trace.social_cost, float(trace.social_cost[0])
    ranges = _worse_ranges(trace)
    worst = change = break_even = None
    if ranges:
        worst = float(trace.penetration[np.argmax(cost >= cost.max() * (1 - 1e-11))])
        change = float(cost.max() / baseline - 1) if baseline else None
        break_even = ranges[-1][1] if cost[-1] <= baseline + trace.noise else None
    gains = baseline - optimum > trace.noise
    half, nine_tenths = (
        _first_at(trace, level) if gains else None for level in gain_levels(baseline, optimum)
    )
    exact = trace.breakpoints is not None
    sentences = (
        _harm_sentence(ranges, worst, change, break_even, exact),
        _gain_sentence(1 - optimum / baseline if gains else None, half, nine_tenths, routing_alone),
    )
    points = zip(trace.penetration.tolist(), (cost * scale).tolist(), strict=True)
    return Curve(
        points=tuple(CurvePoint(*point) for point in points),
        exact=exact,
        converged=converged,
        breakpoints=trace.breakpoints or (),
        worse_ranges=ranges,
        worst_penetration=worst,
        worst_change=change,
        break_even=break_even,
        optimum_social_cost=optimum * scale,
        half_gain_penetration=half,
        nine_tenths_gain_penetration=nine_tenths,
        sentences=(*sentences, *cautions),
    )


def _worse_ranges(trace: Trace) -> tuple[tuple[float, float], ...]:
    baseline = trace.social_cost[0]
    worse = trace.social_cost > baseline + trace.noise
    ends = [
        trace.crossing(point + 1, baseline) for point in np.flatnonzero(np.diff(worse)).tolist()
    ]
    return tuple(zip(ends[::2], [*ends[1::2], 1.0], strict=False))


def _first_at(trace: Trace, level: float) -> float | None:
    reached = np.flatnonzero(trace.social_cost[1:] <= level * (1 + 1e-13))
    return trace.crossing(reached[0] + 1, level) if len(reached) else None


def as_percent(fraction: float) -> str:
    """Write a fraction with one decimal, or with two significant digits if it is under 1%."""
    digits = np.format_float_positional(100 * fraction, 2, fractional=False, trim="-")
    return f"{digits if fraction < 0.01 else f'{100 * fraction:.1f}'.removesuffix('.0')}%"


def _harm_sentence(
    ranges: tuple[tuple[float, float], ...],
    worst: float | None,
    change: float | None,
    break_even: float | None,
    exact: bool,
) -> str:
    if worst is None:
        where = (
            "at none of the penetrations"
            if exact
            else "measurably at none of the penetrations solved"
        )
        return f"AVs raise total travel time {where}."
    spans = " and ".join(f"from {as_percent(start)} to {as_percent(end)}" for start, end in ranges)
    size = "" if change is None else f" (+{as_percent(change)})"
    ending = (
        "it is still above the baseline when all vehicles are AVs"
        if break_even is None
        else f"the break-even is at {as_percent(break_even)}"
    )
    return (
        f"AVs raise total travel time at penetrations {spans}. "
        f"The worst is at {as_percent(worst)}{size}, and {ending}."
    )


def _gain_sentence(
    gain: float | None, half: float | None, nine_tenths: float | None, routing_alone: bool
) -> str:
    if gain is None and not routing_alone:
        return (
            "At a penetration of 100%, no routing gives measurably less total travel time than the "
            "baseline."
        )
    if gain is None:
        return "No routing gives measurably less total travel time than human drivers alone."
    saving = f"The best routing saves {as_percent(gain)} of total travel time."
    if not routing_alone:
        saving = (
            f"A penetration of 100% with the best routing saves {as_percent(gain)} of total travel "
            "time."
        )
    if half is None:
        return f"{saving} No penetration gives half of that."
    rest = (
        "none gives nine tenths"
        if nine_tenths is None
        else f"{as_percent(nine_tenths)} gives nine tenths"
    )
    return f"{saving} A penetration of {as_percent(half)} gives half of that, and {rest}."
