"""Finding the links that a count at a point belongs to."""

import re
from typing import NamedTuple

import numpy as np
import shapely

from mixflow.calibration.directions import BEARING, COMPASS
from mixflow.model import Floats, Ints
from mixflow.network.classes import MOTORWAY, PRIMARY
from mixflow.network.layout import Layout, is_expressway
from mixflow.network.roads import CONNECTOR
from mixflow.network.streets import NO_LINK, heading_at, opposite_links

REACH_M, NAMED_REACH_M = 50.0, 150.0
"""How far a point may be from its road, and from one that has its number or name."""
_SURE_M = 30.0
_CLOSE_CALL = 0.7
_ODD_FACTOR = 8.0


class Match(NamedTuple):
    """A count's links. The note says why it has none, or why they are doubtful."""

    links: tuple[int, ...]
    note: str = ""


class Matcher:
    """Weighs each nearby road by its distance, its number, and how much traffic it should carry."""

    def __init__(self, layout: Layout, typical: Floats) -> None:
        links = layout.roads.links
        self._layout, self._typical = layout, typical
        self._is_road = ((links["road_class"] != CONNECTOR) & ~links["closed"]).to_numpy(bool)
        self._refs, self._names = (links[name].to_numpy(object) for name in ("ref", "name"))
        self._has_refs = bool((self._refs != "").any())
        self._is_dual = is_expressway(layout) | ((layout.rank == MOTORWAY) & ~layout.slip)
        self._edge = layout.outline.buffer(NAMED_REACH_M)
        shapely.prepare(self._edge)

    def match(
        self, point: shapely.Point, count: float, sense: str, degrees: float, road: str
    ) -> Match:
        """Match a point in metres. Without a direction, it counts both directions of its road."""
        layout = self._layout
        near = np.sort(layout.tree.query(point, "dwithin", NAMED_REACH_M))
        near = near[self._is_road[near]]
        metres, named = shapely.distance(layout.lines[near], point), self._agreement(near, road)
        reached = (metres <= REACH_M) | (named > 0)
        if not reached.any():
            inside = self._edge.contains(point)
            return Match(
                (), f"No road is within {REACH_M:g} m." if inside else "It is outside the area."
            )
        near, metres, named = near[reached], metres[reached], named[reached]
        one_way = sense in (BEARING, COMPASS)
        odds = np.log(max(count, 1.0) / (self._typical[near] * (2 - (one_way | layout.slip[near]))))
        cost = (
            1.5 * np.log1p(metres / 2)
            - 3 * named
            + 0.6 * np.nan_to_num(np.abs(odds), nan=1).clip(max=3)
        )
        cost += 0.5 * layout.slip[near]
        facing = np.ones(len(near))
        if one_way:
            way = np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
            facing = heading_at(layout.lines[near], np.full(len(near), point)) @ way
            # "Northbound" names where a road goes in the end, and here it may run nearly east.
            cost = np.where(facing > (0.5 if sense == BEARING else 0.0), cost, np.inf)
            if np.isinf(cost).all():
                return Match((), "No road there runs in its direction.")
        best = int(cost.argmin())
        on_road = shapely.get_point(shapely.shortest_line(layout.lines[near[best]], point), 0)
        other = int(opposite_links(layout, near[[best]], np.array([on_road]))[0])
        links = (int(near[best]),) if one_way or other == NO_LINK else (int(near[best]), other)
        doubts = (
            (named[best] < 0, f"The nearest road is not {road}."),
            (
                metres[best] > _SURE_M and named[best] <= 0,
                f"It is {metres[best]:.0f} m from its road.",
            ),
            (self._has_rival(near, cost, best, other), "Another road fits about as well."),
            (facing[best] < 0.3, "The road runs nearly across its direction."),
            (
                not one_way and other == NO_LINK and self._is_dual[near[best]],
                "The other carriageway was not found.",
            ),
            (
                abs(odds[best]) > np.log(_ODD_FACTOR) and count > 300,
                "It is far from what such a road usually carries.",
            ),
        )
        return Match(links, " ".join(note for holds, note in doubts if holds))

    def _agreement(self, links: Ints, road: str) -> Floats:
        """Return 1 for the links of a count's road, below 0 for those that are not, and else 0."""
        wanted, found = _spellings(road), np.zeros(len(links))
        numbered = bool(re.fullmatch(r"[^\d]{0,4}\d+[^\d]{0,4}", road.strip()))
        unnumbered = road.strip().upper() in ("U", "C")  # Britain's roads without a number
        for at, link in enumerate(links.tolist()):
            refs = _spellings(self._refs[link])
            if wanted & (refs | _spellings(self._names[link])):
                found[at] = 1.0
            elif (numbered and self._has_refs and not _digits(wanted) & _digits(refs)) or (
                unnumbered and refs and self._layout.rank[link] >= PRIMARY
            ):
                found[at] = -0.5
        return found

    def _has_rival(self, near: Ints, cost: Floats, best: int, other: int) -> bool:
        """Tell whether a link of another road fits nearly as well as the best."""
        layout, link = self._layout, near[best]
        same_road = (layout.rank[near] == layout.rank[link]) & (
            layout.slip[near] == layout.slip[link]
        )
        same_road &= (self._names[near] == self._names[link]) | (near == other)
        return bool((cost[~same_road] < cost[best] + _CLOSE_CALL).any())


def _spellings(text: str) -> set[str]:
    """Return a road's numbers or names so that "A 1(M)", "a1m" and "A001 (M)" are alike."""
    parts = (re.sub(r"[\W_]+", "", part.casefold()) for part in re.split(r"[;,/]", text))
    return {re.sub(r"(?<!\d)0+(?=\d)", "", part) for part in parts if part}


def _digits(spellings: set[str]) -> set[str]:
    return {digits for spelling in spellings for digits in re.findall(r"\d+", spelling)}
