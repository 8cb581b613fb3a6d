"""An edit in words, for the list on the What if page."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsVectorLayer

from ..text import tr
from .links import FIRST_PIECE, links_where

Edit = dict[str, Any]
KM_A_MILE = 1.609344
_MOST_NAMED = 4
_SELECTOR_FIELDS = {"links": "link_id", "street": "name", "road_class": "road_class"}


def links_of(edit: Edit, roads: QgsVectorLayer | None) -> list[QgsFeature]:
    """Find an edit's links, unless only the engine can, as for a polygon."""
    given = {field: _texts(edit[key]) for key, field in _SELECTOR_FIELDS.items() if edit.get(key)}
    if not roads or not given or any(edit.get(key) for key in ("polygon", "osm_ways", "ref")):
        return []
    if "link_id" in given:
        given["link_id"] = [link.removesuffix(FIRST_PIECE) for link in given["link_id"]]
    links = links_where(roads, *next(iter(given.items())))
    return [link for link in links if all(link[field] in given[field] for field in given)]


def describe(edit: Edit, roads: QgsVectorLayer | None, in_miles: bool) -> str:
    """Say what an edit does, and to which streets."""
    if whole := _whole_edit(edit):
        return whole
    if in_miles and "speed_kmh" in edit:
        edit = {**edit, "speed_kmh": round(edit["speed_kmh"] / KM_A_MILE, 1)}
    if in_miles and "toll_per_km" in edit:
        edit = {**edit, "toll_per_km": priced(edit["toll_per_km"], KM_A_MILE)}
    phrases = {
        "close": tr("Close") if edit.get("close") else tr("Open"),
        "av_only": tr("Reserve for AVs") if edit.get("av_only") else tr("Open to all"),
        "lanes": tr("Lanes {:g}"),
        "add_lanes": tr("Lanes {:+g}"),
        "av_lanes": tr("Lanes for AVs {:g}"),
        "speed_kmh": tr("{:g} mph") if in_miles else tr("{:g} km/h"),
        "toll": tr("Toll {}"),
        "toll_per_km": tr("Toll a mile {}") if in_miles else tr("Toll a km {}"),
        "ban": tr("Closed to {}"),
        "no_through": tr("No through traffic by {}"),
        "fixed_load": tr("Buses as {:g} cars an hour"),
        "capacity": tr("Capacity {:g}"),
        "one_way": tr("One-way"),
        "demand_factor": tr("Trips × {:g}"),
        "both_directions": tr("both directions"),
    }
    chosen = [*_SELECTOR_FIELDS, "ref", "osm_ways", "zones"]
    parts = [text.format(_plain(edit[key])) for key, text in phrases.items() if key in edit]
    parts += [f"{key} {edit[key]}" for key in edit if key not in (*phrases, *chosen, "polygon")]
    links = links_of(edit, roads)
    names = sorted({link["name"] or tr("an unnamed road") for link in links})
    where = names or [text for key in chosen for text in _texts(edit.get(key, []))]
    if where[_MOST_NAMED:]:
        where[_MOST_NAMED:] = [tr("{count} more").format(count=len(where) - _MOST_NAMED)]
    where += [tr("within an area")] if edit.get("polygon") else []
    return ": ".join(filter(None, [", ".join(parts), ", ".join(where)]))


def priced(price: Any, factor: float) -> Any:
    """Multiply one price, or each of those by class."""
    if isinstance(price, dict):
        return {who: priced(own, factor) for who, own in price.items()}
    return float(f"{price * factor:.9g}")


def _whole_edit(edit: Edit) -> str:
    if road := edit.get("add_road"):
        return tr("Add: {name}").format(name=road.get("name", tr("New road")))
    if ring := edit.get("cordon"):
        return tr("Toll ring: {toll}").format(toll=_plain(ring["toll"]))
    if table := edit.get("toll_table"):
        payers = _plain(edit.get("payers") or tr("all"))
        return tr("Tolls for {payers}: {file}").format(payers=payers, file=Path(table).name)
    if site := edit.get("develop"):
        return tr("{name}: {homes:,g} homes, {jobs:,g} jobs").format(
            **{"name": tr("New development"), "homes": 0, "jobs": 0, **site}
        )
    for key, lead in (("ban_turn", tr("Ban a turn")), ("allow_turn", tr("Allow a turn"))):
        if turn := edit.get(key):
            ends = [*_texts(turn.get("side", [])), *_texts(turn.get("to_road", []))]
            return f"{lead}: {', '.join(_texts(turn['from_road']))} → {', '.join(ends)}"
    for key, lead in (("add_signals", tr("Add signals")), ("remove_signals", tr("Remove signals"))):
        if place := edit.get(key):
            return f"{lead}: {', '.join(_texts(place))}"
    return ""


def _plain(value: Any) -> Any:
    """Write a list of classes, or prices by class, as text."""
    if isinstance(value, dict):
        return ", ".join(f"{who} {price:g}" for who, price in value.items())
    return ", ".join(value) if isinstance(value, list) else value


def _texts(value: Any) -> list[str]:
    return [str(item) for item in (value if isinstance(value, list) else [value])]
