PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 1800
STATEMENTS ?= 100000
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(shell find kernel lang -name "*.pyx" -o -path "*/native/*" -o -name "*.js*" -o -name "*.svg" -o -name "*.lark")

.PHONY: lab test lint bench notebooks compare fuzz

lab: $(VENV)/.lab
	PATH="$(abspath $(BIN)):$$PATH" jupyter lab example_notebooks --LabApp.default_url=/lab/tree/01_tour.ipynb \
		$(if $(filter 0,$(shell id -u)),--allow-root) $(LAB_FLAGS)

test: lint
	PATH="$(abspath $(BIN)):$$PATH" pytest -q --numprocesses auto --maxprocesses 8 --dist worksteal

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/biome lint --error-on-warnings

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/run.py $(BENCH_FLAGS)

compare: $(VENV)/.test
	TWIGLAB_CACHE=off PYTHONPATH=tests $(BIN)/python -m support.xtree_comparison $(STATEMENTS)

fuzz: $(VENV)/.fuzz
	PYTHONPATH=tests $(BIN)/python -m support.fuzzing $(FUZZ_SECONDS) $(FUZZ_FLAGS)

notebooks: $(VENV)/.test
	PATH="$(abspath $(BIN)):$$PATH" PYTHONPATH=tests python -m support.notebooks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp file per extra.
$(VENV)/.bench $(VENV)/.fuzz $(VENV)/.lab $(VENV)/.test: $(VENV)/.%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
