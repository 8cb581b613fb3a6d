"""The first routes of a case that has no neighbour to start from."""

import numpy as np

from mixflow.model import Floats
from mixflow.solver.assignment import Assignment
from mixflow.solver.column_generation import ColumnGeneration
from mixflow.solver.link_costs import row_sums

_PAIRS_PER_ORIGIN = 25
"""The size of the sample."""
_SAMPLE_GAP = 3e-4
"""Beyond this gap a sample tells no more about the whole."""


def start_cold(assignment: Assignment) -> None:
    """Give every trip a route.

    The first iterations discard most of the routes that they find. So where pairs are many,
    those iterations run on a sample, and the other pairs start at the sample's link costs.
    """
    trips = assignment.trips
    origins = assignment.router.origin_count
    factors = _sample([row_sums(block) for block in trips], _PAIRS_PER_ORIGIN * origins)
    if factors is None:
        assignment.load_all_or_nothing(trips)
        return
    assignment.trips = [block * own[:, None] for block, own in zip(trips, factors, strict=True)]
    assignment.load_all_or_nothing(assignment.trips)
    on_sample = ColumnGeneration(assignment, 1e-3)
    on_sample.run(_SAMPLE_GAP, 30)
    assignment.trips = trips
    for route_set, own in zip(assignment.route_sets, factors, strict=True):
        back = 1 / np.where(own > 0, own, 1.0)
        route_set.flow[:] *= np.repeat(back, np.diff(route_set.route_start))[:, None]
    others = [block * (own == 0)[:, None] for block, own in zip(trips, factors, strict=True)]
    assignment.load_all_or_nothing(others, on_sample.flows)


def _sample(sizes: list[Floats], count: int) -> list[Floats] | None:
    """Draw about `count` pairs systematically, unless that is over half of them.

    Chances are in proportion to trips. A sample is the factor by which each pair's trips stand for
    those left out, or 0.
    """
    every = np.concatenate([np.empty(0), *sizes])
    if np.count_nonzero(every) <= 2 * count:
        return None
    chance = _chances(every, count)
    drawn = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
    factor = drawn / np.where(drawn, chance, 1.0)
    return np.split(factor, np.cumsum([len(block) for block in sizes[:-1]]))


def _chances(trips: Floats, count: int) -> Floats:
    """Return each pair's chance to be among about `count`."""
    unit = trips.sum() / count
    for _ in range(3):
        small = trips < unit
        unit = (trips * small).sum() / max(count - np.count_nonzero(~small), 1)
    return np.minimum(trips / unit, 1.0)
