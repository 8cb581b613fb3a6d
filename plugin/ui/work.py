"""Long work in the background, with its progress and its Cancel button."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QProgressBar, QWidget

from ..about import NAME
from ..engine.watcher import Watcher
from ..errors import CancelledError, PluginError
from ..text import tr
from .messages import Messages
from .widgets import button, paragraph

Job = Callable[[Watcher], Any]
STOP_WAIT_MS = 3000


class Task(QgsTask):
    """Runs a job off the main thread, and is its `Watcher`."""

    reported = pyqtSignal(str, object)
    warned = pyqtSignal(str)

    def __init__(self, job: Job) -> None:
        super().__init__(NAME, QgsTask.Flag.CanCancel)
        self._job = job
        self.value: Any = None
        self.error: Exception | None = CancelledError()

    def run(self) -> bool:
        """Do the job. The outcome is kept, since an exception cannot cross threads."""
        try:
            self.value, self.error = self._job(self), None
        except (PluginError, CancelledError) as error:
            self.error = error
        except Exception as error:
            self.error = PluginError(str(error), traceback.format_exc())
        return True

    def report(self, message: str, fraction: float | None = None) -> None:
        """Pass progress to the main thread."""
        self.reported.emit(message, fraction)
        if fraction is not None:
            self.setProgress(100 * fraction)

    def warn(self, message: str) -> None:
        """Pass a warning to the main thread."""
        self.warned.emit(message)

    def is_cancelled(self) -> bool:
        """Say whether Cancel was pressed, in the panel or in QGIS's task list."""
        return bool(self.isCanceled())


class WorkBar(QWidget):
    """Runs one job at a time, and is shown while it does."""

    busy_changed = pyqtSignal(bool)
    ended = pyqtSignal(bool)
    """Whether the job was cancelled, once its outcome has been dealt with."""

    def __init__(self, messages: Messages) -> None:
        super().__init__()
        self._messages = messages
        self._task: Task | None = None
        self._on_done: Callable[[Any], None] | None = None
        self._stage = paragraph()
        self._bar = QProgressBar()
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._stage, 0, 0, 1, 2)
        layout.addWidget(self._bar, 1, 0)
        layout.addWidget(button(tr("Cancel"), tr("Stop at once"), self.cancel), 1, 1)
        self.hide()

    @property
    def is_busy(self) -> bool:
        """Whether a job is running."""
        return self._task is not None

    @property
    def is_wanted(self) -> bool:
        """Whether a job is running that has not been cancelled."""
        return self._task is not None and self._on_done is not None

    def start(self, job: Job, on_done: Callable[[Any], None]) -> None:
        """Start a job. If it succeeds, `on_done` gets its value on the main thread."""
        if self.is_busy:
            raise PluginError(tr("Mixflow is still working. Wait for it, or press Cancel."))
        self._task, self._on_done = Task(job), on_done
        self._task.reported.connect(self._show_progress)
        self._task.warned.connect(self._messages.log_warning)
        self._task.taskCompleted.connect(self._finish)
        self._task.taskTerminated.connect(self._finish)
        self._show_progress(tr("Starting"), None)
        self.show()
        self.busy_changed.emit(True)
        QgsApplication.taskManager().addTask(self._task)

    def cancel(self) -> None:
        """Stop the job, and drop whatever it may still return."""
        self._on_done = None
        if self._task:
            self._task.cancel()

    def stop(self) -> None:
        """Cancel, and wait until the child process has gone."""
        self.cancel()
        if self._task:
            self._task.waitForFinished(STOP_WAIT_MS)

    def _show_progress(self, message: str, fraction: float | None) -> None:
        self._stage.setText(message)
        self._bar.setRange(0, 0 if fraction is None else 100)
        self._bar.setValue(round(100 * (fraction or 0)))

    def _finish(self) -> None:
        task, self._task = self._task, None
        self.hide()
        self.busy_changed.emit(False)
        is_cancelled = False
        if task and isinstance(task.error, PluginError):
            self._messages.error(task.error)
        elif task and not task.error and self._on_done:
            with self._messages.catching():
                self._on_done(task.value)
        else:
            self._messages.inform(tr("Cancelled. Earlier results are as they were."))
            is_cancelled = True
        self.ended.emit(is_cancelled)
