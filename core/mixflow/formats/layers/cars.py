"""Which rows are roads for cars, by their modes and their class."""

from collections import Counter

import numpy as np
import pandas as pd

from mixflow.errors import InputError
from mixflow.formats.layers.classes import NOT_FOR_CARS, translated
from mixflow.formats.layers.columns import LinkColumns
from mixflow.formats.layers.modes import OTHERS, allows_cars
from mixflow.formats.layers.source import Source
from mixflow.model import Floats, Ids
from mixflow.network.settings import NetworkSettings
from mixflow.tables import as_id
from mixflow.tables.names import BLANKS


def car_rows(source: Source, columns: LinkColumns, settings: NetworkSettings) -> Source:
    """Leave out the rows that cars may use in neither direction, and count them."""
    table, allowed = source.table, allowed_ways(source, columns, settings)
    causes = np.where((allowed == 0).all(axis=0), "closed to cars", "").astype(object)
    if columns("road_class"):
        own, names = road_classes(source, columns, settings)
        # Service roads are off by default for maps, which have every driveway.
        unwanted = [
            name.casefold()
            for name, values in settings.classes.items()
            if not values.include and (name != "service" or source.dialect.from_map)
        ]
        barred = pd.Series(names).str.casefold().isin([NOT_FOR_CARS, *unwanted]).to_numpy()
        causes = np.where(barred, own, causes)
    if not (causes != "").any():
        return source
    counted = Counter(
        dict(zip(table.rows[causes != ""], causes[causes != ""], strict=True)).values()
    )
    listed = ", ".join(f"{count:,} {cause}" for cause, count in counted.most_common(8))
    if (causes != "").all():
        raise InputError(
            f"No link of {table.path} allows cars: {listed}. Name the cars' code with "
            "network.car_modes, or the classes with network.class_names."
        )
    said = source.cars.said if source.cars and "closed to cars" in counted else ""
    table.ledger.warn(
        f"These rows of {table.path.name} are not for cars, and were left out: "
        f"{listed}{f', {counted.total():,} in all' * (len(counted) > 8)}."
        + f" {said} If that is wrong, set network.car_modes."
        * bool(said)
    )
    return source.leave_out(causes != "", "not for cars")


def road_classes(
    source: Source, columns: LinkColumns, settings: NetworkSettings
) -> tuple[Ids, Ids]:
    """Return each row's class as the file has it, and as Mixflow knows it."""
    header = columns("road_class")
    own = source.table.text(header) if header else np.full(len(source.table), "", object)
    if source.dialect.final:
        return own, own
    codes, distinct = pd.factorize(own)
    names = np.array([translated(name, settings) for name in distinct], object)[codes]
    # A track that the file opens to cars by name is a road, if a poor one.
    chosen = np.array([as_id(name) in settings.class_names for name in distinct], bool)[codes]
    opened = (allowed_ways(source, columns, settings) == 1).any(axis=0)
    return own, np.where((names == NOT_FOR_CARS) & opened & ~chosen, "service", names)


def allowed_ways(source: Source, columns: LinkColumns, settings: NetworkSettings) -> Floats:
    """Return for both directions 1 where cars may pass, 0 where not, and NaN where unsaid."""
    table = source.table
    headers = [columns("modes"), columns("reverse_modes") or columns("modes")]
    if not (headers[0] and headers[1]):
        return np.full((2, len(table)), np.nan)
    cells = np.concatenate([table.text(headers[0]), table.text(headers[1])])
    codes, distinct = pd.factorize(cells)
    blank = np.array([cell.casefold() in BLANKS - {"none"} for cell in distinct], bool)
    cars = source.cars.codes if source.cars else settings.car_modes
    allowed = allows_cars(list(distinct[~blank]), cars, source.dialect.mode_form)
    chosen = source.dialect.name or settings.car_modes or "modes" in columns.named
    if len(allowed) and not (allowed.any() or chosen or OTHERS & set(map(str.lower, distinct))):
        for field in ("modes", "reverse_modes")[: 1 + bool(columns("reverse_modes"))]:
            columns.forget(field)
        return np.full((2, len(table)), np.nan)
    verdicts = np.full(len(distinct), np.nan if source.dialect.blank_modes_allow else 0.0)
    verdicts[~blank] = allowed
    return verdicts[codes].reshape(2, -1)
