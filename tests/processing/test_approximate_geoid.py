"""The shipped EGM96: its values, where it may be used, and that it is never remembered."""

import zipfile
from contextlib import ExitStack

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsProject

from plugin.core.geodesy.bounds import Bounds
from plugin.core.geodesy.crs import crs_from
from plugin.core.geoid.models import APPROXIMATE, NATIONAL
from plugin.core.grids.interpolation import Method
from plugin.formats.geoids.contents import GridFile
from plugin.layers import saved_choices
from plugin.layers.better_geoid import better_model
from plugin.layers.geoids import SHIPPED_GEOID, GeoidSource
from tests.support import box, distortion, factors, refusal, vector
from tools.build_geoid import SOURCE
from tools.package import package

needs_source = pytest.mark.skipif(not SOURCE.is_file(), reason="proj-data has no EGM96 here")
FIVE_MILLIMETRES = 0.005 + 1e-9
ELEVATIONS = {"HEIGHT_TYPE": 0, "GRID_CRS": "EPSG:6576"}


def points():
    return vector("Point", "EPSG:6318", ["POINT(-84.2 36.6)"], h=[400.0])


@needs_source
def test_every_node_is_within_5_mm_of_the_source():
    shipped, source = gdal.Open(str(SHIPPED_GEOID)), gdal.Open(str(SOURCE))
    assert shipped.GetGeoTransform() == source.GetGeoTransform()
    metres = shipped.ReadAsArray() * shipped.GetRasterBand(1).GetScale()
    assert np.abs(metres - source.ReadAsArray()).max() <= FIVE_MILLIMETRES


@needs_source
def test_it_reads_as_proj_reads_the_source_all_round_the_world():
    random = np.random.default_rng(1)
    longitude = np.append(random.uniform(-180, 180, 300), [179.9, -179.99, 0.01])
    latitude = random.uniform(-89, 89, longitude.size)
    proj = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={SOURCE} +multiplier=1")
    with ExitStack() as opened:
        geoid = GeoidSource(model=APPROXIMATE).open(opened, None, "", None, Method.BILINEAR)
        heights = geoid.at_points(crs_from("EPSG:4326"), longitude, latitude)
    assert heights == pytest.approx(proj.transform(longitude, latitude, 0 * latitude)[2], abs=FIVE_MILLIMETRES)


def test_it_is_within_half_a_ppm_of_an_ngs_model_over_the_interior_states(shared):
    # Each is the middle of a quarter degree that lies in the conterminous United States.
    latitude, longitude = (each.ravel() for each in np.mgrid[33.125:47:0.25, -116.875:-83:0.25])
    ngs = GeoidSource(files=(GridFile.at(shared / "geoid" / "geoid99_conus.vrt"),))
    with ExitStack() as opened:
        ours, theirs = (
            source.open(opened, None, "", None).at_points(crs_from("EPSG:4326"), longitude, latitude)
            for source in (GeoidSource(model=APPROXIMATE), ngs)
        )
    assert np.abs(ours - theirs).max() / 6.371 < 0.5


def test_it_is_in_the_zip_with_its_credit(tmp_path):
    with zipfile.ZipFile(package(tmp_path / "plumbline.zip")) as archive:
        assert archive.read("plumbline/resources/geoid/egm96_15_cm.tif") == SHIPPED_GEOID.read_bytes()
        assert b"public domain" in archive.read("plumbline/resources/geoid/CREDIT.txt")


@needs_source
def test_factors_are_marked_and_have_no_heights():
    result = factors(points(), GEOID=APPROXIMATE, **ELEVATIONS)
    (row,) = result.rows
    assert row.dist_ppm == pytest.approx(factors(points(), GEOID=SOURCE, **ELEVATIONS).rows[0].dist_ppm, abs=0.002)
    assert (row.ell_h, row.geoid_n) == (None, None)
    assert "EGM96" not in row.height_def
    assert all(words in result.OUTPUT.metadata().abstract() for words in ("approximate", "0.5 ppm", "left empty"))


def test_ellipsoid_heights_do_not_use_it():
    result = factors(points(), GEOID=APPROXIMATE, GRID_CRS="EPSG:6576")
    assert (result.rows[0].ell_h, result.rows[0].geoid_n) == (400, None)
    assert "approximate" not in result.SUMMARY


def test_a_map_is_marked():
    area = vector("Polygon", "EPSG:6318", [box(-84.3, 36.5, -84.2, 36.6)])
    result = distortion(HEIGHT=400, AREA=area, GEOID=APPROXIMATE, **ELEVATIONS)
    assert "0.5 ppm" in gdal.Open(result.OUTPUT).GetMetadataItem("HOW_MADE")


def test_scripts_and_conversions_do_not_fall_back_on_it():
    assert "need a geoid" in refusal("combinedfactors", INPUT=points(), HEIGHT_FIELD="h", **ELEVATIONS)
    assert "metres off" in refusal("applygeoid", INPUT=points(), HEIGHT_FIELD="h", GEOID=APPROXIMATE)


def test_it_is_never_remembered():
    QgsProject.instance().clear()
    saved_choices.remember("combinedfactors", {"GEOID": APPROXIMATE, "HEIGHT_UNIT": 1})
    saved_choices.remember_geoid({"GEOID": APPROXIMATE})
    assert saved_choices.recall("combinedfactors") == {"HEIGHT_UNIT": 1}
    assert saved_choices.project_defaults("applygeoid") == {}
    saved_choices.remember_geoid({"GEOID_MODEL": 1})
    saved_choices.remember("combinedfactors", {"GEOID": APPROXIMATE})
    assert saved_choices.project_defaults("applygeoid") == {"GEOID_MODEL": 1}
    QgsProject.instance().clear()


@pytest.mark.parametrize(
    ("longitude", "latitude", "datum", "vertical_datum", "model"),
    [
        (-121.3, 44.1, "NAD83(2011)", "", "GEOID18"),
        (-66.5, 18.2, "NAD83(2011)", "", "GEOID18"),
        (-149.9, 61.2, "NAD83(2011)", "", "GEOID12B"),
        (-121.3, 44.1, "WGS 84", "EGM2008", "EGM2008"),
        (-1.5, 52.5, "ETRS89", "", NATIONAL),
        (18.7, 15.4, "WGS 84", "", "EGM2008"),
    ],
)
def test_the_better_model(longitude, latitude, datum, vertical_datum, model):
    assert better_model(Bounds(longitude, latitude, longitude + 0.1, latitude + 0.1), datum, vertical_datum) == model
