"""The scale of a run: what counts as a busy road, and how large a change must be to show.

Maps draw their legends from it, and sentences leave out what a map would not colour.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixflow.config.edits import BASE
from mixflow.network.roads import CONNECTOR
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Shown
from mixflow.results.tables import ratio

FLOW_STEPS, ZONE_STEPS = (0.004, 0.016, 0.07, 0.3), (0.003, 0.01, 0.035, 0.12)
"""The classes of a change, as shares of a busy road's flow and of a mean trip's time."""
HOLDS = 0.8
"""A link's or a zone's change holds if it keeps its sign in this share of the samples."""
_BUSY = 0.9
"""This share of all traffic is on links that carry less than a busy road does."""


def shown_of(results: StudyResult) -> Shown:
    """Return what all maps of a run share."""
    base = results.cases[BASE, 0.0]
    links = base.scenario.links.assign(flow=base.flow, social_cost=base.link_cost)
    roads = links[links["road_class"] != CONNECTOR]
    km = roads["length_m"] / 1000 if links["length_m"].notna().any() else 1.0
    inside = roads[~roads["outside"] & roads.geometry.notna()]
    return Shown(
        units=results.study.presentation.units,
        currency=results.study.presentation.currency.strip(),
        busy_flow=busy(roads["flow"]),
        busy_cost=busy(ratio(roads["social_cost"], km), roads["social_cost"]),
        extent=tuple(inside.total_bounds) if len(inside) else None,
    )


def busy(values: pd.Series, weights: pd.Series | None = None) -> float:
    """Return the value of a busy road. Each link weighs as its value, unless weights are given."""
    used = values > 1e-9 * values.max()
    if not used.any():
        return 1.0
    weights = (values if weights is None else weights)[used].to_numpy(float)
    found = np.quantile(values[used].to_numpy(float), _BUSY, weights=weights, method="inverted_cdf")
    return float(f"{found:.3g}")


def round_steps(top: float, shares: Sequence[float]) -> list[float]:
    """Return shares of a value, as numbers that a person would put in a legend."""
    steps = []
    for value in (top * share for share in shares):
        power = 10.0 ** math.floor(math.log10(value))
        plain = power * np.array([1, 2, 3, 5, 10])
        steps.append(float(f"{plain[np.abs(np.log(plain / value)).argmin()]:.2g}"))
    return steps
