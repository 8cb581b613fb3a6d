"""The page with the scenarios and their edits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from itertools import count
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QInputDialog, QListWidget, QWidget

from ..errors import PluginError
from ..results.edit_words import Edit, describe
from ..results.layers import Maps
from ..results.summary import BASE
from ..text import tr
from .controls import Choice
from .edit_changes import changed_edit
from .edit_dialogs import COST_KEYS, Reader, ask_cost
from .edit_tools import EditTools
from .messages import Messages
from .widgets import button, fill, icon_button, paragraph, row, scrolling

_LIST_LINES = 7


class WhatIfPage(QObject):
    """Keeps the study's scenarios. The first edit starts one."""

    changed = pyqtSignal()
    edited = pyqtSignal()

    def __init__(
        self,
        iface: Any,
        maps: Maps,
        messages: Messages,
        reader: Callable[[], Reader],
        first_look: QWidget,
    ) -> None:
        super().__init__()
        self._maps, self._reader = maps, reader
        self.edits: dict[str, list[Edit]] = {}
        self._costs: dict[str, Edit] = {}
        self._earlier: list[tuple[list[dict[str, Any]], str]] = []
        self._undo = icon_button("mActionUndo.svg", tr("Undo"), self._go_back)
        self.tools = EditTools(iface, maps, messages, reader)
        self.tools.made.connect(self._add)
        self.choice = Choice({})
        self.choice.setAccessibleName(tr("Scenario to edit"))
        self.choice.setToolTip(tr("The scenario that takes the edits"))
        self.choice.activated.connect(lambda: self._refresh())
        self._list = QListWidget()
        self._list.setAccessibleName(tr("Edits"))
        self._list.setToolTip(tr("The scenario's edits, in the order in which they are made"))
        self._list.setWordWrap(True)
        self._list.setMaximumHeight(_LIST_LINES * self._list.fontMetrics().lineSpacing())
        change = messages.guarded(self._change_edit)
        self._list.itemDoubleClicked.connect(lambda: change())
        self.widget = scrolling(
            paragraph(tr("Select roads on the map, edit them, and press Run to compare.")),
            self.tools,
            row(
                self.choice,
                icon_button("symbologyAdd.svg", tr("New scenario"), self._new),
                icon_button("symbologyEdit.svg", tr("Rename"), messages.guarded(self._rename)),
                icon_button("symbologyRemove.svg", tr("Remove the scenario"), self._remove),
                self._undo,
            ),
            self._list,
            row(
                button(tr("Change the edit…"), tr("Change the chosen edit, or the last"), change),
                button(
                    tr("Remove the edit"),
                    tr("Remove the chosen edit, or the last"),
                    self._remove_edit,
                ),
            ),
            button(
                tr("Cost and life…"),
                tr("For the scheme's worth in a year, and against its cost"),
                messages.guarded(self._cost),
            ),
            first_look,
        )

    def scenarios(self) -> list[dict[str, Any]]:
        """Return the scenarios as a study has them."""
        return [
            deepcopy({"name": name, "edits": edits, **self._costs.get(name, {})})
            for name, edits in self.edits.items()
        ]

    def show_scenarios(self, scenarios: list[dict[str, Any]], chosen: str | None = None) -> None:
        """Show a study's scenarios. Unless they are those on show, nothing is left to undo."""
        if chosen is None and scenarios != self.scenarios():
            self._earlier.clear()
        self.edits = {one["name"]: deepcopy(one.get("edits", [])) for one in scenarios}
        self._costs = {
            one["name"]: {key: one[key] for key in COST_KEYS if one.get(key)} for one in scenarios
        }
        self._refresh(chosen)

    def add_scenario(self, scenario: dict[str, Any]) -> None:
        """Add a scenario and choose it. One of the same name is not replaced."""
        names = (scenario["name"] + f" ({number})" * (number > 1) for number in count(1))
        name = next(one for one in names if self.edits.get(one) in (None, scenario["edits"]))
        with self._step(name):
            self.edits[name] = scenario["edits"]

    @contextmanager
    def _step(self, chosen: str | None = None) -> Iterator[None]:
        """Make a change that can be undone."""
        self._earlier.append((self.scenarios(), self.choice.get() or ""))
        yield
        self.edited.emit()
        self._refresh(chosen)

    def _go_back(self) -> None:
        self.show_scenarios(*self._earlier.pop())
        self.edited.emit()

    def _add(self, edit: Edit) -> None:
        name = self.choice.get() or self._free_name()
        with self._step(name):
            self.edits.setdefault(name, []).append(edit)

    def _change_edit(self) -> None:
        edits, roads = self.edits.get(self.choice.get()), self._maps.case_roads()
        if not (edits and roads):
            raise PluginError(tr("There is no edit to change yet."))
        row = self._list.currentRow()
        if edit := changed_edit(self.widget, edits[row], roads, self._reader()):
            with self._step():
                edits[row] = edit

    def _remove_edit(self) -> None:
        if edits := self.edits.get(self.choice.get()):
            with self._step():
                del edits[self._list.currentRow()]

    def _cost(self) -> None:
        if not (name := self.choice.get()):
            raise PluginError(tr("There is no scheme yet. Make an edit first."))
        if (costs := ask_cost(self.widget, self._reader(), self._costs.get(name, {}))) is not None:
            with self._step():
                self._costs[name] = costs

    def _free_name(self) -> str:
        names = (tr("Scenario {number}").format(number=number) for number in count(1))
        return next(name for name in names if name not in self.edits)

    def _new(self) -> None:
        with self._step(name := self._free_name()):
            self.edits[name] = []

    def _rename(self) -> None:
        if not (old := self.choice.get()):
            return
        new, accepted = QInputDialog.getText(self.widget, tr("Rename"), tr("Name"), text=old)
        if accepted and (new := new.strip()) not in ("", old):
            if new in (BASE, *self.edits):
                raise PluginError(tr("The name “{name}” is taken.").format(name=new))
            with self._step(new):
                self.edits = {new if name == old else name: e for name, e in self.edits.items()}
                self._costs[new] = self._costs.pop(old, {})

    def _remove(self) -> None:
        if name := self.choice.get():
            with self._step():
                del self.edits[name]
                self._costs.pop(name, None)

    def _refresh(self, chosen: str | None = None) -> None:
        fill(self.choice, {name: name for name in self.edits})
        if chosen:
            self.choice.put(chosen)
        self._undo.setEnabled(bool(self._earlier))
        self._list.clear()
        roads, in_miles = self._maps.roads(), self._reader().in_miles
        self._list.addItems(
            [describe(e, roads, in_miles) for e in self.edits.get(self.choice.get(), [])]
        )
        self.changed.emit()
