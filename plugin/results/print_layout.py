"""A page to print: the map with its title, legend, scale and credit."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from textwrap import fill
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsPrintLayout,
    QgsProject,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtGui import QColor, QFont

from .held import drop_unused, hold

Box = tuple[float, float, float, float]
"""Left, top, width and height in millimetres, on A4 lying on its side."""

TITLE: Box = (10, 7, 277, 9)
FINDING: Box = (10, 16, 277, 11)
MAP: Box = (10, 28, 205, 156)
LEGEND: Box = (217, 26, 72, 158)
SCALE: Box = (13, 170, 60, 12)
NORTH: Box = (205, 31, 7, 10)
CAUTION: Box = (10, 185, 277, 12)
CREDIT: Box = (10, 197, 277, 6)
LEGEND_CHARACTERS, TITLE_CHARACTERS = 36, 75


@dataclass(frozen=True)
class Caption:
    """The words on the page."""

    title: str
    caution: str
    finding: str
    credit: str
    in_miles: bool


def add_print_layout(
    project: QgsProject, canvas: Any, explained: list[Any], caption: Caption, folder: Path
) -> QgsPrintLayout:
    """Add a layout of the map as it is now, whose legend explains some of its layers.

    It gets copies of the plugin's layers, and what those need saved goes into `folder`.
    """
    drop_unused(project)
    root = project.layerTreeRoot()
    visible = [layer for layer in root.layerOrder() if root.findLayer(layer.id()).isVisible()]
    copies = {layer.id(): hold(project, layer, folder) for layer in visible}
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    taken = {other.name() for other in project.layoutManager().layouts()}
    names = (caption.title if n == 1 else f"{caption.title} ({n})" for n in count(1))
    layout.setName(next(name for name in names if name not in taken))

    frame = _place(layout, QgsLayoutItemMap(layout), MAP, "map")
    frame.setCrs(canvas.mapSettings().destinationCrs())
    # A new frame has no extent to zoom from, and setting one changes its height.
    frame.setExtent(canvas.extent())
    frame.attemptResize(QgsLayoutSize(*MAP[2:]))
    frame.zoomToExtent(canvas.extent())
    frame.setLayers(list(copies.values()))
    frame.setKeepLayerSet(True)
    frame.setFrameEnabled(True)
    _add_legend(layout, frame, [copies[one.id()] for one in explained if one.id() in copies])
    if frame.crs().isValid():
        _add_scale(layout, frame, caption.in_miles)
        _add_north_arrow(layout, frame)
    points = min(16, 16 * TITLE_CHARACTERS // len(caption.title))
    _add_label(layout, "title", caption.title, TITLE, _font(points, bold=True))
    caution = _add_label(layout, "caution", caption.caution, CAUTION, _font(8, bold=True))
    caution.setFontColor(QColor("#a63603"))
    _add_label(
        layout, "finding", caption.finding, FINDING, _font(10 if len(caption.finding) < 280 else 8)
    )
    _add_label(layout, "credit", caption.credit, CREDIT, _font(8))
    project.layoutManager().addLayout(layout)
    return layout


def _place(layout: QgsPrintLayout, item: Any, box: Box, name: str) -> Any:
    layout.addLayoutItem(item)
    item.setId(name)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def _font(points: int, *, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSize(points)
    font.setBold(bold)
    return font


def _add_label(layout: QgsPrintLayout, name: str, text: str, box: Box, font: QFont) -> Any:
    label = _place(layout, QgsLayoutItemLabel(layout), box, name)
    label.setText(text.replace("[%", "[ %"))  # which would start an expression
    label.setFont(font)
    return label


def _add_legend(layout: QgsPrintLayout, frame: QgsLayoutItemMap, layers: list[Any]) -> None:
    legend = _place(layout, QgsLayoutItemLegend(layout), LEGEND, "legend")
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        title = fill(layer.name(), LEGEND_CHARACTERS - 4)
        root.addLayer(layer).setCustomProperty("legend/title-label", title)
    for points in range(8, 3, -1):  # the largest letters with which it fits
        legend.setStyleFont(QgsLegendStyle.Style.Subgroup, _font(points + 1, bold=True))
        legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, _font(points))
        legend.setSymbolHeight(points / 2.5)
        legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, points / 5)
        size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
        if size.width() <= LEGEND[2] and size.height() <= LEGEND[3]:
            break
    legend.setResizeToContents(False)


def _add_north_arrow(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> None:
    arrow = _place(layout, QgsLayoutItemPicture(layout), NORTH, "north")
    arrow.setPicturePath(":/images/north_arrows/layout_default_north_arrow.svg")
    arrow.setLinkedMap(frame)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)


def _add_scale(layout: QgsPrintLayout, frame: QgsLayoutItemMap, in_miles: bool) -> None:
    scale = _place(layout, QgsLayoutItemScaleBar(layout), SCALE, "scale")
    scale.setLinkedMap(frame)
    unit = QgsUnitTypes.DistanceUnit
    scale.applyDefaultSize(unit.DistanceMiles if in_miles else unit.DistanceKilometers)
    scale.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    scale.setNumberOfSegmentsLeft(0)
    scale.setNumberOfSegments(2)
    scale.setMinimumBarWidth(25)
    scale.setMaximumBarWidth(60)
    scale.setHeight(1.5)
    text_format = scale.textFormat()
    text_format.setSize(8)
    scale.setTextFormat(text_format)
    scale.setBackgroundEnabled(True)
    scale.resizeToMinimumWidth()
