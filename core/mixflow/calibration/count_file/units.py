"""The numbers of a column of counts, and the period that their header or their cells name."""

import re

import numpy as np
import pandas as pd

from mixflow.errors import InputError
from mixflow.model import Floats
from mixflow.tables.bad_rows import BadRows
from mixflow.tables.clock import DAY
from mixflow.tables.numbers import decimal_marks, is_ambiguous
from mixflow.tables.units import words_of

DAILY_NAMES = ("aadt", "aadf", "adt", "aawdt", "awdt", "dtv", "tmja", "imd", "daily")
_VEHICLES = r"(?:veh|vehs|vehicles?|kfz|fz|pcus?|pce)"
_UNIT = re.compile(
    rf"(?:^| )(?:({_VEHICLES}) )?(?:per )?(?:(\d+) )?(mins?|minutes?|h|hrs?|hours?|d|day|tag)$"
)
_WITH_UNIT = re.compile(r"(.*?\d)\s*([^\W\d_].*|/.*)")
_MINUTES = {"m": 1, "h": 60, "d": DAY, "t": DAY}


def split_period(text: str) -> tuple[str, float]:
    """Return the words before a unit such as veh/h, and its minutes: NaN if it names none."""
    words = " ".join(words_of(text))
    words = re.sub(r"\bvp([hd])\b", r"veh \1", words)
    if found := _UNIT.search(words):
        stem = words[: found.start()] or ("vehicles" if found[1] else "")
        return stem, int(found[2] or 1) * _MINUTES[found[3][0]]
    if set(words.split()) & set(DAILY_NAMES) or re.search(r"\b24 (h|hrs?|hours?)\b", words):
        return words, DAY
    if found := re.search(r"\b(\d+) (mins?|minutes?)\b", words):
        return words.replace(found[0], "").strip(), int(found[1])
    if words in ("intensidad", "intensiteit"):  # Spanish and Dutch agencies give hourly rates
        return words, 60
    return (words.replace("hourly", "").strip(), 60) if "hourly" in words else (words, np.nan)


def read_numbers(bad: BadRows, name: str) -> tuple[Floats, Floats]:
    """Return a column's counts, and the minutes of the unit that each cell names, or NaN."""
    table = bad.table
    codes, distinct = pd.factorize(table.text(name))
    split = [_split_cell(cell) for cell in distinct]
    texts = np.array([text for text, _ in split], object)
    # Coordinates settle a table's decimal mark, but 1.200 vehicles is seldom 1.2.
    unsure = [text for text in texts if is_ambiguous(text, ".")]
    cells = texts[codes]
    is_open = unsure and not (table.decimal or decimal_marks(texts))
    if is_open and table.decimal_mark(name, cells) == ".":
        raise InputError(
            f"{table.path}, {table.row_word} {table.rows[cells == unsure[0]][0]}: {name} is "
            f'"{unsure[0]}". That can be read in two ways. Set counts.decimal to "." if it is '
            "a fraction, or write the counts without a mark for thousands."
        )
    return bad.numbers(name, cells), np.array([minutes for _, minutes in split], float)[codes]


def _split_cell(cell: str) -> tuple[str, float]:
    if found := _WITH_UNIT.fullmatch(cell):
        stem, minutes = split_period(found[2])
        is_rate = not np.isnan(minutes) and (
            found[2].startswith(("/", "per")) or stem in DAILY_NAMES
        )
        if re.fullmatch(_VEHICLES, stem) or is_rate:
            return found[1], minutes
    return cell, np.nan
