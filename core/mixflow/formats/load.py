"""Reading roads from whichever source the settings name."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import shapely

from mixflow.errors import InputError
from mixflow.formats.centroids import with_centroids
from mixflow.network.connectivity import drop_unconnected
from mixflow.network.cut_roads import cut_motorways
from mixflow.network.rating import rated
from mixflow.network.roads import Roads, end_positions, keep_links
from mixflow.network.settings import NetworkSettings
from mixflow.network.supply import assumed_shares
from mixflow.progress import Event, Progress, silent
from mixflow.tables import ledger_of, read_layer
from mixflow.tables.text import require_file


def load_roads(settings: NetworkSettings, progress: Progress = silent) -> Roads:
    """Return the links of a file, a folder, the example town, or an area to download."""
    area = _area(settings)
    if settings.file:
        progress(Event("network", f"Reading {settings.file.name}"))
        roads = _read_file(settings.file, area, settings)
    elif settings.example:
        from mixflow.formats.example import NAME, write_town
        from mixflow.formats.osm.source import read_osm

        progress(Event("network", f"Drawing the town of {NAME}"))
        with TemporaryDirectory(prefix="mixflow-") as folder:
            write_town(town := Path(folder, "town.osm"))
            roads = replace(read_osm(town, NAME, area, settings), credit=f"{NAME} is fictional")
    elif settings.place or area is not None:
        from mixflow.formats.osm.source import download_osm

        roads = download_osm(area, settings, progress)
    else:
        raise InputError("No roads are given. Give --network, --place, --bbox or --example.")
    if settings.centroids is not None:
        roads = with_centroids(roads, settings.centroids)
    # With nodes in one order, the same roads give the same estimate from any source.
    facts = roads.facts.updated(assumed_share=assumed_shares(roads.links))
    cut = tuple(
        f"The edge of the map cuts the motorway {' / '.join(names)} in two, and about {km:.1f} km "
        "between its "
        "ends are missing. Its through traffic may take the streets, or be lost. Choose an area "
        "that holds that stretch."
        for km, names in cut_motorways(roads)
    )
    roads = replace(roads, warnings=(*roads.warnings, *cut))
    side = settings.drives_on or roads.drives_on
    return replace(roads, nodes=roads.nodes.sort_index(), drives_on=side, facts=facts)


def _area(settings: NetworkSettings) -> shapely.Geometry:
    """Return the box and the polygon in one, or None if neither is given."""
    shapes = [shapely.box(*settings.bbox)] if settings.bbox else []
    if settings.polygon:
        shapes.append(read_layer(settings.polygon).union_all())
    if not shapes:
        return None
    area = shapely.intersection_all(shapes)
    if not area.area > 0:
        raise InputError("The study area is empty. Give a polygon, and a box that overlaps it.")
    shapely.prepare(area)
    return area


def _read_file(path: Path, area: shapely.Geometry | None, settings: NetworkSettings) -> Roads:
    from mixflow.formats.registry import is_openstreetmap, read_roads

    if not path.is_dir():
        require_file(path)
    if is_openstreetmap(path):
        from mixflow.formats.osm.source import read_osm

        ledger_of(path, "network").dialect = "OpenStreetMap"
        return read_osm(path, str(path), area, settings)
    roads = rated(read_roads(path, settings), settings)
    return roads if area is None else _cut_out(roads, area, path)


def _cut_out(roads: Roads, area: shapely.Geometry, path: Path) -> Roads:
    if roads.links.crs is None:
        raise InputError(
            f"{path} has no map coordinates to cut a study area from. Set network.crs."
        )
    inside = shapely.intersects(area, roads.nodes.geometry.to_numpy())
    tail, head = end_positions(roads)
    if not (kept := inside[tail] | inside[head]).any():
        raise InputError(f"{path} has no roads in the study area. Longitude comes before latitude.")
    gated = replace(roads, nodes=roads.nodes.assign(gate=roads.nodes["gate"] | ~inside))
    return drop_unconnected(keep_links(gated, kept))
