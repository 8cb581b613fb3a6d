"""The table of the periods that make up a year."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ..errors import PluginError
from ..text import tr
from .controls import number_text, parse_number

_KEYS, _HEIGHT_LINES = ("name", "hours_a_year", "factor"), 8
_OWN_TABLE = ("file", "sheet", "trips_column", "where")


class PeriodTable(QTableWidget):
    """One row a period, and always an empty one at the end. A period's own table is kept."""

    def __init__(self) -> None:
        super().__init__(0, len(_KEYS))
        self._titles = [tr("Period"), tr("Hours a year"), tr("Factor")]
        self._given: list[dict[str, Any]] = []
        self.setHorizontalHeaderLabels(self._titles)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.setTabKeyNavigation(False)
        self.setFixedHeight(_HEIGHT_LINES * self.fontMetrics().height())
        self.cellChanged.connect(lambda row, _: self.setRowCount(max(self.rowCount(), row + 2)))

    def get(self) -> Any:
        """Return the periods as a study has them."""
        periods = []
        for row in range(self.rowCount()):
            cells = (self.item(row, column) for column in range(len(_KEYS)))
            name, *numbers = (cell.text().strip() if cell else "" for cell in cells)
            if not (name or any(numbers)):
                continue
            given = self._given[row] if row < len(self._given) else {}
            period = {key: given[key] for key in _OWN_TABLE if given.get(key)}
            if not (name and numbers[0] and (numbers[1] or period)):
                message = tr("Period {row} needs a name, its hours a year and a factor.")
                raise PluginError(message.format(row=row + 1))
            for key, title, text in zip(_KEYS[1:], self._titles[1:], numbers):
                if text:
                    period[key] = parse_number(
                        text, f"{name}, {title}", may_be_large=key != "factor"
                    )
            periods.append({"name": name, **period})
        return periods or None

    def put(self, value: Any) -> None:
        """Show some periods."""
        self._given = deepcopy(value or [])
        self.setRowCount(0)
        self.setRowCount(len(self._given) + 1)
        for row, period in enumerate(self._given):
            numbers = (number_text(period[key]) if key in period else "" for key in _KEYS[1:])
            for column, text in enumerate([period["name"], *numbers]):
                self.setItem(row, column, QTableWidgetItem(text))
            if any(period.get(key) for key in _OWN_TABLE):
                self.item(row, 2).setToolTip(
                    tr("It has its own table of trips, from the study file")
                )
