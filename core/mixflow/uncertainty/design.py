"""Which assumptions a study has, and a space-filling set of departures from them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist
from scipy.special import ndtri

from mixflow.config.study import Study
from mixflow.demand.facts import CongestionFit
from mixflow.demand.problem import Problem
from mixflow.model import Bools
from mixflow.network.settings import CostSettings

LEVEL, PATTERN, STEEPNESS, SHAPE = "level", "pattern", "steepness", "shape"
JUNCTIONS, LANES, SPEEDS, CAPACITIES = "junctions", "lanes", "speeds", "capacities"
ELASTICITY = "elasticity"
BY_PLACE = (PATTERN, LANES, SPEEDS, CAPACITIES)
"""These differ by zone or by road, so they have no one high or low."""
SHAPES = ("usual", "power 4", "power 1", "conical")

_LEVEL_OF_ESTIMATE, _PATTERN_OF_ESTIMATE = 1.15, 2.5
"""Times `demand_spread`. By default they give the errors that docs/accuracy.md measures."""
_SITE_ERROR, _LEAST_LEVEL = 0.3, 0.05
"""Fitted to n counts, the level is known to the first over √n, but no better than the second."""
_PATTERN_AFTER_COUNTS, LEAST_AFTER_TIMES = 0.7, 1 / 3
"""What is left of a spread. Counts take the error on other roads from 45% to about 33%."""
_JOURNEYS_WORTH, _LINKS_A_JOURNEY = 5, 10
"""What is assumed of times weighs as much as this many journeys, and a journey as so many links."""
_TRIES = 200


class Draw(NamedTuple):
    """One sample: how many standard deviations each assumption is off. Those not named are not.

    `seed` picks the departures of single zones and roads.
    """

    off: dict[str, float]
    shape: str = "usual"
    seed: tuple[int, ...] = (0,)


def spreads_of(problem: Problem, study: Study) -> dict[str, float]:
    """Return the spread of each thing that is assumed here and not observed."""
    settings, links = study.uncertainty, problem.roads.links
    level = pattern = settings.demand_spread
    if problem.estimated:
        level, pattern = level * _LEVEL_OF_ESTIMATE, pattern * _PATTERN_OF_ESTIMATE
    if problem.facts.adjusted and problem.counts is not None:
        sites = problem.counts["site"][
            (problem.counts["link_id"] != "") & ~problem.counts["held_out"]
        ].nunique()
        level = min(level, max(_SITE_ERROR / np.sqrt(sites), _LEAST_LEVEL))
        pattern *= 1 - (1 - _PATTERN_AFTER_COUNTS) * min(sites / 25, 1)

    def assumed(word: str) -> float:
        return float(links["assumed"].str.contains(word).mean())

    # A network that brings its capacities is taken to bring its delay function too.
    own_delay = assumed("capacity") < 0.5
    fit = problem.facts.congestion
    steepness = settings.delay_spread * left_to_know(fit)
    speeds_left = left_to_know(fit) if fit and fit.speed_factor else 1.0
    usual_function = (
        study.costs.model_dump(include={"function", "power", "coefficient"}, exclude_defaults=True)
        == {}
    )
    spreads: dict[str, float] = {
        LEVEL: level,
        PATTERN: pattern,
        STEEPNESS: 0.0 if own_delay else steepness,
        SHAPE: 0.0 if own_delay or not usual_function else settings.delay_spread,
        JUNCTIONS: settings.junction_spread * speeds_left * links["junction_delay"].any(),
        LANES: settings.lanes_spread * (assumed("lanes") > 0),
        SPEEDS: settings.speed_spread * speeds_left * guessed_speeds(links).any(),
        CAPACITIES: settings.capacity_spread * (assumed("capacity") > 0),
        ELASTICITY: settings.elasticity_spread * (study.demand.elasticity > 0),
        **{str(key): most - least for key, (least, most) in settings.avs.items()},
    }
    return {name: float(spread) for name, spread in spreads.items() if spread > 0}


def left_to_know(fit: CongestionFit | None) -> float:
    """Return the share of the doubt about times that is left after what was observed."""
    if fit is None:
        return 1.0
    if not (fit.journeys_used or fit.speeds_used):
        return LEAST_AFTER_TIMES
    journeys, links = (one.count if one else 0 for one in (fit.journeys_used, fit.speeds_used))
    worth = (journeys + links / _LINKS_A_JOURNEY) / _JOURNEYS_WORTH
    return max(float((1 + worth) ** -0.5), LEAST_AFTER_TIMES)


def guessed_speeds(links: pd.DataFrame) -> Bools:
    """Mark the links whose limit, or whose running speed below it, is assumed."""
    return (links["assumed"].str.contains("speed") | links["design_kmh"].notna()).to_numpy(bool)


def draws(spreads: dict[str, float], runs: int, seed: int) -> list[Draw]:
    """Return a Latin hypercube in mirrored pairs, whose points lie far apart.

    Each assumption takes each of `runs` equally likely values once. The two samples of a pair have
    one shape of delay, and err in opposite ways in all else, so each shape is seen high and low.

    Errors of single zones and roads nearly always add delay. So that the range lies on both sides
    of the finding, the first pair has none: it takes the level furthest, and all else least far.
    """
    names, pairs = [name for name in spreads if name not in (SHAPE, *BY_PLACE)], (runs + 1) // 2
    chance, sizes = np.random.default_rng(seed), (np.arange(pairs) + 0.5) / (2 * pairs)
    best, widest = np.zeros((pairs, len(names))), -1.0
    orders = [sizes[::-1] if name == LEVEL else sizes for name in names]
    for _ in range(_TRIES if names else 0):
        half = np.column_stack([[own[0], *chance.permutation(own[1:])] for own in orders])
        half[1:] *= chance.choice([-1, 1], half[1:].shape)
        if (nearest := pdist(np.vstack([half, -half])).min()) > widest:
            best, widest = half, nearest
    found = []
    for pair, point in enumerate(ndtri(0.5 + best)):
        shape = SHAPES[pair % len(SHAPES)] if SHAPE in spreads else "usual"
        off = dict(zip(names, point.tolist(), strict=True)) | {
            name: 1.0 for name in BY_PLACE if name in spreads and (pair or pairs < 3 or not names)
        }
        found += [
            Draw({name: sign * value for name, value in off.items()}, shape, (seed, pair))
            for sign in (1, -1)
        ]
    return found[:runs]


def costs_of_shape(costs: CostSettings, shape: str) -> CostSettings:
    """Return the study's costs with another shape of delay."""
    if shape == "conical":
        return costs.model_copy(update={"function": "conical"})
    return (
        costs if shape == "usual" else costs.model_copy(update={"power": float(shape.split()[1])})
    )
