PYTHON ?= python3
BIN := .venv/bin
MARKS := not slow
PACKAGES := analyses assets audits cli models report transforms warehouse

# Installs the Debian packages named after it.
SUDO := $(shell test "$$(id -u)" = 0 || echo sudo)
APT_INSTALL = $(SUDO) apt-get update -qq && $(SUDO) apt-get install -qq -y --no-install-recommends

.PHONY: demo test test-all lint types browser docs bench bench-product

demo: .venv/installed
	$(BIN)/fishway demo build/demo

# Three processes fill two cores, as one is often waiting for a server.
test: lint types browser build/duckdb-1.1
	$(BIN)/python -m compileall -q $(PACKAGES)
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder -m "$(MARKS)"

test-all: MARKS :=
test-all: test

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow setuptools' package-dir, so it gets the namespace as links.
types: .venv/installed-test
	mkdir -p build/typing/fishway
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/typing/fishway/$$package; done
	ln -sfn ../../docs/generate build/typing/generate
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p fishway -p generate

# Without a browser, the report's tests in it are skipped. This never waits for a password.
browser: SUDO := $(SUDO:sudo=sudo -n)
browser:
	@command -v chromedriver >/dev/null || \
		{ command -v apt-get >/dev/null && $(APT_INSTALL) chromium chromium-driver; } || \
		echo "To test the report in a browser, install chromium and chromedriver."

# The validation page runs the example. PAGES="settings tables commands" leaves it out.
docs: .venv/installed
	$(BIN)/python -m docs.generate $(PAGES)

# Benchmarks write to build/bench/. Run them on an idle machine.
PEERS := r-cran-tmb r-cran-rcppeigen r-base-dev r-cran-jsonlite jags r-cran-rjags
PRODUCT := runs scale ingest report hierarchical catch_at_age strategies

# The engine, beside TMB and JAGS.
bench: .venv/installed-test
	dpkg -s $(PEERS) >/dev/null 2>&1 || { $(APT_INSTALL) $(PEERS); }
	$(BIN)/python benchmarks/laplace.py
	$(BIN)/python benchmarks/mcmc.py

# Every other timing. Any script of benchmarks/ runs alone as, for one, `make bench-kills`.
bench-product: $(PRODUCT:%=bench-%)

bench-%: .venv/installed-test
	$(BIN)/python benchmarks/$*.py $(ARGS)

# The oldest client that must be able to read a warehouse.
build/duckdb-1.1: | .venv/installed
	$(BIN)/python -m pip install --quiet --no-warn-conflicts --target $@ duckdb==1.1.3

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/installed-test: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	touch $@
