"""Ground systems on conformal EPSG grids, through pyproj and through QGIS after a GeoPackage is reopened.

With PLUMBLINE_SWEEP=all it takes every grid of the rarer methods, and 25 each of the common ones.
"""

import os
from collections import defaultdict

import numpy as np
import pyproj
import pytest
from pyproj.database import query_crs_info
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from tests import oracles
from tests.support import run, vector

AWKWARD = [2046, 2053, 29371, 2065, 5513, 5514, 3168, 29873, 29872, 3078, 2057, 2056, 23700, 8441, 29701, 32661, 5482]
AWKWARD += [3031, 3413, 28992, 3001, 3994, 2263, 31300, 6201, 27200, 27572, 31281, 20790, 24379]
EVERY = os.environ.get("PLUMBLINE_SWEEP") == "all"
SQUARE = np.array([(0, 0), (-1500, -1500), (1500, -1500), (1500, 1500), (-1500, 1500), (700, -200)], dtype=float)


def codes():
    if not EVERY:
        return AWKWARD
    by_method = defaultdict(list)
    for info in query_crs_info("EPSG", "PROJECTED_CRS"):
        method = info.projection_method_name
        is_conformal = any(word in method for word in ("Mercator", "Conic Conformal", "Stereo", "Krovak", "Zealand"))
        if is_conformal and not any(word in method for word in ("Pseudo", "Zoned", "Modified", "West", "variant C")):
            by_method[method].append(int(info.code))
    random = np.random.default_rng(13)
    return sorted({*AWKWARD, *(int(code) for group in by_method.values() for code in random.permutation(group)[:25])})


class Site:
    """Three kilometres square, well off the middle of a grid. Coordinates are QGIS's x and y."""

    def __init__(self, code):
        self.name = f"EPSG:{code}"
        crs = pyproj.CRS(code)
        self.metres = crs.axis_info[0].unit_conversion_factor
        west, south, east, north = crs.area_of_use.bounds
        place = (west + (east - west) % 360.0001 * 0.85, south + (north - south) * 0.25)
        forward = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
        self.points = forward.transform(*oracles.native_angles(crs.geodetic_crs, *place)) + SQUARE / self.metres
        self.angles = np.transpose(forward.transform(*self.points.T, direction="INVERSE"))
        # PROJ's inverse of the Laborde is millimetres from its forward, which is the definition.
        self.points = np.transpose(forward.transform(*self.angles.T))
        self.source = (
            f"EPSG:{crs.geodetic_crs.to_epsg()}" if "Laborde" in crs.coordinate_operation.method_name else None
        )
        self.x_is_southing = crs.axis_info[0].name == "Southing"

    def errors(self, wkt, reopened, wanted):
        """Metres at worst, by pyproj from the text and by QGIS from the file."""
        source, points = (self.source, self.angles) if self.source else (self.name, self.points)
        by_pyproj = pyproj.Transformer.from_crs(source, wkt, always_xy=True).transform(*points.T)
        transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem(source), reopened, QgsProject.instance())
        by_qgis = [tuple(transform.transform(QgsPointXY(*point))) for point in points]
        return [np.hypot(*(got - wanted).T).max() * self.metres for got in (np.transpose(by_pyproj), by_qgis)]


def inverts_krovak():
    """With a false origin, which PROJ 9.6 does not."""
    krovak = pyproj.Proj("+proj=krovak +x_0=500 +ellps=bessel")
    return krovak(*krovak(15, 50), inverse=True) == pytest.approx((15, 50), abs=1e-7)


@pytest.mark.parametrize("code", codes())
def test_a_grid_scaled_to_ground(tmp_path, code):
    site = Site(code)
    layer = vector("Point", site.name, site.points.tolist())
    result = run(
        "groundcoordinates",
        INPUT=layer,
        FACTOR=1.00031,
        OFFSET_NORTH=-7000,
        OFFSET_EAST=300,
        OUTPUT=tmp_path / "g.gpkg",
    )
    wanted = site.points * 1.00031 + ((-7000, 300) if site.x_is_southing else (300, -7000))
    saved = QgsVectorLayer(result.OUTPUT)
    written = [tuple(feature.geometry().asPoint()) for feature in saved.getFeatures()]
    np.testing.assert_allclose(written, wanted, rtol=0, atol=1e-6)
    errors = site.errors(result.WKT, saved.crs(), wanted)
    print(f"scaled {code} {max(errors):.6f} {result.CRS_ERROR:.6f}")
    assert max(errors) < 1e-4 + result.CRS_ERROR
    is_krovak = "Krovak" in pyproj.CRS(code).coordinate_operation.method_name
    is_fitted = code == 27200 or (is_krovak and not inverts_krovak())
    assert (result.CRS_ERROR > 0, "fitted" in result.SUMMARY) == (is_fitted, is_fitted)
    if not site.source:
        back = pyproj.Transformer.from_crs(result.WKT, site.name, always_xy=True).transform(*wanted.T)
        assert np.hypot(*(np.transpose(back) - site.points).T).max() * site.metres < 1e-4 + result.CRS_ERROR
    assert result.CRS_ERROR < 0.003
    assert ("PROJ's inverse" in result.warnings) == bool(site.source)


def turned(site, degrees, tmp_path):
    """The result of `recoverground`, its CRS as QGIS reads it from a file, and the site's x and y in it."""
    north, east = site.points.T if site.x_is_southing else site.points.T[::-1]
    north = north - north[0]
    east = east - east[0]
    angle = np.radians(degrees)
    ground_north = 5000 + 1.0002 * (north * np.cos(angle) - east * np.sin(angle))
    ground_east = 20000 + 1.0002 * (north * np.sin(angle) + east * np.cos(angle))
    layer = vector("Point", site.name, site.points.tolist(), n=ground_north.tolist(), e=ground_east.tolist())
    result = run("recoverground", INPUT=layer, NORTH_FIELD="n", EAST_FIELD="e")
    crs = QgsCoordinateReferenceSystem.fromWkt(result.WKT)
    path = str(tmp_path / "mine.gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.ct = QgsCoordinateTransform(layer.crs(), crs, QgsProject.instance())
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, path, QgsProject.instance().transformContext(), options)
    return result, QgsVectorLayer(path).crs(), np.column_stack([ground_east, ground_north])


ANGLES = [0.002, -0.002, 1.5, 37, 89.999, 90, -90, 135, 179.999, 180, -179.9]
CASES = [(code, ANGLES[index % len(ANGLES)]) for index, code in enumerate(codes()[:: 1 if EVERY else 3])]


@pytest.mark.parametrize(
    ("code", "degrees"), CASES + [(code, angle) for code in (32613, 2232)[: 1 + EVERY] for angle in ANGLES]
)
def test_a_turned_site_grid(tmp_path, code, degrees):
    site = Site(code)
    result, reopened, wanted = turned(site, degrees, tmp_path)
    errors = site.errors(result.WKT, reopened, wanted)
    print(f"turned {code} {max(errors):.6f} {result.CRS_ERROR:.6f}")
    assert max(errors) < min(0.003, result.CRS_ERROR + 1e-4)
    assert "worst error" in result.SUMMARY
    assert "turned" in result.SUMMARY


def test_a_site_too_large_for_one_fit_is_warned_of():
    grid = np.array([(2.2e6, 5.6e6), (2.9e6, 6.4e6)])
    result = run("groundcoordinates", INPUT=vector("Point", "EPSG:27200", grid.tolist()), FACTOR=1.0001)
    got = pyproj.Transformer.from_crs(27200, result.WKT, always_xy=True).transform(*grid.T)
    assert 0.003 < np.hypot(*(got - grid.T * 1.0001)).max() <= result.CRS_ERROR
    assert "too large for one fitted CRS" in result.warnings


def test_qgis_draws_in_a_turned_grid(tmp_path):
    site = Site(32613)
    _, crs, wanted = turned(site, 118, tmp_path)
    layer = vector("Point", site.name, [site.points[5].tolist()])
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(101, 101))
    x, y = wanted[5]
    settings.setExtent(QgsRectangle(x - 0.05, y - 0.05, x + 0.05, y + 0.05))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    inked = [(i, j) for i in range(101) for j in range(101) if image.pixel(i, j) != image.pixel(0, 0)]
    assert np.mean(inked, axis=0) == pytest.approx((50, 50), abs=1.5)
