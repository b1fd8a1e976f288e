# Every target does its own set-up: a fresh clone needs only Python 3.11+ and make.

PYTHON ?= python3
VENV := .venv
BENCH_VENV := .venv-bench
PINS_VENV := .venv-pins
BIN := $(VENV)/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
# Each worker loads every library and starts servers of its own, so more would only cost memory.
PYTEST := $(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4

.PHONY: help serve test test-slow lint bench accuracy generated pins

help:
	@echo 'make serve      start the service (ARGS="--port 9000")'
	@echo 'make test       run the quick tests (ARGS="-k crps")'
	@echo 'make test-slow  run the others: grids, monitors, commands, parity, browser, faults'
	@echo 'make lint       check style, format, types and layers'
	@echo 'make bench      measure against other libraries (ARGS="engine --only crps")'
	@echo 'make accuracy   compare the parametric rules with mpmath (ARGS="--draws 1000")'
	@echo 'make generated  rewrite the OpenAPI spec, the generated docs and the stubs'
	@echo 'make pins       rewrite constraints.txt (ARGS=--upgrade for newer versions)'

serve: $(VENV)/.runtime
	$(BIN)/forescore serve $(ARGS)

test: $(VENV)/.dev
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(BENCH_VENV)/.peers
	@$(BENCH_VENV)/bin/python -m benchmarks $(ARGS)

accuracy: $(VENV)/.dev
	@$(BIN)/python -m tests.accuracy $(ARGS)

# Through a temporary file, so that a failure leaves the committed files whole.
generated: $(VENV)/.runtime
	mkdir -p openapi docs
	$(BIN)/forescore openapi > $(VENV)/generated.tmp
	mv $(VENV)/generated.tmp openapi/openapi.json
	$(BIN)/python scripts/rule_index.py > $(VENV)/generated.tmp
	mv $(VENV)/generated.tmp docs/rules.md
	$(BIN)/python scripts/layout_index.py > $(VENV)/generated.tmp
	mv $(VENV)/generated.tmp docs/layouts.md
	$(BIN)/python scripts/option_index.py > $(VENV)/generated.tmp
	mv $(VENV)/generated.tmp docs/options.md
	$(BIN)/python scripts/stubs.py > $(VENV)/generated.tmp
	mv $(VENV)/generated.tmp engine/forescore/__init__.pyi

# Without header and annotations the file names no package index.
pins: | $(PINS_VENV)/bin/pip
	$(PINS_VENV)/bin/python $(INSTALL) uv
	$(PINS_VENV)/bin/uv pip compile pyproject.toml --all-extras --universal --quiet \
		--python-version 3.11 --no-header --no-annotate --output-file constraints.txt $(ARGS)

# Set-up

# $(call create_venv,interpreter,folder,variable that chooses the interpreter,least minor version)
define create_venv
@$(1) -c 'import sys; sys.exit(sys.version_info < (3, $(4)))' 2>/dev/null || { \
	echo "This needs Python 3.$(4) or newer; $(1) gives: $$($(1) --version 2>&1 | head -n 1)" >&2; \
	echo "Name another interpreter, as in: make $(MAKECMDGOALS) $(3)=python3.12" >&2; \
	exit 1; }
$(1) -m venv --clear $(2)
endef

# pip marks a usable environment: a failed `python -m venv` leaves bin/python behind.
$(VENV)/bin/pip $(PINS_VENV)/bin/pip:
	$(call create_venv,$(PYTHON),$(@:/bin/pip=),PYTHON,11)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(VENV)/bin/pip
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(VENV)/bin/pip
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable '.[dev]'
	@touch $(VENV)/.runtime $@

# The newest scoringrules needs Python 3.12, so the benchmark has its own environment.
# Each candidate is run, because a pyenv shim can be on the PATH and still fail.
ifndef BENCH_PYTHON
BENCH_PYTHON = $(firstword $(foreach python,python3.13 python3.12,\
	$(shell $(python) -c '' >/dev/null 2>&1 && echo $(python))) $(PYTHON))
else ifneq ($(shell $(BENCH_PYTHON) -VV 2>&1),$(shell $(BENCH_VENV)/bin/python -VV 2>&1))
# Another interpreter was asked for than the environment has: make it anew.
.PHONY: $(BENCH_VENV)/bin/pip $(BENCH_VENV)/.peers
endif

$(BENCH_VENV)/bin/pip:
	$(call create_venv,$(BENCH_PYTHON),$(BENCH_VENV),BENCH_PYTHON,12)

$(BENCH_VENV)/.peers: pyproject.toml constraints.txt benchmarks/requirements.txt | $(BENCH_VENV)/bin/pip
	$(BENCH_VENV)/bin/python $(INSTALL) --constraint constraints.txt --editable '.[grib]' \
		--requirement benchmarks/requirements.txt
	@touch $@
