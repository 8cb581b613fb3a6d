"""The streets on which one more lane, or a lane for AVs, is most likely to pay."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mixflow.model import Bools, Floats
from mixflow.network.roads import CONNECTOR
from mixflow.network.street_names import street_labels

LANE_OF_UNKNOWN = 0.5
"""Where a link has no lanes, one more is taken to add this share of its capacity."""
_WORTH_HAVING = 0.9
"""A scheme takes a street's most valuable links, until it has this share of their value."""


class Stretch(NamedTuple):
    """Some links of one street."""

    street: str
    link_ids: tuple[str, ...]
    km: float | None


def shortlist(links: pd.DataFrame, worth: Floats, allowed: Bools, count: int) -> list[Stretch]:
    """Rank streets by the adjoint's `worth` of a lane on each link, and take the best stretches."""
    table = links.assign(worth=worth, street=street_labels(links))
    table = table[
        allowed & (table["worth"] > 0) & (table["road_class"] != CONNECTOR) & ~table["closed"]
    ]
    found = []
    for street in table.groupby("street")["worth"].sum().nlargest(count).index:
        own = table[table["street"] == street].sort_values("worth", ascending=False, kind="stable")
        own = own[own["worth"].cumsum() - own["worth"] < _WORTH_HAVING * own["worth"].sum()]
        km = own["length_m"].sum(min_count=1) / 1000
        found.append(
            Stretch(
                street, tuple(own["link_id"].sort_values()), None if np.isnan(km) else float(km)
            )
        )
    return found
