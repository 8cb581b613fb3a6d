"""Opening, saving and checking the study, each of which takes the engine or another thread."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ..engine import arguments
from ..engine.commands import run_engine
from ..engine.installation import Installation
from ..engine.watcher import Watcher
from ..study.files import detach, write_study
from ..study.keys import Study
from ..text import tr
from .dialogs import show_lines
from .labels import with_labels
from .messages import Messages
from .work import WorkBar


class StudyFiles:
    """The study of the panel, to and from files."""

    def __init__(
        self, parent: QWidget, work: WorkBar, messages: Messages, study: Callable[[], Study]
    ) -> None:
        self._parent, self._work, self._messages, self._study = parent, work, messages, study

    def open(self, show: Callable[[Study], None]) -> None:
        """Ask for a study file, and hand on what it holds."""
        if path := QFileDialog.getOpenFileName(self._parent, tr("Open a study"), "", "*.toml")[0]:
            job = partial(run_engine, Installation.current(), arguments.read_study(Path(path)))
            self._work.start(job, lambda done: show(done["study"]))

    def save(self) -> None:
        """Ask where to write the study file."""
        study, title = detach(self._study(), QgsProject.instance()), tr("Save the study")
        if name := QFileDialog.getSaveFileName(self._parent, title, "study.toml", "*.toml")[0]:
            saved = tr("Saved {path}. It runs without QGIS too.")
            job = partial(write_study, study, Path(name))
            self._work.start(job, lambda path: self._messages.inform(saved.format(path=path)))

    def check(self) -> None:
        """Read the inputs without solving, and show what each column was taken for."""
        study, installation = detach(self._study(), QgsProject.instance()), Installation.current()

        def job(watcher: Watcher) -> list[str]:
            noting = _Noting(watcher)
            with tempfile.TemporaryDirectory() as folder:
                path = write_study(study, Path(folder, "study.toml"), watcher)
                done = run_engine(installation, ["check", str(path), *arguments.EVENTS], noting)
            lines = [line.replace(str(path), tr("The study")) for line in done["lines"]]
            return [
                *lines,
                *(
                    tr("\nWarning: {text}").format(text=with_labels(text))
                    for text in noting.warnings
                ),
            ]

        self._work.start(job, partial(show_lines, self._parent, tr("How the inputs are read")))


class _Noting:
    """A `Watcher` that keeps the warnings."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self.warnings: list[str] = []

    def report(self, message: str, fraction: Any = None) -> None:
        self._watcher.report(message, fraction)

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def is_cancelled(self) -> bool:
        return self._watcher.is_cancelled()
