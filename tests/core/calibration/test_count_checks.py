"""Counts on a network that has its own capacities."""

from dataclasses import replace

import numpy as np
import pytest

from mixflow.calibration.baseline import build_problem
from mixflow.calibration.counts import load_counts
from mixflow.calibration.settings import CountSettings
from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError, MixflowWarning, collected_warnings
from mixflow.network.layout import Layout

UP, OVER = "5.0001,45.005", "5.007,45.0101"


@pytest.fixture
def load(corner, tmp_path):
    """Return each count with its number of links, and the warnings."""

    def load(*lines, roads=corner, **settings):
        (tmp_path / "counts.csv").write_text("\n".join(lines))
        how = CountSettings(file=tmp_path / "counts.csv", adjust=True, **settings)
        with collected_warnings() as warned:
            counts = load_counts(how, roads, Layout(roads), np.full(len(roads.links), np.nan))[0]
        used = counts[counts["link_id"] != ""]
        found = zip(used["count"].round(6), used["link_id"].str.count(";") + 1, strict=True)
        return list(found), " ".join(warned)

    return load


def test_the_german_federal_table_is_placed_by_its_own_headers(load):
    lines = "DZ_Nr;DTV_Kfz_MobisSo_Q;Koor_WGS84_N;Koor_WGS84_E", "1;8.000;45,005;5,0001"
    assert load(*lines, count_column="DTV_Kfz_MobisSo_Q", factor=0.1) == ([(800, 2)], "")


def test_keys_name_the_coordinates_and_the_refusal_lists_every_column(load):
    lines = ",".join([*(f"c{n}x" for n in range(25)), "ost,nord,count"]), f"{'a,' * 25}{UP},700"
    with pytest.raises(InputError, match=r"ost, nord.*counts\.x_column"):
        load(*lines)
    assert load(*lines, x_column="ost", y_column="nord") == ([(700, 2)], "")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("count", "9000"), ("all_motor_vehicles", "900"), ("volume (veh/day)", "900")),
        *(("count", "900 vpd"), ("time,count", "00:00-24:00,900")),
        ("start,end,count", "2025-03-18 00:00,2025-03-19 00:00,900"),
    ],
)
def test_a_day_is_not_fitted_as_an_hour_on_given_capacities(load, header, cell):
    with pytest.raises(InputError, match=r"whole day.*counts\.factor"):
        load(f"lon,lat,{header}", f"{UP},{cell}")
    assert load(f"lon,lat,{header}", f"{UP},{cell}", factor=0.1)[0][0][0] in (90, 900)


@pytest.mark.parametrize("capacity", [np.nan, 1.0, 99999.0])
def test_a_day_is_caught_where_capacities_say_nothing(load, corner, capacity):
    roads = replace(corner, links=corner.links.assign(capacity=capacity))
    assert load("link_id,count", "up,1800", roads=roads) == ([(1800, 1)], "")
    with pytest.raises(InputError, match="whole day"):
        load("link_id,count", "up,25000", roads=roads)


def test_a_day_on_a_quiet_road_is_caught_by_the_trips(corner, tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,trips\n1,3,100\n")
    (tmp_path / "counts.csv").write_text("link_id,count\nup,1100\n")
    counts = CountSettings(file=tmp_path / "counts.csv", adjust=True)
    with pytest.warns(MixflowWarning, match=r"11 times.*counts\.factor"):
        build_problem(corner, DemandSettings(file=tmp_path / "od.csv"), counts=counts)


def test_a_factor_on_counts_of_an_hour_is_questioned(load):
    assert "one hour already" in load("link_id,hour,count", "up,8,700", factor=0.09)[1]


def test_a_layers_flag_for_two_way_counts_both_directions(load):
    lines = "lon,lat,DIR,AADT", f"{UP},0,8000", f"{OVER},0,7000"
    for settings in ({}, {"direction_column": ""}):
        assert load(*lines, factor=0.1, **settings) == ([(800, 2), (700, 2)], "")


def test_a_site_with_only_a_zero_was_not_counted(load):
    lines = "site,lon,lat,count", f"a,{UP},800", f"b,{OVER},0"
    counts, warned = load(*lines)
    assert (counts, "Row 3" in warned, "counts.zero_count" in warned) == ([(800, 2)], True, True)
    assert load(*lines, zero_count="counted") == ([(800, 2), (0, 2)], "")


@pytest.mark.parametrize(
    ("lines", "counts"),
    [
        (("lon,lat,NB,SB", f"{UP},500,300"), [(500, 1), (300, 1)]),
        (
            ("lon,lat,dir,count", f"{UP},N,500", f"{UP},S,300", f"{UP},Total,800"),
            [(500, 1), (300, 1)],
        ),
        (("lon,lat,dir,count", f"{UP},0,500", f"{UP},1,300"), [(800, 2)]),
        (("lon,lat,dir,count", f"{UP},1,500", f"{UP},2,300", f"{UP},both,800"), [(800, 2)]),
        (("link_id,dir,count", "up,N,500", "up,S,300"), [(800, 2)]),
        (("site,lon,lat,lane,count", f"a,{UP},1,500", "b,5.00012,45.005,2,300"), [(800, 2)]),
    ],
)
def test_directions_and_detectors_count_each_vehicle_once(load, lines, counts):
    assert load(*lines)[0] == counts


def test_bad_coordinates_spoil_only_their_rows_and_all_are_listed(load):
    strays = [f"6,4{n}.5,100" for n in range(8)]
    counts, warned = load(
        "lon,lat,count", f"{UP},800", "east,45,100", "5,450,100", ",,100", *strays
    )
    assert counts == [(800, 2)]
    for cause in ('Row 3: lon is "east"', "Row 4: lon and lat", "Row 5: It has no", "Rows 6-13"):
        assert cause in warned
