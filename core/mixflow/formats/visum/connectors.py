"""The zones of a Visum network, and the connectors that join them to its links."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from mixflow.formats.dialects.visum import HEADERS
from mixflow.formats.layers.nodes import nodes_of
from mixflow.formats.layers.source import Nodes, with_columns
from mixflow.formats.visum.tables import Tables, column, ids_of, minutes_in, of_system
from mixflow.network.roads import CONNECTOR
from mixflow.tables import Table

_ZONE = "zone "
"""Starts the id of a zone's centroid, since zones and nodes are numbered apart."""


def nodes_and_zones(tables: Tables, crs: str | None) -> Nodes | None:
    """Return the nodes, and a centroid for each zone."""
    listed, zones = tables("NODE"), tables("ZONE")
    if listed is None:
        return None
    if listed.find("coordx"):
        names = {"link_id": "node", "x": "x", "y": "y"}
        own = {name: listed.text(listed.require(*HEADERS[key])) for key, name in names.items()}
        listed = with_columns(listed, own)
    nodes = nodes_of(listed, crs)
    if zones is None:
        return nodes
    points = nodes_of(zones, crs or nodes.points.crs).points
    if points.crs != nodes.points.crs:
        points = gpd.GeoSeries([None] * len(points), points.index, nodes.points.crs)
    roles = pd.DataFrame(
        {"zone": points.index, "centroid": True, "typed": True}, _ZONE + points.index
    )
    return Nodes(
        pd.concat([nodes.points, points.set_axis(roles.index)]), pd.concat([nodes.roles, roles])
    )


def with_connectors(links: Table, connectors: Table) -> Table:
    """Append the connectors as links."""
    zone, node = ids_of(connectors, "zone", "node")
    zone, way = _ZONE + zone, connectors.require(*HEADERS["direction"])
    connectors.refuse(~np.isin(connectors.text(way), list("ODQZ")), way, "Write O or D.")
    leaving = np.isin(connectors.text(way), ("O", "Q"))
    tail, head = np.where(leaving, zone, node), np.where(leaving, node, zone)
    cells = np.full((len(zone), len(links.headers)), "", object)
    for name, values in (("link_id", tail + "-" + head), ("from_node", tail), ("to_node", head)):
        if own := column(links, name):
            cells[:, links.headers.index(own)] = values
    for name in ("modes", "length"):
        if own := column(links, name):
            theirs = column(connectors, name)
            usual = ",".join(sorted(set(links.peek(own)))) if name == "modes" else ""
            cells[:, links.headers.index(own)] = connectors.text(theirs) if theirs else usual
    kinds = links.text(own) if (own := column(links, "type")) else [""] * len(links)
    both = replace(
        links, cells=np.vstack([links.cells, cells]), rows=np.append(links.rows, connectors.rows)
    )
    return with_columns(both, {"road_class": [*kinds, *[CONNECTOR] * len(zone)]})


def with_connector_times(both: Table, connectors: Table, cars: Sequence[str]) -> Table:
    """Give the connectors, which are the last rows, the time of the cars' transport system."""
    headers = (of_system(connectors, "own_time", code) for code in cars or ("car", "c"))
    if header := next(filter(None, headers), None):
        connectors.ledger.use(header, "free-flow time", "s, or the units of its cells")
    else:
        connectors.ledger.warn(
            f"The connectors of {both.path.name} have no time for cars (T0_TSYS). They are driven "
            "at the speed of a street, or take no time if they have no length."
        )
    minutes = minutes_in(connectors, header).tolist()
    return with_columns(both, {"fft_min": [*[np.nan] * (len(both) - len(minutes)), *minutes]})
