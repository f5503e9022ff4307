PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint fuzz bench sets sizes

demo: .venv/installed
	$(BIN)/wsoscert prove samples/nesbitt.txt -o cert.json
	$(BIN)/wsoscert verify cert.json --problem samples/nesbitt.txt
	$(BIN)/wsoscert bound samples/disk.txt -o cert.json
	$(BIN)/wsoscert verify cert.json --problem samples/disk.txt

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/mypy

fuzz: .venv/installed-dev
	WSOSCERT_FUZZ=long $(BIN)/pytest -q -n 2 -k "fuzz or semantics or mutations or against_z3 or planted"

bench: .venv/installed
	$(BIN)/python bench/run.py $(ARGS)

sets: .venv/installed-dev
	$(BIN)/python bench/sets.py $(or $(ARGS),bench/problems/claims:10)

sizes: .venv/installed
	$(BIN)/python bench/sizes.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	$(BIN)/python -m compileall -q wsoscert
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[dev]"
	$(BIN)/python -m compileall -q wsoscert
	touch $@ .venv/installed
