"""Where a new count would narrow the finding most.

Both the finding and each link's flow are taken as linear in the errors of the level and of each
zone's trips. A count then takes a known part off the finding's variance, and the sites are chosen
one by one for the largest part. That ranks sites well, but overstates what they take off.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from mixflow.model import Bools, Floats, Ints
from mixflow.network.classes import STREET, ranks
from mixflow.network.roads import CONNECTOR
from mixflow.network.street_names import street_labels
from mixflow.progress import Progress
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary
from mixflow.results.uncertainty_summary import CountSite
from mixflow.routing import Routes
from mixflow.runner.cache_key import fingerprint
from mixflow.runner.case import Case
from mixflow.runner.tasks import Runner, Task
from mixflow.scenario.equilibrium import equilibrium
from mixflow.solver import Equilibrium
from mixflow.uncertainty.design import LEVEL, PATTERN
from mixflow.uncertainty.samples import Samples

_COUNT_ERROR = 0.2
"""Of a count against the linear model: the day's chance, and the routes that change."""
_MOST_CANDIDATES, _SITES = 3000, 5
_SAME_STREAM = 0.995


@dataclass(frozen=True, eq=False)
class CountSites:
    """The rows of some links, the best first."""

    links: Ints


def with_count_sites(
    summary: Summary, study: StudyResult, samples: Samples, runner: Runner
) -> Summary:
    """Add where to count, if the study asks for an explanation and its trips are uncertain."""
    if not (summary.sureness and samples.one_by_one and LEVEL in samples.spreads):
        return summary
    base, counts = study.scenarios[0], study.baseline.problem.counts
    links, spreads = base.links, (samples.spreads[LEVEL], samples.spreads[PATTERN])
    allowed = (ranks(links) != STREET) & (links["road_class"] != CONNECTOR) & ~links["outside"]
    if counts is not None:
        allowed &= ~links["link_id"].isin(counts["link_id"].str.split(";").explode())
    allowed = np.append(allowed, False)[base.road_of]
    case = Case(base, study.study.headline_penetration)
    key = fingerprint(case.key, spreads, allowed, samples.gap, "count sites")
    work = partial(best_count_sites, case, spreads, allowed, samples.gap)
    (found,) = runner.run([Task("Where to count", key, CountSites, work)])
    streets = street_labels(links)
    sites = [CountSite(link_id=links["link_id"][row], street=streets[row]) for row in found.links]
    return summary.updated(sureness=summary.sureness.updated(count_sites=sites))


def best_count_sites(
    case: Case,
    spreads: tuple[float, float],
    allowed: Bools,
    gap: float,
    start: Routes | None,
    progress: Progress,
) -> tuple[CountSites, None]:
    """Choose among the `allowed` links, given the spreads of the level and of each zone's trips."""
    scenario, problem = case.scenario, case.scenario.problem

    def solved(factor: float, penetration: float, routes: Routes | None) -> Equilibrium:
        own = replace(scenario, problem=problem.with_trips(factor * problem.demand.trips))
        own = replace(own, trips={user: factor * trips for user, trips in scenario.trips.items()})
        return equilibrium(own, penetration, routes, progress, even_split=False, gap=gap)

    baseline = solved(1, 0.0, start)
    routes, flow, trips = baseline.routes, baseline.flow, problem.demand.trips
    busiest = np.argsort(-flow * allowed, kind="stable")[:_MOST_CANDIDATES]
    links = busiest[(flow * allowed)[busiest] > 0]
    # More traffic spills onto other roads, so the effect of the level is solved.
    more, less = (solved(np.exp(sign * spreads[0]), 0.0, routes).flow for sign in (1, -1))
    zones, pairs = (
        np.concatenate([problem.origin_zone, problem.destination_zone]),
        np.tile(np.arange(len(trips)), 2),
    )
    ends = sparse.csr_array(
        (np.full(len(pairs), 0.5), (pairs, zones)), (len(trips), len(problem.zones))
    )
    share, on_route = ends.T @ trips / trips.sum(), routes.flow.sum(axis=1)

    def by_pattern(by_zone: Floats) -> Floats:
        """Turn the effects of each zone's trips into those of errors that keep the total."""
        return spreads[1] * (by_zone - by_zone.sum(axis=-1, keepdims=True) * share)

    # The finding grows with the traffic on the congested roads where the AVs change the flow.
    moved = np.abs(solved(1, case.penetration, routes).flow - flow) * scenario.network.delay.slope(
        baseline.load
    )
    by_zone = ends.T @ np.bincount(routes.pair, on_route * routes.total(moved), len(trips))
    finding = np.append(spreads[0] * by_zone.sum(), by_pattern(by_zone))
    uses = sparse.csr_array(
        (np.repeat(on_route, np.diff(routes.start)), routes.links.astype(np.int32), routes.start),
        (len(on_route), len(flow)),
    )
    seen = np.column_stack(
        [(more - less)[links] / 2, by_pattern((uses[:, links].T @ ends[routes.pair]).toarray())]
    )
    return CountSites(
        links[_most_telling(seen / (_COUNT_ERROR * flow[links, None]), finding)]
    ), None


def _most_telling(seen: Floats, finding: Floats) -> list[int]:
    """Pick rows of `seen`, which hold what each error does to a count, over the count's error."""
    covariance, sizes, chosen = np.eye(len(finding)), np.linalg.norm(seen, axis=1), list[int]()
    fresh = np.ones(len(seen), np.bool_)
    while len(chosen) < _SITES:
        shared = seen @ covariance
        variance = 1 + (shared * seen).sum(axis=1)
        gain = fresh * (shared @ finding) ** 2 / variance
        if gain.max(initial=0) <= 0:
            break
        chosen.append(best := int(gain.argmax()))
        covariance -= np.outer(shared[best], shared[best]) / variance[best]
        # A second count of the same stream of traffic would only repeat the first.
        fresh &= seen @ seen[best] < _SAME_STREAM * sizes * sizes[best]
    return chosen
