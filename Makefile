PYTHON ?= python3
BIN := .venv/bin
STANDARD_GRID := -M 4,8,16,32,64 -P -15:10:0.5 -L 1000:10000:250

.PHONY: run test lint install benchmark bundled-atlas

run: install
	$(BIN)/apsk-atlas populate --db demo.db -M 4,8,16 -P -6:0:2 -L 5500
	$(BIN)/apsk-atlas best --db demo.db -M 16 -P -2 -L 5500

test: lint
	$(BIN)/pytest -n 2 --dist loadfile -rs

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/.installed

benchmark: .venv/.dev-installed
	$(BIN)/python -m benchmarks

# Resumes if it is interrupted. After a change of method, delete build/standard.db first.
bundled-atlas: install
	mkdir -p build
	$(BIN)/apsk-atlas populate --db build/standard.db $(STANDARD_GRID)
	$(BIN)/apsk-atlas verify --db build/standard.db
	rm -f build/atlas.sqlite
	$(BIN)/apsk-atlas snapshot build/atlas.sqlite --db build/standard.db
	mv build/atlas.sqlite atlas/data/atlas.sqlite

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.dev-installed: pyproject.toml .ci/constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c .ci/constraints.txt -e '.[dev]'
	touch $@ .venv/.installed
