PYTHON ?= python3
CONDA ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name))) conda)
BIN := .venv/bin
PIP := -m pip install --quiet --prefer-binary
INSTALL := $(BIN)/python $(PIP) --constraint constraints.txt --editable
# The examples in the docstrings are tests too. For a part: make test-floors TESTS=tests/process
TESTS ?= -n 3 --dist worksteal --doctest-modules tests supoutools
FLOORS := .venv-floors
CONDA_ENV := .venv-conda
LESSONS ?= cache
# The largest upload to the explorer, in bytes. Jupyter's own limit is 10 MiB.
SUPOUTOOLS_UPLOAD_LIMIT ?= 209715200

.PHONY: report lab site test quick test-floors report-floors test-conda lint

report: .venv/.package
	@$(BIN)/supoutools run --target flows

# JupyterLab refuses to start as root, as in a container, unless it is told to.
lab: .venv/.package
	SUPOUTOOLS_UPLOAD_LIMIT=$(SUPOUTOOLS_UPLOAD_LIMIT) $(BIN)/python -m jupyterlab \
	  --ServerApp.tornado_settings="{'websocket_max_message_size': $(SUPOUTOOLS_UPLOAD_LIMIT)}" \
	  $(if $(filter 0,$(shell id -u)),--allow-root) notebooks

# The lessons, the manual and the docstrings as web pages. `make site LESSONS=off` does not run the lessons.
site: .venv/.site
	rm -rf site docs/_build/html
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --define nb_execution_mode=$(LESSONS) \
	  --conf-dir docs --doctree-dir docs/_build/doctrees . docs/_build/html
	mv docs/_build/html site
	@echo $(abspath site/index.html)

test: .venv/.tools
	$(BIN)/python -m pytest $(TESTS)

quick: .venv/.tools
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow"

# The tests again, with each dependency at the oldest version that pyproject.toml allows. Needs Python 3.11.
test-floors: $(FLOORS)/.tools
	$(FLOORS)/bin/python -m pytest $(TESTS)

# One short flows report at those versions.
report-floors: $(FLOORS)/.package
	rm -rf $(FLOORS)/run
	$(FLOORS)/bin/supoutools run flat_brook --target flows --start 2005 --years 20 --show-unit cfs --traces 2 --out $(FLOORS)/run

# The tests again, in the environment that environment.yml makes.
test-conda: $(CONDA_ENV)/.tools
	$(CONDA) run --prefix $(abspath $(CONDA_ENV)) python -m pytest $(TESTS)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/.package: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("supoutools needs Python 3.11 or newer. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	@touch $@

.venv/.tools: .venv/.package
	$(INSTALL) ".[test,lint]"
	@touch $@

.venv/.site: .venv/.package
	$(INSTALL) ".[site]"
	@touch $@

$(FLOORS)/.package: pyproject.toml
	$(PYTHON) -m venv $(FLOORS)
	sed -nE 's/.*"([[:alnum:]_-]+)(\[.*\])?>=([0-9.]+)".*/\1==\3/p' pyproject.toml > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python $(PIP) --constraint $(FLOORS)/floors.txt --editable .
	@touch $@

$(FLOORS)/.tools: $(FLOORS)/.package
	$(FLOORS)/bin/python $(PIP) --constraint $(FLOORS)/floors.txt --editable ".[test]"
	@touch $@

$(CONDA_ENV)/.package: environment.yml
	rm -rf $(CONDA_ENV)
	$(CONDA) env create --yes --quiet --prefix $(abspath $(CONDA_ENV)) --file environment.yml
	@touch $@

$(CONDA_ENV)/.tools: $(CONDA_ENV)/.package pyproject.toml
	$(CONDA_ENV)/bin/python $(PIP) --editable ".[test]"
	@touch $@
