"""The files that make up a source, whether a library or a reader of ours opens them."""

import re
from pathlib import Path

from mixflow.tables.packed import first_bytes

_NEVER_READ = (".toml", ".gpkg-shm", ".qml", ".qgz")
EMME_PARTS = re.compile(
    r"(?i)(base|net|mode|turn|func|shape|vertices|(extra|exatt)_links)[^.]*(\.(txt|in|out|dat))?$"
    r"|(^d|\.)(2[01345]1|411)(\.|$)"
)
"""The names of the files that may belong to an Emme scenario."""
MATSIM_PARTS = re.compile(r"(?i)(lane|change_?events|signal|toll|road_?pricing).*\.xml(\.gz)?$")
"""The names of the files that change what cars do on a MATSim network."""
_PARTS = ((rb"(?m)^\W*t\s+(nodes|links)\b", EMME_PARTS), (rb"<network[\s>]", MATSIM_PARTS))


def source_files(path: Path) -> list[Path]:
    """Return a folder's files, or a file with those beside it that belong to it."""
    if path.is_dir():
        found = list(path.iterdir())
    elif path.is_file():
        start = first_bytes(path, 1 << 14).replace(b"\0", b"")
        parts = [names for mark, names in _PARTS if re.search(mark, start)]
        found = [
            file
            for file in path.parent.iterdir()
            if _belongs(file, path) or any(names.search(file.name) for names in parts)
        ]
    else:
        return []
    return sorted(
        file for file in found if file.is_file() and file.suffix.lower() not in _NEVER_READ
    )


def _belongs(file: Path, source: Path) -> bool:
    if source.suffix.lower() == ".tntp":
        return file.suffix.lower() in (".tntp", ".geojson")
    return file.stem.lower() == source.stem.lower()  # such as the parts of a Shapefile
