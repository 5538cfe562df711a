# QGIS is built against the system's Python, which need not be first on PATH.
QGIS_PYTHON ?= /usr/bin/python3
export QGIS_PYTHON

# One checkout can be tested under several systems, each with its own Python.
SYSTEM := $(shell . /etc/os-release 2>/dev/null; echo $${VERSION_CODENAME:-local})
VENV := build/venv-$(SYSTEM)
LINT := build/venv-lint
RUN := build/run
# In a venv, pyproj no longer finds the system's PROJ data by itself.
PROJ_DATA ?= /usr/share/proj
# Roots of other releases share displays but not their lock files, so runs side by side must start far apart.
FIRST_DISPLAY ?= 99
PYTEST := PROJ_DATA=$(PROJ_DATA) PROJ_LIB=$(PROJ_DATA) xvfb-run --server-num=$(FIRST_DISPLAY) --auto-servernum --server-args="-screen 0 1366x768x24" $(VENV)/bin/python -m pytest

.PHONY: run test oldest installs sweep lint qt6 strings package bench clean

run:
	@tools/setup.sh qgis
	@$(QGIS_PYTHON) -m tools.run_sample $(RUN)
	@if [ -n "$$DISPLAY$$WAYLAND_DISPLAY" ]; then \
		echo "Opening QGIS"; \
		qgis --noversioncheck --profiles-path "$(CURDIR)/$(RUN)" --project "$(CURDIR)/$(RUN)/sample/sample.qgz"; \
	else \
		echo "There is no display, so QGIS was not opened. The picture is $(RUN)/sample/map.png."; \
	fi

test:
	@tools/setup.sh tests $(VENV)
	$(PYTEST) $(ARGS)

# What needs no QGIS, on the libraries of QGIS for macOS. It needs Python 3.9: `.ci/in-debian bullseye make oldest`.
# numpy 1.20 alone warns at the remainder of a NaN, which here means unknown.
oldest:
	@tools/setup.sh oldest build/venv-oldest
	build/venv-oldest/bin/python -m pytest tests/core tests/formats tests/library tests/test_libraries.py \
		-W "ignore:invalid value encountered in remainder" $(ARGS)

installs:
	@tools/try_installs.sh

sweep:
	@tools/setup.sh tests $(VENV)
	PLUMBLINE_SWEEP=all $(PYTEST) -s tests/processing/test_epsg_sweep.py tests/processing/test_ground_crs_sweep.py

lint:
	@tools/setup.sh lint $(LINT)
	$(LINT)/bin/ruff check .
	$(LINT)/bin/ruff format --check .
	$(LINT)/bin/mypy plugin tools benchmarks
	$(LINT)/bin/bandit --quiet --recursive __init__.py api.py plugin

# Whether each Qt name that the plugin uses is in Qt 6. The stubs in tools/qt6 stand for QGIS 4's qgis.PyQt.
qt6:
	@tools/setup.sh lint build/venv-qt6 qt6
	MYPYPATH=tools/qt6 build/venv-qt6/bin/mypy --config-file=tools/qt6/mypy.ini plugin

strings:
	@python3 tools/strings.py build/plumbline.ts

package:
	@python3 tools/package.py

bench:
	@tools/setup.sh qgis
	$(QGIS_PYTHON) -m benchmarks.run $(ARGS)

clean:
	rm -rf build dist
