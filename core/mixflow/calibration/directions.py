"""The direction of an observation: a bearing, a compass point, both ways, or an agency's code."""

import numpy as np
import pandas as pd

from mixflow.model import Ids
from mixflow.tables import Table
from mixflow.tables.names import plain_name

BOTH, BEARING, COMPASS, UNPLACED = "both", "bearing", "compass", "unplaced"
"""How a row gives its direction. The last is a code such as 1 or 2, which names no bearing."""

_DEGREE_NAMES = ("bearing", "azimuth", "heading")
DIRECTION_NAMES = (
    *(*_DEGREE_NAMES, "direction", "direction_of_travel", "dir", "travel_direction", "travel_dir"),
    *("richtung", "fahrtrichtung", "sens", "sentido"),
)
DIRECTION_LOOKS = r"\b(dir|direc\w*|bound|richtung|sens|sentido|bearing|heading)\b"
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905
_BOTH_WAYS = {"", "b", "both", "c", "combined", "all", "total", "twoway", "2way", "ns", "ew"}
_BOTH_WAYS |= {"sn", "we", "bothdirections", "bothways", "bidirectional", "na", "nan", "null"}
_BOTH_WAYS |= {"alldirections", "sum", "gesamt", "beide", "querschnitt"}


def read_directions(cells: Ids, header: str = "") -> pd.DataFrame:
    """Return each cell's `sense`, its bearing in `degrees`, and its `code` as written."""
    codes, distinct = pd.factorize(cells)
    words = pd.Series([plain_name(cell) for cell in distinct])
    short = words.str.replace(r"bound|wards?|(?<=[nesw])b$", "", regex=True)
    short = short.str.replace(r"(n)orth|(e)ast|(s)outh|(w)est", r"\1\2\3\4", regex=True)
    if (short == "w").any() != (short == "e").any():  # O is Ost beside W, and ouest beside E.
        short = short.mask(short == "o", "e" if (short == "w").any() else "w")
    compass = short.map({point: 22.5 * step for step, point in enumerate(_POINTS)}).to_numpy(float)
    number = pd.to_numeric(pd.Series(distinct).str.replace(",", ".").str.rstrip("°"), "coerce")
    # Small whole numbers under another header are an agency's codes, and not degrees.
    is_coded = number[~number.isin((99, 999))].fillna(0).le(20).all()
    in_degrees = plain_name(header).startswith(_DEGREE_NAMES) or not is_coded
    degrees = np.where(number.abs().le(360) & in_degrees, number, np.nan)
    both = words.isin(_BOTH_WAYS) | short.str.fullmatch(r"nb?sb?|sb?nb?|eb?wb?|wb?eb?")
    both &= ~pd.Series(distinct).isin(("+", "-")) & ~((words == "b") & (words == "a").any())
    sense = np.select(
        [both, np.isfinite(degrees), np.isfinite(compass)], [BOTH, BEARING, COMPASS], UNPLACED
    )
    degrees = np.where(np.isnan(degrees), compass, degrees)
    return pd.DataFrame({"sense": sense[codes], "degrees": degrees[codes], "code": cells})


def directions_of(table: Table, header: str | None, site: Ids) -> pd.DataFrame:
    """Read a table's directions. Among the flags 0, 1 and -1 of a layer of lines, 0 is two-way."""
    cells = table.ids(header, optional=True) if header else np.full(len(table), "", object)
    found = read_directions(cells, header or "")
    zero = (cells == "0") & (found["sense"] == UNPLACED).to_numpy()
    # Where a site has rows for both 0 and 1, they are the codes of its two directions.
    if zero.any() and set(cells) <= {"0", "1", "-1", ""} and not {*site[zero]} & {*site[~zero]}:
        found.loc[zero, ["sense", "code"]] = BOTH, ""
        tell = table.ledger.note if plain_name(header or "") == "dir" else table.ledger.warn
        tell(
            f"{header} = 0 in {table.path.name} was taken for the flag of a two-way road. If it "
            "means north, rename the column to bearing."
        )
    return found
