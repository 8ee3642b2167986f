PYTHON ?= python3
BIN := .venv/bin
PACKAGES := assets cli models report transforms warehouse

.PHONY: demo test lint types docs bench

demo: .venv/installed
	$(BIN)/fishway demo build/demo

test: lint types build/duckdb-1.1
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow setuptools' package-dir, so it gets the namespace as links.
types: .venv/installed-test
	mkdir -p build/typing/fishway
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/typing/fishway/$$package; done
	ln -sfn ../../docs/generate build/typing/generate
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p fishway -p generate

# The validation page runs the example. PAGES="settings tables commands" leaves it out.
docs: .venv/installed
	$(BIN)/python -m docs.generate $(PAGES)

# The peers come from Debian. Run it on an idle machine.
PEERS := r-cran-tmb r-cran-rcppeigen r-base-dev r-cran-jsonlite jags r-cran-rjags
SUDO := $(shell test "$$(id -u)" = 0 || echo sudo)

bench: .venv/installed-test
	dpkg -s $(PEERS) >/dev/null 2>&1 || \
		{ $(SUDO) apt-get update && $(SUDO) apt-get install -y --no-install-recommends $(PEERS); }
	$(BIN)/python benchmarks/laplace.py
	$(BIN)/python benchmarks/mcmc.py

# The oldest client that must be able to read a warehouse.
build/duckdb-1.1: | .venv/installed
	$(BIN)/python -m pip install --quiet --target $@ duckdb==1.1.3

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/installed-test: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	touch $@
