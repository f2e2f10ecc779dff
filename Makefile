PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 1800
STATEMENTS ?= 100000
BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(shell find kernel lang -name "*.pyx" -o -path "*/native/*" -o -name "*.js*" -o -name "*.svg" -o -name "*.lark")

.PHONY: lab my_files docs test lint bench notebooks compare fuzz wheel

# JupyterLab shows one folder, so it gets the project's, and `FILES=folder` is linked into my_files.
# The settings in .jupyter make it open the manual's pages rendered.
lab: my_files $(VENV)/.lab
	PATH="$(abspath $(BIN)):$$PATH" JUPYTER_CONFIG_PATH="$(CURDIR)/.jupyter$${JUPYTER_CONFIG_PATH:+:$$JUPYTER_CONFIG_PATH}" \
		jupyter lab . --LabApp.default_url=/lab/tree/example_notebooks/01_tour.ipynb \
		$(if $(filter 0,$(shell id -u)),--allow-root) $(LAB_FLAGS)

# Not every shell expands the tilde in `FILES=~/data`.
my_files: export FILES := $(FILES)
my_files:
	@mkdir -p $@
	@[ -n "$$FILES" ] || exit 0; \
	case "$$FILES" in "~" | "~/"*) FILES="$$HOME$${FILES#?}";; esac; \
	[ -d "$$FILES" ] || { echo "FILES must name a folder, and $$FILES is none." >&2; exit 1; }; \
	folder=$$(CDPATH= cd -- "$$FILES" && pwd); link="$@/$${folder##*/}"; \
	[ -L "$$link" ] || [ ! -e "$$link" ] || { echo "$$link is in the way of a link to $$folder. Rename it." >&2; exit 1; }; \
	ln -sfn "$$folder" "$$link" && echo "$$folder is $$link in JupyterLab."

docs: $(VENV)/.docs
	PATH="$(abspath $(BIN)):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build
	@echo "Open $(CURDIR)/build/manual/index.html"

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

# For this Linux and this Python. It reaches dist/ only after it has run in an empty environment with nothing on the PATH.
# Python's own LDSHARED may write this machine's folders into the modules.
wheel: WORK := $(abspath build/wheel)
wheel:
	rm -rf "$(WORK)"
	$(PYTHON) -m venv "$(WORK)/tools"
	"$(WORK)/tools/bin/pip" install --quiet build auditwheel patchelf
	TWIGLAB_REQUIRE_NATIVE=1 LDSHARED="$(CC) -shared" "$(WORK)/tools/bin/python" -m build --outdir "$(WORK)/built"
	PATH="$(WORK)/tools/bin:$$PATH" auditwheel repair --strip --wheel-dir "$(WORK)/repaired" "$(WORK)"/built/*.whl
	$(PYTHON) -m venv "$(WORK)/empty"
	PATH= "$(WORK)/empty/bin/python" -I -m pip install --quiet --no-compile --only-binary :all: "$(WORK)"/repaired/*.whl
	PATH= "$(WORK)/empty/bin/python" -I tests/support/installed.py
	mkdir -p dist
	cp "$(WORK)"/repaired/*.whl "$(WORK)"/built/*.tar.gz dist
	rm -rf "$(WORK)"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp file per extra.
$(VENV)/.bench $(VENV)/.docs $(VENV)/.fuzz $(VENV)/.lab $(VENV)/.test: $(VENV)/.%: $(BUILD_INPUTS) | $(BIN)/python
	@echo "Installing into $(VENV). That compiles some C, and takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
