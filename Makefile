PYTHON ?= python3
BIN := .venv/bin
SUITES := quick synthetic zappos real stress
INSTALLED := .venv/.installed

.PHONY: run test install lint leaderboards verify benchmarks

run: $(INSTALLED)
	$(BIN)/nngbench run quick

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

install: $(INSTALLED)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

leaderboards: $(INSTALLED)
	set -e; for suite in $(SUITES); do $(BIN)/nngbench run $$suite; done
	$(BIN)/nngbench paper

verify: $(INSTALLED)
	set -e; for suite in $(SUITES) paper; do $(BIN)/nngbench verify leaderboards/$$suite; done

benchmarks: $(INSTALLED)
	status=0; for script in $$(grep -l __main__ benchmarks/*.py); do \
		echo "== $$script"; $(BIN)/python $$script || status=1; done; exit $$status

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nngbench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[torch,dask,test,dev]'
	touch $@
