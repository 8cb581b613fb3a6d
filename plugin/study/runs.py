"""Running the panel's study, in a folder of its own."""

from __future__ import annotations

import json
import shutil
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsProject

from ..engine import arguments
from ..engine.live import Ask
from ..engine.watcher import Watcher
from ..results.summary import Results
from .files import copy_solved_cases, detach, new_run_folder, write_study
from .keys import Study


def run_job(
    ask: Ask, study: Study, project: QgsProject, earlier: Path | None, labels: dict[str, str]
) -> Callable[[Watcher], Results]:
    """Return work for another thread, which takes over what has not changed of an earlier run."""
    detached, folder = detach(study, project), new_run_folder(project)

    def job(watcher: Watcher) -> Results:
        try:
            path = write_study(detached, folder / "panel.toml", watcher)
            if earlier:
                copy_solved_cases(earlier, folder)
            (names := folder / "labels.json").write_text(json.dumps(labels), encoding="utf-8")
            ask([*arguments.run(path, folder), f"--labels={names}"], watcher)
            names.unlink()
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return Results(folder)

    return job
