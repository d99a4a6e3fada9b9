PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: demo install check test icarus soc lint docs bitstreams bench clean

# A colour photograph, through the UART pins of the simulated hardware.
demo: $(VENV)/installed
	$(BIN)/legion segment sample:coffee --preset scene --backend virtual --check

install: $(VENV)/installed-dev

# Tests that compile no simulator but the front end's, and build no bitstream.
QUICK := tests/test_imports.py tests/docs/test_pages.py tests/docs/test_figures.py tests/golden \
	tests/boards/test_definitions.py sim/test_frontend.py

check: lint
	$(BIN)/pytest -q -n auto --dist loadfile $(QUICK)

test: lint
	$(BIN)/pytest -n auto --dist loadfile

# Every kind of exported core under Icarus Verilog, which pip cannot install.
icarus: $(VENV)/installed
	$(BIN)/python -m scripts.verification.icarus

# The example firmware in LiteX's simulator, the FuseSoC target, and the driver on a `scene` core.
# docs/using/soc.md lists the packages that this needs and pip cannot install.
soc: $(VENV)/installed-soc
	$(BIN)/python -m scripts.verification.soc
	$(BIN)/pytest -q tests/soc/long_driver_scene.py

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/actionlint .github/workflows/*.yml

# The parts of the manual that follow the code, and are quick to make.
docs: $(VENV)/installed-dev
	$(BIN)/python -m scripts.manual.register_map
	$(BIN)/python -m scripts.manual.waveforms
	$(BIN)/python -m scripts.manual.headlines

# These two rewrite their tables in docs/.
bitstreams: $(VENV)/installed-dev
	$(BIN)/python -m scripts.synthesis.build_all

bench: $(VENV)/installed-dev
	$(BIN)/python -m scripts.benchmarks.bench --write
	$(BIN)/python -m scripts.benchmarks.link_load --write
	$(BIN)/python -m scripts.manual.headlines

clean:
	rm -rf build dist

$(BIN)/python:
	$(PYTHON) -I boards/legion_boards/platforms.py
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -I boards/legion_boards/platforms.py tests
	$(INSTALL) '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-soc: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[soc]'
	touch $@ $(VENV)/installed
