"""The page that chooses the case on the map, and says what was found."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QSlider

from ..engine import arguments
from ..engine.arguments import CaseName
from ..errors import PluginError
from ..results import base_map
from ..results.group import BASE_MAP, EDITS
from ..results.layers import Maps
from ..results.links import selected_links
from ..results.print_layout import Caption, add_print_layout
from ..results.summary import BASE, Results, case_label, name_of
from ..study.files import new_file
from ..text import tr
from .controls import Choice, Form
from .findings import Findings
from .messages import Messages
from .widgets import add_row, button, fill, row, scrolling

OF_EDITS = "edit_"
"""How the kinds of map begin that show a scenario against the base."""
OF_AVS = ("social_cost_change", "zone_change")
OBSERVED = ("counts", "times")
WITHOUT_AVS = ("capacity_value", "first_avs")

Ask = Callable[[list[str], Callable[[dict[str, Any]], None]], None]
"""Runs a command of the engine in the background, and passes on its last event."""


class ResultsPage(QObject):
    """Redraws the maps from solved cases, without the engine."""

    case_changed = pyqtSignal()
    map_changed = pyqtSignal()
    advised = pyqtSignal(object, object)
    """A scenario of the advice, and the study in which it was tried."""
    results: Results

    def __init__(self, iface: Any, maps: Maps, messages: Messages, ask: Ask) -> None:
        super().__init__()
        self._iface, self._maps, self._ask = iface, maps, ask
        self.findings = Findings()
        self._scenario, self._map, self._other = Choice({}), Choice({}), Choice({})
        self._slider, self._percent = QSlider(Qt.Orientation.Horizontal), QLabel()
        self._slider.setAccessibleName(tr("Penetration"))
        self._slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self._slider.setPageStep(1)
        self._percent.setMinimumWidth(self._percent.fontMetrics().horizontalAdvance("100%"))
        self._tiles = QCheckBox(tr("Base map (needs a connection)"))
        self._tiles.setToolTip(tr("Fetch a street map from a tile server, and draw it beneath"))

        def act(text: str, tip: str, action: Callable[[], None]) -> Any:
            return button(text, tip, messages.guarded(action))

        form = Form()
        add_row(form.rows, tr("Scenario"), self._scenario, tr("The base is the roads as they are"))
        add_row(form.rows, tr("AVs"), row(self._slider, self._percent), tr("Their share of trips"))
        add_row(form.rows, tr("Map"), self._map, tr("Legends are the same for all cases"))
        self._other.setAccessibleName(tr("Case to compare with"))
        self._other.setToolTip(tr("The case to compare with"))
        compare = act(tr("Compare with"), tr("Map the change from another case"), self._compare)
        mission = {
            "flow": tr("Link flow"),
            "av_share": tr("AV share"),
            "social_cost_change": tr("Social cost"),
        }
        self._advised = Choice({})
        self._advised.setAccessibleName(tr("Advice to try"))
        self._advised.setToolTip(tr("The schemes that were found to help, the best first"))
        trying = act(tr("Try it"), tr("Add it as a scenario, and map it"), self._try_advice)
        self._trying = row(self._advised, trying)
        self.findings.advice.group.layout().addWidget(self._trying)
        self.widget = scrolling(
            *self.findings.opening,
            form,
            row(
                *(
                    act(text, tr("Show this map"), partial(self._show_map, kind))
                    for kind, text in mission.items()
                )
            ),
            *self.findings.answer,
            row(compare, self._other),
            row(
                act(tr("Select link"), tr("Map who uses the selected roads"), self._select_link),
                act(tr("Report"), tr("Open the report in a browser"), self._open_report),
                act(tr("Print"), tr("Make a print layout of this map"), self._print),
            ),
            self._tiles,
            *self.findings.details,
        )
        choose_scenario, choose_case = map(messages.guarded, (self.show_first_map, self._show_case))
        choose_map, tiles = map(messages.guarded, (self._choose_map, self.show_base_map))
        self._scenario.activated.connect(lambda: choose_scenario())
        self._slider.valueChanged.connect(lambda: choose_case())
        self._map.activated.connect(lambda: choose_map())
        self.findings.overview.chosen.connect(
            lambda at: messages.guarded(partial(self._show_row, at))()
        )
        self._tiles.clicked.connect(lambda: tiles())

    @property
    def case_name(self) -> CaseName:
        """The case on the map."""
        return self._scenario.get(), self.results.penetrations()[self._slider.value()]

    def show_results(self, results: Results, name: CaseName) -> None:
        """Show a run, starting from a case if it has that one."""
        if name not in map(name_of, results.cases):
            name = name_of(results.cases[results.summary["headline_case"]])
        self._maps.take_results(results, results.index(name))
        self.results = results
        self.findings.show_run(results)
        fill(self._advised, {name: name for name in results.advised()})
        self._trying.setVisible(self._advised.count() > 0)
        self._tiles.setChecked(bool(self._maps.layers(BASE_MAP)))
        fill(self._scenario, {scenario: scenario for scenario in results.scenarios()})
        fill(self._other, dict(enumerate(case_label(name_of(case)) for case in results.cases)))
        self._scenario.put(name[0])
        self._slider.blockSignals(True)
        self._slider.setMaximum(len(results.penetrations()) - 1)
        self._slider.setValue(results.penetrations().index(name[1]))
        self._slider.blockSignals(False)
        self._follow_case()

    def show_first_map(self) -> None:
        """Show a scenario against the base, and the base's congestion."""
        kind, is_base = self._maps.shown_kind(), self.case_name[0] == BASE
        if kind not in self._maps.entries or kind.startswith(OF_EDITS) == is_base:
            kind = "congestion" if is_base else f"{OF_EDITS}flow_change"
        self._maps.show_case(self.results.index(self.case_name))
        self._maps.show_only(kind if kind in self._maps.entries else "flow")
        self._follow_case()
        if not is_base and kind not in self._maps.entries:  # earlier results lack that map
            self._compare()

    def show_base_map(self) -> None:
        """Add or remove the base map, as its box says."""
        base_map.show_base_map(self._maps, self._tiles.isChecked())

    def _show_case(self) -> None:
        self._maps.show_case(self.results.index(self.case_name))
        if self._maps.shown():
            self._follow_case()
        else:
            self.show_first_map()

    def _follow_case(self) -> None:
        scenario, share = self.case_name
        self._percent.setText(f"{100 * share:g}%")
        self._other.put(self.results.index((BASE, 0.0 if scenario == BASE else share)))
        self._show_words()
        self.case_changed.emit()

    def _compare(self) -> None:
        before, after = name_of(self.results.cases[self._other.get()]), self.case_name
        to = new_file(self.results.folder, "comparison")
        title = tr("{after} against {before}")
        title = title.format(after=case_label(after), before=case_label(before))
        self._query(arguments.compare(self.results.folder, before, after, to), to, title)

    def _select_link(self) -> None:
        links = [link["link_id"] for link in selected_links(self._maps.roads(), both_ways=False)]
        to = new_file(self.results.folder, "select-link")
        command = arguments.select_link(self.results.folder, links, self.case_name, to)
        self._query(command, to, case_label(self.case_name))

    def _query(self, command: list[str], to: Any, title: str) -> None:
        asked = self.results, self.case_name

        def show(done: dict[str, Any]) -> None:
            if asked == (self.results, self.case_name):  # or the user has moved on meanwhile
                self._maps.load_query(to, done["layers"], title, done["lines"])
                self._show_words()

        self._ask(command, show)

    def _choose_map(self) -> None:
        self._show_map(self._map.get())

    def _show_map(self, kind: str) -> None:
        self._maps.show_only(kind)
        self._show_words()
        self.map_changed.emit()

    def _show_row(self, position: int) -> None:
        scenario, share = name_of(self.results.cases[position])
        self._scenario.put(scenario)
        self._slider.setValue(self.results.penetrations().index(share))
        self.show_first_map()

    def _try_advice(self) -> None:
        name = self._advised.get()

        def add(done: dict[str, Any]) -> None:
            study = done["study"]
            self.advised.emit(next(one for one in study["scenario"] if one["name"] == name), study)

        self._ask(arguments.read_study(self.results.folder / "advice.toml"), add)

    def _show_words(self) -> None:
        """List the maps, and say what the one that is shown found."""
        fill(self._map, self._titles())
        for layer in self._maps.shown()[:1]:
            if self._map.findData(self._maps.shown_kind()) >= 0:
                self._map.put(self._maps.shown_kind())
            self._iface.setActiveLayer(layer)
        has_chart = not self._maps.query_words() and self._maps.shown_kind() not in OBSERVED
        self.findings.show_case(self.results, self.case_name, self._words()[1], has_chart)

    def _titles(self) -> dict[str, str]:
        """Return the maps of this case, named so that none passes for the effect of edits."""
        titles = self._maps.titles()
        if self.case_name[0] == BASE:
            return {kind: title for kind, title in titles.items() if not kind.startswith(OF_EDITS)}
        for kind in OF_AVS:
            titles[kind] = tr("{title} due to AVs").format(title=titles[kind])
        return dict(sorted(titles.items(), key=lambda item: not item[0].startswith(OF_EDITS)))

    def _words(self) -> tuple[str, list[str]]:
        """Return the subject of the map that is shown, and what is said of it."""
        name, kind = self.case_name, self._maps.shown_kind()
        if kind in OBSERVED:
            said = self.results.sentences("trust")
            if kind == "times":
                said = self.results.summary["trust"].get("of_times") or said
            return case_label((BASE, 0.0)), said
        if kind == "targeted_share":
            return name[0], self.results.targeting(name[0]).get("sentences") or self.results.lines(
                name
            )
        name = (name[0], 0.0) if kind in WITHOUT_AVS else name
        return self._maps.query_words() or (case_label(name), self.results.lines(name))

    def _open_report(self) -> None:
        if not (report := self.results.folder / "report.html").exists():
            raise PluginError(tr("The report comes at the end of a whole run."))
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))

    def _print(self) -> None:
        (subject, lines), shown = self._words(), self._maps.shown()
        lost, summary = self.results.lost_trips(self.case_name[0]), self.results.summary
        tiles = base_map.server()[1] if self._maps.layers(BASE_MAP) else ""
        owners = dict.fromkeys([summary["credit"], tiles, tr("Made with Mixflow")])
        caption = Caption(
            title=": ".join(filter(None, [self._titles().get(self._maps.shown_kind()), subject])),
            caution=" ".join(filter(None, [lost, *self.results.cautions()])),
            finding=next(line for line in lines if line != lost),
            credit=" · ".join(filter(None, owners)),
            in_miles=summary.get("shown", {}).get("units") == "miles",
        )
        explained, canvas = [*shown, *self._maps.layers(EDITS)], self._iface.mapCanvas()
        layout = add_print_layout(
            self._maps.project, canvas, explained, caption, self.results.folder
        )
        self._iface.openLayoutDesigner(layout)
