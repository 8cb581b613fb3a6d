"""The table of the schemes, or of the shares of AVs, at the top of the Results page."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..text import tr

_NOTHING = ("–", "none")
_FIRST_SHARE = 0.34


class OverviewTable(QTableWidget):
    """A panel is narrow, so all columns after the first stand one below another in one cell."""

    chosen = pyqtSignal(int)
    """The position of the case whose row was clicked."""

    def __init__(self) -> None:
        super().__init__(0, 2)
        self._cases: list[int] = []
        self.setAccessibleName(tr("Overview"))
        self.setToolTip(tr("Click a row to see its map"))
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setHighlightSections(False)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setTabKeyNavigation(False)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.cellClicked.connect(lambda row, _: self.chosen.emit(self._cases[row]))

    def show_table(self, table: dict[str, Any] | None, case: int) -> None:
        """Show one of a summary's overviews, with the row of a case marked."""
        self.setVisible(table is not None)
        if table is None:
            return
        first, second, *others = table["columns"]
        self._cases = table["cases"]
        self.setHorizontalHeaderLabels([first, second])
        self.setRowCount(len(table["rows"]))
        self.clearSelection()
        for row, (name, size, *cells) in enumerate(table["rows"]):
            more = {title: cell for title, cell in zip(others, cells) if cell not in _NOTHING}
            lines = [f"{size} ({more.pop('Range')})" if "Range" in more else size]
            sure = [f"{title} {more.pop(title)}" for title in ("Sign", "Rank") if title in more]
            lines += [". ".join(sure)] if sure else []
            lines += [f"{title}: {cell}" for title, cell in more.items()]
            for column, text in enumerate((name, "\n".join(lines))):
                self.setItem(row, column, QTableWidgetItem(text))
            if self._cases[row] == case:
                self.selectRow(row)
        self._fit()

    def resizeEvent(self, event: Any) -> None:
        """Wrap the cells to the new width."""
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def _fit(self) -> None:
        most = round(_FIRST_SHARE * self.width())
        self.resizeColumnToContents(0)
        self.setColumnWidth(0, min(self.columnWidth(0), most))
        self.resizeRowsToContents()
        rows = sum(self.rowHeight(row) for row in range(self.rowCount()))
        self.setFixedHeight(
            rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        )
