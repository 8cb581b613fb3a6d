"""The links, zones and routes of a solved case as tables, in final units."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from mixflow.model import Floats
from mixflow.network.roads import shown_classes
from mixflow.results.study_result import StudyResult
from mixflow.runner.case import CaseName
from mixflow.runner.case_result import CaseResult

FIXED_FIELDS = ("link_id", "from_node", "to_node", "name", "road_class", "osm_ways", "length_m")
"""The fields of a link that are the same in every scenario that has it."""
SUPPLY_FIELDS = ["lanes", "speed_kmh", "capacity", "free_flow_time", "toll", "assumed", "av_only"]
SUPPLY_FIELDS += ["closed", "junction", "outside"]
"""Those that only an edit changes."""


def fixed_fields(links: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the fields that no edit changes, and the lines, as a map shows them."""
    return links[[*FIXED_FIELDS, "geometry"]].assign(road_class=shown_classes(links))


def link_traffic(result: CaseResult, *, with_lanes: bool) -> gpd.GeoDataFrame:
    """Return the fields that need no other case. A road with AV lanes is one row."""
    scenario, links, flow = result.scenario, result.scenario.links, result.flow
    by_segment, groups = scenario.by_road(result.segment_flow), scenario.fleet.groups
    flow_av, (roads, lanes) = by_segment[:, scenario.fleet.is_av].sum(axis=1), scenario.av_lanes
    time, in_lanes = result.time[: len(links)].copy(), result.segment_flow[lanes].sum(axis=1)
    time[roads] += np.nan_to_num(ratio(in_lanes, flow[roads])) * (result.time[lanes] - time[roads])
    table = fixed_fields(links).join(links[SUPPLY_FIELDS])
    table = table.assign(
        running_kmh=ratio(
            0.06 * links["length_m"], links["free_flow_time"] - links["signal_delay"]
        ),
        flow=flow,
        flow_human=by_segment[:, ~scenario.fleet.is_av].sum(axis=1),
        flow_av=flow_av,
        **{
            f"flow_of_{n}": by_segment[:, own].sum(axis=1)
            for n, own in groups.items()
            if len(groups) > 1
        },
        av_share=ratio(flow_av, flow),
        time=time,
        volume_capacity=ratio(scenario.by_road(result.load), links["capacity"].to_numpy(float)),
        social_cost=result.link_cost,
    )
    if with_lanes:
        parts = {"flow_av_lanes": in_lanes, "time_av_lanes": result.time[lanes]}
        parts = {**parts, "time_other_lanes": result.time[roads]}
        table = table.assign(av_lanes=links["av_lanes"]).join(pd.DataFrame(parts, roads))
    return table


def link_values(study: StudyResult, name: CaseName) -> gpd.GeoDataFrame:
    """Return a case's links, with their changes from the same scenario without AVs."""
    result, baseline = study.cases[name], study.cases[name[0], 0.0]
    links, every = result.scenario.links, [one.links for one in study.scenarios]
    table = link_traffic(result, with_lanes=any(own["av_lanes"].any() for own in every))
    change = result.flow - on_links_of(result, baseline, baseline.flow)
    table.insert(list(table).index("social_cost"), "flow_change", change)
    table["social_cost_change"] = result.link_cost - on_links_of(
        result, baseline, baseline.link_cost
    )
    if baseline.slopes and not study.study.demand.elasticity:
        value = on_links_of(result, baseline, baseline.slopes.by_capacity)
        table["capacity_value"] = -result.scenario.hours * value
    if any(own["fixed_load"].any() for own in every):
        table["fixed_load"] = links["fixed_load"]
    return table.assign(social_cost_change_per_km=per_km(table["social_cost_change"], links))


def on_links_of(result: CaseResult, other: CaseResult, values: Floats) -> Floats:
    """Align values of another case's links with this case's, by id. A link that it lacks has 0."""
    if other.scenario is result.scenario:
        return values
    ids = [one.scenario.links["link_id"] for one in (other, result)]
    return pd.Series(values, ids[0]).reindex(ids[1], fill_value=0.0).to_numpy()


def moved_by_avs(result: CaseResult, baseline: CaseResult) -> Floats:
    """Return how far each road's flow, load or flow in AV lanes moves. Any changes its time."""

    def traffic(case: CaseResult) -> list[Floats]:
        flow = case.segment_flow.sum(axis=1)[: len(case.flow)]
        return [case.flow, case.flow - flow, case.scenario.by_road(case.load)]

    before = [on_links_of(result, baseline, values) for values in traffic(baseline)]
    return np.asarray(np.abs(np.subtract(traffic(result), before)).max(axis=0))


def zone_values(study: StudyResult, name: CaseName) -> gpd.GeoDataFrame:
    """Return the trips from each zone, their mean times, and how those change."""
    result, baseline = study.cases[name], study.cases[name[0], 0.0]
    after, before, edits = result.origins, baseline.origins, study.edit_effect(name).zones
    if after is None or before is None or edits is None:
        raise LookupError("The case was not solved in full")
    slopes, change = np.full(len(after), np.nan), mean_times(after) - mean_times(before)
    if study.study.demand.elasticity:  # The mean would change with the mix of trips too.
        change = mean_times(after, "usual") - mean_times(before, "usual")
    elif baseline.slopes and result.scenario.strands_alike:
        slopes = baseline.slopes.by_zone
    table = result.scenario.problem.zones[["zone_id", "name", "geometry"]].reset_index(drop=True)
    table = table.assign(
        trips=after["trips_all"],
        mean_time=mean_times(after),
        mean_time_human=mean_times(after, "human"),
        mean_time_av=mean_times(after, "av"),
        mean_time_change=change,
        time_against_base=edits["change"],
        gain_against_base=edits["gain"],
        social_cost_slope=result.scenario.hours * slopes,
        first_av_effect=ratio(slopes, before["trips_all"]),
    )
    if study.targeted_shares:
        table["targeted_share"] = study.targeted_shares.get(name[0], np.nan)
    return table


def mean_times(origins: pd.DataFrame, of: str = "all") -> Floats:
    """Return the mean time of some of the trips from each zone."""
    return ratio(origins[f"time_{of}"], origins[f"trips_{of}"]).to_numpy()


def route_values(study: StudyResult) -> pd.DataFrame | None:
    """Return the routes that the study asked for, of all cases."""
    tables = []
    for (scenario, penetration), result in study.cases.items():
        if (routes := result.routes) is not None:
            origin, destination = result.scenario.problem.zone_ids_of(routes["pair"].to_numpy())
            names = {"scenario": scenario, "penetration": penetration}
            ends = pd.DataFrame(names | {"origin": origin, "destination": destination})
            tables.append(ends.join(routes.drop(columns="pair")))
    return pd.concat(tables, ignore_index=True) if tables else None


def ratio(part: Any, whole: Any) -> Any:
    """Divide, with NaN where the whole is 0 or unknown."""
    return part / np.where(whole > 0, whole, np.nan)


def per_km(values: Any, links: pd.DataFrame) -> Any:
    """Spread values over the links' lengths. Where no link has a length, leave them whole."""
    length_m = links["length_m"]
    return ratio(values, length_m / 1000) if length_m.notna().any() else values
