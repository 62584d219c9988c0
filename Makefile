PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
TESTABLE := $(VENV)/.testable
RUNNABLE := $(VENV)/.runnable
PIP := $(BIN)/pip install --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# Or every start would parse the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test bench lint format docs install constraints

demo: $(RUNNABLE)
	$(BIN)/wideberth demo $(ARGS)

# Screening the samples first compiles the kernels once, not once in each test process.
# Tests that ARGS names by path compile only what they use.
ifeq ($(filter tests/% ./tests/% %.py,$(ARGS)),)
COMPILE := -$(BIN)/wideberth screen cdm_samples/*.cdm --fleet cdm_samples/fleet.toml --out build/samples >/dev/null
endif

quick: $(TESTABLE)
	$(COMPILE)
	$(PYTEST) --quick $(ARGS)

test: $(INSTALLED)
	$(COMPILE)
	$(PYTEST) $(ARGS)

bench: $(INSTALLED)
	$(PIP) --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

docs: $(INSTALLED)
	$(BIN)/python docs/reference/generate.py

install: $(INSTALLED)

# Python compiles the few modules that are used as it meets them, which saves a minute and 150 MB.
$(RUNNABLE): pyproject.toml constraints.txt | $(BIN)/pip
	@echo 'Installing Wideberth into $(VENV), without the test tools. This happens once.'
	$(PIP) --no-compile --editable .
	@touch $@

$(TESTABLE): pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --no-compile --editable '.[quick]'
	@touch $@ $(RUNNABLE)

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --no-compile --editable '.[dev]'
	@touch $@ $(TESTABLE) $(RUNNABLE)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Wideberth needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

constraints:
	$(PYTHON) -m venv --clear build/constraints
	build/constraints/bin/pip install --disable-pip-version-check --editable '.[bench]'
	build/constraints/bin/pip freeze --exclude-editable >constraints.txt
