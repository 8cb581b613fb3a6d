"""Opening an edit again in the dialog that made it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtWidgets import QWidget

from ..errors import PluginError
from ..results.edit_words import Edit, links_of
from ..results.links import streets_at
from ..text import tr
from . import edit_dialogs as ask
from .edit_dialogs import Reader


def changed_edit(parent: QWidget, edit: Edit, roads: QgsVectorLayer, reader: Reader) -> Edit | None:
    """Ask for new values of an edit. Its roads, its place and what no dialog shows all stay."""

    def turn(key: str, title: str) -> Edit | None:
        streets = streets_at(roads, edit[key]["at"]) if edit[key].get("at") else []
        return _inner(key, edit, ask.ask_turn(parent, title, streets, edit[key]), ask.TURN_KEYS)

    def ring() -> Edit | None:
        toll = ask.ask_ring_toll(parent, reader, edit["cordon"]["toll"])
        return toll and {"cordon": {**edit["cordon"], "toll": toll}}

    dialogs: dict[tuple[str, ...], Callable[[], Edit | None]] = {
        ask.CHANGE_KEYS: lambda: ask.ask_changes(parent, links_of(edit, roads), reader, edit),
        ("add_road",): lambda: _inner(
            "add_road", edit, ask.ask_new_road(parent, reader, edit["add_road"]), ask.ROAD_KEYS
        ),
        ("develop",): lambda: _inner(
            "develop", edit, ask.ask_development(parent, edit["develop"]), ask.SITE_KEYS
        ),
        ("cordon",): ring,
        ("toll_per_km",): lambda: ask.ask_distance_toll(parent, reader, edit["toll_per_km"]),
        ("ban", "no_through"): lambda: ask.ask_who_keeps_out(parent, reader, edit),
        ("one_way",): lambda: ask.ask_one_way(parent, edit),
        ("fixed_load",): lambda: ask.ask_bus_load(parent, edit),
        ("demand_factor",): lambda: ask.ask_growth(parent, edit["demand_factor"]),
        ("ban_turn",): lambda: turn("ban_turn", tr("Ban a turn")),
        ("allow_turn",): lambda: turn("allow_turn", tr("Allow a turn")),
    }
    for keys, dialog in dialogs.items():
        if edit.keys() & set(keys):
            answers = dialog()
            return answers and {**_without(edit, keys), **answers}
    raise PluginError(tr("This edit has no value to change. Remove it, and make another."))


def _inner(key: str, edit: Edit, answers: Edit | None, asked: tuple[str, ...]) -> Edit | None:
    return None if answers is None else {key: {**_without(edit[key], asked), **answers}}


def _without(values: Edit, keys: tuple[str, ...]) -> Edit:
    return {key: value for key, value in values.items() if key not in keys}
