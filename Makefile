PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench floors platforms

run: .venv/installed
	$(BIN)/stagestock $(ARGS)

test: .venv/installed-dev
	@$(BIN)/python -m tests.browser.chromium
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-dev
	$(BIN)/pip install --quiet --no-deps stockpyl==1.0.2
	$(BIN)/pip install --quiet --no-warn-conflicts jsonpickle matplotlib tabulate tqdm
	$(BIN)/python -m tests.benchmarks $(ARGS)

floors: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-floors
	$(BIN)/uv pip install --quiet --python .venv-floors --resolution lowest-direct --editable '.[dev]'
	.venv-floors/bin/pytest -n 2 --dist loadfile $(ARGS)

platforms: .venv/installed-dev
	$(BIN)/python -m tests.platforms

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
