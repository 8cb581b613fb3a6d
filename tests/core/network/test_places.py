"""Finding a place by its name, against the stand-in."""

import json

import pytest
import shapely

from mixflow.errors import InputError, collected_warnings
from mixflow.formats.load import load_roads
from mixflow.formats.osm.footprint import footprint, size_km2
from mixflow.network.settings import NetworkSettings
from tests.osm_stand_in import StandIn, match, serving
from tests.support import mixflow_command, shared, succeed

MIDDLE = shapely.Point(37.605, 55.815)
TOWN = shapely.box(37.585, 55.806, 37.625, 55.823)
ABROAD = match(2002, "Butyrsky, Idaho", shapely.box(-117.1, 46.7, -117, 46.8))
ISLANDS = [shapely.box(33, 51, 33.2, 51.2), shapely.box(36, 45, 36.02, 45.02)]
NEAR_ISLAND = shapely.box(37.66, 55.81, 37.67, 55.82)
STATION = match(5, "Butyrsky, a station", MIDDLE, category="railway", type="station")
PLACES = {
    "Point": [match(1000, "Point, Moscow", MIDDLE, extratags={"population": "12 500"})],
    "Twice": [match(1001, "Butyrsky, Moscow", MIDDLE), ABROAD, STATION],
    "Once": [
        match(1, "Once, Moscow", MIDDLE),
        match(2, "Once, Moscow", TOWN),
        match(3, "Once, a ward of Moscow", TOWN),
        STATION,
    ],
    "Seat": [match(1, "Seat, Moscow", MIDDLE), match(2, "Seat, a county", TOWN, place_rank=12)],
    "Islands": [
        match(
            1, "Islands", shapely.MultiPolygon([*ISLANDS, TOWN, NEAR_ISLAND]), middle=(37.6, 55.81)
        )
    ],
    "Flat": [match(1, "Flat", shapely.Polygon([(1, 1), (2, 2), (3, 3)]), middle=(2, 2))],
    "Ribbon": shapely.box(37, 50, 37.05, 60),
}


@pytest.fixture
def services(monkeypatch, tmp_path):
    monkeypatch.setattr("mixflow.formats.osm.servers.time.sleep", lambda seconds: None)
    stand_in = StandIn(shared("data/osm/moscow.osm.gz"), PLACES)
    with serving(stand_in) as variables:
        for name, value in {**variables, "MIXFLOW_CACHE": str(tmp_path / "cache")}.items():
            monkeypatch.setenv(name, value)
        yield stand_in


def matches(name, *options):
    return json.loads(succeed("places", name, "--json", "--progress", "none", *options))


def load(**settings):
    with collected_warnings() as warnings:
        roads = load_roads(NetworkSettings(land_use=False, **settings))
    return roads, " ".join(warnings)


def test_a_point_gets_a_circle_that_suits_its_population(services):
    (point,) = matches("Point")
    assert point["area_km2"] == pytest.approx(12.5, rel=0.02)
    assert shapely.geometry.shape(point["outline"]).centroid.distance(MIDDLE) < 1e-4
    roads, warned = load(place="Point")
    smaller, _ = load(place="Point", place_radius_km=0.5, surroundings_km=0)
    assert "the study area is 2 km around it" in warned
    assert 0 < len(smaller.links) < len(roads.links) / 2


def test_an_outline_without_an_area_counts_as_a_point_and_a_blank_is_not_looked_up(services):
    assert "is blank" in mixflow_command("places", " ").output
    assert services.queries == []
    assert "mapped without an outline" in matches("Flat")[0]["warnings"][0]


def test_several_matches_are_offered_and_none_is_fetched(services, tmp_path):
    result = mixflow_command("run", "--place", "Twice", "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "may mean 2 places" in result.output
    assert "N1001: Butyrsky, Moscow" in result.output
    assert "R2002: Butyrsky, Idaho" in result.output
    assert [query.split("?")[0] for query in services.queries] == ["/search"]


@pytest.mark.parametrize("choice", [{"place": "Twice", "place_id": "N1001"}, {"place": "N1001"}])
def test_the_chosen_match_is_fetched(services, choice):
    assert load(**choice)[0].facts.place.endswith(", Moscow")


def test_an_id_that_is_left_from_another_name_is_refused(services):
    with pytest.raises(InputError, match=r'R2002, which is no match for "Point"(?s:.*)N1000'):
        load(place="Point", place_id="R2002")


def test_a_town_is_listed_once_but_apart_from_the_county_of_its_name(services):
    assert [one["id"] for one in matches("Once")] == ["R2"]
    assert [one["id"] for one in matches("Seat")] == ["N1", "R2"]


def test_distant_islands_are_left_out_even_if_they_are_larger(services):
    (place,) = matches("Islands")
    assert shapely.geometry.shape(place["outline"]).equals(TOWN | NEAR_ISLAND)
    assert place["fetched_km2"] < 100
    roads, warned = load(place="Islands")
    assert "2 distant parts" in warned
    assert len(roads.links) > 200
    assert len(services.queries) == 4  # the name, the size, the roads and the roads around


def test_the_limit_applies_to_what_would_be_fetched(services):
    (place,) = matches("Ribbon")
    assert place["area_km2"] < 10_000 < place["fetched_km2"]
    with pytest.raises(InputError, match=r"past the limit.*surroundings_km") as refusal:
        load(place="Ribbon")
    assert str(refusal.value) == place["refusal"]
    assert len(services.queries) == 1
    assert matches("Ribbon", "--set", "network.surroundings_km=0")[0]["refusal"] is None


def test_the_ground_follows_a_crooked_area_and_skips_the_gaps_in_a_scattered_one():
    crooked = shapely.LineString([(10, 50), (10, 51), (11.5, 51)]).buffer(0.03)
    for shape in (crooked, shapely.MultiPolygon([TOWN, *ISLANDS])):
        ground = footprint(shape)
        assert shapely.union_all(ground).contains(shape)
        assert size_km2(ground) < 1.3 * size_km2(list(shapely.get_parts(shape)))
