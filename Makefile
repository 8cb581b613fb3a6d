# Every target sets up what it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
PENETRATION ?= 0.3
OUT ?= results
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
# Tests of one file may share a desktop or a folder, so each file stays on one worker.
PARALLEL ?= --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder
# Outside the checkout, so that it is built once a machine.
QGIS_ROOT ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/mixflow-tests/qgis-3.40
# Passed through the environment and unexpanded, so that any place name stays one argument.
export MIXFLOW_PLACE := $(value PLACE)

.PHONY: run test test-qgis-3.40 qgis-3.40 test-oldest laws lint bench package pictures reference programs

run: .venv/engine
ifdef PLACE
	$(BIN)/mixflow run --place "$$MIXFLOW_PLACE" --penetration "$(PENETRATION)" --out "$(OUT)"
else
	$(BIN)/mixflow run --example --penetration "$(PENETRATION)" --out "$(OUT)"
endif

# The solver is compiled first, or each worker would compile it.
test: .venv/tools build/wheels/ready build/platforms/ready build/pyqt6/ready programs
	$(BIN)/mixflow compile
	$(BIN)/python -m pytest $(PARALLEL)

# The plugin's tests again, on Debian 13's QGIS. This needs root and apt.
test-qgis-3.40: .venv/made qgis-3.40
	sh scripts/test-in-root.sh "$(QGIS_ROOT)" $(PARALLEL) tests/plugin $(SKIP)

qgis-3.40:
	@sh scripts/qgis-root.sh "$(QGIS_ROOT)"

# The engine's tests again, with each dependency at its lowest declared version.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\([0-9.]*\).*/\1==\2/p' pyproject.toml >.venv-oldest/pins
	.venv-oldest/bin/python -m pip --quiet install -r .venv-oldest/pins '.[omx,parquet,dask,test]'
	.venv-oldest/bin/python -m pytest tests/core tests/test_promises.py

# The property tests of the laws, on real roads: make laws EXTRACT=city.osm.pbf SEED=2
laws: .venv/tools
	LAWS_EXTRACT="$(EXTRACT)" LAWS_SEED="$(or $(SEED),1)" $(BIN)/python -m pytest tests/core/laws

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/bandit --quiet --recursive plugin core

bench: .venv/engine .venv-peer/ready
	$(BIN)/python -m benchmarks $(PARTS)

package:
	$(PYTHON) -m scripts.package

pictures: .venv/tools programs
	$(BIN)/python -m scripts.pictures

reference: .venv/engine
	$(BIN)/python -m scripts.reference

programs:
	@sh scripts/install-programs.sh

.venv/made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Mixflow needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv || { sh scripts/install-programs.sh python3-venv && $(PYTHON) -m venv .venv; }
	@touch $@

.venv/engine: pyproject.toml metadata.txt .venv/made
	$(PIP) install --editable .
	@touch $@

.venv/tools: pyproject.toml metadata.txt .venv/made
	$(PIP) install --editable '.[dev]'
	@touch $@ .venv/engine

.venv-peer/ready:
	$(PYTHON) -m venv .venv-peer
	.venv-peer/bin/python -m pip --quiet install 'aequilibrae>=1.7,<1.8'
	@touch $@

# The tests that install the engine take its dependencies from here, and so need no connection.
build/wheels/ready: .venv/tools
	$(PIP) wheel --wheel-dir build/wheels . hatchling uv
	@rm -f build/wheels/mixflow-*.whl
	@touch $@

# What the package index offers for Windows and macOS, from which a test resolves the wheels.
build/platforms/ready: .venv/tools scripts/platforms.py
	$(BIN)/python -m scripts.platforms
	@touch $@

# Apart from .venv, where it would change what matplotlib and mypy find.
build/pyqt6/ready: .venv/made
	$(PIP) install --upgrade --target build/pyqt6 PyQt6
	@touch $@
