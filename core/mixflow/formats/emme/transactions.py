"""Finding the transaction files of one scenario, and reading their records."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from mixflow.errors import InputError
from mixflow.formats.companions import EMME_PARTS
from mixflow.tables import Table, ledger_of, read_text
from mixflow.tables.packed import first_bytes, member_bytes, member_names
from mixflow.tables.text import decoded

Rows = list[tuple[int, list[str]]]
BASE = "base.211"
"""The base network's name in a package."""
_KINDS = ("nodes", "links", "matrices", "modes", "turns", "functions", "linkvertices")
_IN_PACKAGE = {
    "links": BASE,
    "modes": "modes.201",
    "turns": "turns.231",
    "functions": "functions.411",
    "linkvertices": "shapes.251",
    "attributes": "exatt_links.241",
}
_NOT_THE_SCENARIO = r"base|net(work)?|extra|exatt|links?|modes?|turns?|func\w*?s|shapes?|d\d11?|_"


class Part(NamedTuple):
    """The text of one transaction file. `member` is its name within a package."""

    path: Path
    text: str
    member: str = ""

    def place(self, line: int) -> str:
        """Name a line for a message."""
        return f"{self.path}, {self.member} line {line}".replace(",  ", ", ")

    def records(self) -> Iterator[tuple[int, str]]:
        """Yield the lines that are not comments, with their numbers."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if line.strip(" \t,") and not re.match(r"[c/]|\s+c(\s|$)", line):
                yield number, line.strip()

    def added(self, kind: str) -> Rows:
        """Return the cells of each record of one kind. A node's first says if it is a centroid."""
        rows, within = [], False
        for number, line in self.records():
            spaced = re.sub(r"^a\*?", r"\g<0> ", line)
            code, *cells = re.findall(r"'[^']*'|[^\s,]+", spaced)
            if code == "t":
                within = cells[:1] == [kind]
            elif within and code in ("a", "a*") and "=" not in line:
                rows.append((number, [str(int(code == "a*"))] * (kind == "nodes") + cells))
            elif within and not (kind == "linkvertices" and code == "r"):
                raise InputError(
                    f'{self.place(number)} is not of the form "a" and values. Export all {kind} '
                    "from Emme, not changes to them."
                )
        return rows

    def table(self, name: str | None, headers: list[str], rows: Rows, section: str) -> Table:
        """Return rows under headers. Cells beyond the headers are left off."""
        width = len(headers)
        cells = np.array([(own + [""] * width)[:width] for _, own in rows], object)
        numbers, ledger = np.array([n for n, _ in rows], int), ledger_of(self.path, section, name)
        word = f"{self.member} line".lstrip()
        return Table(
            self.path, headers, cells.reshape(-1, width), numbers, ".", section, False, word, ledger
        )


def is_package(path: Path) -> bool:
    """Tell whether a file is a network package, which is a zip file under either ending."""
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        return BASE in _members(path)
    return path.suffix.lower() == ".nwp"


def kinds_in(path: Path) -> set[str]:
    """Return the kinds of record with which a file begins."""
    start = first_bytes(path, 1 << 14).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return _kinds(start.decode("latin-1").replace("\r", "\n"))


def parts_of(path: Path, encoding: str | None) -> dict[str, Part]:
    """Return a scenario's files by kind: from a package, or the file and those beside it."""
    if not is_package(path):
        own = Part(path, read_text(path, encoding))
        found = dict.fromkeys({"links", *_kinds(own.text)}, own)
        beside = {k: file for k, file in _beside(path).items() if k not in found}
        return found | {k: Part(file, read_text(file, encoding)) for k, file in beside.items()}
    members, parts = _members(path), {}
    if BASE not in members:
        raise InputError(f"{path} has no base.211. Export the network package from Emme again.")
    for kind, name in _IN_PACKAGE.items():
        if name in members:
            text = decoded(
                member_bytes(path, members[name]), encoding, ledger_of(path, "network", "links")
            )
            parts[kind] = Part(path, re.sub(r"\r\n?", "\n", text.lstrip("\ufeff")), name)
    return parts


def _kinds(text: str) -> set[str]:
    return set(re.findall(r"(?m)^[ \t]*t[ \t]+(\w+)", text)).intersection(_KINDS)


def _members(path: Path) -> dict[str, str]:
    return {PurePosixPath(name).name.lower(): name for name in member_names(path)}


def _beside(path: Path) -> dict[str, Path]:
    """Find the files that are named for the same scenario, or lie beside the only network."""
    files = [f for f in sorted(path.parent.iterdir()) if EMME_PARTS.search(f.name) and f != path]
    kinds = {
        file: {"attributes"} if re.match(r"(?i)(extra|exatt)_links", file.name) else kinds_in(file)
        for file in files
        if file.is_file()
    }
    alone, found = not any({"nodes", "links"} & own for own in kinds.values()), {}
    for kind in list(_IN_PACKAGE)[1:]:
        fitting = [file for file, own in kinds.items() if kind in own and "nodes" not in own]
        same = [file for file in fitting if _scenario(file) == _scenario(path)]
        # Modes and functions are mostly the same for all scenarios.
        chosen = same or (fitting if alone or kind in ("modes", "functions") else [])
        if len(chosen) == 1:
            found[kind] = chosen[0]
        elif fitting:
            ledger_of(path, "network", "links").warn(
                f"{', '.join(file.name for file in fitting[:6])} may hold the {kind} of "
                f"{path.name}, and none was read. Give each scenario its own folder."
            )
    return found


def _scenario(file: Path) -> str:
    return re.sub(_NOT_THE_SCENARIO, "", file.stem.lower())
