"""Whole runs of real cities, side by side with an earlier release."""

import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.problems import OUT, ROOT, SHARED, measured

_RELEASE = "bb4a82c"
_CITIES = {"harrisburg": 3, "poa": 1, "porto": 1}
"""Each is run so many times, and the best is taken."""


class _Run(NamedTuple):
    seconds: float
    memory_mb: float
    folder_mb: float
    report_mb: float


def cities() -> None:
    """Print a default run against the release's, on one core too, and the first map in QGIS."""
    old, cores = _release(), os.sched_getaffinity(0)
    for city, repeats in _CITIES.items():
        extract = SHARED / f"data/osm/{city}.osm.pbf"
        sides = (old, cores), (ROOT, cores), (ROOT, {min(cores)})
        rounds = [[_run(*side, extract) for side in sides] for _ in range(repeats)]
        before, now, alone = map(min, zip(*rounds, strict=True))
        first_map = float(_python(ROOT, "-m", "scripts.time_first_map", extract))
        print(f"  {city}: the first map takes {first_map:.1f} s")
        print(f"    {first_map / before.seconds:.2f} of the release's whole run")
        for name, was, own in zip(_Run._fields, before, now, strict=True):
            print(f"    {name}: {own:.1f} against {was:.1f}, {own / was:.2f} times")
        print(f"    {alone.seconds / now.seconds:.2f} times as long on one core", flush=True)


def first_look() -> None:
    """Print the time from an edit to its map in QGIS, against the release's plugin and engine."""
    before, now = map(_first_look, (_release(), ROOT))
    print(f"  harrisburg: {now:.1f} s against {before:.1f} s, {now / before:.2f} times")


def _first_look(tree: Path) -> float:
    """Use each tree's own script, since the panel's controls differ."""
    said = _python(tree, "-m", "scripts.time_first_look", SHARED / "data/osm/harrisburg.osm.pbf")
    return median(map(float, re.findall(r": ([\d.]+) s,", said)))


def _release() -> Path:
    """Return the release's tree, with an engine of its own that has this Python's libraries."""
    tree = OUT / _RELEASE
    if not (tree / ".venv/bin/mixflow").exists():
        archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
        venv.create(tree / ".venv")
        (packages,) = tree.glob(".venv/lib/*/site-packages")
        (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
        _python(tree, "-m", "pip", "--quiet", "install", "--no-deps", "-I", "--editable", ".")
    for own in (tree, ROOT):
        _python(own, "-m", "mixflow", "compile")
    return tree


def _python(tree: Path, *arguments: object) -> str:
    python = sys.executable if tree == ROOT else tree / ".venv/bin/python"
    return subprocess.check_output([python, *map(str, arguments)], cwd=tree, text=True)


def _run(tree: Path, cores: set[int], extract: Path) -> _Run:
    shutil.rmtree(folder := OUT / "run", ignore_errors=True)
    start = (
        f"import os, sys; os.sched_setaffinity(0, {cores}); "
        f"sys.path.insert(0, {str(tree / 'core')!r}); from mixflow.cli import main; main()"
    )
    options = "--network", extract, "--out", folder, "--progress", "none"
    _, seconds, memory = measured("-c", start, "run", *options)
    size = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
    return _Run(seconds, memory, size / 1e6, (folder / "report.html").stat().st_size / 1e6)
