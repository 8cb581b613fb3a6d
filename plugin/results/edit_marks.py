"""A scenario's edits as layers: a halo beneath each road, and a ring at each place."""

from __future__ import annotations

from collections import Counter
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsProperty,
    QgsRendererCategory,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ..text import tr
from .edit_words import Edit, links_of
from .links import CONNECTOR

Marks = list[tuple[str, QgsGeometry]]
_HALO_MM = "if(@map_scale < 7000, 7, if(@map_scale < 30000, 4.5, 3.2))"
_THIN_MM = "if(@map_scale < 7000, 3, 0.8)"
_MANY_LINKS = 150


def _kinds() -> dict[str, tuple[str, str]]:
    """Return each kind's label and colour. None of those is a colour of the results."""
    return {
        "close": (tr("Closed"), "#ffd21f"),
        "av_only": (tr("Reserved for AVs"), "#e3b5ff"),
        "av_lanes": (tr("With lanes for AVs"), "#ffb8e6"),
        "add_road": (tr("New road"), "#8af0c8"),
        "develop": (tr("Development"), "#8af0c8"),
        "cordon": (tr("Toll ring, and where it is paid"), "#b98cf0"),
        "change": (tr("Changed"), "#c4f55f"),
    }


def marks_layers(
    name: str,
    edits: list[Edit],
    roads: QgsVectorLayer,
    taken: list[list[str]] | None,
    *,
    over_zones: bool,
) -> list[QgsVectorLayer]:
    """Draw edits as layers, which are made anew from the study and so need not be saved.

    Once `roads` shows the scenario as solved, `taken` has the links of each edit, and exactly
    those are marked. Until then, the marks are what the edits themselves name. A band would hide
    zones, and along many streets all else, so there it is a thin line.
    """
    lines: dict[Any, tuple[str, QgsGeometry]] = {}
    points: Marks = []
    if is_solved := taken is not None and "edited" in roads.fields().names():
        kinds = {link: _kind(edit) for edit, links in zip(edits, taken or []) for link in links}
        for link in roads.getFeatures(QgsFeatureRequest().setFilterExpression('"edited"')):
            if link["road_class"] != CONNECTOR:
                lines[link["link_id"]] = kinds.get(link["link_id"], "change"), link.geometry()
    for number, edit in enumerate(edits):
        if (road := edit.get("add_road")) and not taken:
            lines[number] = (
                "add_road",
                QgsGeometry.fromPolylineXY([QgsPointXY(*point) for point in road["line"]]),
            )
        elif isinstance(ring := edit.get("cordon", {}).get("polygon"), list):
            corners = [QgsPointXY(*point) for point in (*ring, ring[0])]
            lines[number] = "cordon", QgsGeometry.fromPolylineXY(corners)
        elif place := _place(edit):
            points.append((_kind(edit), QgsGeometry.fromPointXY(QgsPointXY(*place))))
        for link in [] if is_solved and taken else links_of(edit, roads):
            lines[link["link_id"]] = _kind(edit), link.geometry()
    titles = tr("Edits: {name}"), tr("Edited places: {name}")
    return [
        _layer(shape, title.format(name=name), marks, roads, over_zones)
        for shape, title, marks in zip(
            ("LineString", "Point"), titles, (list(lines.values()), points)
        )
        if marks
    ]


def _kind(edit: Edit) -> str:
    return next((kind for kind in _kinds() if edit.get(kind)), "change")


def _place(edit: Edit) -> list[float] | None:
    for value in (
        edit.get(key)
        for key in ("develop", "ban_turn", "allow_turn", "add_signals", "remove_signals")
    ):
        place = value.get("at") if isinstance(value, dict) else value
        if place and not isinstance(place[0], str):
            return list(place)
    return None


def _layer(
    shape: str, name: str, marks: Marks, roads: QgsVectorLayer, is_thin: bool
) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{shape}?crs=EPSG:4326&field=kind:string", name, "memory")
    layer.setCrs(roads.crs())
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    for kind, geometry in marks:
        mark = QgsFeature(layer.fields())
        mark.setGeometry(geometry)
        mark["kind"] = kind
        layer.dataProvider().addFeature(mark)
    counts = Counter(kind for kind, _ in marks)
    widths = {
        k: _THIN_MM if is_thin or n > _MANY_LINKS or k == "cordon" else _HALO_MM
        for k, n in counts.items()
    }
    categories = [
        QgsRendererCategory(
            kind, _ring(colour) if shape == "Point" else _halo(colour, widths[kind]), label
        )
        for kind, (label, colour) in _kinds().items()
        if kind in counts
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))
    layer.setOpacity(0.8)
    return layer


def _halo(colour: str, width_mm: str) -> QgsLineSymbol:
    symbol = QgsLineSymbol.createSimple(
        {"color": colour, "width": "3", "capstyle": "round", "joinstyle": "round"}
    )
    width = QgsProperty.fromExpression(width_mm)
    symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
    return symbol


def _ring(colour: str) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {"color": colour, "size": "5.5", "outline_color": "#222222", "outline_width": "0.4"}
    )
