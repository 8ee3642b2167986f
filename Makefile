PYTHON ?= python3
BIN := .venv/bin
PACKAGES := assets cli models report transforms warehouse

.PHONY: demo test lint types

demo: .venv/installed
	$(BIN)/fishway demo build/demo

test: lint types
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow setuptools' package-dir, so it gets the namespace as links.
types: .venv/installed-test
	mkdir -p build/typing/fishway
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/typing/fishway/$$package; done
	cd build/typing && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p fishway

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/installed-test: .venv/installed
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[test]"
	touch $@
