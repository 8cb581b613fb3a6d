"""A download from Geofabrik that has been unzipped. Its roads are read like any other layer."""

from pathlib import Path

from mixflow.formats.format import Format
from mixflow.formats.layers.read import read_links
from mixflow.tables.packed import GEOFABRIK_ROADS


def _roads_in(folder: Path) -> list[Path]:
    return [file for file in folder.iterdir() if GEOFABRIK_ROADS.fullmatch(file.name)]


GEOFABRIK = Format(
    holds=lambda path: path.is_dir() and len(_roads_in(path)) == 1,
    read_roads=lambda path, settings: read_links(_roads_in(path)[0], settings),
)
