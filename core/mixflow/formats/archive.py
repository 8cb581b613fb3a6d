"""Keeping dataclasses, records, tables and arrays in one file, exactly and without pickle.

The file is a zip of `contents.json` and NumPy arrays. Reading makes only those classes that the
annotations of the wanted type name, so a file can run no code.
"""

import json
import zipfile
import zlib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pydantic import BaseModel

from mixflow.errors import InputError

T = TypeVar("T")

_CONTENTS = "contents.json"
_SMALL = 50
"""An array of up to this many entries goes into the JSON."""
_DAMAGE = (OSError, EOFError, ValueError, LookupError, TypeError, AttributeError)


def write_archive(path: Path, value: object) -> None:
    """Write a value with every field and column that it has."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr(_CONTENTS, json.dumps(_Writer(file).write(value)))


def read_archive(path: Path, kind: type[T]) -> T:
    """Read a value back. A field that the file lacks takes its default."""
    try:
        with zipfile.ZipFile(path) as file:
            value = _Reader(file).read(_contents(file), kind)
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path} is missing or damaged.") from error
    if not isinstance(value, kind):
        raise InputError(f"{path} was not written by Mixflow.")
    return value


def is_archive(path: Path) -> bool:
    """Tell whether a file is of this format."""
    try:
        with zipfile.ZipFile(path) as file:
            return _CONTENTS in file.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _contents(file: zipfile.ZipFile) -> Any:
    return json.loads(file.read(_CONTENTS))


class _Writer:
    """Turns a value into JSON, in which a list is a tag followed by its details."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file
        self._tables: dict[int, Any] = {}

    def write(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, pd.DataFrame):
            if id(value) not in self._tables:
                self._tables[id(value)] = self._table(value)
            return self._tables[id(value)]
        if isinstance(value, shapely.Geometry):
            return ["shape", shapely.to_wkb(value, hex=True)]
        if isinstance(value, BaseModel):
            return ["record", type(value).__name__, value.model_dump_json()]
        if (names := _field_names(value)) is not None:
            own = {name: self.write(getattr(value, name)) for name in names}
            return ["object", _name_of(type(value)), own]
        if isinstance(value, dict):
            return ["dict", [[self.write(key), self.write(item)] for key, item in value.items()]]
        if isinstance(value, list | tuple):
            return [type(value).__name__, [self.write(item) for item in value]]
        raise TypeError(f"An archive cannot hold a {type(value).__name__}")

    def _table(self, table: pd.DataFrame) -> Any:
        columns = [[name, str(c.dtype), self._array(c.to_numpy())] for name, c in table.items()]
        numbered = table.index.equals(pd.RangeIndex(len(table)))
        index = None if numbered else self._array(table.index.to_numpy())
        located = isinstance(table, gpd.GeoDataFrame)
        place = [table.geometry.name, table.crs and table.crs.to_string()] if located else None
        return ["table", columns, [table.index.name, index, len(table)], place]

    def _array(self, array: NDArray[Any]) -> Any:
        if array.dtype.kind in "biufmM":
            return self._numbers(array)
        flat = array.ravel()
        if array.dtype.kind == "O" and shapely.is_valid_input(flat).all():
            shapes = [shape or b"" for shape in shapely.to_wkb(flat)]
            sizes = np.array([len(shape) for shape in shapes], np.int64)
            joined = np.frombuffer(b"".join(shapes), np.uint8)
            return ["shapes", self._numbers(sizes), self._numbers(joined)]
        # Ids repeat, in a matrix thousands of times, so each is written once.
        codes, distinct = pd.factorize(flat)
        values = [self.write(value) for value in distinct.tolist()]
        return ["coded", array.dtype.str, values, self._numbers(codes.reshape(array.shape))]

    def _numbers(self, array: NDArray[Any]) -> Any:
        kind = array.dtype.str
        if array.ndim == 1 and array.size <= _SMALL and array.dtype.kind in "biuf":
            return ["listed", kind, array.tolist()]
        if array.dtype.kind == "i" and array.min(initial=0) >= 0:
            array = array.astype(np.min_scalar_type(array.max(initial=0)))
        elif array.dtype == np.float64:
            with np.errstate(over="ignore"):
                short = array.astype(np.float32)
            array = short if np.array_equal(short, array) else array
        name = f"{len(self._file.filelist)}.npy"
        with self._file.open(name, "w", force_zip64=True) as member:
            np.lib.format.write_array(member, array, allow_pickle=False)
        return ["numbers", kind, name]


def _field_names(value: Any) -> list[str] | None:
    """Return the fields of a dataclass or a named tuple."""
    if is_dataclass(value):
        return [field.name for field in fields(value) if field.init]
    return getattr(value, "_fields", None)


class _Reader:
    """The reverse of `_Writer`. `hint` is the annotation of the place where a value stands."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file

    def read(self, node: Any, hint: Any = None) -> Any:
        match node:
            case ["record", name, text]:
                return _class_named(name, hint).model_validate_json(text)
            case ["object", name, own]:
                kind = _class_named(name, hint)
                hints = get_type_hints(kind)
                return kind(**{key: self.read(own[key], hints[key]) for key in own if key in hints})
            case ["dict", items]:
                return {self.read(key, hint): self.read(item, hint) for key, item in items}
            case ["list", items]:
                return [self.read(item, hint) for item in items]
            case ["tuple", items]:
                return tuple(self.read(item, hint) for item in items)
            case ["shape", text]:
                return shapely.from_wkb(text)
            case ["table", columns, index, place]:
                return self._table(columns, index, place)
            case list():
                return self._array(node)
        return node

    def _table(self, columns: list[Any], index: list[Any], place: list[Any] | None) -> pd.DataFrame:
        name, labels, count = index
        table = pd.DataFrame(
            {key: pd.Series(self._array(node), dtype=kind) for key, kind, node in columns},
            index=pd.RangeIndex(count),
        )
        table.index = pd.Index(table.index if labels is None else self._array(labels), name=name)
        return table if place is None else gpd.GeoDataFrame(table, geometry=place[0], crs=place[1])

    def _array(self, node: list[Any]) -> NDArray[Any]:
        match node:
            case ["listed", kind, values]:
                return np.array(values, kind)
            case ["numbers", kind, name]:
                with self._file.open(name) as member:
                    return np.lib.format.read_array(member, allow_pickle=False).astype(kind)
            case ["coded", kind, values, codes]:
                # The code of a missing value is -1, which picks the None at the end.
                distinct = np.fromiter([*map(self.read, values), None], object)
                return distinct.astype(kind)[self._array(codes)]
            case ["shapes", sizes, joined]:
                data, ends = self._array(joined).tobytes(), np.cumsum(self._array(sizes)).tolist()
                parts = [data[a:b] or None for a, b in zip([0, *ends], ends, strict=False)]
                return np.asarray(shapely.from_wkb(np.array(parts, object)))
        raise ValueError(f"unknown tag {node[0]!r}")


def _name_of(kind: type) -> str:
    """Return a class's name in archives, which `ARCHIVED_AS` keeps when the class is renamed."""
    return getattr(kind, "ARCHIVED_AS", kind.__name__)


def _class_named(name: str, hint: Any) -> Any:
    waiting = [hint]
    while waiting:
        kind = waiting.pop()
        is_ours = getattr(kind, "__module__", "") != "builtins"
        if isinstance(kind, type) and is_ours and _name_of(kind) == name:
            return kind
        waiting += get_args(kind)
    raise ValueError(f"{name} does not belong here")
