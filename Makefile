PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint fmus policy

run: .venv/base
	$(BIN)/laxcosim run examples/office.idf

test: .venv/dev fmus
	$(BIN)/pytest -n 2

fmus: .venv/base
	$(BIN)/python fmus/build.py

policy: fmus
	$(BIN)/python tools/train_bundled_policy.py laxcosim-bundled-policy

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[train,ray,dev]"
	touch $@ .venv/base
