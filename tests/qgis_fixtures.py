"""The plugin in a running QGIS, for every test."""

import gc
import sys

import pytest
from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProject, QgsSettings
from qgis.PyQt import sip

from plugin.layers.downloads import ADDRESSES
from plugin.layers.spcs2022 import store_path
from plugin.main import Plumbline


@pytest.fixture(scope="session", autouse=True)
def plumbline(qgis_processing):
    QgsSettings().setValue("fonts/downloadMissingFonts", False)
    # No test may reach a real service: until one starts its own server, every address is a closed local port.
    for service in ADDRESSES:
        QgsSettings().setValue(f"plumbline/download/{service}", "http://127.0.0.1:9/")
    plugin = Plumbline(None)
    plugin.initProcessing()
    yield plugin
    plugin.unload()
    # QGIS leaks the frames of a failed run, and a layer in them that outlives QGIS crashes Python as it exits.
    for item in gc.get_objects():
        if (
            issubclass(type(item), (QgsMapLayer, QgsProcessingContext))
            and not sip.isdeleted(item)
            and sip.ispyowned(item)
        ):
            sip.delete(item)


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture(autouse=True)
def _no_zones_left_loaded():
    """SPCS2022 zones are kept in the profile, which pytest-qgis makes afresh only once a session."""
    yield
    store_path().unlink(missing_ok=True)


@pytest.fixture(autouse=True)
def _errors_in_slots(monkeypatch):
    """Qt hands an exception in a slot to the hook and carries on. Make it fail the test."""
    caught = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: caught.append(error))
    yield
    if caught:
        raise caught[0]
