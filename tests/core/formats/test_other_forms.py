"""Files as they are downloaded, and the rules of MATSim, SUMO, GMNS, AequilibraE and TNTP."""

import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError
from mixflow.formats.companions import source_files
from mixflow.formats.load import load_roads
from mixflow.formats.registry import read_trips
from mixflow.network.settings import NetworkSettings
from tests.core.formats import tool_files
from tests.core.formats.test_tools import GMNS, geojson

NORTH = shapely.LineString([(10, 50), (10, 50.009)])


def matsim(bans, last="car"):
    nodes = "".join(f'<node id="{n}" x="{100 * n}" y="0"/>' for n in range(4))
    extra = f'<attributes><attribute name="disallowedNextLinks">{bans}</attribute></attributes>'
    links = "".join(
        f'<link id="{name}" from="{n}" to="{n + 1}" length="100" freespeed="5" capacity="600" '
        f'permlanes="1" modes="{last if n == 2 else "car,bus"}">{extra * (n == 0)}</link>'
        for n, name in enumerate("pqr")
    )
    return {"network.xml": f"<network><nodes>{nodes}</nodes><links>{links}</links></network>"}


def test_matsim_bans_hold_for_cars_only_and_over_several_links(read):
    found = read(matsim(json.dumps({"car": [["q", "r"]], "bus": [["q"]]})))
    assert (found.roads.banned_turns, found.said) == ((("p", "q", "r"),), "")
    assert "do not meet" in read(matsim('{"car": [["r"]]}')).said
    with pytest.raises(InputError, match="link 1: disallowedNextLinks"):
        read(matsim('{"car": ["q"]}'))


@pytest.mark.parametrize("modes", ["", "car_passenger", "passenger"])
def test_a_matsim_link_without_the_mode_car_is_closed(read, modes):
    assert list(read(matsim("{}", modes)).links.index) == ["p", "q"]


def test_matsims_other_files_are_named_and_reach_the_cache(read, tmp_path):
    assert "lanes.xml beside" in read(matsim("{}") | {"lanes.xml": "<laneDefinitions/>"}).said
    assert tmp_path / "lanes.xml" in source_files(tmp_path / "network.xml")


def test_sumo_has_its_lanes_for_cars_its_connections_and_its_place(files):
    lane = '<lane index="{}" speed="15" length="450" {}/>'.format
    edges = {
        'id="in" from="a" to="b" type="highway.primary"': lane(0, 'allow="bus"') + lane(1, ""),
        'id="on" from="b" to="c"': lane(0, 'disallow="tram"') + lane(1, ""),
        'id="back" from="b" to="a"': lane(0, ""),
        'id="path" from="a" to="c"': lane(0, 'disallow="passenger"'),
        'id=":b" function="internal"': lane(0, ""),
    }
    body = (
        "".join(f"<edge {about}>{lanes}</edge>" for about, lanes in edges.items())
        + "".join(f'<junction id="{n}" x="{450 * at}" y="0"/>' for at, n in enumerate("abc"))
        + '<connection from="in" to="on" fromLane="1" toLane="0"/>'
        + '<connection from="in" to="back" fromLane="0" toLane="0"/>'
        + '<connection from="back" to="in" fromLane="0" toLane="1"/>'
    )
    path = files({"a.net.xml": f"<!-- <configuration/> --><net>{body}</net>"})
    roads = load_roads(NetworkSettings(file=path))
    assert roads.links[["link_id", "capacity", "free_flow_time"]].values.tolist() == [
        ["in", 1500, 0.5],
        ["on", 1200, 0.5],
        ["back", 600, 0.5],
    ]
    assert roads.banned_turns == (("in", "back"),)
    place = '<location netOffset="-500000,0" projParameter="+proj=utm +zone=32 +datum=WGS84"/>'
    roads = load_roads(NetworkSettings(file=files({"b.net.xml": f"<net>{place}{body}</net>"})))
    assert roads.nodes.geometry["a"].coords[0] == pytest.approx((9, 0))


FORK = {
    "link.csv": f"{GMNS},allowed_uses / 1,1,2,700,2,50,900,all / 2,2,3,700,1,50,900,all / "
    "3,2,1,700,1,50,900, / 4,1,3,1400,1,50,900,hov2",
    "node.csv": "node_id,x_coord,y_coord / 1,10,50 / 2,10.01,50 / 3,10.02,50",
    "config.csv": "long_length,speed / m,kph",
}


def test_a_gmns_movement_holds_for_its_own_uses(read):
    moves = "node_id,ib_link_id,ob_link_id,allowed_uses,penalty / 2,1,2,auto,0.0 / 2,1,3,bus,30"
    found = read(FORK | {"movement.csv": moves, "link_tod.csv": "link_tod_id,link_id"})
    assert (list(found.links.index), found.roads.banned_turns) == (["1", "2", "3"], (("1", "3"),))
    assert ("penalties" in found.said, "link_tod" in found.said) == (False, False)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("movement.csv", "node_id,ib_link_id,ob_link_id,penalty / 2,1,2,10", "penalties"),
        ("movement.csv", "node_id,ib_link_id,ob_link_id,capacity / 2,1,2,300", "capacities"),
        ("lane.csv", "lane_id,link_id,allowed_uses / 1,1,bus / 2,1,auto", "lanes to cars on 1"),
        ("lane_tod.csv", "lane_tod_id,lane_id / 1,1", "lane_tod.csv"),
        ("node.csv", "node_id,x,y,ctrl_type / 1,0,0, / 2,700,0,signal / 3,1400,0,none", "1 node"),
    ],
)
def test_what_gmns_holds_and_is_not_read_is_named(read, name, text, said):
    assert said in read(FORK | {name: text}).said


def test_aequilibrae_is_read_by_its_own_table_of_modes(read, tmp_path):
    rows = {"a_node": [1, 2, 3], "b_node": [2, 3, 4], "direction": 1, "modes": ["v", "c", None]}
    layer = gpd.GeoDataFrame(rows | {"link_type": "primary"}, geometry=[NORTH] * 3, crs=4326)
    pyogrio.write_dataframe(layer, path := tmp_path / "model.sqlite", "links", "SQLite")
    assert read(path).arcs == ["2>3"]
    with closing(sqlite3.connect(path)) as base:
        base.executescript(
            "CREATE TABLE modes (mode_name, mode_id); CREATE TABLE turn_restrictions (a);"
            "INSERT INTO modes VALUES ('cycle', 'c'), ('car', 'v');"
            "INSERT INTO turn_restrictions VALUES (1);"
        )
    found = read(path)
    assert (found.arcs, "1 turn restriction" in found.said) == (["1>2"], True)


def test_a_table_that_only_has_aequilibraes_headers_may_spell_its_modes(read):
    head = "a_node,b_node,direction,modes,fft,capacity"
    assert read(f"{head} / 1,2,1,car,1,900 / 2,3,1,bicycle,1,900").arcs == ["1>2"]


@pytest.mark.parametrize(
    ("header", "row", "toll"),
    [
        ("init_node term_node capacity length free_flow_time b power speed lanes", "800 2 3", 0),
        ("from to length fftt capacity b power toll type", "2 3 800", 50),
        (
            "Init node Term node Capacity (veh/h) Length Free Flow Time B Power Speed limit Toll",
            "800 2 3",
            6,
        ),
        ("as of May: tail head capacity length fft b power speed limit lanes", "800 2 3", 0),
        ("The capacity and the length are made up", "800 2 3", 6),
    ],
)
def test_tntp_columns_go_by_their_header(read, header, row, toll):
    text = f"<TOLL FACTOR> 0.5 / <END OF METADATA> / ~ {header} ; / 1 2 {row} 0.15 4 50 6 ;"
    found = read({"a_net.tntp": text})
    assert found.links.loc["1", ["capacity", "free_flow_time", "toll"]].tolist() == [800, 3, toll]
    assert "costs.toll_weight must be 0.5" in found.said


def test_a_geofabrik_download_is_read_zipped_or_not(read, tmp_path):
    (folder := tmp_path / "free").mkdir()
    roads = tool_files.geofabrik(tool_files.make_town(1, lanes=False, bpr=False), folder)
    gpd.GeoSeries([NORTH], crs=4326).to_file(folder / "gis_osm_railways_free_1.shp")
    with zipfile.ZipFile(path := tmp_path / "town-latest-free.shp.zip", "w") as download:
        for file in folder.iterdir():
            download.write(file, file.name)
    assert read(path).arcs == read(folder).arcs == read(roads).arcs


def test_plain_parquet_and_csv_may_hold_well_known_binary(read, tmp_path):
    pytest.importorskip("pyarrow")
    row = {"highway": ["primary"], "geom": [NORTH.wkb]}
    pd.DataFrame(row).to_parquet(path := tmp_path / "a.parquet")
    with pytest.raises(InputError, match=r"network\.crs"):
        read(path)
    for source in (path, f"highway,geometry / primary,{NORTH.wkb_hex}"):
        lengths = read(source, crs="EPSG:4326").links["length_m"]
        assert lengths.tolist() == pytest.approx([1001.06] * 2, abs=0.01)


@pytest.mark.parametrize("parts", [((6, 9), (0, 3), (3, 6)), ((6, 3), (0, 3), (6, 9))])
def test_the_parts_of_a_line_are_put_end_to_end(read, parts):
    line = shapely.MultiLineString([[(10, 50 + y / 1000) for y in part] for part in parts])
    row = {"highway": "primary", "geometry": line}
    found = read(geojson([row | {"from": 1, "to": 2}]))
    assert found.links["length_m"].tolist() == pytest.approx([1001.06], abs=0.01)
    assert (found.links.geometry.iloc[0].coords[0], found.said) == ((10, 50), "")
    assert read(geojson([row])).links["length_m"].sum() == pytest.approx(2002.12, abs=0.02)


def test_parts_that_do_not_meet_are_named(read):
    line = shapely.MultiLineString([[(10, 50), (10, 50.003)], [(10, 50.006), (10, 50.009)]])
    row = {"highway": "primary", "from": 1, "to": 2, "geometry": line}
    assert "feature 1 has parts that do not meet" in read(geojson([row])).said
    with pytest.raises(InputError, match="null among its coordinates"):
        read({"a.geojson": geojson([row])["a.geojson"].replace("50.003", "null")})


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.ver", b"\1\0\2", r"Visum.*\.net file"),
        ("a.mtx", b"\3\0$BI\0\0", r"binary matrix of Visum.*\$O"),
        ("a.mtx", b"$T;D3\n7 8\n", r"\(\$T\).*\$O"),
        ("a.txt", b"$VISION\n$VERSION:A;B;C\n13;Demand;ENG\n", "demand file of Visum"),
        ("a.net", b"NET PGM=NETWORK\0\1", "Cube.*DBF"),
        ("emmebank", b"\0\1", r"Emme.*\.nwp"),
        ("a.aem", b"\0\1", "AequilibraE.*OMX"),
        ("a.dbd", b"\0\1", "TransCAD.*shapefile"),
        ("a.edg.xml", b"<?xml version='1.0'?><edges/>", "SUMO.*netconvert"),
        ("plans.xml", b"<!DOCTYPE population><population/>", "MATSim's plans"),
        ("a.zip", ("x/link.csv", "x/node.csv"), "GMNS.*Unzip"),
        ("a.zip", ("readme.txt", "a.net"), "Visum.*Unzip"),
    ],
)
def test_a_known_tools_other_form_is_refused_by_name(name, content, said, tmp_path):
    path = tmp_path / name
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with zipfile.ZipFile(path, "w") as archive:
            for member in content:
                archive.writestr(member, "x")
    with pytest.raises(InputError, match=said):
        load_roads(NetworkSettings(file=path))
    with pytest.raises(InputError, match=said):
        read_trips(path, DemandSettings(), ())
