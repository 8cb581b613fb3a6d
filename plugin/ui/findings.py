"""The words and the chart of the Results page."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QVBoxLayout

from ..engine.arguments import CaseName
from ..results.summary import BASE, Results
from ..text import tr
from .curve import CurveChart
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
        self._text.setText("\n\n".join(sentences))


class Findings:
    """Banners for what must not be missed, then the answer, and then the details."""

    def __init__(self) -> None:
        self._lost, self._missed = banner("#b2182b", "white"), banner("#b2182b", "white")
        self.stale, self._estimated = banner("#c6dbef", "black"), banner("#fee391", "black")
        self._headline, self._curve = paragraph(), CurveChart()
        self._headline.setStyleSheet("font-weight: bold")
        self._more, self._trust = (
            Section(tr("More about this case")),
            Section(tr("How far to trust the base")),
        )
        self._advice, self._warnings = (
            Section(tr("What to do, with the roads as they are")),
            Section(tr("Warnings ({count})")),
        )
        self._more.group.setCollapsed(False)
        self.banners = [self._lost, self._missed, self.stale, self._estimated]
        self.answer = [self._headline, self._curve]
        self.details = [
            one.group for one in (self._warnings, self._trust, self._advice, self._more)
        ]

    def show_run(self, results: Results) -> None:
        """Show what holds for all cases."""
        for label, text in zip((self._missed, self._estimated), results.cautions()):
            show_text(label, text)
        self._warnings.show(results.summary["warnings"])
        self._advice.show(results.sentences("advice"))
        self._trust.show(results.sentences("trust", "sureness"))

    def show_case(
        self, results: Results, name: CaseName, lines: list[str], has_chart: bool
    ) -> None:
        """Show what is said of the map, its headline first."""
        lost = results.lost_trips(name[0])
        show_text(self._lost, lost)
        first, *rest = (line for line in lines if line != lost and not line.startswith(BANNERED))
        self._headline.setText(first)
        self._more.show(rest)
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
