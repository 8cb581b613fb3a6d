import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import mixflow
from mixflow.calibration.baseline import build_problem
from mixflow.demand.gravity import balance
from mixflow.demand.settings import DemandSettings
from mixflow.demand.spread import spread_trips
from mixflow.errors import InputError, MixflowWarning
from mixflow.formats.load import load_roads
from mixflow.network.settings import NetworkSettings
from tests.support import shared


@pytest.fixture(scope="module")
def town():
    return load_roads(NetworkSettings(example=True))


def zone_files(folder, shapes, crs=4326, table=",30,10,20\n30,,600,\n10,50,9,\n20,,,\n"):
    zones = gpd.GeoDataFrame({"taz": [10.0, 20.0, 30.0]}, geometry=shapes, crs=4326)
    zones.to_crs(crs).to_file(folder / "zones.gpkg")
    (folder / "od.csv").write_text(table)
    return {"file": folder / "od.csv", "zones": folder / "zones.gpkg"}


BOXES = [shapely.box(x, 45.002, x + 0.012, 45.012) for x in (-33.02, -33.006, -32.992)]


def test_zones_match_by_id_in_any_crs_and_spread_over_their_own_junctions(town, tmp_path):
    problem = build_problem(town, DemandSettings(**zone_files(tmp_path, BOXES), factor=0.5))
    from_30 = problem.zones["zone_id"].to_numpy()[problem.origin_zone] == "30"
    assert problem.demand.trips[from_30].sum() == pytest.approx(300)
    starts = town.nodes.geometry[np.unique(problem.demand.origin[from_30])]
    assert len(starts) >= 3
    assert starts.within(BOXES[2]).all()
    in_feet = zone_files(tmp_path, BOXES, "+proj=utm +zone=25 +datum=WGS84 +units=ft")
    assert np.array_equal(
        build_problem(town, DemandSettings(**in_feet, factor=0.5)).demand.origin,
        problem.demand.origin,
    )


def test_a_zone_without_roads_joins_the_nearest_with_a_warning(town, tmp_path):
    bow_tie = shapely.Polygon([(-33.02, 45), (-33.01, 45.01), (-33.01, 45), (-33.02, 45.01)])
    files = zone_files(tmp_path, [bow_tie, BOXES[1], shapely.Point(-32.9, 45)])
    with pytest.warns(MixflowWarning, match=r"far from the nearest road.*30 \("):
        assert build_problem(town, DemandSettings(**files)).demand.trips.sum() == pytest.approx(659)


def test_zones_far_away_or_missing_are_refused(town, tmp_path):
    swapped = [shapely.transform(box, lambda xy: xy[:, ::-1]) for box in BOXES]
    with pytest.raises(InputError, match="swapped"):
        build_problem(town, DemandSettings(**zone_files(tmp_path, swapped)))
    files = zone_files(tmp_path, BOXES, table="from,to,trips\n10,20,5\n10,99,7\n")
    with pytest.raises(InputError, match=r"99.*drop_unknown_zones"):
        build_problem(town, DemandSettings(**files))
    with pytest.warns(MixflowWarning, match="7.0 trips were left out"):
        build_problem(town, DemandSettings(**files, drop_unknown_zones=True))


def test_a_large_pair_uses_every_pair_of_junctions_once():
    access = [np.array(list("abcd")), np.array(list("uvwxyz"))]
    demand, _, _ = spread_trips(np.array([0]), np.array([1]), np.array([240.0]), access)
    assert len(set(zip(demand.origin, demand.destination, strict=True))) == 24
    assert demand.trips == pytest.approx(10)


def test_gravity_meets_both_margins():
    random = np.random.default_rng(0)
    leaving, arriving = random.random((2, 9))
    trips = balance(random.random((9, 9)) * (1 - np.eye(9)), leaving, arriving)
    assert trips.sum(axis=1) == pytest.approx(leaving)
    assert trips.sum(axis=0) == pytest.approx(arriving * leaving.sum() / arriving.sum(), rel=1e-5)


def test_estimated_trips_avoid_motorways_and_jam_no_street_where_they_start():
    roads = load_roads(NetworkSettings(file=shared("data/osm/harrisburg.osm.pbf")))
    problem = build_problem(roads, DemandSettings(zone_count=60))
    inner = ~problem.zones["zone_id"].str.startswith("gate")
    assert inner.sum() == 60
    junctions = np.concatenate(problem.access[:60])
    beside = roads.links["from_node"].isin(junctions) | roads.links["to_node"].isin(junctions)
    assert not roads.links["road_class"][beside].str.contains("motorway").any()
    starting = pd.Series(problem.demand.trips).groupby(problem.demand.origin).sum()[junctions]
    room = roads.links.groupby("from_node")["capacity"].sum()[junctions]
    assert (starting / room).max() < 0.5
    assert (
        problem.demand.trips[(problem.origin_zone >= 60) & (problem.destination_zone >= 60)].sum()
        > 500
    )


def test_porto_alegre_from_its_grid_and_again_from_its_tntp_export(tmp_path):
    grid = shared("data/osm/poa_hexgrid.csv")
    settings = {
        "demand.activity": grid,
        "demand.zone_count": 40,
        "demand.gate_load": 0,
        "demand.trips_per_resident": 0.1,
        "uncertainty.runs": 0,
    }
    first = mixflow.run(network=shared("data/osm/poa.osm.pbf"), settings=settings, gap=1e-10)
    assert first.summary["demand_estimated"]
    assert first.summary["trips"]["total"] == pytest.approx(
        0.1 * pd.read_csv(grid)["population"].sum(), rel=0.01
    )
    first.export(tmp_path / "poa.tntp")
    again = mixflow.run(network=tmp_path / "poa.tntp", gap=1e-10)
    assert (again.cases["social_cost"] / 60).tolist() == pytest.approx(
        first.cases["social_cost"].tolist(), rel=1e-8
    )


def test_a_gmns_export_solves_alike_with_its_banned_turns(tmp_path):
    first = mixflow.run(network=shared("data/osm/moscow.osm.gz"), gap=1e-10)
    first.export(tmp_path / "moscow.gmns")
    again = mixflow.run(network=tmp_path / "moscow.gmns", gap=1e-10)
    assert again.cases["social_cost"].tolist() == pytest.approx(
        first.cases["social_cost"].tolist(), rel=1e-7
    )


def test_edinburgh_needs_its_column_named_and_then_runs():
    folder = shared("data/od/edinburgh")
    files = {
        "network": folder / "road_network.geojson",
        "zones": folder / "zones.geojson",
        "demand": folder / "od.csv",
    }
    with pytest.raises(InputError, match=r"car_driver.*demand\.trips_column"):
        mixflow.run(**files)
    summary = mixflow.run(**files, settings={"demand.trips_column": "car_driver"}).summary
    table = pd.read_csv(folder / "od.csv")
    between = table["car_driver"][table["geo_code1"] != table["geo_code2"]].sum()
    assert (summary["trips"]["total"], summary["trips"]["assigned"]) == pytest.approx(
        (table["car_driver"].sum(), between)
    )
    assert not summary["demand_estimated"]


def test_lima_runs_from_gmns():
    summary = mixflow.run(network=shared("data/gmns/Lima")).summary
    assert summary["trips"]["total"] == pytest.approx(
        pd.read_csv(shared("data/gmns/Lima/demand.csv"))["total"].sum()
    )
    assert any("length_unit" in warning for warning in summary["warnings"])
