"""Observed speeds on links, as probe vendors sell them."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from mixflow.calibration.directions import DIRECTION_LOOKS, DIRECTION_NAMES, UNPLACED, directions_of
from mixflow.calibration.locations import read_located
from mixflow.calibration.matching import Match, Matcher
from mixflow.calibration.observed_times import (
    NIGHT_LOOKS,
    SAMPLE_LOOKS,
    measure_header,
    peak_below_night,
    read_measure,
    require_peak,
    tell_of_rows,
    warn_of_hours,
)
from mixflow.calibration.settings import CongestionSettings
from mixflow.errors import InputError
from mixflow.model import Floats, Ids
from mixflow.network.layout import Layout
from mixflow.network.roads import Roads
from mixflow.tables.keyed_columns import KeyedColumns

_PEAK_NAMES = ("peak", "peakspeed", "speed", "meanspeed", "averagespeed", "avgspeed", "")
_NIGHT_NAMES = ("night", "nightspeed", "freeflow", "freeflowspeed", "referencespeed")
_HEADERS = ("speed", "peak_kmh", "peak_mph", "speed_kmh", "speed_mph", "night_kmh", "night_mph")
_LOOKS = {
    "night_speed": NIGHT_LOOKS,
    "speed": r"^(?!.*\b(limit|max\w*)\b).*\b(speed|kmh|km h|kph|mph)\b",
}
_PLAUSIBLE_KMH = (1, 200)
_FASTEST = 2.5
"""A speed of this many times the model's on an empty road is in doubt."""


@dataclass(frozen=True, eq=False)
class LinkSpeeds:
    """Speeds as the times that they give on their links.

    Attributes
    ----------
    table
        `row`, `link_id`, `length_m`, a `note` of any doubt and a line, and `minutes`, `kmh`,
        `night_minutes` and `night_kmh`, which are NaN where not given.
    links
        A row for each, with 1 at its links.
    """

    table: gpd.GeoDataFrame
    links: sparse.csr_array

    def paths(self, _: Floats) -> sparse.csr_array:
        """Return the links of each observation, which no time changes."""
        return self.links


def read_link_speeds(path: Path, settings: CongestionSettings, roads: Roads) -> LinkSpeeds:
    """Read the speeds, and leave out with a warning those that have no link or no sense."""
    columns, bad, link_ids, points = read_located(path, settings, "congestion", _HEADERS)
    peak, night = speeds = np.array(
        [
            read_measure(
                bad, measure_header(columns, key, "speed", *names), "speed", settings.speed_unit
            )
            for key, names in (("speed", _PEAK_NAMES), ("night_speed", _NIGHT_NAMES))
        ]
    )
    require_peak(columns, "speed", peak, night, "peak_kmh or speed_mph")
    bad.add(np.isnan(speeds).all(axis=0), "It has no speed.")
    bad.add(np.fmin(peak, night) < _PLAUSIBLE_KMH[0], f"It is under {_PLAUSIBLE_KMH[0]} km/h.")
    bad.add(np.fmax(peak, night) > _PLAUSIBLE_KMH[1], f"It is over {_PLAUSIBLE_KMH[1]} km/h.")
    matches = _matches(columns, link_ids, points, roads)
    columns.warn_of_unused(
        _LOOKS | ({} if points is None else {"direction": DIRECTION_LOOKS}), SAMPLE_LOOKS
    )
    warn_of_hours(columns)
    sizes = np.array([len(match.links) for match in matches])
    bad.add(sizes == 0, np.array([match.note for match in matches], object))
    link = np.array([one for match in matches for one in match.links], np.int64)
    at = np.arange(len(sizes)).repeat(sizes), link
    links = sparse.csr_array((np.ones(len(link)), at), (len(sizes), len(roads.links)))
    length_m = links @ roads.links["length_m"].to_numpy(float)
    driving = links @ (roads.links["free_flow_time"] - roads.links["signal_delay"]).to_numpy(float)
    bad.add(~(length_m * driving > 0), "Its link has no length or no time.")
    minutes = 0.06 * length_m / np.where(bad.sound, speeds, np.nan)
    notes = peak_below_night(minutes[0], minutes[1])
    notes[(_FASTEST * minutes < driving).any(axis=0)] = (
        f"It is over {_FASTEST:g} times the model's speed on the empty road."
    )
    kept = tell_of_rows(
        bad, notes, "speeds", "Check the ids or the coordinates, and congestion.crs."
    )
    ids = roads.links["link_id"].to_numpy(object)
    fields = {
        "row": bad.table.rows,
        "minutes": minutes[0],
        "night_minutes": minutes[1],
        "note": notes,
        "link_id": [";".join(ids[list(match.links)]) for match in matches],
        "length_m": length_m,
        "kmh": peak,
        "night_kmh": night,
    }
    links = links[np.flatnonzero(kept)]
    lines = roads.links.geometry.array[links.indices[links.indptr[:-1]]]
    table = pd.DataFrame(fields)[kept].reset_index(drop=True)
    return LinkSpeeds(gpd.GeoDataFrame(table, geometry=lines), links)


def _matches(columns: KeyedColumns, link_ids: Ids, points: Ids | None, roads: Roads) -> list[Match]:
    table = columns.table
    if points is None:
        rows = pd.Index(roads.links["link_id"]).get_indexer(link_ids).tolist()
        return [Match((row,)) if row >= 0 else Match((), "No link has that id.") for row in rows]
    if roads.links.crs is None:
        raise InputError(f"The network has no map coordinates, so {table.path} needs link_id.")
    layout = Layout(roads)
    matcher = Matcher(layout, np.full(len(roads.links), np.nan))
    ways = directions_of(table, columns.find("direction", *DIRECTION_NAMES), shapely.to_wkt(points))
    return [
        Match((), "Its direction is neither degrees nor a compass point.")
        if point is None or sense == UNPLACED
        else matcher.match(point, 0.0, sense, degrees, "")
        for point, sense, degrees in zip(
            layout.in_metres(points), ways["sense"], ways["degrees"], strict=True
        )
    ]
