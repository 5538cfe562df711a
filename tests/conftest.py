import gc
import os
import sys

import pytest
from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProcessingContext, QgsProject, QgsSettings
from qgis.PyQt import sip

from plugin.layers.downloads import ADDRESSES
from plugin.main import Plumbline
from tests.support import SHARED


@pytest.fixture(scope="session")
def shared():
    """The folder of real data with published answers, which is not part of the project."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the real data in {SHARED}")
        pytest.skip(f"needs the real data in {SHARED}")
    return SHARED


@pytest.fixture(autouse=True)
def _no_files_beside_shared_data(request):
    """QGIS would save statistics beside each raster that it opens."""
    gdal.SetConfigOption("GDAL_PAM_ENABLED", "NO" if "shared" in request.fixturenames else None)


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
def _errors_in_slots(monkeypatch):
    """Qt hands an exception in a slot to the hook and carries on. Make it fail the test."""
    caught = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: caught.append(error))
    yield
    if caught:
        raise caught[0]
