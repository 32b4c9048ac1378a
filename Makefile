PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS ?= critical_value whole_interval airline_endpoints growth own_time evaluations \
	false_convergence interval_accuracy step_coverage cluster_coverage conditional_coverage \
	all_methods reading gpytorch_strategy mixed mixed_convergence equalities outcomes \
	large_models side_by_side outside_suites ablation

.PHONY: demo test test-long test-oldest lint bench

demo: .venv/installed
	$(BIN)/python examples/demo.py

test: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal

test-long: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal -m long

# Every dependency at the lower bound that pyproject.toml gives it.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	sed -nE 's/^(dask = \[| +)"([a-z_-]+)[^>]*>=([0-9.]+).*/\2==\3/p' pyproject.toml > .venv-oldest/pins
	.venv-oldest/bin/pip install -q -c .venv-oldest/pins -e ".[test]"
	.venv-oldest/bin/pytest -q -n auto --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: test-long
	$(BIN)/pip install -q -c constraints.txt -e ".[bench]"
	set -e; for name in $(BENCHMARKS); do $(BIN)/python tests/benchmarks/$$name.py; done

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	touch $@
