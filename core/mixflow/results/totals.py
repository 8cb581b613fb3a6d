"""Working out the figures of a solved study's summary."""

import uuid
from importlib.metadata import version
from typing import Any

import pandas as pd

from mixflow.analysis.guarantees import with_elastic_demand
from mixflow.calibration.congestion import total_free_flow_time
from mixflow.calibration.validation import validation_of
from mixflow.config.edits import BASE
from mixflow.results import impacts
from mixflow.results.appraisal import appraisal
from mixflow.results.case_summary import CaseSummary, CutOff, InArea
from mixflow.results.distribution import distribution
from mixflow.results.impact_summary import Residential
from mixflow.results.shown import shown_of
from mixflow.results.sign_holds import sign_holds
from mixflow.results.street_changes import street_changes
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import (
    RESULTS_VERSION,
    DemandSummary,
    EditSummary,
    NetworkSummary,
    ScenarioSummary,
    Summary,
)
from mixflow.runner.case import CaseName


def summarise(study: StudyResult, groups: "pd.Categorical | None" = None) -> Summary:
    """Return the figures. `output` adds the words, the files and the layers."""
    settings, problem, base = study.study, study.baseline.problem, study.cases[BASE, 0.0]
    roads, counts = problem.roads, study.counts[1] if study.counts else None
    cases, shown = (
        {name: case_summary(study, name, groups) for name in study.cases},
        shown_of(study),
    )
    for name, case in cases.items():
        found = {"rank": _rank(case, list(cases.values()))}
        if (other := study.compared_with(name)) != name:
            between, holds = (study.cases[other], study.cases[name]), sign_holds(study, other, name)
            found |= street_changes(*between, holds[0], shown.busy_flow)
        cases[name] = case.updated(**found)
    empty = total_free_flow_time(
        base.scenario.network, base.scenario.demand, settings.solver.threads
    )
    extra_time = max(base.convergence.social_cost / empty - 1, 0.0) if empty else None
    return Summary(
        format_version=RESULTS_VERSION,
        mixflow_version=version("mixflow"),
        run_id=uuid.uuid4().hex,
        title=settings.title,
        social_cost_unit="file units" if roads.native_units else "vehicle-hours",
        time_unit="file units" if roads.native_units else "minutes",
        demand_estimated=problem.estimated,
        converged=all(case.converged for case in cases.values()),
        gap=settings.solver.gap,
        altruism=settings.avs.altruism,
        elasticity=settings.demand.elasticity,
        warnings=(),
        trips=base.trips,
        headline_case=list(cases).index((BASE, settings.headline_penetration)),
        cases=tuple(cases.values()),
        scenarios=tuple(
            ScenarioSummary(
                name=one.name,
                edits=tuple(EditSummary(links=links) for links in one.edited),
                periods=own.periods,
                in_study_hour=not (own.periods and settings.periods)
                or any(
                    period.name in own.periods and period.is_study_hour
                    for period in settings.periods
                ),
                guarantees=with_elastic_demand(one.guarantees, one.fleet.altruism)
                if settings.demand.elasticity
                else one.guarantees,
                curve=study.curves.get(one.name),
            )
            for one, own in zip(study.scenarios, settings.scenarios, strict=True)
        ),
        network=NetworkSummary(
            **dict(roads.facts),
            links=len(roads.links),
            drives_on=roads.drives_on,
            has_lengths=bool(roads.links["length_m"].notna().any()),
        ),
        demand=DemandSummary(**dict(problem.facts), zones=len(problem.zones)),
        counts=counts,
        trust=validation_of(problem, counts, extra_time),
        inputs=study.baseline.inputs,
        credit=roads.credit,
        study_file="",
        checksums={},
        layers=(),
        shown=shown,
    )


def _rank(case: CaseSummary, cases: list[CaseSummary]) -> int | None:
    rivals = {
        one.scenario: one.edit_benefit
        for one in cases
        if one.penetration == case.penetration and one.edit_benefit is not None
        if not (one.cut_off or one.changed_trips)
    }
    if case.scenario not in rivals or len(rivals) < 2:
        return None
    return 1 + sum(
        other > rivals[case.scenario] + case.social_cost_noise for other in rivals.values()
    )


def case_summary(
    study: StudyResult, name: CaseName, groups: "pd.Categorical | None" = None
) -> CaseSummary:
    """Return a case's figures, with its changes from the base and from its scenario without AVs."""
    result, alone, base = (study.cases[one] for one in (name, (name[0], 0.0), (BASE, name[1])))
    scenario, origins = result.scenario, result.origins
    # The slope and the paper's tests are for fixed trips.
    slopes, verdicts = (
        (None, ()) if study.study.demand.elasticity else (result.slopes, result.verdicts)
    )
    totals = {} if origins is None else origins.sum()
    effect = None if result is base else study.edit_effect(name).social_cost

    def changes(measure: Any, *keys: str) -> dict[str, Any]:
        """Give a measure of the case, and its change due to the AVs and due to the edits."""
        if (own := measure(result)) is None:
            return {}
        by_edits = None if effect is None else own - (measure(base) or 0.0)
        return dict(zip(keys, (own, own - (measure(alone) or 0.0), by_edits), strict=True))

    def mean(total: str, count: str) -> float | None:
        return float(totals[total] / totals[count]) if totals.get(count) else None

    streets = changes(
        lambda one: impacts.vehicle_km(one, impacts.RESIDENTIAL), *Residential.model_fields
    )
    in_area = changes(impacts.cost_in_area, *InArea.model_fields)
    cut = None if result is base else cut_off(study, name)
    riders = result.riders and result.riders.updated(payment=scenario.hours * result.riders.payment)
    if riders and not scenario.problem.roads.native_units:
        riders = riders.updated(
            payment_money=riders.payment * 60 / study.study.costs.minutes_per_toll
        )
    return CaseSummary(
        **dict(result.convergence.updated(social_cost=result.social_cost)),
        scenario=name[0],
        penetration=name[1],
        social_cost_change=result.social_cost - alone.social_cost,
        social_cost_noise=max(one.noise for one in (result, alone, base)),
        edit_effect=effect,
        **appraisal(study, name),
        cut_off=cut,
        trips=result.trips,
        mean_penetration=mean("trips_av", "trips_all"),
        mean_time_human=mean("time_human", "trips_human"),
        mean_time_av=mean("time_av", "trips_av"),
        av_extra_time=result.riders.payment / totals["trips_av"] if result.riders else None,
        verdicts=verdicts,
        by_road_class=impacts.by_road_class(result),
        social_cost_slope=scenario.hours * slopes.total
        if slopes and scenario.strands_alike
        else None,
        trips_differ=result.penetration > 0 and not scenario.strands_alike,
        slope_method=slopes.method if slopes else None,
        in_area=InArea(**in_area).updated(**{"edit_effect": None} if cut else {})
        if scenario.links["outside"].any()
        else None,
        **changes(impacts.vehicle_km, "vehicle_km", "vehicle_km_change", "vehicle_km_edit_effect"),
        residential=Residential(**streets) if streets else None,
        changed_trips=impacts.changed_trips(study, name),
        diversion=impacts.diversion(result),
        relocation=impacts.relocation(result),
        av_lanes=impacts.av_lane_use(study, name),
        winners=distribution(study, name, groups),
        by_class=impacts.by_class(result),
        tolls=impacts.tolls(result),
        riders=riders,
        breakdown=impacts.breakdown(study, name),
    )


def cut_off(study: StudyResult, name: CaseName) -> CutOff | None:
    """Return the trips that have a route only with a case's edits or only without, if any do."""
    found = study.edit_effect(name)
    if not found.differs:
        return None
    return CutOff(trips=found.cut_off, reconnected=found.reconnected)
