"""Heights from GNSS, with a grid on an older ellipsoid."""

import numpy as np
import pyproj
import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils

from tests.files import point_file
from tests.processing.test_height_chains import combined_factor
from tests.support import ELLIPSOID, METRES, distortion, raster, run, table, vector

GRS_80, GRIDS = 1, 2
ORDNANCE_SURVEYS_HELMERT = (
    "+proj=pipeline +step +proj=cart +ellps=GRS80 +step +proj=helmert +convention=position_vector +x=-446.448 "
    "+y=125.157 +z=-542.06 +s=20.4894 +rx=-0.1502 +ry=-0.247 +rz=-0.8421 +step +inv +proj=cart +ellps=airy"
)
ON_AIRY = pyproj.Transformer.from_pipeline(ORDNANCE_SURVEYS_HELMERT).transform(1.716074, 52.658008, 108.05)[2]
# Each has its height above the grid's own ellipsoid and above GRS 80, and a geoid height. Zimmerwald's are swisstopo's.
ZIMMERWALD = {"grid": "EPSG:2056", "xy": (2602030.74, 1191775.03), "own": 897.361, "gnss": 947.149, "n": 49.5}
CAISTER = {"grid": "EPSG:27700", "xy": (651409.792, 313177.448), "own": ON_AIRY, "gnss": 108.05, "n": 44.23}
PLACES = pytest.mark.parametrize("place", [ZIMMERWALD, CAISTER], ids=["Zimmerwald", "Caister"])


def expected_ppm(place, height):
    crs = pyproj.CRS(place["grid"])
    longitude, latitude = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(*place["xy"])
    return pytest.approx((combined_factor(latitude, longitude, height, crs) - 1) * 1e6, abs=0.01)


def in_etrs89(place):
    return pyproj.Transformer.from_crs(place["grid"], "EPSG:4258", always_xy=True).transform(*place["xy"])


def ppm(layer, place, **parameters):
    result = run("combinedfactors", INPUT=layer, GRID_CRS=place["grid"], **parameters)
    return table(result.OUTPUT)[0].dist_ppm, result


@PLACES
def test_a_gnss_layer(place, tmp_path):
    layer = point_file(tmp_path / "gnss.gpkg", "EPSG:4937", [(*in_etrs89(place), place["gnss"])])
    value, result = ppm(layer, place)
    assert value == expected_ppm(place, place["own"])
    assert "were moved by -" in result.info
    again, _ = ppm(result.OUTPUT, place, HEIGHT_FIELD="ell_h")
    assert again == pytest.approx(value, abs=1e-3)


@PLACES
def test_ellipsoid_heights_on_the_grid_say_what_is_at_stake(place):
    layer = vector("PointZ", place["grid"], [(*place["xy"], place["gnss"])])
    value, result = ppm(layer, place, HEIGHT_TYPE=ELLIPSOID)
    assert value == expected_ppm(place, place["gnss"])
    assert ("7.8 ppm" if place is ZIMMERWALD else "7.0 ppm") in result.warnings
    for above, height in ((GRS_80, place["own"]), (GRIDS, place["gnss"])):
        value, result = ppm(layer, place, HEIGHT_TYPE=ELLIPSOID, HEIGHT_ELLIPSOID=above)
        assert value == expected_ppm(place, height)
        assert "ppm" not in result.warnings


@PLACES
def test_a_geoid_typed_or_from_a_grid(place, tmp_path):
    elevation = place["gnss"] - place["n"]
    layer = vector("PointZ", place["grid"], [(*place["xy"], elevation)])
    longitude, latitude = in_etrs89(place)
    geoid = raster(
        tmp_path / "n.tif", np.full((9, 9), place["n"]), (longitude - 4, 1, 0, latitude + 4, 0, -1), "EPSG:4258"
    )
    assert ppm(layer, place, GEOID=geoid)[0] == expected_ppm(place, place["own"])
    value, result = ppm(layer, place, GEOID_HEIGHT=place["n"])
    assert value == expected_ppm(place, place["own"])
    assert "HEIGHT_ELLIPSOID" in result.warnings
    assert ppm(layer, place, GEOID_HEIGHT=place["own"] - elevation)[0] == expected_ppm(place, place["own"])


@PLACES
def test_the_map_agrees_with_the_points(place):
    x, y = place["xy"]
    result = distortion(
        GRID_CRS=place["grid"],
        EXTENT=f"{x - 15},{x + 15},{y - 15},{y + 15} [{place['grid']}]",
        CELL_SIZE=10,
        HEIGHT=place["gnss"],
        HEIGHT_TYPE=ELLIPSOID,
        HEIGHT_UNIT=METRES,
        HEIGHT_ELLIPSOID=GRS_80,
    )
    assert np.nanmean(result.ppm) == expected_ppm(place, place["own"])


@PLACES
def test_an_expression_on_a_gnss_layer(place):
    layer = vector("PointZ", "EPSG:4258", [(*in_etrs89(place), place["gnss"])])
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(next(layer.getFeatures()))
    expression = QgsExpression(f"distortion_ppm($geometry, z($geometry), '{place['grid']}')")
    assert expression.evaluate(context) == expected_ppm(place, place["own"])
