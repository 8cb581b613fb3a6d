"""The world does not end at the boundary."""

import numpy as np
import pytest

import mixflow
from tests.made_maps import grid, lon_lat, road, write_map
from tests.support import shared

# A town with a road out on each side, and a hamlet that hangs on one lane.
WAYS = [
    *grid("tertiary", 5, 400),
    road("primary", "West Road", (-2000, 800), (0, 800)),
    road("primary", "East Road", (1600, 800), (3600, 800)),
    road("secondary", "North Road", (800, 1600), (800, 3600)),
    road("unclassified", "Farm Lane", (800, 0), (800, -600)),
    *grid("residential", 3, 200, (600, -1000)),
]


RULES = {
    "ban": {"ban": "all"},
    "dear": {"toll": 50},
    "cheap": {"toll": 0.1},
    "humans pay": {"toll": {"humans": 50}},
    "crawl": {"speed_kmh": 2},
    "same": {"close": False},
}


def closing(street):
    return {"name": f"no {street}", "edits": [{"street": street, "close": True}]}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    path = write_map(tmp_path_factory.mktemp("town") / "town.osm", WAYS)
    scenarios = [closing("West Road"), closing("Farm Lane")]
    scenarios += [
        {"name": name, "edits": [{"street": "West Road", **edit}]} for name, edit in RULES.items()
    ]
    return mixflow.run(
        network=path, penetration=[0.5, 1], settings={"scenario": scenarios, "uncertainty.runs": 0}
    )


def test_the_way_round_is_as_much_slower_as_observation_makes_the_map(tmp_path):
    settings = {"scenario": [closing("West Road")], "uncertainty.runs": 0}
    path = write_map(tmp_path / "town.osm", WAYS)
    usual, slow = (
        mixflow.run(network=path, penetration=0, settings=settings | more)
        for more in ({}, {"congestion.extra_time": "60%"})
    )
    least = [one.links(0, "no West Road").query("outside")["time"].min() for one in (usual, slow)]
    slower = slow.case(0)["social_cost"] / usual.case(0)["social_cost"]
    assert least[1] / least[0] == pytest.approx(slower, rel=1e-3)
    assert slower > 1.2


def test_trips_go_round_to_other_gates_at_the_stated_cost(town):
    base, closed = town.case(0), town.case(0, "no West Road")
    assert closed["trips"] == pytest.approx(base["trips"])
    assert closed["edit_effect"] > 0
    west = town.links(0).query("name == 'West Road'")["flow"].sum()
    ways = town.links(0, "no West Road").query("outside")
    assert ways["flow"].sum() == pytest.approx(west)
    assert ways["time"].to_numpy() == pytest.approx(
        5 + ways["length_m"].to_numpy() / 1000 / 40 * 60
    )
    assert closed["social_cost"] - closed["in_area"]["social_cost"] == pytest.approx(
        ways["social_cost"].sum()
    )
    assert "North Road at the north edge" in " ".join(closed["lines"])
    assert not town.links(0)["outside"].any()


@pytest.mark.parametrize("name", ["ban", "dear", "crawl"])
def test_trips_go_round_whatever_makes_that_cheaper(town, name):
    closed, case = (town.case_record(0.5, one) for one in ("no West Road", name))
    assert case.social_cost == pytest.approx(closed.social_cost, rel=1e-6)
    assert case.diversion.trips == pytest.approx(closed.diversion.trips)


def test_nobody_goes_round_for_a_trifle_and_only_those_who_pay_do(town):
    for name in ("cheap", "same"):
        assert town.case_record(0.5, name).diversion is None
        assert town.case_record(0.5, name).edit_effect == pytest.approx(0, abs=1e-4)
    west = town.links(0.5, "humans pay").query("name == 'West Road'")
    assert west["flow_human"].sum() == 0
    assert west["flow_av"].sum() == pytest.approx(
        town.links(0.5).query("name == 'West Road'")["flow_av"].sum()
    )


def test_a_way_round_that_looks_quicker_in_the_base_saves_no_time(tmp_path):
    """Two roads leave side by side, and meet only at the far end of the town."""
    ways = [
        *grid("tertiary", 3, 400),
        *(road("trunk", f"Long {y}", (-9000, y), (0, y), maxspeed=30) for y in (0, 400)),
    ]
    settings = {"scenario": [closing("Long 0")], "demand.divert_minutes": 0, "uncertainty.runs": 0}
    results = mixflow.run(
        network=write_map(tmp_path / "town.osm", ways), penetration=0, settings=settings
    )
    assert results.case_record(0, "no Long 0").diversion.trips > 0
    before, after = (results.skims(0, name) for name in ("base", "no Long 0"))
    through = before["origin"].str.startswith("gate") & before["destination"].str.startswith("gate")
    through &= before["trips_human"] > 0
    assert through.any()
    assert (after["time_human"] / before["time_human"])[through].between(1, 1.3).all()


def test_avs_save_nothing_outside(town):
    flows = [
        town.links(share, "no West Road").query("outside")["flow"].to_numpy()
        for share in (0, 0.5, 1)
    ]
    assert np.ptp(flows, axis=0).max() < 1e-9
    case = town.case(1, "no West Road")
    assert case["in_area"]["social_cost_change"] == pytest.approx(case["social_cost_change"])


def test_trips_that_truly_have_no_route_are_said_first_and_by_place(town):
    first = town.summary["lines"][0]
    assert first.startswith("In no Farm Lane")
    assert "have no route" in first
    assert " around " in first
    assert "gate " not in first
    assert town.summary["warnings"][0] == town.case(0.5, "no Farm Lane")["lines"][0] == first
    report = (town.folder / "report.html").read_text()
    assert report.index("have no route") < report.index('class="finding"')


def test_a_diverted_scenario_answers_every_question(town, tmp_path):
    name = "no West Road"
    north = town.links(0.5, name).query("name == 'North Road'").iloc[0]
    assert town.select_link([north["link_id"]], 0.5, name).pairs["flow"].sum() == pytest.approx(
        north["flow"]
    )
    assert town.skims(0, name)["trips_human"].sum() == pytest.approx(town.summary["trips"]["total"])
    town.export(tmp_path / "closed.tntp", 0, name)
    again = mixflow.run(network=tmp_path / "closed.tntp", penetration=0)
    assert again.case()["social_cost"] / 60 == pytest.approx(
        town.case(0, name)["social_cost"], rel=1e-6
    )


def test_with_the_roads_around_it_an_area_has_totals_of_its_own(tmp_path):
    path = write_map(
        tmp_path / "region.osm",
        [*grid("secondary", 9, 1000, (-3000, -3000)), *grid("residential", 5, 250)],
    )
    box = (*lon_lat(-100, -100), *lon_lat(1100, 1100))
    results = mixflow.run(network=path, bbox=box, settings={"scenario": [closing("Row 0")]})
    links, case = results.links(), results.case()
    assert case["in_area"]["social_cost"] == pytest.approx(
        links["social_cost"][~links["outside"]].sum()
    )
    assert 0 < case["in_area"]["social_cost"] < 0.5 * case["social_cost"]
    assert "outside the study area" in str(results)


def test_closing_a_motorway_in_harrisburg_loses_no_trip_and_saves_no_time():
    results = mixflow.run(
        network=shared("data/osm/harrisburg.osm.pbf"),
        penetration=0,
        gap=1e-6,
        settings={"scenario": [closing("I 283")], "uncertainty.runs": 0},
    )
    closed = results.case(0, "no I 283")
    assert closed["trips"]["unreachable"] == pytest.approx(results.summary["trips"]["unreachable"])
    assert closed["edit_effect"] > 0
