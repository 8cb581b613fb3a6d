"""An engine that stays alive between the panel's commands."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Lock
from typing import Any

from ..errors import CancelledError
from . import preferences
from .child import POLL_SECONDS, Child, not_started
from .commands import Events, require_ready
from .installation import Installation
from .watcher import Watcher

Ask = Callable[[Sequence[str], Watcher], "dict[str, Any]"]
"""Runs a command from any thread, and returns its last event."""


class LiveEngine:
    """Keeps its libraries, the last problem and its routes from one command for the next.

    Cancel ends its process, as a crash does, and the next command starts another.
    """

    def __init__(self) -> None:
        self._child: Child | None = None
        self._started_with: object = None
        self._turn = Lock()

    def asker(self) -> Ask:
        """Return what runs commands with the proxy and the settings as they are now."""
        installation = Installation.current()
        conditions = _conditions(installation)

        def ask(arguments: Sequence[str], watcher: Watcher) -> dict[str, Any]:
            while not self._turn.acquire(timeout=POLL_SECONDS):
                if watcher.is_cancelled():
                    raise CancelledError
            try:
                if conditions != self._started_with:
                    self._end()
                self._started_with = conditions
                return self._run(installation, arguments, watcher)
            finally:
                self._turn.release()

        return ask

    def wake(self) -> None:
        """Start the engine, so that it has loaded its libraries by the time that it is asked."""
        installation = Installation.current()
        if self._child is None and self._turn.acquire(blocking=False):
            try:
                with suppress(OSError):  # the next command tries again, and says why it fails
                    self._child = _started(installation)
                    self._started_with = _conditions(installation)
            finally:
                self._turn.release()

    def rest(self) -> None:
        """Give the engine's memory back, unless it is at work."""
        if self._turn.acquire(blocking=False):
            try:
                self._end()
            finally:
                self._turn.release()

    def _run(
        self, installation: Installation, arguments: Sequence[str], watcher: Watcher
    ) -> dict[str, Any]:
        command, events = _command(installation), Events(watcher)
        if self._child is None or not self._child.is_alive:
            self._end()
            require_ready(installation)
            try:
                self._child = _started(installation)
            except OSError as error:
                return events.result(command, not_started(command, error))
        self._child.send(json.dumps(list(arguments)))
        return events.result(arguments, self._child.follow(watcher.is_cancelled, events.take))

    def _end(self) -> None:
        if self._child:
            self._child.end()
        self._child = None


def _command(installation: Installation) -> list[str]:
    return [str(installation.python), "-m", "mixflow", "serve"]


def _started(installation: Installation) -> Child:
    return Child(_command(installation), installation.host.variables, listens=True)


def _conditions(installation: Installation) -> object:
    """Return what an engine reads only once, such as the certificates and the proxy."""
    return installation.python, installation.host.variables, preferences.as_text()
