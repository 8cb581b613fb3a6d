"""Finding a table's columns where each has a key of its own, such as counts.site_column."""

import re
from collections.abc import Mapping
from dataclasses import replace

from mixflow.settings import Settings
from mixflow.tables.table import Table
from mixflow.tables.units import words_of


class KeyedColumns:
    """The header for each key: as the study names it, none for "", or else as is usual.

    Attributes
    ----------
    named
        What the study says for each key that it sets, without the key's ending `_column`.
    found
        The header of each key that has one. No header serves two keys unless both name it.
    passed_over
        The headers that are known to serve no key.
    """

    def __init__(self, table: Table, settings: Settings) -> None:
        self.table = table
        self.named: dict[str, str] = {
            key.removesuffix("_column"): name
            for key, name in settings
            if key.endswith("_column") and name is not None
        }
        self.found: dict[str, str] = {}
        self.passed_over: list[str] = []

    @property
    def free(self) -> list[str]:
        """The headers that no key has taken or named."""
        named = (self.table.find(name) for name in self.named.values() if name)
        taken = {*self.found.values(), *named, *self.passed_over}
        return [header for header in self.table.headers if header not in taken]

    def option(self, key: str) -> str:
        """Return a key as it is written in a study."""
        return f"{self.table.section}.{key}_column"

    def find(self, key: str, *usual: str) -> str | None:
        """Return the header for a key. A column that is named and is not there is refused."""
        if key in self.named:
            name = self.named[key]
            header = self.table.require(name, option=self.option(key)) if name else None
        else:
            header = replace(self.table, headers=self.free).find(*usual)
        if header is not None:
            self.found[key] = header
            self.table.ledger.sought[header] = key
        return header

    def forget(self, key: str) -> None:
        """Go on without a column that turned out to hold something else."""
        self.table.ledger.used.pop(self.found.pop(key), None)

    def warn_of_unused(self, looks: Mapping[str, str], harmless: str = "^$") -> None:
        """Name the unused columns whose words match a key's pattern, unless that key is set."""
        table, by_key = self.table, dict[str, list[str]]()
        for header in self.free:
            words = " ".join(words_of(header))
            if header in table.ledger.used or re.search(harmless, words):
                continue
            key = next((key for key, pattern in looks.items() if re.search(pattern, words)), None)
            if key and key not in self.named and any(table.peek(header)):
                by_key.setdefault(key, []).append(header)
        for key, headers in by_key.items():
            used = self.found.get(key)
            table.ledger.warn(
                f"{', '.join(headers[:8])} in {table.path.name} may matter, but "
                f"{'was' if len(headers) == 1 else 'were'} not used"
                f"{f', since {used} was' if used else ''}. To use it, set {self.option(key)} = "
                f'"{headers[0]}". To go on without, set that key to "{used or ""}".'
            )
