"""The page on which a study is set out."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..errors import PluginError
from ..study.keys import Study, dotted_keys, get_key
from ..text import tr
from . import class_table, labels, options
from .area_form import AreaForm
from .controls import Form, Text
from .demand_form import DemandForm
from .edit_dialogs import Reader
from .other_settings import OtherSettings
from .widgets import add_row, button, folded, scrolling

NEW_STUDY: Study = {"penetration": ["30%", "10%", "50%", "100%"]}


class StudyPage:
    """All that counts in a run is on it. A folded group says so if it holds a setting."""

    def __init__(
        self,
        canvas: Any,
        show_area: Callable[[], None],
        check: Callable[[], None],
        support: QWidget,
    ) -> None:
        self._defaults: Study = {}
        self.area, self._demand = AreaForm(canvas, show_area), DemandForm()
        self._classes, self._others_set = class_table.ClassTable(), OtherSettings()
        self._report = options.report_form()
        self._options = {
            tr("Counts and delay"): options.counts_form(),
            tr("AVs and trucks"): options.avs_form(),
            tr("Response and worth"): options.appraisal_form(),
            tr("Range and advice"): options.questions_form(),
            tr("Report and units"): self._report,
            tr("Advanced"): options.advanced_form(),
        }
        for title, form in self._options.items():
            labels.register(form, title)
        for modes in (self.area, self._demand):
            for form in modes.forms.values():
                labels.register(form, modes.title())
        self._share = QgsDoubleSpinBox()
        self._share.setRange(0, 100)
        self._share.setDecimals(1)
        self._share.setSingleStep(5)
        self._share.setSuffix("%")
        self._share.setShowClearButton(False)
        self._others = Text()
        shares = Form()
        tip = tr("The share of trips that are made by autonomous vehicles, also called penetration")
        add_row(shares.rows, tr("Share of AVs"), self._share, tip)
        tip = tr("More stops for the slider, such as 10%, 50%, or a range such as 0%:100%:10%")
        add_row(shares.rows, tr("Other shares to try"), self._others, tip)
        contents: dict[str, QWidget] = {
            **self._options,
            tr("Defaults by road class"): self._classes,
        }
        self._groups = {title: folded(title) for title in contents}
        for title, content in contents.items():
            QVBoxLayout(self._groups[title]).addWidget(content)
            self._groups[title].collapsedStateChanged.connect(lambda: self._mark_groups())
        tip = tr("Read the files without solving, and show what each column was taken for")
        preview = button(tr("Check the inputs"), tip, check)
        self.widget = scrolling(
            self.area,
            self._demand,
            shares,
            self._others_set,
            *self._groups.values(),
            preview,
            support,
        )

    def in_miles(self) -> bool:
        """Say whether the user reads miles and mph."""
        return bool(self._report.controls["presentation.units"].get() == "miles")

    def reader(self) -> Reader:
        """Return what the dialogs of edits need to know of the study."""
        study: Study = {}
        for form in self._options.values():
            with suppress(PluginError):
                form.read_into(study)
        classes = [one["name"] for one in study.get("vehicle_class", ())]
        return Reader(self.in_miles(), get_key(study, "presentation.currency") or "", classes)

    @property
    def penetration(self) -> float:
        """The penetration that is shown first."""
        return round(float(self._share.value()) / 100, 12)

    def study(self) -> Study:
        """Return the study as the controls have it."""
        study = self._others_set.study()
        others = [part.strip() for part in self._others.text().split(",") if part.strip()]
        study["penetration"] = [f"{self._share.value():g}%", *others]
        for part in self._parts():
            part.read_into(study)
        return study

    def show_study(self, study: Study) -> None:
        """Show a study."""
        forms = [*self.area.forms.values(), *self._demand.forms.values(), *self._options.values()]
        controlled = [key for form in forms for key in form.controls] + [*self.area.OWN_KEYS]
        controlled += [class_table.KEY, "penetration", "scenario", "format_version"]
        self._others_set.show_study(study, controlled, self._defaults)
        given = study.get("penetration", 0.3)
        texts = [_as_text(share) for share in (given if isinstance(given, list) else [given])]
        first = next((text for text in texts if _fits_the_box(text)), "0%")
        self._share.setValue(float(first[:-1]))
        self._others.put(", ".join(text for text in texts if text != first))
        for part in self._parts():
            part.show_study(study)
        self._mark_groups()

    def show_defaults(self, defaults: Study) -> None:
        """Show the engine's defaults."""
        self._classes.show_defaults(defaults)
        self._defaults = defaults
        for form in (*self._options.values(), *self._demand.forms.values()):
            form.show_defaults(defaults)

    def _parts(self) -> list[Any]:
        return [self.area, self._demand, self._classes, *self._options.values()]

    def _mark_groups(self) -> None:
        for title, group in self._groups.items():
            given: Study = {}
            try:
                self._options.get(title, self._classes).read_into(given)
                is_set = any(
                    get_key(given, key) != get_key(self._defaults, key)
                    for key in dotted_keys(given)
                )
            except PluginError:
                is_set = True
            is_hidden = is_set and group.isCollapsed()
            group.setTitle(tr("{title} (in use)").format(title=title) if is_hidden else title)


def _as_text(share: Any) -> str:
    return share if isinstance(share, str) else f"{100 * share:.10g}%"


def _fits_the_box(text: str) -> bool:
    return bool(re.fullmatch(r"\d+(\.\d)?%", text)) and text != "0%"
