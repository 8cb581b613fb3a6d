from dataclasses import replace
from functools import cache

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mixflow
from mixflow.calibration.baseline import build_problem
from mixflow.calibration.baseline_solver import BaselineSolver
from mixflow.calibration.congestion import fit_congestion
from mixflow.calibration.settings import CongestionSettings
from mixflow.config.file import load_study, study_text
from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError, MixflowWarning
from mixflow.formats.load import load_roads
from mixflow.model import BPR
from mixflow.network.costs import build_network
from mixflow.network.settings import CostSettings, NetworkSettings
from mixflow.solver import solve
from tests.small_studies import run_on
from tests.support import shared

STEEPER = 1.8


@pytest.fixture(scope="module")
def town():
    roads = replace(load_roads(NetworkSettings(example=True)), banned_turns=())
    return build_problem(roads, DemandSettings(factor=1.4))


def truth(problem, slower=1.0):
    """The town with more delay than the model assumes, and perhaps slower empty roads."""
    network = build_network(problem.roads)
    usual = network.delay
    coefficient = STEEPER * usual.coefficient / slower
    delay = BPR(slower * usual.free_flow_time, usual.capacity, coefficient, usual.power)
    return solve(replace(network, delay=delay), problem.demand)


def fastest(problem, minutes):
    graph, links = nx.MultiDiGraph(), problem.roads.links
    graph.add_weighted_edges_from(zip(links["from_node"], links["to_node"], minutes, strict=True))
    tree = cache(lambda start: nx.single_source_dijkstra_path_length(graph, start))
    return lambda start, end: tree(start)[end]


def write_journeys(problem, solved, path, with_night):
    peak, night = fastest(problem, solved.time), fastest(problem, solved.network.delay.base)
    points, random = problem.roads.nodes.geometry, np.random.default_rng(0)
    rows = [
        {
            "from_lon": points[a].x,
            "from_lat": points[a].y,
            "to_lon": points[b].x,
            "to_lat": points[b].y,
            "minutes": peak(a, b),
            "night_minutes": night(a, b),
        }
        for a, b in random.choice(points.index, (80, 2), replace=False)
    ]
    pd.DataFrame(rows).drop(columns=[] if with_night else "night_minutes").to_csv(path, index=False)
    return path


def fitted(problem, **settings):
    return fit_congestion(problem, CongestionSettings(**settings), BaselineSolver(CostSettings()))


def test_one_figure_recovers_the_true_delay_and_changes_no_trip(town):
    true = truth(town)
    night, demand = fastest(town, true.network.delay.base), town.demand
    total = sum(
        trips * night(a, b)
        for a, b, trips in zip(demand.origin, demand.destination, demand.trips, strict=True)
    )
    found = fitted(town, extra_time=f"{100 * (true.social_cost / total - 1)}%")
    assert found.roads.delay_factor == pytest.approx(STEEPER, rel=0.01)
    assert found.demand is demand
    with_avs = [
        solve(network, demand, 0.5).social_cost
        for network in (true.network, build_network(found.roads))
    ]
    assert with_avs[1] == pytest.approx(with_avs[0], rel=2e-3)


def test_journeys_recover_the_true_delay(town, tmp_path):
    true = truth(town)
    found = fitted(town, file=write_journeys(town, true, tmp_path / "times.csv", True))
    fit = found.facts.congestion
    factor = np.average(fit.delay_factor * found.roads.links["delay_scale"], weights=true.flow)
    assert 0.9 < np.log(factor) / np.log(STEEPER) < 1  # the penalty holds it back
    assert fit.journeys_held_out.ratio == pytest.approx(1, abs=0.01)
    assert (fit.journeys_used.count, fit.journeys_held_out.count, fit.journeys_met) == (64, 16, 1)


def test_journeys_at_night_tell_slow_roads_from_delay(town, tmp_path):
    true = truth(town, slower=1.2)
    found = fitted(town, file=write_journeys(town, true, tmp_path / "times.csv", True), held_out=0)
    empty = [roads.links["free_flow_time"] @ true.flow for roads in (town.roads, found.roads)]
    assert empty[1] / empty[0] == pytest.approx(1.2, rel=0.005)
    again = solve(build_network(found.roads), town.demand)
    assert again.social_cost == pytest.approx(true.social_cost, rel=0.01)


def test_link_speeds_tell_waits_from_running_speeds_and_from_delay(town, tmp_path):
    links = town.roads.links
    waiting = links.assign(free_flow_time=links["free_flow_time"] + 0.6 * links["signal_delay"])
    waiting["signal_delay"] *= 1.6
    true = solve(build_network(replace(town.roads, links=waiting, delay_factor=1.4)), town.demand)
    miles = 60 * links["length_m"] / 1609.344
    speeds = {"speed (mph)": miles / true.time, "night_mph": miles / waiting["free_flow_time"]}
    links[["link_id"]].assign(**speeds).to_csv(tmp_path / "speeds.csv", index=False)
    found = fitted(town, speeds=tmp_path / "speeds.csv")
    fit = found.facts.congestion
    delay = np.average(fit.delay_factor * found.roads.links["delay_scale"], weights=true.flow)
    assert (fit.speed_factor, fit.wait_factor, delay) == pytest.approx((1, 1.6, 1.4), rel=0.02)
    assert fit.speeds_held_out.met == 1


def test_delay_is_raised_where_it_was_observed_to_be_higher(town, tmp_path):
    links = town.roads.links
    x = links.geometry.bounds["minx"]
    jammed = replace(town.roads, links=links.assign(delay_scale=np.where(x > -33, 2.0, 1.0)))
    true = solve(build_network(jammed), town.demand)
    speeds = links[["link_id"]].assign(peak_kmh=0.06 * links["length_m"] / true.time)
    speeds.to_csv(tmp_path / "speeds.csv", index=False)
    found = fitted(town, speeds=tmp_path / "speeds.csv").roads
    factor = found.delay_factor * found.links["delay_scale"]
    west, east = (np.average(factor[s], weights=true.flow[s]) for s in (x < -33.008, x > -32.992))
    assert (west, east) == pytest.approx((1, 2), rel=0.15)


def test_speeds_without_a_unit_are_refused_and_odd_ones_are_left_out(town, tmp_path):
    path, ids = tmp_path / "speeds.csv", town.roads.links["link_id"][:4].tolist()
    pd.DataFrame({"link_id": [*ids, "no"], "speed": [20, 0, 25, 999, 20]}).to_csv(path, index=False)
    with pytest.raises(InputError, match="speed_unit"):
        fitted(town, speeds=path)
    with pytest.warns(MixflowWarning, match="3 of 5 speeds.*Row 3.*Row 5.*Row 6"):
        assert fitted(town, speeds=path, speed_unit="mph").facts.congestion.speeds_used.count == 2


def test_a_few_odd_journeys_do_not_run_away_with_the_fit(town, tmp_path):
    path = write_journeys(town, truth(town), tmp_path / "times.csv", False)
    table = pd.read_csv(path)[:3]
    table.assign(minutes=3 * table["minutes"]).to_csv(path, index=False)
    fit = fitted(town, file=path).facts.congestion
    assert 0.5 < fit.speed_factor < 1 < fit.delay_factor < 2
    assert fit.journeys_met == 0


def test_the_fit_does_not_see_the_journeys_that_are_held_out(town, tmp_path):
    path = write_journeys(town, truth(town), tmp_path / "times.csv", False)
    first, table = fitted(town, file=path), pd.read_csv(path)
    table.loc[first.times["held_out"], "minutes"] *= 2
    table.to_csv(path, index=False)
    second = fitted(town, file=path)
    assert second.roads.delay_factor == first.roads.delay_factor
    assert second.facts.congestion.journeys_held_out.ratio == pytest.approx(0.5, rel=0.05)


def test_journeys_that_cannot_be_right_are_left_out_or_refused(town, tmp_path):
    path = write_journeys(town, truth(town), tmp_path / "times.csv", False)
    table = pd.read_csv(path)
    table.assign(from_lon=table["from_lon"].mask(table.index == 0, 5.0)).to_csv(path, index=False)
    with pytest.warns(MixflowWarning, match="1 of 80 journeys.*Row 2"):
        assert fitted(town, file=path).facts.congestion.journeys == 79
    for factor in (60, 1 / 60):
        table.assign(minutes=factor * table["minutes"]).to_csv(path, index=False)
        with pytest.raises(InputError, match="in minutes"):
            fitted(town, file=path)


def test_times_that_the_fit_cannot_reach_or_that_are_swapped_do_not_pass_in_silence(town, tmp_path):
    path = write_journeys(town, truth(town), tmp_path / "times.csv", True)
    table = pd.read_csv(path)
    table.rename(columns={"minutes": "night_minutes", "night_minutes": "minutes"}).to_csv(
        path, index=False
    )
    with pytest.raises(InputError, match="swapped"):
        fitted(town, file=path)
    table.assign(minutes=4 * table["minutes"])[:12].drop(columns="night_minutes").to_csv(
        path, index=False
    )
    with pytest.warns(MixflowWarning, match="did not reach the observed journeys"):
        fitted(town, file=path)


def test_a_run_draws_the_journeys_and_its_range_is_narrower_for_them(town, tmp_path):
    path = write_journeys(town, truth(town), tmp_path / "times.csv", True)
    usual, told = (mixflow.run(example=True, settings=s) for s in ({}, {"congestion.file": path}))
    layer = gpd.read_file(told.folder / "results.gpkg", layer="times")
    assert layer["minutes"].tolist() == pytest.approx(pd.read_csv(path)["minutes"].tolist())
    assert "16 journeys that were held out" in str(told)
    assert "No times were observed here" in str(usual)
    doubt = [np.log(one.record.cases[0].uncertainty.social_costs).std() for one in (usual, told)]
    assert doubt[1] < doubt[0]


def test_a_figure_is_a_share_or_a_percentage_and_survives_the_study_file(tmp_path):
    with pytest.raises(InputError, match="30%"):
        load_study(None, {"congestion.extra_time": "1.3"})
    study = load_study(None, {"congestion.extra_time": "130%"})
    (tmp_path / "study.toml").write_text(study_text(study, tmp_path))
    assert load_study(tmp_path / "study.toml").congestion.extra_time == pytest.approx(1.3)


@pytest.mark.parametrize("function", ["bpr", "conical", "akcelik"])
def test_a_run_has_the_delay_that_was_asked_for(function):
    settings = {"congestion.extra_time": 0.3, "costs.function": function, "demand.zone_count": 8}
    summary = mixflow.run(example=True, penetration=0, settings=settings).summary
    assert summary["trust"]["extra_time"] == pytest.approx(0.3, abs=0.002)


def test_a_few_overloaded_links_that_carry_the_delay_are_named():
    narrow = {
        "name": "narrow",
        "edits": [
            {
                "street": ["Market Bridge", "Mill Bridge", "Station Bridge", "Alder Viaduct"],
                "capacity": 250,
            }
        ],
    }
    warnings = mixflow.run(example=True, penetration=0, settings={"scenario": [narrow]}).summary[
        "warnings"
    ]
    (said,) = [warning for warning in warnings if "of all delay" in warning]
    assert said.startswith("In narrow")
    assert "Market Bridge (" in said
    calm = mixflow.run(network=shared("data/tntp/Winnipeg"), penetration=0).summary["warnings"]
    assert not any("of all delay" in warning for warning in calm)


def test_journeys_over_all_the_roads_are_met_and_missed_nights_are_named(tmp_path):
    (tmp_path / "times.csv").write_text("from_node,to_node,minutes,night_minutes\nA,B,15,10\n")
    road, settings = (
        ["road,A,B,Road,primary,1,1e12,10,5000"],
        {"congestion.file": tmp_path / "times.csv"},
    )
    record = run_on(tmp_path, road, ["A,B,100"], **settings).record
    # The road has no delay, so one of the two times must be missed.
    assert any("The fit did not reach" in warning for warning in record.warnings)
    (tmp_path / "times.csv").write_text("from_node,to_node,travel_time\nA,B,00:15:00\n")
    record = run_on(tmp_path, road, ["A,B,100"], **settings).record
    assert record.cases[0].social_cost == pytest.approx(100 * 15 / 60, rel=0.01)
