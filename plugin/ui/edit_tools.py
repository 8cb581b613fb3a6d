"""The buttons and map tools that make edits."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsPointXY, QgsVectorLayer
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QMenu, QPushButton, QVBoxLayout, QWidget

from ..errors import PluginError
from ..results.edit_words import Edit
from ..results.layers import Maps
from ..results.links import exact_ids, links_where, selected_links, streets_at
from ..text import tr
from . import edit_dialogs as ask
from .draw_tool import DrawTool
from .edit_dialogs import Reader
from .messages import Messages
from .road_choice import DRAWN, ask_roads, links_chosen
from .widgets import button, row

Point = list[float]


class EditTools(QWidget):
    """The usual edits are buttons, and the others are in a menu."""

    made = pyqtSignal(object)

    def __init__(
        self, iface: Any, maps: Maps, messages: Messages, reader: Callable[[], Reader]
    ) -> None:
        super().__init__()
        self._iface, self._maps, self._messages, self._reader = iface, maps, messages, reader
        self._found: tuple[Edit, set[str]] = {}, set()
        self._canvas = iface.mapCanvas()
        self._line_tool, self._point_tool = (
            DrawTool(self._canvas),
            QgsMapToolEmitPoint(self._canvas),
        )
        self._at_point: Callable[[Point], Edit | None] = lambda _: None
        self._along: Callable[[list[Point]], Edit | None] = self._add_road
        self._line_tool.drawn.connect(
            lambda line: messages.guarded(partial(self._take_line, line))()
        )
        self._point_tool.canvasClicked.connect(
            lambda point, _: messages.guarded(partial(self._take_point, point))()
        )
        self._both_ways = QCheckBox(tr("Both directions"))
        self._both_ways.setToolTip(
            tr("Edit the way back too, even if it is a carriageway of its own")
        )
        self._both_ways.setChecked(True)

        def act(text: str, tip: str, action: Any) -> Any:
            return button(text, tip, messages.guarded(action))

        def edit(text: str, tip: str, changes: Edit) -> Any:
            return act(text, tip, partial(self._edit_selection, lambda _: changes))

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for parts in (
            (
                act(tr("Select roads"), tr("Click on a road, or drag a box"), self._select),
                act(
                    tr("Find roads…"),
                    tr("Select a whole road by name, or a class of street in an area"),
                    self._find,
                ),
            ),
            (
                edit(tr("Close"), tr("Close the selected roads"), {"close": True}),
                act(
                    tr("Change…"),
                    tr("Change their lanes, lanes for AVs, speed or toll"),
                    self._change,
                ),
            ),
            (
                edit(tr("Reserve for AVs"), tr("Close them to human drivers"), {"av_only": True}),
                act(
                    tr("Draw a road"),
                    tr("Click along it; right-click to end"),
                    partial(self._draw, self._add_road),
                ),
            ),
            (self._more_edits(), self._both_ways),
        ):
            layout.addWidget(row(*parts))

    def shut_down(self) -> None:
        """Let go of the map."""
        for tool in (self._line_tool, self._point_tool):
            self._canvas.unsetMapTool(tool)
            tool.deleteLater()

    def _more_edits(self) -> QPushButton:
        more = QPushButton(tr("More edits"))
        more.setToolTip(tr("Developments, through traffic, tolls, turns, signals and more"))
        more.setMenu(QMenu(more))
        on_roads, junction = (
            self._edit_selection,
            partial(self._ask_point, tr("Click on the junction.")),
        )
        actions: dict[str, Callable[[], None]] = {
            tr("Add a development…"): partial(
                self._ask_point, tr("Click on the site."), self._develop
            ),
            tr("More or fewer trips…"): lambda: self._emit(ask.ask_growth(self)),
            tr("Keep traffic out…"): partial(
                on_roads, lambda _: ask.ask_who_keeps_out(self, self._reader())
            ),
            tr("Make one-way…"): partial(on_roads, lambda _: ask.ask_one_way(self)),
            tr("Open to all traffic"): partial(
                on_roads, lambda _: {"close": False, "av_only": False}
            ),
            tr("Buses…"): partial(on_roads, lambda _: ask.ask_bus_load(self)),
            tr("Toll by distance…"): partial(
                on_roads, lambda _: ask.ask_distance_toll(self, self._reader())
            ),
            tr("Draw a toll ring…"): partial(self._draw, self._add_cordon),
            tr("Ban a turn…"): partial(junction, partial(self._turn, "ban_turn")),
            tr("Allow a turn…"): partial(junction, partial(self._turn, "allow_turn")),
            tr("Add signals"): partial(junction, lambda at: {"add_signals": at}),
            tr("Remove signals"): partial(junction, lambda at: {"remove_signals": at}),
        }
        for text, action in actions.items():
            more.menu().addAction(text, self._messages.guarded(action))
        return more

    def _emit(self, edit: Edit | None) -> None:
        if edit:
            self.made.emit(edit)

    def _roads(self) -> QgsVectorLayer:
        if (roads := self._maps.roads()) is None:
            raise PluginError(tr("There are no roads on the map yet. Press Run first."))
        return roads

    def _select(self) -> None:
        self._iface.setActiveLayer(self._roads())
        self._iface.actionSelect().trigger()

    def _find(self) -> None:
        if (answer := ask_roads(self, self._roads())) is None:
            return
        choice, where = answer
        if where == DRAWN:
            self._draw(lambda points: self._select_found({**choice, "polygon": _ring(points)}))
        elif where:
            corners = self._canvas.mapSettings().visiblePolygon()
            view = [self._on_roads(QgsPointXY(corners.at(index))) for index in range(4)]
            self._select_found({**choice, "polygon": view})
        else:
            self._select_found(choice)

    def _select_found(self, choice: Edit) -> None:
        roads = self._roads()
        if not (links := links_chosen(roads, choice)):
            raise PluginError(tr("No such road is there. Choose another class, or a larger area."))
        self._iface.setActiveLayer(roads)
        roads.selectByIds([link.id() for link in links])
        self._found = choice, {link["link_id"] for link in links}
        if not self._canvas.extent().intersects(
            self._canvas.mapSettings().layerExtentToOutputExtent(
                roads, roads.boundingBoxOfSelected()
            )
        ):
            self._canvas.panToSelected(roads)
        self._messages.inform(
            tr("{count} links are selected. Now choose an edit.").format(count=len(links))
        )

    def _edit_selection(self, ask_for: Callable[[list[str]], Edit | None]) -> None:
        roads, both_ways = self._roads(), self._both_ways.isChecked()
        ids = [link["link_id"] for link in selected_links(roads, both_ways=both_ways)]
        if changes := ask_for(ids):
            selected = {link["link_id"] for link in roads.selectedFeatures()}
            choice = (
                self._found[0] if selected == self._found[1] else {"links": exact_ids(roads, ids)}
            )
            roads.removeSelection()
            # A name or an area takes both directions anyway, and no road beyond the area is meant.
            is_both = both_ways and "one_way" not in changes and "links" in choice
            self._emit({**choice, **changes, **({"both_directions": True} if is_both else {})})

    def _change(self) -> None:
        # A comparison's layer has no lanes or speeds.
        roads = self._maps.case_roads() or self._roads()
        self._edit_selection(
            lambda ids: ask.ask_changes(self, links_where(roads, "link_id", ids), self._reader())
        )

    def _draw(self, along: Callable[[list[Point]], Edit | None]) -> None:
        self._roads()
        self._along = along
        self._canvas.setMapTool(self._line_tool)
        self._messages.inform(tr("Click along the line, and end with a right click."))

    def _take_line(self, line: QgsGeometry) -> None:
        self._canvas.unsetMapTool(self._line_tool)
        self._emit(self._along([self._on_roads(point) for point in line.asPolyline()]))

    def _add_road(self, points: list[Point]) -> Edit | None:
        road = ask.ask_new_road(self, self._reader())
        return road and {"add_road": {**road, "line": points}}

    def _add_cordon(self, points: list[Point]) -> Edit | None:
        points = _ring(points)
        toll = ask.ask_ring_toll(self, self._reader())
        return toll and {"cordon": {"polygon": points, "toll": toll}}

    def _ask_point(self, prompt: str, at_point: Callable[[Point], Edit | None]) -> None:
        self._roads()
        self._at_point = at_point
        self._canvas.setMapTool(self._point_tool)
        self._messages.inform(prompt)

    def _take_point(self, point: QgsPointXY) -> None:
        self._canvas.unsetMapTool(self._point_tool)
        self._emit(self._at_point(self._on_roads(point)))

    def _develop(self, at: Point) -> Edit | None:
        site = ask.ask_development(self)
        return site and {"develop": {**site, "at": at}}

    def _turn(self, key: str, at: Point) -> Edit | None:
        title = tr("Ban a turn") if key == "ban_turn" else tr("Allow a turn")
        turn = ask.ask_turn(self, title, streets_at(self._roads(), at))
        return turn and {key: {**turn, "at": at}}

    def _on_roads(self, point: QgsPointXY) -> Point:
        crs = self._canvas.mapSettings().destinationCrs()
        moved = QgsCoordinateTransform(crs, self._roads().crs(), self._maps.project).transform(
            point
        )
        return [round(moved.x(), 7), round(moved.y(), 7)]


def _ring(points: list[Point]) -> list[Point]:
    if len(points) < 3:
        raise PluginError(tr("An area needs three corners or more. Draw it again."))
    return points
