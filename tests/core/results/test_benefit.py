"""Trips that respond, against published values, the definition and cases worked by hand."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import brentq

import mixflow
from tests.small_studies import run_on, scenarios
from tests.support import shared, succeed

# By a damped outer loop round solves with fixed trips, at an elasticity of 0.5.
REFERENCE = {
    "SiouxFalls": [
        ("base", 0.5, 364_398.28, 7_556_801.6, 7_888),
        ("base", 1, 366_929.16, 7_574_069.3, 31_036),
        ("closed", 0, 337_853.61, 8_251_738.0, -1_579_126),
        ("closed", 0.3, 337_999.70, 8_320_586.3, -1_624_621),
    ],
    "Anaheim": [
        ("base", 0.5, 105_640.32, 1_423_305.8, 11_550),
        ("base", 1, 105_862.92, 1_420_710.3, 17_500),
    ],
}
CLOSED = scenarios(closed=[{"links": ["28", "43"], "close": True}])
ROAD = ["road,A,B,Road,primary,1,100,10,5000"]
"""With its 100 trips, it takes 20 minutes."""
RESPONDS = {"demand.elasticity": 0.5, "penetration": 0}


@pytest.fixture(scope="module")
def sioux_falls():
    settings = {"demand.elasticity": "short-run", "analysis.targeting": True, **CLOSED}
    return mixflow.run(
        network=shared("data/tntp/SiouxFalls"), penetration=[0.3, 0.5, 1], settings=settings
    )


def assert_meets(results, name):
    for scenario, share, trips, cost, benefit in REFERENCE[name]:
        case = results.case_record(share, scenario)
        assert (case.trips.assigned, case.social_cost) == pytest.approx((trips, cost), rel=1e-6)
        assert case.benefit == pytest.approx(benefit, rel=1e-3)
        assert case.converged
        assert case.demand_residual <= 1e-8


def test_sioux_falls_meets_the_reference(sioux_falls):
    assert_meets(sioux_falls, "SiouxFalls")


@pytest.mark.parametrize("by_segment", [False, True])
def test_anaheim_meets_the_reference_by_either_solver(by_segment, monkeypatch):
    if by_segment:
        monkeypatch.setattr(sys.modules["mixflow.solver.solve"], "MANY_PAIRS", 0)
    settings = {"demand.elasticity": 0.5}
    results = mixflow.run(
        network=shared("data/tntp/Anaheim"), penetration=[0.5, 1], settings=settings
    )
    assert_meets(results, "Anaheim")


def test_the_base_without_avs_is_that_of_fixed_trips_to_the_last_digit(sioux_falls):
    fixed = mixflow.run(network=shared("data/tntp/SiouxFalls"), penetration=0.5)
    assert fixed.case(0)["social_cost"] == sioux_falls.case(0)["social_cost"]
    assert fixed.case(0.5)["benefit"] == -fixed.case(0.5)["social_cost_change"]
    assert "demand_residual" not in fixed.case(0.5)


def test_new_trips_take_back_more_than_the_avs_save(sioux_falls):
    case = sioux_falls.case_record(0.5)
    assert case.rebound.taken_back == pytest.approx((2.42 + 1.02) / 2.42, abs=0.01)
    assert case.lines[0].index("benefit") < case.lines[0].index("Total travel time rises")
    assert "takes back more than all of that time" in " ".join(case.lines)


def test_what_takes_trips_as_fixed_says_that_it_does_not_apply(sioux_falls):
    record = sioux_falls.record
    assert record.cases[0].social_cost_slope is None
    assert "do not apply where trips respond" in " ".join(record.lines)
    assert {one.answer for case in record.cases for one in case.verdicts} == {"does not apply"}
    assert record.scenarios[0].targeting.least_share is None
    assert not {"first_avs", "capacity_value"} & {layer.kind for layer in record.layers}
    assert not record.scenarios[0].guarantees.unique_social_cost


def test_a_comparison_and_a_what_if_give_the_same_benefit(sioux_falls, tmp_path):
    totals = sioux_falls.compare(("base", 0), ("closed", 0.3)).totals
    assert totals.benefit == pytest.approx(-1_624_621, rel=1e-3)
    assert (totals.trips_added, totals.trips_drawn) == pytest.approx((0, 337_999.70 - 360_600))
    (tmp_path / "x.toml").write_text(
        '[[scenario]]\nname = "x"\nedits = [{ links = ["28", "43"], close = true }]'
    )
    found = sioux_falls.what_if(tmp_path / "x.toml", 0)
    assert found.edit_benefit == pytest.approx(-1_579_126, rel=1e-3)


def test_exported_flows_are_an_equilibrium_of_the_exported_trips(sioux_falls, tmp_path):
    for name in ("case.tntp", "flows.csv"):
        succeed("export", sioux_falls.folder, "--to", tmp_path / name, "--penetration", 0.5)
    files = [next((tmp_path / "case.tntp").glob(f"*_{kind}.tntp")) for kind in ("net", "trips")]
    command = [sys.executable, shared("tools/check_tntp.py"), *files, tmp_path / "flows.csv"]
    checked = subprocess.run([*command, "0.5"], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_the_curve_is_of_the_benefit_and_passes_through_the_cases():
    settings = {"demand.elasticity": 0.5}
    results = mixflow.run(network=shared("data/tntp/SiouxFalls"), curve=True, settings=settings)
    curve = results.record.scenarios[0].curve
    at = {point.penetration: point for point in curve.points}
    assert [at[0.5].benefit, at[1].benefit] == pytest.approx([7_888, 31_036], rel=1e-3)
    assert at[1].social_cost == pytest.approx(7_574_069.3, rel=1e-6)
    losing = [point.penetration for point in curve.points if point.benefit < -10]
    assert all(any(a <= share <= b for a, b in curve.worse_ranges) for share in losing)
    assert losing


def tolled(minutes, given=100, others=0):
    """The trips and their cost on the one road, with a toll worth some minutes."""

    def cost(trips):
        return 10 * (1 + (trips + others) / 100) + minutes

    before = cost(given) - minutes
    trips = brentq(lambda q: q - given * (cost(q) / before) ** -0.5, 1, 200)
    return trips, cost(trips)


def test_a_toll_is_a_transfer_and_travellers_gain_the_benefit_less_the_revenue(tmp_path):
    results = run_on(tmp_path, ROAD, ["A,B,100"], [{"links": "road", "toll": 2}], **RESPONDS)
    case, (trips, cost) = results.case_record(0, "x"), tolled(6)
    surplus = (100 + trips) / 2 * (20 - cost)
    assert (case.trips.assigned, case.trips.given_up) == pytest.approx((trips, 100 - trips))
    assert case.tolls.revenue == pytest.approx(2 * trips)
    assert case.benefit == pytest.approx((surplus + 6 * trips) / 60)
    assert case.winners.travellers_gain == pytest.approx(surplus / 60)
    zone = results.zones(0, "x").set_index("zone_id").loc["A"]
    assert (zone["gain_against_base"], zone["time_against_base"]) == pytest.approx(
        (surplus / 100, cost - 26)
    )
    assert (case.winners.gaining_share, case.winners.losing_share) == (0, 1)


def test_each_class_responds_to_its_own_toll_at_its_own_value_of_time(tmp_path):
    trucks = {"name": "trucks", "trips_column": "trucks", "value_of_time": 60}
    results = run_on(
        tmp_path,
        ["road,A,B,Road,primary,1,1e12,20,5000"],
        ["A,B,100,10"],
        [{"links": "road", "toll": 5}],
        columns="trips,trucks",
        vehicle_class=[trucks],
        period=[{"name": "peak", "hours_a_year": 1, "factor": 1}],
        **RESPONDS | {"demand.trips_column": "trips"},
    )
    case, cars, trucks = (
        results.case_record(0, "x"),
        100 * (35 / 20) ** -0.5,
        10 * (25 / 20) ** -0.5,
    )
    assert [own.trips for own in case.by_class.values()] == pytest.approx([cars, trucks])
    # Without congestion, the loss is half the toll on each trip that is given up.
    assert case.year.edit_benefit_money == pytest.approx(-2.5 * (110 - cars - trucks))


def test_trips_without_a_route_are_cut_off_and_not_given_up(tmp_path):
    links = [*ROAD, "lane,B,C,Lane,primary,1,1e12,5,5000"]
    edits = [{"links": "lane", "close": True}]
    case = run_on(tmp_path, links, ["A,B,60", "A,C,40"], edits, **RESPONDS).case_record(0, "x")
    trips = brentq(lambda q: q - 60 * ((10 + q / 10) / 20) ** -0.5, 1, 200)
    assert (case.cut_off.trips, case.trips.given_up) == pytest.approx((40, 0))
    assert case.benefit == pytest.approx((60 + trips) / 2 * (10 - trips / 10) / 60)


def town(edits, **settings):
    settings = {"uncertainty.runs": 0, "demand.elasticity": 1, **scenarios(x=edits), **settings}
    return mixflow.run(example=True, penetration=0, settings=settings)


def test_a_developments_own_trips_do_not_respond():
    results = town([{"develop": {"at": [-33.0, 45.0], "homes": 2000}}])
    case, zones = results.case_record(0, "x"), results.zones(0, "x")
    assert zones["trips"].iloc[-1] == pytest.approx(2000 * 0.5 * 0.75)
    assert case.changed_trips.added == pytest.approx(1000)
    assert case.trips.given_up > 1


def test_trips_from_outside_respond_less_the_longer_they_are_and_lose_no_time_outside():
    edits = [{"street": "Market Bridge", "toll": 0.5}]
    near, far = (
        town(edits, **{"demand.outside_minutes": minutes}).case_record(0, "x")
        for minutes in (0, 600)
    )
    assert far.trips.given_up < near.trips.given_up
    # Both sides of the account, which would part if time outside were counted on one.
    for case in (near, far):
        paid = case.tolls.revenue / 20
        assert case.winners.travellers_gain + paid == pytest.approx(case.benefit, rel=1e-5)
        assert abs(case.benefit) < 0.02 * case.social_cost


def test_the_range_varies_the_elasticity_and_holds_the_benefit():
    results = town([{"street": "Market Bridge", "close": True}], **{"uncertainty.runs": 4})
    case = results.case_record(0, "x")
    assert "how strongly trips respond" in results.record.sureness.varied
    assert (
        case.uncertainty.edit_benefit.least < case.edit_benefit < case.uncertainty.edit_benefit.most
    )
    assert np.ptp(case.uncertainty.benefits) > 0


def test_with_fixed_trips_a_toll_says_so_and_how_to_ask(tmp_path):
    results = run_on(tmp_path, ROAD, ["A,B,100"], [{"links": "road", "toll": 2}])
    assert any("demand.elasticity" in line for line in results.case_record(0, "x").lines)
    assert not any("demand.elasticity" in line for line in results.case_record(0).lines)


@pytest.mark.parametrize(("value", "remedy"), [(-0.5, "minus sign: 0.5"), ("medium", "short-run")])
def test_an_elasticity_that_cannot_be_is_refused_with_a_remedy(value, remedy):
    with pytest.raises(mixflow.InputError, match=remedy):
        mixflow.run(example=True, settings={"demand.elasticity": value})
