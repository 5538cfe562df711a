import csv

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsVectorLayer

from tests import oracles
from tests.support import ELLIPSOID, FEET, Log, box, distortion, factors, raster, refusal, run, table, vector

AZ = "EPSG:26949"
ARIZONA = (-112.5, 0.001, 0, 35, 0, -0.001)
PLAIN = {"HEIGHT_TYPE": ELLIPSOID, "GRID_CRS": AZ}


def hills(rows=300, columns=400):
    row, column = np.indices((rows, columns))
    return (600 * np.sin(column / 40) * np.cos(row / 55)).astype(np.float32) / 2 - 240


@pytest.fixture
def dem(tmp_path):
    return raster(tmp_path / "dem.tif", hills(), ARIZONA)


def geodetic(result, datum="EPSG:4269"):
    return pyproj.Transformer.from_crs(result.wkt, datum, always_xy=True).transform(result.x, result.y)


@pytest.mark.parametrize(
    ("crs", "geotransform"),
    [
        ("EPSG:4269", ARIZONA),
        ("EPSG:4269", (247.5, 0.001, 0, 34, 0, 0.001)),
        ("EPSG:4269", (-120, 0.007, 0, 50, 0, -0.1)),
        ("EPSG:26912", (400000, 30, 7, 3850000, 7, -30)),
        ("EPSG:5070", (-1500000, 100, 0, 1500000, 0, -100)),
    ],
)
def test_every_cell_agrees_with_proj(tmp_path, crs, geotransform):
    heights = hills(300, 2200)
    heights[10:20, 30:2100] = -9999
    result = distortion(DEM=raster(tmp_path / "dem.tif", heights, geotransform, crs, nodata=-9999), **PLAIN)
    assert result.geotransform == pytest.approx(geotransform)
    expected = np.where(heights == -9999, np.nan, oracles.proj_ppm(AZ, *geodetic(result), heights.astype(float)))
    np.testing.assert_allclose(result.ppm, expected, rtol=0, atol=0.001)
    assert "At 20,700 of 660,000 cells, the DEM has no height" in result.warnings


def test_statistics_are_weighted_by_ground_area(tmp_path):
    heights = np.linspace(0, 3000, 60)[:, np.newaxis] + np.zeros((60, 5))
    result = distortion(DEM=raster(tmp_path / "dem.tif", heights, (-112, 0.1, 0, 70, 0, -1)), TOLERANCE=300, **PLAIN)
    geod = pyproj.Geod(ellps="GRS80")
    strips = [abs(geod.polygon_area_perimeter([0, 0.1, 0.1, 0], [y, y, y - 1, y - 1])[0]) for y in range(70, 10, -1)]
    weights = np.repeat(strips, 5)
    values = oracles.proj_ppm(AZ, result.x, result.y, heights).ravel()
    assert pytest.approx([values.min(), values.max(), np.average(values, weights=weights)], abs=0.001) == [
        result.MIN,
        result.MAX,
        result.MEAN,
    ]
    assert pytest.approx(np.sqrt(np.cov(values, aweights=weights, ddof=0)), abs=0.001) == result.STD_DEV
    assert pytest.approx(100 * np.average(np.abs(values) <= 300, weights=weights), abs=0.001) == result.AREA_WITHIN


def test_a_rough_geoid_with_an_edge_and_a_hole(tmp_path, dem):
    nodes = np.random.default_rng(9).normal(-25, 0.3, (30, 20))
    nodes[12, 10] = -999
    geoid = raster(tmp_path / "geoid.tif", nodes, (247.45, 1 / 60, 0, 35.1, 0, -1 / 60), nodata=-999)
    result = distortion(DEM=dem, GEOID=geoid, GRID_CRS=AZ)
    some = np.random.default_rng(10).choice(result.ppm.size, 4000)
    cells = vector("Point", "EPSG:4269", list(zip(result.x.flat[some], result.y.flat[some])))
    rows = factors(cells, HEIGHT_FIELD=None, DEM=dem, HEIGHT_TYPE=0, GEOID=geoid, GRID_CRS=AZ).rows
    singly = np.array([row.dist_ppm for row in rows], dtype=float)
    assert 0.2 < np.isnan(singly).mean() < 0.5
    np.testing.assert_allclose(result.ppm.flat[some], singly, rtol=0, atol=0.01)
    assert "outside geoid.tif" in result.warnings


class TestArea:
    def test_clipping_keeps_the_dems_cells(self, dem):
        ring = "(-112.4 34.8, -112.2 34.8, -112.2 34.9, -112.4 34.9, -112.4 34.8)"
        hole = "(-112.35 34.82, -112.3 34.82, -112.3 34.85, -112.35 34.85, -112.35 34.82)"
        area = vector("Polygon", "EPSG:4269", [f"POLYGON({ring}, {hole})", box(-112.25, 34.8, -112.2, 34.9), None])
        whole, result = distortion(DEM=dem, **PLAIN), distortion(DEM=dem, AREA=area, **PLAIN)
        expected = whole.ppm[100:200, 100:300]
        expected[50:80, 50:100] = np.nan
        np.testing.assert_allclose(result.ppm, expected, rtol=0, atol=1e-4)
        assert result.geotransform == pytest.approx((-112.4, 0.001, 0, 34.9, 0, -0.001))
        assert result.warnings == ""

    def test_long_edges_bend_in_another_crs(self, tmp_path):
        dem = raster(tmp_path / "dem.tif", np.ones((300, 600)), (100000, 1000, 0, 4000000, 0, -1000), "EPSG:26912")
        result = distortion(DEM=dem, AREA=vector("Polygon", "EPSG:4269", [box(-115, 34, -109, 35.5)]), **PLAIN)
        longitude, latitude = geodetic(result)
        inside = (np.abs(longitude + 112) < 3) & (np.abs(latitude - 34.75) < 0.75)
        assert (np.isfinite(result.ppm) != inside).sum() <= 2

    @pytest.mark.parametrize(("west", "columns"), [(170, 200), (-190, 200), (-180, 3600), (0, 3600)])
    def test_across_the_antimeridian(self, tmp_path, west, columns):
        dem = raster(tmp_path / "dem.tif", np.ones((40, columns)), (west, 0.1, 0, 54, 0, -0.1))
        halves = vector("Polygon", "EPSG:4269", [box(178, 51, 180, 53), box(-180, 51, -177, 53)])
        (left, right), (bottom, top) = pyproj.Proj("EPSG:3832")([178, -177], [51, 53])
        for area in (halves, vector("Polygon", "EPSG:3832", [box(left, bottom, right, top)])):
            result = distortion(DEM=dem, AREA=area, HEIGHT_TYPE=ELLIPSOID, GRID_CRS="EPSG:26940")
            known = np.isfinite(result.ppm)
            assert known.sum() == 50 * 20
            assert result.ppm[known] == pytest.approx(
                oracles.proj_ppm("EPSG:26940", result.x[known], result.y[known], 1), abs=0.001
            )
            assert "outside" not in result.warnings

    def test_an_area_that_misses_the_dem(self, dem):
        def area(*corners, crs="EPSG:4269"):
            return {"DEM": dem, "AREA": vector("Polygon", crs, [box(*corners)] if corners else []), **PLAIN}

        assert "Part of the area lies outside the DEM" in distortion(**area(-112.6, 34.8, -112.4, 34.9)).warnings
        assert "lies outside the DEM dem.tif" in refusal("distortionraster", **area(-100, 34, -99, 35))
        assert "smaller cell size" in refusal("distortionraster", **area(-112.3001, 34.8001, -112.3, 34.8002))
        assert "has no polygons" in refusal("distortionraster", **area())
        assert "has no CRS" in refusal("distortionraster", **area(0, 0, 1, 1, crs=None))


def test_one_height_over_an_extent():
    extent = "-112.5,-111.5,34,35 [EPSG:4269]"
    result = distortion(HEIGHT=3000, EXTENT=extent, GEOID_HEIGHT=-25, GRID_CRS="EPSG:2223")
    known = np.isfinite(result.ppm)
    longitude, latitude = (values[known] for values in geodetic(result))
    assert [longitude.min(), longitude.max(), latitude.min(), latitude.max()] == pytest.approx(
        [-112.5, -111.5, 34, 35], abs=0.002
    )
    np.testing.assert_allclose(
        result.ppm[known], oracles.proj_ppm(AZ, longitude, latitude, 914.4 - 25), rtol=0, atol=0.001
    )


def test_a_cell_size_gives_square_cells_in_the_grid_crs(tmp_path):
    plane = np.indices((300, 400))[1] * 2.0 + 1
    result = distortion(DEM=raster(tmp_path / "dem.tif", plane, ARIZONA), CELL_SIZE=250, **PLAIN)
    assert (result.geotransform[1], result.geotransform[5]) == (250, -250)
    longitude, latitude = geodetic(result)
    inner = (np.abs(longitude + 112.3) < 0.199) & (np.abs(latitude - 34.85) < 0.149)
    expected = oracles.proj_ppm(AZ, longitude, latitude, (longitude + 112.4995) * 2000 + 1)
    np.testing.assert_allclose(result.ppm[inner], expected[inner], rtol=0, atol=0.001)
    assert result.warnings == ""


def test_not_conformal_gives_the_least_and_greatest(dem):
    result = distortion(DEM=dem, HEIGHT_TYPE=ELLIPSOID, GRID_CRS="EPSG:5070")
    scale = pyproj.Proj("EPSG:5070").get_factors(result.x, result.y)
    height = oracles.gaussian_radius(result.y) / (oracles.gaussian_radius(result.y) + hills())
    least, greatest = ((k * height - 1) * 1e6 for k in (scale.parallel_scale, scale.meridional_scale))
    np.testing.assert_allclose(
        result.bands, [np.where(-least > greatest, least, greatest), least, greatest], rtol=0, atol=0.001
    )
    assert "not conformal" in result.warnings


def test_contours_lie_on_their_level(dem):
    result = run("distortionraster", DEM=dem, CONTOURS="TEMPORARY_OUTPUT", CONTOUR_INTERVAL=25, **PLAIN)
    assert {row.dist_ppm for row in table(result.CONTOURS)} == {-100, -75, -50, -25, 0}
    for line in result.CONTOURS.getFeatures():
        middle = line.geometry().interpolate(line.geometry().length() / 2).asPoint()
        point = vector("Point", "EPSG:4269", [(middle.x(), middle.y())])
        assert factors(point, HEIGHT_FIELD=None, DEM=dem, GRID_CRS=AZ).rows[0].dist_ppm == pytest.approx(
            line["dist_ppm"], abs=0.05
        )
    zero, other = (rule.symbol().width() for rule in reversed(result.CONTOURS.renderer().rootRule().children()))
    assert zero > 3 * other


@pytest.mark.parametrize(
    ("unit", "label"), [(0, "Within ±20 ppm"), (1, "Within ±0.106 ft/mile"), (2, "Within ±1:50,000")]
)
def test_it_opens_styled_and_documented(dem, tmp_path, unit, label):
    layer = QgsRasterLayer(
        run("distortionraster", DEM=dem, LEGEND_UNIT=unit, OUTPUT=tmp_path / "out.tif", **PLAIN).OUTPUT
    )
    shader = layer.renderer().shader()
    assert label in [name for name, _ in layer.renderer().legendSymbologyItems()]
    within, shorter, longer = ({shader.shade(ppm) for ppm in group} for group in ((-19.9, 0, 19.9), (-20.1,), (20.1,)))
    assert len(within) == 1
    assert len(within | shorter | longer) == 3
    assert all(shader.shade(ppm)[0] for ppm in (-1e5, 1e5))
    layer.loadDefaultMetadata()
    assert "EPSG:26949" in layer.metadata().abstract()
    assert "EPSG:26949" in gdal.Open(layer.source()).GetMetadataItem("HOW_MADE")


def test_refusals(dem, tmp_path):
    def refused(**parameters):
        return refusal("distortionraster", **{"DEM": dem, **PLAIN, **parameters})

    assert "need a geoid" in refused(HEIGHT_TYPE=0)
    assert "Arizona Central" in refused(GRID_CRS="EPSG:4269")
    assert "no heights" in refused(DEM=None)
    assert "both a DEM and one height" in refused(HEIGHT=1)
    assert "needs an extent or an area" in refused(DEM=None, HEIGHT=1)
    assert "EPSG:99999" in refused(EXTENT="0,1,0,1 [EPSG:99999]")
    assert "greater than zero" in refused(TOLERANCE=0)
    assert "Give a larger one" in refused(CELL_SIZE=0.001)
    assert "cannot be written" in refused(OUTPUT=tmp_path / "dem.tif" / "out.tif")
    assert "is an input" in refused(OUTPUT=dem)
    assert "End it in .tif" in refused(OUTPUT=tmp_path / "out.png")
    assert "over 1,000 levels" in refused(
        CONTOURS=tmp_path / "c.gpkg", CONTOUR_INTERVAL=0.001, OUTPUT=tmp_path / "o.tif"
    )
    assert 'unit as "K"' in refused(DEM=raster(tmp_path / "dem_k.tif", hills(), ARIZONA, unit="K"))
    assert "No cell could be computed" in refused(DEM=raster(tmp_path / "dem_void.tif", [[1]], ARIZONA, nodata=1))
    assert all(path.name.startswith("dem") for path in tmp_path.iterdir())


@pytest.mark.parametrize("percent", [1, 61])
def test_a_cancel_leaves_an_earlier_map_alone(dem, tmp_path, percent):
    folder, log = tmp_path / "out", Log()
    folder.mkdir()
    (folder / "map.tif").write_text("earlier")
    log.progressChanged.connect(lambda done: done >= percent and log.cancel())
    outputs = {"OUTPUT": folder / "map.tif", "CONTOURS": folder / "lines.gpkg"}
    assert "cancelled" in refusal("distortionraster", DEM=dem, log=log, **outputs, **PLAIN)
    assert [(path.name, path.read_text()) for path in folder.iterdir()] == [("map.tif", "earlier")]


def test_no_part_of_an_input_is_overwritten(dem, tmp_path):
    gdal.BuildVRT(str(tmp_path / "inner.vrt"), [dem]).FlushCache()
    gdal.BuildVRT(str(tmp_path / "outer.vrt"), [str(tmp_path / "inner.vrt")]).FlushCache()
    assert "is an input" in refusal("distortionraster", DEM=tmp_path / "outer.vrt", OUTPUT=dem, **PLAIN)
    packed = raster(tmp_path / "g.gpkg", hills(), ARIZONA, driver="GPKG")
    assert "is an input" in refusal(
        "distortionraster", DEM=QgsRasterLayer(f"GPKG:{packed}:g"), CONTOURS=packed, **PLAIN
    )
    (tmp_path / "site.qml").write_text("mine")
    assert "belongs to another layer" in distortion(DEM=dem, OUTPUT=tmp_path / "site.tif", **PLAIN).warnings
    assert (tmp_path / "site.qml").read_text() == "mine"
    assert [distortion(DEM=dem, OUTPUT=tmp_path / "twice.tif", **PLAIN).warnings for _ in range(2)] == ["", ""]


@pytest.mark.parametrize("options", ["-of VRT", "-dstalpha", "-dstalpha -ot Int16", "-of GTiff", "nested"])
def test_a_gap_is_not_taken_for_sea_level_in_silence(tmp_path, options):
    tiles = [raster(tmp_path / f"{west}.tif", np.full((9, 9), 1600), (west, *ARIZONA[1:])) for west in (-112, -111.98)]
    path = str(tmp_path / ("dem.vrt" if options in ("-of VRT", "nested") else "dem.tif"))
    if options == "nested":
        gdal.BuildVRT(str(tmp_path / "inner.vrt"), tiles).FlushCache()
        gdal.BuildVRT(path, [str(tmp_path / "inner.vrt")]).FlushCache()
    else:
        gdal.Warp(path, tiles[0], options=f"{options} -te -112 34.991 -111.971 35 -tr 0.001 0.001").FlushCache()
    result = distortion(DEM=path, **PLAIN)
    assert "exactly 0" in result.warnings if options == "-of GTiff" else result.MAX < -300


def test_far_from_the_zone(dem):
    assert "far outside the area of use" in distortion(DEM=dem, HEIGHT_TYPE=ELLIPSOID, GRID_CRS="EPSG:2278").warnings


class TestRealData:
    def test_published_designs(self, shared):
        with (shared / "zones" / "published_designs.csv").open() as file:
            designs = list(csv.DictReader(file))
        assert len(designs) == 10
        zones = QgsVectorLayer(str(shared / "zones" / "stateplane.geojson"))
        for design in designs:
            assert zones.setSubsetString(f"ZONENAME83 = '{design['zone']}'")
            axis, middle = design["axis_deg"], zones.extent().center()
            kind = (
                f"tmerc +lon_0={axis}"
                if design["projection"] == "TM"
                else f"lcc +lat_1={axis} +lat_0={axis} +lon_0={middle.x()}"
            )
            result = distortion(
                DEM=shared / "terrain" / "prism_conus_2p5min.tif",
                GEOID=shared / "geoid" / "geoid99_conus.vrt",
                AREA=zones,
                GRID_CRS=f"PROJ:+proj={kind} +k_0={design['scale']} +datum=NAD83",
                TOLERANCE=float(design["tolerance_ppm"]),
            )
            expected = [float(design["mean_ppm"]), float(design["area_pct"])]
            assert pytest.approx(expected, abs=0.1) == [result.MEAN, result.AREA_WITHIN], design["zone"]

    @pytest.mark.parametrize(
        ("name", "grid", "unit", "warning"),
        [
            ("prism_conus_2p5min.tif", "EPSG:26953", 0, "far outside"),
            ("N44W122.hgt", "EPSG:6794", 0, ""),
            ("N19W156.hgt", "EPSG:6628", 0, "has no height"),
            ("N46E006.hgt", "EPSG:25832", 0, "has no height"),
            ("hawaii_noaa_2min.tif", "EPSG:26904", 0, "no land has"),
            ("Kilauea.utm.nc", "EPSG:26961", 0, "no datum transformation"),
            ("meras_100m_dem.tif", "EPSG:6510", FEET, ""),
            ("wisconsin_dem10m.tif", "EPSG:3070", 0, ""),
            ("spDataLarge_dem_utm17s.tif", "EPSG:32717", 0, ""),
        ],
    )
    def test_every_dem(self, shared, name, grid, unit, warning):
        path = shared / "terrain" / name
        result = distortion(DEM=path, GRID_CRS=grid, GEOID_HEIGHT=-20, HEIGHT_UNIT=unit)
        source = gdal.Open(str(path))
        heights = np.where(
            source.GetRasterBand(1).GetMaskBand().ReadAsArray(), source.ReadAsArray().astype(float), np.nan
        )
        assert (np.isnan(result.ppm) == np.isnan(heights)).all()
        some = (slice(None, None, 7),) * 2
        to_grid = pyproj.Transformer.from_crs(source.GetProjection(), pyproj.CRS(grid).geodetic_crs, always_xy=True)
        metres = heights[some] * (0.3048 if unit else 1) - 20
        expected = oracles.proj_ppm(grid, *to_grid.transform(result.x[some], result.y[some]), metres)
        np.testing.assert_allclose(result.ppm[some], expected, rtol=2**-24, atol=0.001)
        assert warning in result.warnings

    def test_a_dem_with_no_crs_works_once_it_has_one(self, shared):
        layer = QgsRasterLayer(str(shared / "terrain" / "tut_relief.nc"))
        layer.setCrs(QgsCoordinateReferenceSystem())
        parameters = {"DEM": layer, "GRID_CRS": "EPSG:26955", "GEOID": shared / "geoid" / "geoid99_conus.vrt"}
        assert "The DEM tut_relief.nc has no CRS" in refusal("distortionraster", **parameters)
        layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4269"))
        assert np.isfinite(distortion(**parameters).ppm).all()
