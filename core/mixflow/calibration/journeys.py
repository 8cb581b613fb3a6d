"""Observed travel times between points, and the model's times for the same journeys."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from mixflow.calibration.locations import lacking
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
from mixflow.model import Floats, Ids, Ints, Network
from mixflow.network.layout import Layout
from mixflow.network.roads import Roads
from mixflow.routing import Router
from mixflow.tables import read_table
from mixflow.tables.bad_rows import BadRows, rows_by_cause
from mixflow.tables.coordinates import X_NAMES, Y_NAMES
from mixflow.tables.keyed_columns import KeyedColumns
from mixflow.tables.points import points_in_columns

_REACH_M, _BESIDE_M, _CHOICES = 500.0, 40.0, 3
"""An end takes the nearest junction, or one about as near, which may be across a dual road."""
_ENDS = (("from", "origin", "start", "o"), ("to", "destination", "end", "d"))
_PEAK_NAMES = (
    *("minutes", "peak", "peaktime", "peaktraveltime", "durationintraffic", "traveltime"),
    *("journeytime", "meantraveltime", "averagetraveltime", "avgtraveltime", "duration"),
    *("seconds", "time", ""),
)
_NIGHT_NAMES = (
    *("night", "nighttime", "nighttraveltime", "freeflow", "freeflowtime"),
    *("freeflowtraveltime", "staticduration"),
)
_LOOKS = {
    "night_time": NIGHT_LOOKS,
    "time": r"\b(minutes|mins?|seconds|secs?|duration|travel time)\b",
}
_PLAUSIBLE = (0.4, 10.0)
_REMEDY = "Mend those rows, and check congestion.crs and that longitude comes before latitude."


@dataclass(frozen=True, eq=False)
class Journeys:
    """Journeys and their observed times.

    Attributes
    ----------
    table
        `row`, `minutes`, `night_minutes` (NaN where it is not given), a `note` of any doubt, and
        a straight line.
    journey
        The journey that each of the router's pairs may stand for, or -1.
    """

    table: gpd.GeoDataFrame
    router: Router
    journey: Ints

    def paths(self, link_time: Floats) -> sparse.csr_array:
        """Return a row for each journey, with the links of a human driver's fastest route."""
        routes = self.router.routes(np.where(self.router.network.av_only, np.inf, link_time))
        order = np.argsort(routes.total(link_time), kind="stable")
        journey, first = np.unique(self.journey[routes.pair[order]], return_index=True)
        routes = routes.take(order[first[journey >= 0]])
        row = np.repeat(self.journey[routes.pair], np.diff(routes.start))
        shape = len(self.table), len(link_time)
        return sparse.csr_array((np.ones(len(row)), (row, routes.links)), shape)


def read_journeys(settings: CongestionSettings, roads: Roads, network: Network) -> Journeys:
    """Read the journeys, and leave out with a warning those that the roads cannot hold."""
    if settings.file is None:
        raise InputError("Give the observed journeys as congestion.file.")
    named = [name for key, name in settings if key.endswith("_column") and name]
    ends = [
        f"{word}_{name}"
        for words in _ENDS
        for word in words
        for name in ("node", *X_NAMES, *Y_NAMES)
    ]
    table = read_table(
        settings.file,
        expect=(*ends, *named, "minutes"),
        sheet=settings.sheet,
        decimal=settings.decimal,
        encoding=settings.encoding,
        section="congestion",
    )
    columns, bad = KeyedColumns(table, settings), BadRows(table)
    minutes, night = (
        read_measure(bad, measure_header(columns, key, "time", *names), "time", settings.time_unit)
        for key, names in (("time", _PEAK_NAMES), ("night_time", _NIGHT_NAMES))
    )
    require_peak(columns, "time", minutes, night, "minutes")
    bad.add(np.isnan(minutes), "It has no time in the peak.")
    first, last = (_nodes(columns, bad, words, roads, settings.crs) for words in _ENDS)
    columns.warn_of_unused(_LOOKS, SAMPLE_LOOKS)
    warn_of_hours(columns)
    notes = peak_below_night(minutes, night)
    origin, destination = np.broadcast_arrays(first[:, :, None], last[:, None, :])
    usable = (origin != "") & (destination != "")
    if not usable.any():
        tell_of_rows(bad, notes, "journeys", _REMEDY)
    router = Router(network, origin[usable], destination[usable])
    points = (roads.nodes.geometry.reindex(own[:, 0]).to_numpy() for own in (first, last))
    fields = {"row": table.rows, "minutes": minutes, "night_minutes": night, "note": notes}
    lines = gpd.array.from_shapely(shapely.shortest_line(*points), roads.links.crs)
    journeys = Journeys(gpd.GeoDataFrame(fields, geometry=lines), router, np.nonzero(usable)[0])
    free_flow = network.delay.time(np.zeros(network.link_count))
    empty = journeys.paths(free_flow) @ free_flow
    bad.add(
        (empty == 0) & (origin == destination).any(axis=(1, 2)), "Its ends are at one junction."
    )
    bad.add(empty == 0, "No route joins its ends.")
    _check_times(bad, minutes, night, empty)
    kept = tell_of_rows(bad, notes, "journeys", _REMEDY)
    position = np.where(kept, np.cumsum(kept) - 1, -1)
    return Journeys(journeys.table[kept].reset_index(drop=True), router, position[journeys.journey])


def _check_times(bad: BadRows, minutes: Floats, night: Floats, empty: Floats) -> None:
    """Leave out the times that cannot be right. If most cannot, their unit is wrong."""
    placed, table = bad.sound, bad.table
    for name, times in (("time", minutes), ("time at night", night)):
        for wrong, how in (
            (times <= _PLAUSIBLE[0] * empty, f"under {_PLAUSIBLE[0]:.0%} of"),
            (times >= _PLAUSIBLE[1] * empty, f"over {_PLAUSIBLE[1]:g} times"),
        ):
            bad.add(wrong, f"Its {name} is {how} the model's on empty roads.")
    if 2 * bad.sound.sum() < placed.sum():
        raise InputError(
            f"Most times in {table.path} are far from the model's. "
            f"{rows_by_cause(table.rows, bad.causes, table.row_word)} Check that they are in "
            "minutes, or set congestion.time_unit, and check the coordinates."
        )


def _nodes(
    columns: KeyedColumns, bad: BadRows, words: tuple[str, ...], roads: Roads, crs: str | None
) -> Ids:
    """Return for one end of each journey a row of the nodes that it may be, and blanks."""
    table, end, place = columns.table, words[0], words[2]
    usual = [f"{word}_{name}" for word in words for name in ("node", "node_id")]
    if name := columns.find(f"{end}_node", *([] if columns.named.get(f"{end}_x") else usual)):
        ids = table.ids(name, optional=True)
        known = pd.Index(ids).isin(roads.nodes.index)
        bad.add_cells(~known, name, "is no node of the network")
        return np.where(known, ids, "").astype(str)[:, None]
    if roads.links.crs is None:
        raise InputError(
            f"The network has no map coordinates, so {table.path} needs from_node and to_node."
        )
    x, y = (
        columns.find(
            f"{end}_{axis}",
            *(form for word in words for n in names for form in (f"{word}_{n}", f"{n}_{word}")),
        )
        for axis, names in (("x", ("lon", *X_NAMES)), ("y", ("lat", *Y_NAMES)))
    )
    if not (x and y):
        raise lacking(
            table,
            f"{end}_lon and {end}_lat, and no {end}_node",
            f"Name them with congestion.{end}_x_column and {end}_y_column, or {end}_node_column.",
        )
    points = points_in_columns(bad, x, y, crs or "EPSG:4326")
    located = ~shapely.is_missing(points)
    bad.add(~located, f"Its {place} has no coordinates.")
    layout, xy = Layout(roads), np.zeros((len(points), 2))
    xy[located] = shapely.get_coordinates(points)
    rows = np.flatnonzero(roads.nodes.geometry.notna())
    choices = list(range(1, min(_CHOICES, len(rows)) + 1))
    metres, found = KDTree(layout.xy[rows]).query(xy * layout.scale, choices)
    near = (metres <= _REACH_M) & located[:, None]
    near &= metres <= metres[:, :1] + np.minimum(metres[:, :1] * 3, _BESIDE_M)
    bad.add(~near[:, 0], f"Its {place} is over {_REACH_M:g} m from any junction.")
    return np.where(near, roads.nodes.index.to_numpy(str)[rows[found]], "")
