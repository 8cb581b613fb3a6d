"""Running the panel's study, in a folder of its own."""

from __future__ import annotations

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProject

from ..engine import arguments
from ..engine.live import Ask
from ..engine.watcher import Watcher
from ..results.summary import Results
from .files import copy_solved_cases, detach, new_run_folder, write_study
from .keys import Study

_FIRST_SHARE = 0.4
"""The part of the progress bar that is given to the first map."""


class FirstMap(NamedTuple):
    """A penetration at which the base is solved before all else, and who is told of that."""

    penetration: float
    show: Callable[[Results], None]


def run_job(
    ask: Ask,
    study: Study,
    project: QgsProject,
    earlier: Path | None,
    labels: dict[str, str],
    first: FirstMap | None,
) -> Callable[[Watcher], Results]:
    """Return work for another thread, which takes over what has not changed of an earlier run."""
    detached = detach(study, project)
    first_folder = new_run_folder(project, "-first") if first else None
    folder = new_run_folder(project)

    def job(watcher: Watcher) -> Results:
        unfinished = [folder, first_folder]
        try:
            path = write_study(detached, folder / "panel.toml", watcher)
            if first and first_folder:
                if earlier:
                    copy_solved_cases(earlier, first_folder)
                ask(
                    arguments.first_map(path, first.penetration, first_folder),
                    _Part(watcher, 0, _FIRST_SHARE),
                )
                first.show(Results(first_folder))
                unfinished, watcher = [folder], _Part(watcher, _FIRST_SHARE, 1)
            for other in filter(None, (earlier, first_folder)):
                copy_solved_cases(other, folder)
            (names := folder / "labels.json").write_text(json.dumps(labels), encoding="utf-8")
            ask([*arguments.run(path, folder), f"--labels={names}"], watcher)
            names.unlink()
        except BaseException:
            for one in filter(None, unfinished):
                shutil.rmtree(one, ignore_errors=True)
            raise
        return Results(folder)

    return job


class _Part:
    """A `Watcher` whose work is a part of another's."""

    def __init__(self, watcher: Watcher, start: float, end: float) -> None:
        self._watcher, self._start, self._end = watcher, start, end
        self.warn, self.is_cancelled = watcher.warn, watcher.is_cancelled

    def report(self, message: str, fraction: float | None = None) -> None:
        self._watcher.report(message, self._start + (self._end - self._start) * (fraction or 0.0))
