# make demo    fit the Boston data and print the summary (needs only Python)
# make test    install what is missing, then run the linters, tests and checks of installs
# make docs    build the manual as a site, in site/
# make bench   run the benchmarks and put their tables in docs/
#
# make test-oldest PYTHON=python3.10   run pytest on the lowest versions that pyproject.toml allows
# make test-newest PYTHON=python3.14   run pytest on a recent Python, with the newest versions

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable
# Two jobs at once, each one's output in one piece where make is recent enough to do that.
IN_PARALLEL := --no-print-directory --jobs=2 $(if $(filter output-sync,$(.FEATURES)),--output-sync)

.PHONY: demo test docs bench test-oldest test-newest setup \
	 install-r lint-python lint-r test-python test-r test-installs

demo: .venv/installed
	@$(BIN)/python examples/boston.py

# pytest starts first and compiles the kernels, which the R tests and the R check then load.
test:
	@$(MAKE) $(IN_PARALLEL) setup
	@$(MAKE) $(IN_PARALLEL) --keep-going test-python lint-python lint-r test-r test-installs docs

docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open site/index.html"

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks --write

test-oldest: install-r
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n 's/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > .venv-oldest/versions.txt
	.venv-oldest/bin/python -m pip install --quiet -c .venv-oldest/versions.txt --editable '.[test]'
	.venv-oldest/bin/pytest --quiet

# The tests of the R package are left out, since an old reticulate cannot start a new Python.
test-newest: install-r
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --editable '.[test]'
	.venv-newest/bin/pytest --quiet -k 'not test_r_package and not r_blocks'

setup: .venv/installed-docs

install-r:
	@bash .ci/install-r

lint-python:
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

lint-r:
	Rscript tests/run-r-tests.R lint

test-python:
	$(BIN)/pytest --quiet --numprocesses=2 --dist=loadfile --durations=10

test-r:
	RETICULATE_PYTHON="$(CURDIR)/$(BIN)/python" Rscript tests/run-r-tests.R

test-installs:
	$(BIN)/pytest --quiet --durations=5 -p no:cacheprovider tests/installs

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10))' || \
		{ echo "pydimred needs Python 3.10 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

# rpy2 is compiled against R, so it waits for R while the engine's dependencies do not.
.venv/installed-test: .venv/installed | install-r
	$(INSTALL) '.[test]'
	@touch $@

.venv/installed-docs: .venv/installed-test
	$(INSTALL) '.[docs]'
	@touch $@

.venv/installed-bench: .venv/installed-test
	$(INSTALL) '.[bench]'
	@touch $@
