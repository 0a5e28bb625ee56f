PYTHON ?= $(shell python3 -c 'import sys; assert sys.version_info >= (3, 11)' 2>/dev/null \
	&& echo python3 || echo python3.11)
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
AXE_VERSION := 4.14.1
AXE := $(if $(shell command -v npm),.venv/has-axe-$(AXE_VERSION))

.PHONY: run test lint bench constraints

run: .venv/has-product
	$(BIN)/gslond serve --demo --port $(PORT)

test: .venv/has-tools $(AXE)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PYTEST_OPTIONS)

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-tools
	$(BIN)/python -m benchmarks

constraints: | $(BIN)/pip
	$(BIN)/pip install --quiet --upgrade --upgrade-strategy eager --editable '.[dev]'
	{ head -1 constraints.txt; $(BIN)/pip freeze --exclude-editable; } > .venv/constraints.txt
	mv .venv/constraints.txt constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv; the first time takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

.venv/has-tools: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv; the first time takes a minute or two."
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/has-product

# Only the accessibility tests need it, and they skip without it.
.venv/has-axe-$(AXE_VERSION): | $(BIN)/pip
	npm install --prefix .venv/axe --no-save --no-package-lock --no-audit --no-fund \
		--ignore-scripts --loglevel error axe-core@$(AXE_VERSION) && touch $@ \
		|| echo "axe-core could not be installed, so the accessibility tests will skip."
