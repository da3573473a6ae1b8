PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# The tools load the settings, which want a home: this keeps them out of a real one.
TOOLS := RUEDA_HOME="$${TMPDIR:-/tmp}/rueda-tools-$$(id -u)"
# Or every process that a test starts would compile the whole project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test system-test browser-test bench lint format translations docs

setup: .venv/installed

.venv/installed: requirements.txt requirements-dev.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Rueda needs Python 3.11 or later.")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	touch $@

demo: setup
	exec $(BIN)/python manage.py serve --demo --port $(PORT)

test: setup
	$(BIN)/pytest -n 2 --dist worksteal -m 'not whole_system' $(ARGS)

system-test: setup
	$(BIN)/pytest -n 2 --dist worksteal -m whole_system $(ARGS)

browser-test: setup
	$(BIN)/pytest tests/browser $(ARGS)

bench: setup
	$(BIN)/pytest -s tests/benchmarks $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(TOOLS) $(BIN)/mypy
	$(BIN)/lint-imports
	$(TOOLS) $(BIN)/python manage.py makemigrations --check --dry-run
	$(BIN)/python -m tools.translations --check
	$(TOOLS) $(BIN)/python -m tools.diagrams --check

format: setup
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

translations: setup
	$(BIN)/python -m tools.translations

docs: setup
	$(TOOLS) $(BIN)/python -m tools.diagrams
