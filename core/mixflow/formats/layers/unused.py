"""Warning of the columns of a table of links that look as if they matter and were not used."""

import re
from collections import defaultdict
from difflib import get_close_matches

from mixflow.formats.layers.columns import LinkColumns, meaning_of
from mixflow.formats.layers.source import Source
from mixflow.network.settings import LinkFields
from mixflow.tables.units import words_of

_LOOKS = (
    ("one_way", r"\b(one ?way|two ?way|dir|direction\w*|directed|dirs|sens|sentido|richtung|ow)\b"),
    ("modes", r"\b(modes?|access|allow\w*|uses|tsys\w*|motor ?(vehicle|car)|cars?)\b"),
    ("lane_capacity", r"cap\w* .*\b(lane|ln)\b|\b(lane|ln) ?cap|phpl"),
    ("capacity", r"capac|kapaz|\bcap\b|\b(am|pm|md|op|hr|ab|ba)cap|cap(am|pm|prt|ab|ba)\b"),
    ("speed", r"speed|\bspd|\b(mph|kph|kmh|km h|v 0|vmax|ffs|vitesse|tempo)\b|velocid|geschw"),
    ("free_flow_time", r"time\b|\b(fft\w*|tt|t 0|minutes|mins|fahrzeit|duration|cost)\b"),
    ("lanes", r"lanes?\b|\b(lns|nlane\w*|fahrstreifen|spuren|voies|carriles|faixas)\b"),
    ("length", r"\b(length|leng|len|dist|distance|miles|km|l[aä]e?nge|longueur)\b"),
    ("toll", r"toll|maut|peage"),
    ("bpr_coefficient", r"alpha|^b$|\bbpr\b"),
    ("bpr_power", r"beta|power|exponent"),
    ("road_class", r"\b(class|fc|ft|f?type|category|hierarchy|funcl\w*|highway)\b"),
    ("from_node", r"\b(from|start|begin|orig\w*|von) ?(node|junction|id)|\bnode 1\b"),
    ("to_node", r"\b(to|end|dest\w*|nach) ?(node|junction|id)|\bnode 2\b"),
)
_USER_DATA = r"^(ul|data) [123]$"
_NO_KEY = (
    (r"\b(vdf|plf)\b", "Each link has the BPR function, unless [costs] sets another."),
    (_USER_DATA, "If it holds a speed or a capacity, name it under network.fields."),
    (r"restrict|prohibit|\bturn\b", "No turn is banned by it."),
    (
        r"\b(status|disabled?|active|enabled|built)\b",
        "Every row is an open road; remove any other.",
    ),
    (r"preload|background", "Links carry only the trips of the study."),
)
_BESIDE_THE_POINT = re.compile(
    r"\b(bike|bicycle|cycle|ped|foot|walk|bus|transit|parking|truck|hgv|shoulder|width|source"
    r"|date|stamp|updated?|created?|edit(ed)?|congested|observed|obs|name|geometry|geom)\b"
)
_BACKWARD = re.compile(r"\b(ba|back\w*|bwd?|rev|reverse|r|tf)\b")
_OFTEN_MISSPELT = ("direction", "oneway", "capacity", "cap", "length", "speed", "lanes", "time")
_ONE_IS_ENOUGH = ("length", "road_class", "from_node", "to_node")


def warn_of_unused(source: Source, columns: LinkColumns, needs_class: bool) -> None:
    """Name each such column, and the key that would use it."""
    table, ledger = source.table, source.table.ledger
    by_key: dict[str, list[str]] = defaultdict(list)
    harmless = source.dialect.harmless
    has_supply = (columns("speed") or columns("free_flow_time")) and (
        columns("capacity") or columns("lane_capacity")
    )
    for header in table.headers:
        words = " ".join(map(_as_meant, words_of(header)))
        if header in ledger.used or _BESIDE_THE_POINT.search(words):
            continue
        if harmless and re.fullmatch(harmless, header, re.IGNORECASE):
            continue
        if has_supply and re.search(_USER_DATA, words):
            continue
        field = next((field for field, looks in _LOOKS if re.search(looks, words)), "")
        cells = set(table.peek(header)) - {""}
        if not cells - {"0", "0.0"} and (field != "one_way" or not cells):
            continue
        if not field:
            _warn_without_key(source, header, words, len(cells))
            continue
        if _BACKWARD.search(words) and f"reverse_{field}" in LinkFields.model_fields:
            field = f"reverse_{field}"
        if not _is_settled(field, columns, needs_class, source.located):
            by_key[field].append(header)
    for field, headers in by_key.items():
        used = columns(field)
        instead = f", since {used} was" if used else ""
        ledger.warn(
            f"{', '.join(headers[:8])} in {table.path.name} may hold the {meaning_of(field)}, but "
            f"{'was' if len(headers) == 1 else 'were'} not used{instead}. To use it, set "
            f'network.fields.{field} = "{headers[0]}". To go on without, set that key to '
            f'"{used or ""}".'
        )


def _as_meant(word: str) -> str:
    """Undo a swap of two letters that are side by side, or a slip in a long word."""
    swaps = {word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1)}
    near = [
        *swaps.intersection(_OFTEN_MISSPELT),
        *get_close_matches(word, _OFTEN_MISSPELT, 1, 0.87),
    ]
    return near[0] if near else word


def _is_settled(field: str, columns: LinkColumns, needs_class: bool, located: bool) -> bool:
    if field in columns.named or (field == "road_class" and not needs_class):
        return True
    if field in ("capacity", "lane_capacity"):
        return bool({"capacity", "lane_capacity"} & columns.named.keys())
    return field in _ONE_IS_ENOUGH and (bool(columns(field)) or (field == "length" and located))


def _warn_without_key(source: Source, header: str, words: str, values: int) -> None:
    for looks, consequence in _NO_KEY:
        if re.search(looks, words) and (
            values > 1 or source.table.peek(header)[0] not in ("1", "")
        ):
            source.table.ledger.warn(
                f"{header} in {source.table.path.name} was not used. {consequence}"
            )
