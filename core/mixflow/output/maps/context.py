"""The layers that tell a reader where they are: streets, places, water, parks and railways."""

from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from mixflow.formats.write import write_geopackage_layer
from mixflow.network.classes import PRIMARY, SECONDARY, STREET, TERTIARY, TRUNK, is_slip_road, ranks
from mixflow.network.roads import CONNECTOR, Roads
from mixflow.network.street_names import street_names
from mixflow.output.maps.geopackage import editing
from mixflow.output.maps.style import CURVED, ON_POINT, Lettering, Paint, Style

AREAS = {"wood": "#e6eede", "park": "#e0efd8", "water": "#d9e9f1"}
LINES = {"river": ("#d9e9f1", 0.9), "coast": ("#c9dbe3", 0.5), "rail": ("#bdb7b0", 0.25)}
"""Each kind's colour and width in mm. All are pale, so that none is taken for a result."""
PLACES = {
    "city": (11, 0),
    "town": (9.5, 0),
    "suburb": (8.5, 150_000),
    "village": (8.5, 150_000),
    "quarter": (8, 40_000),
    "neighbourhood": (8, 30_000),
    "hamlet": (8, 40_000),
}
"""Each kind's size in points, and the scale up to which it is named; 0 for any."""
NAMED_WITHIN = {TRUNK: 800_000, PRIMARY: 90_000, SECONDARY: 45_000, TERTIARY: 20_000, STREET: 9_000}
"""The scale up to which streets of at least each rank are named."""


class Context(NamedTuple):
    """The layers, each with `name`. Streets have a `rank`, and the others a `kind`."""

    streets: gpd.GeoDataFrame
    places: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    areas: gpd.GeoDataFrame


def context_of(roads: Roads) -> Context:
    """Return the context of some roads."""
    links = roads.links
    links = links[(links["road_class"] != CONNECTOR) & links.geometry.notna()]
    table = pd.DataFrame(
        {
            "name": street_names(links).mask(is_slip_road(links), ""),
            "rank": np.maximum(ranks(links), STREET),
            "line": shapely.to_wkb(shapely.normalize(links.geometry.to_numpy())),
        }
    ).drop_duplicates()
    group = table.groupby(["name", "rank"]).ngroup().to_numpy()
    table = table.iloc[np.argsort(group, kind="stable")]
    whole = shapely.multilinestrings(
        shapely.from_wkb(table["line"].to_numpy()), indices=np.sort(group)
    )
    streets = table[["name", "rank"]].drop_duplicates()
    merged = shapely.line_merge(whole) if len(table) else []
    streets = gpd.GeoDataFrame(streets, geometry=merged, crs=links.crs).explode(ignore_index=True)
    rest = roads.context
    if rest is None:
        rest = gpd.GeoDataFrame({"kind": [], "name": []}, geometry=[], crs=links.crs)
    return Context(streets, *(rest[rest["kind"].isin(kinds)] for kinds in (PLACES, LINES, AREAS)))


def write_context(path: Path, context: Context) -> None:
    """Add the styled layers that have features."""
    layers = (
        ("streets", context.streets, "LineString", _streets),
        ("places", context.places, "Point", _places),
        ("rivers_and_rail", context.lines, "MultiLineString", _lines),
        ("water_and_parks", context.areas, "MultiPolygon", _areas),
    )
    for table, layer, shape, style in layers:
        if len(layer):
            write_geopackage_layer(path, table, layer, shape)
            with editing(path) as package:
                package.add_style(table, table, style().text())


def _streets() -> Style:
    style = Style("line")
    main = {"line_color": "0,0,0,92", "line_width": 0.22}
    style.rule(
        "main road", f'"rank" >= {TERTIARY}', Paint("SimpleLine", main, 1, _wider_close_up(0.22))
    )
    minor = Paint(
        "SimpleLine", {"line_color": "0,0,0,51", "line_width": 0.12}, 0, _wider_close_up(0.12)
    )
    style.rule("minor road", f'"rank" < {TERTIARY}', minor, within=80_000)
    above = 99
    for rank, within in NAMED_WITHIN.items():
        look = Lettering(
            7.5 if rank >= SECONDARY else 7,
            CURVED,
            priority=3 + rank,
            flags=6,
            distance_mm=2.1 if rank >= PRIMARY else 1.4,
        )
        style.label(
            '"name"', f'"name" <> \'\' AND "rank" >= {rank} AND "rank" < {above}', look, within
        )
        above = rank
    return style


def _wider_close_up(width_mm: float) -> dict[str, str]:
    return {"outlineWidth": f"{width_mm} + if(@map_scale <= 7000, 0.12, 0)"}


def _places() -> Style:
    style = Style("marker")
    unseen = {"color": "0,0,0,0", "outline_style": "no", "size": 0.1}
    style.rule("place", "TRUE", Paint("SimpleMarker", unseen))
    for kind, (points, within) in PLACES.items():
        look = Lettering(
            points,
            ON_POINT,
            "85,75,65,255",
            bold=not within,
            italic=bool(within),
            priority=7 if within else 10,
        )
        style.label('"name"', f"\"kind\" = '{kind}'", look, within)
    return style


def _lines() -> Style:
    style = Style("line")
    for kind, (colour, width) in LINES.items():
        options = {
            "line_color": colour,
            "line_width": width,
            "line_style": "dash" if kind == "rail" else "solid",
        }
        style.rule(kind, f"\"kind\" = '{kind}'", Paint("SimpleLine", options))
    look = Lettering(8, CURVED, "70,120,155,255", italic=True, priority=2)
    style.label('"name"', "\"kind\" = 'river'", look, 100_000)
    return style


def _areas() -> Style:
    style = Style("fill")
    for level, (kind, colour) in enumerate(AREAS.items()):
        fill = Paint("SimpleFill", {"color": colour, "outline_style": "no"}, level)
        style.rule(kind, f"\"kind\" = '{kind}'", fill)
    return style
