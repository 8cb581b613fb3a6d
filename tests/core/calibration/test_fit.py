from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import mixflow
from mixflow.calibration.baseline import build_problem
from mixflow.calibration.baseline_solver import BaselineSolver
from mixflow.calibration.counts import load_counts
from mixflow.calibration.fit import Fitter
from mixflow.calibration.goodness import fit_to_counts
from mixflow.calibration.settings import CountSettings
from mixflow.calibration.trip_bounds import TripBounds
from mixflow.demand.facts import Survey
from mixflow.demand.settings import DemandSettings
from mixflow.formats.load import load_roads
from mixflow.network.costs import build_network
from mixflow.network.settings import CostSettings, NetworkSettings, TypicalFlows
from mixflow.solver import solve
from tests.support import shared


def adjusted_to(problem, tmp_path, rows, counts, held_out):
    ids = problem.roads.links["link_id"][rows]
    pd.DataFrame({"link_id": ids, "count": counts}).to_csv(tmp_path / "counts.csv")
    settings = CountSettings(
        file=tmp_path / "counts.csv", adjust=True, held_out=held_out, zero_count="counted"
    )
    counted = replace(problem, counts=load_counts(settings, problem.roads, None, None)[0])
    return Fitter(BaselineSolver(CostSettings()), None, None).to_counts(
        counted, 0.3, by_typical=False
    )


def public(name):
    folder = shared(f"data/tntp/{name}")
    roads = load_roads(NetworkSettings(file=folder))
    return build_problem(roads, DemandSettings(), network_file=folder), build_network(roads)


def test_adjusting_brings_a_disturbed_matrix_back_toward_the_true_flows(tmp_path):
    problem, network = public("Anaheim")
    true, random = solve(network, problem.demand).flow, np.random.default_rng(1)
    by_zone = random.lognormal(0, 0.3, (2, 38))
    noise = 0.9 * by_zone[0][problem.origin_zone] * by_zone[1][problem.destination_zone]
    disturbed = replace(problem, demand=replace(problem.demand, trips=problem.demand.trips * noise))
    counted = random.choice(len(true), 200, replace=False)
    adjusted = adjusted_to(disturbed, tmp_path, counted, true[counted], 0.2)
    before, after = (solve(network, case.demand).flow for case in (disturbed, adjusted))
    errors = [np.sqrt(np.mean((flow - true) ** 2)) for flow in (before, after)]
    fits = [fit_to_counts(adjusted.counts, problem.roads, flow)[1] for flow in (before, after)]
    assert errors[1] < 0.5 * errors[0]
    assert fits[1].held_out.rmse < 0.5 * fits[0].held_out.rmse
    assert fits[1].used.ratio == pytest.approx(1, abs=0.01)
    assert np.corrcoef(adjusted.demand.trips, disturbed.demand.trips)[0, 1] > 0.9


@pytest.mark.parametrize("seed", range(6))
def test_no_counts_however_wild_make_the_fit_worse_or_a_trip_vanish(seed, tmp_path):
    (problem, network), random = public("SiouxFalls"), np.random.default_rng(seed)
    before, rows = (
        solve(network, problem.demand).flow,
        random.choice(76, 1 + 10 * seed, replace=False),
    )
    counts = (
        before[rows]
        * random.lognormal(0, 0.3 * (seed % 3), len(rows))
        * (random.random(len(rows)) > 0.1 * (seed % 2))
    )
    adjusted = adjusted_to(problem, tmp_path, rows, counts, 0)
    after = solve(network, adjusted.demand).flow
    assert np.linalg.norm(after[rows] - counts) <= np.linalg.norm(before[rows] - counts)
    assert (adjusted.demand.trips > 0).all()
    assert adjusted.roads.links["capacity"].equals(problem.roads.links["capacity"])


def test_a_days_census_trips_come_to_the_level_of_the_peak_counts():
    folder = shared("data/counts/wight")
    files = {
        "network": folder / "wight.osm.pbf",
        "demand": folder / "od_census2011.csv",
        "zones": folder / "zones.geojson",
    }
    settings = {"counts.file": folder / "counts.csv", "counts.held_out": 0}
    before, after = (
        mixflow.run(**files, penetration=0, settings=settings | {"counts.adjust": adjust}).summary[
            "counts"
        ]["used"]
        for adjust in (False, True)
    )
    assert after["rmse"] < 0.8 * before["rmse"]
    assert after["ratio"] == pytest.approx(1, abs=0.02)


def test_a_count_above_the_assumed_capacity_corrects_it(tmp_path):
    (tmp_path / "counts.csv").write_text("lon,lat,direction,count\n-33.01902,45.0005,N,1500\n")
    settings = {"counts.file": tmp_path / "counts.csv", "counts.adjust": True}
    results = mixflow.run(example=True, penetration=0, settings=settings)
    bridges = results.links().query("name == 'Mill Bridge'")
    (bridge,) = (
        row
        for _, row in bridges.iterrows()
        if row.geometry.coords[0][1] < row.geometry.coords[-1][1]
    )
    assert bridge["capacity"] > 1500
    assert bridge["flow"] == pytest.approx(1500, rel=0.05)
    assert results.summary["counts"]["used"]["ratio"] == pytest.approx(1, abs=0.02)
    assert "capacity" in results.summary["demand"]["assumptions"][-1]


@pytest.mark.parametrize("lane_flow", [0.3, 3.0])
def test_odd_typical_flows_do_not_bend_the_trips_of_the_residents(lane_flow):
    flows = TypicalFlows(**{kind: lane_flow * flow for kind, flow in TypicalFlows()})
    roads = load_roads(NetworkSettings(example=True))
    problem = build_problem(roads, DemandSettings(), lane_flows=flows)
    within = problem.demand.trips[problem.gates_met == 0].sum()
    assert 0.5 < within / problem.facts.survey.within < 2


def test_the_penalty_on_trips_has_the_slope_that_differences_give():
    kind, km = np.array([0, 0, 1, 2]), np.array([1.0, 2.0, 5.0, 9.0])
    survey = Survey(residents=1000, within=100, mean_km=4, crossing=20)
    bounds, trips = TripBounds(survey, kind == 0, kind == 1, km, 3.0), np.array([9.0, 4, 80, 7])
    slope = approx_fprime(trips, lambda trips: bounds.penalty(trips)[0])
    assert bounds.penalty(trips)[1] == pytest.approx(slope, rel=1e-4, abs=1e-9)
    assert replace(bounds, km=km + 2).penalty(np.array([50.0, 50, 20, 7]))[0] == 0
