"""The layer of the observed journeys and link speeds, coloured by how far the baseline is off."""

from pathlib import Path

import geopandas as gpd

from mixflow.formats.write import write_geopackage_layer
from mixflow.output.maps.geopackage import editing
from mixflow.output.maps.style import Paint, Style, as_text

TABLE = "times"
_CLASSES = (
    ("model over 50% too slow", 'NOT "met" AND "ratio" > 1.5', "#4a2080", 0.7),
    ("too slow", 'NOT "met" AND "ratio" > 1 AND "ratio" <= 1.5', "#998ec3", 0.5),
    ("close (within about 15%)", '"met"', "#1b9e77", 0.3),
    ("too fast", 'NOT "met" AND "ratio" < 1 AND "ratio" >= 0.5', "#f1a340", 0.5),
    ("model over 50% too fast", 'NOT "met" AND "ratio" < 0.5', "#a34f06", 0.7),
)
_TIPS = {"row": ("Row", 0), "minutes": ("Observed minutes", 1), "modelled": ("Modelled minutes", 1)}
_LINK_TIPS = {"kmh": ("Observed km/h", 0), "modelled_kmh": ("Modelled km/h", 0)}


def write_times(path: Path, times: gpd.GeoDataFrame) -> None:
    """Add the styled layer. A journey is a straight line from its start to its end."""
    style = Style("line", "the base without AVs, against the time observed in the peak")
    for label, condition, colour, width in _CLASSES:
        options = {"line_color": colour, "line_width": width, "capstyle": "round"}
        style.rule(label, condition, Paint("SimpleLine", options, round(10 * width)))
    tips = [
        f"{label}: [% coalesce(format_number(\"{field}\", {places}), '–') %]"
        for field, (label, places) in (_TIPS | _LINK_TIPS).items()
        if field in times
    ]
    tips += [
        as_text(f"coalesce(\"{field}\", '')") for field in ("link_id", "note") if field in times
    ]
    layer = times.assign(ratio=times["modelled"] / times["minutes"])
    write_geopackage_layer(path, TABLE, layer, "LineString")
    with editing(path) as package:
        package.add_style(TABLE, TABLE, style.text("<br>".join(tips)))
