"""The folded groups of the Study page, none of which a first run needs."""

from __future__ import annotations

from ..text import tr
from .controls import Choice, Form, Number, NumberOrWord, Percent, Text, Tick, Trucks
from .demand_form import add_field
from .period_table import PeriodTable
from .source_picker import Filter, SourcePicker
from .widgets import folded, form_in


def counts_form() -> Form:
    """Return the controls for traffic counts and observed delay."""
    form, counts = Form(), SourcePicker(Filter.VectorLayer)
    form.bind("counts.file", tr("Counts"), counts, tr("Points with a count, or a table by link"))
    add_field(form, counts, "counts.count_column", tr("Count field"), tr("The vehicles counted"))
    tip = tr("What turns a count into the peak hour, such as 0.09 for a day's count")
    form.bind("counts.factor", tr("Count factor"), Number(0.001), tip)
    tip = tr("Without this, the counts only check the model. Some are kept back to judge the fit")
    form.bind("counts.adjust", tr("Fit the trips to the counts"), Tick(), tip)
    group = folded(tr("More about the counts"))
    form.rows.addRow(group)
    form.rows, outer = form_in(group), form.rows
    for key, label, tip in (
        ("direction", tr("Direction field"), tr("Without one, a count is for both directions")),
        ("road", tr("Road field"), tr("The road's name or number, which helps to match a point")),
        ("site", tr("Site field"), tr("The id of the counting site")),
        ("date", tr("Date field"), tr("A site's working days are averaged")),
        ("time", tr("Time field"), tr("Quarter hours and the like are added up into hours")),
        ("lane", tr("Lane field"), tr("A site's lanes are added")),
        ("vehicle", tr("Vehicle field"), tr("The kinds of motor vehicle are added")),
    ):
        add_field(form, counts, f"counts.{key}_column", label, tip)
    form.bind(
        "counts.year", tr("Year"), Number(1900, 2200, whole=True), tr("By default, the latest")
    )
    form.bind("counts.hour", tr("Hour"), Number(0, 24, whole=True), tr("By default, the busiest"))
    _add_answers(form)
    tip = tr("The share of the sites that is kept back, to judge the fit")
    form.bind("counts.held_out", tr("Kept back"), Number(0, 0.9), tip)
    form.rows = outer
    tip = tr("How much longer trips take in the peak than at night, if you know it")
    form.bind("congestion.extra_time", tr("Peak delay, %"), Percent(1, 500), tip)
    tip = tr("Or a table of timed journeys: from_lon, from_lat, to_lon, to_lat and minutes")
    form.bind("congestion.file", tr("Journeys"), SourcePicker(Filter.VectorLayer), tip)
    tip = tr("Observed speeds: link_id or points with a bearing, and peak_kmh or peak_mph")
    form.bind("congestion.speeds", tr("Link speeds"), SourcePicker(Filter.VectorLayer), tip)
    return form


def _add_answers(form: Form) -> None:
    """Add the controls for what a file of counts may leave open."""
    for key, label, tip, choices in (
        (
            "repeats",
            tr("Repeated rows"),
            tr("Rows for one place and time that no field tells apart"),
            {"add": tr("add: they are parts"), "average": tr("average: it was counted again")},
        ),
        (
            "zero_count",
            tr("A count of 0"),
            tr("By default it is unknown where no traffic at all is implausible"),
            {"counted": tr("counted: no vehicle came"), "unknown": tr("unknown: not counted")},
        ),
        (
            "date_order",
            tr("Dates"),
            tr("How to read 03/04/2024"),
            {"dmy": tr("dmy: the day first"), "mdy": tr("mdy: the month first")},
        ),
        (
            "time_marks",
            tr("Times"),
            tr("What the time of a row marks"),
            {"start": tr("start of the interval"), "end": tr("end of the interval")},
        ),
    ):
        form.bind(f"counts.{key}", label, Choice({None: tr("As the file shows"), **choices}), tip)


def avs_form() -> Form:
    """Return the controls for how AVs behave, and for trucks."""
    form = Form()
    futures = {
        None: tr("Routing alone (the paper's)"),
        "cautious": tr("Cautious"),
        "optimistic": tr("Optimistic"),
    }
    tip = tr("Cautious: wider gaps, mostly selfish, more travel. Optimistic: closer following")
    form.bind("avs.future", tr("Future"), Choice(futures, default="paper"), tip)
    for key, label, control, tip in (
        (
            "pce",
            tr("Road space"),
            NumberOrWord(0.1, 5),
            tr("In cars, such as 0.75; or hcm, for the Highway Capacity Manual's"),
        ),
        (
            "altruistic_share",
            tr("Altruistic, %"),
            Percent(0, 100),
            tr("The share of the AVs that route for the common good"),
        ),
        (
            "trip_factor",
            tr("Trip factor"),
            Number(0.01, 10),
            tr("1.2 adds a fifth to the AVs' trips, for empty running and new travel"),
        ),
    ):
        form.bind(f"avs.{key}", label, control, tip).setPlaceholderText(tr("As in that future"))
    tip = tr("How much an AV counts the delay that it causes others: 0 to 1")
    form.bind("avs.altruism", tr("Altruism"), Number(0, 1), tip)
    tip = tr("Their share of the trips. Each takes the room of two cars, and obeys bans on trucks")
    form.bind("vehicle_class", tr("Trucks, %"), Trucks(0, 100), tip)
    return form


def appraisal_form() -> Form:
    """Return the controls for trips that respond, and for what a scheme is worth in a year."""
    form = Form()
    ways = {None: tr("No: they are fixed"), 0.5: tr("Short-run (0.5)"), 1.0: tr("Long-run (1)")}
    tip = tr("People make fewer trips that cost more time or money. The values are Goodwin's, 1996")
    form.bind("demand.elasticity", tr("Trips respond"), Choice(ways, default=0), tip)
    tip = tr("How long a trip to or from outside goes on beyond the map, in minutes")
    form.bind("demand.outside_minutes", tr("Minutes outside"), Number(0), tip)
    tip = tr("The money that a vehicle's hour is worth, for tolls and for yearly figures")
    form.bind("costs.value_of_time", tr("Value of time"), Number(0.01), tip).setPlaceholderText(
        "20"
    )
    tip = tr("The money of tolls, costs and the value of time, such as EUR or £")
    form.bind("presentation.currency", tr("Currency"), Text(), tip)
    tip = tr("Give yearly figures from our assumed peak, day and night hours")
    form.bind("appraisal.usual_periods", tr("A usual year"), Tick(), tip)
    tip = tr("Or your own year. A factor of 0.7 gives a period 70% of the study's trips")
    form.bind("period", tr("Or your own year"), PeriodTable(), tip)
    tip = tr("By how much less each later year counts, for a scheme that has a cost: 0.035 is 3.5%")
    form.bind("appraisal.discount_rate", tr("Discount rate"), Number(0, 0.5), tip)
    return form


def questions_form() -> Form:
    """Return the controls for the range, the advice and who gains."""
    form = Form()
    tip = tr("How often the study is repeated with other fair assumptions. 0 gives no range")
    form.bind("uncertainty.runs", tr("Repeats"), Number(0, whole=True), tip).setPlaceholderText(
        tr("Automatic")
    )
    tip = tr("Solve all shares of AVs, to find the best and the worst. This is slower")
    form.bind("analysis.curve", tr("Trace the whole curve"), Tick(), tip)
    tip = tr("Find which assumption moves the answer most, and where a new count would help")
    form.bind("uncertainty.explain", tr("Say what matters most"), Tick(), tip)
    tip = tr("Find the smallest fleet that gives the whole gain, and map it by zone")
    form.bind("analysis.targeting", tr("Which trips should be AVs?"), Tick(), tip)
    tip = tr("Find good tolls on human drivers, on at most this many links")
    form.bind("analysis.tolls", tr("Tolled links"), Number(0, 50, whole=True), tip)
    tip = tr("Try one more lane, and a lane for AVs, on this many of the most promising streets")
    form.bind("analysis.lanes", tr("Lanes to try"), Number(0, 50, whole=True), tip)
    groups = SourcePicker(Filter.VectorLayer)
    tip = tr("Areas such as census tracts, to say which groups gain and lose")
    form.bind("groups.file", tr("Groups"), groups, tip)
    add_field(form, groups, "groups.column", tr("Grouped by"), tr("A field such as income"))
    return form


def report_form() -> Form:
    """Return the controls for how results are shown."""
    form = Form()
    form.bind("title", tr("Title"), Text(), tr("The heading of the report"))
    form.bind(
        "presentation.question", tr("Question"), Text(), tr("The question that the report answers")
    )
    units = Choice({None: tr("km and km/h"), "miles": tr("miles and mph")}, default="km")
    form.bind("presentation.units", tr("Units"), units, tr("For maps, the report and edits"))
    return form


def advanced_form() -> Form:
    """Return the controls of the solver and of costs."""
    form = Form()
    for key, label, tip in (
        ("costs.toll_weight", tr("Toll weight"), tr("The minutes that one unit of toll is worth")),
        ("network.signal_delay_s", tr("Signal delay"), tr("Seconds lost at traffic signals")),
        ("solver.gap", tr("Gap"), tr("How near to an exact equilibrium each case must come")),
        ("solver.max_iterations", tr("Iterations"), tr("The most iterations for one case")),
        ("solver.threads", tr("Threads"), tr("By default, one for each processor")),
    ):
        form.bind(key, label, Number(0), tip)
    return form
