import re

import numpy as np
import pypdfium2
import pytest

import mixflow
from mixflow.output.maps.catalogue import Legends
from tests.two_bores import coloured_pixels, two_bores

BRIDGES = ["Market Bridge", "Mill Bridge", "Station Bridge", "Alder Viaduct"]
NAMES = ["<script>document.title='run'</script>", "=1+1", "O'Neil"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("façade and spaces")
    lines = [
        "9.5 47.1, 9.51 47.1",
        "9.5 47.1, 9.505 47.103, 9.51 47.1",
        "9.5 47.1, 9.505 47.097, 9.51 47.1",
    ]
    rows = [
        f'1,2,{name},{1 + n / 9},100,"LINESTRING ({line})"'
        for n, (name, line) in enumerate(zip(NAMES, lines, strict=True))
    ]
    (folder / "links.csv").write_text(
        "\n".join(["from,to,name,free_flow_time,capacity,wkt", *rows])
    )
    (folder / "od.csv").write_text("origin,destination,trips\n1,2,250\n")
    (folder / "counts.csv").write_text("link_id,count\n1,100\n2,80\n")
    scenario = [
        {"name": "<b>$x$'; DROP TABLE links", "edits": [{"street": "O'Neil", "close": True}]}
    ]
    settings = {"scenario": scenario, "counts.file": folder / "counts.csv", "title": "<i>Ours</i>"}
    return mixflow.run(
        network=folder / "links.csv",
        demand=folder / "od.csv",
        penetration=1,
        settings=settings,
        out=folder / "out",
    )


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    scenario = [
        {
            "name": "No Market Bridge",
            "edits": [{"links": ["1001-1007", "1007-1001"], "close": True}],
        },
        {"name": "No bridges", "edits": [{"street": BRIDGES, "close": True}]},
    ]
    settings = {"scenario": scenario, "presentation.units": "miles", "uncertainty.runs": 3}
    return mixflow.run(
        example=True, penetration=[0.3, 1], settings=settings, out=tmp_path_factory.mktemp("town")
    )


def point_at(page, name):
    """Move the mouse to the first link of a street, and return what is then shown."""
    x, y = page.evaluate(
        "name => { const { x, y } = middleOf(explorer.drawn.find((one) => LINKS.name[one.i] === "
        "name).run); return [x, y]; }",
        name,
    )
    page.hover("#map", position={"x": x + 1, "y": y + 1})
    return page.inner_text(".leaflet-tooltip:last-child")


def test_the_report_is_one_offline_file_with_every_part(results):
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:)', page)
    for part in (
        "total travel time falls",
        "most affected streets",
        "GEH",
        "Gap reached",
        "Assumptions",
    ):
        assert part in page
    assert "does not apply" not in page


def test_names_stay_text_in_a_browser(results, browse):
    with browse(results) as page:
        assert page.title() == "<i>Ours</i>"
        assert NAMES[0] in page.inner_text("table.streets")
        assert page.input_value("#scenario").startswith("<b>$x$")
        assert point_at(page, NAMES[0]).startswith(NAMES[0])
        assert page.title() == "<i>Ours</i>"


def test_the_map_follows_the_scenario_the_slider_and_the_mouse(town, browse):
    def picture():
        return page.evaluate("explorer.canvas.toDataURL()")

    with browse(town) as page:
        assert page.inner_text("#caption b") == "Change in flow: No Market Bridge, 30% AVs"
        legend, first = page.inner_text("#legend"), picture()
        for share, key in ((0.3, "Shift"), (1, "End")):
            page.press("#share", key)
            link = town.links(share, "No Market Bridge").query("name == 'Mill Bridge'").iloc[0]
            before = town.links(share).set_index("link_id")["flow"][link["link_id"]]
            shown = point_at(page, "Mill Bridge").replace(",", "")
            assert float(re.search(r"Traffic: (\d+)", shown)[1]) == pytest.approx(
                link["flow"], abs=0.6
            )
            change = float(re.search(r"the base: (\S+)", shown)[1])
            assert change == pytest.approx(link["flow"] - before, abs=0.6)
            assert page.inner_text("#said") == town.case(share, "No Market Bridge")["lines"][0]
        assert (page.inner_text("#legend"), picture() == first) == (legend, False)

        page.select_option("#scenario", "No bridges")
        assert "TRIPS MISSING" in page.inner_text("#caption")
        page.select_option("#scenario", "base")
        assert page.inner_text("#caption b") == "Congestion: base, 100% AVs"
        seen = {picture()}
        page.click(".leaflet-control-zoom-in")
        for kind in (
            kinds := page.eval_on_selector_all("#kind option", "all => all.map((o) => o.value)")
        ):
            page.select_option("#kind", kind)
            seen.add(picture())
        assert len(seen) == len(kinds) + 1
        page.select_option("#kind", "social_cost_change")
        assert "per mile" in page.inner_text("#caption")


def test_both_bores_of_a_tunnel_show_at_the_scale_of_a_city(browse, tmp_path):
    with browse(two_bores(tmp_path)) as page:
        page.evaluate("void explorer.map.setZoom(-4.5)")
        page.locator("#map").screenshot(path=tmp_path / "map.png")
    red, blue = coloured_pixels(tmp_path / "map.png")
    assert red > 100
    assert blue == pytest.approx(red, rel=0.4)


def test_the_first_printed_page_answers_the_council(town, browse):
    with browse(town) as page:
        pages = pypdfium2.PdfDocument(page.pdf(format="Letter"))
    first, *rest = (" ".join(one.get_textpage().get_text_range().split()) for one in pages)
    parts = [
        "What would each of 2 schemes",
        "Travel time Range Sign",
        "trips have no route",
        "Change in flow: No Market Bridge",
        "How far to trust it",
    ]
    assert [first.index(part) for part in parts] == sorted(first.index(part) for part in parts)
    assert sum(isinstance(item, pypdfium2.PdfImage) for item in pages[0].get_objects()) == 1
    assert "No Market Bridge The edits: Part of Market Bridge: closed." in rest[0]
    assert all(len(text) > 20 for text in rest), "no page is blank"
    assert not re.search(r"0\.0000|\b\d{4}-\d{4}\b", " ".join([first, *rest]))


def test_names_stay_text_in_the_package_and_in_a_spreadsheet(results, tmp_path):
    assert results.links()["name"].tolist() == NAMES
    results.export(tmp_path / "links.csv")
    assert ",'=1+1," in (tmp_path / "links.csv").read_text()


def test_doubts_and_advice_reach_the_maps_and_the_page(browse, tmp_path):
    results = mixflow.run(example=True, settings={"analysis.targeting": True}, out=tmp_path)
    links, legend = results.links(), Legends(results.record).of_results()[2].legend
    labels = np.array([band.label for band in legend.classes])[legend.classify(links)]
    doubted = np.char.endswith(labels, "not certain")
    coloured = np.char.endswith(labels, "more") | np.char.endswith(labels, "less")
    assert links["sign_holds"][doubted].max() < 0.8 <= links["sign_holds"][coloured].min()
    with browse(results) as page:
        assert "Other fair assumptions give" in page.inner_text(".finding")
        assert "more, but not certain" in page.inner_text("#legend")
        for sentence in (
            *results.record.scenarios[0].targeting.sentences,
            *results.record.sureness.sentences,
        ):
            assert sentence in page.inner_text("body")
        page.select_option("#kind", "targeted_share")
        page.hover("#map")
        assert "Should be AVs: " in page.inner_text(".leaflet-tooltip")
