"""What a reader calls each link."""

import numpy as np
import pandas as pd

from mixflow.network.classes import TRUNK, ranks

_STEPS = 4
"""A link without a name is called after a street that is at most so many links away."""


def street_names(links: pd.DataFrame) -> "pd.Series[str]":
    """Return each link's name, or a motorway's number. It is empty if there is neither."""
    number = links["ref"].str.replace(";", " / ")
    by_number = (number != "") & ((links["name"] == "") | (ranks(links) > TRUNK))
    return links["name"].mask(by_number, number)


def link_names(links: pd.DataFrame) -> "pd.Series[str]":
    """Return those names, or on a network that has none, each link's ends."""
    names = street_names(links)
    if (names != "").any():
        return names
    return "the road from " + links["from_node"] + " to " + links["to_node"]


def street_labels(links: pd.DataFrame) -> "pd.Series[str]":
    """Name each link's street. One without a name is the two directions between its nodes."""
    first, last, names = links["from_node"], links["to_node"], street_names(links)
    ends = first.where(first < last, last) + " to " + last.where(first < last, first)
    kind = links["road_class"].str.replace("_link", " slip road").replace("", "road")
    return names.where(names != "", "the " + kind + " from node " + ends)


def place_names(links: pd.DataFrame) -> "pd.Series[str]":
    """Name every link so that a reader finds it: one without a name, by a street nearby."""
    names = street_names(links).replace("", None)
    if names.isna().all():
        return street_labels(links)
    ends, nodes = pd.factorize(pd.concat([links["from_node"], links["to_node"]]))
    code, known = pd.factorize(names)
    for _ in range(_STEPS):
        at_node, named = np.full(len(nodes), -1), np.flatnonzero(np.tile(code, 2) >= 0)
        reached, first = np.unique(ends[named], return_index=True)
        at_node[reached] = code[named[first] % len(code)]
        for end in ends.reshape(2, -1)[::-1]:
            code = np.where(code < 0, at_node[end], code)
    near = pd.Series(known.take(code), links.index).where(code >= 0)
    kind = links["road_class"].str.endswith("_link").map({True: "a slip road", False: "a road"})
    return names.fillna(kind + " by " + near).fillna("an unnamed road")
