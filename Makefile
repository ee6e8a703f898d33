# Each target sets up the environment that it needs. Python 3.11 or later and make are enough.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run quick test compiled lint wheel-test bench docs

run: $(VENV)/.installed
	$(BIN)/stackbid run five-gates

# An answer within a minute: from every test file, one case of each of its first two tests.
# Tests that are marked `slow` are passed over. The rule is in tests/conftest.py.
quick: compiled
	$(BIN)/pytest -n auto --dist worksteal --quick

test: compiled
	$(BIN)/pytest -n auto --dist worksteal

# The tests start dozens of processes. Where Python saves no bytecode, each would compile anew.
compiled: $(VENV)/.installed-dev
	$(BIN)/python -m compileall -q agents experiments market physics

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/pyright --pythonpath $(BIN)/python

wheel-test: $(VENV)/.installed-dev
	bash .ci/wheel-test $(BIN)/python

bench: $(VENV)/.installed
	$(BIN)/python benchmarks/run.py $(ARGS)

# A broken link or anchor is a warning, and any warning fails the build.
docs: $(VENV)/.installed-docs
	$(BIN)/python docs/reference.py
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site . build/site
	@echo "Open build/site/index.html"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "stackbid needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev $(VENV)/.installed-docs: $(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@ $(VENV)/.installed
