PYTHON ?= $(shell python3 -c 'import sys; assert sys.version_info >= (3, 11)' 2>/dev/null \
	&& echo python3 || echo python3.11)
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
NODE_PACKAGES := axe-core@4.14.1 oidc-provider@8.8.1
NODE_TOOLS := $(if $(shell command -v npm),.venv/has-node-tools)

.PHONY: run test lint bench constraints

run: .venv/has-product
	$(BIN)/gslond serve --demo --port $(PORT)

# The tests start hundreds of processes, and where Python may write no bytecode each would compile it all.
test: .venv/has-tools $(NODE_TOOLS)
	$(BIN)/python -m compileall -q app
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

# Only the tests of accessibility and of single sign-on need these, and they skip without them.
.venv/has-node-tools: Makefile | $(BIN)/pip
	npm install --prefix .venv/node --no-save --no-package-lock --no-audit --no-fund \
		--ignore-scripts --loglevel error $(NODE_PACKAGES) && touch $@ \
		|| echo "$(NODE_PACKAGES) could not be installed, so their tests will skip."
