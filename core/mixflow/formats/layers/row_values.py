"""What each row of a table says of its link, in each direction."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from mixflow.errors import InputError
from mixflow.formats.layers import directions
from mixflow.formats.layers.capacities import both_ways, read_capacities
from mixflow.formats.layers.cars import road_classes
from mixflow.formats.layers.classes import EXTERNAL
from mixflow.formats.layers.columns import KINDS, USUAL_NAMES, LinkColumns
from mixflow.formats.layers.measures import read_measure
from mixflow.formats.layers.source import Source
from mixflow.formats.layers.supply import Given, supply_of
from mixflow.formats.layers.unit_checks import settle_units
from mixflow.formats.layers.zones import at_centroids, external_classes
from mixflow.model import Bools, Floats, Ids
from mixflow.network.geodesy import line_lengths_m
from mixflow.network.roads import CONNECTOR, LINK_DEFAULTS
from mixflow.network.settings import NetworkSettings

_WORKED_OUT = {*USUAL_NAMES, "from_node", "to_node", "length_m", "speed_kmh"}
_IN_ANY_FILE = ("osm_ways", "ref", "av_only", "closed", "signal_delay", "assumed")
"""The links' further columns that are taken by name. Mixflow's own file gives all."""


def row_values(
    source: Source, columns: LinkColumns, pieces: pd.DataFrame, settings: NetworkSettings
) -> tuple[dict[str, Any], Bools]:
    """Return the links' columns for each row and direction, and which directions exist."""
    table, values = source.table, _plain_columns(source, columns)
    length_m, speed_kmh, minutes = _measures(source, columns, settings)
    sense = directions.senses(source, columns, length_m[0], settings)
    runs = np.array(
        [
            np.isin(sense, (way, directions.BOTH))
            for way in (directions.FORWARD, directions.BACKWARD)
        ]
    )
    own_class, road_class, external = _classes(source, columns, pieces, settings)
    is_road = (road_class != CONNECTOR) & ~external
    capacities = read_capacities(source, columns, runs, is_road, settings)
    for numbers in capacities[1:]:
        numbers[(numbers == 0) & external] = np.nan
    shut = (capacities.capacity == 0) | (capacities.lane_capacity == 0)
    shut &= is_road & ((settings.zero_capacity or source.dialect.zero_capacity) == "closed")
    halted = is_road & (speed_kmh == 0) & np.isnan(minutes) & source.dialect.zero_speed_closes
    runs = _without(source, runs, shut, halted & ~shut, sense == directions.NEITHER)

    polynomial = np.isfinite(values["polynomial_coefficient"])
    if polynomial.any() and not columns("bpr_power"):
        raise InputError(
            f"{table.path} has k but no power. Add the n of k·fⁿ + b as a column power."
        )
    congests = ~polynomial & (values["bpr_coefficient"] * values["bpr_power"] > 0)
    given = Given(own_class, road_class, runs, congests, length_m, speed_kmh, minutes, capacities)
    supply = supply_of(table, given, _alone(source, runs, pieces), settings)
    assumed = np.where(values["assumed"] == "", supply["assumed"], values["assumed"])
    own_length = (
        table.numbers("weighted_length", blank=np.nan) if table.find("weighted_length") else np.nan
    )
    return values | supply | {
        "road_class": road_class,
        "source_class": np.where(own_class == road_class, values["source_class"], own_class),
        "external": external,
        "length_m": length_m,
        "length": np.where(np.isnan(own_length), np.nan_to_num(length_m) / 1000, own_length),
        "assumed": np.where(polynomial, "", assumed),
        "bpr_coefficient": np.where(supply["boundless"], 0.0, values["bpr_coefficient"]),
    }, runs


def _classes(
    source: Source, columns: LinkColumns, pieces: pd.DataFrame, settings: NetworkSettings
) -> tuple[Ids, Ids, Bools]:
    """Return each row's class in the file and in Mixflow, and whether it comes from outside."""
    own, names = road_classes(source, columns, settings)
    if source.dialect.final:
        return own, names, np.zeros(len(own), np.bool_)
    stated = np.fmax(*(both_ways(key, source, columns) for key in ("capacity", "lane_capacity")))
    unrated = ~(stated > 0).any(axis=0) & ~np.isin(names, [*settings.classes, CONNECTOR, EXTERNAL])
    if unrated.any() and (joining := unrated & at_centroids(source, pieces, settings)).any():
        names = np.where(joining, CONNECTOR, names)
        source.table.ledger.warn(
            f"{joining.sum():,} links of {source.table.path.name} end at a centroid and have no "
            "capacity. They were read as connectors, which never congest."
        )
    return own, external_classes(names, names == EXTERNAL, pieces), names == EXTERNAL


def _plain_columns(source: Source, columns: LinkColumns) -> dict[str, Any]:
    """Return the columns that are taken as they stand."""
    table, header = source.table, columns("name")
    values: dict[str, Any] = {"name": table.text(header) if header else ""}
    for field in ("toll", "bpr_coefficient", "bpr_power", "polynomial_coefficient"):
        values[field] = both_ways(field, source, columns, LINK_DEFAULTS[field])
    for field in [name for name in LINK_DEFAULTS if name not in _WORKED_OUT]:
        values[field] = default = LINK_DEFAULTS[field]
        names = source.dialect.fields.get(field, (field,))
        if (source.dialect.final or field in _IN_ANY_FILE) and (header := table.find(*names)):
            if isinstance(default, str):
                values[field] = table.ids(header, optional=True)
            elif isinstance(default, bool):
                values[field] = table.flags(header) == 1
            else:
                values[field] = table.numbers(header, blank=default)
    return values


def _measures(
    source: Source, columns: LinkColumns, settings: NetworkSettings
) -> tuple[Floats, Floats, Floats]:
    table = source.table
    length, speed, time = (read_measure(field, source, columns, settings) for field in KINDS)
    drawn_m = np.full(len(table), np.nan)
    if source.located and source.lines is not None:
        parts, row = shapely.get_parts(source.lines, return_index=True)
        drawn_m[row] = np.bincount(row, line_lengths_m(parts))[row]
    if table.find("weighted_length"):  # our own file: a blank length was blank in its source
        drawn_m[np.isfinite(table.numbers("weighted_length", blank=np.nan))] = np.nan
    if not (source.dialect.final or columns("polynomial_coefficient")):
        # A connector's 0 is its time. Beside a speed, it stands for a column not yet filled in.
        if not (time.numbers > 0).any() and (speed.numbers[time.numbers == 0] > 0).any():
            time.numbers[:] = np.nan
            table.ledger.note(f"No {time.headers[0]} is above 0, so times are length over speed.")
        settle_units(source, length, speed, time, drawn_m)
    for measure in (length, speed, time):
        measure.record(table)
    kmh = speed.values()
    if source.top_kmh is not None and (held := kmh > source.top_kmh[source.positions]).any():
        kmh = np.where(held, source.top_kmh[source.positions], kmh)
        table.ledger.note(f"On {held[0].sum():,} links, cars keep to the top speed of the type.")
    return np.where(np.isnan(length.numbers), drawn_m, length.values()), kmh, time.values()


def _without(source: Source, runs: Bools, shut: Bools, halted: Bools, never: Bools) -> Bools:
    """Take out the directions that no car can use, and count them."""
    ledger = source.table.ledger
    for cause, count in (
        ("a capacity of 0", (runs & shut).sum()),
        ("a speed of 0", (runs & halted).sum()),
        ("no fixed direction", never.sum()),
    ):
        if count:
            ledger.left_out[cause] = int(count)
            ledger.warn(f"{count:,} links of {ledger.path.name} have {cause}, and were left out.")
    if not (runs := runs & ~shut & ~halted).any():
        raise InputError(f"{ledger.path} has no link that cars can use. Check its columns.")
    return runs


def _alone(source: Source, runs: Bools, pieces: pd.DataFrame) -> Bools:
    """Tell which rows are one-way roads, and not one of the two rows of a two-way road."""
    if stated := source.dialect.fields.get("one_way_road"):
        return source.table.flags(stated[0]) == 1
    tail, head = pd.factorize(pieces[["from_node", "to_node"]].to_numpy().T.ravel())[0].reshape(
        2, -1
    )
    twinned = directions.has_twin(tail, head, shapely.length(pieces["line"].to_numpy()))
    return ~runs.all(axis=0) & (np.bincount(pieces["row"], twinned, runs.shape[1]) == 0)
