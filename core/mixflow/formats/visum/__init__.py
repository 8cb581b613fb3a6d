"""Visum's text files: networks (.net), lists of attributes (.att) and matrices."""

import re
from pathlib import Path

from mixflow.formats.format import Format
from mixflow.formats.visum.matrix import read_matrix
from mixflow.formats.visum.network import read_network
from mixflow.tables.packed import first_bytes


def _starts(path: Path, pattern: bytes) -> bool:
    letters = first_bytes(path).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    return bool(re.match(pattern, letters))


VISUM_NETWORK = Format(
    holds=lambda path: _starts(
        path, rb'(?i)(\*[^\r\n]*+\s++)*+"?\$(VISION|(VERSION|LINK|NODE|STRECKE|KNOTEN):)'
    ),
    read_roads=read_network,
)
VISUM_MATRIX = Format(
    holds=lambda path: _starts(path, rb"\$[OVES][MRN]*(;|\s)"), read_trips=read_matrix
)
