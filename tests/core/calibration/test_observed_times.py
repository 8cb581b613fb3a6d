"""Reading journeys and link speeds. The empty roads take 3.3 minutes from node 1 to node 3."""

import geopandas as gpd
import pytest

from mixflow.calibration import travel_times
from mixflow.calibration.baseline import build_problem
from mixflow.calibration.journeys import read_journeys
from mixflow.calibration.link_speeds import read_link_speeds
from mixflow.calibration.settings import CongestionSettings, CountSettings
from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError, collected_warnings
from mixflow.network.costs import build_network
from mixflow.output.maps.times import write_times

ENDS, TRIP = "from_lon,from_lat,to_lon,to_lat", "5,45,5.014,45.01"


@pytest.fixture
def journeys(corner, tmp_path):
    def journeys(*lines, **settings):
        (tmp_path / "times.csv").write_text("\n".join(lines))
        how = CongestionSettings(file=tmp_path / "times.csv", **settings)
        with collected_warnings() as warned:
            table = read_journeys(how, corner, build_network(corner)).table
        return table["minutes"].round(9).tolist(), " ".join(warned)

    return journeys


@pytest.fixture
def speeds(corner, tmp_path):
    def speeds(*lines, **settings):
        (tmp_path / "speeds.csv").write_text("\n".join(lines))
        with collected_warnings() as warned:
            found = read_link_speeds(
                tmp_path / "speeds.csv", CongestionSettings(**settings), corner
            )
        return found.table["kmh"].round(1).tolist(), " ".join(warned)

    return speeds


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("travel_time", cell) for cell in ("00:04:30", "4.5 min", "270s", "4m 30s", "PT4M30S")),
        *(("travel_time_s", "270"), ("Duration (h)", "0.075"), ("seconds", "270")),
        *(("minutes", "4:30"), ("peak_minutes", "4.5")),
    ],
)
def test_a_time_has_its_unit_in_the_header_or_the_cell(journeys, header, cell):
    assert journeys(f"{ENDS},{header}", f"{TRIP},{cell}") == ([4.5], "")


def test_keys_name_the_columns_and_the_unit_of_journeys(journeys):
    keys = dict(zip(("from_x", "from_y", "to_x", "to_y", "time"), "abcde", strict=True))
    settings = {f"{key}_column": name for key, name in keys.items()}
    assert journeys("a,b,c,d,e", f"{TRIP},270", time_unit="s", **settings) == ([4.5], "")
    with pytest.raises(InputError, match=r"4:30.*congestion\.time_unit"):
        journeys("a,b,c,d,e", f"{TRIP},4:30", **settings)


def test_each_bad_journey_has_its_own_cause(journeys):
    bad = [f"{TRIP},-4", f"{TRIP},slow", f"{TRIP},", "6,45,5,45,4", "5,45,,,4", "5,45,5,45,4"]
    minutes, warned = journeys(f"{ENDS},minutes", *bad, f"{TRIP},90", f"{TRIP},4", f"{TRIP},5")
    assert minutes == [4, 5]
    causes = (
        '"-4"',
        '"slow"',
        "no time",
        "start is over",
        "end has no",
        "one junction",
        "10 times",
    )
    for cause, said in zip(causes, warned.split("Row ")[1:], strict=True):
        assert cause in said


def test_a_peak_far_below_its_night_is_kept_with_a_note(journeys):
    minutes, warned = journeys(f"{ENDS},minutes,night_minutes", f"{TRIP},3,7", f"{TRIP},5,4")
    assert (minutes, warned.endswith("Row 2: It is far quicker in the peak than at night.")) == (
        [3, 5],
        True,
    )


def test_a_file_of_the_night_alone_is_refused_for_that(journeys, speeds):
    for lines in (
        (f"{ENDS},night_minutes", f"{TRIP},4"),
        (f"{ENDS},minutes,night_minutes", f"{TRIP},,4"),
    ):
        with pytest.raises(InputError, match=r"only at night.*congestion\.time_column"):
            journeys(*lines)
    with pytest.raises(InputError, match=r"only at night.*congestion\.speed_column"):
        speeds("link_id,night_kmh", "up,40")


def test_unused_columns_of_times_are_named(journeys):
    lines = f"{ENDS},minutes,offpeak_min,hour", f"{TRIP},5,4,8", f"{TRIP},4,4,13"
    warned = journeys(*lines)[1]
    assert 'night_time_column = "offpeak_min"' in warned
    assert "hour in times.csv was not used" in warned
    assert "offpeak_min" not in journeys(*lines, night_time_column="")[1]


def test_a_header_beats_the_unit_that_is_set_and_says_so(speeds):
    kmh, warned = speeds("link_id,speed_mph", "up,20", "over,30 km/h", speed_unit="km/h")
    assert (kmh, "congestion.speed_unit is km/h" in warned) == ([32.2, 30], True)


def test_a_speed_far_over_the_models_is_kept_with_a_note(speeds):
    kmh, warned = speeds("id,v (km/h)", "up,30", "over,150", link_id_column="id", speed_column="v")
    assert (kmh, "Row 3: It is over 2.5 times" in warned) == ([30, 150], True)


def test_a_fit_to_counts_reads_the_times_once_and_their_layer_has_links_and_speeds(
    corner, tmp_path, monkeypatch
):
    files = {
        "od": "origin,destination,trips\n1,3,900",
        "counts": "link_id,count\nup,1000",
        "times": f"{ENDS},minutes\n{TRIP},4",
        "speeds": "link_id,peak_kmh\nup,33",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    calls = []
    monkeypatch.setattr(
        travel_times, "read_journeys", lambda *a: calls.append(a) or read_journeys(*a)
    )
    problem = build_problem(
        corner,
        DemandSettings(file=tmp_path / "od.csv"),
        counts=CountSettings(file=tmp_path / "counts.csv", adjust=True),
        congestion=CongestionSettings(file=tmp_path / "times.csv", speeds=tmp_path / "speeds.csv"),
    )
    assert len(calls) == 1
    write_times(tmp_path / "maps.gpkg", problem.times)
    link = gpd.read_file(tmp_path / "maps.gpkg", layer="times").iloc[1]
    assert (link["link_id"], link["kmh"]) == ("up", 33)
    assert link["kmh"] / link["modelled_kmh"] == pytest.approx(link["ratio"])
