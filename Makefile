# Each target sets up what it needs in .venv. The machine needs Python 3.11 or later, and Rust.

PYTHON ?= python3
# How the extension is built: release, or checked to turn Rust's assertions on.
PROFILE ?= release
VENV := .venv
BIN := $(VENV)/bin
export VIRTUAL_ENV := $(CURDIR)/$(VENV)
export PATH := $(VIRTUAL_ENV)/bin:$(PATH):$(HOME)/.cargo/bin

RUST_SOURCES := Cargo.toml Cargo.lock $(shell find rust -name '*.rs' -o -name Cargo.toml)

.PHONY: demo build test soak lint format docs wheel bench-setup clean

demo: build
	$(BIN)/manyflow solve examples/links.csv examples/demands.csv

build: $(VENV)/built-$(PROFILE)

test: build $(VENV)/group-test
	cargo test --locked --profile checked -p manyflow-core
	$(BIN)/pytest $(PYTEST_FLAGS)

soak: build $(VENV)/group-test
	$(BIN)/python tests/helpers/soak.py $(SOAK_FLAGS)

lint: build $(VENV)/group-lint $(VENV)/group-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/stubtest --mypy-config-file pyproject.toml manyflow._core

format: $(VENV)/group-lint
	$(BIN)/ruff check --select I --fix
	$(BIN)/ruff format
	cargo fmt --all

docs: $(VENV)/group-docs
	$(BIN)/mkdocs build --strict

wheel: $(VENV)/ready
	rm -f dist/*.whl
	$(BIN)/maturin build --locked --release --out dist

bench-setup: build $(VENV)/group-bench

clean:
	rm -rf $(VENV) dist site target python/manyflow/_core.*so

# pip reads dependency groups from version 25.1 on.
$(VENV)/ready:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "manyflow needs Python 3.11 or later; name one with PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=25.1' 'maturin>=1.9,<2'
	@touch $@

$(VENV)/group-%: $(VENV)/ready pyproject.toml
	$(BIN)/python -m pip install --quiet --group $*
	@touch $@

# An editable install: a change to Python code needs no rebuild.
$(VENV)/built-$(PROFILE): $(VENV)/ready pyproject.toml $(RUST_SOURCES)
	@rm -f $(VENV)/built-*
	$(BIN)/maturin develop --locked --profile $(PROFILE)
	@touch $@
