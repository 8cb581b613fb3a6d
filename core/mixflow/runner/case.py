"""Solving one case, and reducing it to what a study keeps. This is what a worker runs."""

from dataclasses import dataclass, replace
from enum import IntEnum
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mixflow.analysis.curve import Curve, curve
from mixflow.analysis.sensitivity import sensitivity
from mixflow.analysis.verdicts import Verdict, verdicts
from mixflow.model import Floats, Ids
from mixflow.progress import Event, Progress
from mixflow.routing import Routes
from mixflow.runner.cache_key import fingerprint
from mixflow.runner.case_result import CaseResult, Convergence, Riders, Slopes, Trips, origin_totals
from mixflow.runner.elastic_curve import elastic_curve
from mixflow.runner.pair_times import pair_times
from mixflow.scenario.elasticity import half_rule_error, trip_response
from mixflow.scenario.equilibrium import equilibrium, gap_to_ask
from mixflow.scenario.scenario import Scenario
from mixflow.solver import Equilibrium, solve
from mixflow.solver.mix import has_unique_totals

CaseName = tuple[str, float]
"""A scenario and a penetration."""
MOST_LINKS_TESTED = 1000
"""Up to this many links, a case solves its baseline again for the improvement test."""
_NOTICED = 1e-3
"""A route that costs under this share of its time more than the best is as good."""
_keys: WeakKeyDictionary[Scenario, str] = WeakKeyDictionary()


class Detail(IntEnum):
    """How much is found of a case."""

    SAMPLE = 1
    """Its flows and its zones' times, without the even split."""
    FLOWS = 2
    """Its total flows, as exactly as in full, and with the even split only where they need it."""
    FULL = 3


def case_label(name: CaseName) -> str:
    """Name a case in a message."""
    return f"{name[0]} at {100 * name[1]:g}% AVs"


@dataclass(frozen=True, eq=False)
class Case:
    """A scenario, with its detours, at one penetration."""

    scenario: Scenario
    penetration: float

    @property
    def name(self) -> CaseName:
        """The scenario's name and the penetration."""
        return self.scenario.name, self.penetration

    @property
    def key(self) -> str:
        """The fingerprint of all that its result depends on."""
        own, problem = self.scenario, self.scenario.problem
        if own not in _keys:
            _keys[own] = fingerprint(
                *(
                    own.network,
                    own.demand,
                    own.fleet,
                    own.study.solver,
                    own.links["link_id"].to_numpy(str),
                ),
                *(problem.origin_zone, problem.destination_zone, len(problem.zones)),
                *(own.source_pair, own.base_share, own.own_shares, own.listed_pairs),
            )
        if not own.responds(self.penetration):
            return fingerprint(_keys[own], self.penetration)
        settings = own.study.demand
        outside = settings.outside_minutes * problem.gates_met
        return fingerprint(
            _keys[own], self.penetration, settings.elasticity, outside, own.reference
        )

    def solve(
        self, detail: Detail, start: Routes | None, progress: Progress
    ) -> tuple[CaseResult, Routes]:
        """Solve the case, and find as much as `detail` asks."""
        scenario, share, gap = self.scenario, self.penetration, self.scenario.study.solver.gap
        is_plain = detail == Detail.FLOWS and self._has_plain_totals()
        responds = scenario.responds(share)
        solved = equilibrium(
            scenario,
            share,
            start,
            progress,
            even_split=detail >= Detail.FLOWS and not is_plain,
            gap=max(gap / 100, min(gap, 1e-12))
            if is_plain and not responds
            else gap,  # as the split would sharpen it
        )
        result = self._reduced(replace(solved, converged=solved.converged or solved.gap <= gap))
        if detail != Detail.FLOWS:
            pairs = pair_times(scenario, share, solved.flow_by_class, riders=detail == Detail.FULL)
            origins = origin_totals(scenario, pairs)
            result = replace(result, origins=origins, riders=_riders(pairs.sacrifice))
        if detail == Detail.SAMPLE:
            result = result.rounded()
        if detail == Detail.FULL:
            progress(Event("analyse", "Analysing", 1.0))
            result = replace(
                result,
                slopes=None if share or responds else self._slopes(solved),
                verdicts=() if responds else self._verdicts(solved),
                routes=self._routes(solved) if len(scenario.listed_pairs) else None,
                response=_response(solved) if responds else None,
            )
        return result, solved.routes

    def trace_curve(self, _: Routes | None, progress: Progress) -> tuple[Curve, None]:
        """Trace the social cost over all penetrations."""
        own, solver = self.scenario, self.scenario.study.solver
        if own.study.demand.elasticity:
            return elastic_curve(own, progress), None
        traced = curve(
            own.network,
            own.demand,
            altruism=own.fleet.altruism,
            gap=gap_to_ask(own.fleet, solver.gap),
            threads=solver.threads,
            scale=own.hours,
            classes_at=own.classes_at,
            progress=progress,
        )
        return traced, None

    def _has_plain_totals(self) -> bool:
        network, fleet = self.scenario.network, self.scenario.fleet
        busiest = np.full(network.link_count, self.scenario.demand.trips.sum())
        return fleet.is_papers and fleet.treats_avs_alike and has_unique_totals(network, busiest)

    def _reduced(self, solved: Equilibrium) -> CaseResult:
        fleet, problem = self.scenario.fleet, self.scenario.problem
        # Added travel that has no route is not made.
        lost = solved.unreachable_by_class @ (1 / np.where(fleet.is_av, fleet.trip_factor, 1.0))
        rows = np.flatnonzero(lost)
        ends = {"origin": problem.origin_zone[rows], "destination": problem.destination_zone[rows]}
        assigned, within = float(solved.assigned.sum()), solved.intrazonal_trips
        total, is_given = assigned + within + lost.sum(), fleet.trip_factor == 1
        drawn: Floats = np.zeros((0, len(fleet.segments)))
        worth, error = drawn, 0.0
        if self.scenario.responds(self.penetration):
            factor, worth = trip_response(self.scenario, self.penetration, solved.time)
            given = np.column_stack([one.trips for one in solved.classes])
            given = given * (solved.assigned_by_class > 0)
            drawn, is_given = given * (factor - 1), False
            error = half_rule_error(self.scenario, self.penetration, given, factor)
        return CaseResult(
            Convergence.model_validate(solved, from_attributes=True),
            Trips(
                total=float(solved.demand.trips.sum() if is_given else total),
                assigned=assigned,
                intrazonal=within,
                unreachable=float(lost.sum()),
                given_up=abs(float(drawn.clip(max=0).sum())),
                drawn=float(drawn.clip(min=0).sum()),
            ),
            solved.flow_by_class,
            solved.time,
            solved.load,
            solved.assigned_by_class.sum(axis=0),
            (drawn * worth).sum(axis=0),
            pd.DataFrame(ends | {"trips": lost[rows]}).groupby(list(ends), as_index=False).sum(),
            half_rule_error=error,
        )

    def _slopes(self, baseline: Equilibrium) -> Slopes:
        own, problem = self.scenario, self.scenario.problem
        found = sensitivity(baseline, threads=own.study.solver.threads, classes_at=own.classes_at)
        by_zone = np.bincount(problem.origin_zone, found.by_pair, len(problem.zones)).astype(float)
        # More capacity goes to a road's AV lanes and its other lanes in proportion.
        (roads, lanes), part = own.av_lanes, np.ones(own.network.link_count)
        part[lanes] = (own.links["av_lanes"] / own.links["lanes"]).to_numpy()[roads]
        part[roads] -= part[lanes]
        by_capacity = own.by_road(part * found.by_capacity)
        if own.fleet.avs_are_drivers:
            return Slopes(0.0, found.method, np.zeros(len(by_zone)), by_capacity)
        return Slopes(found.slope, found.method, by_zone, by_capacity)

    def _link_ids(self) -> Ids:
        return np.append(self.scenario.links["link_id"].to_numpy(str), "")[self.scenario.road_of]

    def _verdicts(self, solved: Equilibrium) -> tuple[Verdict, ...]:
        own = self.scenario
        if self.penetration == 0:
            found = verdicts(solved, None, self._link_ids())
            return tuple(verdict for verdict in found if verdict.test != "improvement")
        if not own.fleet.is_papers or own.network.link_count > MOST_LINKS_TESTED:
            return ()
        baseline = solve(
            own.network, own.demand, altruism=solved.altruism, gap=own.study.solver.gap
        )
        found = verdicts(baseline, solved, self._link_ids())
        return tuple(verdict for verdict in found if verdict.test == "improvement")

    def _routes(self, solved: Equilibrium) -> pd.DataFrame:
        from mixflow.analysis.route_table import route_table  # NetworkX is slow to load

        own, ids = self.scenario, self._link_ids()
        table = route_table(solved, np.flatnonzero(np.isin(own.source_pair, own.listed_pairs)))
        columns = {
            name: table.columns()[name]
            for name in ("pair", "flow", "flow_human", "flow_av", "time")
        }
        for side, first in (("human", 0), ("av", int(own.fleet.is_av.argmax()))):
            deterrent = np.broadcast_to(own.fleet.segments[first].deterrent, len(ids))
            unreal = [deterrent[list(run)].sum() for run in table.links]
            columns[f"cost_{side}"] = table.columns()[f"cost_{side}"] - unreal
        links = [";".join(filter(None, ids[list(run)])) for run in table.links]
        return pd.DataFrame(columns | {"links": links})


def _response(solved: Equilibrium) -> Floats:
    made = solved.assigned_by_class
    given = (np.column_stack([one.trips for one in solved.classes]) * (made > 0)).sum(axis=1)
    return np.divide(made.sum(axis=1), given, out=np.ones(len(given)), where=given > 0)


def _riders(sacrifice: Floats) -> Riders | None:
    if not len(sacrifice):
        return None
    trips, extra, time = sacrifice.T
    loses = extra > _NOTICED * time
    lost, weights = np.append(0.0, extra[loses]), np.append(trips[~loses].sum(), trips[loses])
    quantiles = np.quantile(lost, [0.5, 0.9, 0.99], weights=weights, method="inverted_cdf")
    return Riders(
        no_longer=float(weights[0] / trips.sum()),
        **dict(zip(("median", "nine_in_ten", "ninety_nine_in_hundred"), quantiles, strict=True)),
        payment=float(trips @ extra) * loses.any(),
    )
