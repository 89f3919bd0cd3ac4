# `make run` and `make test` need only Python 3.11 or later. They build their own environment in .venv.
PYTHON ?= python3
BIN := .venv/bin
# The tests start many Pythons. Without stored bytecode, each would compile Streamlit, SciPy and the rest anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test pytest lint benchmark-setup

run: .venv/installed-app
	$(BIN)/prlib app $(ARGS)

test: lint pytest

pytest: .venv/installed-test
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

benchmark-setup: .venv/installed-benchmark

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; false; }

.venv/installed-app: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	@touch $@ .venv/installed-app
