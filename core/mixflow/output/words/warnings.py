"""What a reader of a study's results must be told."""

from collections.abc import Iterator

from mixflow.config.edits import BASE
from mixflow.results.overload import hot_spots, share_overloaded
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary
from mixflow.runner.case import CaseName, case_label

_NAMED = 3


def with_warnings(summary: Summary, study: StudyResult) -> Summary:
    """Add the warnings, the gravest first, and give each case those that are about it alone."""
    found = _warnings(summary, study)
    cases = [
        case.updated(warnings=[one for one in found if _is_about(one, case.name)])
        for case in summary.cases
    ]
    return summary.updated(warnings=found, cases=cases)


def _is_about(warning: str, name: CaseName) -> bool:
    """Tell by how it starts whether a warning is about a case. The base's roads are in all."""
    starts = [
        f"{lead} {case_label(name)}{end}" for lead, end in (("In", ","), ("NOT CONVERGED:", " "))
    ]
    if name[0] != BASE:
        starts += [f"In {name[0]},", f"In {name[0]}:", f"The curve of {name[0]} keeps"]
    return warning.startswith(tuple(starts))


def _warnings(summary: Summary, study: StudyResult) -> list[str]:
    found = [*_lost_trips(summary, study), *_unconverged(summary)]
    if (share := share_overloaded(study.cases[BASE, 0.0], 3)) > 0.3:
        found.append(
            f"{share:.0%} of the travel is on roads at over three times their capacity. The trips "
            "may be for a whole day, while capacities are for an hour: set demand.factor to the "
            "peak hour's share, often about 0.1."
        )
    found += [*_hot_spots(study), *study.baseline.warnings]
    found += [
        f"The curve of {one.name} keeps the gates that trips take without AVs, so it may differ "
        "from the cases with AVs."
        for one in study.scenarios
        if one.name in study.curves and summary.scenario(one.name).diversion
        if not one.fleet.treats_avs_alike
    ]
    trips, proven = summary.trips, [one.guarantees for one in study.scenarios]
    found += [one.sentences[1] for one in proven[:1] if not one.unique_social_cost]
    if proven[0].unique_social_cost:
        found += [
            f"In {one.name}: {one.guarantees.sentences[1]}"
            for one in study.scenarios
            if not one.guarantees.unique_social_cost
        ]
    if trips.intrazonal > 0.2 * trips.total:
        share = trips.intrazonal / trips.total
        found.append(f"{share:.0%} of the trips stay within their zone, and are on no road.")
    return list(dict.fromkeys(found))


def _unconverged(summary: Summary) -> Iterator[str]:
    for case in summary.cases:
        if not case.converged:
            yield (
                f"NOT CONVERGED: {case_label(case.name)} reached a gap of {case.gap:.1e}, not "
                f"{summary.gap:g}. Do not rely on it. Raise solver.max_iterations, or accept a "
                "larger solver.gap."
            )
        elif not case.even_split and 0 < case.penetration < 1:
            yield (
                f"In {case_label(case.name)}, some routes take the same time, and it was not "
                "settled which of them the AVs use. Total traffic and times hold, but the AV share "
                "on those roads is one of several that are possible."
            )
    if missed := summary.others_missed:
        yield f"NOT CONVERGED: {missed} of the curves, repeats and trials missed the gap."


def _lost_trips(summary: Summary, study: StudyResult) -> Iterator[str]:
    for scenario, solved in zip(summary.scenarios, study.scenarios, strict=True):
        cases = summary.cases_of(scenario.name)
        if scenario.no_route:
            yield scenario.no_route
        if not solved.strands_alike:
            more = cases[-1].trips.unreachable - cases[0].trips.unreachable
            who = "one kind of vehicle" if not more else "human drivers" if more > 0 else "AVs"
            yield (
                f"In {scenario.name}, only {who} can reach some zones. Its cases carry different "
                "trips, so their social costs do not compare, and it has no slope and no curve."
            )


def no_route(study: StudyResult, name: CaseName) -> str | None:
    """Say which trips of a case have no route, unless there are none or they are the base's."""
    result, is_base = study.cases[name], name[0] == BASE
    lost, stranded = result.trips.unreachable, result.stranded
    if not (lost if is_base else study.edit_effect(name).cut_off):
        return None
    names = result.scenario.problem.zones["name"].to_numpy()
    by_pair = stranded.set_index(["origin", "destination"])["trips"]
    if not is_base:
        before = study.cases[BASE, name[1]].stranded.set_index(["origin", "destination"])["trips"]
        by_pair = by_pair.sub(before, fill_value=0.0)
    largest = "; ".join(
        f"{names[origin]} to {names[destination]} ({trips:,.1f})"
        for (origin, destination), trips in by_pair[by_pair > 0].nlargest(_NAMED).items()
    )
    where = name[0] if result.scenario.strands_alike else case_label(name)
    share = f"{lost / result.trips.total:.0%}" if lost > 0.01 * result.trips.total else "under 1%"
    return (
        f"In {where}, {lost:,.1f} trips have no route and are left out ({share} of all). Their "
        "time is missing, not saved, and the roads that they would use look emptier than they "
        f"would be. The largest pairs: {largest}."
    )


def _hot_spots(study: StudyResult) -> Iterator[str]:
    """Name the few overloaded links that carry much of a scenario's delay, if there are such."""
    named: set[str] = set()
    for name in (one.name for one in study.scenarios):
        own = hot_spots(study.cases[name, 0.0])
        if named >= set(own["link_id"][:_NAMED]):
            continue
        named |= set(own["link_id"])
        fullest = own["fullness"].groupby(own["street"], sort=False)
        listed = ", ".join(
            f"{street} ({most:.1f} times its capacity)"
            for street, most in fullest.max()[:5].items()
        )
        subject = (
            "one overloaded link carries" if len(own) == 1 else f"{len(own)} overloaded links carry"
        )
        yield (
            f"In {name}, {subject} {own['share'].sum():.0%} of all delay: {listed}. The findings "
            "lean on those, so check their lanes and capacities."
        )
