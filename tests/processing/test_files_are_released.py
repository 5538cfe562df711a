import gc
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

from tests.support import raster
from tools.headless import run_algorithm


def open_files(folder):
    links = (descriptor.resolve() for descriptor in Path("/proc/self/fd").iterdir())
    return [link.name for link in links if folder in link.parents]


@pytest.mark.parametrize("geoid_height", [-25, 1000])
def test_a_run_lets_go_of_its_files_without_the_garbage_collector(tmp_path, request, geoid_height):
    """On Windows, a file that is still open cannot be replaced or deleted."""
    gc.disable()
    request.addfinalizer(gc.enable)
    place = (-112, 0.1, 0, 35, 0, -0.1)
    parameters = {
        "DEM": raster(tmp_path / "dem.tif", np.indices((9, 9))[0] * 100, place),
        "GEOID": raster(tmp_path / "geoid.tif", np.full((9, 9), geoid_height), place),
        "GRID_CRS": "EPSG:26949",
        "OUTPUT": str(tmp_path / "out.tif"),
        "CONTOURS": str(tmp_path / "out.gpkg"),
    }
    context = QgsProcessingContext()
    try:
        run_algorithm("plumbline:distortionraster", parameters, context)
    except QgsProcessingException:
        assert geoid_height == 1000
    context.temporaryLayerStore().removeAllMapLayers()
    assert open_files(tmp_path) == []
