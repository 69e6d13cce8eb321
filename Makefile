# Each target makes the Python environment that it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CBESSFM := $(BIN)/cbessfm
# Runs a script of reports/scripts or benchmarks, with the modules that they share.
SCRIPT := PYTHONPATH=reports/scripts:reference $(BIN)/python
# The reference captures, which some reports need.
CAPTURES ?= ../shared/captures
ROUTES ?= ../shared/routes

# $(call need,tool,Debian package) stops with advice when a system tool is missing.
need = @command -v $(1) >/dev/null || { \
  echo "$(1) is missing: install it (Debian, Ubuntu: sudo apt-get install $(2))" >&2; exit 2; }

.PHONY: test lint test-long tools
.DEFAULT_GOAL := test

test: tools lint
	@$(WITH_TOOLS) set -x; $(BIN)/pytest -n auto --dist worksteal

test-long: tools $(VENV)/.test
	@$(WITH_TOOLS) set -x; $(BIN)/pytest -n auto -m long

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

tools:
	$(call need,g++,g++)
	$(call need,perl,perl)

$(BIN)/pip:
	$(call need,$(PYTHON),python3)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
	  echo "Python 3.11 or newer is needed: name one with make PYTHON=..." >&2; exit 2; }
	@$(PYTHON) -m venv $(VENV) || { \
	  echo "venv is missing (Debian, Ubuntu: sudo apt-get install python3-venv)" >&2; exit 2; }

$(VENV)/.core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.all $(VENV)/.test $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@

include $(wildcard mk/*.mk)
