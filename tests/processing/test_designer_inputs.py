"""The designer reads its stored inputs without an algorithm, and must mean by them what the algorithms do."""

import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingContext,
    QgsProject,
    QgsRectangle,
)

from plugin.core.errors import InputError
from plugin.formats.study import Study
from plugin.gui.designer import site_inputs
from plugin.gui.designer.loading import shape_of, site_arguments
from plugin.processing.arguments import Arguments
from plugin.processing.inputs import site


def by_the_designer(inputs):
    return site_inputs.site_source(shape(), inputs)


def by_an_algorithm(inputs):
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("plumbline:evaluateprojection")
    return site.site_source(Arguments(algorithm, site_arguments(Study(shape(), inputs)), context))


def make_grid(path):
    grid = gdal.GetDriverByName("GTiff").Create(str(path), 4, 4, 1, gdal.GDT_Float32)
    grid.SetGeoTransform((-86, 1, 0, 38, 0, -1))
    grid.SetProjection(osr.GetUserInputAsWKT("EPSG:6318"))
    return str(path)


def shape():
    square = QgsGeometry.fromRect(QgsRectangle(-84.4, 36.5, -84.1, 36.7))
    return shape_of("zone", [square], QgsCoordinateReferenceSystem("EPSG:6318"))


@pytest.mark.parametrize(
    "inputs",
    [
        {"GEOID_HEIGHT": -29.5},
        {"GEOID_HEIGHT": 0, "HEIGHT_TYPE": 0, "HEIGHT_UNIT": 3, "CORRIDOR_WIDTH": 500},
        {"HEIGHT_TYPE": 1, "HEIGHT_ELLIPSOID": 2},
        {"GEOID_MODEL": 1, "GEOID_DATUM": "NAVD88", "GEOID_EPOCH": "2026-05-20"},
        {"GEOID": "GEOID18"},
        {"GEOID": "a file"},
        {"POPULATION_RASTER": "a file", "POPULATION_UNIT": 2, "HEIGHT_SOURCE": 2},
    ],
)
def test_the_same_inputs_are_the_same_site(tmp_path, inputs):
    dem = make_grid(tmp_path / "dem.tif")
    inputs = {name: make_grid(tmp_path / "geoid.tif") if value == "a file" else value for name, value in inputs.items()}
    own = by_the_designer({"DEM": dem, **inputs})
    expected = by_an_algorithm({"DEM": dem, **inputs})
    assert own.choices == expected.choices
    assert own.dem == expected.dem
    assert own.population == expected.population
    assert own.heights_from == expected.heights_from
    assert own.corridor_width == expected.corridor_width
    assert own.area.name == expected.area.name
    assert own.area.crs == expected.area.crs


@pytest.mark.parametrize(
    "inputs",
    [
        {"DEM": "lost.tif"},
        {"POPULATION_RASTER": "lost.tif"},
        {"GEOID": "lost.bin"},
        {"CORRIDOR_WIDTH": -1},
        {"GEOID_EPOCH": "soon"},
        {"HEIGHT_UNIT": 9},
    ],
)
def test_bad_inputs_are_refused_in_the_same_words(inputs):
    with pytest.raises(InputError) as own:
        by_the_designer(inputs)
    with pytest.raises(InputError) as expected:
        by_an_algorithm(inputs)
    assert str(own.value) == str(expected.value)
