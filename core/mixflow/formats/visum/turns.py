"""The turns and main turns of a Visum network that are closed to cars."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mixflow.errors import InputError
from mixflow.formats.layers.modes import allows_cars
from mixflow.formats.layers.turns import runs_along, with_bans
from mixflow.formats.visum.tables import Tables, column, ids_of, minutes_in
from mixflow.model import Bools
from mixflow.network.roads import Roads
from mixflow.tables import Table
from mixflow.tables.ledger import counted

_UNLIMITED = 9999
"""A capacity from here up stands for none. Visum's own is 99,999."""
_MOST_PATHS = 20_000
Path = tuple[str, ...]


def with_closed_turns(roads: Roads, tables: Tables, cars: Sequence[str]) -> Roads:
    """Ban the closed turns. Within a main node, its main turns decide in place of the turns."""
    nodes, turns, main_turns = tables("NODE"), tables("TURN"), tables("MAINTURN")
    main_of: dict[str, str] = {}
    if main_turns:
        if len(main_turns.headers) < 4 or not (nodes and column(nodes, "main_node")):
            raise InputError(
                f"{tables.path} has main turns, but does not say which nodes each main node has. "
                "Save the network from Visum with all attributes of its nodes and main turns."
            )
        members = zip(
            *ids_of(nodes, "link_id"), nodes.text(column(nodes, "main_node") or ""), strict=True
        )
        main_of = {node: main for node, main in members if main not in ("", "0")}
        # The keys come first: the node before, the two nodes on the cordon, and the node after.
        keys = list(zip(*map(main_turns.ids, main_turns.headers[:4]), strict=True))
        closed = _closed(main_turns, cars, "main turn", np.ones(len(keys), np.bool_))
        shut = {key for key, is_closed in zip(keys, closed, strict=True) if is_closed}
        paths = _closed_paths(roads, main_of, shut, main_turns)
        roads = with_bans(roads, runs_along(roads, paths), main_turns.ledger)
        main_turns.ledger.warn(
            f"{tables.path.name} has main nodes. Their closed main turns are banned, but cars "
            "cross them by their inner links and in those links' time, which Visum does not count."
        )
    if turns:
        ends = list(zip(*ids_of(turns, "from_node", "via_node", "to_node"), strict=True))
        arcs = set(zip(roads.links["from_node"], roads.links["to_node"], strict=True))
        usable = [via not in main_of and {(a, via), (via, b)} <= arcs for a, via, b in ends]
        closed = _closed(turns, cars, "turn", np.array(usable, bool))
        paths = (nodes for nodes, is_closed in zip(ends, closed, strict=True) if is_closed)
        roads = with_bans(roads, runs_along(roads, paths), turns.ledger)
    return roads


def _closed(turns: Table, cars: Sequence[str], kind: str, usable: Bools) -> Bools:
    """Mark those of the `usable` turns that are closed, and warn of what the others cost."""
    ledger, name, is_open = turns.ledger, turns.path.name, usable.copy()
    if header := column(turns, "modes"):
        codes, cells = pd.factorize(turns.text(header))
        is_open &= allows_cars(list(cells), cars, "list")[codes]
    if header := column(turns, "capacity"):
        capacity = turns.numbers(header, blank=np.inf)
        if none := int((is_open & (capacity == 0)).sum()):
            ledger.warn(f"{name} gives {counted(none, kind)} a capacity of 0. Those were banned.")
        is_open &= capacity != 0
        if limited := int((is_open & (capacity < _UNLIMITED)).sum()):
            ledger.warn(
                f"{name} gives {counted(limited, kind)} a capacity ({header}), which was not "
                "read. Only links congest."
            )
    minutes = minutes_in(turns, header := column(turns, "time"))
    if (slow := is_open & (minutes > 0)).any():
        ledger.warn(
            f"{name} gives {counted(slow.sum(), kind)} a time of up to "
            f"{60 * minutes[slow].max():.0f} s ({header}), which was not read. Turning takes no "
            "time, so trips are quicker than in Visum."
        )
    return usable & ~is_open


def _closed_paths(
    roads: Roads, main_of: dict[str, str], shut: set[Path], table: Table
) -> Iterator[Path]:
    """Yield each way of making a closed main turn, and each loop that could get round the ban."""
    onward = defaultdict(list)
    for tail, head in dict.fromkeys(
        zip(roads.links["from_node"], roads.links["to_node"], strict=True)
    ):
        onward[tail].append(head)
    for entry in sorted({key[:2] for key in shut if key[1] in main_of}):
        paths, main = [entry], main_of[entry[1]]
        for path in paths:
            for node in onward[path[-1]]:
                if main_of.get(node) != main:
                    if (*entry, path[-1], node) in shut:
                        yield (*path, node)
                elif node in path[1:]:
                    yield (*path, node)
                else:
                    paths.append((*path, node))
            if len(paths) > _MOST_PATHS:
                raise InputError(
                    f"{table.path}: the main node {main} has too many ways through it. Dissolve "
                    "it in Visum, or split it, and save the network again."
                )
