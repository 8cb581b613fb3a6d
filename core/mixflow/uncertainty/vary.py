"""Making the baseline of one sample."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mixflow.config.study import Study
from mixflow.errors import InputError
from mixflow.model import Floats
from mixflow.network.costs import delay_of
from mixflow.network.roads import CONNECTOR, Roads
from mixflow.network.settings import CostSettings
from mixflow.scenario.baseline import Baseline
from mixflow.uncertainty import design
from mixflow.uncertainty.design import Draw


class _Factors:
    """The factors of one sample. Mirrored samples get each other's inverses."""

    def __init__(self, draw: Draw, spreads: dict[str, float]) -> None:
        self._draw, self._spreads = draw, spreads

    def whole(self, name: str) -> float:
        return float(np.exp(self._draw.off.get(name, 0.0) * self._spreads.get(name, 0.0)))

    def each(self, name: str, count: int, stream: int = 0) -> Floats:
        random = np.random.default_rng([*self._draw.seed, design.BY_PLACE.index(name), stream])
        return np.asarray(self.whole(name) ** random.standard_normal(count))


def varied(
    baseline: Baseline, draw: Draw, spreads: dict[str, float], load: Floats, gap: float
) -> Baseline:
    """Return the baseline with its assumptions varied, to be solved to a gap.

    `load` is the traffic on each link in the baseline as it was solved.
    """
    factors, problem, study = _Factors(draw, spreads), baseline.problem, baseline.study
    by_zone = factors.each(design.PATTERN, len(problem.zones))
    trips = problem.demand.trips * (
        by_zone[problem.origin_zone] + by_zone[problem.destination_zone]
    )
    trips *= factors.whole(design.LEVEL) * problem.demand.trips.sum() / trips.sum()
    roads, costs = (
        _varied_roads(problem.roads, factors),
        design.costs_of_shape(study.costs, draw.shape),
    )
    steeper = factors.whole(design.STEEPNESS)
    if problem.facts.congestion or costs != study.costs:
        # Another shape gives the same delay in all, and what was observed holds whatever is varied.
        usual = _delay_a_vehicle(problem.roads, study.costs, load)
        other = _delay_a_vehicle(problem.roads, costs, load)
        observed = _delay_a_vehicle(roads, costs, load * factors.whole(design.LEVEL))
        known = (1 - design.left_to_know(problem.facts.congestion)) / (1 - design.LEAST_AFTER_TIMES)
        steeper *= usual / other * (other / observed) ** known
    problem = replace(
        problem,
        roads=replace(roads, delay_factor=roads.delay_factor * steeper),
        demand=replace(problem.demand, trips=trips),
    )
    elasticity = study.demand.elasticity * factors.whole(design.ELASTICITY)
    study = _with_avs(study, draw).model_copy(
        update={
            "costs": costs,
            "demand": study.demand.model_copy(update={"elasticity": elasticity}),
            "solver": study.solver.model_copy(update={"gap": gap}),
        }
    )
    return replace(baseline, study=study, problem=problem)


def _varied_roads(roads: Roads, factors: _Factors) -> Roads:
    links = roads.links.copy()
    classes, names = pd.factorize(links["road_class"], sort=True)

    def by_class(name: str, word: str) -> Floats:
        assumed = (
            design.guessed_speeds(links) if word == "speed" else links["assumed"].str.contains(word)
        )
        assumed = assumed & (links["road_class"] != CONNECTOR)
        own = factors.each(name, len(links), 1) if name == design.CAPACITIES else 1.0
        return np.where(assumed, factors.each(name, len(names))[classes] * own, 1.0)

    links["capacity"] *= by_class(design.CAPACITIES, "capacity") * by_class(design.LANES, "lanes")
    driving = (links["free_flow_time"] - links["signal_delay"]) / by_class(design.SPEEDS, "speed")
    links[["signal_delay", "junction_delay"]] *= factors.whole(design.JUNCTIONS)
    links["free_flow_time"] = driving + links["signal_delay"]
    return replace(roads, links=links, junction_factor=factors.whole(design.JUNCTIONS))


def _delay_a_vehicle(roads: Roads, costs: CostSettings, load: Floats) -> float:
    time_of = delay_of(roads, costs).time
    return max(float(load @ (time_of(load) - time_of(0 * load)) / load.sum()), 1e-12)


def _with_avs(study: Study, draw: Draw) -> Study:
    """Set the AVs' behaviour within its ranges, in which all values are equally likely."""
    values = {
        key: least + (most - least) * float(ndtr(draw.off[key]))
        for key, (least, most) in study.uncertainty.avs.items()
        if key in draw.off
    }
    try:
        avs = type(study.avs).model_validate(study.avs.model_dump(exclude_unset=True) | values)
    except ValueError as error:
        raise InputError(
            f"uncertainty.avs has a range that [avs] does not allow: {values}."
        ) from error
    return study.model_copy(update={"avs": avs})
