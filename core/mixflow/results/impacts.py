"""What a case means beyond its total travel time: for distance, classes, tolls, lanes and gates."""

from typing import Any

import numpy as np
import pandas as pd

from mixflow.config.edits import BASE
from mixflow.network.roads import CONNECTOR, shown_classes
from mixflow.results import impact_summary as records
from mixflow.results.study_result import StudyResult
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import IN_TIME, CaseResult
from mixflow.scenario.detours import OUTSIDE
from mixflow.scenario.elasticity import trip_response
from mixflow.scenario.relocation import PARKING

RESIDENTIAL = ("residential", "living_street")


def vehicle_km(result: CaseResult, road_classes: tuple[str, ...] = ()) -> float | None:
    """Return the distance driven on some classes of road or on all, if those have lengths."""
    links = result.scenario.links
    length_m = links["length_m"]
    if road_classes:
        length_m = length_m.where(links["road_class"].str.casefold().isin(road_classes))
    return None if length_m.isna().all() else float(result.flow @ length_m.fillna(0.0) / 1000)


def cost_in_area(result: CaseResult) -> float:
    """Return the time spent on the roads within the study area."""
    return float(result.link_cost[~result.scenario.links["outside"].to_numpy(bool)].sum())


def by_road_class(result: CaseResult) -> dict[str, records.Travel]:
    """Return the travel on each class of road, the most used first."""
    scenario, columns = result.scenario, {}
    km = scenario.links["length_m"].to_numpy(float) / 1000
    for side, own in (("human", ~scenario.fleet.is_av), ("av", scenario.fleet.is_av)):
        flow = result.segment_flow[:, own].sum(axis=1)
        columns[f"vehicle_hours_{side}"] = scenario.hours * scenario.by_road(flow * result.time)
        columns[f"vehicle_km_{side}"] = km * scenario.by_road(flow)
    totals = pd.DataFrame(columns).groupby(shown_classes(scenario.links).replace("", "unclassed"))
    table = totals.sum(min_count=1).sort_values("vehicle_hours_human", ascending=False)
    order = [*table.index.drop(CONNECTOR, errors="ignore"), *table.index.intersection([CONNECTOR])]
    return {
        name: records.Travel(**{key: None if np.isnan(sum_) else sum_ for key, sum_ in row.items()})
        for name, row in table.loc[order].to_dict("index").items()
    }


def by_class(result: CaseResult) -> dict[str, records.ClassFigures]:
    """Return the travel of each of the study's classes, if it has several."""
    scenario, figures = result.scenario, {}
    km, groups = scenario.links["length_m"].to_numpy(float) / 1000, scenario.fleet.groups
    for name, own in groups.items() if len(groups) > 1 else ():
        flow, trips = result.segment_flow[:, own].sum(axis=1), result.segment_trips[own].sum()
        figures[name] = records.ClassFigures(
            trips=trips,
            social_cost=scenario.hours * flow @ result.time,
            mean_time=flow @ result.time / trips if trips else None,
            vehicle_km=None if np.isnan(km).all() else np.nansum(scenario.by_road(flow) * km),
        )
    return figures


def tolls(result: CaseResult) -> records.Tolls | None:
    """Return what each class pays, if any link has a toll that counts."""
    fleet = result.scenario.fleet
    if not any(one.toll.any() for one in fleet.segments):
        return None
    flows = zip(result.segment_flow.T, fleet.segments, strict=True)
    paid = np.array([(flow * one.toll).sum() for flow, one in flows])
    return records.Tolls(
        revenue=paid.sum(), by_class={name: paid[own].sum() for name, own in fleet.groups.items()}
    )


def revenue(result: CaseResult) -> float:
    """Return the tolls that all classes pay."""
    return found.revenue if (found := tolls(result)) else 0.0


def changed_trips(study: StudyResult, name: CaseName) -> records.ChangedTrips | None:
    """Keep what happens to the base's trips apart from the time of trips that it lacks."""
    after, before = study.cases[name], study.cases[BASE, name[1]]
    made = np.bincount(after.scenario.source_pair, after.scenario.demand.trips) > 0
    made[: len(study.baseline.problem.demand.trips)] |= study.baseline.problem.demand.trips > 0
    if np.allclose(after.scenario.base_share[made], 1.0, rtol=1e-9, atol=0):
        return None
    zones = study.edit_effect(name).zones
    zones = pd.DataFrame() if zones is None else zones.dropna()
    hours = after.scenario.hours * zones["trips"] if len(zones) else None
    return records.ChangedTrips(
        added=after.trips.as_given - before.trips.as_given,
        effect_on_base_trips=None if hours is None else hours @ zones["change"],
        time_of_base_trips=None if hours is None else hours @ zones["before"],
    )


def av_lane_use(study: StudyResult, name: CaseName) -> records.AvLaneUse | None:
    """Return how a case's lanes for AVs are used, if their roads have traffic."""
    result, links = study.cases[name], study.cases[name].scenario.links
    is_open = ~links["closed"].to_numpy(bool)[result.scenario.av_lanes[0]]
    roads, lanes = (rows[is_open] for rows in result.scenario.av_lanes)
    own = links.iloc[roads]
    length, capacity = own["length_m"].fillna(1.0).to_numpy(), own["capacity"].to_numpy()
    if not name[1] or not result.flow[roads] @ length:
        return None
    in_lanes, reserved = result.segment_flow[lanes].sum(axis=1), own["av_lanes"] / own["lanes"]
    return records.AvLaneUse(
        share_of_traffic=in_lanes @ length / (result.flow[roads] @ length),
        share_of_capacity=np.average(reserved, weights=capacity * length),
        time_saved=1 - result.time[lanes].sum() / max(result.time[roads].sum(), 1e-300),
        **_when_it_pays(study, name[0]),
    )


def _when_it_pays(study: StudyResult, scenario: str) -> dict[str, Any]:
    """Find the penetrations at which a scenario beats the base, if several were solved."""
    shares = np.array(study.study.penetrations)
    pairs = [(study.cases[BASE, one], study.cases[scenario, one]) for one in shares]
    trips = np.array([[(c.trips.as_given, c.trips.unreachable) for c in own] for own in pairs])
    if len(shares) < 3 or np.abs(trips[:, 0] - trips[:, 1]).max() > 1e-6 * trips.max():
        return {}
    effect = np.array([b.net_cost[IN_TIME] - a.net_cost[IN_TIME] for a, b in pairs])
    noise = [max(a.noise, b.noise) for a, b in pairs]
    if not (pays := effect < -np.array(noise)).any():
        return {"pays_at": ()}
    first = int(pays.argmax())
    low, high, cost = shares[max(first - 1, 0)], shares[first], max(effect[first - 1], 0.0)
    pays_from = low + (high - low) * cost / (cost - effect[first])
    return {"pays_from": pays_from, "pays_at": shares[pays].tolist()}


def diversion(result: CaseResult) -> records.Diversion | None:
    """Return how many trips go round outside, by which gates, and at what cost."""
    if (found := _moved(result, OUTSIDE)) is None:
        return None
    ways, problem = found[0], result.scenario.problem
    zones = zip(problem.access, problem.zones["name"], problem.zones["gate"], strict=True)
    name_of = {nodes[0]: name for nodes, name, gate in zones if gate}
    taken = ways["to_node"].where(ways["to_node"].isin(name_of), ways["from_node"]).map(name_of)
    gates = ways["flow"].groupby(taken).sum().nlargest(2).index
    return records.Diversion(trips=found[1], mean_minutes=found[2], gates=tuple(gates))


def relocation(result: CaseResult) -> records.Relocation | None:
    """Return how many trips start or end at the nearest open street, and how far that is."""
    found = _moved(result, PARKING)
    return found and records.Relocation(trips=found[1], mean_minutes=found[2])


def _moved(result: CaseResult, kind: str) -> tuple[pd.DataFrame, float, float] | None:
    """Return the added links of a kind that are used, their trips, and those trips' mean time."""
    scenario, demand = result.scenario, result.scenario.problem.demand
    ways = scenario.links.assign(flow=result.flow)
    ways = ways[(ways["road_class"] == CONNECTOR) & ways["link_id"].str.startswith(kind)]
    ways = ways[ways["flow"] > 0]
    if ways.empty:
        return None
    added = np.arange(demand.pair_count) >= len(scenario.base_share)
    # Such a link's far end is a node that no road touches.
    roads = scenario.links.loc[scenario.links["road_class"] != CONNECTOR, ["from_node", "to_node"]]
    far = list({*ways["from_node"], *ways["to_node"]}.difference(roads.to_numpy().ravel()))
    moved = added & (np.isin(demand.origin, far) | np.isin(demand.destination, far))
    given = np.column_stack([one.trips[moved] for one in scenario.classes(result.penetration)])
    trips = float(
        (given * trip_response(scenario, result.penetration, result.time)[0][moved]).sum()
    )
    # A network that was exported from a scenario has such links, but no trip was moved to them.
    return (ways, trips, float(ways["flow"] @ ways["free_flow_time"]) / trips) if trips else None


def breakdown(study: StudyResult, name: CaseName) -> records.Breakdown | None:
    """Return the headline's change by cause, if the study asks for it."""
    if (steps := study.steps) is None or name != (BASE, study.study.headline_penetration):
        return None
    hours = study.cases[name].scenario.hours
    after = study.with_fixed_trips.get(name, study.cases[name]).social_cost
    # A cause that is absent gets no part, not even the error of a gap.
    closer = after if study.study.avs.behaviour.trip_factor == 1 else hours * steps.closer
    routed = closer if steps.routed == steps.closer else hours * steps.routed
    return records.Breakdown(
        routing=routed - study.cases[BASE, 0.0].social_cost,
        following=closer - routed,
        added_travel=after - closer,
        response=study.cases[name].social_cost - after,
        cancelling_trip_factor=steps.cancelling_factor,
    )
