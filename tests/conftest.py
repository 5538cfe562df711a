import importlib.util
import os

import pytest
from osgeo import gdal

from tests.files import SHARED

# The tests of the core and the formats also run with no QGIS, on the oldest libraries: see `make oldest`.
if importlib.util.find_spec("pytest_qgis"):
    from tests.qgis_fixtures import _errors_in_slots, _no_zones_left_loaded, plumbline, project  # noqa: F401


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
