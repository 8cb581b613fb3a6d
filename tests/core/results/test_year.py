"""A year and a scheme's life, on one road whose capacity is doubled."""

import pytest
from scipy.integrate import quad

import mixflow
from tests.small_studies import run_on

ROAD = ["road,A,B,Road,primary,1,100,10,5000"]
WIDER = {"name": "x", "edits": [{"links": "road", "capacity": 200}]}
PEAK = {"name": "peak", "hours_a_year": 1000, "factor": 1}
DAY = {"name": "day", "hours_a_year": 3000, "factor": 0.5}


def saved(trips):
    """Vehicle-hours in one hour."""
    return trips * 10 * (trips / 100 - trips / 200) / 60


def widened(folder, scheme=(), **settings):
    return run_on(folder, ROAD, ["A,B,100"], scenario=[WIDER | dict(scheme)], **settings)


def test_each_period_is_solved_and_not_scaled(tmp_path):
    results = widened(tmp_path, period=[PEAK, DAY], **{"presentation.currency": "€"})
    case = results.case_record(0, "x")
    assert case.benefit_a_year == pytest.approx(1000 * saved(100) + 3000 * saved(50))
    assert case.year.benefit_money == pytest.approx(20 * case.benefit_a_year)
    assert case.vehicle_km_a_year == pytest.approx(5 * (1000 * 100 + 3000 * 50))
    assert "15,000 vehicle-hours, worth €290,000" in " ".join(case.lines)
    assert "other 4,760 hours count for nothing" in results.record.appraisal[0]
    assert results.links(0, "x")["flow"].tolist() == [100]


def test_a_period_may_have_its_own_table_and_the_classes_follow_it(tmp_path):
    (tmp_path / "pm.csv").write_text("origin,destination,trips\nA,B,30\n")
    period = {"name": "pm", "hours_a_year": 10, "file": tmp_path / "pm.csv", "factor": 2}
    results = widened(tmp_path, period=[period], vehicle_class=[{"name": "vans", "per_car": 0.5}])
    assert results.case(0, "x")["benefit_a_year"] == pytest.approx(10 * saved(90))


def test_a_toll_raises_money_only_in_its_own_periods(tmp_path):
    toll = {"edits": [{"links": "road", "toll": 2}], "periods": ["day"]}
    case = widened(tmp_path, toll, period=[PEAK, DAY]).case_record(0, "x")
    assert (case.revenue_a_year, case.benefit_a_year) == pytest.approx((2 * 50 * 3000, 0))


def test_a_cost_gives_a_ratio_over_our_usual_year(tmp_path):
    scheme = {"cost": 1e6, "cost_a_year": 1e4, "life_years": 20}
    results = widened(tmp_path, scheme, **{"appraisal.discount_rate": 0.05})
    case, annuity = results.case_record(0, "x"), 12.4622  # from a table of annuities
    a_year = 20 * (1000 * saved(100) + 3380 * saved(70) + 4380 * saved(20))
    ratio = annuity * a_year / (1e6 + annuity * 1e4)
    assert case.over_life.benefit_cost_ratio == pytest.approx(ratio, rel=1e-5)
    assert "leaves out safety, noise" in " ".join(case.lines)
    assert "our assumption" in results.record.appraisal[0]


def test_a_scheme_that_cuts_trips_off_gets_no_ratio(tmp_path):
    links = [*ROAD, "lane,B,C,Lane,primary,1,1e12,5,5000"]
    scheme = {"name": "x", "edits": [{"links": "lane", "close": True}], "cost": 1}
    case = run_on(tmp_path, links, ["A,B,60", "A,C,40"], scenario=[scheme]).case_record(0, "x")
    assert case.over_life.benefit_cost_ratio is None


def test_a_development_makes_fewer_trips_in_a_quiet_period():
    site = {"name": "x", "edits": [{"develop": {"at": [-33.0, 45.0], "homes": 2000}}]}
    settings = {"uncertainty.runs": 0, "period": [DAY], "scenario": [site]}
    results = mixflow.run(example=True, penetration=0, settings=settings)
    base, built = (results.case_record(0, name).year.periods[0].trips for name in ("base", "x"))
    assert built - base == pytest.approx(0.5 * 1000)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"period": [PEAK, PEAK]}, "one name"),
        ({"period": [DAY | {"hours_a_year": 8000}, PEAK]}, "9,000 hours"),
        ({"period": [{"name": "a", "hours_a_year": 5}]}, "needs its trips"),
        ({"period": [PEAK], "scheme": {"periods": ["nite"]}}, "The periods are: peak"),
    ],
)
def test_a_year_that_cannot_be_is_refused(tmp_path, settings, cause):
    with pytest.raises(mixflow.InputError, match=cause):
        widened(tmp_path, **settings)


@pytest.mark.parametrize(("elasticity", "toll"), [(1, 20), (0.5, 20), (1, 0.5)])
def test_a_toll_too_high_for_the_rule_of_a_half_gets_the_area_under_the_curve(
    tmp_path, elasticity, toll
):
    free = ["road,A,B,Road,primary,1,1e12,10,5000"]
    edits = [{"links": "road", "toll": toll}]
    results = run_on(tmp_path, free, ["A,B,100"], edits, **{"demand.elasticity": elasticity})
    case, minutes = results.case_record(0, "x"), 3 * toll

    def trips(cost):
        return 100 * (cost / 10) ** -elasticity

    exact = (minutes * trips(10 + minutes) - quad(trips, 10, 10 + minutes)[0]) / 60
    if toll < 1:
        assert (case.edit_benefit_exact, case.edit_benefit) == (None, pytest.approx(exact, rel=0.1))
    else:
        assert case.edit_benefit_exact == pytest.approx(exact)
        assert "area under the demand curve" in " ".join(case.lines)
        assert results.record.overview_at(0).rows[0][1].endswith("‡")


@pytest.mark.parametrize(("period", "marked"), [("day", True), ("peak", False)])
def test_a_scheme_that_is_off_in_the_hour_shown_says_so(tmp_path, period, marked):
    results = widened(tmp_path, {"periods": [period]}, period=[PEAK, DAY])
    said = " ".join(results.case_record(0, "x").lines)
    assert f"in force only in “{period}”" in said
    assert ("all the same" in said) == marked == ("§" in results.record.overview_at(0).rows[0][1])


def test_more_trips_have_no_worth_in_money(tmp_path):
    more = {"edits": [{"demand_factor": 1.2}], "cost": 1}
    case = widened(tmp_path, more, period=[PEAK]).case_record(0, "x")
    assert case.year.edit_benefit_money is None
    assert "because it adds or removes trips" in " ".join(case.lines)
