"""Where the rows of a file of counts or speeds are: on links by their ids, or at points."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from mixflow.calibration.settings import CongestionSettings, CountSettings
from mixflow.errors import InputError
from mixflow.model import Ids
from mixflow.tables import Table, read_table, table_of_layer
from mixflow.tables.bad_rows import BadRows, is_blank
from mixflow.tables.coordinates import X_NAMES, Y_NAMES, guess_degrees
from mixflow.tables.frames import read_frame
from mixflow.tables.keyed_columns import KeyedColumns
from mixflow.tables.layers import in_degrees, is_layer, located
from mixflow.tables.points import is_projected, points_in_columns

_LINK_NAMES = ("link_id", "link")
_SHAPE_NAMES = ("geometry", "wkt", "boundary", "wkt_geom", "the_geom", "geom")
_DEGREES = {
    "x": (*X_NAMES, "koor_wgs84_e", "wgs84_lon", "lon_wgs84", "wgs84_longitude", "longitud"),
    "y": (*Y_NAMES, "koor_wgs84_n", "wgs84_lat", "lat_wgs84", "wgs84_latitude", "latitud"),
}
_PROJECTED = {"x": ("x_coord", "x", "easting"), "y": ("y_coord", "y", "northing")}
_MOST_HEADERS = 200


def read_located(
    path: Path, settings: CountSettings | CongestionSettings, section: str, expect: Collection[str]
) -> tuple[KeyedColumns, BadRows, Ids, Ids | None]:
    """Return a file's columns and bad rows, each row's link id, and its point if it has no id."""
    frame = None
    if is_layer(path):
        frame = read_frame(
            path, settings.layer, section, ("counts",), spatial=True, encoding=settings.encoding
        )
        table = replace(table_of_layer(frame, path, section), decimal=settings.decimal)
    else:
        named = [name for key, name in settings if key.endswith("_column") and name]
        table = read_table(
            path,
            expect=(*expect, *named, *_LINK_NAMES, *_DEGREES["x"], *_DEGREES["y"], *_SHAPE_NAMES),
            sheet=settings.layer,
            decimal=settings.decimal,
            encoding=settings.encoding,
            section=section,
        )
    columns, bad = KeyedColumns(table, settings), BadRows(table)
    by_place = any(map(columns.named.get, ("x", "y", "shape")))
    if link := columns.find("link_id", *(() if by_place else _LINK_NAMES)):
        ids = table.ids(link, optional=True)
        bad.add(ids == "", "It has no link id.")
        return columns, bad, ids, None
    if isinstance(frame, gpd.GeoDataFrame) and not by_place:
        shapes = located(frame, settings.crs, path, section)
    else:
        shapes = _shapes_in_columns(columns, bad, settings.crs)
    shapes[shapely.is_empty(shapes)] = None
    bad.add(shapely.is_missing(shapes), "It has no coordinates.")
    # A count that is drawn as a stretch of road stands at the middle of that stretch.
    is_line = shapely.get_dimensions(shapes) == 1
    points = shapely.centroid(shapes)
    points[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return columns, bad, np.full(len(table), "", object), points


def lacking(table: Table, what: str, remedy: str) -> InputError:
    """Return the refusal of a table that has no column for something, with all that it has."""
    return InputError(
        f"{table.path} has no {what}. Its columns are "
        f"{', '.join(table.headers[:_MOST_HEADERS])}. {remedy}"
    )


def _shapes_in_columns(columns: KeyedColumns, bad: BadRows, crs: str | None) -> Ids:
    table = columns.table
    by_pair = columns.named.get("x") or columns.named.get("y")
    if name := columns.find("shape", *(() if by_pair else _SHAPE_NAMES)):
        cells = table.text(name)
        shapes = shapely.make_valid(shapely.force_2d(shapely.from_wkt(cells, on_invalid="ignore")))
        bad.add_cells(shapely.is_missing(shapes) & ~is_blank(cells), name, "is not a shape")
        stated = "EPSG:4326" if table.find("lat", "latitude") else guess_degrees(shapes)
        table.ledger.note(f"The coordinates were read in {crs or 'longitude and latitude'}.")
        return in_degrees(shapes, crs or stated, table.path, table.section)
    first = _PROJECTED if is_projected(crs) else {"x": (), "y": ()}
    x, y = (columns.find(axis, *first[axis], *_DEGREES[axis]) for axis in "xy")
    if not (x and y):
        raise lacking(
            table,
            "link_id, and no coordinates such as lon and lat",
            f"Name them with {columns.option('x')} and {columns.option('y')}, or with "
            f"{columns.option('link_id')}.",
        )
    return points_in_columns(bad, x, y, crs)
