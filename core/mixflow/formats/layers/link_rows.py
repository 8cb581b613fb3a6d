"""Turning the rows of a table or a layer into directed links."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mixflow import limits
from mixflow.errors import InputError
from mixflow.formats.layers.car_codes import with_car_codes
from mixflow.formats.layers.cars import car_rows
from mixflow.formats.layers.columns import LinkColumns
from mixflow.formats.layers.nodes import along_nodes
from mixflow.formats.layers.odd_rows import warn_of_odd_links
from mixflow.formats.layers.pieces import BACK, pieces_of
from mixflow.formats.layers.row_values import row_values
from mixflow.formats.layers.source import Source
from mixflow.formats.layers.unused import warn_of_unused
from mixflow.formats.layers.zones import with_zones
from mixflow.model import Bools
from mixflow.network.roads import Roads, link_table, node_table
from mixflow.network.settings import NetworkSettings
from mixflow.tables import all_faults

_LIMIT = re.compile(r"(?i)max|limit|posted")
_EXTENSIVE = [
    "length_m",
    "length",
    "free_flow_time",
    "signal_delay",
    "junction_delay",
    "toll",
    "polynomial_coefficient",
]


def roads_of(source: Source, settings: NetworkSettings) -> Roads:
    """Return the links that cars may use, their nodes and their zones. All faults come at once."""
    table, dialect = source.table, source.dialect
    limits.LINKS.check(len(table), str(table.path), "Model a smaller area.")
    table.ledger.dialect = table.ledger.dialect or dialect.name or None
    with all_faults():
        if dialect.rewrite:
            source = dialect.rewrite(source, settings)
        columns = LinkColumns(source.table, source.dialect, settings.fields)
        source = with_car_codes(source, columns, settings)
        if dialect.for_cars and source.cars and source.cars.codes:
            source = replace(source, dialect=dialect.for_cars(dialect, source.cars.codes[0]))
            columns = LinkColumns(source.table, source.dialect, settings.fields)
        source = along_nodes(car_rows(source, columns, settings), columns)
        pieces = pieces_of(source, columns, settings.snap_m)
        values, runs = row_values(source, columns, pieces, settings)
    links = _links(values, runs, pieces)
    if len(twice := links["link_id"][links["link_id"].duplicated()]):
        raise InputError(
            f'{table.path}: two links would have the id "{twice.iloc[0]}". Rename one.'
        )
    if not dialect.final:
        warn_of_unused(source, columns, needs_class=bool((links["assumed"] != "").any()))
    if dialect.lacks:
        table.ledger.warn(f"{table.path.name} {dialect.lacks}")
    crs, lines = "EPSG:4326" if source.located else None, links["line"].to_numpy()
    ends = np.concatenate([shapely.get_point(lines, end) for end in (0, -1)])
    points = pd.Series(ends).groupby(np.concatenate([links["from_node"], links["to_node"]])).first()
    nodes = node_table(points.index, points.where(points.notna(), None).to_numpy(), crs)
    known = set(links["link_id"])
    roads = Roads(
        link_table(dict(links.items()), lines, crs),
        nodes,
        tuple(run for run in source.banned_turns if known.issuperset(run)),
        credit=dialect.credit,
        speeds_are_limits=dialect.from_map or bool(_LIMIT.search(columns("speed") or "")),
        has_delay_function=bool(columns("bpr_coefficient") or columns("bpr_power")),
    )
    roads = with_zones(roads, source, links["external"].to_numpy(bool), settings)
    warn_of_odd_links(roads, table)
    return roads


def _links(values: dict[str, Any], runs: Bools, pieces: pd.DataFrame) -> pd.DataFrame:
    row, sides = pieces["row"].to_numpy(), []
    for way in (0, 1):
        side = pd.DataFrame(
            {name: np.broadcast_to(v, runs.shape)[way, row] for name, v in values.items()}
        )
        side = side.assign(**pieces.drop(columns="share"))
        side[_EXTENSIVE] = side[_EXTENSIVE].mul(pieces["share"], axis=0)
        if way:
            side = side.rename(columns={"from_node": "to_node", "to_node": "from_node"})
            side["line"] = shapely.reverse(side["line"].to_numpy())
            side["link_id"] += np.where(runs[0, row], BACK, "")
        sides.append(side[runs[way, row]])
    return pd.concat(sides).sort_index(kind="stable")
