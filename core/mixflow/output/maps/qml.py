"""Legends as QGIS styles. The report's script draws by the same widths and order."""

import math

from mixflow.output.maps.legends import CLOSED, Band, Legend
from mixflow.output.maps.style import ALONG_LINE, LEVEL, Lettering, Paint, Style
from mixflow.output.maps.tips import map_tip
from mixflow.output.words.numbers import Units
from mixflow.results.shown import HOLDS

GATE = "gate "
"""How the id of a gate starts."""
GATE_LABEL = "gate: trips from outside"
MINOR_CLASSES = ("residential", "living_street", "service", "unclassified", "road")
OVERLOADED = "more traffic than capacity"
_STREET_SCALE, _CITY_SCALE, _REGION_SCALE = 7000, 30_000, 150_000
_SCALE = f"coalesce(@map_scale, {_CITY_SCALE})"
_IS_ROAD = "coalesce(\"road_class\", '') <> 'connector'"


def style_of(legend: Legend, heading: str, fields: list[str], units: Units) -> str:
    """Return the style of a layer of links, or of zones if it has a `zone_id`."""
    is_zones = "zone_id" in fields
    style = Style("fill" if is_zones else "line", heading)
    (_draw_zones if is_zones else _draw_links)(style, legend, fields)
    return style.text(map_tip(fields, units))


def _conditions(legend: Legend, fields: list[str]) -> list[tuple[Band, str]]:
    """Return the condition of each class, as `Legend.classify` has it."""
    value = f'"{legend.field}"'
    shown = f"{value} IS NOT NULL" + ("" if legend.is_change else ' AND "flow" > 0')
    if legend.small:
        shown += f' AND NOT "{legend.small}"'
    is_open = f' AND NOT "{legend.closed}"' if legend.closed in fields else ""
    doubted = f'coalesce("{legend.holds}", 1) < {HOLDS}'
    found = []
    for band in (*legend.bands, *legend.unsure):
        condition = shown + is_open
        condition += f" AND {value} > {band.low!r}" if math.isfinite(band.low) else ""
        condition += f" AND {value} <= {band.high!r}" if math.isfinite(band.high) else ""
        if legend.unsure and not band.low < 0 < band.high:
            condition += f" AND {doubted}" if band in legend.unsure else f" AND NOT ({doubted})"
        found.append((band, condition))
    if is_open:
        found.append((CLOSED, f'"{legend.closed}"'))
    return [*found, (legend.classes[-1], f"NOT ({shown}){is_open}")]


def _draw_links(style: Style, legend: Legend, fields: list[str]) -> None:
    """Draw each direction on its own side of the road, and wider and further apart close up."""
    zoom = f"clamp({legend.thinning:.2f}, ({_CITY_SCALE} / {_SCALE}) ^ 0.4, 1.4)"
    minor = f'"road_class" IN {MINOR_CLASSES!r}'
    grown = f"{zoom} * if({_SCALE} > {_CITY_SCALE} AND {minor}, 0.6, 1)"
    gap = f"0.04 + 0.8 * max({zoom} - 1, 0)"
    if "beside_m" in fields:
        gap += f' + coalesce(max(1.5 * {zoom} - "beside_m" * 1000 / {_SCALE}, 0), 0)'
    by_flow = f'(0.15 + 1.45 * min("flow" / {legend.full_width_flow!r}, 1) ^ 0.7)'
    opacity = 'if("outside", 40, 100)' if "outside" in fields else ""
    # From afar, round ends would make a blot of each short link.
    ends = {"capStyle": f"if({_SCALE} > {_REGION_SCALE}, 'flat', 'round')"}

    def line(band: Band, base: str, ring_mm: float = 0.0) -> Paint:
        width = f"{base} * {grown}"
        options = {
            "line_color": band.colour,
            "line_width": band.width_mm,
            "line_style": band.stroke,
            "capstyle": "round" if band.stroke == "solid" else "flat",
            "joinstyle": "round",
        }
        offset = f"{legend.side} * ({width} / 2 + {gap})"
        return Paint(
            "SimpleLine",
            options,
            band.level,
            {"outlineWidth": f"{width} + {ring_mm}", "offset": offset}
            | (ends if band.stroke == "solid" else {}),
        )

    for band, condition in _conditions(legend, fields):
        base = by_flow if legend.full_width_flow and band in legend.bands else str(band.width_mm)
        style.rule(band.label, f"{condition} AND {_IS_ROAD}", line(band, base), opacity=opacity)
    if legend.rings_overload:
        ring = line(Band("", 0, 0, "#000000", 1.4, 2), by_flow, 0.6)
        core = Paint(
            "SimpleLine",
            {"line_color": "#ffffff", "line_width": 0.7},
            2,
            line(CLOSED, by_flow).computed,
        )
        style.rule(
            OVERLOADED,
            f'"volume_capacity" > 1 AND "capacity" > 1 AND {_IS_ROAD}',
            ring,
            core,
            opacity=opacity,
        )
    if "selected" in fields:
        chosen = Band("chosen road", 0, 0, "#f0a030", 2.6, 1)
        style.rule(chosen.label, '"selected"', line(chosen, "1.7", 1.4))
    coloured = " OR ".join(
        f"({condition})"
        for band, condition in _conditions(legend, fields)
        if band in legend.bands and not band.low < 0 < band.high
    )
    coloured = f"({coloured}) AND {_IS_ROAD}"
    head = {
        "name": "filled_arrowhead",
        "color": "#222222",
        "size": 2.9,
        "outline_color": "#ffffff",
        "outline_width": 0.15,
    }
    arrow = Paint(
        "MarkerLine",
        {"placement": "firstvertex", "offset_along_line": 5, "rotate": 1},
        50,
        {"offset": f"{legend.side} * (0.45 + {gap})"},
        Paint("SimpleMarker", head),
    )
    is_long = f'coalesce("length_m", 1e9) > {_SCALE} / 80'
    style.rule(
        "direction, when zoomed in", f"{coloured} AND {is_long}", arrow, within=_STREET_SCALE
    )
    look = Lettering(
        7.5, ALONG_LINE, bold=True, priority=4, flags=4 if legend.side > 0 else 2, distance_mm=2.4
    )
    style.label(_figure(legend), coloured, look, _STREET_SCALE)


def _draw_zones(style: Style, legend: Legend, fields: list[str]) -> None:
    is_gate, conditions = f"\"zone_id\" LIKE '{GATE}%'", _conditions(legend, fields)
    for band, condition in conditions:
        colour = {"#b8b8b8": "#dedede", "#d4d4d4": "#f4f4f4"}.get(band.colour, band.colour)
        options = {
            "color": colour,
            "style": "solid" if band.stroke == "solid" else "diagonal_x",
            "outline_color": "#ffffff" if band.stroke == "solid" else band.colour,
            "outline_width": 0.2,
        }
        style.rule(
            band.label,
            f"{condition} AND NOT ({is_gate})",
            Paint("SimpleFill", options),
            opacity="75",
        )
    colours = " ".join(f"WHEN {condition} THEN '{band.colour}'" for band, condition in conditions)
    options = {
        "name": "diamond",
        "color": "#ffffff",
        "size": 3.4,
        "outline_color": "#222222",
        "outline_width": 0.25,
    }
    diamond = Paint("SimpleMarker", options, computed={"fillColor": f"CASE {colours} END"})
    style.rule(GATE_LABEL, is_gate, Paint("CentroidFill", {}, 1, marker=diamond))
    style.label(
        _figure(legend), f'"{legend.field}" IS NOT NULL', Lettering(8, LEVEL, bold=True), 20_000
    )


def _figure(legend: Legend) -> str:
    """Return an expression for a feature's figure, as fine as the legend's smallest step."""
    least = legend.factor * min(band.low for band in legend.bands if band.low > 0)
    places = max(0, -math.floor(math.log10(least) + 1e-9))
    value = f'"{legend.figure or legend.field}" * {legend.factor!r}'
    signed = any(band.high < 0 for band in legend.bands)
    sign = f"if(round({value}, {places}) > 0, '+', '') || " if signed else ""
    return f"{sign}format_number(round({value}, {places}) + 0, {places}) || '{legend.suffix}'"
