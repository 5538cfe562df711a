import re

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils, QgsRasterLayer, QgsVectorLayer

from plugin import expressions
from plugin.layers import expression_arguments
from plugin.layers.compat import is_null
from tests.support import dms, raster, run, table, vector

NAMES = (
    "combined_factor",
    "grid_factor",
    "elevation_factor",
    "distortion_ppm",
    "convergence",
    "geoid_height",
    "deflection_xi",
    "deflection_eta",
    "laplace_correction",
)
FOR_LINES = [
    "grid_distance",
    "ellipsoid_distance",
    "ground_distance",
    "slope_distance",
    "grid_area",
    "ground_area",
    "grid_azimuth",
    "geodetic_azimuth",
    "astronomic_azimuth",
    "arc_to_chord",
    "format_bearing",
    "format_azimuth",
]
CAS = "LineStringZ (540432.685 1291805.295 5466.883, 540867.361 1291942.505 5445.959)"


def es0478(crs="EPSG:26949", place=(207499.629, 413436.088)):
    return vector(
        "PointZ", crs, [(*place, 3367.39)], ell_h=[1000.746], elevation=[3367.39], missing=[None], text=["n/a"]
    )


def evaluate(text, layer):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(next(layer.getFeatures()))
    expression = QgsExpression(text)
    expression.prepare(context)
    value = expression.evaluate(context)
    return expression.parserErrorString() or expression.evalErrorString() or (None if is_null(value) else value)


@pytest.mark.parametrize(
    ("text", "expected", "within"),
    [
        ('combined_factor($geometry, "ell_h")', 0.99974337, 1e-8),
        ("combined_factor($geometry, ell_h, 'EPSG:26912')", 0.99954233, 1e-8),
        ("combined_factor($geometry, z($geometry), geoid:=-25.63, unit:='ftUS')", 0.99974337, 1e-8),
        ("distortion_ppm($geometry, ell_h)", -256.63, 0.01),
        ("elevation_factor($geometry, '1000.746', 'EPSG:4269')", 0.99984294, 1e-8),
        ("grid_factor($geometry)", 0.99990042, 1e-8),
        ("grid_factor(make_point(410216.925, 3843349.858), point_crs:='EPSG:26912')", 0.99969935, 1e-8),
        ("convergence($geometry, '+proj=utm +zone=12 +datum=NAD83')", -dms(0, 33, 31.3), 0.05 / 3600),
    ],
)
def test_the_datasheet_of_es0478(text, expected, within):
    assert evaluate(text, es0478()) == pytest.approx(expected, abs=within)


def test_a_geoid_by_layer_name_or_path(project, tmp_path):
    path = raster(tmp_path / "g.tif", np.full((9, 9), -25.63), (-112.5, 0.1, 0, 35.2, 0, -0.1))
    project.addMapLayer(QgsRasterLayer(path, "g2018u0"))
    for geoid in ("g2018u0", path):
        assert evaluate(f"combined_factor($geometry, 1026.381, geoid:='{geoid}')", es0478()) == pytest.approx(
            0.99974337, abs=1e-8
        )
    assert evaluate("combined_factor(translate($geometry, 0, 2e5), 1, geoid:='g2018u0')", es0478()) is None


def test_a_files_vertical_crs_is_heeded(project, tmp_path):
    (tmp_path / "a.csv").write_text('WKT,id\n"POINT Z (207499.629 413436.088 3367.39)",1')
    gdal.VectorTranslate(
        str(tmp_path / "a.gpkg"), str(tmp_path / "a.csv"), options="-a_srs EPSG:26949+6360"
    ).FlushCache()
    layer = project.addMapLayer(QgsVectorLayer(str(tmp_path / "a.gpkg")))
    assert "must be stated" in evaluate("combined_factor($geometry, z($geometry), geoid:=-25.63)", layer)
    assert "needs a geoid" in evaluate("combined_factor($geometry, z($geometry), unit:='ftUS')", layer)


def test_a_layer_in_a_custom_crs():
    layer = es0478("PROJ:+proj=tmerc +lat_0=31 +lon_0=-112 +k=1.0002 +datum=NAD83", (0, 400000))
    assert evaluate("grid_factor($geometry)", layer) == pytest.approx(1.0002, abs=1e-10)


@pytest.mark.parametrize(
    "text",
    [
        'combined_factor($geometry, "missing")',
        'combined_factor($geometry, "text")',
        'combined_factor($geometry, 1000, geoid:="missing")',
        "grid_factor(NULL)",
        "combined_factor($geometry, -9999)",
        "grid_factor(translate($geometry, 2e6, 0))",
        "grid_factor(geom_from_wkt('POINT EMPTY'))",
    ],
)
def test_unknown_is_null(text):
    assert evaluate(text, es0478()) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("grid_factor($geometry, 'EPSG:3857')", "not conformal"),
        ("grid_factor($geometry, 'EPSG:4269')", "geographic CRS"),
        ("grid_factor($geometry, 'Arizona')", '"Arizona" is no CRS'),
        ("grid_factor(buffer($geometry, 1))", "centroid"),
        (f"combined_factor($geometry, 1, geoid:='{'x' * 300}')", "is not a number, a raster"),
        ("combined_factor($geometry, 1, 'EPSG:2223')", "must be stated"),
        ("grid_factor(12)", "not a point"),
        ("combined_factor($geometry, 1, unit:='yd')", "not a unit"),
        ("combined_factor($geometry, 1, geoid:='lost.bin')", "lost.bin"),
        ("combined_factor($geometry, 1, point_crs:='EPSG:2223')", "must be stated"),
    ],
)
def test_mistakes_are_named(text, cause):
    assert cause in evaluate(text, es0478())


@pytest.mark.parametrize("name", [*NAMES, *FOR_LINES])
def test_the_examples_in_the_help_work(project, tmp_path, name):
    project.addMapLayer(QgsRasterLayer(raster(tmp_path / "g.tif", np.ones((9, 9)), (-116, 1, 0, 39, 0, -1)), "g2018u0"))
    examples = re.findall(
        "<li><code>(.*?)</code>", QgsExpression.Functions()[QgsExpression.functionIndex(name)].helpText()
    )
    assert examples
    for example in examples:
        value = evaluate(example, es0478() if name in NAMES else vector("LineStringZ", "EPSG:2223", [CAS]))
        assert "°" in value if name.startswith("format") else np.isfinite(float(value))


def test_labels_for_a_plat():
    """The workbook's Exercises 2.2, 3.1 and 3.3."""
    line = vector("LineStringZ", "EPSG:2223", [CAS])
    assert evaluate("grid_distance($geometry)", line) == pytest.approx(455.817, abs=0.001)
    ground = np.hypot(434.676, 137.210) / 0.9996681
    assert evaluate("ground_distance($geometry, 'z', unit:='ft')", line) == pytest.approx(ground, abs=0.0001)
    assert evaluate("format_bearing(geodetic_azimuth($geometry))", line) == "N 72°10′50″ E"
    assert (evaluate("grid_area($geometry)", line), evaluate("format_bearing(NULL)", line)) == (None, None)
    assert "one line" in evaluate("grid_azimuth(buffer($geometry, 1))", line)
    assert "not a line" in evaluate("grid_distance($geometry)", es0478())


def test_the_field_calculator_agrees_with_the_algorithm():
    import processing

    layer = run("combinedfactors", INPUT=es0478(), HEIGHT_UNIT=3, GEOID_HEIGHT=-25.63).OUTPUT
    formula = "combined_factor($geometry, z($geometry), geoid:=geoid_n, unit:='ftUS')"
    parameters = {"INPUT": layer, "FIELD_NAME": "again", "FIELD_TYPE": 0, "FORMULA": formula, "OUTPUT": "memory:"}
    (row,) = table(processing.run("native:fieldcalculator", parameters)["OUTPUT"])
    assert row.again == row.comb_sf


@pytest.mark.parametrize("height", ["ell_h", "z($geometry)", "ortho_h, geoid:=-25.63"])
def test_a_recorded_height_needs_no_unit(height):
    layer = run("applygeoid", INPUT=es0478(), HEIGHT_UNIT=3, GEOID_HEIGHT=-25.63, OUTPUT_UNIT=2, SET_Z=2).OUTPUT
    assert evaluate(f"combined_factor($geometry, {height})", layer) == pytest.approx(0.99974337, abs=1e-8)
    assert "needs a geoid" in evaluate("combined_factor($geometry, ortho_h)", layer)
    assert "Leave unit out" in evaluate("combined_factor($geometry, ell_h, unit:='m')", layer)


def test_unloading_lets_go_of_the_open_grids(monkeypatch):
    forgotten = []
    monkeypatch.setattr(expression_arguments, "forget_grids", lambda: forgotten.append(True))
    expressions.unregister([])
    assert forgotten
