# Each target makes its own environment on first use. Choose another Python with: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark

demo: $(VENV)/.installed
	@echo "=== 1. Mori (1972) printed tanδμ = −0.04e-4 for PTFE. From his filling factors, as printed: ==="
	@$(BIN)/cavitybayes infer mori-ptfe-printed
	@echo
	@echo "=== 2. From his raw shifts and Qs, with the filling factors recomputed: ==="
	@$(BIN)/cavitybayes infer mori-ptfe

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(TESTS)

lint: $(VENV)/.installed-lint
	.ci/lint $(BIN)/python

benchmark: $(VENV)/.installed-test
	$(BIN)/python benchmarks/run.py $(BENCHMARKS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cavitybayes needs Python 3.11 or later; set PYTHON.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/.installed
