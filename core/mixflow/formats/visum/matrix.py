"""Visum's matrices as text: $O lists pairs, $E and $S each origin's, and $V every cell."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from mixflow import limits
from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError
from mixflow.formats.layers.trips import matrix_pairs, pairs_table
from mixflow.tables import Table, all_faults, as_id, ledger_of, read_text
from mixflow.tables.ledger import Ledger

Lines = list[tuple[int, list[str]]]
_EMPTY = "-"


def read_matrix(path: Path, settings: DemandSettings, zone_ids: Collection[str]) -> pd.DataFrame:
    """Return origin, destination and trips, times the file's own factor."""
    ledger = ledger_of(path, "demand")
    ledger.dialect = "Visum matrix"
    head, *body = (
        read_text(path, settings.encoding, ledger).strip().partition("$NAMES")[0].split("\n")
    )
    kind = head.partition(";")[0].strip()
    lines = [(n, line.split()) for n, line in enumerate(body, 2) if line.strip()[:1] not in "*"]
    # The mode comes first if the kind has an M. Then come the period and the factor, unless an N.
    skipped = ("M" in kind) + 2 * ("N" not in kind)
    try:
        period, factor = ([], 1.0) if "N" in kind else _heading(lines[skipped - 2 : skipped])
        if kind.startswith("$V"):
            trips = _cells([word for _, words in lines[skipped:] for word in words], path)
        else:
            rows = lines[skipped:]
            trips = _pairs(rows if kind.startswith("$O") else _by_origin(rows, kind), path)
        if not (np.isfinite(trips["trips"] * factor) & (trips["trips"] * factor >= 0)).all():
            raise ValueError("trips must be numbers of 0 or more")
    except InputError:
        raise
    except (ValueError, IndexError) as error:
        raise InputError(f"{path} is not a whole Visum matrix ({error}). Save it again.") from error
    if "N" not in kind:
        ledger.note(
            f"Its period is {' to '.join(period)}, and its factor of {factor:g} was applied."
        )
        _check_period(period, settings, ledger)
    trips["trips"] *= factor
    return trips


def _heading(lines: Lines) -> tuple[list[str], float]:
    (_, period), (number, factor) = lines
    if len(period) > 2 or len(factor) > 1:
        raise ValueError(f"line {number} should be the factor, under the period")
    return period, float(factor[0])


def _check_period(period: list[str], settings: DemandSettings, ledger: Ledger) -> None:
    """Warn of a period, written as hours.minutes, that is stated and is not one hour."""
    clocks = [re.fullmatch(r"(\d{1,3})(?:[.:,](\d\d?)(?::\d\d)?)?", time) for time in period]
    minutes = [60 * int(at[1]) + int((at[2] or "").ljust(2, "0")) for at in clocks if at]
    if len(minutes) < 2 or minutes[0] == minutes[1] or settings.factor != 1:
        return
    hours = (minutes[1] - minutes[0] + 1440 * (minutes[1] < minutes[0])) / 60
    if hours > 0 and hours != 1:
        usual = 0.1 if hours > 12 else 1 / hours
        ledger.warn(
            f"{ledger.path.name} is for {' to '.join(period)}, which is {hours:.3g} hours, but all "
            f"its trips were put in one hour. Set demand.factor to the peak hour's share, such as "
            f"{usual:.2g}. If the capacities are for that period too, set network.capacity_factor."
        )


def _by_origin(lines: Lines, kind: str) -> Lines:
    """Return a row for each pair. A line that has no origin goes on with the one before."""
    rows, origin = [], ""
    for number, words in lines:
        if len(words) % 2:
            origin, *words = words
        if not origin or origin.startswith("-") != kind.startswith("$E"):
            raise ValueError(f"line {number} should be an origin, then destinations and trips")
        rows += [
            (number, [origin.lstrip("-"), *words[at : at + 2]]) for at in range(0, len(words), 2)
        ]
    return rows


def _cells(words: list[str], path: Path) -> pd.DataFrame:
    count = int(words[0])
    limits.ZONES.check(count, str(path), "Merge some zones.")
    zones = np.array([as_id(word) for word in words[1 : count + 1]], object)
    cells = np.array(["0" if word == _EMPTY else word for word in words[count + 1 :]], float)
    return matrix_pairs(zones, zones, cells.reshape(count, count))


def _pairs(lines: Lines, path: Path) -> pd.DataFrame:
    cells = np.array([[*words, "", ""][:3] for _, words in lines], object).reshape(-1, 3)
    cells[cells[:, 2] == _EMPTY, 2] = "0"
    rows = np.array([number for number, _ in lines])
    table = Table(path, ["origin", "destination", "trips"], cells, rows, ".", row_word="line")
    with all_faults():
        long = np.array([len(words) > 3 for _, words in lines], bool)
        table.refuse_rows(
            long, "has more than an origin, a destination and trips", "Save it again."
        )
        return pairs_table(table.ids("origin"), table.ids("destination"), table.numbers("trips"))
