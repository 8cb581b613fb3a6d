"""The dock that holds the pages, runs the study, and keeps it in the project."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QTabWidget, QToolButton, QVBoxLayout, QWidget

from ..about import NAME
from ..engine import arguments
from ..engine.installation import Installation, State
from ..engine.live import LiveEngine
from ..errors import PluginError
from ..results.edit_marks import marks_layers
from ..results.group import EDITS, MARKS, QUERY
from ..results.layers import Maps
from ..results.relocate import gather_results
from ..results.summary import BASE, Results, name_of
from ..results.view import bring_into_view
from ..study import project_store
from ..study.files import PROBLEM, remove_unless_shown
from ..study.keys import Study, get_key, set_key
from ..study.runs import FirstMap, run_job
from ..text import tr
from .first_look import FirstLook, Question
from .labels import LABELS
from .messages import Messages
from .questions import ask_tile_server, may_replace, settle_left_overs
from .results_page import ResultsPage
from .setup_page import SetupPage
from .study_files import StudyFiles
from .study_page import NEW_STUDY, StudyPage
from .support import SupportBox
from .what_if_page import WhatIfPage
from .widgets import button, icon_button, row, show_text
from .work import WorkBar

STUDY_TAB, WHAT_IF_TAB, RESULTS_TAB = range(3)
FIRST_MAP = "first map"
"""Marks the solved study while the results are only its first map."""
IDLE_MS = 20 * 60 * 1000
"""After this long without work, the engine gives its memory back."""


class Panel(QgsDockWidget):
    """Study, What if and Results, above one Run button."""

    _found = pyqtSignal(object, object)
    """A first map and its study, from the thread that runs the engine."""

    def __init__(self, iface: Any) -> None:
        super().__init__(NAME, iface.mainWindow())
        self.setObjectName("MixflowPanel")
        self._iface, self._project = iface, QgsProject.instance()
        self._messages, self._maps = Messages(iface), Maps(self._project)
        self._solved: Study | None = None
        self._opened: Study = {}
        self._work, self._engine = WorkBar(self._messages), LiveEngine()
        self._look = FirstLook(iface, self._maps, self._messages, self._engine)
        self._idle = QTimer(self)
        self._idle.setSingleShot(True)
        self._idle.timeout.connect(self._engine.rest)
        self._setup = SetupPage(self._messages, self._work, self._let_engine_go, self._show_engine)
        self._files = StudyFiles(self, self._work, self._messages, self._current_study)
        show_area, check = map(self._messages.guarded, (self._look_up, self._files.check))
        self._study = StudyPage(
            iface.mapCanvas(), show_area, check, SupportBox(self._messages, self._work)
        )
        self._what_if = WhatIfPage(
            iface, self._maps, self._messages, self._study.reader, self._look
        )
        self._results = ResultsPage(iface, self._maps, self._messages, self._ask)
        self._tabs = QTabWidget()
        self._tabs.addTab(self._study.widget, tr("Study"))
        self._tabs.addTab(self._what_if.widget, tr("What if"))
        self._tabs.addTab(self._results.widget, tr("Results"))
        self._buttons = self._make_buttons()
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(4, 4, 4, 4)
        for part in (self._setup, self._tabs, self._look.work, self._work, self._buttons):
            layout.addWidget(part)
        self.widget().setMinimumWidth(47 * self.fontMetrics().averageCharWidth())
        self._work.busy_changed.connect(self._buttons.setDisabled)
        self._work.busy_changed.connect(self._follow_set_up)
        self.visibilityChanged.connect(lambda: self._wake())
        self._tabs.currentChanged.connect(self._follow_tab)
        self._what_if.changed.connect(self._mark_edits)
        self._what_if.changed.connect(self._follow_edits)
        self._look.shown.connect(self._mark_edits)
        self._look.at_once.toggled.connect(lambda: self._follow_edits())
        for work in (self._work, self._look.work):
            work.ended.connect(lambda: self._idle.start(IDLE_MS))
        self._what_if.edited.connect(self._project.setDirty)
        self._results.case_changed.connect(self._mark_edits)
        self._found.connect(self._show_first_map)
        self._work.ended.connect(lambda: self._follow_tab())
        self._results.map_changed.connect(self._mark_edits)
        self._results.advised.connect(self._try_advice)
        self._project.writeProject.connect(self._before_saving)
        self._project.cleared.connect(self.load_project)
        self._show_engine()

    def load_project(self) -> None:
        """Show the study and the results that the project holds."""
        self._work.cancel()
        state = project_store.load(self._project)
        self._show_study(state.get("study", NEW_STUDY))
        if state.get("results"):
            with self._messages.catching():
                results = Results(Path(state["results"]))
                self._show_results(results, state["solved"], tuple(state["case"]))
                if self._look.drop_saved():
                    self._results.show_first_map()

    def shut_down(self) -> None:
        """Stop any work, and let go of the project and the map."""
        self.visibilityChanged.disconnect()
        self._work.stop()
        self._look.forget()
        self._idle.stop()
        self._engine.rest()
        self._store()
        self._messages.clear()
        self._project.writeProject.disconnect(self._before_saving)
        self._project.cleared.disconnect(self.load_project)
        self._what_if.tools.shut_down()
        self._study.area.preview.clear_outline()

    def _make_buttons(self) -> QWidget:
        guarded = self._messages.guarded
        run = button(tr("Run"), tr("Solve the study, and map the results"), guarded(self._run))
        more = icon_button("mActionOptions.svg", tr("More"), lambda: None)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setMenu(QMenu(more))
        for text, action in (
            (tr("Start a new study"), lambda: self._show_study(NEW_STUDY)),
            (tr("Bring back removed layers"), partial(self._restore, keep_own_styles=True)),
            (tr("Bring back Mixflow's styles"), partial(self._restore, keep_own_styles=False)),
            (
                tr("Base map server…"),
                lambda: ask_tile_server(self, self._results.show_base_map),
            ),
            (tr("Set up the engine again"), self._setup.start),
            (tr("Use my own Python…"), self._setup.choose),
        ):
            more.menu().addAction(text, guarded(action))
        opening = icon_button(
            "mActionFileOpen.svg",
            tr("Open a study"),
            guarded(self._open_study),
        )
        saving = icon_button("mActionFileSave.svg", tr("Save the study"), guarded(self._files.save))
        return row(run, opening, saving, more)

    def _show_engine(self) -> None:
        installation = Installation.current()
        is_ready = installation.state is State.READY
        self._setup.refresh(installation)
        self._setup.setVisible(not is_ready)
        self._tabs.setVisible(is_ready)
        self._buttons.setVisible(is_ready)
        self._study.show_defaults(installation.defaults)
        self._wake()

    def _wake(self) -> None:
        if self.isVisible() and Installation.current().state is State.READY:
            self._engine.wake()
            self._idle.start(IDLE_MS)

    def _let_engine_go(self) -> None:
        """End the engine, since a set-up replaces files that it has open."""
        self._look.forget()
        self._engine.rest()

    def _follow_set_up(self, is_busy: bool) -> None:
        """Show the way on after a set-up that failed or was cancelled."""
        if not is_busy and Installation.current().state is not State.READY:
            self._show_engine()

    def _ask(self, command: Sequence[str], on_done: Callable[[dict[str, Any]], None]) -> None:
        self._work.start(partial(self._engine.asker(), command), on_done)

    def _current_study(self) -> Study:
        return {**self._study.study(), "scenario": self._what_if.scenarios()}

    def _open_study(self) -> None:
        if may_replace(self, self._what_if.scenarios()):
            self._files.open(self._show_study)

    def _show_study(self, study: Study) -> None:
        self._look.forget()
        self._solved, self._opened = None, study
        self._tabs.setCurrentIndex(STUDY_TAB)
        self._tabs.setTabEnabled(RESULTS_TAB, False)
        self._study.show_study(study)
        self._what_if.show_scenarios(study.get("scenario", []))

    def _look_up(self, if_plain: Callable[[], None] | None = None) -> None:
        """Show the area of the place. Go on only if the name leaves no doubt."""
        name = get_key(self._study.study(), "network.place")

        def show(done: dict[str, Any]) -> None:
            first, *others = done["matches"]
            self._study.area.preview.show_matches(name, done["matches"], self._study.in_miles())
            if if_plain and not (others or first["warnings"] or first["refusal"]):
                if_plain()
            elif if_plain:
                self._tabs.setCurrentIndex(STUDY_TAB)
                self._messages.inform(tr("Check the area that is outlined, and press Run again."))

        self._ask(arguments.places(name), show)

    def _run(self) -> None:
        given = self._current_study()
        if (study := settle_left_overs(self, self._opened, given)) is None:
            return
        if study != given:
            self._study.show_study(study)
            self._what_if.show_scenarios(study.get("scenario", []))
        study = self._opened = self._current_study()
        if get_key(study, "network.place") and not get_key(study, "network.place_id"):
            self._look_up(self._run)
            return
        name = self._what_if.choice.get() or BASE, self._study.penetration

        def start() -> None:
            earlier = self._results.results.folder if self._solved else None
            # Where only the scenarios have changed, the first look has been their first map.
            is_known = self._solved and {**study, "scenario": []} == {
                **self._solved,
                "scenario": [],
            }
            first = (
                None
                if is_known or get_key(study, "network.refresh")
                else FirstMap(name[1], lambda found: self._found.emit(found, study))
            )
            job = run_job(self._engine.asker(), study, self._project, earlier, LABELS, first)
            self._work.start(job, partial(self._show_run, study, name))

        self._look.look(self._question(), self._messages.guarded(start))

    def _show_first_map(self, results: Results, study: Study) -> None:
        """Show the base while the rest of its study is solved, unless that was cancelled."""
        if self._work.is_wanted:
            with self._messages.catching():
                part = {**study, "scenario": [], FIRST_MAP: True}
                self._show_run(part, name_of(results.cases[-1]), results)
                self._opened = study

    def _show_run(self, study: Study, name: arguments.CaseName, results: Results) -> None:
        first_map = self._results.results.folder if FIRST_MAP in (self._solved or {}) else None
        tab = self._tabs.currentIndex()
        self._look.look(None)
        is_first = not self._maps.case_roads()
        self._study.area.preview.clear_outline()
        self._show_results(results, study, name)
        self._maps.load_all()
        self._maps.remove(QUERY)
        self._results.show_first_map()
        area = results.summary["shown"]["extent"]
        bring_into_view(self._iface.mapCanvas(), self._maps.case_roads(), area, is_first)
        if first_map:
            remove_unless_shown(first_map, self._project)
            if FIRST_MAP not in study:  # the user may have gone on to make edits meanwhile
                self._tabs.setCurrentIndex(tab)

    def _question(self) -> Question | None:
        """Return the scenario being edited, if nothing else sets the study apart from the last."""
        if self._solved is None or self._tabs.currentIndex() != WHAT_IF_TAB:
            return None
        results, name = self._results.results, self._what_if.choice.get()
        scenario = next((one for one in self._what_if.scenarios() if one["name"] == name), None)
        if not (scenario and scenario["edits"]) or scenario in self._solved["scenario"]:
            return None
        with suppress(PluginError):
            is_same = {**self._current_study(), "scenario": []} == {**self._solved, "scenario": []}
            if is_same and (results.folder / PROBLEM).exists():
                return Question(results.folder, scenario, self._results.case_name[1])
        return None

    def _follow_edits(self) -> None:
        is_wanted = self._look.at_once.isChecked() and not self._work.is_busy
        self._look.look(self._question() if is_wanted else None)

    def _try_advice(self, scenario: Study, tried_in: Study) -> None:
        """Add a scheme as a scenario. Its tolls mean what they meant when it was tried."""
        study = self._current_study()
        if (weight := get_key(tried_in, "costs.toll_weight")) and not get_key(
            study, "costs.toll_weight"
        ):
            set_key(study, "costs.toll_weight", weight)
            self._study.show_study(study)
        self._what_if.add_scenario(scenario)
        self._tabs.setCurrentIndex(WHAT_IF_TAB)

    def _restore(self, *, keep_own_styles: bool) -> None:
        if self._solved is None:
            raise PluginError(tr("There are no results yet. Press Run first."))
        self._maps.load_all(keep_own_styles=keep_own_styles)
        self._results.show_first_map()

    def _show_results(self, results: Results, study: Study, name: arguments.CaseName) -> None:
        self._results.show_results(results, name)
        self._solved = self._opened = study
        self._tabs.setTabEnabled(RESULTS_TAB, True)
        self._tabs.setCurrentIndex(RESULTS_TAB)
        self._what_if.show_scenarios(self._what_if.scenarios())  # now with the streets' names
        self._follow_tab()

    def _follow_tab(self) -> None:
        if self._solved is None:
            return
        self._mark_edits()
        self._follow_edits()
        is_current = False
        with suppress(PluginError):
            is_current = self._current_study() == self._solved
        stale = tr("The study has changed since these results. Press Run.")
        if FIRST_MAP in self._solved:
            rest = tr("are being worked out") if self._work.is_busy else tr("need another Run")
            stale = tr("This is a first map. The range, the other cases and the report {}.").format(
                rest
            )
        show_text(self._results.findings.stale, "" if is_current else stale)

    def _mark_edits(self) -> None:
        """Mark the edits that were solved beside the results, and elsewhere those being made."""
        name, edits = self._what_if.choice.get(), self._what_if.edits
        roads, taken = self._maps.case_roads(), self._look.links_taken(edits.get(name, []))
        if self._solved and self._results.results and self._tabs.currentIndex() == RESULTS_TAB:
            name = self._results.case_name[0]
            edits = {scenario["name"]: scenario["edits"] for scenario in self._solved["scenario"]}
            taken = self._results.results.links_taken(name)
        elif taken is not None:
            roads = self._maps.layers(QUERY)[0]
        self._maps.remove(EDITS)
        if edits.get(name) and roads:
            over_zones = any("zone_id" in one.fields().names() for one in self._maps.shown())
            for layer in marks_layers(name, edits[name], roads, taken, over_zones=over_zones):
                self._maps.add(layer, EDITS, MARKS)

    def _store(self) -> None:
        state = project_store.load(self._project)
        with suppress(PluginError):  # a study that is half filled in leaves the last whole one
            state["study"] = self._current_study()
        state["results"] = None
        if self._solved:
            state["results"] = self._results.results.folder.as_posix()
            state.update(solved=self._solved, case=self._results.case_name)
            state.setdefault("study", self._solved)
        if "study" in state:
            project_store.save(self._project, state)

    def _before_saving(self) -> None:
        """Bring results from elsewhere into the project's folder, before its layers are written.

        Writing the project a second time would make QGIS think that another program had.
        """
        with self._messages.catching():
            if self._solved and (
                folder := gather_results(self._project, self._results.results.folder)
            ):
                self._results.show_results(Results(folder), self._results.case_name)
        self._store()
