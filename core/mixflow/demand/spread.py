"""Sharing each pair of zones' trips among the junctions at its two ends.

The shares are fixed. If drivers chose their junction, they would skip the zone's own streets; and
connectors that congest, to stop that, would give AVs a delay to save that exists on no road.
"""

import numpy as np

from mixflow.model import Demand, Floats, Ids, Ints

_MOST_PAIRS, _FEWEST_PAIRS = 40_000, 6_000


def pairs_for(link_count: int) -> int:
    """Return about how many pairs an estimate needs: one for each link, within bounds.

    A link's flow is then the sum of about as many pairs in a town as in a city.
    """
    return min(max(link_count, _FEWEST_PAIRS), _MOST_PAIRS)


def thinned(matrix: Floats, cells: int = _MOST_PAIRS) -> Floats:
    """Gather the smallest cells of each row, to leave about so many. Each costs a route.

    Each row keeps its total, and a small cell is kept with a chance in proportion to its trips.
    """
    least = matrix.sum() / cells / 2
    small = matrix * (matrix < least)
    running = np.cumsum(small, axis=1)
    size = running[:, -1:] / np.maximum(np.ceil(running[:, -1:] / max(least, 1e-300)), 1)
    offset = np.arange(len(matrix))[:, None] * (np.sqrt(5) - 1) / 2 % 0.98 + 0.01
    drawn = np.diff(np.floor(running / np.maximum(size, 1e-300) + offset), axis=1, prepend=0)
    return np.asarray(matrix - small + drawn * size)


def spread_trips(
    origin: Ints,
    destination: Ints,
    trips: Floats,
    access: list[Ids],
    *,
    within_zones: bool = False,
    extra_pairs: int = _MOST_PAIRS,
) -> tuple[Demand, Ints, Ints]:
    """Return the trips between junctions, and each row's origin and destination zone.

    A large pair of zones uses every pair of their junctions. Small ones take them in turns. Trips
    within a zone stay off the roads, unless `within_zones` sends them between its junctions.
    Beyond one for each pair of zones, there are up to `extra_pairs` pairs of junctions.
    """
    order = np.lexsort((destination, origin))
    origin, destination, trips = origin[order], destination[order], trips[order]
    sizes = np.array([len(nodes) for nodes in access])
    first, nodes = np.cumsum(sizes) - sizes, np.concatenate(access)
    apart = within_zones & (origin == destination) & (sizes[origin] > 1)
    most = sizes[origin] * (sizes[destination] - apart)
    most[(origin == destination) & ~apart] = 1
    count = np.clip(np.ceil(trips / trips.sum() * extra_pairs), 1, most).astype(np.int64)
    pair = np.repeat(np.arange(len(trips)), count)
    turn = np.arange(len(pair)) - (np.cumsum(count) - count)[pair]
    start, end = origin[pair], destination[pair]
    # The two ends step on together, and slip by one whenever their pairs would repeat.
    slip = turn // np.lcm(sizes[start], sizes[end]) + apart[pair]
    leaves = first[start] + (turn + end) % sizes[start]
    arrives = first[end] + (turn + slip + start) % sizes[end]
    return Demand(nodes[leaves], nodes[arrives], (trips / count)[pair]), start, end
