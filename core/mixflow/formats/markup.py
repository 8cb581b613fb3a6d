"""Reading the XML files of other tools, one element at a time."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mixflow.errors import InputError
from mixflow.tables import Table, table_of_layer
from mixflow.tables.packed import first_bytes, unpacked

Rows = list[dict[str, str]]


def root_of(path: Path) -> str:
    """Return the name of a file's outermost element, or nothing if it is not XML."""
    start = first_bytes(path, 1 << 16).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    found = re.search(rb"<([A-Za-z_][\w.-]*)", re.sub(rb"(?s)<!--.*?(-->|$)", b"", start))
    return found[1].decode() if found and start.startswith(b"<") else ""


def elements(path: Path, tags: Collection[str], kind: str) -> Iterator[Any]:
    """Yield each element with one of some tags, whole, and then free its memory."""
    from defusedxml import ElementTree

    try:
        with unpacked(path) as file, file.open("rb") as opened:
            for _, element in ElementTree.iterparse(opened):
                if element.tag in tags:
                    yield element
                    element.clear()
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{path} is not a whole {kind} ({error}). It may be cut short: copy it again."
        ) from error


def table_of_elements(rows: Rows, path: Path, kind: str) -> Table:
    """Return the attributes of elements of one kind as a table."""
    frame = pd.DataFrame(rows)
    frame.attrs["part"] = f"{kind}s"
    return replace(table_of_layer(frame, path, "network"), decimal=".", row_word=kind)
