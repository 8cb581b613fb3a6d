"""Telling from their names which lanes and kinds of vehicle are parts, and which are totals."""

import re
from collections.abc import Collection

from mixflow.tables.units import words_of

_TOTAL = r"all|tot|totals?|totaal|totale|sum|summe|gesamt|alle|tous|todos|combined|both|kfz"
_FILLER = r"motor\w*|veh\w*|lanes?|class(es)?|types?|modes?|traffic|grand|of|count|vol\w*|flow"
_UNMOTORISED = re.compile(
    r"\b(pedal|(non ?|un)motor\w*|(?<!motor )(bi)?cycles?|cyclists?|(?<!motor )bikes?|peds?"
    r"|pedestrians?|foot|walk\w*|\w*fahrr\w+|rad|fuss\w*|v[ée]los?|pi[ée]tons?|e scooters?"
    r"|pcls?|p c)\b"
)
_KINDS = {
    "car": r"cars?|autos?|pkw|vl|passenger",
    "taxi": r"taxis?",
    "van": r"vans?|lgvs?|lcvs?|lfw",
    "light": r"lights?|lv",
    "heavy": r"hgvs?|ogvs?|trucks?|lorry|lorries|heavy|heavies|hv|lkw|pl|sv",
    "bus": r"bus|buses|coach|coaches|psvs?",
    "motorcycle": r"motor ?(cycles?|bikes?)|two wheeled|mopeds?|krad|mcl?|m c|ptw",
}


def is_total(name: str) -> bool:
    """Tell whether a name such as Total, all lanes or all_motor_vehicles stands for the whole."""
    words = words_of(name)
    if kind_of(name) or is_unmotorised(name) or "other" in words:
        return False
    return "total" in words or (
        any(re.fullmatch(rf"{_TOTAL}|motor\w*", word) for word in words)
        and all(re.fullmatch(rf"{_TOTAL}|{_FILLER}", word) for word in words)
    )


def is_unmotorised(name: str) -> bool:
    """Tell whether a name is that of cyclists or walkers, who are not in the model."""
    return bool(_UNMOTORISED.search(" ".join(words_of(name))))


def is_motorised(name: str) -> bool:
    """Tell whether the name of a total says that it is of motor vehicles alone."""
    return bool(re.search(r"(?i)motor|kfz", name))


def is_weighted(name: str) -> bool:
    """Tell whether a name is that of all vehicles again, in car units."""
    return bool({"pcu", "pcus", "pce", "pkwe", "uvp"} & set(words_of(name)))


def kind_of(name: str) -> str | None:
    """Return the kind of motor vehicle that a name has in it, if any."""
    words = " ".join(words_of(name))
    return next(
        (kind for kind, looks in _KINDS.items() if re.search(rf"\b({looks})\b", words)), None
    )


def overlapping(names: Collection[str]) -> list[str]:
    """Return the names such as "heavy vehicles" that may include some of the others."""
    within = {"light": {"car", "van"}, "heavy": {"heavy"}}
    groups = [name for name in names if re.fullmatch(r"(?i)(lights?|heav\w+)([ _]veh\w*)?", name)]
    kinds = {kind_of(name) for name in names if name not in groups}
    return [name for name in groups if within.get(kind_of(name) or "", set()) & kinds]


def parts_to_add(names: Collection[str]) -> list[str]:
    """Return the names that hold each motor vehicle once: a total alone, or else its parts.

    A blank among other names is their total.
    """
    if totals := [name for name in names if is_total(name) or not name]:
        return [max(totals, key=lambda name: ("motor" in name.casefold(), bool(name)))]
    motor = [name for name in names if not is_unmotorised(name)]
    subtotals = {
        kind_of(name): name
        for name in motor
        if kind_of(name) and any(re.fullmatch(_TOTAL, word) for word in words_of(name))
    }
    return [name for name in motor if subtotals.get(kind_of(name), name) == name]
