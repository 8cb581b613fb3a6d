"""Kernels that keep each link's costs and slopes in step with two classes' total flow."""

from typing import NamedTuple

from mixflow.model import AV, HUMAN, Floats, Ints
from mixflow.routing.jit import Index, kernel, step
from mixflow.solver.delay_forms import (
    HYPERBOLA,
    LEAST_LOAD,
    POWER,
    hyperbola_at,
    power_of,
    table_at,
)

COST, SLOPE, OWN_SLOPE, FLOW, STATE_COLUMNS = 0, 2, 4, 5, 6
"""Columns of `LinkCosts.state`. The first two have a column for each class."""

_BASE, _RISE, _INVERSE_SCALE, _EXPONENT = 0, 2, 4, 5
"""Columns of `LinkCosts.terms` in the form POWER. The first two have one for each class."""

_HYPERBOLA_BASE, _ALTRUISM = 5, 7
"""Columns of `LinkCosts.terms` in the form HYPERBOLA, each with one for each class."""

BARRED = 1e100
"""The cost of a link that a class may not use. Unlike infinity, it can be multiplied by 0."""


class LinkCosts(NamedTuple):
    """What each link costs each class, kept in step with its flow."""

    form: int
    state: Floats
    """Each class's cost and its slope in the total flow, a further slope of each class's cost
    in its own flow, and the total flow."""
    terms: Floats
    """POWER: each class's base cost, each class's rise, 1 / scale, and the exponent.
    HYPERBOLA: its fields with a base of 0, each class's base cost, and each one's altruism.
    TABLE: rising flows, then the human costs at them, then the AV costs. LINEAR: unused."""


@kernel
def update_costs(links: LinkCosts) -> None:
    """Set every link's costs and slopes from its flow."""
    for link in range(len(links.state)):
        add_flow(links, Index(link), 0.0, 0.0)


@step
def add_flow(links: LinkCosts, link: Index, human: float, av: float) -> None:
    """Add flow of each class to a link, and bring its costs and slopes up to date. Not LINEAR."""
    state = links.state
    state[link, FLOW] += human + av
    flow = max(state[link, FLOW], 0.0)
    if links.form == POWER:
        _evaluate_power(state, links.terms, link, flow)
    elif links.form == HYPERBOLA:
        _evaluate_hyperbola(state, links.terms, link, flow)
    else:
        _interpolate(state, links.terms, link, flow)


@step
def add_linear(state: Floats, link: Index, human: float, av: float) -> None:
    """Do the same in the form LINEAR."""
    own_slope = state[link, OWN_SLOPE]
    state[link, FLOW] += human + av
    state[link, COST + HUMAN] += state[link, SLOPE + HUMAN] * (human + av) + own_slope * human
    state[link, COST + AV] += state[link, SLOPE + AV] * (human + av) + own_slope * av


@step
def _evaluate_power(state: Floats, terms: Floats, link: Index, flow: float) -> None:
    load, exponent = max(flow * terms[link, _INVERSE_SCALE], LEAST_LOAD), terms[link, _EXPONENT]
    lower_power = power_of(load, exponent - 1)
    for kind in range(2):
        rise = terms[link, _RISE + kind] * lower_power
        state[link, COST + kind] = terms[link, _BASE + kind] + rise * load
        state[link, SLOPE + kind] = rise * exponent * terms[link, _INVERSE_SCALE]


@step
def _evaluate_hyperbola(state: Floats, terms: Floats, link: Index, flow: float) -> None:
    time, slope, bend = hyperbola_at(terms, link, flow)
    for kind in range(2):
        base, altruism = terms[link, _HYPERBOLA_BASE + kind], terms[link, _ALTRUISM + kind]
        state[link, COST + kind] = base + time + altruism * flow * slope
        state[link, SLOPE + kind] = max(slope + altruism * (slope + flow * bend), 0.0)


@step
def _interpolate(state: Floats, table: Floats, link: Index, flow: float) -> None:
    human, human_slope, av, av_slope = table_at(table, link, flow)
    state[link, COST + HUMAN], state[link, SLOPE + HUMAN] = human, max(human_slope, 0.0)
    state[link, COST + AV], state[link, SLOPE + AV] = av, max(av_slope, 0.0)


@kernel
def proximal_step(
    auxiliary: LinkCosts, augmented: LinkCosts, moving: Ints, step_factor: float
) -> None:
    """Move each `moving` link's auxiliary flow towards the routes', and update its multiplier.

    The multiplier is the true cost at the auxiliary flow. `augmented` holds the routes' flow,
    and its cost becomes `multiplier + slope / step_factor * (flow - auxiliary flow)`.
    """
    for link in moving:
        move = (augmented.state[link, FLOW] - auxiliary.state[link, FLOW]) / (step_factor + 1)
        add_flow(auxiliary, Index(link), move, 0.0)
        for kind in range(2):
            slope = auxiliary.state[link, SLOPE + kind]
            augmented.state[link, SLOPE + kind] = slope / step_factor
            # The two flows are now `step_factor * move` apart.
            augmented.state[link, COST + kind] = auxiliary.state[link, COST + kind] + slope * move
