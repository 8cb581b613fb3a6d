"""The turns that a GMNS folder allows."""

from collections.abc import Sequence

import numpy as np

from mixflow.formats.layers.modes import allows_cars
from mixflow.formats.layers.pieces import BACK
from mixflow.formats.layers.turns import all_turns, with_bans
from mixflow.network.roads import Roads
from mixflow.tables import Table
from mixflow.tables.ledger import counted
from mixflow.tables.names import BLANKS

_UNREAD = {"penalty": "penalties", "capacity": "capacities", "ctrl_type": "signals and signs"}


def with_movements(roads: Roads, movements: Table, cars: Sequence[str]) -> Roads:
    """Ban the turns that are not listed for cars, from each link for which some turn is listed."""
    keys = list(zip(*map(movements.ids, ("node_id", "ib_link_id", "ob_link_id")), strict=True))
    ours = np.ones(len(keys), np.bool_)
    if header := movements.find("allowed_uses"):
        uses = movements.text(header)
        unsaid = np.array([cell.casefold() in BLANKS - {"none"} for cell in uses], bool)
        ours = unsaid | allows_cars(list(uses), cars)
    listed = {key for key, is_open in zip(keys, ours, strict=True) if is_open}
    governed = {key[:2] for key in keys}
    for name, what in _UNREAD.items():
        cells = movements.peek(header)[ours] if (header := movements.find(name)) else ()
        if count := sum(
            cell.casefold().strip("0.,") not in (*BLANKS, "no_control") for cell in cells
        ):
            movements.ledger.warn(
                f"The {what} in {movements.path.name} were not used. They are given for "
                f"{counted(count, 'turn')}, and turning takes no time."
            )
    bans = (
        (link, onward)
        for node, link, onward in all_turns(roads)
        if (node, row := link.removesuffix(BACK)) in governed
        and (node, row, onward.removesuffix(BACK)) not in listed
    )
    return with_bans(roads, bans, movements.ledger)
