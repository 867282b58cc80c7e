PYTHON ?= python3
BIN := .venv/bin

LOWEST := import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*(d for d in p["dependencies"] + p["optional-dependencies"]["explore"] if ";" not in d))

# In a new environment of the target's own, which also gets the requirements $(1).
define package-tests
$(PYTHON) -m venv --clear $(SCRATCH)
$(SCRATCH)/bin/python -m pip install --quiet -e '.[explore,dask]' build hypothesis pytest pytest-xdist $(1)
OPENBLAS_NUM_THREADS=1 $(SCRATCH)/bin/pytest $(SIDE_BY_SIDE) src tests --ignore tests/book
endef
SCRATCH = .venv-$@
SIDE_BY_SIDE := -n logical --maxprocesses 4 --dist loadfile

.PHONY: book figures lab test test-settings test-oldest test-newest refresh benchmark survey clean

book: .venv/book.done  ## run the notebooks that are out of date, and build the HTML
	$(BIN)/python book/_tools/make_book.py
	@echo "Open $(CURDIR)/_build/html/index.html"

figures: .venv/book.done  ## write the paper's nine figures, and their numbers, to _build/figures
	$(BIN)/python book/_tools/make_figures.py

lab: .venv/book.done  ## open the first notebook in JupyterLab
	COARSESTEP_MEMO="$$($(BIN)/python book/_tools/inputs.py)" \
	$(BIN)/jupyter lab --notebook-dir book book/opening.ipynb \
		--LabApp.app_settings_dir="$(CURDIR)/book/_tools/lab"

test: .venv/test.done  ## everything that CI checks
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(SIDE_BY_SIDE) --nbval --nbval-current-env tests book src

test-settings: .venv/test.done  ## every chapter at every value that it suggests, which is slow
	$(BIN)/pytest -n auto --maxprocesses 4 -m settings --basetemp _settings tests/book/test_settings.py

test-oldest:  ## the package's tests, at the lowest versions that pyproject.toml allows
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 11) and "The oldest versions need Python 3.11: make PYTHON=python3.11 $@")'
	$(call package-tests,$$($(PYTHON) -c '$(LOWEST)' | tr '>' '='))

test-newest:  ## the same at the latest versions, on any Python: make PYTHON=python3.13 test-newest
	$(call package-tests,)

refresh: .venv/book.done  ## store the notebooks' text and figures anew
	$(BIN)/python book/_tools/refresh.py

benchmark: .venv/test.done  ## print the figures of the performance page
	$(BIN)/python -m benchmarks

AGAINST ?= HEAD
survey: .venv/book.done  ## judge the solvers on seeded cases: make survey AGAINST=main CASES=lorenz
	$(BIN)/python -m benchmarks.survey $(CASES) --against $(AGAINST)

clean:
	rm -rf _build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/book.done: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt
	@touch $@

.venv/test.done: requirements-test.txt .venv/book.done
	$(BIN)/python -m pip install --quiet -r requirements-test.txt
	@touch $@
