"""Controls that each hold one value of a study. None stands for "not given"."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

from qgis.gui import QgsFieldComboBox
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit, QTableWidget, QWidget

from ..errors import PluginError
from ..study.keys import Study, get_key, set_key
from ..text import tr
from .widgets import add_row, fill, form_in, narrow, paragraph, select


def number_text(number: float) -> str:
    """Write a number as the user does, with all its digits."""
    text = repr(number).removesuffix(".0")
    return text.replace(".", QLocale().decimalPoint())


def parse_number(text: str, name: str, *, may_be_large: bool = False) -> float:
    """Read a number as the user writes it.

    A separator of thousands could be meant as a decimal mark, so it is taken only between groups of
    three digits, and where the number may well be that large.
    """
    locale = QLocale()
    group = re.escape(str(locale.groupSeparator()))
    if may_be_large and re.match(
        rf"[1-9]\d{{0,2}}([{group}\s]\d{{3}})+(?![\d{group}])", text.strip()
    ):
        text = re.sub(rf"[{group}\s]", "", text)
    locale.setNumberOptions(QLocale.NumberOption.RejectGroupSeparator)
    number, is_number = locale.toDouble(text.strip())
    if not is_number or number - number != 0:
        message = tr("“{name}” is “{text}”. Enter a number, such as 1200 or {example}.")
        raise PluginError(message.format(name=name, text=text, example=number_text(0.5)))
    return int(number) if number.is_integer() else float(number)


class Text(QLineEdit):
    """A line of text."""

    def __init__(self, hint: str = "") -> None:
        super().__init__()
        self.setPlaceholderText(hint)

    def get(self) -> Any:
        """Return the value."""
        return self.text().strip() or None

    def put(self, value: Any) -> None:
        """Show a value."""
        self.setText(value or "")


class Number(Text):
    """A number, within limits if it has any. While blank it shows the engine's default in grey."""

    def __init__(
        self, least: float = -math.inf, most: float = math.inf, *, whole: bool = False
    ) -> None:
        super().__init__()
        self._least, self._most, self._whole = least, most, whole

    def get(self) -> Any:
        """Return the value."""
        if not self.text().strip():
            return None
        number = parse_number(
            self.text(), self.accessibleName(), may_be_large=1000 < self._most < math.inf
        )
        if self._least <= number <= self._most and (isinstance(number, int) or not self._whole):
            return number
        kind = tr("a whole number") if self._whole else tr("a number")
        limits = tr("from {} to {}") if self._most < math.inf else tr("of at least {}")
        limits = limits.format(number_text(self._least), number_text(self._most))
        message = tr("“{name}” is {text}. Enter {kind} {limits}.")
        raise PluginError(
            message.format(
                name=self.accessibleName(), text=self.text().strip(), kind=kind, limits=limits
            )
        )

    def put(self, value: Any) -> None:
        """Show a value."""
        self.setText("" if value is None else number_text(value))


class NumberOrTable(Number):
    """A number. A table from a study file is shown, and kept until it is changed."""

    _given: Any = None

    def get(self) -> Any:
        """Return the value."""
        is_kept = isinstance(self._given, dict) and self.text().strip() == str(self._given)
        return self._given if is_kept else super().get()

    def put(self, value: Any) -> None:
        """Show a value."""
        self._given = value
        if isinstance(value, (str, dict)):
            self.setText(str(value))
        else:
            super().put(value)


class NumberOrWord(NumberOrTable):
    """That, or a word."""

    def get(self) -> Any:
        """Return the value."""
        return text.lower() if (text := self.text().strip()).isalpha() else super().get()


class Percent(Number):
    """A share, which is entered as a percentage."""

    def get(self) -> Any:
        """Return the value as a study file has it."""
        number = super().get()
        return None if number is None else f"{number!r}%"

    def put(self, value: Any) -> None:
        """Show a fraction, or a percentage in words."""
        if isinstance(value, str):
            value = float(value.rstrip("% ")) / (100 if "%" in value else 1)
        super().put(None if value is None else round(100 * value, 10))


class Tick(QCheckBox):
    """A setting that is off unless it is given."""

    def get(self) -> Any:
        """Return True or None."""
        return self.isChecked() or None

    def put(self, value: Any) -> None:
        """Show a value."""
        self.setChecked(bool(value))


class Trucks(Percent):
    """The trucks' share of the trips. The study's other classes, and its own trucks, are kept."""

    _classes: tuple[dict[str, Any], ...] = ()

    def get(self) -> Any:
        """Return the study's classes of vehicle."""
        classes = [dict(one) for one in self._classes if not _is_trucks(one)]
        if (share := super().get()) not in (None, "0%"):
            given = next(filter(_is_trucks, self._classes), {"name": "trucks", "pce": 2})
            classes.append({**given, "share": share})
        return classes or None

    def put(self, value: Any) -> None:
        """Show the share of the trucks among some classes."""
        self._classes = tuple(value or ())
        others = [one["name"] for one in self._classes if not _is_trucks(one)]
        self.setEnabled("trucks" not in others)
        self.setPlaceholderText(
            tr("The study file has {classes}").format(classes=", ".join(others)) if others else ""
        )
        super().put(next((one["share"] for one in self._classes if _is_trucks(one)), None))


def _is_trucks(vehicles: dict[str, Any]) -> bool:
    return vehicles["name"] == "trucks" and "share" in vehicles


class Choice(QComboBox):
    """One of a few values. None stands for `default`."""

    def __init__(self, items: Mapping[Any, str], default: Any = None) -> None:
        super().__init__()
        self._default = default
        fill(narrow(self), items)

    def get(self) -> Any:
        """Return the value."""
        return self.currentData()

    def put(self, value: Any) -> None:
        """Show a value, also one that only a study file could give."""
        value = None if value == self._default else value
        if value is not None and self.findData(value) < 0:
            self.addItem(str(value), value)
        select(self, value)


class Field(QgsFieldComboBox):
    """A field of a layer. A name may be typed, for a table whose header only the engine finds."""

    def __init__(self) -> None:
        super().__init__()
        narrow(self).setEditable(True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setAllowEmptyFieldName(True)
        self.lineEdit().setPlaceholderText(tr("Automatic"))

    def offer(self, layer: Any) -> None:
        """List the fields of a layer, and choose none."""
        self.setLayer(layer)
        self.put(None)

    def get(self) -> Any:
        """Return the field's name, which is not the alias that the list shows."""
        is_listed = self.currentText() == self.itemText(self.currentIndex())
        return (self.currentField() if is_listed else self.currentText()) or None

    def put(self, value: Any) -> None:
        """Show a field."""
        self.setField(value or "")
        if value and self.currentField() != value:
            self.setEditText(value)


class Form(QWidget):
    """Labelled controls, each bound to a key of the study."""

    def __init__(self) -> None:
        super().__init__()
        self.controls: dict[str, Any] = {}
        self.rows = form_in(self)
        self.rows.setContentsMargins(0, 0, 0, 0)

    def bind(self, key: str, label: str, control: Any, tip: str) -> Any:
        """Add a control for a key, and return it."""
        control.setAccessibleName(label)
        if isinstance(control, Tick):
            control.setText(label)
            control.setToolTip(tip)
            self.rows.addRow(control)
        elif isinstance(control, QTableWidget):
            control.setToolTip(tip)
            self.rows.addRow(paragraph(label))
            self.rows.addRow(control)
        else:
            add_row(self.rows, label, control, tip)
        self.controls[key] = control
        return control

    def read_into(self, study: Study) -> None:
        """Put the controls' values in a study."""
        for key, control in self.controls.items():
            set_key(study, key, control.get())

    def show_study(self, study: Study) -> None:
        """Show a study's values."""
        for key, control in self.controls.items():
            control.put(get_key(study, key))

    def show_defaults(self, defaults: Study) -> None:
        """Show the engine's defaults in the numbers that are blank."""
        for key, control in self.controls.items():
            if type(control) is Number and isinstance(
                default := get_key(defaults, key), (int, float)
            ):
                control.setPlaceholderText(number_text(default))
