"""Law 5: every sentence agrees with the numbers and the map beside it."""

import re

import numpy as np
import pypdfium2
import pytest

import mixflow
from mixflow.output.maps.catalogue import Legends
from tests.small_studies import run_on, scenarios, two_way
from tests.support import succeed

BRIDGES = ["Market Bridge", "Mill Bridge", "Station Bridge", "Alder Viaduct"]
SCHEMES = {
    "closed": [{"street": ["Market Bridge", "Alder Viaduct"], "close": True}],
    "tolled": [{"street": "Mill Bridge", "toll": 3}],
    "slower": [{"road_class": "secondary", "speed_kmh": 32.18688}],
    "homes": [{"develop": {"at": [-33.0105, 44.998], "homes": 1500}}],
    "nothing": [{"street": "High Street", "close": False}],
}


@pytest.fixture(scope="module")
def town():
    events = []
    settings = {"presentation": {"units": "miles", "currency": "$"}, "analysis.lanes": 1}
    results = mixflow.run(
        example=True, settings=settings | scenarios(**SCHEMES), progress=events.append
    )
    results.events = events
    return results


def on_map(results, kind, name):
    """A scheme's links or zones, each with the label of its class on a map."""
    one = next(one for one in Legends(results.record).of_results() if one.legend.kind == kind)
    table = (results.zones if one.source == "zone" else results.links)(0.3, name)
    labels = np.array([band.label for band in one.legend.classes])
    return table.assign(label=labels[one.legend.classify(table)])


@pytest.mark.parametrize("name", SCHEMES)
def test_who_gains_and_loses_is_what_the_map_colours(town, name):
    zones, found = on_map(town, "edit_zone_change", name), town.case_record(0.3, name).winners
    for word, named in (("gained", found.gains_most), ("lost", found.loses_most)):
        coloured = zones[zones["label"].str.endswith(word)]
        assert (named is None) == coloured.empty
        if named:
            assert named.name == coloured.loc[coloured["gain_against_base"].abs().idxmax(), "name"]
    assert not re.search(r"\b0% of the trips", " ".join(town.case_record(0.3, name).lines))


def test_those_who_pay_a_toll_do_not_gain_most(tmp_path):
    links = two_way(("A", "B", "Dear", 5, 1000), ("C", "D", "Free", 5, 1000))
    edits = [{"street": "Dear", "toll": 3, "capacity": 1e13}]
    case = run_on(tmp_path, links, ["A,B,10", "C,D,10"], edits).case_record(0, "x")
    assert (case.winners.gains_most, case.winners.loses_most.name) == (None, "zone A around Dear")


@pytest.mark.parametrize("name", ["closed", "tolled"])
def test_streets_are_given_in_both_directions_before_and_after(town, name):
    case, tables = town.case_record(0.3, name), [town.links(0.3, one) for one in ("base", name)]
    before, after = (t.groupby(["from_node", "to_node"])["flow"].sum() for t in tables)
    ends = tables[1].set_index("link_id")[["from_node", "to_node"]]
    for row in (one for one in case.streets if "Bridge" in one.street):
        both = [tuple(ends.loc[row.link_id]), tuple(ends.loc[row.link_id])[::-1]]
        assert (row.flow_before, row.flow_after) == pytest.approx(
            (before[both].sum(), after[both].sum())
        )
    change = (after - before).add(
        (after - before).swaplevel().rename_axis(after.index.names), fill_value=0
    )
    for row, most, verb in (
        (case.streets[0], change.max(), "grows"),
        (case.streets[-1], change.min(), "falls"),
    ):
        assert abs(row.flow_after - row.flow_before) >= abs(most) * (1 - 1e-9)
        assert any(
            f"{verb} most on {row.street}, from {row.flow_before:,.0f} to" in line
            for line in case.findings
        )


def test_what_goes_over_capacity_is_named_and_a_nearly_full_road_never_looks_free(town):
    before, after = (town.links(0.3, name).set_index("link_id") for name in ("base", "closed"))
    pushed = after[
        (after["volume_capacity"] > 1.02) & (before["volume_capacity"].reindex(after.index) <= 1)
    ]
    named = {one.street for one in town.case_record(0.3, "closed").over_capacity}
    assert named >= set(pushed["name"]) - {""} != set()
    drawn = on_map(town, "congestion", "closed")
    assert not drawn.query("volume_capacity > 0.85")["label"].str.match("up to|10 to").any()


def test_a_motorway_that_is_full_but_fast_is_not_green(tmp_path):
    results = run_on(
        tmp_path, ["m,A,B,M4,motorway,2,4000,5,9000"], ["A,B,3800"], **{"costs.coefficient": 0.05}
    )
    legend = Legends(results.record).of_results()[3].legend
    assert results.links()["delay_share"][0] < 0.1
    assert legend.classes[legend.classify(results.links())[0]].label.endswith("over 85% full")


def test_the_table_ranks_the_schemes_and_agrees_with_their_sentences(town):
    table = town.record.overview_at(0.3)
    rows = {row[0]: dict(zip(table.columns, row, strict=True)) for row in table.rows}
    ranked = sorted(set(SCHEMES) - {"homes"}, key=lambda name: town.case(0.3, name)["edit_effect"])
    assert list(rows) == [*ranked, "homes"]
    assert (rows["nothing"]["Travel time"], rows["homes"]["Travel time"][-1]) == ("none", "*")
    assert rows["homes"]["Sign"] == rows["closed"]["Sign"] == "holds"
    said = town.case_record(0.3, "closed").lines[0]
    assert f"about {rows['closed']['Travel time'][1:]}" in said
    assert rows["closed"]["Range"].replace("+", "") in said
    assert town.case_record(0.3, "nothing").findings[1:] == ()


def test_units_are_a_persons(town):
    text = str(town.summary)
    assert "20 mph" in town.record.scenario("slower").edits[0].sentence
    assert not re.search(r"\d (km/h|km|vehicle-km)\b|\b0\.\d+ minutes", text)
    assert "miles)" in " ".join(town.record.advice.sentences)
    assert "Tolls raise $" in text


def test_a_warning_about_one_scheme_shows_there(tmp_path):
    links = two_way(("A", "B", "Road", 5, 1000), ("B", "C", "Lane", 5, 1000))
    record = run_on(
        tmp_path, links, ["A,B,10", "A,C,10"], [{"street": "Lane", "close": True}]
    ).record
    (own,) = [one for one in record.warnings if one.startswith("In x")]
    assert {case.scenario for case in record.cases if own in case.warnings} == {"x"}


def test_one_bar_runs_from_start_to_end(town):
    fractions = [event.fraction for event in town.events]
    assert fractions == sorted(fractions)
    assert 0.9 < fractions[-1] < 1


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_first_page_has_the_table_a_map_and_trust_and_pages_are_numbered(town, browse, paper):
    with browse(town) as page:
        pages = pypdfium2.PdfDocument(page.pdf(format=paper))
    texts = [" ".join(one.get_textpage().get_text_range().split()) for one in pages]
    for part in (*SCHEMES, "Pushed over", "Change in flow:", *town.record.trust.in_brief):
        assert part in texts[0]
    assert all(f"Page {at} of {len(texts)}" in text for at, text in enumerate(texts, 1))
    for row, text in zip(town.record.overview_at(0.3).rows, texts[1:], strict=False):
        assert f"{row[0]} The edits:" in text
        assert "Who gains and loses" in text


def test_the_command_line_says_little_and_a_flag_gives_the_rest(tmp_path):
    edits = ", ".join(
        f'{{ name = "{name}", edits = [{{ {edit} }}] }}'
        for name, edit in (
            (
                "No bridges",
                f"street = {BRIDGES}, close = true",
            ),
            ("Narrow and slow", 'road_class = "secondary", capacity = 150, speed_kmh = 45'),
        )
    )
    command = ["run", "--example", "--set", f"scenario=[{edits}]", "--out", tmp_path]
    brief, full = succeed(*command), succeed(*command, "--full")
    assert len(brief.split()) < 250
    assert "trips have no route" in brief
    record = mixflow.open_results(tmp_path).record
    assert all(line in full for line in (*record.lines, *record.warnings))


def test_one_absurd_range_does_not_flatten_a_chart():
    from matplotlib.figure import Figure

    from mixflow.output.report.charts import draw_ranges

    axes = Figure().subplots()
    axes.plot([0, 0.3], [0.01, 0.03])
    draw_ranges(axes, [(0.3, 0.009, 2.6, "black")])
    assert axes.get_ylim()[1] < 0.12
    assert "+260%" in axes.texts[0].get_text()
