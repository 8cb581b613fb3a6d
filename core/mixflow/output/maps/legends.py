"""The classes, colours and widths of a map. QGIS styles and the report both draw from these."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from mixflow.model import Ints
from mixflow.results.shown import HOLDS
from mixflow.results.summary import NetworkSummary

# ColorBrewer's RdBu and PuOr, which readers with any common colour blindness can tell apart.
BLUE_TO_RED = (
    "#0b3d73",
    "#2166ac",
    "#4393c3",
    "#8cc0dc",
    "#f4a582",
    "#e0694f",
    "#b2182b",
    "#67001f",
)
ORANGE_TO_PURPLE = ("#a34f06", "#e08214", "#fdb863", "#b2abd2", "#8073ac", "#4a2080")
_PALE = ("#d9a08c", "#8fadc6")


class Band(NamedTuple):
    """The features whose value is above `low` and at most `high`. A higher `level` is on top."""

    label: str
    low: float
    high: float
    colour: str
    width_mm: float
    level: int
    stroke: Literal["solid", "dash", "dot"] = "solid"


CLOSED = Band("closed", 0, 0, "#000000", 0.9, 40, "dot")


@dataclass(frozen=True)
class Legend:
    """One map.

    Attributes
    ----------
    unit
        What the bands measure, and against what.
    bands
        In the order of the legend.
    rest
        The label of the features that have no value, or one too small to tell.
    small, closed, holds
        The fields, if any, that mark a change as too small to tell and a link as closed, and that
        give the share of the repeats in which a change keeps its sign.
    unsure
        The bands of the changes that do not hold. They come before `bands` in deciding.
    full_width_flow
        If above 0, widths follow the flow and not the band, and are largest at this flow.
    factor, suffix
        What turns the field into the legend's figures, and what follows one on the map.
    figure
        The field whose values are written on the map, if that is another.
    side
        1 to draw each direction on the right of its road, and -1 on the left.
    """

    kind: str
    title: str
    unit: str
    field: str
    bands: tuple[Band, ...]
    rest: str = "no traffic"
    is_change: bool = False
    small: str = ""
    closed: str = "closed"
    holds: str = ""
    unsure: tuple[Band, ...] = ()
    full_width_flow: float = 0.0
    factor: float = 1.0
    suffix: str = ""
    rings_overload: bool = False
    thinning: float = 1.0
    side: int = 1
    figure: str = ""

    def for_network(self, network: NetworkSummary) -> "Legend":
        """Fit the legend to a summary's network, with thinner lines where they would crowd."""
        thinning = float(np.clip((2500 / network.links) ** 0.25, 0.45, 1.0))
        return replace(self, thinning=thinning, side=-1 if network.drives_on == "left" else 1)

    def with_doubt(self, holds: str) -> "Legend":
        """Set apart the changes that do not hold, by a field that says how often they do."""
        least = min(band.low for band in self.bands if band.low > 0)
        # The last word of a label says which way, as in "10 to 50 fewer".
        rise, fall = (
            f"{band.label.split()[-1]}, but not certain" for band in (self.bands[0], self.bands[-1])
        )
        above, below = _PALE[:: 1 if self.bands[0].colour == BLUE_TO_RED[-1] else -1]
        unsure = (
            Band(rise, least, math.inf, above, 0.35, 2, "dash"),
            Band(fall, -math.inf, -least, below, 0.35, 2, "dash"),
        )
        return replace(self, holds=holds, unsure=unsure)

    @property
    def classes(self) -> tuple[Band, ...]:
        """All that the legend lists. The last is the rest."""
        rest = Band(self.rest, 0, 0, "#d4d4d4", 0.1, 0)
        return (*self.bands, *self.unsure, *([CLOSED] if self.closed else []), rest)

    def classify(self, table: pd.DataFrame) -> Ints:
        """Return each feature's place among the classes, as the QGIS style has it."""
        value = table[self.field].to_numpy(float)
        shown = np.ones(len(table), bool) if self.is_change else table["flow"].to_numpy() > 0
        if self.small:
            shown &= ~table[self.small].to_numpy(bool)
        place = np.full(len(table), len(self.classes) - 1)
        for index, band in enumerate((*self.bands, *self.unsure)):
            inside = shown & (value > band.low) & (value <= band.high)
            if band in self.unsure:
                inside &= table[self.holds].to_numpy(float) < HOLDS
            place[inside] = index
        if self.closed:
            place[table[self.closed].to_numpy(bool)] = self.classes.index(CLOSED)
        return place


def rising(
    steps: Sequence[float],
    colours: Sequence[str],
    widths: Sequence[float],
    factor: float = 1.0,
    suffix: str = "",
) -> tuple[Band, ...]:
    """Return bands from the highest down. `steps` are in the legend's figures."""
    edges = pairwise([-math.inf, *steps, math.inf])
    bands = [
        Band(_span(low, high, suffix), low / factor, high / factor, colour, width, 3 + level)
        for level, ((low, high), colour, width) in enumerate(
            zip(edges, colours, widths, strict=True)
        )
    ]
    return tuple(reversed(bands))


def diverging(
    steps: Sequence[float],
    words: tuple[str, str],
    colours: Sequence[str],
    factor: float = 1.0,
    suffix: str = "",
) -> tuple[Band, ...]:
    """Return bands about zero. Larger changes are on top, and of two alike, the rise."""
    above, below, count = [], [], len(steps)
    for index, (low, high) in enumerate(pairwise([*steps, math.inf])):
        span, width, level = _span(low, high, suffix), (0.4, 0.65, 1.0, 1.4)[index], 3 + 2 * index
        low, high = low / factor, high / factor
        above.append(
            Band(f"{span} {words[1]}", low, high, colours[count + index], width, level + 1)
        )
        below.append(
            Band(f"{span} {words[0]}", -high, -low, colours[count - 1 - index], width, level)
        )
    least = steps[0] / factor
    middle = Band(f"within ±{_number(steps[0])}{suffix}", -least, least, "#b8b8b8", 0.2, 1)
    return (*reversed(above), middle, *below)


def _span(low: float, high: float, suffix: str) -> str:
    if high == math.inf:
        return f"over {_number(low)}{suffix}"
    return f"{_number(low) if low > 0 else 'up'} to {_number(high)}{suffix}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else np.format_float_positional(value, trim="-")
