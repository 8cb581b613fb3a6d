"""Reading a cell of modes, and telling from a mode's name whether it is the cars'."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np

from mixflow.model import Bools
from mixflow.tables import as_id
from mixflow.tables.names import FLAGS

ModeForm = Literal["list", "letters"]
"""Whether a cell lists codes with a sign between them, or has one letter for each mode."""

CARS = {
    *("all", "auto", "autos", "car", "cars", "sov", "vehicle", "motor", "drive"),
    *("motorcar", "motor_vehicle", "passenger", "pkw", "miv", "vl", "vp"),
}
"""The words that open a link to cars. A lane for car pools alone is not open to all of them."""
OTHERS = {
    *("walk", "foot", "bike", "bicycle", "cycle", "truck", "bus", "coach", "transit", "rail"),
    *("train", "tram", "taxi", "pedestrian", "hgv", "pt", "hov", "hov2", "hov3", "hov3+"),
}
_ACCESS = FLAGS | {"private": 0.0, "destination": 1.0, "permissive": 1.0, "designated": 1.0}
_CAR_NAME = re.compile(
    r"\b(cars?|autos?|automo[bv]\w*|autovettur[ae]|pkw|personen(kraft)?wagen|personenauto|miv"
    r"|voitures?|vl|vp|legers?|ligeros?|livianos?|ligeiros?|leves?|legger[io]|coches?|turismos?"
    r"|carros?|osobow[ye]|osobni|(person)?bil(ar|er)?|henkiloauto|szgk|light veh\w*|otomobil)\b"
)
_ALONE = re.compile(r"\b(sov|drive alone|single occup\w*)\b")
_OTHER_NAME = re.compile(
    r"truck|lorr|hgv|lgv|lkw|camion|pesad|pesant|lourd|ciezar|vracht|lastbil|kuorma|goods|freight"
    r"|commercial|heavy|\bvans?\b|bus\b|coach|taxi|tram|rail|train|street ?car|cable|ferry|bike"
    r"|bici|cycl|\b(fahr)?rad\b|velo|fiets|rower|walk|foot|fuss|\bped|\bhov|pool|shar|\bpark"
)


class Mode(NamedTuple):
    """A row of a file's own table of modes. `private` is false for transit and for walking."""

    code: str
    name: str
    private: bool = True

    def __str__(self) -> str:
        return f"{self.code} ({self.name})" if self.name else self.code

    @property
    def likeness(self) -> int:
        """3 if it is named as cars, 2 as lone drivers, 1 as nothing sure, and 0 otherwise."""
        plain = unicodedata.normalize("NFKD", self.name.casefold()).encode("ascii", "ignore")
        name, code = re.sub(r"[\W_]+", " ", plain.decode()), self.code.casefold()
        if not self.private:
            return 0
        if _OTHER_NAME.search(name):
            return int(bool(_CAR_NAME.search(name)))  # "Cars and vans", but also "Car sharing"
        if _CAR_NAME.search(name) or _CAR_NAME.fullmatch(code):
            return 3
        return 2 if _ALONE.search(f"{name} {code}") else int(not _OTHER_NAME.search(code))


def are_flags(cells: Sequence[str]) -> bool:
    """Tell whether cells say yes and no."""
    flags = [_ACCESS.get(as_id(cell).casefold()) for cell in cells]
    return None not in flags and any(flags)


def form_of(cells: Sequence[str]) -> ModeForm:
    """Return the form of a column from no known tool."""
    words = [_words(cell) for cell in cells]
    return "list" if any(len(one) > 1 or one & CARS for one in words) else "letters"


def allows_cars(
    cells: Sequence[str], codes: Collection[str], form: ModeForm | None = None
) -> Bools:
    """Tell which cells have one of the cars' codes. Without codes, read yes and no or words."""
    if not codes and not form and are_flags(cells):
        return np.array([_ACCESS[as_id(cell).casefold()] != 0 for cell in cells], bool)
    are_letters = bool(codes) and all(len(code) == 1 for code in codes)
    if are_letters and (form or form_of(cells)) == "letters":
        spelled = (cell if form or cell.casefold() not in OTHERS else "" for cell in cells)
        return np.array([not set(cell).isdisjoint(codes) for cell in spelled], bool)
    if form == "list" and codes:  # a tool's own list, in which CAR-P is not CAR
        own = {code.casefold() for code in codes}
        listed = (re.findall(r"[^\s,;|\[\]\"']+", cell.casefold()) for cell in cells)
        return np.array([not own.isdisjoint(entries) for entries in listed], bool)
    wanted = {code.casefold() for code in codes} or {*CARS, "c"}
    return np.array([not wanted.isdisjoint(_words(cell)) for cell in cells], bool)


def _words(cell: str) -> set[str]:
    return set(re.findall(r"[\w+]+", cell.casefold()))
