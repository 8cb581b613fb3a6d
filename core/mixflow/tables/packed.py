"""Files that are compressed, or zipped."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, Any

from mixflow import limits
from mixflow.errors import InputError
from mixflow.tables.inputs import note_input

_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_ZIPPED = (".shp", ".gpkg", ".geojson", ".csv", ".tsv", ".xlsx", ".parquet", ".dbf", ".txt")
GEOFABRIK_ROADS = re.compile(r"(?i)(.*/)?gis[._]osm_roads(_free)?(_\d+)?\.shp")
"""The one layer of a download from Geofabrik that holds roads."""


def require_file(path: Path) -> None:
    """Refuse a file that is missing, empty or too large, also once unzipped."""
    note_input(path)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path} is empty. Save or download it again.")
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        pass
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    _check_size(size, path)


def ending_of(path: Path) -> str:
    """Return the ending that tells a file's format: .csv for od.csv.gz, or for a zip of it."""
    ending = path.suffix.lower()
    if ending == ".zip" and path.is_file():
        return PurePosixPath(_zipped(path)[0]).suffix.lower()
    return Path(path.stem).suffix.lower() if ending in _OPENERS else ending


def first_bytes(path: Path, count: int = 4096) -> bytes:
    """Return the start of a file's content, or nothing if it cannot be read."""
    try:
        with _OPENERS.get(path.suffix.lower(), open)(path, "rb") as file:
            return bytes(file.read(count))
    except _DAMAGE:
        return b""


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield the file itself, or a passing copy of what it holds."""
    require_file(path)
    ending = path.suffix.lower()
    if ending not in (*_OPENERS, ".zip"):
        yield path
        return
    with TemporaryDirectory(prefix="mixflow-") as folder:
        target = Path(folder, f"content{ending_of(path)}")
        try:
            if ending == ".zip":
                with zipfile.ZipFile(path) as archive:
                    for name in _zipped(path):
                        own = Path(folder, f"content{PurePosixPath(name).suffix.lower()}")
                        _copy(archive.open(name), own, path)
            else:
                _copy(_OPENERS[ending](path, "rb"), target, path)
        except _DAMAGE as error:
            raise _damaged(path, error) from error
        yield target


def member_names(path: Path) -> list[str]:
    """List the files of a zip file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return [name for name in archive.namelist() if "__MACOSX" not in name]
    except _DAMAGE as error:
        raise _damaged(path, error) from error


def member_bytes(path: Path, name: str) -> bytes:
    """Return one file of a zip file. No more is unpacked than its stated size, which is checked."""
    require_file(path)
    try:
        with zipfile.ZipFile(path) as archive, archive.open(name) as member:
            return member.read(archive.getinfo(name).file_size + 1)
    except _DAMAGE as error:
        raise _damaged(path, error) from error


def _zipped(path: Path) -> list[str]:
    """Return the one table or layer of a zip file, and after it the files that belong to it."""
    names = member_names(path)
    kinds = ([name for name in names if name.lower().endswith(ending)] for ending in _ZIPPED)
    found = next(filter(None, kinds), [])
    found = [name for name in found if GEOFABRIK_ROADS.fullmatch(name)] or found
    if len(found) != 1:
        raise InputError(
            f"{path} holds {', '.join((found or names)[:12]) or 'nothing'}, and not just one "
            "table or layer. Unzip it, and name the file to read."
        )
    stem = found[0].rpartition(".")[0]
    companions = [f"{stem}.{ending}".lower() for ending in ("shx", "dbf", "prj", "cpg")]
    return found + [name for name in names if name.lower() in companions and name != found[0]]


def _copy(source: IO[bytes], target: Path, path: Path) -> None:
    with source, target.open("wb") as copy:
        while block := source.read(1 << 20):
            _check_size(copy.tell() + len(block), path)
            copy.write(block)


def _check_size(size: int, path: Path) -> None:
    limits.UNPACKED_SIZE.check(size / 1e6, str(path), "Cut it down to the study area.")


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} cannot be unpacked ({error}). It may be cut short: copy it again.")
