"""Every format that Mixflow knows. A new one is a module, and an entry in `FORMATS`."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError, warn
from mixflow.formats.aequilibrae import AEQUILIBRAE
from mixflow.formats.emme import EMME
from mixflow.formats.foreign import refuse_foreign
from mixflow.formats.format import Format
from mixflow.formats.geofabrik import GEOFABRIK
from mixflow.formats.gmns import GMNS
from mixflow.formats.graphs import GRAPHML
from mixflow.formats.layers.read import read_links
from mixflow.formats.layers.trips import read_trips as read_trip_table
from mixflow.formats.matsim import MATSIM
from mixflow.formats.omx import OMX
from mixflow.formats.sumo import SUMO
from mixflow.formats.tntp import TNTP
from mixflow.formats.visum import VISUM_MATRIX, VISUM_NETWORK
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables.packed import ending_of, first_bytes

FORMATS: tuple[Format, ...] = (
    AEQUILIBRAE,
    GMNS,
    GEOFABRIK,
    EMME,
    TNTP,
    GRAPHML,
    OMX,
    MATSIM,
    SUMO,
    VISUM_NETWORK,
    VISUM_MATRIX,
)
"""In the order in which they are asked. A file that none claims is a layer or a table."""

PROBLEM_WRITERS = {one.ending: one.write_problem for one in FORMATS if one.write_problem}
MATRIX_WRITERS = {one.ending: one.write_matrices for one in FORMATS if one.write_matrices}


def _format_of(path: Path) -> Format | None:
    return next((one for one in FORMATS if one.holds(path)), None)


def is_openstreetmap(path: Path) -> bool:
    """Tell whether a file is an extract, which is cut to the study area while it is read."""
    refuse_foreign(path)
    if not path.is_file() or _format_of(path):
        return False
    packed = path.suffix.lower() in (".gz", ".bz2")
    return ending_of(path) in (".pbf", ".osm", ".xml") or (packed and b"<osm" in first_bytes(path))


def read_roads(path: Path, settings: NetworkSettings) -> Roads:
    """Read the roads of a file or a folder."""
    refuse_foreign(path)
    if (found := _format_of(path)) is None:
        return read_links(path, settings)
    if found.read_roads is None:
        raise InputError(f"{path} is a matrix of trips, not a network. Give it as demand.file.")
    return found.read_roads(path, settings)


def trips_beside(network: Path) -> Path | None:
    """Return the trip table that comes with a network, if there is one."""
    found = _format_of(network)
    return found.trips_beside(network) if found and found.trips_beside else None


def read_trips(path: Path, settings: DemandSettings, zone_ids: Collection[str]) -> pd.DataFrame:
    """Return origin, destination and trips, each pair once. `zone_ids` help to find the columns.

    `attrs["zones"]` lists the zones that the file names, with or without trips.
    """
    refuse_foreign(path)
    readers = (one.read_trips for one in FORMATS if one.read_trips and one.holds(path))
    trips = next(readers, read_trip_table)(path, settings, zone_ids)
    about = trips.attrs | {
        "zones": tuple({*trips["origin"].unique(), *trips["destination"].unique()})
    }
    trips = trips[trips["trips"] > 0]
    if trips.empty:
        raise InputError(f"{path} holds no trips. Check that it is the right file and column.")
    if (twice := trips.duplicated(["origin", "destination"])).any():
        first = trips[twice].iloc[0]
        if not about.get("aggregated"):
            warn(
                f"{twice.sum():,} rows of {path.name} repeat a pair, such as {first['origin']} to "
                f"{first['destination']}. Their trips were added."
            )
        trips = trips.groupby(["origin", "destination"], as_index=False, sort=False).sum()
    trips.attrs = about
    return trips
