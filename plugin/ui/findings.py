"""The words and the chart of the Results page."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QVBoxLayout

from ..engine.arguments import CaseName
from ..results.summary import BASE, Results
from ..text import tr
from .curve import CurveChart
from .labels import with_labels
from .overview import OverviewTable
from .widgets import banner, folded, paragraph, show_text

BANNERED = ("Estimated demand", "NOT CONVERGED")
"""How the engine's lines begin that the banners say already."""


class Section:
    """Sentences under a title that folds them away. With none, it is not there."""

    def __init__(self, title: str) -> None:
        self._title, self._text = title, paragraph()
        self.group = folded(title)
        QVBoxLayout(self.group).addWidget(self._text)

    def show(self, sentences: list[str]) -> None:
        """Show some sentences. The title may give their `{count}`."""
        self.group.setTitle(self._title.format(count=len(sentences)))
        self.group.setVisible(bool(sentences))
        self._text.setText(with_labels("\n\n".join(sentences)))


class Findings:
    """The table of all cases, then the answer for the one on the map, and then the details."""

    def __init__(self) -> None:
        self._lost, self._missed = banner("#b2182b", "white"), banner("#b2182b", "white")
        self.stale, self._estimated = banner("#c6dbef", "black"), banner("#fee391", "black")
        self._headline, self._curve = paragraph(), CurveChart()
        self._headline.setStyleSheet("font-weight: bold")
        self.overview, self._title, self._notes = OverviewTable(), paragraph(), paragraph()
        self._findings, self._in_brief = paragraph(), paragraph()
        self._more, self._trust = Section(tr("More about this case")), Section(tr("More on trust"))
        self.advice, self._warnings = Section(tr("What to do")), Section(tr("Warnings ({count})"))
        self.advice.group.setCollapsed(False)
        self.opening = [self._missed, self.stale, self._title, self.overview, self._notes]
        self.answer = [self._lost, self._estimated, self._headline, self._curve, self._findings]
        sections = (self._warnings, self.advice, self._trust, self._more)
        self.details = [self._in_brief, *(one.group for one in sections)]

    def show_run(self, results: Results) -> None:
        """Show what holds for all cases."""
        for label, text in zip((self._missed, self._estimated), results.cautions()):
            show_text(label, text)
        self.advice.show(results.sentences("advice"))
        self._trust.show(
            [*results.sentences("trust", "sureness"), *results.summary.get("appraisal", ())]
        )
        brief = (results.summary.get("trust") or {}).get("in_brief", ())
        show_text(self._in_brief, " ".join(brief))

    def show_case(
        self, results: Results, name: CaseName, lines: list[str], has_chart: bool
    ) -> None:
        """Show what is said of the map, its headline first."""
        lost = results.lost_trips(name[0])
        show_text(self._lost, lost)
        first, *rest = (line for line in lines if line != lost and not line.startswith(BANNERED))
        self._headline.setText(first)
        chief = [line for line in rest if line in results.case(name).get("findings", ())]
        show_text(self._findings, with_labels("\n\n".join(chief)))
        self._more.show([line for line in rest if line not in chief])
        self._warnings.show(results.warnings(name))
        table = results.overview(name[1])
        self.overview.show_table(table, results.index(name))
        show_text(self._title, table["title"] if table else "")
        show_text(self._notes, " ".join(table.get("notes", ())) if table else "")
        self._curve.targeted = results.targeted_curve() if name[0] == BASE else []
        title = (
            tr("Total travel time, against no AVs")
            if name[0] == BASE
            else tr("Total travel time, against the base")
        )
        if results.responds:
            title = tr("Benefit of the AVs") if name[0] == BASE else tr("Benefit, against the base")
        if results.case(name).get("changed_trips"):
            title = tr("Time of today's trips, against the base")
            title = tr("Time that today's trips save") if results.responds else title
        self._curve.show_curve(title, results.curve(name[0]) if has_chart else [], name[1])
