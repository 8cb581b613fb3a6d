"""The ids and the end nodes of the links that each row becomes."""

import numpy as np
import pandas as pd
import shapely

from mixflow.errors import InputError
from mixflow.formats.layers.columns import LinkColumns
from mixflow.formats.layers.source import Source
from mixflow.model import Ids
from mixflow.network.geodesy import offsets_m
from mixflow.network.topology import fill_nodes, join_lines

BACK = "-back"
"""Ends the id of the second link of a two-way road."""

_FAR_M = 500


def pieces_of(source: Source, columns: LinkColumns, snap_m: float) -> pd.DataFrame:
    """Return `row`, the `share` of it, `link_id`, `line`, `from_node` and `to_node`."""
    table, lines = source.table, source.lines
    first, last = columns("from_node"), columns("to_node")
    drawn = lines is not None and source.located and bool(shapely.is_geometry(lines).all())
    if first and last:
        ends = table.ids(first, optional=drawn), table.ids(last, optional=drawn)
        ids = _link_ids(source, columns, ends)
        lines = np.full(len(table), None) if lines is None else lines
        if drawn and any((nodes == "").any() for nodes in ends):
            ends = fill_nodes(lines, *ends, snap_m)
        if drawn and not source.dialect.final:
            _check_places(source, columns, lines, ends)
        pieces = {"row": np.arange(len(table)), "share": 1.0, "link_id": ids, "line": lines}
        return pd.DataFrame(pieces | {"from_node": ends[0], "to_node": ends[1]})
    if lines is None or not drawn:
        raise InputError(
            f"{table.path} needs a line in every row, or node ids. Its columns are "
            f"{', '.join(table.headers[:20])}. Set network.fields.from_node and to_node."
        )
    ids = _link_ids(source, columns, None)
    joined = join_lines(lines, snap_m, at_vertices_only=source.dialect.from_map)
    cut = pd.DataFrame(joined._asdict()).rename(columns={"lines": "line"})
    number = cut.groupby("row").cumcount().to_numpy() + 1
    later = np.where(number > 1, "~" + number.astype(str).astype(object), "")
    return cut.assign(link_id=ids[cut["row"]] + later)


def _link_ids(source: Source, columns: LinkColumns, ends: tuple[Ids, Ids] | None) -> Ids:
    table = source.table
    # Rows keep their numbers when others are left out.
    numbers = (1 + source.positions).astype(str).astype(object)
    if not (header := columns("link_id")):
        return numbers
    ids = table.ids(header, optional=True)
    again = pd.Index(ids).duplicated() & (ids != "")
    if again.any() and ends is not None:
        first = pd.Series(np.arange(len(ids))).groupby(ids).transform("first").to_numpy()
        back = again & (ends[0] == ends[1][first]) & (ends[1] == ends[0][first])
        ids = np.where(back, ids + BACK, ids)
        if back.any():
            table.ledger.note(f'Where two directions share an id, the second ends in "{BACK}".')
    table.refuse(
        pd.Index(ids).duplicated() & (ids != ""),
        header,
        'Give each link its own id, or number the rows with network.fields.link_id = "".',
    )
    return np.where(ids == "", "row-" + numbers, ids)


def _check_places(source: Source, columns: LinkColumns, lines: Ids, ends: tuple[Ids, Ids]) -> None:
    """Warn where lines that share a node lie apart, as when "from" names a cross street."""
    if not shapely.is_geometry(lines).all():
        return
    xy = np.array([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)])
    nodes, row = np.concatenate(ends), np.tile(np.arange(len(lines)), 2)
    other = pd.Series(row).groupby(nodes).transform("first").to_numpy()
    gaps = [np.hypot(*offsets_m(xy[a, row], xy[b, other]).T) for a in (0, 1) for b in (0, 1)]
    apart = (np.min(gaps, axis=0) > _FAR_M)[other != row]
    if apart.sum() > 0.3 * len(apart):
        source.table.ledger.warn(
            f"Many lines of {source.table.path.name} that share a node in {columns('from_node')} "
            f"or {columns('to_node')} lie far apart. If those columns hold no node ids, set "
            'network.fields.from_node = "" to join the lines where they touch.'
        )
