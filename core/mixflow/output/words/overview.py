"""The table that opens the report, the panel's results and the command line."""

from collections.abc import Callable

from mixflow.config.edits import BASE
from mixflow.output.words.changes import signed_range
from mixflow.output.words.numbers import money, rounded
from mixflow.results.case_summary import CaseSummary, Spread
from mixflow.results.summary import Overview, Summary

NONE = "–"
_NAMED = 2
Cell = Callable[[CaseSummary], str]


def overviews(summary: Summary) -> list[Overview]:
    """Return a table of the schemes at each penetration, or with none one of the penetrations."""
    if len(summary.scenarios) == 1:
        title = f"{'Benefit' if summary.elasticity else 'Total travel time'}, against no AVs"
        cases = summary.cases_of(BASE)[1:]
        first = {"AVs": lambda case: f"{100 * case.penetration:g}%"}
        return [_table(summary, title, None, cases, first)] if cases else []
    tables = []
    for share in (case.penetration for case in summary.cases_of(BASE)):
        cases = [summary.case((one.name, share)) for one in summary.scenarios[1:]]
        cases.sort(key=lambda case: case.rank or len(summary.scenarios))
        avs = f"{100 * share:g}%" if share else "no"
        title = f"Against the roads as they are, with {avs} AVs"
        tables.append(_table(summary, title, share, cases, {"Scheme": lambda case: case.scenario}))
    return tables


def _table(
    summary: Summary,
    title: str,
    share: float | None,
    cases: list[CaseSummary],
    first: dict[str, Cell],
) -> Overview:
    """Fill the columns, and leave out those in which no case has anything."""
    columns = first | {
        "Benefit" if summary.elasticity else "Travel time": lambda case: _size(summary, case)[0],
        "Range": lambda case: _size(summary, case)[1],
        "Sign": lambda case: _sign(summary, case),
        "Rank": _rank,
        "Pushed over capacity": _over_capacity,
        "Tolls an hour": lambda c: money(c.tolls.revenue, summary, bare=True) if c.tolls else NONE,
        "Worth a year": lambda case: _worth(summary, case),
        "Benefit to cost": _ratio,
    }
    cells = {name: [cell(case) for case in cases] for name, cell in columns.items()}
    cells = {name: own for name, own in cells.items() if set(own) != {NONE}}
    notes = ["The benefit is a share of total travel time."] * (summary.elasticity > 0)
    if any(case.changed_trips for case in cases):
        notes.append("* For today's trips alone, since the scheme adds or removes trips.")
    if any(case.cut_off for case in cases):
        notes.append("† For the trips that have a route with the scheme and without it.")
    if any(case.edit_benefit_exact is not None for case in cases):
        notes.append("‡ Rough, since some trips' costs change a lot. Its page has a closer figure.")
    if not all(summary.scenario(case.scenario).in_study_hour for case in cases):
        notes.append("§ As if it were in force in the study's hour, which it is not.")
    if "Worth a year" in cells:
        notes.append("The columns before the yearly worth are of the study's hour alone.")
    return Overview(
        title=title,
        penetration=share,
        columns=tuple(cells),
        rows=tuple(zip(*cells.values(), strict=True)),
        cases=tuple(summary.position(case.name) for case in cases),
        notes=tuple(notes),
    )


def figures_of(summary: Summary, case: CaseSummary) -> tuple[float | None, float, Spread | None]:
    """Return what a row is about: a change, the total that it is a share of, and its spread."""
    ranges, responds = case.uncertainty, summary.elasticity > 0
    if added := case.changed_trips:
        change, before = added.effect_on_base_trips, added.time_of_base_trips or 0.0
        spread = ranges.effect_on_base_trips if ranges else None
        if responds:
            return change and -change, before, spread and spread.negated()
        return change, before, spread
    if case.scenario == BASE:
        key = "benefit" if responds else "social_cost_change"
        before = summary.cases[0].social_cost
    else:
        key = "edit_benefit" if responds else "edit_effect"
        before = case.social_cost - (case.edit_effect or 0.0)
    change = None if case.trips_differ and case.scenario == BASE else getattr(case, key)
    return change, before, getattr(ranges, key, None)


def _size(summary: Summary, case: CaseSummary) -> tuple[str, str]:
    change, before, spread = figures_of(summary, case)
    if change is None or not before:
        return "does not compare", NONE
    mark = "*" * bool(case.changed_trips) + "†" * bool(case.cut_off)
    mark += "‡" * (case.edit_benefit_exact is not None)
    mark += "§" * (not summary.scenario(case.scenario).in_study_hour)
    if abs(change) <= case.social_cost_noise:
        return f"none{mark}", NONE
    size, span = signed_range(change, before, spread)
    return size + mark, span or NONE


def _sign(summary: Summary, case: CaseSummary) -> str:
    change, _, spread = figures_of(summary, case)
    if spread is None or change is None or abs(change) <= case.social_cost_noise:
        return NONE
    return "holds" if spread.sign_holds == 1 else "not sure"


def _rank(case: CaseSummary) -> str:
    holds = case.uncertainty.rank_holds if case.uncertainty else None
    if case.rank is None:
        return NONE
    return f"{case.rank}{'' if holds is None else ', holds' if holds == 1 else ', not sure'}"


def _over_capacity(case: CaseSummary) -> str:
    streets = [one.street for one in case.over_capacity]
    more = f" and {len(streets) - _NAMED} more" if streets[_NAMED:] else ""
    return "; ".join(streets[:_NAMED]) + more or "none"


def _worth(summary: Summary, case: CaseSummary) -> str:
    if not case.year or case.changed_trips:
        return NONE
    worth = case.year.benefit_money if case.scenario == BASE else case.year.edit_benefit_money
    return NONE if worth is None else "+" * (worth > 0) + money(worth, summary, bare=True)


def _ratio(case: CaseSummary) -> str:
    ratio = case.over_life.benefit_cost_ratio if case.over_life else None
    return NONE if ratio is None else rounded(ratio)
