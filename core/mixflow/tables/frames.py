"""Opening GIS files, databases and Parquet files."""

import json
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from mixflow import limits
from mixflow.errors import InputError
from mixflow.tables.faults import row_list
from mixflow.tables.ledger import Ledger, ledger_of
from mixflow.tables.packed import ending_of, unpacked
from mixflow.tables.text import decoded, read_text

_DATABASES = (".gpkg", ".sqlite", ".db")
_PARQUET = (".parquet", ".geoparquet")
LAYER_ENDINGS = (*_DATABASES, *_PARQUET, ".shp", ".geojson", ".json", ".fgb", ".dbf")
_STARTS = {**dict.fromkeys(_DATABASES, b"SQLite"), ".shp": b"\0\0'\n", ".fgb": b"fgb"}
_SHAPES = re.compile(r"(?i)(wkb_|the_)?(geom(etry)?|shape)(_wkb)?|wkb")
PART_KEYS = {"counts": "counts.layer", "congestion": "congestion.layer or congestion.sheet"}
"""The keys that choose a layer or a sheet of observations."""
_GDAL = {"OGR_PROMOTE_TO_INTEGER64": "YES", "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO"}
"""Keeps a database's long ids whole, and its tables from pointing to other files."""


def read_frame(
    path: Path,
    layer: str | None,
    section: str,
    prefer: tuple[str, ...],
    *,
    spatial: bool,
    encoding: str | None = None,
) -> Any:
    """Return a layer or a table as it is stored. Its `attrs["part"]` is the layer's name."""
    before = {key: pyogrio.get_gdal_config_option(key) for key in _GDAL}
    try:
        pyogrio.set_gdal_config_options(_GDAL)
        with unpacked(path) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pyogrio|geopandas|mixflow.tables.frames")
            warnings.filterwarnings("ignore", category=RuntimeWarning)
            if ending_of(path) in _PARQUET:
                frame, part = _parquet(file, path, spatial), None
            else:
                frame, part = _gdal(file, path, layer, section, prefer, spatial, encoding)
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). It may be cut short: save it again."
        ) from error
    finally:
        pyogrio.set_gdal_config_options(before)
    if not len(frame):
        raise InputError(f"{path} has no features. Check that it is the right file.")
    if isinstance(frame, gpd.GeoDataFrame):
        limits.LINKS.check(len(frame), str(path), "Cut it down to the study area.")
    frame.attrs["part"] = part
    return frame


def layer_names(path: Path) -> list[str]:
    """List the layers and tables of a GeoPackage or a database."""
    if path.suffix.lower() not in _DATABASES:
        return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return list(pyogrio.list_layers(_checked_source(path, path, None))[:, 0])


def _gdal(
    file: Path,
    path: Path,
    layer: str | None,
    section: str,
    prefer: tuple[str, ...],
    spatial: bool,
    encoding: str | None,
) -> tuple[Any, str | None]:
    source, part = _checked_source(file, path, encoding), None
    if ending_of(path) in _DATABASES:
        listed = [(name, shape) for name, shape in pyogrio.list_layers(source)]
        tables = [name for name, _ in listed if name != "layer_styles"]
        names = [name for name, shape in listed if shape and spatial] or tables
        usual = [name for wanted in prefer for name in names if name.lower() == wanted]
        part = layer or next(iter(usual), names[0] if len(names) == 1 else None)
        if part not in tables:
            key = "network.layer" if section == "network" else "demand.zones_layer or demand.sheet"
            raise InputError(
                f"{path} has the layers {', '.join(names) or '(none)'}. Choose one with "
                f"{PART_KEYS.get(section, key)}."
            )
    raw = file.suffix.lower() in (".shp", ".dbf") and (encoding or not _states_code_page(file))
    frame = pyogrio.read_dataframe(
        source,
        part,
        encoding="ISO-8859-1" if raw else None,
        read_geometry=spatial,
        max_features=limits.LINKS.most + 1 if spatial else None,
        on_invalid="fix",
    )
    if isinstance(source, bytes):
        _require_all_features(source, len(frame), path)
    return (_recoded(frame, encoding, ledger_of(path, section)) if raw else frame), part


def _require_all_features(geojson: bytes, count: int, path: Path) -> None:
    """GDAL passes over a feature whose type is misspelt, and over a part with a blank point."""
    if re.search(rb'"coordinates"\s*:\s*\[[^"}]*null', geojson):
        raise InputError(f"{path} has null among its coordinates. Fill that in, or save it again.")
    features = None
    with suppress(ValueError):  # GDAL forgives what JSON does not, such as a last comma
        features = json.loads(geojson, strict=False).get("features")
    if isinstance(features, list) and count < min(len(features), limits.LINKS.most):
        kinds = (one.get("type") if isinstance(one, dict) else None for one in features)
        wrong = [number for number, kind in enumerate(kinds, 1) if kind != "Feature"]
        raise InputError(
            f"{path}: only {count:,} of its {len(features):,} features can be read. "
            + (
                f'Write "type": "Feature" in feature {row_list(wrong)}.'
                if wrong
                else "Save it again."
            )
        )


def _states_code_page(file: Path) -> bool:
    """Tell whether a DBF table names a code page, other than UTF-8 or "that of this computer"."""
    beside = {
        other.suffix.lower(): other for other in file.parent.iterdir() if other.stem == file.stem
    }
    if ".cpg" in beside:
        return not re.match(rb"(?i)\s*(utf-?8|65001|$)", beside[".cpg"].read_bytes())
    if ".dbf" not in beside:
        return True
    with beside[".dbf"].open("rb") as table:
        return table.read(30)[29:] not in (b"\x00", b"\x57")


def _recoded(frame: Any, encoding: str | None, ledger: Ledger) -> Any:
    """Decode text that was read byte for byte."""
    columns = [
        name for name in frame if name != "geometry" and frame[name].dtype.kind not in "fiubM"
    ]
    cells = {*frame.columns, *(cell for name in columns for cell in frame[name].unique())}
    raw = sorted(cell for cell in cells if isinstance(cell, str) and not cell.isascii())
    if not raw:
        return frame
    text = decoded("\n\0".join(raw).encode("latin-1"), encoding, ledger)
    right = dict(zip(raw, text.split("\0"), strict=True))
    right = {cell: value.removesuffix("\n") for cell, value in right.items()}
    for name in columns:
        frame[name] = frame[name].map(lambda cell: right.get(cell, cell))
    return frame.rename(columns=right)


def _parquet(file: Path, path: Path, spatial: bool) -> Any:
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise InputError(
            f"{path} needs PyArrow. Install Mixflow with its extra [parquet], or save the file "
            "as CSV or a GeoPackage."
        ) from error
    about = pyarrow.parquet.read_metadata(file)
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    size = max(size, 8 * about.num_rows * about.num_columns)
    limits.UNPACKED_SIZE.check(size / 1e6, str(path), "Cut it down to the study area.")
    if b"geo" in (about.metadata or {}):
        frame = gpd.read_parquet(file)
        frame = frame if frame.geometry.name == "geometry" else frame.rename_geometry("geometry")
    else:
        frame = pd.read_parquet(file)
        frame = _with_binary_shapes(frame) if spatial else frame
    return frame.reset_index(drop=not any(frame.index.names))


def _with_binary_shapes(frame: pd.DataFrame) -> Any:
    """Take a column of well-known binary for the shapes, as Spark and DuckDB write them."""
    for name in frame:
        cells = frame[name].dropna()
        if _SHAPES.fullmatch(str(name)) and len(cells) and isinstance(cells.iloc[0], bytes):
            shapes = shapely.from_wkb(np.where(frame[name].isna(), None, frame[name]))
            codes = set(shapely.get_srid(shapes).tolist()) - {0, -1}
            fields = frame.drop(columns=[name, "geometry"], errors="ignore")
            crs = codes.pop() if len(codes) == 1 else None
            return gpd.GeoDataFrame(fields, geometry=gpd.array.from_shapely(shapes, crs))
    return frame


def _checked_source(file: Path, path: Path, encoding: str | None) -> Path | bytes:
    """Admit only the formats named. GDAL goes by content, and some formats point elsewhere."""
    ending = ending_of(path)
    if ending in (".geojson", ".json"):
        text = read_text(path, encoding).lstrip()
        if text.startswith("{") and '"Feature' in text and "gdal_streamed_alg" not in text:
            return text.encode()
    elif ending in LAYER_ENDINGS:
        with file.open("rb") as opened:
            start = opened.read(1024)
        if start.startswith(_STARTS.get(ending, b"")) and b"<OGRVRT" not in start:
            return file
    raise InputError(
        f"{path} is not a GeoPackage, shapefile, FlatGeobuf or GeoJSON. Save it as one."
    )
