import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtNetwork import QNetworkProxy

from plugin.layers import downloads
from tests.server import serving
from tests.support import ELLIPSOID, Log, raster, read_raster, refusal, run, table, vector

DENVER = "-105.6,-105.2,39.3,39.6 [EPSG:4326]"
FINE = "copernicus30/Copernicus_DSM_COG_10_N39_00_W106_00_DEM/Copernicus_DSM_COG_10_N39_00_W106_00_DEM.tif"


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "_PAUSES", (0.01, 0.01))
    with serving(tmp_path / "served", tmp_path / "cache") as state:
        yield state


def tile(server, path, west, south, level=1000):
    """Heights that rise 100 m for each degree east and 10 m for each degree north."""
    row, column = np.indices((120, 120)) / 120
    (server.folder / path).parent.mkdir(parents=True, exist_ok=True)
    heights = level + 100 * column + 10 * (1 - row)
    raster(server.folder / path, heights, (west - 1 / 240, 1 / 120, 0, south + 1 + 1 / 240, 0, -1 / 120), "EPSG:4326")


def copernicus(server, seconds, corner, west, south, level=1000):
    name = f"Copernicus_DSM_COG_{seconds}0_{corner}_DEM"
    tile(server, f"copernicus{seconds * 30}/{name}/{name}.tif", west, south, level)


def geoid(server, name, height):
    (server.folder / "geoids").mkdir(parents=True, exist_ok=True)
    raster(server.folder / "geoids" / name, np.full((19, 36), height), (-185, 10, 0, 95, 0, -10), "EPSG:4326")


def cached(server):
    return sorted(path.name for path in server.cache.rglob("*") if path.is_file())


def terrain(extent=DENVER, **parameters):
    return read_raster(run("getterrain", EXTENT=extent, **{"WITH_GEOID": False, **parameters}))


def test_terrain_with_its_geoid_is_fetched_once(server):
    tile(server, FINE, -106, 39)
    geoid(server, "us_nga_egm08_25.tif", -15)
    for _ in range(2):
        result = terrain(WITH_GEOID=True)
        np.testing.assert_allclose(result.values, 1000 + 100 * (result.x + 106) + 10 * (result.y - 39), atol=0.001)
    assert server.requests == [f"/{FINE}", "/geoids/us_nga_egm08_25.tif"]
    assert (result.GEOID_MODEL, result.geotransform[1]) == ("EGM2008", 1 / 3600)
    assert "1 tile, up to about 40 MB" in result.info
    assert run("distortionraster", DEM=result.OUTPUT, GEOID=result.GEOID, GRID_CRS="EPSG:26954").MEAN < -150


def test_3dep_is_named_by_its_north_west_corner(server):
    tile(server, "usgs3dep/n40w106/USGS_1_n40w106.tif", -106, 39)
    result = terrain(SOURCE=3)
    assert (np.isfinite(result.values).all(), result.GEOID_MODEL) == (True, "GEOID18")


def test_sea_is_nodata_and_withheld_land_comes_from_the_coarser_set(server):
    copernicus(server, 1, "S17_00_E179_00", 179, -17)
    copernicus(server, 3, "S17_00_W180_00", -180, -17, level=2000)
    result = terrain("3300000,3400000,-1935000,-1860000 [EPSG:3832]")
    sea, east = result.y < -17.01, result.x > 180.01
    assert sea.any()
    assert np.isnan(result.values[sea]).all()
    assert (result.values[east & (result.y > -16.98)] >= 2000).all()
    assert (result.values[(result.x < 179.98) & (result.y > -16.98)] < 1200).all()
    assert "came from GLO-90: 1" in result.warnings
    assert "no tile at 18°S 179°E, 18°S 180°W" in result.warnings


def test_a_large_area_takes_coarser_cells_and_a_huge_one_is_refused(server):
    copernicus(server, 3, "N39_00_W106_00", -106, 39)
    assert terrain("-108.5,-104.5,39.2,39.8 [EPSG:4326]").geotransform[1] == 6 / 3600
    assert all("copernicus90" in request for request in server.requests)
    assert "Choose a smaller area" in refusal("getterrain", EXTENT="-120,-70,25,50 [EPSG:4326]")


def test_no_tile_at_all_is_an_error(server):
    assert "has no tile" in refusal("getterrain", EXTENT=DENVER)


@pytest.mark.parametrize(
    ("fault", "cause", "tries"),
    [
        (503, "error 503", 3),
        ("cut", "was cut after", 3),
        ("cut, with no length", "could not be", 3),
        ("page", "not a GeoTIFF", 3),
        (403, "HTTP 403", 1),
    ],
)
def test_a_failure_is_named_and_never_cached(server, tmp_path, fault, cause, tries):
    tile(server, FINE, -106, 39)
    server.faults = [fault] * 10
    assert cause in refusal("getterrain", EXTENT=DENVER, OUTPUT=tmp_path / "dem.tif")
    assert (len(server.requests), cached(server), (tmp_path / "dem.tif").exists()) == (tries, [], False)
    server.faults = [fault] * (tries - 1)
    assert np.nanmin(terrain().values) > 1000


def test_no_server(server):
    QgsSettings().setValue("plumbline/download/copernicus30", "http://127.0.0.1:9/")
    assert "could not be downloaded in 3 tries" in refusal("getterrain", EXTENT=DENVER)


def test_a_cancel_keeps_nothing(server):
    tile(server, FINE, -106, 39)
    log = Log()
    log.progressChanged.connect(lambda done: done > 0 and log.cancel())
    assert "cancelled" in refusal("getterrain", EXTENT=DENVER, log=log)
    assert cached(server) == []


def test_qgiss_proxy_is_used(server, request):
    manager = QgsNetworkAccessManager.instance()
    before = manager.fallbackProxy()
    request.addfinalizer(lambda: manager.setFallbackProxyAndExcludes(before, [], []))
    manager.setFallbackProxyAndExcludes(
        QNetworkProxy(QNetworkProxy.ProxyType.HttpProxy, "127.0.0.1", server.port), [], []
    )
    tile(server, FINE, -106, 39)
    terrain()
    # Only a proxy is asked for a whole address.
    assert server.requests == [f"{server.base}/{FINE}"]


class TestModelsByName:
    def heights(self, place, crs="EPSG:6318", **parameters):
        result = run("applygeoid", INPUT=vector("PointZ", crs, [(*place, 100)]), HEIGHT_TYPE=ELLIPSOID, **parameters)
        result.row = table(result.OUTPUT)[0]
        return result

    @pytest.mark.parametrize(
        ("model", "place", "file"),
        [
            ({"GEOID_MODEL": 1}, (-105, 39), "us_noaa_g2018u0.tif"),
            ({"GEOID": "geoid18"}, (-66, 18), "us_noaa_g2018p0.tif"),
            ({"GEOID": "GEOID12B"}, (178, 52), "us_noaa_g2012ba0.tif"),
            ({"GEOID_MODEL": 2}, (-157, 21), "us_noaa_g2012bh0.tif"),
            ({"GEOID_MODEL": 3}, (20, -5), "us_nga_egm08_25.tif"),
            ({"GEOID_MODEL": 5}, (-105, 39), "us_noaa_g2018u0.tif"),
        ],
    )
    def test_the_right_file_is_fetched_once(self, server, model, place, file):
        geoid(server, file, -20)
        assert [self.heights(place, **model).row.ortho_h for _ in range(2)] == pytest.approx([120, 120])
        assert server.requests == [f"/geoids/{file}"]

    def test_a_copy_in_projs_folder_is_used(self, server):
        # NGA's published test value for EGM96.
        result = self.heights((269.779155, 38.628155), "EPSG:4326", GEOID="EGM96")
        assert (result.row.geoid_n, server.requests, result.warnings) == (pytest.approx(-31.628, abs=0.002), [], "")

    def test_refusals(self, server):
        points = {"INPUT": vector("PointZ", "EPSG:6318", [(-150, 61, 100)]), "HEIGHT_TYPE": ELLIPSOID}
        assert "Try GEOID12B" in refusal("applygeoid", GEOID_MODEL=1, **points)
        assert "The server has no us_noaa_g2012ba0.tif" in refusal("applygeoid", GEOID_MODEL=2, **points)
        assert "no geoid to apply" in refusal("applygeoid", **points)
        assert len(server.requests) == 1


@pytest.mark.parametrize(("south", "columns"), [(44, 1200), (55, 800), (64, 600), (72, 400)])
def test_a_mosaic_of_glo_90_has_no_seam(server, south, columns):
    """Its tiles have fewer columns toward the pole, and each stops half a cell short of the next."""
    for west, row in ((-151, south), (-150, south), (-151, south + 1), (-150, south + 1)):
        name = f"Copernicus_DSM_COG_30_N{row}_00_W{-west}_00_DEM"
        (server.folder / "copernicus90" / name).mkdir(parents=True)
        down, across = np.indices((1200, columns))
        heights = 1000 + 100 * (west + 151 + across / columns) + 10 * (row - south + 1 - down / 1200)
        place = (west - 0.5 / columns, 1 / columns, 0, row + 1 + 0.5 / 1200, 0, -1 / 1200)
        raster(server.folder / "copernicus90" / name / f"{name}.tif", heights, place, "EPSG:4326")
    result = terrain(f"-150.02,-149.98,{south + 0.98},{south + 1.02} [EPSG:4326]", SOURCE=2)
    np.testing.assert_allclose(result.values, 1000 + 100 * (result.x + 151) + 10 * (result.y - south), atol=0.001)
    credit = gdal.Open(result.OUTPUT).GetMetadataItem("TIFFTAG_COPYRIGHT")
    assert credit.startswith("produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus")
    assert "do not incur any liability" in credit
    mapped = run("distortionraster", DEM=result.OUTPUT, GEOID_HEIGHT=10, GRID_CRS="EPSG:32606")
    assert credit in mapped.SUMMARY


def test_no_seam_between_a_fine_tile_and_a_coarse_one(server):
    copernicus(server, 3, "N39_00_W106_00", -106, 39)
    name = "Copernicus_DSM_COG_10_N39_00_W105_00_DEM"
    (server.folder / "copernicus30" / name).mkdir(parents=True)
    place = (-105 - 0.5 / 600, 1 / 600, 0, 40 + 0.5 / 600, 0, -1 / 600)
    raster(server.folder / "copernicus30" / name / f"{name}.tif", np.full((600, 600), 1105), place, "EPSG:4326")
    result = terrain("-105.02,-104.98,39.49,39.51 [EPSG:4326]", SOURCE=1)
    np.testing.assert_allclose(result.values, 1105, atol=3)
    assert all(product in result.SUMMARY for product in ("WorldDEM-30", "WorldDEM-90"))
