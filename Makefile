PYTHON ?= $(firstword $(foreach name,python3 python3.13 python3.12 python3.11,$(shell \
	$(name) -c "import sys; (3, 11) <= sys.version_info < (3, 14) and print('$(name)')" 2>/dev/null)))
BIN := .venv/bin

.PHONY: run quick test lint mutate install

run: install
	$(BIN)/glucoday serve

# One thread each for NumPy's libraries, since the tests already use every core. The slow
# browser tests come first, so that no core waits for them at the end. Bytecode is kept, even
# where the environment says not to, since the tests start Python many times.
PYTEST := OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses=auto \
	--maxprocesses=4 --dist=loadgroup --no-loadscope-reorder

# The clinical rules, without the screens, the readers of files, the neural network and the PDF.
quick: install
	$(PYTEST) -m "not slow" --ignore=tests/browser --ignore=tests/importers \
		--ignore=tests/levels --ignore=tests/test_report.py

test: install
	$(PYTEST)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Breaks the clinical rules in many small ways, and lists the breaks that no test notices.
mutate: install
	$(BIN)/python -m pip install --quiet --constraint requirements-dev.txt mutmut==3.10.0
	rm -rf mutants
	OMP_NUM_THREADS=1 nice -n 10 $(BIN)/mutmut run --max-children 2
	$(BIN)/mutmut results
	@$(BIN)/mutmut results --all true | awk '/: killed$$/ {n++} END {print "Killed " n "/" NR}'

install: .venv/installed

.venv/installed: requirements.txt requirements-dev.txt pyproject.toml
	$(if $(PYTHON),,$(error GlucoDay needs Python 3.11 to 3.13. Install one, or set PYTHON=/path/to/python))
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt --editable .
	touch $@
