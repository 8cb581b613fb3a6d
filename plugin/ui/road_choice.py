"""Choosing roads by their name, or by their class within an area."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QCompleter, QWidget

from ..errors import PluginError
from ..results.edit_words import Edit
from ..results.links import CONNECTOR
from ..text import tr
from .controls import Choice, Form
from .dialogs import ask_form

DRAWN, IN_VIEW = "drawn", "view"
_SIDE_STREETS = ("residential", "living_street", "unclassified")


class _Name(Choice):
    """One of many names, which is found by typing a part of it."""

    def __init__(self, names: list[str]) -> None:
        super().__init__({None: "", **{name: name for name in names}})
        self.setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.lineEdit().setPlaceholderText(tr("Any name"))
        self.completer().setFilterMode(Qt.MatchFlag.MatchContains)
        self.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)

    def get(self) -> str | None:
        """Return the name as the map spells it."""
        if not (text := self.currentText().strip()):
            return None
        if (index := self.findText(text, Qt.MatchFlag.MatchFixedString)) < 0:
            raise PluginError(
                tr("No road is named “{name}”. Pick one from the list.").format(name=text)
            )
        return str(self.itemText(index))


def ask_roads(parent: QWidget, roads: QgsVectorLayer) -> tuple[Edit, str | None] | None:
    """Return the keys of an edit that choose some roads, and where those are to lie."""
    names, classes = (
        sorted(str(one) for one in roads.uniqueValues(roads.fields().indexOf(field)) if one)
        for field in ("name", "road_class")
    )
    side_streets = [name for name in _SIDE_STREETS if name in classes]
    kinds: dict[str | None, str] = {None: tr("Any class")}
    kinds |= {"": tr("All side streets")} if side_streets[1:] else {}
    kinds |= {name: name.replace("_", " ") for name in classes if name != CONNECTOR}
    places = {
        None: tr("Anywhere"),
        DRAWN: tr("In an area that I draw"),
        IN_VIEW: tr("In the map's view"),
    }
    form = Form()
    form.bind("street", tr("Name"), _Name(names), tr("All of the road that has this name"))
    form.bind("road_class", tr("Class"), Choice(kinds), tr("Only roads of this class"))
    form.bind("where", tr("Where"), Choice(places), tr("A road's middle must lie there"))

    def check(answers: Edit) -> None:
        if not answers:
            raise PluginError(tr("Give a name, a class or an area."))

    if (answers := ask_form(parent, tr("Find roads"), form, check=check)) is None:
        return None
    if answers.get("road_class") == "":
        answers["road_class"] = side_streets
    where = answers.pop("where", None)
    return answers, where


def links_chosen(roads: QgsVectorLayer, choice: Edit) -> list[QgsFeature]:
    """Return the links that the engine will take for a choice by name, class and polygon."""
    classes = choice.get("road_class")
    classes = [classes] if isinstance(classes, str) else classes
    area = None
    if corners := choice.get("polygon"):
        area = QgsGeometry.fromPolygonXY([[QgsPointXY(*point) for point in corners]]).makeValid()

    def is_chosen(link: QgsFeature) -> bool:
        if link["road_class"] == CONNECTOR or (classes and link["road_class"] not in classes):
            return False
        name = (link["name"] or "").casefold()
        if "street" in choice and choice["street"].casefold() not in (name, *name.split(";")):
            return False
        line = link.geometry()
        return area is None or bool(area.intersects(line.interpolate(line.length() / 2)))

    return [link for link in roads.getFeatures() if is_chosen(link)]
