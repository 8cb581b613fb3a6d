"""The report's charts, as pictures that a page can hold."""

import base64
from io import BytesIO

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mixflow.config.edits import BASE
from mixflow.output.words.overview import figures_of
from mixflow.results.case_summary import Spread
from mixflow.results.summary import Summary

_INCHES, _DPI = 7.0, 170
_LINE_INCHES, _ASIDE = 0.22, 0.008
_ROOM = 2.5
"""A range may stretch a chart by this many times the span of its points, on each side."""
_SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's colours."""


def avs_picture(summary: Summary) -> str:
    """Return the change in the base's total travel time as AVs arrive."""
    responds = summary.elasticity > 0
    figure, axes = _by_share(f"{'Benefit' if responds else 'Travel time'}, against no AVs")
    cases, curve = summary.cases_of(BASE), summary.scenarios[0].curve
    none = cases[0].social_cost or 1.0
    if curve:
        shares = [point.penetration for point in curve.points]
        traced = [p.social_cost - none if p.benefit is None else p.benefit for p in curve.points]
        axes.plot(shares, np.divide(traced, none), color=_SERIES[0])
    changes = (
        np.array([c.benefit if responds else c.social_cost_change for c in cases], float) / none
    )
    style = "o" if curve else "o:"
    axes.plot([case.penetration for case in cases], changes, style, color=_SERIES[0])
    if (targeting := summary.scenarios[0].targeting) and targeting.fleets:
        shares = [0, *(fleet.share for fleet in targeting.fleets)]
        gains = [0, *(-fleet.gain / none for fleet in targeting.fleets)]
        axes.plot(shares, gains, "s:", color=_SERIES[2], label="AVs on well-chosen trips")
        even = [-fleet.even_gain / none for fleet in targeting.fleets]
        axes.plot(shares[1:], even, "o", color=_SERIES[0], label="AVs spread evenly")
        axes.legend(frameon=False)
    spreads = [(case.penetration, figures_of(summary, case)[2]) for case in cases]
    draw_ranges(axes, [(share, *_ends(own, none), _SERIES[0]) for share, own in spreads if own])
    return _finished(figure)


def edits_picture(summary: Summary) -> str:
    """Return each scenario against the base, as the tables of the schemes have it."""
    figure, axes = _by_share(
        f"{'Benefit' if summary.elasticity else 'Travel time'}, against the base"
    )
    count, bars = len(summary.scenarios) - 1, []
    for index, scenario in enumerate(summary.scenarios[1:], 1):
        colour, shares, changes = _SERIES[index % len(_SERIES)], [], []
        aside = _ASIDE * (index - (count + 1) / 2) * (summary.cases[-1].penetration or 1.0)
        for case in summary.cases_of(scenario.name):
            change, before, spread = figures_of(summary, case)
            if change is not None and before:
                shares.append(case.penetration + aside)
                changes.append(change / before)
                bars += [(shares[-1], *_ends(spread, before), colour)] if spread else []
        name = scenario.name.replace("$", r"\$") + ("" if shares else " (does not compare)")
        axes.plot(shares, changes, "os^vD<>P"[index % 8] + ":", color=colour, label=f" {name}")
    draw_ranges(axes, bars)
    figure.set_figheight(figure.get_figheight() + _LINE_INCHES * -(-count // 2))
    figure.legend(frameon=False, loc="outside lower center", ncols=2)
    return _finished(figure)


def draw_ranges(axes: Axes, bars: list[tuple[float, float, float, str]]) -> None:
    """Add bars. One that would flatten the points runs off the chart, and says where it ends."""
    low, high = axes.get_ylim()
    least, most = low - _ROOM * (high - low), high + _ROOM * (high - low)
    for share, start, end, colour in bars:
        axes.vlines(share, max(start, least), min(end, most), colour, linewidth=5, alpha=0.25)
        for value, edge, marker in ((start, least, "v"), (end, most, "^")):
            if not least <= value <= most:
                axes.plot(share, edge, marker, color=colour, markersize=4)
                text = (
                    f" to {100 * value:+,.0f}%" if abs(value) >= 0.1 else f" to {100 * value:+.2g}%"
                )
                axes.annotate(text, (share, edge), color=colour, va="center", fontsize=8)


def _ends(spread: Spread, before: float) -> tuple[float, float]:
    """Return a range as shares, each of its own repeat's total, as the sentences give it."""
    if spread.least_percent is None or spread.most_percent is None:
        return spread.least / before, spread.most / before
    return spread.least_percent / 100, spread.most_percent / 100


def _by_share(label: str) -> tuple[Figure, Axes]:
    figure = Figure((_INCHES, 2.7), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="#333333", linewidth=1)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.yaxis.set_major_formatter(
        lambda value, _: f"{round(100 * value, 6):+g}%" if abs(value) > 1e-8 else "0"
    )
    axes.set(xlabel="Share of trips by AV", ylabel=label)
    return figure, axes


def counts_picture(counts: pd.DataFrame) -> str:
    """Return modelled against counted flows."""
    figure = Figure((4.5, 4.2), layout="constrained")
    axes = figure.subplots()
    counts = counts[counts["flow"].notna()]
    top = 1.05 * counts[["count", "flow"]].to_numpy().max()
    axes.plot([0, top], [0, top], color="#999999", linewidth=1)
    # GEH is 5 where a flow differs from its count by this much.
    count = np.linspace(0, top, 100)
    half = np.sqrt(25 * count + 25**2 / 16)
    axes.fill_between(
        count,
        (count + 25 / 4 - half).clip(0),
        count + 25 / 4 + half,
        color="#e3e6ea",
        label="GEH under 5",
    )
    for held_out, rows in counts.groupby("held_out"):
        label = "held out" if held_out else "fitted" if counts["held_out"].any() else "counts"
        axes.scatter(rows["count"], rows["flow"], 14, _SERIES[int(bool(held_out))], label=label)
    axes.legend(frameon=False)
    axes.set(xlabel="Counted flow", ylabel="Modelled flow without AVs")
    return _finished(figure)


def _finished(figure: Figure) -> str:
    """Return a picture as an address that holds it."""
    figure.axes[0].spines[["top", "right"]].set_visible(False)
    figure.axes[0].grid(color="#eeeeee")
    buffer = BytesIO()
    figure.savefig(buffer, dpi=_DPI, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
