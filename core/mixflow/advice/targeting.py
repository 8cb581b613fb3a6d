"""Finding which of a scenario's trips should be AVs, and proving it by solving."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from mixflow.analysis.noise import cost_noise
from mixflow.analysis.targeting import choose_fleet, least_share
from mixflow.model import Floats, Ints
from mixflow.progress import Progress, silent
from mixflow.results.advice_summary import FleetPoint, Targeting
from mixflow.results.study_result import StudyResult
from mixflow.results.summary import Summary
from mixflow.routing import Routes, router_for
from mixflow.runner.cache_key import fingerprint
from mixflow.runner.case import Case
from mixflow.runner.tasks import Runner, Task
from mixflow.scenario.scenario import Scenario
from mixflow.solver import Equilibrium, solve

_SHARP_GAP, _SEARCH_GAP = 1e-12, 1e-5
_PARTS = {0.25: "quarter", 0.5: "half", 0.75: "three-quarters"}


@dataclass(frozen=True, eq=False)
class Targets:
    """Fleets of rising size, in the network's own units. The last gives the optimum.

    Attributes
    ----------
    cells, trips
        Each pair of zones, as origin times zones plus destination, and its trips on the roads.
    penetrations
        A row for each fleet, with a column for each of the cells.
    """

    cells: Ints
    trips: Floats
    penetrations: Floats
    costs: Floats
    even_costs: Floats
    baseline_cost: float
    optimum_cost: float
    lower_bound: float
    on_slower_routes: float | None
    gap: float


def with_targeting(
    study: StudyResult, summary: Summary, runner: Runner
) -> tuple[StudyResult, Summary, int]:
    """Add which trips of each scenario should be AVs, and count the misses of the gap."""
    tasks = {
        position: Task(
            f"Which trips of {one.name} should be AVs",
            fingerprint(Case(one, 0.0).key, not position, "targeting"),
            Targets,
            partial(find_targets, one, not position),
        )
        for position, one in enumerate(study.scenarios)
        if one.fleet.is_papers and one.strands_alike and not study.study.demand.elasticity
    }
    found = dict(zip(tasks, runner.run(list(tasks.values())), strict=True))
    scenarios = [one.updated(targeting=Targeting(least_share=None)) for one in summary.scenarios]
    tables, shares = dict(study.tables), {}
    for position, targets in found.items():
        scenario = study.scenarios[position]
        zones, stem = (
            scenario.problem.zones,
            f"targeting-scenario-{position}" if position else "targeting",
        )
        smaller = list(_PARTS.values())[: len(targets.costs) - 1]
        files = [*(f"{stem}-{word}.csv" for word in smaller), f"{stem}.csv"]
        origin, destination = np.divmod(targets.cells, len(zones))
        ids = zones["zone_id"].to_numpy(str)
        ends = pd.DataFrame({"origin": ids[origin], "destination": ids[destination]})
        tables |= {
            f: ends.assign(penetration=own)
            for f, own in zip(files, targets.penetrations, strict=True)
        }
        avs, trips = (
            pd.Series(w * targets.trips).groupby(origin).sum()
            for w in (targets.penetrations[-1], 1)
        )
        shares[scenario.name] = avs / trips
        origins = zones["name"].to_numpy()[avs[avs > 0].nlargest(3).index].tolist()
        targeting = _figures_of(targets, scenario.hours, files).updated(origins=origins)
        scenarios[position] = scenarios[position].updated(targeting=targeting)
    missed = sum(targets.gap > study.study.solver.gap for targets in found.values())
    return (
        replace(study, tables=tables, targeted_shares=shares),
        summary.updated(scenarios=scenarios),
        missed,
    )


def find_targets(
    scenario: Scenario, smaller: bool, start: Routes | None, progress: Progress
) -> tuple[Targets, None]:
    """Find the least share of a baseline's trips, and with `smaller` good parts of that fleet."""
    problem, solver = scenario.problem, scenario.study.solver
    asked, threads = min(solver.gap, 1e-8), solver.threads

    def solve_at(shares: Floats | float, routes: Routes | None, gap: float = asked) -> Equilibrium:
        return solve(
            scenario.network,
            scenario.demand,
            shares,
            gap=gap,
            altruism=scenario.fleet.altruism,
            threads=threads,
            max_iterations=min(solver.max_iterations, 200),
            start=routes,
            even_split=False,
            progress=silent,
        )

    baseline, optimum = solve_at(0.0, start), solve_at(1.0, None, _SHARP_GAP)
    cells, group = np.unique(
        problem.origin_zone * len(problem.zones) + problem.destination_zone, return_inverse=True
    )
    least = least_share(optimum, group, threads=threads, progress=progress)
    trips, fleets = np.bincount(group, optimum.assigned.sum(axis=1)).astype(float), []
    gain = 1 - optimum.social_cost / max(baseline.social_cost, 1e-300)
    rough = float(np.clip(gain * 1e-3, asked, _SEARCH_GAP))
    for part in _PARTS if smaller and least.share > 0 else ():
        shares, found = choose_fleet(
            lambda shares, routes: solve_at(shares, routes, rough),
            baseline,
            group,
            least.penetration,
            part,
        )
        fleets.append((shares, _figures(solve_at(shares[group], found.routes))))
    # From a cold start, so that the proof owes nothing to the optimum.
    fleets.append((least.penetration, _figures(solve_at(least.penetration[group], None))))
    even = [
        _figures(solve_at(float(shares @ trips / trips.sum()), baseline.routes))
        for shares, _ in fleets
    ]
    costs, even_costs = np.array([solved for _, solved in fleets]), np.array(even)
    return Targets(
        cells=cells,
        trips=trips,
        penetrations=np.array([shares for shares, _ in fleets]),
        costs=costs[:, 0],
        even_costs=even_costs[:, 0],
        baseline_cost=baseline.social_cost,
        optimum_cost=optimum.social_cost,
        lower_bound=least.lower_bound,
        on_slower_routes=_on_slower_routes(optimum, threads) if len(cells) < len(group) else None,
        gap=float(max(baseline.gap, optimum.gap, costs[:, 1].max(), even_costs[:, 1].max())),
    ), None


def _on_slower_routes(optimum: Equilibrium, threads: int | None) -> float:
    """Return the share of the trips that the solver's own routes put on one that is not fastest."""
    routes, fastest = (
        optimum.routes,
        router_for(optimum.network, optimum.demand, threads).costs(optimum.time),
    )
    is_slower = (
        routes.total(optimum.time) > (1 + max(1e-6, 10 * optimum.gap)) * fastest[routes.pair]
    )
    return float(routes.flow[is_slower].sum() / routes.flow.sum())


def _figures(solved: Equilibrium) -> tuple[float, float]:
    return solved.social_cost, solved.gap


def _figures_of(targets: Targets, hours: float, files: list[str]) -> Targeting:
    shares = targets.penetrations @ targets.trips / targets.trips.sum()
    best, share = targets.baseline_cost - targets.optimum_cost, float(shares[-1])
    fleets = tuple(
        FleetPoint(
            share=own,
            gain=hours * (targets.baseline_cost - cost),
            even_gain=hours * (targets.baseline_cost - even),
            file=name,
        )
        for own, cost, even, name in zip(
            shares, targets.costs, targets.even_costs, files, strict=True
        )
    )
    worthwhile = best > cost_noise(targets.baseline_cost, targets.gap)
    return Targeting(
        least_share=share,
        lower_bound=targets.lower_bound,
        exact=share - targets.lower_bound < 1e-3,
        optimum_gain=hours * best,
        certified=fleets[-1].gain / (hours * best) if worthwhile else None,
        trip_by_trip=targets.on_slower_routes and min(targets.on_slower_routes, share),
        fleets=fleets,
    )
