# make run    build, and play the demo     (.venv: the compiled product)
# make test   every test, on both builds   (.venv-dev: this tree, editable, and the tools)
# make lint   ruff, mypy and import-linter
# make bench  the benchmarks, compiled     (ARGS=--help says more)

PYTHON ?= python3
PYTEST_ARGS ?= -n auto --dist loadfile

LOWEST_TESTS = tests/project/test_readme.py tests/gateway/api/test_api.py tests/gateway/settings \
  tests/closingcross/sources/recorded/test_databento.py

# Stamps are named by content, so a deleted file rebuilds and a merely touched one does not.
checksum = $(shell cat $(1) | cksum | cut -d' ' -f1)
SOURCES := $(shell find engine protocol gateway closingcross -type f -not -path '*/__pycache__/*' | sort)
WHEEL := build/wheel-$(call checksum,pyproject.toml setup.py $(SOURCES))
TOOLS := .venv-dev/installed-$(call checksum,pyproject.toml)

# Keeps the tree off the import path, so that only the build under test is found.
PYTEST = PYTHONSAFEPATH=1 .venv-dev/bin/pytest --import-mode=importlib $(PYTEST_ARGS)

.PHONY: run install test test-plain test-compiled test-lowest test-setup lint bench clean
.DELETE_ON_ERROR:

run: install
	.venv/bin/closingcross demo

install: .venv/installed

test: test-plain test-compiled

test-setup: $(TOOLS) build/compiled/installed

test-plain: $(TOOLS)
	EXPECTED_BUILD=plain $(PYTEST)

test-compiled: test-setup
	EXPECTED_BUILD=compiled PYTHONPATH="$(CURDIR)/build/compiled" $(PYTEST)

# The product, started and driven on the lowest versions that pyproject.toml allows.
test-lowest: .venv-lowest/installed
	PYTHONSAFEPATH=1 .venv-lowest/bin/pytest --import-mode=importlib $(LOWEST_TESTS)

lint: $(TOOLS)
	.venv-dev/bin/ruff check
	.venv-dev/bin/ruff format --check
	.venv-dev/bin/mypy
	.venv-dev/bin/lint-imports

bench: test-setup
	.venv-dev/bin/pip install --quiet itch-book liquibook
	PYTHONSAFEPATH=1 PYTHONPATH="$(CURDIR)/build/compiled:$(CURDIR)" .venv-dev/bin/python -m benchmarks $(ARGS)

clean:
	rm -rf build .venv .venv-dev .venv-lowest *.egg-info

.venv/bin/pip .venv-dev/bin/pip .venv-lowest/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
	  { echo "closingcross needs Python 3.11 or later; name one, as in: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(@:/bin/pip=)

$(WHEEL): | .venv/bin/pip
	@echo "Building the wheel. Compiling takes a few minutes, once."
	rm -rf build/wheel*
	.venv/bin/pip wheel --quiet --no-deps --wheel-dir build/wheel .
	@touch $@

.venv/installed: $(WHEEL)
	.venv/bin/pip install --quiet --force-reinstall --no-deps build/wheel/*.whl
	.venv/bin/pip install --quiet build/wheel/*.whl
	@.venv/bin/closingcross --version
	@touch $@

build/compiled/installed: $(WHEEL)
	rm -rf $(@D)
	.venv/bin/pip install --quiet --no-deps --target $(@D) build/wheel/*.whl
	@touch $@

.venv-lowest/installed: $(WHEEL) | .venv-lowest/bin/pip
	.venv-lowest/bin/python .ci/lowest.py > .venv-lowest/lowest.txt
	.venv-lowest/bin/pip install --quiet --requirement .venv-lowest/lowest.txt httpx pytest pytest-asyncio
	.venv-lowest/bin/pip install --quiet --force-reinstall --no-deps build/wheel/*.whl
	@touch $@

$(TOOLS): | .venv-dev/bin/pip
	.venv-dev/bin/pip install --quiet --editable '.[dev]'
	@rm -f .venv-dev/installed-* && touch $@
