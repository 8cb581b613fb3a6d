"""Giving a study's figures their sentences."""

from dataclasses import replace

from mixflow.analysis.verdicts import Verdict
from mixflow.config.edits import BASE
from mixflow.network.street_names import link_names
from mixflow.output.words import appraisal, impacts, vehicles
from mixflow.output.words.advice import advice_in_words, targeting_in_words
from mixflow.output.words.edits import edit_in_words
from mixflow.output.words.numbers import units_of
from mixflow.output.words.overview import overviews
from mixflow.output.words.places import streets_in_words
from mixflow.output.words.rewording import in_own_units, reworded
from mixflow.output.words.run import with_lines
from mixflow.output.words.uncertainty import uncertainty_in_words
from mixflow.output.words.validation import counts_in_words, validation_in_words
from mixflow.output.words.warnings import no_route, with_warnings
from mixflow.results.case_summary import CaseSummary
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import ScenarioSummary, Summary
from mixflow.results.what_if import WhatIf
from mixflow.runner.case import MOST_LINKS_TESTED


def in_words(summary: Summary, study: StudyResult) -> Summary:
    """Return a summary with all its sentences, lines and warnings."""
    summary = summary.updated(
        vehicles=vehicles.vehicles_in_words(study.study, study.baseline.problem.roads.links),
        appraisal=[
            *appraisal.response_in_words(study.study, study.baseline.problem.zones["gate"].any()),
            *appraisal.periods_in_words(study.study, summary),
        ],
        cases=[_case(case, summary, study) for case in summary.cases],
        counts=summary.counts and counts_in_words(summary.counts),
    )
    summary = summary.updated(
        scenarios=[_scenario(one, summary, study) for one in summary.scenarios],
        trust=summary.trust and validation_in_words(summary.trust, summary),
        sureness=summary.sureness and uncertainty_in_words(summary.sureness, summary),
    )
    advice = summary.advice and advice_in_words(summary.advice, summary, study)
    summary = with_warnings(summary.updated(advice=advice, overviews=overviews(summary)), study)
    return reworded(with_lines(summary), lambda sentence: in_own_units(sentence, summary))


def what_if_in_words(found: WhatIf, study: StudyResult) -> WhatIf:
    """Return a what-if with its sentences."""
    return replace(
        found,
        no_route=no_route(study, (found.scenario, found.penetration)),
        **impacts.trips_in_words(found, study.study.solver.gap),
    )


def _case(case: CaseSummary, summary: Summary, study: StudyResult) -> CaseSummary:
    settings = study.study
    case = case.updated(
        **impacts.trips_in_words(case, case.gap),
        no_route=no_route(study, case.name),
        av_lanes=case.av_lanes and impacts.av_lanes_in_words(case.av_lanes, settings.penetrations),
        winners=case.winners and impacts.distribution_in_words(case.winners, case, summary),
        tolls=case.tolls and vehicles.tolls_in_words(case.tolls, case, summary, settings.costs),
        riders=case.riders and vehicles.riders_in_words(case.riders, case, summary),
        breakdown=case.breakdown and vehicles.breakdown_in_words(case.breakdown, case, summary),
    )
    own = next(one for one in settings.scenarios if one.name == case.scenario)
    is_base = case.scenario == BASE
    findings = [
        *(moved.sentence for moved in (case.diversion, case.relocation) if moved),
        *appraisal.limits_in_words(case, summary),
        *streets_in_words(case, units_of(summary).flow),
        *(case.winners.sentences if case.winners else ()),
        *impacts.distance_in_words(case, of_edits=not is_base),
        *([case.av_lanes.sentence] if case.av_lanes else ()),
        *appraisal.rebound_in_words(case, summary),
        *appraisal.year_in_words(case, summary),
        *appraisal.fixed_trips_in_words(settings, own),
        *(case.breakdown.sentences if case.breakdown and not case.trips_differ else ()),
    ]
    notes = [
        *findings[bool(case.diversion) + bool(case.relocation) :],
        *(vehicles.behaviour_in_words(settings.avs) if case.penetration else ()),
        *vehicles.classes_in_words(case, summary),
        *([case.tolls.sentence] if case.tolls else ()),
        *(() if is_base else impacts.distance_in_words(case, of_edits=False)),
    ]
    if case.penetration and not case.verdicts:
        reason = "the vehicles are not those of the paper's model"
        if summary.elasticity:
            reason = "the trips respond to their cost"
        elif study.cases[case.name].scenario.fleet.is_papers:
            reason = f"the network has over {MOST_LINKS_TESTED:,} links"
        said = (
            f"The improvement test does not apply, because {reason}. The solved change in social "
            "cost gives the answer instead."
        )
        case = case.updated(verdicts=[Verdict("improvement", "does not apply", said, {})])
    return case.updated(notes=notes, findings=findings)


def _scenario(scenario: ScenarioSummary, summary: Summary, study: StudyResult) -> ScenarioSummary:
    settings = next(one for one in study.study.scenarios if one.name == scenario.name)
    links, cases = study.cases[scenario.name, 0.0].scenario.links, summary.cases_of(scenario.name)
    names = link_names(links).set_axis(links["link_id"]) if scenario.name != BASE else None
    in_miles = units_of(summary).distance == "miles"
    lost = (
        case.no_route
        for case in sorted(cases, key=lambda case: case.penetration != summary.headline.penetration)
    )
    return scenario.updated(
        edits=[
            done.updated(sentence=edit_in_words(edit, done.links, names, in_miles=in_miles))
            for edit, done in zip(settings.edits, scenario.edits, strict=True)
        ],
        curve=replace(curve, sentences=tuple(appraisal.elastic_curve_in_words(curve)))
        if (curve := scenario.curve) and summary.elasticity
        else curve,
        no_route=next(filter(None, lost), None),
        diversion=next(filter(None, (case.diversion for case in cases)), None),
        targeting=scenario.targeting and targeting_in_words(scenario.targeting, cases[0]),
    )
