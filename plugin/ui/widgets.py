"""Small controls that every page uses, each with its tooltip."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsScrollArea
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

SHORTEST_COMBO_CHARACTERS = 8


def button(text: str, tip: str, action: Callable[[], object]) -> QPushButton:
    """Make a button."""
    made = QPushButton(text)
    made.setToolTip(tip)
    made.clicked.connect(lambda: action())
    return made


def icon_button(icon: str, text: str, action: Callable[[], object]) -> QToolButton:
    """Make a small button with one of QGIS's icons, whose text is its tooltip."""
    made = QToolButton()
    made.setIcon(QgsApplication.getThemeIcon(icon))
    made.setText(text)
    made.setToolTip(text)
    made.setAutoRaise(True)
    made.clicked.connect(lambda: action())
    return made


def paragraph(text: str = "") -> QLabel:
    """Make wrapped text, in which a street named like a tag stays text."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(1)
    return label


def banner(background: str, foreground: str) -> QLabel:
    """Make a paragraph that cannot be missed, in a light or a dark theme."""
    label = paragraph()
    colours = f"background: {background}; color: {foreground};"
    label.setStyleSheet(f"QLabel {{ {colours} padding: 4px; border-radius: 3px; }}")
    return label


def show_text(label: QLabel, text: str) -> None:
    """Set a label's text, and hide the label if there is none."""
    label.setText(text)
    label.setVisible(bool(text))


def narrow(combo: QComboBox) -> QComboBox:
    """Keep a long item from widening the panel."""
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(SHORTEST_COMBO_CHARACTERS)
    return combo


def fill(combo: QComboBox, items: Mapping[Any, str]) -> None:
    """Replace a list's items, given as data and text, keeping the choice if it is still there."""
    chosen = combo.currentData()
    was_blocked = combo.blockSignals(True)
    combo.clear()
    for data, text in items.items():
        combo.addItem(text, data)
    select(combo, chosen)
    combo.blockSignals(was_blocked)


def select(combo: QComboBox, data: Any) -> None:
    """Choose the item with some data, or else the first."""
    combo.setCurrentIndex(max(combo.findData(data), 0))


def row(*parts: QWidget) -> QWidget:
    """Put controls side by side."""
    made = QWidget()
    layout = QHBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        layout.addWidget(part)
    made.setFocusProxy(parts[0])
    return made


def form_in(parent: QWidget) -> QFormLayout:
    """Give a widget a form whose fields take the whole width."""
    layout = QFormLayout(parent)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
    return layout


def add_row(form: QFormLayout, label: str, field: QWidget, tip: str) -> None:
    """Add a field with its label and tooltip."""
    field.setToolTip(tip)
    form.addRow(label, field)
    form.labelForField(field).setToolTip(tip)


def folded(title: str) -> QgsCollapsibleGroupBoxBasic:
    """Make a group that starts folded away."""
    group = QgsCollapsibleGroupBoxBasic(title)
    group.setCollapsed(True)
    group.setMinimumWidth(1)  # or a long title would widen the whole page
    return group


def scrolling(*parts: QWidget) -> QgsScrollArea:
    """Stack widgets on a page that scrolls on a small screen."""
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(6, 6, 6, 6)
    for part in parts:
        layout.addWidget(part)
    layout.addStretch()
    area = QgsScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidgetResizable(True)
    area.setWidget(page)
    return area
