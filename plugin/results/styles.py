"""Opening a layer with the engine's style, and telling that style from one of the user's."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from hashlib import sha256
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsMapLayer, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..errors import PluginError
from ..text import tr

Category = QgsMapLayer.StyleCategory
_PARTS = {"renderer-v2": Category.Symbology, "labeling": Category.Labeling}
_GIVEN = "mixflow/given-{part}"
_NO_PART_OF_A_STYLE = ("checkstate", "key", "id", "namedStyle", "fontFamily")
HEADING = "heading"
"""The key of the legend's first line, which gives the unit and any caution."""


def stored_styles(path: Path) -> dict[tuple[str, str], str]:
    """Return a GeoPackage's styles by table and name."""
    # QGIS would open the file for writing to fetch a style, which in 3.22 breaks its readers.
    if not path.is_file():
        raise _unreadable(path)
    try:
        with closing(sqlite3.connect(path)) as package:
            rows = package.execute("SELECT f_table_name, styleName, styleQML FROM layer_styles")
            return {(table, name): qml for table, name, qml in rows}
    except sqlite3.Error as error:
        raise _unreadable(path) from error


def has_styles(path: Path) -> bool:
    """Tell whether a GeoPackage holds any styles. That of a network does not."""
    with closing(sqlite3.connect(path)) as package:
        found = package.execute("SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'")
        return found.fetchone() is not None


def open_layer(source: str, title: str) -> QgsVectorLayer:
    """Open a layer of results, without a style."""
    layer = QgsVectorLayer(
        source, title, "ogr", QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    )
    if not layer.isValid():
        raise _unreadable(Path(source.partition("|")[0]))
    layer.setReadOnly(True)
    return layer


def point_to(layer: QgsVectorLayer, source: str) -> None:
    """Show other data in a layer, with the style that it has."""
    if layer.source() != source or not layer.isValid():
        layer.removeSelection()
        # Setting a filter in place leaves QGIS 3.22 unable to count or zoom to features.
        layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.updateExtents(True)  # or it keeps that of the last city
        layer.triggerRepaint()  # or the canvas keeps its picture of the last case


def apply_style(layer: QgsVectorLayer, qml: str, *, keep_own: bool = True) -> None:
    """Give a layer the engine's style, but for colours or labels that the user has changed."""
    document = QDomDocument()
    document.setContent(qml)
    layer.importNamedStyle(document, Category.MapTips)
    for part, category in _PARTS.items():
        given = layer.customProperty(_GIVEN.format(part=part))
        if not (keep_own and given and given != _digest(layer, part)):
            layer.importNamedStyle(document, category)
            layer.setCustomProperty(_GIVEN.format(part=part), _digest(layer, part))
        elif category == Category.Symbology and (heading := _heading_rule(layer)):
            # The cautions are those of the new run.
            first = document.elementsByTagName("rule").at(0).toElement()
            heading.setLabel(first.attribute("label"))
    layer.triggerRepaint()
    layer.legendChanged.emit()


def copy_style(source: QgsVectorLayer, target: QgsVectorLayer) -> None:
    """Make one layer look like another."""
    document = QDomDocument()
    source.exportNamedStyle(document)
    target.importNamedStyle(document, Category.Symbology | Category.Labeling | Category.Rendering)


def _heading_rule(layer: QgsVectorLayer) -> Any:
    """Return the first line of a layer's legend, if it still has the engine's."""
    renderer = layer.renderer()
    return renderer.rootRule().findRuleByKey(HEADING) if hasattr(renderer, "rootRule") else None


def _digest(layer: QgsVectorLayer, part: str) -> str:
    document = QDomDocument()
    layer.exportNamedStyle(document)
    text = _in_order(document.documentElement().firstChildElement(part))
    is_off = part == "labeling" and not layer.labelsEnabled()
    return sha256(f"{is_off}{text}".encode()).hexdigest()


def _in_order(element: Any) -> str:
    """Write XML in a way that does not vary from one start of QGIS to the next."""
    attributes, children = element.attributes(), element.childNodes()
    pairs = [attributes.item(index).toAttr() for index in range(attributes.count())]
    own = sorted((a.name(), a.value()) for a in pairs if a.name() not in _NO_PART_OF_A_STYLE)
    inner = [_in_order(children.at(index).toElement()) for index in range(children.count())]
    return f"<{element.tagName()}{own}{''.join(inner)}>"


def _unreadable(path: Path) -> PluginError:
    return PluginError(tr("{path} cannot be opened. Press Run again.").format(path=path))
