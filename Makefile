PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# The examples in the docstrings are tests too.
EVERY_TEST := -n 3 --dist worksteal --doctest-modules tests supoutools
FLOORS := .venv-floors

.PHONY: report lab test quick test-floors lint

report: .venv/.package
	@$(BIN)/supoutools run --target flows

# JupyterLab refuses to start as root, as in a container, unless it is told to.
lab: .venv/.package
	$(BIN)/python -m jupyterlab $(if $(filter 0,$(shell id -u)),--allow-root) notebooks

test: .venv/.tools
	$(BIN)/python -m pytest $(EVERY_TEST)

quick: .venv/.tools
	$(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow"

# The tests again, with each dependency at the oldest version that pyproject.toml allows.
test-floors: $(FLOORS)/.tools
	$(FLOORS)/bin/python -m pytest $(EVERY_TEST)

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

$(FLOORS)/.tools: pyproject.toml
	$(PYTHON) -m venv $(FLOORS)
	sed -nE 's/.*"([[:alnum:]_-]+)(\[.*\])?>=([0-9.]+)".*/\1==\3/p' pyproject.toml > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --constraint $(FLOORS)/floors.txt --editable ".[test]"
	@touch $@
