"""The baseline in other hours of the year."""

from dataclasses import replace

from mixflow.config.appraisal import PeriodSettings
from mixflow.errors import warn
from mixflow.scenario.baseline import Baseline
from mixflow.scenario.class_trips import with_other_cars

_MOST_FACTOR = 1.5


def in_period(baseline: Baseline, period: PeriodSettings) -> Baseline:
    """Return the baseline with a period's trips, and with the scenarios in force then."""
    problem, study = baseline.problem, baseline.study
    if period.has_table:
        problem = with_other_cars(problem, period, study.vehicle_class, study.demand)
        if problem.facts.adjusted:
            warn(f"The table of the period {period.name} is used as given, not fitted to counts.")
    elif period.factor != 1:
        problem = problem.with_trips(problem.demand.trips * (period.factor or 1.0))
    factor = float(problem.demand.trips.sum() / baseline.problem.demand.trips.sum())
    if period.has_table and factor > _MOST_FACTOR:
        warn(
            f"The period {period.name} has {factor:.1f} times the trips of the study's own hour. "
            "Its table must be of one hour: if it is of several, set the period's factor."
        )
    in_force = tuple(one for one in study.scenario if not one.periods or period.name in one.periods)
    return replace(baseline, problem=problem, period_factor=factor).with_settings(scenario=in_force)
