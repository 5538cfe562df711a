"""The sample: real terrain near Jacksboro, Tennessee, with made-up points."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsHillshadeRenderer, QgsProject, QgsRasterLayer, QgsVectorLayer

from .about import RESOURCES
from .layers.backdrop import has_only_backdrop
from .layers.layer_tree import add_layer

GRID_CRS = "EPSG:6576"
# The mean of NGS's GEOID99 over the sample, where it varies by half a metre either way.
GEOID_HEIGHT = -29.5
_SUN_AZIMUTH = 315
_SUN_ALTITUDE = 55


def load(project: QgsProject, folder: Path) -> dict[str, dict[str, Any]]:
    """Copy the sample to `folder` and add it to `project`. Returns each algorithm's parameters, less its outputs."""
    shutil.copytree(RESOURCES / "sample", folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    if has_only_backdrop(project):
        project.setCrs(QgsCoordinateReferenceSystem(GRID_CRS))
    dem = QgsRasterLayer(str(folder / "jacksboro_dem.tif"), "Sample terrain (USGS)")
    relief = QgsHillshadeRenderer(dem.dataProvider(), 1, _SUN_AZIMUTH, _SUN_ALTITUDE)
    # Degrees in a metre.
    relief.setZFactor(1e-5)
    dem.setRenderer(relief)
    points = QgsVectorLayer(str(folder / "made_up_points.geojson"), "Sample points (made up)")
    for layer in (dem, points):
        add_layer(project, layer)
    common = {"DEM": dem.id(), "HEIGHT_UNIT": 0, "GEOID_HEIGHT": GEOID_HEIGHT, "GRID_CRS": GRID_CRS}
    return {"distortionraster": common, "combinedfactors": {**common, "INPUT": points.id(), "HEIGHT_SOURCE": 3}}
