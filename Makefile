# Each target sets up what it needs in .venv, with the versions in requirements.lock.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable
UV_INSTALL := $(BIN)/uv pip install --quiet
# Several times as fast, but it does not read pip's settings.
ifeq ($(INSTALLER),uv)
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock uv \
	&& $(UV_INSTALL) --python $(BIN)/python --constraint requirements.lock --editable
endif

LOWEST := .venv/lowest
# Mesa 3.4 and later need Python 3.12.
LOWEST_PYTHON ?= $(BIN)/python
LOWEST_PYTEST := NUMBA_CACHE_DIR=$(CURDIR)/$(LOWEST)/kernels $(LOWEST)/bin/pytest --quiet -p no:cacheprovider
# Quick tests that between them use every dependency.
LOWEST_TESTS := tests/formats tests/comms/transport/test_bus.py tests/coordinator/assignment/test_command.py tests/inputs/tabular/test_tables.py \
	tests/learning/test_environments.py tests/parallel/test_pool.py tests/report/test_layout.py \
	tests/coordinator/conflicts/test_command.py tests/report/test_paper.py tests/scenario/importers/test_maps.py

.PHONY: demo test test-lowest lint docs bench lock

demo: .venv/.base
	$(BIN)/podsim demo

# In the order of their names, the few long tests of the cluster and the docs do not come last.
test: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

# With the lowest version of each dependency that pyproject.toml allows, and then with the newest Mesa.
test-lowest: .venv/.dev
	$(BIN)/uv venv --quiet --clear --python $(LOWEST_PYTHON) $(LOWEST)
	$(UV_INSTALL) --python $(LOWEST) --resolution lowest-direct --editable '.[learn]'
	$(UV_INSTALL) --python $(LOWEST) $$(grep -E '^(hypothesis|pytest)==' requirements.lock)
	$(LOWEST_PYTEST) $(LOWEST_TESTS)
	$(UV_INSTALL) --python $(LOWEST) --upgrade-package mesa 'mesa<4'
	$(LOWEST)/bin/python -c 'import mesa; print("Mesa", mesa.__version__)'
	$(LOWEST_PYTEST) tests/simulation/test_with_mesa.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

bench: .venv/.peers
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m benchmarks.peers

lock: .venv/.dev
	$(BIN)/uv pip compile --quiet --universal --all-extras --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "podsim needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[dev,learn,viz]'
	@touch $@ .venv/.base

.venv/.peers: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[peers]'
	@touch $@ .venv/.base
