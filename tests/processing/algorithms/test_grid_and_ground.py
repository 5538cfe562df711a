import numpy as np
import pyproj
import pytest
from qgis.core import QgsVectorLayer

from plugin.layers.crs import wkt_of
from tests.processing.algorithms.test_workbook import rows
from tests.support import ELLIPSOID, box, factors, raster, refusal, run, table, vector

TEXAS = "EPSG:6588"
SITE = np.random.default_rng(30).uniform((2_125_000, 13_690_000), (2_130_000, 13_696_000), (6, 2))


def places(layer):
    return np.array([(v.x(), v.y()) for feature in layer.getFeatures() for v in feature.geometry().vertices()])


class TestMeasure:
    def test_areas_and_lengths_against_a_plane_at_the_ground(self):
        ring = "(2125000 13690000, 2127000 13690000, 2127000 13692000, 2125000 13692000, 2125000 13690000)"
        hole = "(2125500 13690500, 2125600 13690500, 2125600 13690600, 2125500 13690500)"
        layer = vector("Polygon", TEXAS, [f"POLYGON({ring}, {hole})", None, "POLYGON((0 0, 1 1, 1 0, 0 1, 0 0))"])
        result = run("groundmeasure", INPUT=layer, HEIGHT=5000, HEIGHT_TYPE=ELLIPSOID, COURSES="memory:")
        parcel, empty, crossed = table(result.OUTPUT)
        middle = factors(vector("Point", TEXAS, [(2126000, 13691000)], h=[5000 * 1200 / 3937])).rows[0].comb_sf
        assert (parcel.grid_area, parcel.grid_len) == pytest.approx((4e6 - 5000, 8200 + 100 * 2**0.5))
        assert (parcel.ground_ar, parcel.ground_len) == pytest.approx(
            (parcel.grid_area / middle**2, parcel.grid_len / middle), rel=2e-8
        )
        assert parcel.acres == parcel.ground_ar / 43560
        assert (empty.ground_ar, empty.note, "not valid" in crossed.note) == (None, "not a line or polygon", True)
        assert [(row.feature, row.course, row.grid_brg) for row in table(result.COURSES)[:2]] == [
            (1, 1, "N 90°00′00″ E"),
            (1, 2, "N 0°00′00″ E"),
        ]

    def test_arcs(self):
        layer = vector(
            "CompoundCurve",
            TEXAS,
            [
                "CompoundCurve((2124900 13690000, 2125000 13690000), CircularString(2125000 13690000, 2125100 13690100, 2125200 13690000))"
            ],
        )
        result = run("groundmeasure", INPUT=layer, HEIGHT=0, HEIGHT_TYPE=ELLIPSOID, COURSES="memory:")
        assert table(result.OUTPUT)[0].grid_len == pytest.approx(100 + 100 * np.pi, abs=1e-5)
        assert [row.grid_len for row in table(result.COURSES)] == [100, 200]

    def test_arc_to_chord_against_its_formula(self):
        """For a transverse Mercator, t − T = −Δn (2 e₁ + e₂) / 6R² (Stem 1990)."""
        layer = vector("LineString", "EPSG:26912", ["LineString(700000 3900000, 705000 3920000)"])
        (row,) = table(run("groundmeasure", INPUT=layer, HEIGHT=0, HEIGHT_TYPE=ELLIPSOID, COURSES="memory:").COURSES)
        assert row.arc_chord == pytest.approx(-np.degrees(20e3 * 605e3 / 6 / (0.9996 * 6371000) ** 2) * 3600, abs=0.02)

    def test_a_dem_a_gap_and_no_grid(self, tmp_path):
        dem = raster(tmp_path / "dem.tif", np.full((9, 9), 637.1), (179.5, 0.1, 0, 35.9, 0, -0.1), "EPSG:4326")
        layer = vector(
            "LineString", "EPSG:4326", ["LineString(179.9 35.4, -179.9 35.4)", "LineString(179.9 35.4, 170 35.4)"]
        )
        across, off = table(run("groundmeasure", INPUT=layer, DEM=dem, HEIGHT_TYPE=ELLIPSOID).OUTPUT)
        assert across.ground_len == pytest.approx(
            pyproj.Geod(ellps="WGS84").inv(179.9, 35.4, -179.9, 35.4)[2] * 1.0001, rel=1e-7
        )
        assert (across.grid_len, off.ground_len, off.note) == (None, None, "outside the DEM dem.tif")


class TestGroundCoordinates:
    def test_the_published_check(self):
        point = vector("Point", "EPSG:6318", [(-98.5, 29.4)])
        result = run("groundcoordinates", INPUT=point, GRID_CRS=TEXAS, FACTOR=1.00014)
        move = places(result.OUTPUT)[0] - pyproj.Proj(TEXAS)(-98.5, 29.4)
        assert (np.round(move, 2).tolist(), result.warnings) == ([297.88, 1917.06], "")
        assert "0.9998600196" in result.SUMMARY
        assert (
            "Check which was meant"
            in run("groundcoordinates", INPUT=point, GRID_CRS=TEXAS, FACTOR=1.00014, FACTOR_TYPE=1).warnings
        )

    @pytest.mark.parametrize("code", [6588, 2223, 6394, 2953, 32756, 2193])
    def test_it_is_a_real_crs_and_goes_both_ways(self, tmp_path, code):
        grid = pyproj.CRS(code)
        west, south, _, north = grid.area_of_use.bounds
        x, y = pyproj.Proj(grid)(west + 2, (south + north) / 2)
        layer = vector("Polygon", f"EPSG:{code}", [box(x, y, x + 900, y + 700)])
        system = {
            "FACTOR": 0.9997,
            "FACTOR_TYPE": 1,
            "ORIGIN_NORTH": y,
            "ORIGIN_EAST": x,
            "OFFSET_NORTH": -1e5,
            "OFFSET_EAST": 2e4,
            "NAME": 'Job "7"',
        }
        ground = QgsVectorLayer(run("groundcoordinates", INPUT=layer, OUTPUT=tmp_path / "g.gpkg", **system).OUTPUT)
        np.testing.assert_allclose(
            places(ground)[2], (x + 2e4 + 900 / 0.9997, y - 1e5 + 700 / 0.9997), rtol=0, atol=1e-6
        )
        overlaid = pyproj.Transformer.from_crs(wkt_of(ground.crs()), grid, always_xy=True).transform(*places(ground).T)
        np.testing.assert_allclose(np.transpose(overlaid), places(layer), rtol=0, atol=1e-4)
        back = run("groundcoordinates", INPUT=ground, GRID_CRS=f"EPSG:{code}", DIRECTION=1, **system).OUTPUT
        np.testing.assert_allclose(places(back), places(layer), rtol=0, atol=1e-6)

    def test_z_goes_into_the_grids_unit(self):
        layer = vector("PointZ", "EPSG:26913", [(499800, 4397400, 1200)])
        ground = run("groundcoordinates", INPUT=layer, GRID_CRS="EPSG:2232", FACTOR=1.00025).OUTPUT
        assert next(ground.getFeatures()).geometry().vertexAt(0).z() == pytest.approx(3937, abs=1e-9)

    def test_a_factor_from_points(self):
        layer = vector("PointZ", TEXAS, [(*place, 700) for place in SITE])
        result = run("groundcoordinates", INPUT=layer, GEOID_HEIGHT=-25)
        assert factors(
            result.OUTPUT, HEIGHT_FIELD=None, HEIGHT_TYPE=0, HEIGHT_UNIT=0, GEOID_HEIGHT=-25
        ).MEAN_FACTOR == pytest.approx(1, abs=1e-8)
        assert "cannot be scaled" in refusal("groundcoordinates", GRID_CRS="EPSG:5070", FACTOR=1.0001)
        assert "not a factor" in refusal("groundcoordinates", GRID_CRS=TEXAS, FACTOR=140)


class TestRecovery:
    def recover(self, ground, **parameters):
        ground = np.round(ground, 3)
        layer = vector(
            "Point", TEXAS, SITE.round(3)[: len(ground)].tolist(), e=ground[:, 0].tolist(), n=ground[:, 1].tolist()
        )
        return run("recoverground", INPUT=layer, NORTH_FIELD="n", EAST_FIELD="e", **parameters)

    @pytest.mark.parametrize("count", [2, 6])
    def test_plain_cases(self, count):
        assert "only difference is the kind of foot" in self.recover(SITE[:count] * 1.000002000004).SUMMARY
        scaled = self.recover(SITE[:count] * 1.00013)
        assert (round(scaled.GRID_TO_GROUND, 9), scaled.OFFSET_NORTH, scaled.ROTATION) == (1.00013, 0, 0)
        moved = self.recover(wanted := SITE[:count] * 1.00013 - (2e6, 13e6))
        assert (round(moved.GRID_TO_GROUND, 5), moved.ROTATION) == (1.00013, 0)
        through = pyproj.Transformer.from_crs(TEXAS, moved.WKT, always_xy=True).transform(*SITE[:count].T)
        np.testing.assert_allclose(np.transpose(through), wanted, rtol=0, atol=0.002)

    def test_a_turn_a_mirror_metres_and_a_blunder(self):
        turn = np.radians(1.5)
        turned = self.recover(
            (SITE - SITE[0]) @ [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]] * 1.0002 + 5000
        )
        assert (turned.ROTATION, turned.GRID_TO_GROUND, turned.CRS_ERROR) == (
            pytest.approx(1.5, abs=1e-4),
            pytest.approx(1.0002, abs=1e-6),
            0,
        )
        with pytest.raises(Exception, match="mirror image"):
            self.recover(SITE[:, ::-1])
        assert "metres and the other in feet" in self.recover(SITE * 1200 / 3937).warnings
        blunder = self.recover(SITE * 1.00013 + np.outer(np.arange(6) == 4, (0, 1)))
        assert (np.argmax([abs(row.res_n) for row in table(blunder.OUTPUT)]), "fit poorly" in blunder.warnings) == (
            4,
            True,
        )

    def test_two_layers_by_name(self):
        known, ground = (
            vector("Point", TEXAS, SITE.tolist(), name=list("ABCDEF")),
            vector("Point", "", (SITE[::-1] * 1.0001).tolist(), name=list("FEDCBX")),
        )
        result = run("recoverground", INPUT=known, GROUND=ground)
        assert (result.GRID_TO_GROUND, table(result.OUTPUT)[0].res_n) == (pytest.approx(1.0001, abs=1e-12), None)


class TestThreeDimensions:
    @pytest.mark.parametrize("kind", [2, 3, 4])
    def test_there_and_back(self, kind):
        layer = vector("PointZ", TEXAS, [(*place, 700.0 + n) for n, place in enumerate(SITE)], name=list("ABCDEF"))
        common = {"HEIGHT_TYPE": ELLIPSOID, "ORIGIN": "C", "POB_NORTH": 5000, "POB_EAST": 10000}
        local = run("localcoordinates", INPUT=layer, **common).OUTPUT
        assert (table(local)[2].pob_e, table(local)[2].pob_n) == (10000, 5000)
        np.testing.assert_allclose(
            places(run("newpoints", INPUT=local, KIND=kind, STATIONS=layer, **common).OUTPUT), SITE, rtol=0, atol=1e-6
        )

    def test_a_grid_azimuth_is_that_of_the_chord(self):
        """Here the arc-to-chord correction would move the point by 0.02 ft."""
        start = (2_900_000.0, 1_396_000.0)
        station = vector("PointZ", "EPSG:6457", [(*start, 500)])
        shots = rows(azimuth=[0.0, 135.0], zenith=[90.0, 90.0], slope=[5280.0, 5280.0])
        made = run("newpoints", INPUT=shots, KIND=1, NORTH=1, STATIONS=station, HEIGHT_TYPE=ELLIPSOID).OUTPUT
        east, north = (np.array(places(made)) - start).T
        assert np.degrees(np.arctan2(east, north)) * 3600 == pytest.approx([0, 135 * 3600], abs=0.005)

    def test_covariances_add_along_a_chain(self):
        base = vector("PointZ", "EPSG:6318", [(0, 0, 10)], name=["A"], sd_n=[0.01], sd_e=[0.02], sd_u=[0.03])
        same = {
            name: [value] * 3
            for name, value in {"dx": 0.0, "dy": 1.0, "dz": 1.0, "sx": 0.04, "sy": 0.01, "sz": 0.02, "ryz": 0.5}.items()
        }
        _, far, lost = table(
            run(
                "newpoints",
                INPUT=rows(name=list("BCD"), **{"from": list("ABX")}, **same),
                STATIONS=base,
                HEIGHT_TYPE=ELLIPSOID,
            ).OUTPUT
        )
        assert np.square([far.sd_n, far.sd_e, far.sd_u]) == pytest.approx([9e-4, 6e-4, 41e-4], rel=1e-5)
        assert (far.corr_ne * far.sd_n * far.sd_e, lost.note) == (
            pytest.approx(2e-4, rel=1e-5),
            "its station is not known",
        )

    def test_a_level_sight_follows_the_geoid(self, tmp_path):
        """With no refraction, it ends s² / 2R above the level surface, however that is tilted."""
        geoid = raster(tmp_path / "g.tif", -20 + 0.2 * np.indices((21, 21))[1], (-105.105, 0.01, 0, 40.105, 0, -0.01))
        station, shot = (
            vector("PointZ", "EPSG:4269", [(-105, 40, 100)]),
            rows(azimuth=[90.0], zenith=[90.0], slope=[1000.0]),
        )
        (row,) = table(run("newpoints", INPUT=shot, KIND=1, STATIONS=station, GEOID=geoid, REFRACTION=0).OUTPUT)
        assert (row.ortho_h, row.sd_n) == (pytest.approx(100 + 1e6 / 2 / 6387000, abs=0.001), None)


class TestAccuracy:
    def test_circular_accuracy_of_ngss_datasheets(self, shared):
        marks = run("importcontrol", INPUT=shared / "ngs" / "AZ_2015_12_stations_truncated.txt").OUTPUT
        result = run("errorellipses", INPUT=marks, CIRCLES="memory:")
        published = [row for row in table(result.OUTPUT) if row.acc_horiz]
        # The standard deviations are printed to 0.1 mm.
        assert [(row.circular, row.vertical) for row in published] == [
            pytest.approx((row.acc_horiz, row.acc_ell), abs=0.00017) for row in published
        ]
        assert result.CIRCLES.featureCount() == 2 * len(published) > 8

    def test_the_drawing_is_to_scale_and_true_to_north(self):
        layer = vector("Point", "EPSG:26912", [(700000, 3900000)], sd_n=[0.02], sd_e=[0.01])
        result = run("errorellipses", INPUT=layer, EXAGGERATION=1000)
        (east, north), at = places(result.OUTPUT)[0] - (700000, 3900000), factors(layer, HEIGHT_FIELD="sd_n").rows[0]
        assert (np.hypot(east, north), np.degrees(np.arctan2(east, north))) == pytest.approx(
            (48.955 * at.grid_sf, -at.converg), abs=0.002
        )
        assert "drawn 1,000 times" in result.OUTPUT.renderer().rootRule().children()[0].label()


@pytest.mark.parametrize("errors", [{"sd_n": [-0.01]}, {"corr_ne": [1.5]}])
def test_a_stations_errors_must_be_possible(errors):
    station = vector("PointZ", "EPSG:6318", [(0, 0, 10)], **errors)
    vectors = rows(dx=[0.0], dy=[1.0], dz=[1.0])
    assert next(iter(errors)) in refusal("newpoints", INPUT=vectors, STATIONS=station, HEIGHT_TYPE=ELLIPSOID)


def test_a_course_off_the_deflections_says_so(tmp_path):
    geoid = raster(tmp_path / "g.tif", np.full((21, 21), -20.0), (-105.105, 0.01, 0, 40.105, 0, -0.01))
    lines = vector("LineString", "EPSG:4269", ["LineString (-105 40, -105 40.01)", "LineString (-105 40.098, -105 40)"])
    inside, at_the_edge = table(run("groundmeasure", INPUT=lines, HEIGHT=100, GEOID=geoid, COURSES="memory:").COURSES)
    assert (inside.astro_az, inside.note) == (pytest.approx(0, abs=1e-9), None)
    assert (at_the_edge.astro_az, "deflection" in at_the_edge.note) == (None, True)
