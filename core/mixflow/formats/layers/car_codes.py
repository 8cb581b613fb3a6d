"""Which of a file's codes stands for cars: by its table of modes, or by its connectors."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixflow.errors import InputError
from mixflow.formats.centroids import named_nodes
from mixflow.formats.layers.classes import translated
from mixflow.formats.layers.columns import LinkColumns
from mixflow.formats.layers.modes import CARS, ModeForm, allows_cars, are_flags, form_of
from mixflow.formats.layers.source import CarCodes, Source
from mixflow.model import Bools, Ids
from mixflow.network.roads import CONNECTOR
from mixflow.network.settings import NetworkSettings
from mixflow.tables.names import BLANKS

_REMEDY = "Name the cars' code with network.car_modes."


class _Rows(NamedTuple):
    """The modes of each row, and the zone that it connects: blank for a road."""

    cells: Ids
    zone: Ids
    form: ModeForm | None

    def with_any(self, codes: Sequence[str]) -> Bools:
        numbers, distinct = pd.factorize(self.cells)
        return allows_cars(list(distinct), codes, self.form)[numbers]

    def reach_zones(self, codes: Sequence[str]) -> bool:
        """Tell whether a third of the zones can be reached. Others may be for transit alone."""
        reached = set(self.zone[self.with_any(codes)]) - {""}
        return 3 * len(reached) >= len(set(self.zone) - {""})

    def differ(self, codes: Sequence[str]) -> bool:
        return len({self.with_any([code]).tobytes() for code in codes}) > 1


def with_car_codes(source: Source, columns: LinkColumns, settings: NetworkSettings) -> Source:
    """Settle the cars' codes and enter them in the file's account, or refuse a doubtful file."""
    if source.cars:
        return source
    table, header = source.table, columns("modes")
    cells = table.peek(header) if header else np.full(len(table), "", object)
    zone = _zones(source, columns, settings) if header else cells
    if source.dialect.blank_modes_allow:
        zone = np.where([cell.casefold() in BLANKS for cell in cells], "", zone)
    if source.dialect.mode_form == "letters" and not source.modes and _are_words(cells):
        source = replace(source, dialect=replace(source.dialect, mode_form=None, car_code=""))
    rows = _Rows(cells, zone, source.dialect.mode_form)
    if settings.car_modes:
        cars = _checked(source, rows, settings.car_modes)
    elif source.modes:
        cars = _declared(source, rows)
    else:
        cars = _usual(source, rows)
    if cars.said:
        table.ledger.note(cars.said)
    return replace(source, cars=cars)


def _are_words(cells: Ids) -> bool:
    """Tell whether a table that only has a tool's headers spells its modes out."""
    return any(re.search(r"(?i)[,;]|^(cars?|auto)$", cell) for cell in set(cells))


def _zones(source: Source, columns: LinkColumns, settings: NetworkSettings) -> Ids:
    table, zone = source.table, np.full(len(source.table), "", object)
    if header := columns("road_class"):
        kinds = [
            name for name in set(table.peek(header)) if translated(name, settings) == CONNECTOR
        ]
        zone = np.where(np.isin(table.peek(header), kinds), table.rows.astype(str), zone)
    for header in filter(None, map(columns, ("from_node", "to_node"))):
        ids = pd.Index(table.ids(header, optional=True))
        centroid = np.zeros(len(ids), np.bool_)
        for name in settings.centroids or ():
            centroid |= named_nodes(ids, name)
        if source.nodes is not None:
            centroid |= ids.isin(source.nodes.roles.index[source.nodes.roles["centroid"]])
        zone = np.where(centroid, "node " + ids.to_numpy(object), zone)
    return zone


def _checked(source: Source, rows: _Rows, codes: list[str]) -> CarCodes:
    """Hold the study's own codes against the file."""
    listed, path = ", ".join(codes), source.table.path
    known = {mode.code.casefold() for mode in source.modes}
    if known and (unknown := [code for code in codes if code.casefold() not in known]):
        raise InputError(
            f"network.car_modes names {', '.join(unknown)}, but the modes of {path} are "
            f"{', '.join(map(str, source.modes))}. Choose among those."
        )
    if rows.with_any(codes).any() and not rows.reach_zones(codes):
        source.table.ledger.warn(
            f"Most connectors of {path.name} do not allow {listed}, so their zones have no way "
            "in for cars. Check network.car_modes."
        )
    return CarCodes(tuple(codes))


def _declared(source: Source, rows: _Rows) -> CarCodes:
    """Choose from the file's table of modes."""
    table, listed = source.table, ", ".join(map(str, source.modes))
    best = max(mode.likeness for mode in source.modes)
    found = [mode for mode in source.modes if mode.likeness == max(best, 1)]
    if rows.cells.any():
        found = [m for m in found if rows.with_any([m.code]).any() and rows.reach_zones([m.code])]
    if not found or (len(found) > 1 and (best == 1 or rows.differ([m.code for m in found]))):
        cause = (
            f"{' or '.join(mode.code for mode in found)} could be the cars"
            if found
            else "none is both named for cars and allowed on the connectors"
        )
        raise InputError(f"{table.path} has the modes {listed}, and {cause}. {_REMEDY}")
    said = f"Cars are the mode {found[0]}, by the file's table of modes."
    if len(found) > 1 or (best == 1 and sum(mode.private for mode in source.modes) > 1):
        table.ledger.warn(
            f"Cars were taken to be the mode {found[0]} of {table.path.name}, which has {listed}. "
            "Set network.car_modes to confirm that, or to name another."
        )
        said = ""
    return CarCodes((found[0].code,), said)


def _usual(source: Source, rows: _Rows) -> CarCodes:
    """Take the tool's own code, a word for cars, or whichever of c and a the file bears out."""
    if usual := source.dialect.car_code:
        found, basis = [usual], f"as is usual in {source.dialect.name}"
    else:
        cells = [cell for cell in pd.unique(rows.cells) if cell.casefold() not in BLANKS]
        if not rows.form and are_flags(cells):
            return CarCodes()
        words = [word for word in sorted(CARS) if allows_cars(cells, [word], rows.form).any()]
        if words and rows.form != "letters":
            return CarCodes(tuple(words) if rows.form else (), f"Cars are {', '.join(words)}.")
        letters = "ca" if (rows.form or form_of(cells)) == "list" else "cCaA"
        found, basis = [c for c in letters if rows.with_any([c]).any()], "going by its letter"
        # Emme tells c from C, and gives the capital to a further class.
        found = [letter for letter in found if letter.islower()] or found
    if not any(rows.with_any([code]).any() for code in found):
        return CarCodes(tuple(found))
    likely = [c for c in found if rows.reach_zones([c]) and _has_delay(source, rows, c)]
    if not likely or rows.differ(likely):
        doubt = "either could be cars" if likely else "its connectors or delay functions deny that"
        raise InputError(
            f"{source.table.path} does not say which mode is cars. It has "
            f"{' and '.join(likely or found)}, which often {'are' if likely[1:] else 'is'}, "
            f"but {doubt}. {_REMEDY}"
        )
    basis += " and the connectors" * bool(rows.zone.any())
    return CarCodes((likely[0],), f'Cars were taken to be the mode "{likely[0]}", {basis}.')


def _has_delay(source: Source, rows: _Rows, code: str) -> bool:
    """Tell whether a mode keeps to links with a delay function, as cars do and walkers do not."""
    if rows.form != "letters" or not (header := source.table.find("vdf")):
        return True
    roads, none = rows.zone == "", np.isin(source.table.peek(header), ("0", "0.0"))
    own = roads & rows.with_any([code])
    return bool(none[roads].all() or (none & own).sum() <= 0.1 * own.sum())
