"""One line for each link, from its parts or from its bends."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from mixflow.formats.layers.source import Nodes, only
from mixflow.model import Floats, Ids
from mixflow.tables import Table
from mixflow.tables.faults import row_list

_MOST_GAP = 0.05
"""The share of a line that may lie between its parts without a warning."""
_MOST_STARTS = 40


def single_lines(lines: Ids, table: Table) -> Ids:
    """Return each shape as one line, with its parts put end to end."""
    lines, gapped = only(lines, shapely.get_dimensions(lines) == 1), []
    for row in np.flatnonzero(shapely.get_num_geometries(lines) > 1):
        parts = [xy for xy in map(shapely.get_coordinates, lines[row].geoms) if len(xy)]
        if parts:
            whole = shapely.LineString(np.concatenate(_in_order(parts)))
            gapped += [table.rows[row]] * (lines[row].length < (1 - _MOST_GAP) * whole.length)
            lines[row] = whole
    if gapped:
        table.ledger.warn(
            f"In {table.path.name}, {table.row_word} {row_list(gapped)} has parts that do not "
            "meet. Straight lines join them, and count in a measured length."
        )
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    single = np.full(len(lines), None)
    return shapely.linestrings(xy, indices=owner, out=single) if len(xy) else single


def _in_order(parts: list[Floats]) -> list[Floats]:
    """Return the chain of parts with the least gaps. Most of its length runs as it was drawn."""

    def gaps(chain: list[Floats]) -> float:
        return sum(float(np.hypot(*(b[0] - a[-1]))) for a, b in pairwise(chain))

    if not gaps(parts):
        return parts
    ways = [way for part in parts for way in (part, part[::-1])]
    starts = np.array([way[0] for way in ways])
    lengths = [shapely.LineString(part).length for part in parts]

    def chain_from(first: int) -> list[int]:
        chain, used = [first], np.zeros(len(ways))
        while len(chain) < len(parts):
            used[[chain[-1], chain[-1] ^ 1]] = np.inf
            chain.append(int((np.hypot(*(starts - ways[chain[-1]][-1]).T) + used).argmin()))
        return chain

    # A chain's first point is far from every other part.
    owner = np.arange(len(ways)) // 2
    lonely = [np.hypot(*(starts[owner != at // 2] - xy).T).min() for at, xy in enumerate(starts)]
    chains = map(chain_from, np.argsort(lonely)[::-1][:_MOST_STARTS].tolist())
    best = min(chains, key=lambda chain: gaps([ways[at] for at in chain]))
    if 2 * sum(lengths[at // 2] for at in best if at % 2) > sum(lengths):
        best = [at ^ 1 for at in reversed(best)]
    return min(parts, [ways[at] for at in best], key=gaps)


def bent_lines(ends: Iterable[Any], bends: Iterable[Any], nodes: Nodes) -> Ids:
    """Return a line for each pair of nodes, through the `bends`: from node, to node and point."""
    between = defaultdict(list)
    for *pair, point in bends:
        between[tuple(pair)].append(point)
    at = nodes.points.to_dict()
    lines = [
        shapely.LineString([at[a], *(between[a, b] or between[b, a][::-1]), at[b]])
        if at.get(a) and at.get(b)
        else None
        for a, b in ends
    ]
    return np.array(lines, object)
