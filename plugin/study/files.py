"""Writing a study file, with copies of the layers that it takes from QGIS.

Where a study file has a path, the panel's study may have `{LAYER: id}` or `{SHAPE: wkt}`.
"""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths

from ..engine.watcher import Watcher
from ..errors import PluginError
from ..text import tr
from .keys import Study
from .snapshot import Snapshot
from .toml import to_toml

LAYER, SHAPE = "$layer", "$shape"
SOLVED_CASES, PROBLEM = ".mixflow/cases", "problem.zip"
PATH_KEYS = ("file", "zones", "activity", "nodes", "polygon", "speeds", "toll_table")


def detach(value: Any, project: QgsProject) -> Any:
    """Copy a study with snapshots in place of its layers, so that another thread can write it."""
    if isinstance(value, list):
        return [detach(item, project) for item in value]
    if not isinstance(value, dict):
        return value
    if SHAPE in value:
        return Snapshot.of_shape(value[SHAPE])
    if LAYER in value:
        layer = project.mapLayer(value[LAYER])
        if layer is None or not layer.isValid():
            raise PluginError(tr("A layer of this study cannot be read. Choose it again."))
        return Snapshot.of_layer(layer)
    return {key: detach(item, project) for key, item in value.items()}


def write_study(study: Study, path: Path, watcher: Watcher) -> Path:
    """Write a study file, with its snapshots in a new folder beside it."""
    inputs = path.with_name(f"{path.stem}-layers-{_now()}")

    def stored(value: Any, name: str) -> Any:
        if isinstance(value, dict):
            return {key: stored(item, f"{name}-{key}".lstrip("-")) for key, item in value.items()}
        if isinstance(value, Snapshot):
            inputs.mkdir(exist_ok=True)
            copy = inputs / f"{name}.gpkg"
            value.write(copy, watcher)
            value = str(copy)
        if (
            isinstance(value, str)
            and name.endswith(PATH_KEYS)
            and path.parent in Path(value).parents
        ):
            return Path(value).relative_to(path.parent).as_posix()
        return value

    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    unfinished.write_text(to_toml(stored(study, "")), encoding="utf-8")
    return unfinished.replace(path)


def runs_folder(project: QgsProject) -> Path:
    """Return where runs go: beside a saved project, or else among the user's documents."""
    if project.absoluteFilePath():
        return Path(project.absolutePath(), f"{project.baseName()}-mixflow")
    documents = QStandardPaths.StandardLocation.DocumentsLocation
    return Path(QStandardPaths.writableLocation(documents), "Mixflow")


def new_run_folder(project: QgsProject, ending: str = "") -> Path:
    """Make a folder for one run, since Windows cannot replace results that are loaded."""
    parent = runs_folder(project)
    parent.mkdir(parents=True, exist_ok=True)
    folder = parent / (_now() + ending)
    folder.mkdir()
    return folder


def copy_solved_cases(earlier: Path, folder: Path) -> None:
    """Offer a run an earlier one's problem and cases. The engine takes what has not changed."""
    with suppress(OSError):  # they only save time
        shutil.copyfile(earlier / PROBLEM, folder / f"{PROBLEM}.partial")
        (folder / f"{PROBLEM}.partial").replace(folder / PROBLEM)
    with suppress(OSError):
        shutil.copytree(earlier / SOLVED_CASES, folder / SOLVED_CASES, dirs_exist_ok=True)


def remove_unless_shown(folder: Path, project: QgsProject) -> None:
    """Remove the folder of a first map, unless a print layout or a comparison still reads it."""
    if not any(folder.as_posix() in layer.source() for layer in project.mapLayers().values()):
        shutil.rmtree(folder, ignore_errors=True)


def new_file(folder: Path, name: str, ending: str = "gpkg") -> Path:
    """Name a file that does not exist yet."""
    return folder / f"{name}-{_now()}.{ending}"


def _now() -> str:
    return datetime.now().strftime("%Y%m%d-%H%M%S-%f")[:-3]
