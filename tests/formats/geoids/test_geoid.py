import csv
import struct
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from plugin.core.errors import InputError
from plugin.core.geodesy.crs import crs_from
from plugin.formats.geoids.contents import GridFile
from plugin.formats.geoids.reading import read_geoid
from tests import oracles
from tests.files import raster

NODES = np.random.default_rng(6).normal(-25, 0.2, (20, 30)).astype(np.float32)
AROUND_ARIZONA = (247.95, 0.1, 0, 35.95, 0, -0.1)


def heights(path, longitude, latitude, crs="EPSG:6318"):
    geoid = read_geoid([GridFile.at(Path(path))], ExitStack())
    return geoid.at_points(crs_from(crs), np.atleast_1d(longitude) * 1.0, np.atleast_1d(latitude) * 1.0)


def ngs_bin(path, order):
    header = struct.pack(f"{order}4d3i", 34.0, 248.0, 0.1, 0.1, 20, 30, 1)
    path.write_bytes(header + NODES[::-1].astype(f"{order}f4").tobytes())
    return path


@pytest.mark.parametrize("name", ["g2018p0.bin", "g2018p0.gtx", "us_noaa_g2018p0.tif", "PRGEOID18.ggxf"])
def test_ngs_check_value_for_geoid18(shared, name):
    with (shared / "geoid" / "geoid18_pr_check.csv").open() as file:
        (check,) = csv.DictReader(file)
    value = heights(shared / "geoid" / name, float(check["nodeLongitude"]), float(check["nodeLatitude"]))
    assert value == pytest.approx(float(check["gHeight"]), abs=0.0005)


@pytest.mark.parametrize(
    ("name", "longitude", "latitude"),
    [("g2012bg0.bin", 144.8, 13.45), ("g2012bs0.bin", -170.7, -14.3), ("g2012bh0.bin", -155.5, 19.6),
     ("ca_nrc_HT2_2010v70.tif", -66.6, 45.9), ("ch_swisstopo_chgeo2004_ETRS89_LHN95.tif", 7.45, 46.95),
     ("us_noaa_g1999u05.tif", -112.0, 34.7)],
)  # fmt: skip
def test_real_models_agree_with_gdal_at_a_node(shared, name, longitude, latitude):
    dataset = gdal.Open(str(shared / "geoid" / name))
    west, width, _, north, _, height = dataset.GetGeoTransform()
    column, row = int((longitude - west) % 360 / width), int((latitude - north) / height)
    node = dataset.ReadAsArray(column, row, 1, 1)[0, 0] * (dataset.GetRasterBand(1).GetScale() or 1)
    at = (west + (column + 0.5) * width + 180) % 360 - 180, north + (row + 0.5) * height
    assert heights(shared / "geoid" / name, *at, crs=dataset.GetProjection()) == pytest.approx(node, abs=1e-5)


def test_every_format_gives_the_same_spline(tmp_path):
    tif = raster(tmp_path / "0 to 360.tif", NODES, AROUND_ARIZONA)
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [tif]).FlushCache()
    west = (-112.05, *AROUND_ARIZONA[1:])
    files = [
        tif,
        tmp_path / "mosaic.vrt",
        ngs_bin(tmp_path / "little.bin", "<"),
        ngs_bin(tmp_path / "big.bin", ">"),
        raster(tmp_path / "géoïde.gtx", NODES, west, driver="GTX"),
        raster(tmp_path / "no_crs.tif", NODES, west, crs=None),
        raster(tmp_path / "south_up.tif", NODES[::-1], (247.95, 0.1, 0, 33.95, 0, 0.1)),
        raster(tmp_path / "feet.tif", NODES / 0.3048, west, unit="ft"),
    ]
    expected = oracles.natural_spline(NODES, 12.3, 7.6, 6)
    assert [heights(path, -110.77, 35.14)[0] for path in files] == pytest.approx([expected] * len(files), abs=1e-5)


def test_a_gap_between_tiles_is_not_a_geoid_height_of_zero(tmp_path):
    tiles = [raster(tmp_path / f"{west}.tif", NODES, (west, *AROUND_ARIZONA[1:])) for west in (-112, -105)]
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), tiles).FlushCache()
    before = (tmp_path / "mosaic.vrt").read_bytes()
    assert np.isnan(heights(tmp_path / "mosaic.vrt", [-111, -107, -104], [35, 35, 35])).tolist() == [False, True, False]
    assert (tmp_path / "mosaic.vrt").read_bytes() == before


def test_gtx_nodata(tmp_path):
    nodes = NODES.copy()
    nodes[5, 5] = -88.8888
    assert np.isnan(heights(raster(tmp_path / "g.gtx", nodes, AROUND_ARIZONA, driver="GTX"), -111.48, 35.42))


@pytest.mark.parametrize("exceptions", [gdal.UseExceptions, gdal.DontUseExceptions])
def test_damaged_files_name_the_cause(tmp_path, request, exceptions):
    request.addfinalizer(gdal.UseExceptions if gdal.GetUseExceptions() else gdal.DontUseExceptions)
    exceptions()
    cut = ngs_bin(tmp_path / "cut.bin", "<")
    cut.write_bytes(cut.read_bytes()[:1100])
    (tmp_path / "page.bin").write_text("<html>404</html>")
    gdal.BuildVRT(str(tmp_path / "orphan.vrt"), [raster(tmp_path / "gone.tif", NODES, AROUND_ARIZONA)]).FlushCache()
    (tmp_path / "gone.tif").unlink()
    raster(tmp_path / "dem.tif", NODES + 1000, AROUND_ARIZONA)
    for name, cause in [
        ("cut.bin", "damaged or incomplete"),
        ("page.bin", "cannot be read as a raster"),
        ("orphan.vrt", "gone.tif"),
        ("dem.tif", "not a geoid grid"),
    ]:
        with pytest.raises(InputError, match=cause):
            heights(tmp_path / name, -110.77, 35.6)
