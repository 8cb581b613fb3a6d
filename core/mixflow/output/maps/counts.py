"""The layer of the counts, coloured by how far the baseline is from each."""

from pathlib import Path
from typing import NamedTuple

import geopandas as gpd

from mixflow.formats.write import write_geopackage_layer
from mixflow.output.maps.geopackage import editing
from mixflow.output.maps.style import Paint, Style, as_text


class Mark(NamedTuple):
    """How the counts that meet a condition are drawn. `shape` is one of QGIS's simple markers."""

    label: str
    condition: str
    colour: str
    shape: str
    size_mm: float


TABLE, TITLE = "counts", "Counts against the model"
_OVER, _UNDER = '"flow" > "count"', '"flow" < "count"'
MARKS = (
    Mark("model far too high (GEH over 10)", f'{_OVER} AND "geh" > 10', "#4a2080", "triangle", 4.2),
    Mark(
        "too high (GEH 5 to 10)",
        f'{_OVER} AND "geh" >= 5 AND "geh" <= 10',
        "#b2abd2",
        "triangle",
        3.2,
    ),
    Mark("close (GEH under 5)", '"geh" < 5', "#ffffff", "circle", 2.4),
    Mark(
        "too low (GEH 5 to 10)",
        f'{_UNDER} AND "geh" >= 5 AND "geh" <= 10',
        "#fdb863",
        "diamond",
        3.2,
    ),
    Mark("model far too low (GEH over 10)", f'{_UNDER} AND "geh" > 10', "#a34f06", "diamond", 4.2),
    Mark("not used: see its note", '"geh" IS NULL', "#9a9a9a", "square", 1.4),
)
_FIELDS = ["link_id", "count", "flow", "geh", "held_out", "status", "note", "site", "row", "road"]
_TIPS = {
    "name": "",
    "site": "Site",
    "count": "Counted",
    "flow": "Modelled",
    "geh": "GEH",
    "status": "",
    "note": "",
}


def write_counts(path: Path, counts: gpd.GeoDataFrame) -> None:
    """Add the styled layer. Rows that are not used are drawn beneath the others."""
    write_geopackage_layer(
        path, TABLE, counts[[*_FIELDS, "name", "road_class", "geometry"]], "Point"
    )
    with editing(path) as package:
        package.add_style(TABLE, TABLE, _style())


def _style() -> str:
    style = Style("marker", "the base without AVs, against the count")
    for mark in MARKS:
        options = {"name": mark.shape, "color": mark.colour, "size": mark.size_mm}
        outline = {"outline_color": "#222222", "outline_width": 0.2}
        paint = Paint("SimpleMarker", options | outline, round(10 * mark.size_mm))
        style.rule(mark.label, mark.condition, paint)
    ring = {"name": "circle", "color": "0,0,0,0", "size": 6, "outline_color": "#222222"}
    held_out = Paint("SimpleMarker", ring | {"outline_width": 0.35}, 1)
    style.rule("held out from the fit", '"held_out" AND "geh" IS NOT NULL', held_out)
    rows = []
    for field, label in _TIPS.items():
        value = (
            f"[% coalesce(format_number(\"{field}\", 0), '–') %]"
            if field in ("count", "flow", "geh")
            else as_text(f"coalesce(\"{field}\", '')")
        )
        rows.append(f"{label}: {value}" if label else value)
    return style.text("<br>".join(rows))
