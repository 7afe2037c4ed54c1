PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test trial lint benchmarks fmus policy

run: .venv/base
	$(BIN)/laxcosim run examples/office.idf

test: .venv/dev fmus
	$(BIN)/pytest -n 2 --dist worksteal

# The slow tests: every way of installing, every fault on every command, and the longest studies.
trial: .venv/dev fmus
	$(BIN)/pytest -m slow

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# All of them, or some: make benchmarks ONLY="cases fmus"
benchmarks: .venv/dev fmus
	$(BIN)/python -m benchmarks $(ONLY)

fmus: .venv/base
	$(BIN)/python fmus/build.py

policy: fmus
	$(BIN)/python -m tools.train_bundled_policy laxcosim-bundled-policy

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("laxcosim needs Python 3.11 or later. Name one: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[train,ray,dev]"
	touch $@ .venv/base
