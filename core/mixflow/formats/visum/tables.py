"""The tables of a Visum file, under their English names."""

import csv
import re
from pathlib import Path

import numpy as np

from mixflow.errors import InputError
from mixflow.formats.dialects.visum import HEADERS
from mixflow.model import Floats, Ids
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, ledger_of, read_text
from mixflow.tables.names import plain_name

_GERMAN = {
    "STRECKE": "LINK",
    "STRECKENTYP": "LINKTYPE",
    "STRECKENPOLY": "LINKPOLY",
    "KNOTEN": "NODE",
    "OBERKNOTEN": "MAINNODE",
    "BEZIRK": "ZONE",
    "ANBINDUNG": "CONNECTOR",
    "ABBIEGER": "TURN",
    "OBERABBIEGER": "MAINTURN",
    "VSYS": "TSYS",
    "NETZ": "NETWORK",
    "BENUTZERDEFATTRIBUTE": "USERATTDEF",
}
_FRENCH = {"TRONCON": "LINK", "NOEUD": "NODE", "SYSTR": "TSYS", "VERSION": "VERSION"}
"""Only these are known, so a French file that has others is refused."""


class Tables:
    """The tables of one file, each made when it is first asked for."""

    def __init__(self, path: Path, settings: NetworkSettings) -> None:
        self.path, self._decimal = path, settings.decimal
        self._lines: dict[str, list[tuple[int, str]]] = {}
        self._made: dict[str, Table] = {}
        self._own: dict[str, str] = {}
        own: list[tuple[int, str]] = []
        for number, line in enumerate(read_text(path, settings.encoding).split("\n"), 1):
            if head := re.match(r'\s*"?\$(\w+):(.*)', line):
                name = (_GERMAN | _FRENCH).get(head[1].upper(), head[1].upper())
                header = '"' * line.lstrip().startswith('"') + head[2]
                own = self._lines.setdefault(name, [(number, header)])
                self._own[name] = head[1].upper()
                if own[0][1] != header:
                    raise InputError(
                        f"{path}, line {number}: ${head[1]} is there twice, with other columns. "
                        "Open the file in Visum, and save it again."
                    )
            elif line.strip(' \t;"') and line.lstrip(' "')[0] not in "*$":
                own.append((number, line))
        self._check_language()

    @property
    def filled(self) -> list[str]:
        """The names of the tables that have rows."""
        return [name for name, lines in self._lines.items() if len(lines) > 1]

    def __call__(self, name: str) -> Table | None:
        """Return a table, unless it is missing or has no rows."""
        if name in self.filled and name not in self._made:
            self._made[name] = self._table(name)
        return self._made.get(name)

    def stated(self, name: str, *headers: str) -> str:
        """Return a value of a table that has one row, or nothing."""
        table = self(name)
        return str(table.text(header)[0]) if table and (header := table.find(*headers)) else ""

    def _table(self, name: str) -> Table:
        lines = self._lines[name]
        delimiter = max(";\t,", key=lines[0][1].count)
        headers, *rows = (
            [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
            for _, line in lines
        )
        while len(headers) > 1 and not headers[-1]:
            headers.pop()
        width = len(headers)
        cells = np.array([(row + [""] * width)[:width] for row in rows], object)
        numbers, ledger = np.array([n for n, _ in lines[1:]]), ledger_of(self.path, "network", name)
        table = Table(
            self.path, headers, cells, numbers, self._decimal, "network", False, "line", ledger
        )
        short = np.array([len(row) < width for row in rows])
        table.refuse_rows(short, "has fewer cells than its header", "Is the file cut short?")
        long = np.array([any(row[width:]) for row in rows])
        table.refuse_rows(long, "has more cells than its header", "Save it from Visum again.")
        return table

    def _check_language(self) -> None:
        language = self.stated("VERSION", "language", "langue").upper()
        unknown = [self._own[name] for name in self.filled if self._own[name] not in _FRENCH]
        if language in ("", "ENG", "DEU") or (language == "FRA" and not unknown):
            return
        if self._own.get("LINK") != "LINK":
            raise InputError(
                f"{self.path} was saved in the language {language}, whose tables Mixflow does not "
                f"know ({', '.join(unknown[:4])}). Save it from Visum in English or German."
            )


def column(table: Table, name: str) -> str | None:
    """Return the header of an attribute, in whichever language the table has it."""
    return table.find(*HEADERS[name])


def ids_of(table: Table, *names: str) -> list[Ids]:
    """Return some attributes that a table must have, as ids."""
    return [table.ids(table.require(*HEADERS[name])) for name in names]


def of_system(table: Table, name: str, code: str) -> str | None:
    """Return the header of an attribute that each transport system has, such as T0_TSYS(C)."""
    wanted = {plain_name(f"{stem}{code}") for stem in HEADERS[name]}
    return next((header for header in table.headers if plain_name(header) in wanted), None)


def minutes_in(table: Table, header: str | None) -> Floats:
    """Return a column of times, which are seconds unless their cells say otherwise."""
    if header is None:
        return np.full(len(table), np.nan)
    numbers, factors = table.measures(header, "time")
    return numbers * np.where(np.isnan(factors), 1 / 60, factors)
