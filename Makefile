# Each target installs the extra that it needs into .venv, at the versions in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
UV := $(PYTHON) tools/install.py uv
# The files that are left out hold only slow tests, and import packages of the dev extra.
QUICK := -n auto --maxprocesses 4 -m "not slow and not browser" tests \
	$(addprefix --ignore tests/,book/test_browser.py experiments/test_cluster.py test_packaging.py)
export PATH := $(CURDIR)/$(BIN):$(PATH)
# uv installs no bytecode. Many containers set this, and each kernel would then compile SciPy anew.
unexport PYTHONDONTWRITEBYTECODE

.NOTPARALLEL:
.PHONY: book html test quick coverage hooks lab notebooks tolerances benchmarks pins oldest clean

book: .venv/book.ready
	$(BIN)/python -m tools.build_book

# Render the outputs that the notebooks hold, and run nothing.
html: .venv/html.ready
	$(BIN)/python -m tools.build_book --stored

test: .venv/dev.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest --nbval --doctest-modules -n auto --maxprocesses 4 --dist loadfile book srgmlib tests

quick: .venv/test.ready
	$(BIN)/pytest $(QUICK)

# The lines of the library that the quick tests reach; _build/coverage has them as pages.
coverage: .venv/test.ready
	$(BIN)/pytest $(QUICK) --cov --cov-report term:skip-covered --cov-report html:_build/coverage

hooks: .venv/dev.ready
	$(BIN)/pre-commit install

lab: .venv/lab.ready
	$(BIN)/jupyter lab $(if $(filter 0,$(shell id -u)),--allow-root) \
		--LabApp.default_url=/lab/tree/start.ipynb book

# Re-run the notebooks and store their outputs, after a change that alters them.
notebooks: .venv/book.ready
	$(BIN)/python -m tools.refresh_notebooks $(CHAPTERS)

# Measure how far another processor's rounding moves each stored result.
tolerances: .venv/book.ready
	$(BIN)/python -m tools.measure_rounding $(CHAPTERS)

# pysrat, a peer, needs a C++ compiler on some platforms.
benchmarks: .venv/test.ready .venv/peers.ready
	$(BIN)/python -m benchmarks

# Resolve constraints.txt again from pyproject.toml, for every platform.
pins:
	$(UV) pip compile --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		--quiet pyproject.toml -o constraints.txt

# Run the wheel's commands in a clean environment, at the lowest declared versions.
oldest:
	$(UV) build --quiet --wheel --clear --out-dir _build/wheel
	$(UV) venv --quiet --clear --python 3.11 _build/oldest
	$(UV) pip compile --quiet --python 3.11 --resolution lowest-direct pyproject.toml \
		| $(UV) pip install --quiet --python _build/oldest --only-binary :all: -r - _build/wheel/*.whl
	cd _build/oldest && bin/srgm --help && bin/srgm assess tohma-111 --target 1 --check \
		&& bin/srgm fit sys1 && bin/srgm covariates tandem-1 \
		&& bin/srgm report ../../book/guide/bugs.csv \
		&& bin/python -c 'import srgmlib as s; print(s.contest(["hgwo", "fpa"], 400, 2, workers=1))'

clean:
	rm -rf _build

.venv/%.ready: pyproject.toml constraints.txt
	@$(PYTHON) tools/install.py $*
	@touch $@
