"""Which column of a TNTP network holds what. Most files keep one order, but not all."""

import re
from pathlib import Path

from mixflow.errors import warn
from mixflow.tables.names import plain_name

COLUMNS = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power"]
"""What every network has, in the usual order."""
_SPELLINGS = {
    "init_node": "initnode init tail tailnode from fromnode anode",
    "term_node": "termnode term head headnode to tonode bnode",
    "capacity": "capacity cap",
    "length": "length distance",
    "free_flow_time": "freeflowtime fft fftt fftime ftime",
    "b": "b alpha",
    "power": "power beta",
    "toll": "toll tolls",
}
_NAMES = {spelling: name for name, own in _SPELLINGS.items() for spelling in own.split()}
_PHRASES = re.compile(
    r"(?i)\w+ node\b|free[ -]flow time|(critical|free) speed|speed limit|link type"
)


def headers_of(body: str, path: Path) -> list[str]:
    """Return the columns by the header above the first link, or else in the usual order."""
    above, *below = re.split(r"(?m)^[ \t]*(?=\d)", body, maxsplit=1)
    width = len("".join(below).partition("\n")[0].replace(";", " ").split())
    for line in reversed(above.split("\n")):
        bare = re.sub(r"\([^()]*\)|[~;]", " ", line)
        words = _PHRASES.sub(lambda phrase: phrase[0].replace(" ", "_"), bare).split()
        names = [_NAMES.get(plain_name(word), word) for word in words]
        if len(set(names) & set(COLUMNS)) < 4:  # a sentence may name a column or two
            continue
        fits = len(names) == width or set(names[: len(COLUMNS)]) == set(COLUMNS)
        if fits and all(names.count(name) == 1 for name in COLUMNS):
            return names
        usual = [*COLUMNS, *["speed", "toll"] * ("toll" in names)]
        if not fits or any(a in usual and a != b for a, b in zip(names, usual, strict=False)):
            warn(
                f"The header of {path.name} was not understood, so its columns were read in the "
                f"usual order: {', '.join(usual)}. If that is wrong, give them those names."
            )
        return usual
    return [*COLUMNS, "speed", "toll"]
