"""Real files of other tools, against totals that were worked out apart from Mixflow."""

import re

import pytest

from mixflow.demand.settings import DemandSettings
from mixflow.errors import collected_warnings
from mixflow.formats.registry import read_trips
from tests.support import shared


@pytest.fixture
def published(read):
    """Read a file, and fail on any warning but the usual ones and those that are `expected`."""

    def published(name, *expected, **settings):
        found = read(shared(f"data/published/{name}"), **settings)
        true = "|".join(("is not UTF-8", "are not for cars", "delay functions", *expected))
        assert [line for line in found.said.splitlines() if not re.search(true, line)] == []
        return found

    return published


def test_visum_in_polish_has_its_cars_and_their_top_speeds(published):
    links = published("visum/MOMM_net.net").links
    minutes = links["free_flow_time"][links["road_class"] != "connector"]
    assert minutes.sum() == pytest.approx(583.3, abs=0.05)


def test_visum_in_german_has_the_zones_of_its_matrix(published):
    roads = published("visum/leopoldshafen.net", "9 turns a capacity of 0", "3 nodes a time").roads
    path = shared("data/published/visum/distribution.work.mtx")
    with collected_warnings() as said:
        trips = read_trips(path, DemandSettings(encoding="cp1252"), ())
    assert (trips["trips"].sum(), said) == (pytest.approx(26_390, abs=0.5), [])
    assert set(trips["origin"]) == set(roads.zone_nodes)


def test_an_emme_package(published):
    assert len(published("emme/test.nwp", "were read in km").links) == 350


def test_an_emme_network_with_its_modes_beside_it(published):
    found = published(
        "emme/base_network_test.txt",
        "holds no turns",
        "24 links .* read as connectors",
        "1 links .* ul1 = 0",
        fields={"speed": "ul2", "lane_capacity": "ul1"},
        length_unit="km",
        class_names={"129": "primary"},  # one link has no speed
        zero_capacity="unknown",
    )
    assert len(found.links) == 863
    assert found.links["length_m"].sum() == pytest.approx(367_450, abs=5)
    assert "c (Auto)" in found.said


def test_matsim_has_its_banned_turns(published):
    bans = published("matsim/Rudolfplatz_expected.xml").roads.banned_turns
    assert len({run[0] for run in bans}) == 9


def test_a_geofabrik_zip(published):
    links = published("geofabrik/rutland-latest-free.shp.zip", "holds lines only").links
    # The known total is that of the roads with a class, on the British grid.
    metres = links[links["source_class"] != "unknown"].to_crs(27700).length.sum()
    assert metres == pytest.approx(1_306_400, abs=50)
