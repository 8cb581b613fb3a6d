"""The engine installs from a wheel and from a git URL, outside the checkout, and runs there."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT, require

WHEELS = ROOT / "build/wheels"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_example_runs_from_a_new_read_only_install(source, tmp_path):
    require(WHEELS.exists(), "build/wheels, which `make test` fills")
    require(source == "wheel" or (ROOT / ".git").exists(), "a git checkout")
    variables = {
        name: value for name, value in os.environ.items() if not name.startswith(("PIP_", "PYTHON"))
    }
    variables |= {
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": WHEELS.resolve().as_uri(),
        "PIP_CONFIG_FILE": os.devnull,
    }
    variables |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    def call(*command):
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    environment, wanted = tmp_path / "an environment", f"git+{ROOT.as_uri()}"
    if source == "wheel":
        call(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
        (wanted,) = tmp_path.glob("mixflow-*.whl")
    call(sys.executable, "-m", "venv", environment)
    call(environment / "bin/python", "-m", "pip", "install", "--no-compile", wanted)
    # Permissions do not stop root. A file in each cache folder's place stops everyone.
    (package,) = environment.glob("lib/*/site-packages/mixflow")
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    before = set(package.rglob("*"))
    if source == "wheel":
        output = call(environment / "bin/mixflow", "run", "--example")
        assert "Compiling" in output
        assert "total travel time" in output
    else:  # pip builds the same wheel, so the solver need not be compiled a second time.
        call(environment / "bin/mixflow", "network", "example", "--to", "roads.gpkg")
        assert (tmp_path / "roads.gpkg").exists()
    assert set(package.rglob("*")) == before
