# Every target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel-check catalog docs calibration bench

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@

demo: .venv/ready
	$(BIN)/comove demo

# The tests start many processes, and under PYTHONDONTWRITEBYTECODE each would compile the source.
test: .venv/ready
	$(BIN)/python -m compileall -q framework plugins migrations
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 \
		$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

wheel-check: .venv/ready
	bash .ci/check-wheel

catalog: .venv/ready
	$(BIN)/python -m tools.tracked_catalog build

docs: .venv/ready
	$(BIN)/python -m tools.option_tables

calibration: .venv/ready
	$(BIN)/python -m calibration

bench: .venv/ready
	$(BIN)/python -m pip install --quiet -e ".[bench]"
	$(BIN)/python -m benchmarks
