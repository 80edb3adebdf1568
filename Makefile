PYTHON ?= python3
VENV ?= .venv
OLDEST ?= .venv-oldest
BENCH ?= .venv-bench
BIN = $(VENV)/bin

.PHONY: demo test sweep oldest lint docs bench

demo: $(VENV)/.run
	$(BIN)/firmplan compare rts-growth

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

sweep: $(VENV)/.dev
	$(BIN)/python -m tests.sweep $(ARGS)

# A short run of the tests with each dependency at the lowest version that pyproject.toml allows.
oldest:
	$(PYTHON) -m venv $(OLDEST)
	$(PYTHON) tools/oldest_versions.py >$(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		-r $(OLDEST)/pins.txt hypothesis jsonschema pytest
	$(OLDEST)/bin/python -m pytest -q -p no:cacheprovider tests/scenarios/test_dependencies.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/python -m tools.make_docs

# The other tools hold libraries back, so they get an environment of their own.
bench:
	$(MAKE) VENV=$(BENCH) $(BENCH)/.bench
	$(BENCH)/bin/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
