"""The manual's examples run, page by page, in an empty folder."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

from mixflow.config.study import Study
from tests.support import ROOT, shared, succeed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.name == "tutorial.md":
        shutil.copy(shared("data/osm/liechtenstein.osm.pbf"), tmp_path)
    names = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "toml":
            Study.model_validate(tomllib.loads(text))
            if named := re.match(r"# (\S+\.toml)", text):
                (tmp_path / named[1]).write_text(text, encoding="utf-8")
        elif language == "csv":
            (tmp_path / "counts.csv").write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.splitlines():
                succeed(*shlex.split(line.removeprefix("mixflow ")))
        else:
            exec(text, names)


@pytest.mark.parametrize(
    ("study", "finding"),
    [
        ("alderford.toml", "Against the roads as they are"),
        ("paper/study.toml", "break-even is at 6.3%"),
    ],
)
def test_example_studies_run(study, finding, tmp_path):
    assert finding in succeed("run", ROOT / "resources/examples" / study, "--out", tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        file = page.parent / name if name else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_make_run_passes_any_place_name_as_one_argument(tmp_path):
    program, place = tmp_path / "mixflow", 'L\'Aquila, "$HOME" `id`'
    program.write_text(f"#!{sys.executable}\nimport sys\nprint(sys.argv[3])\n")
    program.chmod(0o755)
    command = [
        "make",
        "--silent",
        "--old-file=.venv/engine",
        "run",
        f"BIN={tmp_path}",
        f"PLACE={place}",
    ]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    assert subprocess.check_output(command, cwd=ROOT, env=environment, text=True).strip() == place
