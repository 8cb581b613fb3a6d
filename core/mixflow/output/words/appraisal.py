"""What a case is worth: how its trips respond, and its benefit in a year and against its cost."""

from collections.abc import Iterator

from mixflow.analysis.curve import Curve
from mixflow.analysis.curve.landmarks import as_percent
from mixflow.config.appraisal import HOURS_A_YEAR
from mixflow.config.edits import BASE, ScenarioSettings
from mixflow.config.study import Study
from mixflow.demand.settings import ELASTICITIES
from mixflow.output.words.numbers import amount, by_share, listed, money, rounded
from mixflow.output.words.vehicles import value_of_an_hour
from mixflow.results.appraisal_summary import OverLife, Year
from mixflow.results.case_summary import CaseSummary
from mixflow.results.summary import Summary

FOR_FIXED_TRIPS = (
    "The effect of the first AVs, the worth of more capacity and the paper's tests do not apply "
    "where trips respond. Run the study with fixed trips for those."
)
_LEFT_OUT = (
    "The ratio leaves out safety, noise, air pollution, fuel, passengers, those who do "
    "not drive, and "
    "any growth in traffic."
)
_CLOSING, _TOLLING = ("close", "av_only", "ban"), ("toll", "toll_per_km", "cordon", "toll_table")


def response_in_words(study: Study, has_gates: bool) -> list[str]:
    """Say how trips are taken to respond, if they do."""
    if not (elasticity := study.demand.elasticity):
        return []
    said = (
        f"Trips respond to their time and tolls with an elasticity of {elasticity:g}, so a trip "
        f"that costs a tenth more is made {1 - 1.1**-elasticity:.0%} less often."
    )
    for name in (name for name, value in ELASTICITIES.items() if value == elasticity):
        said += f" That is the {name} value of Goodwin (1996)."
    if has_gates:
        said += (
            f" A trip to or from outside is taken to go on for {study.demand.outside_minutes:g} "
            "minutes beyond the map."
        )
    return [said]


def time_and_trips(change: float, before: float, noise: float, trips: float, unit: str) -> str:
    """Say what follows a benefit: the change in total travel time, and in the trips."""
    size = f" ({amount(abs(change))} {unit})" if abs(change) > noise else ""
    moved = "the number of trips stays the same"
    if abs(trips) >= 0.5:
        moved = f"{abs(trips):,.0f} {'more' if trips > 0 else 'fewer'} trips are made"
    return (
        f"Total travel time {by_share(change, before, noise / (before or 1.0))}{size}, and {moved}."
    )


def rebound_in_words(case: CaseSummary, summary: Summary) -> Iterator[str]:
    """Say how much of the AVs' gain the new trips take back."""
    if not (found := case.rebound) or abs(found.fixed_trips_change) <= case.social_cost_noise:
        return
    size = f"{amount(abs(found.fixed_trips_change))} {summary.social_cost_unit}"
    if (share := found.taken_back) is None:
        yield f"With fixed trips, the AVs would add {size}."
    elif share <= 0:
        yield f"With fixed trips, the AVs would save only {size}."
    else:
        part = "more than all" if share > 1 else f"{min(share, 0.99):.0%}"
        yield (
            f"With fixed trips, the AVs would save {size}. The traffic that they draw takes back "
            f"{part} of that time."
        )


def limits_in_words(case: CaseSummary, summary: Summary) -> Iterator[str]:
    """Say where a scheme's figure for the hour is not to be taken as it stands."""
    if (own := summary.scenario(case.scenario)).periods and case.year:
        said = f"The edits are in force only in {listed([f'“{name}”' for name in own.periods])}."
        yield said + (
            " The maps and the hour's figures show them in the study's hour all the same, and the "
            "yearly figures do not."
        ) * (not own.in_study_hour)
    if (exact := case.edit_benefit_exact) is not None:
        yield (
            "Some trips' costs change too much for the usual rule of a half. The area under the "
            f"demand curve gives a {'benefit' if exact > 0 else 'loss'} of {rounded(abs(exact))} "
            f"{summary.social_cost_unit} in the hour."
            + " The yearly figures keep to the rule, and are as rough."
            * bool(case.year)
        )


def fixed_trips_in_words(study: Study, scenario: ScenarioSettings) -> Iterator[str]:
    """Say of a toll or a closure that nobody gives up a trip because of it, if that is so."""
    kinds = {kind for edit in scenario.edits for kind in (*_CLOSING, *_TOLLING) if edit.given(kind)}
    if kinds and not study.demand.elasticity:
        what = "the revenue and the delay are" if kinds & set(_TOLLING) else "the delay is"
        yield (
            f"Trips are fixed here, so nobody gives one up, and {what} likely to be too high. To "
            "let them respond, set demand.elasticity to short-run or long-run."
        )


def year_in_words(case: CaseSummary, summary: Summary) -> Iterator[str]:
    """Give a case's yearly figures: of a scenario against the base, and of the base its AVs'."""
    if not (year := case.year) or case.name == (BASE, 0.0):
        return
    hours, worth, cause = year.edit_benefit, year.edit_benefit_money, "edits"
    if case.scenario == BASE:
        hours, worth, cause = case.benefit_a_year, year.benefit_money, "AVs"
    if case.changed_trips and case.over_life:
        yield "The scheme has no ratio of benefit to cost, because it adds or removes trips."
    if hours is None or case.changed_trips:
        return
    said = f"In a year, the {cause} bring no benefit or loss that can be told."
    if abs(hours) > year.noise:
        said = (
            f"In a year, the {cause} bring a {'benefit' if hours > 0 else 'loss'} of about "
            f"{rounded(abs(hours))} {summary.social_cost_unit}"
        )
        if worth is not None:
            kind = "" if worth * hours > 0 else "a benefit of " if worth > 0 else "a loss of "
            said += f", worth {kind}{money(abs(worth), summary)}"
        said += ", for the trips that can be made either way." if case.cut_off else "."
        hourly = (case.benefit if case.scenario == BASE else case.edit_benefit) or 0.0
        if hourly * hours < 0 and abs(hourly) > case.social_cost_noise:
            said += " Other periods outweigh the study's hour."
    yield " ".join([said, *_revenue_and_distance(year, case, summary)])
    if case.over_life:
        yield _over_life(case.over_life, case, summary)


def _revenue_and_distance(year: Year, case: CaseSummary, summary: Summary) -> Iterator[str]:
    if abs(change := year.revenue_change) > 1e-6 * (total := case.revenue_a_year or 0.0):
        way = "" if abs(change - total) <= 1e-9 * total else " more" if change > 0 else " less"
        yield f"Tolls raise {money(abs(change), summary)}{way}, which is counted in that."
    if (km := year.vehicle_km_change) and abs(km) > 1e-4 * (case.vehicle_km_a_year or 0.0):
        yield f"Traffic {'rises' if km > 0 else 'falls'} by {rounded(abs(km))} vehicle-km."


def _over_life(found: OverLife, case: CaseSummary, summary: Summary) -> str:
    if (ratio := found.benefit_cost_ratio) is None:
        reason = "it cuts trips off or joins them" if case.cut_off else "time has no value in money"
        return f"The scheme has no ratio of benefit to cost, because {reason}."
    avs = f"{100 * case.penetration:g}%" if case.penetration else "no"
    return (
        f"Over {found.life_years} years with {avs} AVs, at a discount rate of "
        f"{100 * found.discount_rate:g}%, the ratio of benefit to cost is {rounded(ratio)}"
        f"{', as it brings a loss' * (ratio < 0)}. Its costs in those years come to "
        f"{money(found.present_cost, summary)} today. {_LEFT_OUT}"
    )


def periods_in_words(study: Study, summary: Summary) -> list[str]:
    """Say what a year is made of."""
    if not (periods := study.periods):
        return []
    parts = [
        f"{one.hours_a_year:,g} hours of “{one.name}” "
        + (
            "with their own trips"
            if one.has_table
            else f"at {100 * (one.factor or 1):g}% of the trips"
        )
        for one in periods
    ]
    said = f"A year is {listed(parts)}." + " That is our assumption." * (not study.period)
    if (left := HOURS_A_YEAR - sum(one.hours_a_year for one in periods)) >= 1:
        said += f" Its other {left:,.0f} hours count for nothing."
    if summary.time_unit == "minutes":
        said += f" A vehicle's hour is worth {value_of_an_hour(study.costs, summary)}."
        for one in (one for one in study.vehicle_class if one.value_of_time):
            said += f" For {one.name} it is {money(one.value_of_time or 0.0, summary, 3)}."
    return [f"{said} Yearly figures have no range, and are less sure than those of the hour."]


def elastic_curve_in_words(curve: Curve) -> list[str]:
    """Say where on a curve the AVs bring a loss, and where their benefit is greatest."""
    said = ["The AVs bring a measurable loss at none of the penetrations solved."]
    if curve.worst_penetration is not None:
        spans = (f"from {as_percent(a)} to {as_percent(b)}" for a, b in curve.worse_ranges)
        said = [
            f"The AVs bring a loss at penetrations {' and '.join(spans)}. The worst is at "
            f"{as_percent(curve.worst_penetration)}, and is {as_percent(curve.worst_change or 0)} "
            "of total travel time."
        ]
    if curve.half_gain_penetration is not None:
        best = max(curve.points, key=lambda point: point.benefit or 0.0)
        share = (best.benefit or 0.0) / curve.points[0].social_cost
        said.append(
            f"Their benefit is greatest at {as_percent(best.penetration)}, where it is "
            f"{as_percent(share)} of total travel time."
        )
    return said + ["The curve has not converged."] * (not curve.converged)
