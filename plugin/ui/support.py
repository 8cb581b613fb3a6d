"""The servers, a firewall's certificate and “Copy diagnostics”, as one folded group."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import partial
from html import unescape
from typing import Any

from qgis.core import Qgis, QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QLineEdit

from ..about import NAME
from ..engine import preferences
from ..engine.certificates import read_authorities
from ..engine.diagnostics import diagnose, remember_error
from ..engine.installation import Installation
from ..errors import PluginError
from ..text import tr
from .messages import Messages
from .widgets import add_row, button, form_in, icon_button, row
from .work import WorkBar


def message_signal(log: Any) -> Any:
    """Return the signal of a logged message. QGIS 4 still has the older one, but never emits it."""
    return getattr(log, "messageReceivedWithFormat", None) or log.messageReceived


class SupportBox(QgsCollapsibleGroupBoxBasic):
    """Needs no engine and no study. What it sets is kept for the user, not for the project."""

    def __init__(self, messages: Messages, work: WorkBar) -> None:
        super().__init__(tr("Servers and support"))
        self._messages, self._work = messages, work
        self._fields: dict[str, QLineEdit] = {}
        public, form = tr("The public server"), form_in(self)
        places_tip = tr("The Nominatim server that finds a place by its name")
        add_row(form, tr("Place server"), self._field("nominatim_url", public), places_tip)
        map_tip = tr("The Overpass server that delivers roads and buildings")
        add_row(form, tr("Map server"), self._field("overpass_url", public), map_tip)
        browse = icon_button("/mActionFileOpen.svg", tr("Choose a certificate"), self._browse)
        certificate = row(self._field("certificates", tr("The system's only")), browse)
        certificate_tip = tr("The certificate file of a firewall that inspects connections")
        add_row(form, tr("Certificate"), certificate, certificate_tip)
        copy_tip = tr("Copy the versions, some checks and the last error, with no password")
        form.addRow(button(tr("Copy diagnostics"), copy_tip, messages.guarded(self._diagnose)))
        self.setCollapsed(True)
        message_signal(QgsApplication.messageLog()).connect(self._note)

    def showEvent(self, event: Any) -> None:
        """Show the settings as they are now, since another box or window may have changed them."""
        super().showEvent(event)
        with self._messages.catching():
            for key, field in self._fields.items():
                field.setText(preferences.read(key))

    def _field(self, key: str, default: str) -> QLineEdit:
        field = self._fields[key] = QLineEdit()
        field.setPlaceholderText(default)
        field.editingFinished.connect(partial(self._save, key))
        if os.environ.get(variable := preferences.variable(key)):
            field.setReadOnly(True)
            field.setStatusTip(tr("The variable {name} sets this.").format(name=variable))
        return field

    def _save(self, key: str) -> None:
        field = self._fields[key]
        if not field.isModified():
            return
        field.setModified(False)
        value = field.text().strip().strip('"')
        with self._messages.catching():
            self._messages.clear()
            field.setText(preferences.read(key))
            if value and key == "certificates":
                read_authorities(value)
            elif value and not value.startswith(("https://", "http://")):
                message = tr("{address} was not kept. A server's address starts with https://.")
                raise PluginError(message.format(address=value))
            preferences.write(key, value)
            field.setText(preferences.read(key))

    def _browse(self) -> None:
        kinds = tr("Certificates (*.pem *.crt *.cer *.der);;All files (*)")
        path, _ = QFileDialog.getOpenFileName(self, tr("Choose a certificate"), "", kinds)
        if path:
            self._fields["certificates"].setText(path)
            self._fields["certificates"].setModified(True)
            self._save("certificates")

    def _diagnose(self) -> None:
        self._work.start(partial(diagnose, Installation.current()), self._copy)

    def _copy(self, text: str) -> None:
        QApplication.clipboard().setText(text)
        self._messages.inform(tr("The diagnostics are copied. Paste them into your message."))

    def _note(self, message: str, tag: str, level: Any, _format: Any = None) -> None:
        if tag == NAME and level == Qgis.MessageLevel.Critical:
            with suppress(OSError):  # the error itself has been shown
                remember_error(Installation.current(), unescape(message))
