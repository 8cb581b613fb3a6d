"""The readings of a file of counts on their way to one figure for each site and direction."""

from dataclasses import dataclass, field

import pandas as pd

from mixflow.tables import Table
from mixflow.tables.faults import row_list

INTERVAL = ["stream", "year", "day", "start", "length"]
"""The columns that say where and when. Rows that share them are parts, totals or repeats."""


@dataclass(eq=False)
class Readings:
    """The rows that are still in use, and the account of those that are not.

    Attributes
    ----------
    rows
        `row` and `at` (its number in the file and its position in `table`), where it is, its
        `stream` (one for each site and direction), `lane`, `vehicle`, `year`, `day`, `weekday`,
        `start` and `length` in minutes, `count`, `skipped` and `note`. A row with a bad count
        stays for a time with NaN, so that what it is a part of is known to be incomplete.
    left_out
        The rows to tell the user of, each with its cause in `skipped`.
    said
        What was decided, in sentences.
    """

    table: Table
    rows: pd.DataFrame
    left_out: list[pd.DataFrame] = field(default_factory=list)
    said: list[str] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        """Record a decision for the run's assumptions."""
        if sentence not in self.said:
            self.said.append(sentence)

    def where(self, rows: pd.DataFrame) -> str:
        """Name the file and some of its rows."""
        word = self.table.row_word + "s" * (rows["row"].nunique() > 1)
        return f"{self.table.path}, {word} {row_list(rows['row'].to_numpy())}"

    def skip(self, wrong: "pd.Series[bool]", cause: str, *, once: bool = False) -> None:
        """Tell the user of some rows: with `once`, of the first of each stream."""
        rows = self.rows[wrong.reindex(self.rows.index, fill_value=False)]
        rows = rows[rows["skipped"] == ""]
        self.left_out.append(
            (rows.drop_duplicates("stream") if once else rows).assign(skipped=cause)
        )

    def set_aside(self, unwanted: "pd.Series[bool]", cause: str) -> None:
        """Drop some sound readings that are not needed, and count them in the file's account."""
        if unwanted.any():
            left_out = self.table.ledger.left_out
            left_out[f"readings {cause}"] = int(unwanted.sum())
            self.rows = self.rows[~unwanted].copy()
