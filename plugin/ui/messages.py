"""The one place where errors are shown: plain words in the message bar, details in the log."""

from __future__ import annotations

import math
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QPushButton, QTextBrowser

from ..about import NAME
from ..errors import PluginError
from ..text import tr
from .labels import with_labels

BRIEF_SECONDS = 6
_BESIDE_TEXT, _MOST_HEIGHT = 13, 400
"""The width of the bar's icon and buttons in lines, and the pixels beyond which text scrolls."""


class Messages:
    """Speaks to the user through QGIS's message bar and log."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._error_item: Any = None

    def error(self, error: PluginError) -> None:
        """Show an error until it is closed or the user tries again."""
        self.clear()
        self._log(f"{error.message}\n{error.details}".strip(), Qgis.MessageLevel.Critical)
        bar = self._iface.messageBar()
        self._error_item = bar.createMessage(NAME, _as_rich_text(with_labels(error.message)))
        details = QPushButton(tr("Details"))
        details.clicked.connect(lambda: self._iface.openMessageLog())
        self._error_item.layout().addWidget(details)
        bar.pushWidget(self._error_item, Qgis.MessageLevel.Critical, 0)
        _show_whole(self._error_item, bar.parentWidget().width())

    def inform(self, message: str) -> None:
        """Show a passing remark."""
        text = _as_rich_text(message)
        self._iface.messageBar().pushMessage(NAME, text, Qgis.MessageLevel.Info, BRIEF_SECONDS)

    def log_warning(self, message: str) -> None:
        """Put one of the engine's warnings in the log."""
        self._log(message, Qgis.MessageLevel.Warning)

    def clear(self) -> None:
        """Take the last error off the message bar."""
        item, self._error_item = self._error_item, None
        if item is not None and not sip.isdeleted(item):
            self._iface.messageBar().popWidget(item)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show what goes wrong inside the block."""
        try:
            yield
        except PluginError as error:
            self.error(error)
        except OSError as error:
            message = tr("{path} cannot be used: {reason}. Choose another place.")
            reason = message.format(path=error.filename, reason=error.strerror)
            self.error(PluginError(reason, traceback.format_exc()))

    def guarded(self, action: Callable[[], object]) -> Callable[[], None]:
        """Make a slot of an action that the user starts."""

        def slot() -> None:
            self.clear()
            with self.catching():
                action()

        return slot

    @staticmethod
    def _log(message: str, level: Any) -> None:
        QgsMessageLog.logMessage(escape(message, quote=False), NAME, level, notifyUser=False)


def _show_whole(item: Any, bar_width: int) -> None:
    """Make a message as tall as its text, of which the bar would show two lines."""
    if text := item.findChild(QTextBrowser):
        document = text.document().clone(text)
        document.setTextWidth(max(bar_width - _BESIDE_TEXT * text.fontMetrics().height(), 100))
        text.setFixedHeight(min(math.ceil(document.size().height()) + 4, _MOST_HEIGHT))


def _as_rich_text(message: str) -> str:
    return escape(message, quote=False).replace("\n", "<br>")
