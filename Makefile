PYTHON ?= python3
BIN := .venv/bin
# Files go to the workers in their own order, so the slow browser tests come first and short ones fill the end.
WORKERS := -n 2 --dist loadfile --no-loadscope-reorder

# uv leaves byte-compiling to the first import, whose result must be kept for the many processes that tests start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint bench floors platforms tryton reference pictures

run: .venv/installed
	$(BIN)/stagestock $(ARGS)

test: .venv/compiled
	@$(BIN)/python -m tests.browser.chromium
	$(BIN)/pytest $(WORKERS) $(ARGS)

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
	.venv-floors/bin/pytest $(WORKERS) $(ARGS)

platforms: .venv/installed-dev
	$(BIN)/python -m tests.platforms

reference: .venv/installed
	$(BIN)/python -m tests.make_reference

pictures: .venv/compiled
	@$(BIN)/python -m tests.browser.chromium
	$(BIN)/python -m tests.make_pictures

tryton: .venv/installed .venv-tryton/installed
	$(BIN)/stagestock solve tests/tryton/stages.csv --parameters .venv-tryton/own.csv > /dev/null
	$(BIN)/stagestock solve tests/tryton/stages.csv --parameters .venv-tryton/tryton.csv --layout tryton > /dev/null
	TRYTOND_DATABASE__URI=sqlite:// DB_NAME=:memory: \
		.venv-tryton/bin/python tests/tryton/check.py .venv-tryton/own.csv .venv-tryton/tryton.csv

.venv-tryton/installed: tests/tryton/requirements.txt
	$(PYTHON) -m venv .venv-tryton
	.venv-tryton/bin/pip install --quiet --requirement $<
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# uv is much faster than pip, but does not read pip's settings, such as a private index. So pip is the fallback.
.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable '.[dev]' \
		|| $(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

# Fill Numba's cache once. Otherwise each worker and each server would compile the same loops at the same time.
.venv/compiled: .venv/installed-dev $(shell find solver -name '*.py')
	$(BIN)/python -c 'from stagestock_ui.cli.launch import _warm_up; _warm_up()'
	touch $@
