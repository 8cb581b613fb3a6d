"""The figures of the manual's page on AV lanes, from its own study on an extract of its place."""

import re

import pytest

import mixflow
from tests.support import ROOT, shared


@pytest.mark.filterwarnings("ignore::mixflow.errors.MixflowWarning")
def test_the_page_says_what_its_study_finds(tmp_path):
    page = (ROOT / "docs/av-lanes.md").read_text(encoding="utf-8")
    extract = shared("data/osm/harrisburg.osm.pbf")
    study = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "lane.toml").write_text(
        study.replace("[network]", f"[network]\nfile = '{extract}'")
    )
    results = mixflow.run(tmp_path / "lane.toml", settings={"uncertainty.runs": 0})
    assert results.record.converged
    said, found = re.search(r"^> (.+ about )(\d+)%", page, re.MULTILINE), str(results)
    assert int(re.search(re.escape(said[1]) + r"(\d+)%", found)[1]) == pytest.approx(
        int(said[2]), abs=1
    )
    # The page rounds its figures, and says that another computer may differ by about 1%.
    total = re.search(r"total travel time is ([\d,]+)", page)[1].replace(",", "")
    assert results.case_record(0).social_cost == pytest.approx(int(total), rel=0.01)
    rows = re.findall(r"^\| (\d+)% \| (\S+) \| (\d+)%", page, re.MULTILINE)
    for case, row in zip(results.record.cases_of("AV lane"), rows, strict=True):
        share = case.av_lanes.share_of_traffic if case.av_lanes else 0
        assert round(100 * case.penetration) == int(row[0])
        assert case.edit_effect == pytest.approx(float(row[1]), rel=0.015, abs=0.2)
        assert 100 * share == pytest.approx(int(row[2]), abs=1)
