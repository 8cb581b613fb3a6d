"""What an edit does, in a sentence that names the roads which it took."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from mixflow.config.edits import Cordon, Edit, Price, Site, Turn
from mixflow.output.words.numbers import KM_A_MILE
from mixflow.scenario.edits.places import junction_name

_MOST_NAMED = 8


def _lanes(count: float) -> str:
    return f"{count:g} lane{'' if count == 1 else 's'}"


def _who(names: Iterable[str]) -> str:
    return ", ".join({"humans": "human drivers", "avs": "AVs"}.get(name, name) for name in names)


def _price(price: Price, factor: float = 1.0) -> str:
    if isinstance(price, dict):
        if price.keys() == {"humans", "avs"} and len(set(price.values())) == 1:
            return _price(price["avs"], factor)
        return " and ".join(f"{factor * own:g} for {_who([name])}" for name, own in price.items())
    return f"{factor * price:g}"


def _site(site: Site) -> str:
    sizes = [f"{n:,.0f} {kind}" for n, kind in ((site.homes, "homes"), (site.jobs, "jobs")) if n]
    return (
        f"{site.name}: {' and '.join(sizes)}, taken to make {site.trips:,.0f} car trips in the "
        f"{site.peak} peak hour"
    )


def _turn(turn: Turn) -> str:
    kinds = {None: "turn", "straight": "way straight on", "back": "U-turn"}
    onto = f" into {', '.join(turn.to_road)}" if turn.to_road else ""
    where = f" at {junction_name(turn.at)}" if turn.at else ""
    return (
        f"{kinds.get(turn.side, f'{turn.side} turn')} from {', '.join(turn.from_road)}{onto}{where}"
    )


def _cordon(cordon: Cordon) -> str:
    way = {"in": "inwards", "out": "outwards", "both": "either way"}[cordon.direction]
    return f"Crossing a cordon {way} costs {_price(cordon.toll)}"


_PHRASES: dict[str, Callable[[Any], str]] = {
    "close": lambda close: "closed" if close else "open",
    "av_only": lambda only: "AVs only" if only else "open to all",
    "one_way": lambda _: "one-way",
    "lanes": lambda lanes: f"{_lanes(lanes)} each way",
    "add_lanes": lambda more: f"{_lanes(abs(more))} {'more' if more > 0 else 'fewer'}",
    "capacity": "capacity {:g}".format,
    "av_lanes": lambda lanes: f"{_lanes(lanes)} for AVs alone",
    "speed_kmh": "{:g} km/h".format,
    "toll": lambda price: f"toll {_price(price)}",
    "toll_per_km": lambda price: f"toll per km {_price(price)}",
    "toll_per_mile": lambda price: f"toll per mile {_price(price, KM_A_MILE)}",
    "ban": lambda names: f"closed to {_who(names)}",
    "no_through": lambda names: f"access only for {_who(names)}",
    "fixed_load": "a fixed load of {:g} cars".format,
    "add_road": lambda road: f"Add a {road.road_class} road: {road.name}",
    "demand_factor": "Multiply the trips by {:g}".format,
    "develop": _site,
    "ban_turn": lambda turn: f"Ban the {_turn(turn)}",
    "allow_turn": lambda turn: f"Allow the {_turn(turn)}",
    "add_signals": lambda place: f"Add signals at {junction_name(place)}",
    "remove_signals": lambda place: f"Remove the signals at {junction_name(place)}",
    "cordon": _cordon,
    "toll_table": lambda path: f"The tolls of {path.name} are charged",
}


def edit_in_words(
    edit: Edit, taken: tuple[str, ...], names: "pd.Series[str]", *, in_miles: bool = False
) -> str:
    """Describe an edit, given the ids of its links and every link's street by its id."""

    def named(ids: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names.get(one, one) or "an unnamed road" for one in ids))

    values = {key: edit.given(key) for key in edit.kinds}
    if in_miles and "toll_per_km" in values:
        values["toll_per_mile"] = values.pop("toll_per_km")
    for key, turn in values.items():
        if isinstance(turn, Turn):
            roads = {"from_road": named(turn.from_road), "to_road": named(turn.to_road)}
            values[key] = turn.model_copy(update=roads)
    said = ", ".join(_PHRASES[key](value) for key, value in values.items())
    if "toll" in values and len(taken) > 2:
        said += f", paid on each of {len(taken):,} links that a car drives along"
    said += f" from or to the zones {', '.join(edit.zones)}" if edit.zones else ""
    said += f" to {' and '.join(edit.payers) or 'all'}" if edit.toll_table else ""
    if edit.chooses:
        is_taken = names.index.isin(taken)
        in_part = set(names[~is_taken]) if edit.polygon or edit.road_class else set()
        in_part = {*named(taken)} if edit.links or edit.osm_ways else in_part
        streets = [
            f"part of {one}" if one in in_part else one for one in named(names.index[is_taken])
        ]
        where = ", ".join(streets)
        if len(streets) > _MOST_NAMED:
            kinds = (
                f" of the class {', '.join(edit.road_class).replace('_', ' ')}"
                if edit.road_class
                else ""
            )
            where = f"{len(taken):,} links{kinds}, on {', '.join(streets[:3])} and other streets"
        said = f"{where}{', in both directions' * edit.both_directions}: {said}"
    return f"{said[:1].upper()}{said[1:]}."
