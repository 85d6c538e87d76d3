PYTHON ?= python3
BIN := .venv/bin
MODEL ?= instances/facility_large.nl
SET ?= benchmark
DATA ?= ../shared
BUILD := pyproject.toml setup.py kernel_build.py muriqui_cli/numerics/tolerances.py \
	$(wildcard muriqui_cli/kernel/*.py muriqui_cli/kernel/*/*.py muriqui_cli/kernel/*.pxd)

.PHONY: run test lint stress regress bench bench-clients instances

run: .venv/.solver
	$(BIN)/muriqui $(MODEL)

test: .venv/.development
	$(BIN)/pytest -n 2

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

stress: .venv/.development
	$(BIN)/python -m stress $(STRESS_FLAGS)

regress: .venv/.solver
	mkdir -p out
	$(BIN)/muriqui-batch instances time_limit=60 --jobs 2 --reference instances/instances.solu \
		--baseline instances/baseline.csv --out out/regress.csv --overwrite --junit out/regress.xml

bench: .venv/.development
	$(BIN)/python -m compileall -q muriqui_cli
	$(BIN)/python benchmarks/compare.py --set $(SET) --data $(DATA) \
		$(FOLDER) $(if $(LIST),--list $(LIST)) $(if $(REFERENCE),--reference $(REFERENCE)) \
		$(if $(SOLVERS),--solvers $(SOLVERS)) $(BENCH_FLAGS)

bench-clients: .venv/.development
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/clients.py

instances: .venv/.development
	$(BIN)/python instances/generate.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.solver: $(BUILD) | $(BIN)/python
	$(BIN)/pip install -q -e .
	$(BIN)/python -m compileall -q muriqui_cli
	touch $@

.venv/.development: $(BUILD) | $(BIN)/python
	MURIQUI_CHECKED_KERNEL=1 $(BIN)/pip install -q -e '.[cvxpy,pyomo,report,cluster,dev]'
	$(BIN)/python -m compileall -q muriqui_cli
	touch $@ .venv/.solver
