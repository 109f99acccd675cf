# Every target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint system-packages

demo: .venv/.runtime
	$(BIN)/wakeline demo $(ARGS)

# Many tests wait on real streams and servers, so there are more workers than a small machine has cores.
test: .venv/.dev system-packages
	$(BIN)/python -m compileall -q service
	$(BIN)/python -c "from wakeline.engine import warm_up; warm_up()"
	$(BIN)/pytest --numprocesses 4 --dist worksteal $(ARGS)

lint: .venv/.dev client/node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	cd client && npm run check

system-packages:
	@sh tests/system-packages.sh

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Wakeline needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.runtime

client/node_modules: client/package-lock.json
	cd client && npm ci --no-audit --no-fund
	@touch $@
