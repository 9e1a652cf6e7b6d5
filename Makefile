# Each target makes its own environment on first use. Choose another Python with: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs outputs benchmark

demo: $(VENV)/.installed
	@echo "=== 1. A lot of coupons, from the spreadsheet examples/laminate-lot/coupons.csv to its table and plot ==="
	$(BIN)/cavitybayes infer examples/laminate-lot/lot.toml --save lot.nc
	$(BIN)/cavitybayes figure lot.nc --kind series --quantity Dk --quantity Df --output lot.svg
	@echo
	@echo "=== 2. Mori (1972) printed tanδμ = −0.04e-4 for PTFE. From his filling factors, as printed: ==="
	$(BIN)/cavitybayes infer mori-ptfe-printed
	@echo
	@echo "=== And from his raw shifts and Qs, with the filling factors recomputed: ==="
	$(BIN)/cavitybayes infer mori-ptfe

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(TESTS)

lint: $(VENV)/.installed-lint
	.ci/lint $(BIN)/python

docs: $(VENV)/.installed-docs
	rm -rf build/site
	$(BIN)/python -m sphinx --fail-on-warning --quiet docs build/site
	@echo "Open build/site/index.html"

outputs: $(VENV)/.installed-test
	CAVITYBAYES_REWRITE=1 $(BIN)/python -m pytest tests/test_docs.py -k "examples_run$(if $(PAGES), and $(PAGES))"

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
