PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS ?= critical_value whole_interval airline_endpoints growth own_time evaluations

.PHONY: demo test lint bench

demo: .venv/installed
	$(BIN)/python examples/demo.py

test: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/pip install -q -c constraints.txt -e ".[bench]"
	set -e; for name in $(BENCHMARKS); do $(BIN)/python tests/benchmarks/$$name.py; done

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	touch $@
