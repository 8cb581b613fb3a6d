"""Recognising a table of links by the tool that wrote it. A new tool is one more `Dialect`."""

from mixflow.formats.dialects import tools
from mixflow.formats.dialects.osmnx import OSMNX
from mixflow.formats.dialects.overture import OVERTURE
from mixflow.formats.dialects.visum import VISUM
from mixflow.formats.layers.source import PLAIN, Dialect
from mixflow.tables import Table

DIALECTS = (
    tools.MIXFLOW,
    tools.RESULTS,
    OSMNX,
    OVERTURE,
    tools.GEOFABRIK,
    tools.DTALITE,
    tools.OLD_OSM2GMNS,
    tools.OSM2GMNS,
    tools.MATSIM,
    VISUM,
    tools.EMME,
    tools.AEQUILIBRAE,
    tools.CUBE,
    tools.TRANSCAD,
)
"""In the order in which they are asked."""


def dialect_of(table: Table, otherwise: Dialect = PLAIN) -> Dialect:
    """Return the dialect whose marks a table has."""
    return next((dialect for dialect in DIALECTS if dialect.wrote(table)), otherwise)
