"""The map of an edit as soon as it is made, before the whole study is run."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from ..engine import arguments
from ..engine.live import LiveEngine
from ..engine.watcher import Watcher
from ..results.group import QUERY
from ..results.layers import Maps
from ..results.links import links_where
from ..results.summary import case_label
from ..study.files import new_file, write_study
from ..text import tr
from .labels import with_labels
from .messages import Messages
from .widgets import paragraph, show_text
from .work import WorkBar

_FILE = "first-look"


class Question(NamedTuple):
    """A scenario and a penetration, to be tried on the problem of some results."""

    results: Path
    scenario: dict[str, Any]
    penetration: float


class FirstLook(QWidget):
    """Solves one case at a time, and shows only the answer to the latest question."""

    shown = pyqtSignal()

    def __init__(self, iface: Any, maps: Maps, messages: Messages, engine: LiveEngine) -> None:
        super().__init__()
        self._iface, self._maps, self._engine = iface, maps, engine
        self._wanted: Question | None = None
        self._asked: Question | None = None
        self._next: Callable[[], None] | None = None
        self._covered: str | None = None
        self._answered: tuple[Question, list[list[str]]] | None = None
        self.at_once = QCheckBox(tr("Map each edit at once"))
        self.at_once.setToolTip(tr("Solve this scenario alone, at the share of AVs on show"))
        self.at_once.setChecked(True)
        self.work = WorkBar(messages)
        self._headline, self._rest = paragraph(), paragraph()
        self._headline.setStyleSheet("font-weight: bold")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for part in (self.at_once, self._headline, self._rest):
            layout.addWidget(part)
        self.work.ended.connect(self._go_on)
        self._say([])

    def look(self, question: Question | None, then: Callable[[], None] | None = None) -> None:
        """Show the answer to a question, or with none the map from before, and `then` go on."""
        self._next = then or self._next
        if question != self._wanted:
            self._wanted = question
            self._say([])
            if question is None:
                self._uncover()
        if not self.work.is_busy:
            self._go_on(False)

    def links_taken(self, edits: list[dict[str, Any]]) -> list[list[str]] | None:
        """Return the links that each of some edits took, if theirs is the map that is shown."""
        if self._answered and self._covered is not None and self._maps.layers(QUERY):
            question, taken = self._answered
            return taken if question.scenario["edits"] == edits else None
        return None

    def forget(self) -> None:
        """Stop, and take the map away."""
        self._next = None
        self.work.stop()
        self.look(None)

    def drop_saved(self) -> bool:
        """Remove a first look that was saved with the project, and tell whether there was one."""
        files = (Path(layer.source().partition("|")[0]) for layer in self._maps.layers(QUERY))
        found = any(file.name.startswith(_FILE) for file in files)
        if found:
            self._maps.remove(QUERY)
        return found

    def _go_on(self, is_cancelled: bool) -> None:
        if is_cancelled:
            self._wanted = self._next = None
        if self._wanted and self._wanted != self._asked:
            self._start(self._wanted)
            return
        self._asked = self._wanted
        if not self._headline.text():  # the map of an earlier edit must not pass for this one's
            self._uncover()
        then, self._next = self._next, None
        if then:
            then()

    def _start(self, question: Question) -> None:
        self._asked = question
        ask, to = self._engine.asker(), new_file(question.results, _FILE)

        def job(watcher: Watcher) -> dict[str, Any]:
            file = write_study({"scenario": [question.scenario]}, to.with_suffix(".toml"), watcher)
            return ask(arguments.what_if(question.results, file, question.penetration, to), watcher)

        def show(done: dict[str, Any]) -> None:
            if question == self._wanted:
                self._show(to, done, case_label((question.scenario["name"], question.penetration)))
                self._answered = question, done["edits"]
                self.shown.emit()

        self.work.start(job, show)

    def _show(self, path: Path, done: dict[str, Any], subject: str) -> None:
        roads = self._maps.roads()
        selected = [link["link_id"] for link in roads.selectedFeatures()] if roads else []
        if self._covered is None:
            self._covered = self._maps.shown_kind()
        flow = done["layers"][0]
        title = tr("{title} (first look)").format(title=flow["title"])
        self._maps.load_query(path, [{**flow, "title": title}], subject, done["lines"])
        layer = self._maps.shown()[0]
        layer.selectByIds([link.id() for link in links_where(layer, "link_id", selected)])
        self._iface.setActiveLayer(layer)
        self._say(done["lines"])
        for old in path.parent.glob(f"{_FILE}-*"):
            if old.stem != path.stem:
                with suppress(OSError):  # Windows holds a file for a moment after its layer goes
                    old.unlink()

    def _uncover(self) -> None:
        kind, self._covered = self._covered, None
        if kind is not None and self._maps.layers(QUERY):
            self._maps.remove(QUERY)
            kind = kind if kind in self._maps.entries else "flow"
            self._maps.show_only(kind)
            self._iface.setActiveLayer(self._maps.of_kind(kind))

    def _say(self, lines: list[str]) -> None:
        show_text(self._headline, "".join(lines[:1]))
        show_text(self._rest, with_labels("\n\n".join(lines[1:])))
