PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: report test lab lint

report: $(READY)
	@$(BIN)/supoutools run

test: $(READY)
	$(BIN)/python -m pytest -n 3 --dist worksteal

lab: $(READY)
	$(BIN)/python -m jupyterlab notebooks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("supoutools needs Python 3.11 or newer. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test,lint]"
	@touch $@
