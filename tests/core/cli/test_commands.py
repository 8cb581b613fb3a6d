import json
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest

import mixflow
from tests.support import mixflow_command, shared, succeed, tntp_file

FIELDS = (
    "link_id from_node to_node length_m lanes speed_kmh capacity free_flow_time flow flow_human "
    "flow_av av_share time volume_capacity flow_change social_cost social_cost_change"
)


@pytest.mark.parametrize(
    "extract",
    [
        "liechtenstein.osm.pbf",
        "harrisburg.osm.pbf",
        "london.osm.pbf",
        "moscow.osm.gz",
        "helsinki.osm.pbf",
    ],
)
def test_a_real_city_runs_from_its_extract_alone(extract, tmp_path):
    output = succeed("run", "--network", shared(f"data/osm/{extract}"), "--out", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    links, case = gpd.read_file(tmp_path / "results.gpkg", layer="links"), summary["cases"][1]
    assert max(case["gap_human"], case["gap_av"]) <= 1e-8
    assert case["even_split"]
    assert set(FIELDS.split()) <= set(links)
    assert links[["social_cost", "social_cost_change"]].sum().tolist() == pytest.approx(
        [case["social_cost"], case["social_cost_change"]]
    )
    assert summary["trips"]["unreachable"] == 0
    for text in (output, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "Estimated demand" in text
    km = links["flow"] * links["length_m"]
    assert km[links["road_class"].isin(["residential", "living_street"])].sum() < 0.3 * km.sum()
    published = pd.read_csv(shared("data/times/cities.csv")).set_index("extract")
    # Helsinki's extract is one square kilometre of the city that its index covers.
    if extract != "helsinki.osm.pbf" and f"osm/{extract}" in published.index:
        observed = published["extra_time_percent"][f"osm/{extract}"] / 100
        # An index covers another area and other hours, so this catches only a gross error.
        assert 1 / 3 < summary["trust"]["extra_time"] / observed < 3


def test_exported_flows_pass_the_independent_checker(tmp_path):
    files = tntp_file("Anaheim", "net"), tntp_file("Anaheim", "trips")
    succeed(
        "run",
        "--network",
        files[0],
        "--demand",
        files[1],
        "--penetration",
        "10%,50%",
        "--gap",
        "1e-12",
        "--out",
        tmp_path,
    )
    succeed("export", tmp_path, "--to", tmp_path / "links.csv", "--penetration", "0.5")
    check = [shared("tools/check_tntp.py"), *files, tmp_path / "links.csv", "0.5", "--gap", "1e-12"]
    assert subprocess.run([sys.executable, *check]).returncode == 0
    links = pd.read_csv(tmp_path / "links.csv")
    assert links["av_share"].isna().equals(links["flow"] == 0)


def test_sioux_falls_is_told_that_the_first_avs_hurt_and_how_far(tmp_path):
    arguments = ["run", "--network", shared("data/tntp/SiouxFalls"), "--out", tmp_path]
    assert "The first AVs make traffic worse" in succeed(*arguments)
    output = succeed(*arguments, "--curve")
    assert "2.2%" in output
    assert "7.8%" in output or "7.7%" in output
    baseline = mixflow.open_results(tmp_path).case(0)
    assert baseline["social_cost_slope"] / baseline["social_cost"] == pytest.approx(
        0.15310, rel=1e-3
    )


def test_a_missed_gap_is_loud_everywhere(tmp_path):
    result = mixflow_command(
        "run",
        "--network",
        shared("data/tntp/SiouxFalls"),
        "--set",
        "solver.max_iterations=2",
        "--out",
        tmp_path,
    )
    assert result.exit_code == 3
    exported = succeed("export", tmp_path, "--to", tmp_path / "links.csv")
    for text in (
        result.output,
        exported,
        *(
            (tmp_path / name).read_text("utf-8")
            for name in ("report.html", "summary.json", "links.csv")
        ),
    ):
        assert "NOT CONVERGED" in text
    assert b"NOT CONVERGED" in (tmp_path / "results.gpkg").read_bytes()


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["--network", "missing.pbf"],
        ["--example", "--penetration", "30"],
        ["--example", "--place", "X"],
        ["--bbox", "1,2,3"],
        ["--bbox", "0,0,9,9"],
        ["missing.toml"],
        ["--example", "--set", "gap"],
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(arguments, tmp_path):
    result = mixflow_command("run", *arguments, "--out", tmp_path / "out")
    assert (result.exit_code, "Traceback" in result.output) == (2, False)
    assert not (tmp_path / "out").exists()


def test_skims_as_omx_serve_as_a_trip_table(tmp_path):
    network = shared("data/tntp/SiouxFalls")
    first = mixflow.run(network=network, penetration=0, out=tmp_path)
    succeed("skims", tmp_path, "--to", tmp_path / "skims.omx")
    again = mixflow.run(
        network=network,
        penetration=0,
        demand=tmp_path / "skims.omx",
        settings={"demand.sheet": "trips_human"},
    )
    assert again.case()["social_cost"] == pytest.approx(first.case()["social_cost"], rel=1e-8)


def test_estimated_trips_stay_marked_when_they_come_back(tmp_path):
    succeed("demand", "example", "--to", tmp_path / "demand.gpkg")
    summary = mixflow.run(
        example=True, demand=tmp_path / "demand.gpkg", zones=tmp_path / "demand.gpkg"
    ).summary
    assert summary["demand_estimated"]


def test_help_loads_no_heavy_library():
    code = (
        "import sys, mixflow.cli; sys.exit(bool({'numpy', 'pydantic', 'pandas'} & "
        "set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
