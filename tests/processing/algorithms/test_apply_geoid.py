import csv

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer

from tests.formats.geoids.test_geoid_formats import NODES, ggxf
from tests.support import ELLIPSOID, FEET, dms, factors, raster, read_raster, refusal, run, table, vector

PUERTO_RICO = np.random.default_rng(13).uniform((-68.9, 15.1), (-64.1, 20.9), (400, 2)).tolist()
GEOID18 = ["g2018p0.bin", "g2018p0.gtx", "us_noaa_g2018p0.tif", "PRGEOID18.ggxf"]
PLACE = (-112.05, 0.1, 0, 36.05, 0, -0.1)


def points(places, crs="EPSG:6318", **columns):
    return vector("Point", crs, places, **{"h": [100.0] * len(places), **columns})


def applied(layer, **parameters):
    result = run("applygeoid", INPUT=layer, **{"HEIGHT_FIELD": "h", "HEIGHT_TYPE": ELLIPSOID, **parameters})
    result.rows = table(result.OUTPUT)
    result.n = np.array([row.geoid_n for row in result.rows], dtype=float)
    return result


def deflected(layer, **parameters):
    result = run("applydeflections", INPUT=layer, **parameters)
    result.rows = table(result.OUTPUT)
    return result


def checks(shared, name):
    with (shared / "geoid" / name).open() as file:
        return list(csv.DictReader(file))


def deflec18(shared):
    """η and ξ at the nodes, north-up."""
    array = gdal.OpenEx(str(shared / "geoid" / "PRVI_DOV18.ggxf"), gdal.OF_MULTIDIM_RASTER).GetRootGroup()
    for _ in range(2):
        array = array.OpenGroup(array.GetGroupNames()[0])
    return array.OpenMDArray("deviation").ReadAsArray()[::-1].transpose(2, 0, 1)


class TestGeoid:
    @pytest.mark.parametrize(
        ("name", "interpolation", "column", "within"),
        [(GEOID18[0], 0, "gHeight", 0.0005), (GEOID18[3], 1, "geoidHeight", 0.00005)],
    )
    def test_check_values(self, shared, name, interpolation, column, within):
        """NGS's own value, and the OGC's from its GGXF copy, each to its printed digit."""
        (check,) = checks(shared, "geoid18_pr_check.csv")
        layer = points([(check["nodeLongitude"], check["nodeLatitude"])])
        result = applied(layer, GEOID=shared / "geoid" / name, INTERPOLATION=interpolation)
        assert (result.n[0], result.warnings) == (pytest.approx(float(check[column]), abs=within), "")
        assert result.rows[0].ortho_h == 100 - result.n[0]

    def test_four_formats_agree(self, shared):
        sources = [shared / "geoid" / name for name in GEOID18] + [QgsRasterLayer(str(shared / "geoid" / GEOID18[3]))]
        assert np.ptp([applied(points(PUERTO_RICO), GEOID=source).n for source in sources], axis=0).max() < 1e-4

    @pytest.mark.parametrize(
        ("name", "box", "crs"),
        [("us_noaa_g2018p0.tif", (-69, 15, -64, 21), 6318), ("ca_nrc_HT2_2010v70.tif", (-120, 50, -70, 60), 4617),
         ("ch_swisstopo_chgeo2004_ETRS89_LHN95.tif", (6, 46, 10, 47.5), 4258)],
    )  # fmt: skip
    def test_bilinear_agrees_with_proj(self, shared, name, box, crs):
        places = np.random.default_rng(14).uniform(box[:2], box[2:], (300, 2))
        shift = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +multiplier=1 +grids={shared / 'geoid' / name}")
        result = applied(points(places.tolist(), f"EPSG:{crs}"), GEOID=shared / "geoid" / name, INTERPOLATION=2)
        np.testing.assert_allclose(result.n, shift.transform(*places.T, np.zeros(300))[2], rtol=0, atol=1e-4)
        assert result.warnings == ""

    def test_tiles_give_what_their_mosaic_gives(self, shared):
        places = [*np.random.default_rng(15).uniform((-114, 39), (-110, 43), (500, 2)).tolist(), (-100, 30), (0, 0)]
        tiles = [str(path) for path in sorted((shared / "geoid").glob("us_noaa_g1999u0*.tif"))]
        apart, joined = (
            applied(points(places), GEOID_TILES=tiles),
            applied(points(places), GEOID=shared / "geoid" / "geoid99_conus.vrt"),
        )
        np.testing.assert_allclose(apart.n, joined.n, rtol=0, atol=1e-4)
        assert np.isnan(apart.n).sum() == 1
        assert "superseded" in apart.warnings

    @pytest.mark.parametrize(("driver", "name"), [("BYN", "g.byn"), ("ISG", "g.isg")])
    def test_other_formats(self, tmp_path, driver, name):
        nodes = np.indices((8, 8)).sum(axis=0) * 0.125 - 20
        if driver == "ISG":
            head = "lat min = 35.25\nlat max = 36.05\nlon min = -112.05\nlon max = -111.25\n"
            head += "delta lat = 0.1\ndelta lon = 0.1"
            body = "\n".join(" ".join(map(str, row)) for row in nodes)
            text = f"begin_of_head ====\nmodel name : t\nunits : meters\n{head}\nnrows = 8\nncols = 8\nnodata = -9999\n"
            (tmp_path / name).write_text(f"{text}ISG format = 1.0\nend_of_head ====\n{body}\n")
        else:
            header = np.array([35.3, 36, -112, -111.3]) * 3600
            start = np.round(header).astype("<i4").tobytes() + np.array([360, 360, 0, 1], "<i2").tobytes()
            (tmp_path / name).write_bytes(
                (
                    start + np.array([1000.0]).tobytes() + np.array([4, 0, 0, 0, 0, 0, 0, 0, 1, 0], "<i2").tobytes()
                ).ljust(80, b"\0")
                + (nodes * 1000).astype("<i4").tobytes()
            )
        assert applied(points([(-111.7, 35.6)]), GEOID=tmp_path / name).n == pytest.approx(-20 + 7 * 0.125, abs=1e-6)

    @pytest.mark.parametrize(("unit", "expected"), [(0, 2137.08), (1, 7011.41), (2, 7011.39)])
    def test_exercise_4_1(self, unit, expected):
        # The workbook converts the rounded 2137.08 m, and so prints 7011.42 and 7011.40.
        layer = points([(-dms(111, 41, 28.38215), dms(35, 11, 18.46326))], h=[2160.187])
        assert round(applied(layer, HEIGHT_TYPE=0, GEOID_HEIGHT=-23.11, OUTPUT_UNIT=unit).rows[0].ell_h, 2) == expected

    def test_into_z_and_on_to_factors(self):
        layer = vector("PointZ", "EPSG:2223", [(680773, 1356417, 3283.287), None], h=[3283.287, None])
        result = applied(layer, GEOID_HEIGHT=-25.635, SET_Z=1)
        assert next(result.OUTPUT.getFeatures()).geometry().constGet().z() == pytest.approx(
            1026.381 / 0.3048, abs=0.002
        )
        for parameters in (
            {"HEIGHT_FIELD": None, "HEIGHT_TYPE": 0},
            {"HEIGHT_FIELD": "ell_h"},
            {"HEIGHT_FIELD": "ortho_h", "HEIGHT_TYPE": 0},
        ):
            assert factors(result.OUTPUT, HEIGHT_UNIT=0, GEOID_HEIGHT=-25.635, **parameters).rows[
                0
            ].ell_h == pytest.approx(1000.746, abs=0.001)

    def test_z_is_unknown_where_it_could_not_be_converted(self, shared):
        layer = vector("PointZ", "EPSG:6319", [(-66, 18, 5), (-60, 18, 5)])
        output = applied(layer, HEIGHT_FIELD=None, GEOID=shared / "geoid" / GEOID18[0], SET_Z=1).OUTPUT
        assert np.isnan([feature.geometry().constGet().z() for feature in output.getFeatures()]).tolist() == [
            False,
            True,
        ]
        assert output.crs().authid() == "EPSG:6318"

    def test_from_one_model_to_another(self, shared):
        old, new = (shared / "geoid" / name for name in ("g2012bp0.bin", "g2018p0.bin"))
        rows = applied(points(PUERTO_RICO), HEIGHT_TYPE=0, GEOID=old, NEW_GEOID=new).rows
        expected = 100 + applied(points(PUERTO_RICO), GEOID=old).n - applied(points(PUERTO_RICO), GEOID=new).n
        assert [row.ortho_h for row in rows] == pytest.approx(expected, abs=1e-9)

    def test_accuracy_at_95_percent(self, tmp_path):
        sigma = raster(tmp_path / "sigma.tif", np.full((9, 9), 0.04 / 1.96), PLACE)
        layer = points([(-111.7, 35.6)] * 3, own=[0.03 / 0.3048, None, -1.0])
        rows = applied(layer, GEOID_HEIGHT=-25, UNCERTAINTY=sigma, ACCURACY_FIELD="own", HEIGHT_UNIT=FEET).rows
        assert [row.height_95 for row in rows] == [pytest.approx(0.05), None, None]
        assert rows[1].geoid_95 == pytest.approx(0.04)

    @pytest.mark.parametrize("name", GEOID18)
    def test_geoid18_is_for_nad83(self, shared, name):
        assert (
            "is for NAD 83 coordinates"
            in applied(points([(-66, 18)], "EPSG:4326"), GEOID=shared / "geoid" / name).warnings
        )

    def test_what_is_not_a_geoid(self, shared, tmp_path):
        eta, xi = deflec18(shared)
        place, whole = (
            (-69 - 1 / 120, 1 / 60, 0, 21 + 1 / 120, 0, -1 / 60),
            (shared / "geoid" / "g2018p0.bin").read_bytes(),
        )
        (tmp_path / "cut.bin").write_bytes(whole[:-4])
        (tmp_path / "cut.gtx").write_bytes((shared / "geoid" / "g2018p0.gtx").read_bytes()[:300_000])
        (tmp_path / "cut.ggxf").write_bytes((shared / "geoid" / "PRGEOID18.ggxf").read_bytes()[:300_000])
        for path, cause in [
            (shared / "geoid" / "PRVI_DOV18.ggxf", "deviationsOfTheVertical"),
            (raster(tmp_path / "a.tif", xi, place), "not a geoid grid"),
            (raster(tmp_path / "b.tif", eta, place), "not a geoid grid"),
            (shared / "terrain" / "meras_100m_dem.tif", "not a geoid grid"),
            (shared / "terrain" / "prism_conus_2p5min.tif", "not a geoid grid"),
            (tmp_path / "cut.bin", "header promises 361 by 301"),
            (tmp_path / "cut.gtx", "header promises"),
            (tmp_path / "cut.ggxf", "damaged or incomplete"),
            (tmp_path / "lost.bin", "not a file"),
        ]:
            assert cause in refusal("applygeoid", INPUT=points([(-66, 18)]), HEIGHT_FIELD="h", GEOID=path), path

    def test_a_dem_there_and_back(self, shared):
        dem, geoid = shared / "terrain" / "N19W156.hgt", shared / "geoid" / "g2012bh0.bin"
        there = read_raster(run("applygeoiddem", DEM=dem, GEOID=geoid, OUTPUT_UNIT=1))
        some = np.random.default_rng(16).choice(there.values.size, 500)
        rows = applied(
            points(list(zip(there.x.flat[some], there.y.flat[some])), "EPSG:4326"),
            HEIGHT_FIELD=None,
            DEM=dem,
            HEIGHT_TYPE=0,
            GEOID=geoid,
        ).rows
        np.testing.assert_allclose(
            there.values.flat[some] * 0.3048, np.array([row.ell_h for row in rows], float), rtol=0, atol=0.0005
        )
        back = read_raster(run("applygeoiddem", DEM=there.OUTPUT, GEOID=geoid, HEIGHT_TYPE=ELLIPSOID))
        original = gdal.Open(str(dem)).ReadAsArray()
        np.testing.assert_allclose(back.values, np.where(original == -32768, np.nan, original), rtol=0, atol=0.0005)


class TestDeflections:
    def test_check_values(self, shared):
        published = checks(shared, "deflec18_pr_check.csv")
        layer = points([(check["nodeLongitude"], check["nodeLatitude"]) for check in published])
        rows = deflected(layer, DEFLECTIONS=shared / "geoid" / "PRVI_DOV18.ggxf").rows
        # The second ξ is printed as 21.4, with a digit lost.
        expected = [
            float(check[key].replace("21.4", "21.14")) for check in published for key in ("xi", "eta", "hor_lap")
        ]
        assert [value for row in rows for value in (row.xi, row.eta, row.laplace)] == pytest.approx(expected, abs=0.01)

    def test_slopes_of_geoid18_against_deflec18(self, shared):
        result = read_raster(run("deflectiongrid", GEOID=shared / "geoid" / "g2018p0.bin", ARROWS="TEMPORARY_OUTPUT"))
        rms = np.sqrt(np.nanmean((result.bands - deflec18(shared)[::-1]) ** 2, axis=(1, 2)))
        print(f"\nRMS of ξ and η: {rms}")
        assert (rms < 0.08).all()
        assert np.isnan(result.values).sum() == 2 * (361 + 301) - 4
        from_grid, from_slope = (
            deflected(points(PUERTO_RICO), **source)
            for source in ({"DEFLECTIONS": result.OUTPUT}, {"GEOID": shared / "geoid" / "g2018p0.bin"})
        )
        assert [row.eta for row in from_grid.rows] == pytest.approx([row.eta for row in from_slope.rows], abs=1e-4)
        assert "from the geoid's slope" in from_slope.warnings
        assert 400 < result.ARROWS.featureCount() < 900

    def test_exercise_2_5(self, tmp_path):
        grids = {
            name: raster(tmp_path / f"{name}.tif", np.full((9, 9), value), (-114.5, 0.1, 0, 37.2, 0, -0.1))
            for name, value in (("XI", 9.18), ("ETA", -26.48))
        }
        place = (-dms(113, 55, 21.70113), dms(36, 46, 31.61284))
        layer = points([place] * 3, az=["0 00 31.73", "N 5 E", "0 00 31.73"], zenith=[95.517, 90.0, 0.0])
        level, unread, _ = deflected(layer, AZIMUTH_FIELD="az", AZIMUTH_TYPE=1, **grids).rows
        assert (round(level.laplace, 2), round(level.astro_az * 3600, 2)) == (19.79, 11.94)
        assert (unread.astro_az, "is not an angle" in unread.note) == (None, True)
        steep, _, plumb = deflected(layer, AZIMUTH_FIELD="az", AZIMUTH_TYPE=1, ZENITH_FIELD="zenith", **grids).rows
        assert (round(steep.full_corr, 2), plumb.astro_az) == (22.35, None)
        back = deflected(
            points([place], az=[steep.astro_az], zenith=[95.517]), AZIMUTH_FIELD="az", ZENITH_FIELD="zenith", **grids
        )
        assert back.rows[0].geod_az * 3600 == pytest.approx(31.73, abs=0.001)
        assert "does not look like" in refusal("applydeflections", INPUT=layer, XI=grids["ETA"], ETA=grids["XI"])
        assert "both XI and ETA" in refusal("applydeflections", INPUT=layer, XI=grids["XI"])
        assert "does not hold both" in refusal("applydeflections", INPUT=layer, DEFLECTIONS=grids["XI"])

    @pytest.mark.parametrize("as_anomaly", [False, True])
    def test_the_plumbline_under_a_slope(self, tmp_path, as_anomaly):
        """Under a Bouguer plate that thickens eastward, gravity at a fixed level falls 0.1119 mGal a metre."""
        row, column = np.indices((11, 11))
        height, latitude = 2000.0 + 100 * column, np.radians(36 - row / 10)
        normal = 978032.677 * (1 + 0.0053024 * np.sin(latitude) ** 2 - 0.0000058 * np.sin(2 * latitude) ** 2)
        gravity = np.zeros((11, 11)) if as_anomaly else normal - (0.3086 - 0.1119) * height
        grids = {"GEOID": np.full((11, 11), -20), "DEM": height, "GRAVITY": gravity}
        paths = {
            name: raster(tmp_path / f"{name}.tif", values, PLACE, kind=gdal.GDT_Float64)
            for name, values in grids.items()
        }
        xi, eta = read_raster(run("deflectiongrid", GRAVITY_TYPE=int(as_anomaly), **paths)).bands[:, 5, 5]
        slope = 100 / (6371000 * np.radians(0.1) * np.cos(latitude[5, 5]))
        assert eta == pytest.approx(np.degrees(-0.1119 * slope * 2500 / normal[5, 5]) * 3600, rel=0.002)
        # Heiskanen and Moritz's normal curvature: 0.17″ for each kilometre, times sin 2φ.
        assert xi == pytest.approx(0.17 * 2.5 * np.sin(2 * latitude[5, 5]), rel=0.02)


class TestResultsReadBack:
    @pytest.mark.parametrize("unit", [1, 2])
    def test_heights_in_feet(self, unit):
        first = applied(points([(636000, 4873000)], "EPSG:26910"), GEOID_HEIGHT=-21, OUTPUT_UNIT=unit).OUTPUT
        assert applied(first, HEIGHT_FIELD="ortho_h", HEIGHT_TYPE=0, GEOID_HEIGHT=-21).rows[0].ell_h == pytest.approx(
            100, abs=1e-9
        )
        second = factors(first, HEIGHT_FIELD="ell_h", HEIGHT_UNIT=0)
        assert second.rows[0].ell_h == pytest.approx(100, abs=1e-9)
        assert factors(second.OUTPUT, HEIGHT_FIELD="ell_h", HEIGHT_UNIT=0).rows[0].ell_h == pytest.approx(100, abs=1e-9)

    def test_a_dem_of_ellipsoid_heights(self, tmp_path):
        once = run("applygeoiddem", DEM=raster(tmp_path / "dem.tif", np.full((9, 9), 50), PLACE), GEOID_HEIGHT=-21)
        back = read_raster(run("applygeoiddem", DEM=once.OUTPUT, GEOID_HEIGHT=-21))
        assert (back.values[4, 4], back.warnings) == (50, "")
        contrary = run("applygeoiddem", DEM=once.OUTPUT, GEOID_HEIGHT=-21, HEIGHT_TYPE=0)
        assert "Check the height type" in contrary.warnings
        assert "not a geoid grid" in refusal("applygeoiddem", DEM=once.OUTPUT, GEOID=once.OUTPUT)
        assert "not a DEM" in applied(points([(-111.7, 35.6)]), GEOID=tmp_path / "dem.tif").warnings


def test_every_format_shifts_a_local_datum(shared):
    layer = points([(-66.5, 18.45)], "EPSG:4139")
    assert np.ptp([applied(layer, GEOID=shared / "geoid" / name).n for name in GEOID18]) < 1e-4
    assert "several arc-seconds" in deflected(layer, DEFLECTIONS=shared / "geoid" / "PRVI_DOV18.ggxf").warnings


def test_a_geoid_that_changes_is_taken_at_the_date(tmp_path):
    groups = {"SGEOID2022": ({}, {"geoidHeight": NODES}), "DGEOID2022": ({}, {"geoidVelocity": 0.002})}
    path = ggxf(tmp_path / "GEOID2022.ggxf", groups, {"geoidHeight": "metre", "geoidVelocity": "metre per year"})
    points = vector("PointZ", "EPSG:9000", [(-75, 45, 100)])
    undated = run("applygeoid", INPUT=points, GEOID=path)
    assert (table(undated.OUTPUT)[0].geoid_n, "GEOID_EPOCH" in undated.warnings) == (pytest.approx(NODES[4, 4]), True)
    dated = run("applygeoid", INPUT=points, GEOID=path, GEOID_EPOCH="2030-01-01")
    assert table(dated.OUTPUT)[0].geoid_n == pytest.approx(NODES[4, 4] + 0.02, abs=1e-5)
    assert "not a date" in refusal("applygeoid", INPUT=points, GEOID=path, GEOID_EPOCH="spring")
