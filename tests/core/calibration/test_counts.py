import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from mixflow.calibration.counts import load_counts
from mixflow.calibration.goodness import fit_to_counts
from mixflow.calibration.settings import CountSettings
from mixflow.errors import InputError, MixflowWarning
from mixflow.formats.load import load_roads
from mixflow.network.layout import Layout
from mixflow.network.settings import NetworkSettings, TypicalFlows
from mixflow.network.typical import typical_flows
from tests.made_maps import link_between, lon_lat, read_map, road
from tests.support import shared

# A dual carriageway that runs east, a two-way road that crosses it, and a lane beside it.
WAYS = [
    road("trunk", "Bypass", (0, 0), (1000, 0), (2000, 0), oneway="yes", ref="A1"),
    road("trunk", "Bypass", (2000, 30), (1000, 30), (0, 30), oneway="yes", ref="A1"),
    road(
        "secondary",
        "Cross",
        (1000, -900),
        (1000, -40),
        (1000, 0),
        (1000, 30),
        (1000, 900),
        ref="B22",
    ),
    road("residential", "Lane", (1000, -40), (100, -40)),
]


@pytest.fixture
def roads(tmp_path):
    return read_map(tmp_path, WAYS)


def matched(roads, path, **settings):
    layout = Layout(roads)
    typical = typical_flows(layout, TypicalFlows()).flow
    return load_counts(CountSettings(file=path, **settings), roads, layout, typical)[0]


@pytest.fixture
def match(roads, tmp_path):
    def match(header, *rows, **settings):
        lines = [",".join(map(str, (*lon_lat(*row[:2]), *row[2:]))) for row in rows]
        (tmp_path / "counts.csv").write_text("\n".join([f"lon,lat,{header}", *lines]))
        return matched(roads, tmp_path / "counts.csv", **settings)

    return match


def ids(roads, *ends):
    return ";".join(roads.links["link_id"][link_between(roads, *pair)] for pair in ends)


EASTWARD, WESTWARD = ((0, 0), (1000, 0)), ((1000, 30), (0, 30))


def test_a_two_way_count_on_a_dual_carriageway_takes_both_sides(roads, match):
    counts = match("aadt", (500, 2, 30000), factor=0.09)
    assert (counts["link_id"][0], counts["count"][0]) == (
        ids(roads, EASTWARD, WESTWARD),
        pytest.approx(2700),
    )


@pytest.mark.parametrize(
    ("word", "way"),
    [
        ("W", WESTWARD),
        ("wb", WESTWARD),
        ("Westbound", WESTWARD),
        ("265", WESTWARD),
        ("NE", EASTWARD),
        ("east", EASTWARD),
    ],
)
def test_a_direction_picks_its_carriageway_even_from_the_other_side(roads, match, word, way):
    assert match("direction,count", (500, 2, word, 1500))["link_id"][0] == ids(roads, way)


def test_directions_that_name_no_bearing_are_added_up_and_said(roads, match):
    with pytest.warns(MixflowWarning, match="both are counted together"):
        counts = match("site,direction,count", (500, 2, "a", 1, 1000), (500, 2, "a", 2, 1200))
    assert counts["link_id"].tolist() == [ids(roads, EASTWARD, WESTWARD), ""]
    assert counts["count"][0] == 2200


def test_a_road_number_beats_a_nearer_road(roads, match):
    counts = match(
        "road,count", (500, -30, "A 1", 200), (500, -30, "", 200), (500, -120, "a1", 3000)
    )
    names = roads.links.set_index("link_id")["name"][counts["link_id"].str.split(";").str[0]]
    assert names.tolist() == ["Bypass", "Lane", "Bypass"]


def test_each_site_keeps_its_latest_year_or_the_one_asked_for(match):
    rows = [(500, 0, "a", 2019, 2000), (500, 0, "a", 2023, 2100), (1000, 500, "b", 2019, 600)]
    for year, kept in ((None, [2100, 600]), (2019, [2000, 600])):
        counts = match("site,year,count", *rows, year=year)
        assert counts["count"][counts["link_id"] != ""].tolist() == kept


def test_dates_give_their_year_as_text_and_as_a_spreadsheets_days(match):
    for old, new in (("14/05/2019", "2023-05-16"), (43599, 45062), ("14/05/19", "16/05/23")):
        counts = match("site,date,count", (500, 0, "a", new, 2100), (500, 0, "a", old, 2000))
        assert counts["count"][counts["link_id"] != ""].tolist() == [2100]
    with pytest.warns(MixflowWarning, match="no year can be read"):
        match("site,date,count", (500, 0, "a", "spring", 2000), (500, 0, "a", "autumn", 2100))


def test_rows_by_hour_give_the_busiest_hour_or_the_one_asked_for(match):
    rows = [(500, 0, "07:00", 1500), (500, 0, "08:00", 2500), (500, 0, "09:00", 1800)]
    for hour, kept in ((None, [2500]), (9, [1800])):
        counts = match("hour,count", *rows, hour=hour)
        assert counts["count"][counts["link_id"] != ""].tolist() == kept


def test_stray_points_are_listed_and_the_rest_is_used(roads, match):
    rows = [(500, 0, 2000), (90_000, 0, 100), (700, 300, 100), (500, 0, "")]
    with pytest.warns(
        MixflowWarning,
        match=r"3 of 4 .*Row 3: It is outside.*Row 4: No road.*Row 5: It has no count",
    ):
        counts = match("count", *rows)
    table, fit = fit_to_counts(counts, roads, np.full(len(roads.links), 1100.0))
    assert table["status"].tolist() == ["used", "skipped", "skipped", "skipped"]
    assert (fit.used.counts, fit.skipped, fit.used.ratio) == (1, 3, pytest.approx(1.1))
    with pytest.raises(InputError, match=r"No count.*counts\.crs"):
        match("count", rows[1])


def test_a_day_is_not_taken_for_an_hour(match):
    with pytest.raises(InputError, match=r"whole day.*counts\.factor"):
        match("count", (500, 0, 40000), (1000, 500, 7000), adjust=True)
    with pytest.warns(MixflowWarning, match="whole day"):
        match("AADT_2019", (500, 0, 900), count_column="AADT_2019")


def test_counts_at_points_find_one_direction_or_both(tmp_path):
    town = load_roads(NetworkSettings(example=True))
    (tmp_path / "counts.csv").write_text("lon,lat,bearing,count\n-33,45,,100\n-33,45,10,50\n")
    northward = [line.coords[-1][1] > line.coords[0][1] for line in town.links.geometry]
    flow = np.where(town.links["name"] == "Market Bridge", np.where(northward, 150.0, 50.0), 0.0)
    table, figures = fit_to_counts(matched(town, tmp_path / "counts.csv"), town, flow)
    assert table["flow"].tolist() == [200, 150]
    assert (table["geh"][1], figures.used.rmse) == pytest.approx((10, 100))


@pytest.mark.parametrize(
    ("place", "source"),
    [
        ("rutland", "counts/rutland/rutland.osm.pbf"),
        ("wight", "counts/wight/wight.osm.pbf"),
        ("london", "osm/london.osm.pbf"),
    ],
)
def test_points_as_published_find_the_roads_of_the_checked_points(place, source):
    roads = load_roads(NetworkSettings(file=shared(f"data/{source}"), land_use=False))
    counts = matched(roads, shared(f"data/counts/{place}/daily_two_way.csv"), factor=0.09)
    checked = pd.read_csv(shared(f"data/counts/{place}/counts.csv"), dtype={"site": str})
    lines = roads.links.set_index("link_id").geometry.to_crs(27700)
    points = gpd.GeoSeries.from_xy(checked["lon"], checked["lat"], crs=4326).to_crs(27700)
    found = counts.set_index("site")["link_id"][checked["site"]]
    names = roads.links.set_index("link_id")["name"]

    def is_off(links, point):
        """A point at a junction may take the same street on its other side."""
        metres = lines.distance(point)
        own = links.split(";")
        return metres[own].min() > 3 and not (
            names[metres.idxmin()] in set(names[own]) - {""} and metres[own].min() < 60
        )

    off = list(map(is_off, found, points))
    assert checked["site"][off].tolist() == []


def test_both_directions_of_a_site_are_held_out_together_even_without_its_id(tmp_path):
    roads = load_roads(NetworkSettings(file=shared("data/counts/roanoke/roads.csv")))
    given = pd.read_csv(shared("data/counts/roanoke/counts.csv"))
    given.drop(columns="site").to_csv(tmp_path / "bare.csv", index=False)
    for path, split in (
        (shared("data/counts/roanoke/counts.csv"), 0),
        (tmp_path / "bare.csv", 0.02),
    ):
        held_out = matched(roads, path, adjust=True)["held_out"]
        assert held_out.mean() == pytest.approx(0.2, abs=0.03)
        assert (held_out.groupby(given["site"]).nunique() > 1).mean() <= split
