PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= $(VENV)/lowest
# Many tests wait on other processes, so three of them keep two cores busy.
TESTS ?= -n 3

.PHONY: install demo test lint node-client test-install test-lowest

install: $(VENV)/.installed

demo: install
	$(BIN)/crossdockd demo

test: lint node-client
	$(BIN)/pytest -q $(TESTS)

lint: $(VENV)/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

node-client:
	@if command -v npm >/dev/null; then \
		cd clients/node && npm ci --ignore-scripts --no-audit --no-fund && npx tsc; \
	else \
		echo "Node.js is not installed, so the Node client's tests will be skipped."; \
	fi

test-install: $(VENV)/.dev-installed
	PYTHON=$(abspath $(BIN))/python sh tests/install.sh

# Runs TESTS in a fresh venv that has each dependency at its floor. PYTHON should be the oldest allowed.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/support/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install -q -c $(LOWEST)/floors.txt -e '.[test]'
	$(LOWEST)/bin/pytest -q $(TESTS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@ $(VENV)/.installed
