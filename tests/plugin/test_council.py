"""What a planner hands on must not mislead. The tests share one study, and run in order."""

import json
import shutil
import sys
from http.server import BaseHTTPRequestHandler
from io import BytesIO

import numpy as np
import pytest
import shapely
from matplotlib.image import imread, imsave

import mixflow
from mixflow.output.maps.catalogue import Legends
from tests.made_maps import grid, write_map
from tests.osm_stand_in import StandIn, match, on_loopback, serving
from tests.plugin.desktop import desktop
from tests.support import ROOT
from tests.two_bores import coloured_pixels, two_bores

STUDY = """
penetration = ["30%", "100%"]
network = { example = true }
counts = { file = "counts.csv", seed = 7 }
congestion = { speeds = "speeds.csv" }
uncertainty = { runs = 2 }
presentation = { units = "miles" }

[[scenario]]
name = "AV bridge"
edits = [{ street = "Market Bridge", av_only = true }]

[[scenario]]
name = "No bridges"
[[scenario.edits]]
street = ["Market Bridge", "Mill Bridge", "Station Bridge", "Alder Viaduct"]
close = true
"""
PAST_THE_PROXY = """
from qgis.core import QgsNetworkAccessManager, QgsSettings
QgsSettings().setValue("proxy/noProxyUrls", ["http://127.0.0.1"])
QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()
"""
LAYOUT = "project.layoutManager().printLayouts()[0]"


@pytest.fixture(scope="module")
def qgis(plugin_zip, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    (home / "town").mkdir()
    (home / "town/study.toml").write_text(STUDY)
    (home / "town/counts.csv").write_text("link_id,count\n1001-1007,900\n1007-1001,400\n")
    (home / "town/speeds.csv").write_text("link_id,peak_mph\n1001-1007,12\n1007-1001,45\n")
    extract = write_map(home / "grid.osm", grid("tertiary", 4, 300))
    boxes = shapely.box(9, 47, 9.05, 47.05), shapely.box(12, 50, 12.1, 50.1)
    twins = [match(7000 + n, f"Twin, Land {n}", box) for n, box in enumerate(boxes)]
    stand_in = StandIn(extract, {"Twin": twins})
    with serving(stand_in) as servers, desktop(home, screen="1366x768", **servers) as session:
        session.stand_in = stand_in
        session.python(PAST_THE_PROXY)
        session.start_with(plugin_zip, sys.executable)
        session.click("Open a study")
        session.answer_file_dialog(home / "town/study.toml")
        session.wait_until(
            lambda: session.value("Area") == "The example town" and not session.is_busy()
        )
        session.succeed("Run")
        yield session


def solved(qgis):
    source = qgis.python("result = layer('Link flow').source()")
    return mixflow.open_results(source.partition("/results.gpkg")[0])


def canvas(qgis):
    qgis.picture(qgis.home / "canvas.png", "map")
    return imread(qgis.home / "canvas.png")


def test_a_scenario_opens_on_its_change_from_the_base(qgis):
    case = solved(qgis).case(0.3, "AV bridge")
    assert case["social_cost_change"] < 0 < case["edit_effect"]
    bold = qgis.python(
        "result = [w.text() for w in _shown(QtWidgets.QLabel) if 'bold' in w.styleSheet()]"
    )
    assert bold == case["lines"][:1]
    assert "the edits raise total travel time by about" in bold[0]
    chart = qgis.python("result = [_field('Curve').title, _field('Curve').points]")
    assert "against the base" in chart[0]
    assert chart[1][1][:2] == pytest.approx(
        [0.3, case["edit_effect"] / solved(qgis).case(0.3)["social_cost"]]
    )
    assert qgis.tree()["Mixflow"]["Change in flow"]
    drawn = sum(cost for (cost,) in qgis.rows("Change in flow", "edit_social_cost_change"))
    assert drawn == pytest.approx(case["edit_effect"])
    assert "Change in social cost due to AVs" in qgis.choices("Map")
    order = list(qgis.tree()["Mixflow"])
    heights = [
        "Change in flow",
        "Streets",
        "Edits: AV bridge",
        "Who gains and loses",
        "Water and parks",
    ]
    assert sorted(heights, key=order.index) == heights

    before = canvas(qgis)
    qgis.press_key("Penetration", "End")
    assert (canvas(qgis) != before).any(axis=2).sum() > 1000, "the canvas is drawn anew"
    qgis.press_key("Penetration", "Left")
    qgis.choose("Scenario", "base")
    assert qgis.value("Map") == "Congestion"


def test_qgis_and_the_report_put_every_feature_in_the_same_class(qgis):
    results = solved(qgis)
    qgis.choose("Scenario", "AV bridge")
    for one in Legends(results.record).of_results():
        table = (results.zones if one.source == "zone" else results.links)(0.3, "AV bridge")
        colours = [one.legend.classes[place].colour for place in one.legend.classify(table)]
        drawn = qgis.colours_by_feature(one.legend.title)
        if one.source == "link":
            assert [first for first, *_ in drawn] == colours, one.legend.title
        assert all(drawn), one.legend.title


def test_a_layout_holds_its_case_and_its_legend_stays_on_the_page(qgis):
    qgis.choose("Scenario", "No bridges")
    texts = qgis.texts()
    assert texts[texts.index("Social cost") + 1].startswith("In No bridges"), "the first finding"
    qgis.click("Print")
    qgis.print_layout(qgis.home / "first.png")
    assert "have no route" in qgis.python(f"result = {LAYOUT}.itemById('caution').text()")
    size = qgis.python(
        f"from qgis.core import QgsLegendRenderer; legend = {LAYOUT}.itemById('legend'); "
        "size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize(); "
        "result = [legend.x() + size.width(), legend.y() + size.height()]"
    )
    assert size[0] < 292
    assert 80 < size[1] < 190
    qgis.choose("Scenario", "AV bridge")
    qgis.press_key("Penetration", "End")
    qgis.print_layout(qgis.home / "later.png")
    np.testing.assert_array_equal(imread(qgis.home / "later.png"), imread(qgis.home / "first.png"))


def test_comparisons_share_the_legend_of_the_scenario_map(qgis):
    for other in ("base, 0% AVs", "AV bridge, 30% AVs"):
        qgis.choose("Case to compare with", other)
        qgis.succeed("Compare with")
        assert qgis.legend("Change in flow (compared)")[1:10] == qgis.legend("Change in flow")[1:10]


def test_the_change_dialog_shows_what_is_there_and_refuses_what_cannot_be(qgis):
    qgis.click("What if")
    qgis.click("Map each edit at once")  # A first look would replace the comparison when it comes.
    qgis.select("Change in flow (compared)", "name = 'High Street'")
    qgis.click("Change…")
    assert {"Lanes (now 2)", "Speed, mph (now 25)"} <= set(qgis.dialog_texts())
    for field, value, fault in (
        ("Lanes", -1, "from 1 to 12"),
        ("Lanes for AVs alone", 2, "no lane"),
    ):
        qgis.enter(field, value)
        qgis.click("OK")
        assert fault in qgis.dialog_texts()[-1]
        qgis.enter(field, "")
    qgis.enter("Lanes for AVs alone", 1)
    qgis.enter("Speed, mph", 20)
    qgis.click("OK")
    assert "Lanes for AVs 1, 20 mph, both directions: High Street" in qgis.texts()


def test_edits_at_a_point_are_solved_and_own_styles_outlive_moving_and_a_rerun(qgis):
    links = solved(qgis).links()
    cross = set(links.query("name == 'Castle Street'")["from_node"]) & set(
        links.query("name == 'High Street'")["to_node"]
    )
    at = links[links["from_node"].isin(cross)].geometry.iloc[0].coords[0]
    qgis.zoom(*at, 3000)
    qgis.choose_action("Add a development…")
    qgis.click_map(*at)
    qgis.enter("Homes", 400)
    qgis.click("OK")
    qgis.choose_action("Ban a turn…")
    qgis.click_map(*at)
    qgis.choose("From", "High Street")
    qgis.click("OK")
    qgis.python(
        "from qgis.core import QgsSingleSymbolRenderer, QgsLineSymbol; "
        "layer('AV "
        "share').setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple({'color': "
        "'#123456'}))); "
        "layer('Link flow').setLabelsEnabled(False); "
        "project.removeMapLayer(layer('Congestion').id())"
    )
    qgis.choose_action("Draw a toll ring…")
    for east, north in ((-8, -5), (8, -5), (8, 5), (-8, 5)):
        qgis.click_map(at[0] + east * 1e-4, at[1] + north * 1e-4)
    qgis.click_map(*at, "Right")
    qgis.enter("Human drivers pay", 1)
    qgis.click("OK")
    qgis.select("Change in flow (compared)", "name = 'Church Road'")
    qgis.choose_action("Keep traffic out…")
    qgis.click("OK")
    qgis.click("Study")
    qgis.click("AVs and trucks")
    qgis.enter("Trip factor", 1.1)
    qgis.click("Report and units")
    qgis.choose("Units", "km and km/h")
    qgis.save_project(qgis.home / "town/town.qgz")
    qgis.wait_until(lambda: "town-mixflow" in qgis.python("result = layer('Link flow').source()"))
    qgis.new_project()
    moved = (qgis.home / "town").rename(qgis.home / "moved")
    shutil.rmtree(next(qgis.home.glob("**/Mixflow")))
    qgis.open_project(moved / "town.qgz")
    qgis.choose_action("Bring back removed layers")
    assert "Congestion" in qgis.tree()["Mixflow"]
    qgis.succeed("Run")

    results = solved(qgis)
    assert moved in results.folder.parents
    assert results.case(0.3, "AV bridge")["changed_trips"]["added"] >= 200
    assert results.case(0.3, "AV bridge")["tolls"]["revenue"] > 0
    assert results.case(0.3)["trips"]["total"] == pytest.approx(
        1.03 * results.case(0)["trips"]["total"]
    )
    assert "Church Road" in set(results.links(0.3, "AV bridge").query("edited")["name"])
    street = results.links(0.3, "AV bridge").query("name == 'High Street'")
    assert (street["speed_kmh"].round(2).unique(), street["av_lanes"].unique()) == (32.19, 1)
    assert list(qgis.colours("AV share")) == ["#123456"]
    assert qgis.python(
        "result = [layer(n).labelsEnabled() for n in ('Link flow', 'AV share')]"
    ) == [False, True]
    assert "per km" in " ".join(qgis.legend("Change in social cost")[0].split())
    assert (
        qgis.legend("Change in social cost")[1]
        == Legends(results.record).of_results()[2].legend.bands[0].label
    )
    qgis.print_layout(qgis.home / "moved.png")
    assert np.abs(imread(qgis.home / "moved.png") - imread(qgis.home / "first.png")).mean() < 1e-3
    qgis.choose_action("Bring back Mixflow's styles")
    assert len(qgis.colours("AV share")) > 3


def test_the_base_map_asks_its_server_only_when_it_is_on(qgis):
    asked, tile = [], BytesIO()
    imsave(tile, np.zeros((256, 256, 3)), format="png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *_):
            pass

    with on_loopback(Tiles) as address:
        qgis.choose_action("Base map server…")
        qgis.enter("Address", address)
        qgis.click("OK")
        assert "{z}" in qgis.dialog_texts()[-1]
        qgis.enter("Address", address + "/{z}/{x}/{y}.png")
        qgis.click("OK")
        plain = canvas(qgis).mean()
        assert not asked
        qgis.click("Base map (needs a connection)")
        qgis.wait_until(lambda: canvas(qgis).mean() < plain - 0.2)
        assert asked[0].count("/") == 3
        qgis.click("Base map (needs a connection)")
    assert "Base map" not in qgis.tree()["Mixflow"]


def test_observed_speeds_are_a_map_with_the_words_on_their_fit(qgis):
    title = "Observed times against the model"
    qgis.choose("Map", title)
    assert [ratio > 1 for (ratio,) in qgis.rows(title, "ratio")] == [False, True]
    assert "too slow" in str(qgis.legend(title))
    assert any("2 link speeds that were fitted" in text for text in qgis.texts())


def test_settings_are_seen_and_do_not_block_the_next_city_whose_area_is_shown_first(qgis):
    qgis.click("Study")
    assert "counts.seed = 7" in qgis.texts()
    assert "Counts and delay (in use)" in qgis.python(
        "result = [g.title() for g in _shown(QtWidgets.QGroupBox)]"
    )
    qgis.click("Check the inputs")
    qgis.wait_until(qgis.has_dialog)
    assert "counts.csv (counts" in qgis.dialog_texts()[0]
    qgis.click("Close")

    qgis.choose("Area", "A place")
    qgis.enter("Place", "Twin")
    qgis.click("Run")
    assert "the counts, the observed delay, the scenarios" in qgis.dialog_texts()[0]
    qgis.succeed("Remove them")
    assert qgis.choices("Taken for") == ["Twin, Land 0", "Twin, Land 1"]
    qgis.choose("Taken for", "Twin, Land 1")
    assert any("2 places have this name" in text for text in qgis.texts())
    assert [query[:7] for query in qgis.stand_in.queries] == ["/search"], "and no download"
    study = qgis.python("result = panel()._current_study()")
    assert (study["network"], "counts" in study, study["scenario"]) == (
        {"place": "Twin", "place_id": "R7001"},
        False,
        [],
    )
    centre = qgis.python(
        "result = list(QgsCoordinateTransform(project.crs(), "
        "QgsCoordinateReferenceSystem('EPSG:4326'), project).transform(canvas.center()))"
    )
    assert centre == pytest.approx([12.05, 50.05], abs=0.01)


def test_two_bores_and_two_directions_can_be_told_apart(qgis, tmp_path):
    folder = solved(qgis).folder
    bridge = solved(qgis).links().query("name == 'Mill Bridge'").geometry.iloc[0]
    qgis.new_project()
    qgis.add_layer(f"{two_bores(tmp_path).folder}/results.gpkg|layername=edit_flow_change", "bores")
    qgis.settle(200)
    qgis.zoom(9.5, 47.115, 80_000)
    canvas(qgis)
    red, blue = coloured_pixels(qgis.home / "canvas.png")
    assert red > 100
    assert blue == pytest.approx(red, rel=0.4)

    qgis.add_layer(f"{folder}/results.gpkg|layername=links", "flow")
    qgis.python("layer('flow').setLabelsEnabled(False)")
    qgis.zoom(*bridge.centroid.coords[0], 1500)
    picture = canvas(qgis)
    across = picture[len(picture) // 2, :, :3].mean(axis=1)[picture.shape[1] // 2 - 25 :][:50] < 0.8
    assert np.count_nonzero(np.diff(across)) == 4, "two lines with a gap between them"


def test_processing_takes_counts_edits_and_any_setting(qgis, tmp_path):
    folder = two_bores(tmp_path).folder.parent
    (folder / "counts.csv").write_text("link_id,AADT\n1,20000\n2,21000\n")
    given = {
        "NETWORK": f"{folder}/links.csv",
        "TRIPS": f"{folder}/od.csv",
        "COUNTS": f"{folder}/counts.csv",
        "COUNT_FIELD": "AADT",
        "COUNT_FACTOR": 0.1,
        "FUTURE": 1,
        "REPEATS": 2,
        "EDITS": 'street = "West bore", capacity = 500',
        "SETTINGS": "avs.trip_factor = 1.5\ntitle = Bores",
        "OUTPUT": f"{folder}/run",
    }
    read, done = (
        qgis.python(f"import processing; result = processing.run('mixflow:{name}', {given!r})")
        for name in ("checkinputs", "runequilibrium")
    )
    assert "AADT: " in read["READING"]
    results = mixflow.open_results(folder / "run")
    assert results.summary["counts"]["used"]["ratio"] == pytest.approx(4000 / 4100)
    assert results.case(0.3)["trips"]["total"] == pytest.approx(4000 * 1.15)
    assert "cautious" in " ".join(results.summary["vehicles"])
    assert done["EDIT_EFFECT"] == results.case(0.3, "Scenario 1")["edit_effect"] > 0
    assert done["CHANGE_LEAST"] < done["CHANGE_MOST"]


def test_results_of_the_first_release_open_on_the_scenario_against_the_base(qgis, tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/format-1/out", tmp_path / "out")
    study = {"scenario": [{"name": "closed", "edits": []}]}
    state = {"study": study, "solved": study, "results": str(folder), "case": ["closed", 0.3]}
    qgis.new_project()
    qgis.python(
        f"project.writeEntry('mixflow', 'state', {json.dumps(state)!r}); panel().load_project()"
    )
    qgis.choose_action("Bring back removed layers")
    qgis.wait_until(lambda: qgis.tree().get("Mixflow", {}).get("Change in flow"))
    qgis.choose("Map", "Link flow")
    texts = qgis.texts()
    assert "the edits raise" in texts[texts.index("Social cost") + 1]
