"""Dragging and optimizing, against PROJ's factors on 250,000 samples."""

from __future__ import annotations

import statistics
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeedback,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)

from plugin.core.design import preview
from plugin.core.design.axis import centred, moved
from plugin.core.design.optimizer import SEARCHABLE
from plugin.core.geodesy.crs import crs_from
from plugin.formats.study import Study
from plugin.gui.designer.loading import Loader, shape_of, site_arguments
from plugin.gui.designer.overlay import image_of
from plugin.gui.designer.placement import PIXELS
from plugin.layers.crs import Routes

from . import inputs
from .measure import algorithm, in_qgis, report, timed

# About the size of a State Plane zone.
ZONE = (-88.0, 34.5, -84.0, 37.0)


def run(folder: Path) -> list[bool]:
    heights = inputs.make_dem(folder / "fine.tif", 2500, 2500)
    west, south, east, north = ZONE
    options = f"-outsize 500 500 -a_ullr {west} {north} {east} {south}"
    gdal.Translate(str(folder / "dem.tif"), str(heights), options=options)
    samples, factors, drags, optimizing = in_qgis(_times, folder / "dem.tif", inputs.make_geoid(folder / "geoid.tif"))
    drag = max(drags)
    print(f"Design, {samples:,} samples and 300 places: get_factors {factors * 1000:.0f} ms")
    steps = ", ".join(f"{seconds * 1000:.1f}" for seconds in drags)
    print(f"  A drag step, by type: {steps} ms; optimizing {optimizing:.2f} s")
    return [
        report("Slowest drag step: times faster than get_factors", factors / drag, "at least 10", factors / drag >= 10),
        report(
            "Optimizing all types, in get_factors passes",
            optimizing / factors,
            "at most 15",
            optimizing / factors <= 15,
        ),
    ]


def _times(dem: Path, geoid: Path) -> tuple[int, float, list[float], float]:
    area = shape_of("zone", [QgsGeometry.fromRect(QgsRectangle(*ZONE))], QgsCoordinateReferenceSystem("EPSG:6318"))
    chosen = {"DEM": str(dem), "GEOID": str(geoid), "PLACES": _places(), "POPULATION_FIELD": "people"}
    study = Study(area, chosen)
    study = replace(study, goal=replace(study.goal, tolerance=75))
    parameters = site_arguments(study)
    # The first run in this QGIS, from the files to the finished definition.
    optimizing = timed(lambda: algorithm("plumbline:designprojection", parameters, QgsProject.instance()))

    site = Loader(study)(QgsProcessingFeedback()).site
    projection = pyproj.Proj(inputs.GRID_CRS)
    ground = site.ground
    factors = min(timed(lambda: projection.get_factors(ground.longitude, ground.latitude)) for _ in range(3))
    picture = preview.Picture.of(site, crs_from("EPSG:3857"), Routes(QgsProject.instance().transformContext()), PIXELS)
    if picture is None:
        raise RuntimeError("The site has no picture.")

    def step(design: Any, minutes: int) -> None:
        image_of(picture, preview.frame(site, moved(design, minutes / 60, minutes / 60, 1), 75))

    designs = (centred(site, method, 1) for method in SEARCHABLE)
    drags = [statistics.median(timed(partial(step, design, minutes)) for minutes in range(30)) for design in designs]
    return ground.size, factors, drags, optimizing


def _places() -> str:
    layer = QgsVectorLayer("Point?crs=EPSG:6318&field=people:double", "places", "memory")
    random = np.random.default_rng(3)
    for x, y in random.uniform(ZONE[:2], ZONE[2:], (300, 2)).tolist():
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        feature.setAttributes([round(500 * (1 + random.pareto(1)))])
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer).id()
