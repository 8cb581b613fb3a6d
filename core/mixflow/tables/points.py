"""Points from two columns of a table of observations, where one bad row spoils no other."""

import re

import numpy as np
import pyproj
import shapely

from mixflow.model import Ids
from mixflow.tables.bad_rows import BadRows
from mixflow.tables.coordinates import guess_degrees
from mixflow.tables.layers import in_degrees

_WGS84 = "EPSG:4326"


def is_projected(crs: str | None) -> bool:
    """Tell whether a coordinate system is one of metres or feet."""
    try:
        return crs is not None and bool(pyproj.CRS(crs).is_projected)
    except pyproj.exceptions.CRSError:
        return False  # `in_degrees` refuses it, with the remedy


def points_in_columns(bad: BadRows, x_name: str, y_name: str, crs: str | None) -> Ids:
    """Return each row's point in longitude and latitude, or None."""
    x, y = (bad.numbers(name, signed=True) for name in (x_name, y_name))
    located = ~np.isnan(x + y)
    points = np.where(located, shapely.points(x, y), np.full(len(x), None))
    stated = _WGS84 if re.search(r"(?i)lat|wgs.?84|breite", y_name) else guess_degrees(points)
    beyond = (np.abs(x) > 360) | (np.abs(y) > 90)
    if (crs or stated) and not is_projected(crs) and beyond.sum() < located.sum():
        bad.add(beyond, f"{x_name} and {y_name} are not a longitude and a latitude.")
        points[beyond] = None
    table = bad.table
    table.ledger.note(f"The coordinates were read in {crs or 'longitude and latitude'}.")
    return in_degrees(points, crs or stated, table.path, table.section)
