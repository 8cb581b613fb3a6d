"""Making and judging schemes with the mouse. The tests share one study, and run in order."""

import sys

import pytest

import mixflow
from tests.made_maps import grid, write_map
from tests.plugin.desktop import desktop
from tests.support import shared

MESSAGE = """
for item in iface.messageBar().items():
    if item.level() != Qgis.MessageLevel.Critical:
        iface.messageBar().popWidget(item)
settle()
item = iface.messageBar().currentItem()
text = item.findChild(QtWidgets.QTextBrowser)
result = [text.toPlainText(), text.document().size().height() <= text.viewport().height()]
"""


@pytest.fixture(scope="module")
def qgis(plugin_zip, tmp_path_factory):
    with desktop(tmp_path_factory.mktemp("home"), screen="1366x768") as session:
        session.start_with(plugin_zip, sys.executable)
        session.choose("Area", "The example town")
        session.enter("Other shares to try", "")
        session.click("Range and advice")
        session.enter("Repeats", 2)
        session.enter("Lanes to try", 1)
        session.click("Run")
        session.wait_until(lambda: any("is a first map" in text for text in session.texts()))
        shown = session.python("result = [one.name() for one in panel()._maps.shown()]")
        session.first_map = session.is_busy(), shown
        session.wait_until(lambda: not session.is_busy())
        assert not session.errors()
        yield session


def solved(qgis):
    source = qgis.python("result = layer('Link flow').source()")
    return mixflow.open_results(source.partition("/results.gpkg")[0])


def scenarios(qgis):
    return {
        one["name"]: one for one in qgis.python("result = panel()._current_study()")["scenario"]
    }


def test_a_first_map_is_shown_while_the_rest_is_solved_and_leaves_no_folder(qgis):
    assert qgis.first_map == (True, ["Congestion"])
    assert [folder.name for folder in qgis.home.glob("**/Mixflow/*")] == [solved(qgis).folder.name]


def test_the_table_comes_first_and_the_three_maps_are_one_click_away(qgis):
    assert qgis.texts()[0] == "Total travel time, against no AVs"
    assert qgis.cells("Overview")[0] == "30%"
    for text, title in (
        ("AV share",) * 2,
        ("Social cost", "Change in social cost"),
        ("Link flow",) * 2,
    ):
        qgis.click(text)
        assert qgis.tree()["Mixflow"][title]
    page = "panel()._results.widget"
    assert qgis.python(f"result = {page}.widget().width() <= {page}.viewport().width()")


def test_advice_is_tried_with_one_button_and_a_removal_is_undone(qgis):
    (option,) = solved(qgis).record.advice.lanes
    qgis.succeed("Try it")
    qgis.wait_until(lambda: any("the edits lower" in text for text in qgis.texts()))
    before = scenarios(qgis)
    assert list(before) == [option.scenario]
    qgis.click("Remove the scenario")
    assert not scenarios(qgis)
    qgis.succeed("Undo")
    assert scenarios(qgis) == before
    qgis.click("Remove the scenario")
    qgis.click("Map each edit at once")


def test_roads_are_found_by_name_or_by_class_in_an_area_and_an_edit_is_changed(qgis):
    qgis.click("Find roads…")
    qgis.enter("Name", "Markt Bridge")
    qgis.click("OK")
    assert "No road is named" in qgis.dialog_texts()[-1]
    qgis.enter("Name", "market bridge")
    qgis.click("OK")
    qgis.click("Close")
    qgis.click("Cost and life…")
    qgis.enter("To build", "250,000")
    qgis.click("OK")
    qgis.click("New scenario")
    qgis.click("Find roads…")
    qgis.choose("Class", "residential")
    qgis.choose("Where", "In an area that I draw")
    qgis.click("OK")
    for corner in ((-33.012, 44.992), (-33.001, 44.992), (-33.001, 44.998), (-33.012, 44.998)):
        qgis.click_map(*corner)
    qgis.click_map(*corner, "Right")
    qgis.selected = qgis.python(
        "result = [f['link_id'] for f in iface.activeLayer().selectedFeatures()]"
    )
    qgis.click("Change…")
    qgis.enter("Speed, km/h", 25)
    qgis.click("OK")
    qgis.click("Change the edit…")
    assert qgis.value("Speed, km/h") == "25"
    qgis.enter("Speed, km/h", 15)
    qgis.click("OK")
    first, second = scenarios(qgis).values()
    assert first == {
        "name": "Scenario 1",
        "edits": [{"street": "Market Bridge", "close": True}],
        "cost": 250_000,
    }
    assert (second["edits"][0]["road_class"], second["edits"][0]["speed_kmh"]) == (
        "residential",
        15,
    )


def test_a_development_takes_its_rates_and_a_number_with_thousands(qgis):
    qgis.click("New scenario")
    qgis.choose_action("Add a development…")
    qgis.click_map(-33.0105, 44.998)
    for field, value in (("Homes", "2,000"), ("Trips a home", 0.3), ("Entrances", 4)):
        qgis.enter(field, value)
    qgis.click("OK")
    site = scenarios(qgis)["Scenario 3"]["edits"][0]["develop"]
    assert (site["homes"], site["trips_per_home"], site["entrances"]) == (2000, 0.3, 4)


def test_trucks_a_response_and_a_year_reach_the_table_and_the_marks_are_the_links_taken(qgis):
    qgis.click("Study")
    qgis.enter("Lanes to try", "")
    qgis.enter("Repeats", 0)
    qgis.click("AVs and trucks")
    qgis.enter("Trucks, %", 5)
    qgis.click("Response and worth")
    qgis.choose("Trips respond", "Short-run (0.5)")
    qgis.enter("Currency", "€")
    for column, text in enumerate(("peak", "1,000", "1")):
        qgis.enter_cell("Or your own year", 0, column, text)
    qgis.succeed("Run")
    results = solved(qgis)
    closed = results.case_record(0.3, "Scenario 1")
    assert closed.year.edit_benefit == pytest.approx(1000 * closed.edit_benefit)
    assert results.case_record(0).by_class["trucks"].trips == pytest.approx(
        0.05 * results.record.trips.assigned
    )
    cells = qgis.cells("Overview")
    assert cells[::2] == ["Scenario 2", "Scenario 1", "Scenario 3"]
    assert "Worth a year: -€" in cells[3]
    assert "Benefit to cost: -" in cells[3]
    qgis.click_row("Overview", 0)
    assert qgis.value("Scenario") == "Scenario 2"
    taken = results.record.scenario("Scenario 2").edits[0].links
    assert sorted(taken) == sorted(qgis.selected)
    assert qgis.rows("Edits: Scenario 2", "kind") == [["change"]] * len(taken)
    changed = set(qgis.colours("Edits: Scenario 2"))
    qgis.click_row("Overview", 1)
    assert changed.isdisjoint(qgis.colours("Edits: Scenario 1"))


def test_the_report_names_the_controls_and_the_print_has_a_north_arrow(qgis):
    report = (solved(qgis).folder / "report.html").read_text("utf-8")
    assert "set “Value of time” (under “Response and worth”)" in report
    assert "costs.value_of_time" not in report
    qgis.click("Print")
    arrow = "project.layoutManager().printLayouts()[0].itemById('north')"
    assert qgis.python(f"result = not {arrow}.isMissingImage() and bool({arrow}.linkedMap())")
    qgis.python("[d.close() for d in iface.openLayoutDesigners()]")


def test_saving_in_a_new_folder_and_saving_again_asks_nothing(qgis):
    (qgis.home / "new").mkdir()
    qgis.python("_soon(iface.actionSaveProjectAs().trigger)")
    qgis.answer_file_dialog(qgis.home / "new/town.qgz")
    qgis.wait_until(lambda: "town-mixflow" in qgis.python("result = layer('Link flow').source()"))
    qgis.settle(1500)
    qgis.python("_soon(iface.actionSaveProject().trigger)")
    qgis.settle(300)
    assert not qgis.has_dialog()
    qgis.open_project(qgis.home / "new/town.qgz")
    assert "town-mixflow" in qgis.python("result = layer('Link flow').source()")


def test_a_message_names_the_control_and_is_not_cut_off(qgis):
    (qgis.home / "two_hours.csv").write_text("link_id,cars_am,cars_pm\n1001-1007,900,800\n")
    qgis.add_layer(qgis.home / "two_hours.csv", "two_hours")
    qgis.click("Study")
    qgis.click("Counts and delay")
    qgis.choose("Counts", "two_hours")
    qgis.finish("Run")
    qgis.settle(300)
    text, is_whole = qgis.python(MESSAGE)
    assert "“Count field”" in text
    assert "counts.count_column" not in text
    assert ".gpkg" not in text
    assert is_whole
    assert qgis.errors()


def test_a_second_city_gets_its_own_projection(qgis):
    assert qgis.python("result = project.crs().authid()") == "EPSG:32625"
    qgis.choose("Area", "A file")
    qgis.enter("File", write_map(qgis.home / "grid.osm", grid("tertiary", 4, 300)))
    qgis.click("Run")
    qgis.succeed("Remove them")
    assert qgis.python("result = project.crs().authid()") == "EPSG:32632"
    qgis.click("Study")
    qgis.enter("File", shared("data/osm/helsinki.osm.pbf"))
    qgis.succeed("Run")
    assert qgis.python("result = project.crs().authid()") == "EPSG:32635"
    assert 24 < qgis.python("result = layer('Link flow').extent().xMinimum()") < 25


def test_the_toolbox_loads_its_maps_styled_with_one_of_them_shown(qgis):
    qgis.new_project()
    given = {"NETWORK": str(qgis.home / "grid.osm"), "OUTPUT": str(qgis.home / "run"), "REPEATS": 0}
    given |= {"ELASTICITY": 0.5, "COST": 1e5, "EDITS": 'road_class = "tertiary", speed_kmh = 20'}
    given |= {"PERIODS": 'name = "peak", hours_a_year = 100, factor = 1'}
    done = qgis.python(
        "import processing; "
        f"result = processing.runAndLoadResults('mixflow:runequilibrium', {given!r})"
    )
    assert done["EDIT_BENEFIT_A_YEAR"] == pytest.approx(100 * done["EDIT_BENEFIT"])
    assert done["BENEFIT_COST_RATIO"] < 0
    layers = qgis.tree()
    assert [name for name, is_ticked in layers.items() if is_ticked] == ["Link flow: base, 30% AVs"]
    assert len(layers) == 5
    qgis.settle(600)
    assert all("estimated demand" in qgis.legend(name)[0] for name in layers)
    assert qgis.python("result = project.crs().authid()") == "EPSG:32632"
