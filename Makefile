# Every target sets up what it needs: a virtual environment in .venv, and a release build.
PYTHON ?= python3
OUT ?= out

BIN := $(CURDIR)/.venv/bin
CORE := Cargo.toml Cargo.lock pyproject.toml $(shell find src -name '*.rs')
export VIRTUAL_ENV := $(CURDIR)/.venv
export PYO3_PYTHON := $(BIN)/python
# NumPy's idle threads would compete with the solver's.
export OPENBLAS_NUM_THREADS := 1
# The theme's notice about MkDocs 2, which the dev extra excludes.
export NO_MKDOCS_2_WARNING := 1
unexport CONDA_PREFIX

.PHONY: paper test lint docs bench validation

paper: .venv/built
	"$(BIN)/python" -m serre paper --out "$(OUT)"

test: .venv/tools
	cargo test --release --lib
	"$(BIN)/python" -m pytest

lint: .venv/tools
	cargo fmt --check
	cargo clippy --all-targets -- -D warnings
	"$(BIN)/ruff" format --check .
	"$(BIN)/ruff" check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/mkdocs" build --strict

docs: .venv/tools
	"$(BIN)/mkdocs" build

bench: .venv/tools
	"$(BIN)/python" benchmarks/accuracy.py --out "$(OUT)"
	"$(BIN)/python" benchmarks/kernels.py
	"$(BIN)/python" benchmarks/scaling.py
	"$(BIN)/python" benchmarks/coast_speed.py --out "$(OUT)"
	"$(BIN)/python" benchmarks/ranks.py

validation: .venv/built
	"$(BIN)/python" benchmarks/validation.py --out "$(OUT)"
	"$(BIN)/python" benchmarks/coast_validation.py --out "$(OUT)"
	"$(BIN)/python" benchmarks/sides.py
	"$(BIN)/python" benchmarks/monai.py --out "$(OUT)"

.venv/bin/maturin:
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet "maturin>=1.9.4,<2"

.venv/built: $(CORE) | .venv/bin/maturin
	"$(BIN)/maturin" develop --release
	touch $@

.venv/tools: $(CORE) | .venv/bin/maturin
	"$(BIN)/maturin" develop --release --extras dev
	touch .venv/built $@
