"""The questions that some edits ask. A value that cannot be is refused on the spot."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsFeature
from qgis.PyQt.QtWidgets import QWidget

from ..errors import PluginError
from ..results.edit_words import KM_A_MILE, Edit, priced
from ..text import tr
from .controls import Choice, Form, Number, NumberOrTable, Text, number_text
from .dialogs import ask_form

MOST_LANES, MOST_SPEED, MOST_NAMED = 12, 200, 4
CHANGE_KEYS = ("lanes", "add_lanes", "av_lanes", "speed_kmh", "capacity", "toll")
ROAD_KEYS = ("name", "road_class", "one_way", "lanes", "speed_kmh")
SITE_KEYS = ("name", "homes", "jobs", "trips_per_home", "trips_per_job", "peak", "entrances")
TURN_KEYS = ("from_road", "side", "to_road")
COST_KEYS = ("cost", "cost_a_year", "life_years", "periods")


class Reader(NamedTuple):
    """The units in which the user thinks, and the study's classes of vehicle beside the cars."""

    in_miles: bool
    currency: str
    classes: list[str]


def ask_changes(
    parent: QWidget, links: list[QgsFeature], reader: Reader, given: Edit | None = None
) -> Edit | None:
    """Ask for new lanes, speed, capacity or toll. What is left blank stays as it is."""
    form, in_miles = Form(), reader.in_miles
    form.bind("lanes", tr("Lanes"), Number(1, MOST_LANES), tr("In each direction"))
    tip = tr("-1 takes a lane from each direction, whatever it has now, and 1 adds one")
    form.bind(
        "add_lanes", tr("Or lanes more or fewer"), Number(-MOST_LANES, MOST_LANES, whole=True), tip
    ).setPlaceholderText(tr("Such as -1"))
    tip = tr("So many of the lanes in each direction are for AVs alone")
    form.bind("av_lanes", tr("Lanes for AVs alone"), Number(0, MOST_LANES, whole=True), tip)
    _bind_speed(form, in_miles)
    form.bind("capacity", tr("Capacity"), Number(1, 1e5), tr("Vehicles an hour in each direction"))
    form.bind(
        "toll", tr("Toll"), NumberOrTable(0), tr("On each selected link, from junction to junction")
    )
    form.show_study(_in_own_units(given, in_miles))
    factors = {"speed_kmh": 1 / KM_A_MILE if in_miles else 1.0}
    now = {
        key: [factors.get(key, 1.0) * value for value in _values(links, key)]
        for key in ("lanes", "speed_kmh", "capacity", "toll")
    }
    for key, values in now.items():
        if values:
            ends = dict.fromkeys(
                number_text(round(end, 2 if key in ("lanes", "toll") else None))
                for end in (min(values), max(values))
            )
            label = form.rows.labelForField(form.controls[key])
            label.setText(
                tr("{name} (now {values})").format(name=label.text(), values=tr(" to ").join(ends))
            )
    names = sorted({link["name"] or tr("an unnamed road") for link in links})
    about = ", ".join(names[:MOST_NAMED]) + (tr(" and more") if names[MOST_NAMED:] else "")
    about = ". ".join(filter(None, [about, tr("What you leave blank stays as it is.")]))
    edit = ask_form(
        parent,
        tr("Change the selected roads"),
        form,
        about,
        lambda answers: _check_changes(answers, now["lanes"]) if links else None,
    )
    return _in_kmh(edit, in_miles)


def _check_changes(answers: Edit, lanes: list[float]) -> None:
    if not answers or answers.get("add_lanes") == 0:
        raise PluginError(tr("That changes nothing. Enter a new value, or press Cancel."))
    if "lanes" in answers and "add_lanes" in answers:
        raise PluginError(tr("Give the lanes, or how many more or fewer, but not both."))
    if not lanes:
        if answers.keys() & {"lanes", "add_lanes", "av_lanes"}:
            raise PluginError(tr("The lanes of these roads are not known. Change the capacity."))
        return
    if answers.get("add_lanes", 0) < 0 and max(lanes) <= 1:
        raise PluginError(tr("These roads have one lane each way. To remove it, close them."))
    most = answers.get("lanes", max(lanes) + answers.get("add_lanes", 0))
    if answers.get("av_lanes") and most - answers["av_lanes"] < 1:
        raise PluginError(
            tr("That leaves human drivers no lane. Add one, or use “Reserve for AVs”.")
        )


def ask_new_road(parent: QWidget, reader: Reader, given: Edit | None = None) -> Edit | None:
    """Ask what kind of road was drawn."""
    form = Form()
    form.bind("name", tr("Name"), Text(tr("New road")), tr("Its name on the maps"))
    classes = ("secondary", "motorway", "trunk", "primary", "tertiary", "residential")
    choice = Choice({name: name for name in classes})
    form.bind("road_class", tr("Class"), choice, tr("It gives what is left blank"))
    ways = Choice({None: tr("Both directions"), True: tr("One-way, as drawn")}, default=False)
    form.bind("one_way", tr("Traffic"), ways, tr("The directions in which it can be driven"))
    form.bind("lanes", tr("Lanes"), Number(1, MOST_LANES), tr("In each direction"))
    _bind_speed(form, reader.in_miles)
    form.show_study(_in_own_units(given, reader.in_miles))
    return _in_kmh(ask_form(parent, tr("New road"), form), reader.in_miles)


def ask_development(parent: QWidget, given: Edit | None = None) -> Edit | None:
    """Ask what is built at a place."""
    form = Form()
    form.bind("name", tr("Name"), Text(tr("New development")), tr("Its name in the report"))
    form.bind("homes", tr("Homes"), Number(0, 1e6), tr("How many new homes"))
    form.bind("jobs", tr("Jobs"), Number(0, 1e6), tr("How many new jobs"))
    tip = tr("Car trips in the peak hour, in and out together")
    form.bind("trips_per_home", tr("Trips a home"), Number(0.01, 10), tip).setPlaceholderText(
        number_text(0.5)
    )
    form.bind("trips_per_job", tr("Trips a job"), Number(0.01, 10), tip).setPlaceholderText(
        number_text(0.4)
    )
    tip = tr("At how many of the nearest junctions the trips join the roads")
    form.bind("entrances", tr("Entrances"), Number(1, 30, whole=True), tip).setPlaceholderText(
        tr("One for 300 trips")
    )
    peaks = Choice({None: tr("Morning"), "evening": tr("Evening")}, default="morning")
    form.bind("peak", tr("Peak hour"), peaks, tr("In the morning, most trips leave homes for jobs"))
    form.show_study(given or {})

    def check(answers: Edit) -> None:
        if not (answers.get("homes") or answers.get("jobs")):
            raise PluginError(tr("Enter a number of homes or of jobs."))

    return ask_form(parent, tr("Development"), form, check=check)


def ask_turn(
    parent: QWidget, title: str, streets: list[str], given: Edit | None = None
) -> Edit | None:
    """Ask which turn is meant, among the streets at a junction."""
    form, names = Form(), {name: name for name in streets}
    form.bind("from_road", tr("From"), Choice(names), tr("The street on which drivers arrive"))
    sides = {
        "left": tr("Left"),
        "right": tr("Right"),
        "straight": tr("Straight on"),
        "back": tr("U-turn"),
        None: tr("Any way"),
    }
    form.bind("side", tr("Turning"), Choice(sides), tr("Which way they turn")).put("left")
    form.bind(
        "to_road",
        tr("Into"),
        Choice({None: tr("Any street"), **names}),
        tr("The street into which they turn"),
    )
    if given:
        form.show_study({key: _first(value) for key, value in given.items() if key in TURN_KEYS})

    def check(answers: Edit) -> None:
        if len(answers) < 2:
            raise PluginError(tr("Choose which way drivers turn, or into which street."))

    return ask_form(parent, title, form, check=check)


def ask_one_way(parent: QWidget, given: Edit | None = None) -> Edit | None:
    """Ask which direction of two-way roads stays open."""
    form = Form()
    ways = {"north": tr("North"), "east": tr("East"), "south": tr("South"), "west": tr("West")}
    form.bind("one_way", tr("Traffic goes"), Choice(ways), tr("The other direction is closed"))
    form.show_study(given or {})
    return ask_form(parent, tr("Make one-way"), form)


def ask_who_keeps_out(parent: QWidget, reader: Reader, given: Edit | None = None) -> Edit | None:
    """Ask which vehicles are kept off some roads, and whether they may still reach them."""
    form = Form()
    own = {name: name.capitalize() for name in reader.classes}
    kinds = Choice(
        {"avs": tr("AVs"), "humans": tr("Human drivers"), **own, "all": tr("All traffic")}
    )
    form.bind("who", tr("Vehicles"), kinds, tr("Those that are kept out"))
    rules = Choice({"no_through": tr("Only to start or end a trip"), "ban": tr("Not at all")})
    form.bind("rule", tr("May use the roads"), rules, tr("The first keeps out through traffic"))
    for rule in (given or {}).keys() & {"ban", "no_through"}:
        form.show_study({"rule": rule, "who": _first((given or {})[rule])})
    if not (answers := ask_form(parent, tr("Keep traffic out"), form)):
        return None
    is_closure = (answers["who"], answers["rule"]) == ("all", "ban")
    return {"close": True} if is_closure else {answers["rule"]: [answers["who"]]}


def ask_ring_toll(parent: QWidget, reader: Reader, given: Any = None) -> Edit | None:
    """Ask for the price of driving into a ring, by class."""
    unit = tr("{money} for each drive into the ring").format(money=reader.currency or tr("Money"))
    return _ask_prices(parent, tr("Toll ring"), unit, reader, given)


def ask_distance_toll(parent: QWidget, reader: Reader, given: Any = None) -> Edit | None:
    """Ask for the price of a km or a mile."""
    unit, km = (tr("{money} a mile"), KM_A_MILE) if reader.in_miles else (tr("{money} a km"), 1.0)
    unit = unit.format(money=reader.currency or tr("Money"))
    toll = _ask_prices(parent, tr("Toll by distance"), unit, reader, given and priced(given, km))
    return toll and {"toll_per_km": priced(toll, 1 / km)}


def _ask_prices(parent: QWidget, title: str, unit: str, reader: Reader, given: Any) -> Edit | None:
    form = Form()
    form.bind("humans", tr("Human drivers pay"), Number(0), unit)
    form.bind("avs", tr("AVs pay"), Number(0), unit)
    prices = given if isinstance(given, dict) else {"humans": given, "avs": given}
    for name in dict.fromkeys([*reader.classes, *prices]):
        if name not in form.controls:
            label = tr("{vehicles} pay").format(vehicles=name.capitalize())
            form.bind(name, label, Number(0), unit).setPlaceholderText(tr("As those above"))
    form.show_study(prices)

    def check(answers: Edit) -> None:
        if not any(answers.values()):
            raise PluginError(tr("Enter a toll above 0."))

    return ask_form(parent, title, form, unit, check)


def ask_bus_load(parent: QWidget, given: Edit | None = None) -> Edit | None:
    """Ask how much road space is taken by traffic that chooses no route."""
    form = Form()
    tip = tr("In cars an hour in each direction, such as 40 for 20 buses")
    form.bind("fixed_load", tr("Road space taken"), Number(0), tip)
    form.show_study(given or {})
    return ask_form(parent, tr("Buses"), form, tip)


def ask_growth(parent: QWidget, factor: float | None = None) -> Edit | None:
    """Ask by how much all trips grow."""
    form = Form()
    form.bind(
        "growth", tr("Change in trips, %"), Number(-100, 1000), tr("10 adds a tenth to all trips")
    )
    form.show_study({} if factor is None else {"growth": round(100 * (factor - 1), 8)})
    answers = ask_form(parent, tr("More or fewer trips"), form)
    return {"demand_factor": round(1 + answers["growth"] / 100, 10)} if answers else None


def ask_cost(parent: QWidget, reader: Reader, given: Edit) -> Edit | None:
    """Ask what a scheme costs, how long it lasts, and in which periods it is in force."""
    form, money = Form(), f", {reader.currency}" if reader.currency else ""
    form.bind("cost", tr("To build") + money, Number(1, 1e15), tr("It is paid at once"))
    form.bind(
        "cost_a_year", tr("To run, a year") + money, Number(1, 1e15), tr("It is paid each year")
    )
    tip = tr("For how long the scheme lasts")
    form.bind(
        "life_years", tr("Life in years"), Number(1, 200, whole=True), tip
    ).setPlaceholderText("30")
    tip = tr("The periods in which the edits hold, such as: peak, day. A usual year has night too")
    form.bind("periods", tr("In force"), Text(tr("All year")), tip)
    form.show_study({**given, "periods": ", ".join(given.get("periods", ()))})
    about = tr(
        "With a cost, the results give the scheme's worth in a year, and set it against that."
    )
    answers = ask_form(parent, tr("Cost and life"), form, about)
    if answers and "periods" in answers:
        answers["periods"] = [
            name.strip() for name in answers["periods"].split(",") if name.strip()
        ]
    return answers


def _first(value: Any) -> Any:
    return next(iter(value), None) if isinstance(value, list) else value


def _in_own_units(given: Edit | None, in_miles: bool) -> Edit:
    if given and in_miles and "speed_kmh" in given:
        return {**given, "speed_kmh": round(given["speed_kmh"] / KM_A_MILE, 3)}
    return given or {}


def _values(links: list[QgsFeature], field: str) -> list[float]:
    values = (link[field] for link in links if field in link.fields().names())
    return [value for value in values if isinstance(value, (int, float))]


def _bind_speed(form: Form, in_miles: bool) -> None:
    label = tr("Speed, mph") if in_miles else tr("Speed, km/h")
    form.bind("speed_kmh", label, Number(1, MOST_SPEED), tr("The speed limit"))


def _in_kmh(edit: Edit | None, in_miles: bool) -> Edit | None:
    if edit and in_miles and "speed_kmh" in edit:
        edit["speed_kmh"] = round(edit["speed_kmh"] * KM_A_MILE, 6)
    return edit
