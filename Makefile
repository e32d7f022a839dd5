PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

PAGE := server/ordwatch_server/static/index.html
PAGE_SOURCES := $(shell find dashboard \( -name node_modules -o -name generated \) -prune -o -type f -print)

.PHONY: demo test setup chromium kernels lint format speed detectors science validation pictures

demo: $(PAGE)
	"$(BIN)/ordwatch" demo $(ARGS)

test: chromium kernels
	"$(BIN)/pytest" -n 3 --dist worksteal $(ARGS)

setup: $(VENV)/.dev $(PAGE)

chromium: setup
	"$(BIN)/python" tests/support/chromium.py

kernels: setup
	"$(BIN)/python" -m compileall -q streamer server
	"$(BIN)/python" -c "from ordwatch.pipeline.pipeline import compile_kernels; compile_kernels()"

lint: $(VENV)/.dev $(PAGE)
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/mypy" --platform win32 streamer server
	"$(BIN)/mypy" --platform darwin streamer server
	"$(BIN)/lint-imports" --no-cache
	mkdir -p dashboard/generated
	"$(BIN)/python" -m ordwatch_server.running.schema > dashboard/generated/openapi.json
	cd dashboard && "$(BIN)/npm" run --silent check

format: $(VENV)/.dev $(PAGE)
	"$(BIN)/ruff" format
	"$(BIN)/ruff" check --fix
	cd dashboard && "$(BIN)/npm" run --silent format

# Each rewrites the figures of its docs page. ARGS names the parts to run.
speed detectors science validation pictures: chromium kernels
	"$(BIN)/python" -m pip install --quiet --editable ".[bench]"
	"$(BIN)/python" benchmarks/$@.py --write $(ARGS)

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('OrdWatch needs Python 3.11 or later: make PYTHON=python3.11 ...')"
	$(PYTHON) -m venv $(VENV)

# Installing also builds the page, through hatch_build.py.
$(PAGE): pyproject.toml $(PAGE_SOURCES) $(VENV)/pyvenv.cfg
	"$(BIN)/python" -m pip install --quiet --editable .

$(VENV)/.dev: pyproject.toml $(VENV)/pyvenv.cfg
	"$(BIN)/python" -m pip install --quiet --editable ".[dev]"
	@touch $@
