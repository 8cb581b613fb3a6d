"""What a case is worth: its benefit in the study's hour, in a year and over a scheme's life."""

from typing import Any

import numpy as np

from mixflow.config.edits import BASE
from mixflow.model import Floats
from mixflow.results import impacts
from mixflow.results.appraisal_summary import InPeriod, OverLife, Rebound, Year
from mixflow.results.study_result import StudyResult
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import IN_MONEY, IN_TIME

_ROUGH = 0.1


def benefits(study: StudyResult, name: CaseName) -> tuple[Floats, Floats]:
    """Return a case's benefit against the base without AVs, and the part due to its edits.

    Each is in time and in money, and NaN where the trips that have a route do not compare.
    """
    reference, base = study.cases[BASE, 0.0], study.cases[BASE, name[1]]
    of_avs = reference.net_cost - base.net_cost
    if name[1] and not base.scenario.strands_alike:
        of_avs = np.full(2, np.nan)
    of_edits = np.zeros(2) if study.cases[name] is base else study.edit_effect(name).benefit
    return of_avs + of_edits, of_edits


def appraisal(study: StudyResult, name: CaseName) -> dict[str, Any]:
    """Return the fields of a case's summary that say what it is worth."""
    benefit, of_edits = benefits(study, name)
    figures = {
        "benefit": _known(benefit[IN_TIME]),
        "edit_benefit": None if name[0] == BASE else _known(of_edits[IN_TIME]),
        "edit_benefit_exact": _exact(study, name, of_edits[IN_TIME]),
        "rebound": _rebound(study, name),
    }
    return figures | (_in_a_year(study, name) if study.periods else {})


def _exact(study: StudyResult, name: CaseName, by_halves: float) -> float | None:
    """Return the edits' benefit by the curve of demand, if a straight line is a poor stand-in."""
    own, base = study.cases[name], study.cases[BASE, name[1]]
    error = own.scenario.hours * (own.half_rule_error - base.half_rule_error)
    is_rough = abs(error) > max(_ROUGH * abs(by_halves + error), own.noise)
    return by_halves + error if is_rough and not impacts.changed_trips(study, name) else None


def _rebound(study: StudyResult, name: CaseName) -> Rebound | None:
    fixed, reference = study.with_fixed_trips.get(name), study.cases[BASE, 0.0]
    if fixed is None or not fixed.scenario.strands_alike:
        return None
    saving, noise = reference.social_cost - fixed.social_cost, max(fixed.noise, reference.noise)
    back = study.cases[name].social_cost - fixed.social_cost
    return Rebound(fixed_trips_change=-saving, taken_back=back / saving if saving > noise else None)


def _in_a_year(study: StudyResult, name: CaseName) -> dict[str, Any]:
    settings = study.study
    hours = np.array([period.hours_a_year for period in settings.periods])
    periods = [study.periods[period.name] for period in settings.periods]
    found = np.array([benefits(one, name) for one in periods])
    benefit, of_edits = np.tensordot(hours, found, 1)

    def each(measure: Any, case: CaseName) -> Floats:
        return np.array([measure(one.cases[case]) for one in periods], float)

    revenue, km = (each(measure, name) for measure in (impacts.revenue, impacts.vehicle_km))
    other = study.compared_with(name)
    has_money = settings.costs.prices_time or not study.baseline.problem.roads.native_units
    # The time of trips that only one side has would be counted as a loss or a gain.
    has_money = has_money and not impacts.changed_trips(study, name)
    money, edit_money = (
        _known(one[IN_MONEY]) if has_money else None for one in (benefit, of_edits)
    )
    year = Year(
        benefit_money=money,
        edit_benefit=None if name[0] == BASE else _known(of_edits[IN_TIME]),
        edit_benefit_money=None if name[0] == BASE else edit_money,
        revenue_change=hours @ (revenue - each(impacts.revenue, other)),
        vehicle_km_change=_known(hours @ (km - each(impacts.vehicle_km, other))),
        noise=hours @ each(lambda result: result.noise, name),
        periods=tuple(
            InPeriod(
                name=period.name,
                hours_a_year=period.hours_a_year,
                trips=one.cases[name].trips.assigned,
                benefit=_known(own[0, IN_TIME]),
                edit_benefit=None if name[0] == BASE else _known(own[1, IN_TIME]),
                revenue=paid,
                vehicle_km=_known(driven),
            )
            for period, one, own, paid, driven in zip(
                settings.periods, periods, found, revenue, km, strict=True
            )
        ),
    )
    return {
        "benefit_a_year": _known(benefit[IN_TIME]),
        "revenue_a_year": hours @ revenue,
        "vehicle_km_a_year": _known(hours @ km),
        "year": year,
        "over_life": _over_life(study, name, year.edit_benefit_money),
    }


def _over_life(study: StudyResult, name: CaseName, a_year: float | None) -> OverLife | None:
    """Discount equal years, each at its end, to the day on which the scheme is paid for."""
    scheme = next(one for one in study.study.scenarios if one.name == name[0])
    if not scheme.is_costed:
        return None
    rate = study.study.appraisal.discount_rate
    years = float(((1 + rate) ** -np.arange(1.0, scheme.life_years + 1)).sum())
    cost = (scheme.cost or 0.0) + years * (scheme.cost_a_year or 0.0)
    if study.edit_effect(name).differs:
        a_year = None
    return OverLife(
        life_years=scheme.life_years,
        discount_rate=rate,
        present_cost=cost,
        present_benefit=None if a_year is None else years * a_year,
        benefit_cost_ratio=None if a_year is None else years * a_year / cost,
    )


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
