"""Links as a file lists them, and the habits of the tool that wrote it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from mixflow.formats.layers.modes import Mode, ModeForm
from mixflow.model import Bools, Floats, Ids, Ints
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table
from mixflow.tables.names import plain_name
from mixflow.tables.units import Kind


@dataclass(frozen=True)
class Dialect:
    """How one tool writes its links, where that differs from an ordinary table.

    Attributes
    ----------
    marks
        Sets of headers, any one of which gives the tool away. `a=b` asks for a cell b under a.
    fields
        For a key of `network.fields`, the headers to try before the usual ones. An empty tuple
        means that the tool has no such column, whatever a header suggests.
    passed_over
        Headers that are read only if the study names them.
    units
        The unit in which the tool writes a column.
    imperial
        Whether short lengths are more likely miles than kilometres.
    directed
        Whether each row is one direction, unless it says otherwise.
    capacity_by_lane
        Whether the column of capacities is for one lane.
    zero_capacity
        What the tool means by a capacity of 0.
    zero_speed_closes
        Whether a speed of 0 means that cars cannot pass, and not that it is unknown.
    mode_form, car_code
        How the tool lists modes, and its code for cars, where those are always the same.
    blank_modes_allow
        Whether a link that lists no modes is open to all, and not to none.
    low_nodes_are_zones
        Whether centroids take the node numbers from 1 up.
    from_map
        Whether the file holds every way of OpenStreetMap or the like, which meet only at vertices.
    final
        Whether Mixflow wrote the file, so that there is nothing to check or translate.
    harmless
        Matches the headers that look as if they matter, and do not.
    lacks
        What the tool's model holds that is not read, as the end of a warning.
    for_cars
        Adds the columns that are named after the cars' code.
    rewrite
        Brings rows that are not one road each, or have nested cells, into the usual form.
    """

    name: str
    marks: tuple[tuple[str, ...], ...] = ()
    fields: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    passed_over: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    imperial: bool = False
    directed: bool = False
    capacity_by_lane: bool = False
    zero_capacity: Literal["closed", "unknown"] | None = None
    zero_speed_closes: bool = False
    mode_form: ModeForm | None = None
    car_code: str = ""
    blank_modes_allow: bool = True
    low_nodes_are_zones: bool = False
    from_map: bool = False
    final: bool = False
    harmless: str = ""
    lacks: str = ""
    credit: str = ""
    for_cars: Callable[["Dialect", str], "Dialect"] | None = None
    rewrite: Callable[["Source", NetworkSettings], "Source"] | None = None

    def wrote(self, table: Table) -> bool:
        """Tell whether a table has this tool's marks, in full or cut to ten letters."""
        headers = {plain_name(header): header for header in table.headers}
        cut = {header.lower(): header for header in table.headers}

        def has(mark: str) -> bool:
            name, _, value = mark.partition("=")
            header = headers.get(plain_name(name)) or cut.get(name[:10])
            return header is not None and (not value or value in table.peek(header))

        return any(all(map(has, marks)) for marks in self.marks)


PLAIN = Dialect("")


class CarCodes(NamedTuple):
    """The cars' codes, or none for the usual words, and a sentence on how they are known."""

    codes: tuple[str, ...] = ()
    said: str = ""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Nodes as a file lists them.

    Attributes
    ----------
    points
        By node id: in degrees, or with no CRS if they are only schematic.
    roles
        By node id, `zone` (blank for none) and `centroid`.
    """

    points: gpd.GeoSeries
    roles: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Source:
    """A table of links, with what came with it.

    Attributes
    ----------
    lines
        One for each row, in degrees if `located`.
    units
        The units that the file states apart from its headers.
    banned_turns
        Runs of link ids.
    modes, cars
        The file's own table of modes, and the cars' codes once they are settled.
    top_kmh
        The most that cars drive on each row as it first stood, whatever its own speed.
    kept
        Where each row stood before any was left out.
    """

    table: Table
    lines: Ids | None = None
    located: bool = False
    dialect: Dialect = PLAIN
    nodes: Nodes | None = None
    units: Mapping[Kind, str] = field(default_factory=dict)
    banned_turns: tuple[tuple[str, ...], ...] = ()
    modes: tuple[Mode, ...] = ()
    cars: CarCodes | None = None
    top_kmh: Floats | None = None
    kept: Ints | None = None

    @property
    def positions(self) -> Ints:
        """Where each row stood at first."""
        return np.arange(len(self.table)) if self.kept is None else self.kept

    def leave_out(self, dropped: Bools, cause: str) -> "Source":
        """Return the other rows, and enter these in the file's account."""
        lines = None if self.lines is None else self.lines[~dropped]
        table = self.table.leave_out(dropped, cause)
        return replace(self, table=table, lines=lines, kept=self.positions[~dropped])


def with_columns(table: Table, columns: Mapping[str, Iterable[object]]) -> Table:
    """Return a table with further columns, in place of any that have their names."""
    names = set(map(plain_name, columns))
    old = [at for at, header in enumerate(table.headers) if plain_name(header) not in names]
    new = [np.array([as_cell(value) for value in cells], object) for cells in columns.values()]
    headers = [*columns, *(table.headers[at] for at in old)]
    return replace(table, headers=headers, cells=np.column_stack([*new, table.cells[:, old]]))


def as_cell(value: object) -> str:
    """Spell a value so that it is read back exactly, with any decimal mark."""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.17e}"
    return str(value)


def only(lines: Ids, kept: Bools) -> Ids:
    """Return some lines, with None in the place of the others."""
    return np.where(kept, lines, np.full(len(lines), None))
