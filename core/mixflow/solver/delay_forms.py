"""The forms in which kernels follow a delay function, which they cannot call."""

import numpy as np

from mixflow.model import Floats
from mixflow.routing.jit import Index, step

POWER, HYPERBOLA, TABLE, LINEAR = range(4)
"""The terms of a link in each form are these.

POWER: the base, the rise, 1 / scale and the exponent of a `PowerDelay`.
HYPERBOLA: the fields of a `Hyperbola`.
TABLE: rising knots, then the values of a first function at them, then those of a second.
LINEAR: none, as the slopes are fixed.
"""

LEAST_LOAD = 1e-30
"""The share of a link's scale at which a power under 1 is differentiated, in place of 0."""


@step
def power_of(load: float, exponent: float) -> float:
    """Return `load ** exponent`. With the operator, shifts at BPR's 4 take a fifth longer."""
    if exponent == 1.0:
        return load
    if exponent == 3.0:
        return load * load * load
    if exponent == 0.0:
        return 1.0
    if exponent == 0.5:
        return np.sqrt(load)
    return np.exp(exponent * np.log(load))


@step
def power_at(terms: Floats, link: Index, load: float) -> tuple[float, float, float]:
    """Return the time and its first two derivatives."""
    base, rise, rate, exponent = terms[link, 0], terms[link, 1], terms[link, 2], terms[link, 3]
    scaled = max(load * rate, LEAST_LOAD)
    lower = rise * power_of(scaled, exponent - 1)
    slope = lower * exponent * rate
    return base + lower * scaled, slope, slope * (exponent - 1) * rate / scaled


@step
def hyperbola_at(terms: Floats, link: Index, load: float) -> tuple[float, float, float]:
    """Return the time and its first two derivatives."""
    base, rise, rate = terms[link, 0], terms[link, 1], terms[link, 2]
    over, rounding = terms[link, 3] + rate * load, terms[link, 4]
    root = np.sqrt(over * over + rounding)
    inverse = 1 / root
    # Under capacity the plain sum cancels to a few digits; its conjugate form does not.
    height = rise * (rounding / (root - over) if over < 0 else root + over)
    steep = rate * inverse
    return base + height, height * steep, rise * rounding * steep * steep * inverse


@step
def table_at(table: Floats, link: Index, place: float) -> tuple[float, float, float, float]:
    """Return the first function's value and slope, and then the second's."""
    knots, knot = table.shape[1] // 3, 0
    while knot < knots - 2 and table[link, knot + 1] <= place:
        knot += 1
    width, past = table[link, knot + 1] - table[link, knot], place - table[link, knot]
    first, second = table[link, knots + knot], table[link, 2 * knots + knot]
    first_slope = (table[link, knots + knot + 1] - first) / width
    second_slope = (table[link, 2 * knots + knot + 1] - second) / width
    return first + first_slope * past, first_slope, second + second_slope * past, second_slope
