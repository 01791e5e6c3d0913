# Each target makes the virtual environment that it needs.
PYTHON ?= python3
DEMO := .venv-demo
DEV := .venv
DEV_PIP := $(DEV)/bin/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint pytest clean

demo: $(DEMO)/installed
	$(DEMO)/bin/ggmfdr demo

test: $(DEV)/installed
	$(MAKE) --jobs 2 lint pytest

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy

# Two workers fill two cores, so further threads would only slow them; the tests of threads ask for
# theirs. Many tests start Python afresh, and are much faster if it may keep its bytecode.
pytest: $(DEV)/installed
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 LOKY_MAX_CPU_COUNT=1 PYTHONDONTWRITEBYTECODE= \
		$(DEV)/bin/pytest -q -rfEs -n 2 --dist worksteal

$(DEMO)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

# uv installs the same packages several times as fast. Where it cannot run, pip does it.
$(DEV)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	{ $(DEV_PIP) uv && $(DEV)/bin/uv pip install --quiet --python $(DEV) --editable ".[dev]"; } \
		|| $(DEV_PIP) --editable ".[dev]"
	touch $@

clean:
	rm -rf $(DEMO) $(DEV) .mypy_cache .pytest_cache .ruff_cache .hypothesis
