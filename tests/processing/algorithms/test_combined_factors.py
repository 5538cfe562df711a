import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from plugin.layers.layer_tree import add_results
from tests import oracles
from tests.support import FEET, US_FEET, Log, factors, raster, refusal, run, table, vector
from tools.headless import run_algorithm

AZ = "EPSG:26949"
PLACE = (-111.98, 34.73)
FROM_DATA = 0
ORTHOMETRIC = {"HEIGHT_TYPE": 0, "GEOID_HEIGHT": -25.0}
DEM_PLACE = (-112.0, 0.01, 0, 34.75, 0, -0.01)


def points(count=1, crs="EPSG:4269", **columns):
    return vector("Point", crs, [PLACE] * count, **{"h": [1000.0] * count, **columns})


def saved(layer, path, name=None):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.layerName = name or path.stem
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), QgsCoordinateTransformContext(), options)[0]
    return str(path)


def refused(layer, **parameters):
    return refusal(
        "combinedfactors", INPUT=layer, **{"HEIGHT_FIELD": "h", "HEIGHT_TYPE": 1, "GRID_CRS": AZ, **parameters}
    )


class TestHeights:
    @pytest.mark.parametrize(("unit", "metres"), [(1, 1), (FEET, 0.3048), (US_FEET, 1200 / 3937), (FROM_DATA, 1)])
    def test_units_and_a_constant_geoid(self, unit, metres):
        (row,) = factors(points(), GRID_CRS=AZ, HEIGHT_UNIT=unit, **ORTHOMETRIC).rows
        assert (row.ell_h, row.geoid_n) == pytest.approx((1000 * metres - 25, -25), abs=1e-9)
        assert row.dist_ppm == pytest.approx(oracles.proj_ppm(AZ, *PLACE, 1000 * metres - 25), abs=0.001)

    @pytest.mark.parametrize(
        ("crs", "place", "metres", "said"),
        [
            ("EPSG:2223", (680773, 1356417), 0.3048, "international foot (assumed from the CRS's linear unit)"),
            ("EPSG:2278", (2083800, 13736437), 1200 / 3937, "US survey foot (assumed"),
            ("EPSG:7406", (-100, 35), 1200 / 3937, "US survey foot (from the vertical CRS"),
        ],
    )
    def test_z_in_the_unit_of_the_data(self, crs, place, metres, said):
        layer = vector("PointZ", crs, [(*place, 3000)])
        result = factors(layer, HEIGHT_FIELD=None, HEIGHT_UNIT=FROM_DATA, GRID_CRS="EPSG:26914", **ORTHOMETRIC)
        assert result.rows[0].ell_h == pytest.approx(3000 * metres - 25, abs=1e-9)
        assert said in result.info

    @pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
    def test_a_files_vertical_crs_gives_the_unit(self, tmp_path, suffix):
        plain = saved(vector("PointZ", AZ, [(207499, 413436, 3000)]), tmp_path / "plain.gpkg")
        gdal.VectorTranslate(str(tmp_path / f"feet{suffix}"), plain, options="-a_srs EPSG:26949+6360").FlushCache()
        result = factors(str(tmp_path / f"feet{suffix}"), HEIGHT_FIELD=None, HEIGHT_UNIT=FROM_DATA)
        assert result.rows[0].ell_h == pytest.approx(3000 * 1200 / 3937)
        assert "says that its heights are orthometric" in result.warnings

    def test_field_then_z_then_dem(self, tmp_path):
        dem = raster(tmp_path / "dem.tif", np.full((5, 5), 300), DEM_PLACE)
        with_z = vector("PointZ", "EPSG:4269", [(*PLACE, 200)], h=[100.0])
        cases = [(with_z, "h", 0), (with_z, None, 0), (points(), None, 0), (with_z, "h", 3), (with_z, "h", 2)]
        results = [factors(layer, HEIGHT_FIELD=f, HEIGHT_SOURCE=s, DEM=dem, GRID_CRS=AZ) for layer, f, s in cases]
        assert [result.rows[0].ell_h for result in results] == pytest.approx([100, 200, 300, 300, 200])
        assert ["was not used" in result.warnings for result in results] == [True, True, False, False, False]

    def test_dem_in_another_crs_and_unit(self, tmp_path):
        row, column = np.indices((40, 40)) + 0.5
        east, north = 409000 + 100 * column, 3845000 - 100 * row
        plane = (east - 409000) * 0.1 + (north - 3841000) * 0.2
        dem = raster(tmp_path / "dem.tif", plane, (409000, 100, 0, 3845000, 0, -100), "EPSG:26912", unit="ft")
        x, y = pyproj.Proj("EPSG:26912")(*PLACE)
        (row,) = factors(points(), HEIGHT_FIELD=None, DEM=dem, HEIGHT_UNIT=FROM_DATA, GRID_CRS=AZ).rows
        assert row.ell_h == pytest.approx(((x - 409000) * 0.1 + (y - 3841000) * 0.2) * 0.3048, abs=1e-4)

    def test_voids_and_edges_of_the_dem(self, tmp_path):
        dem = QgsRasterLayer(raster(tmp_path / "dem.tif", [[5, -9999, 7, -1]], DEM_PLACE, nodata=-9999))
        dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(-1, -1)])
        layer = vector("Point", "EPSG:4269", [(x, 34.745) for x in (-111.995, -111.985, -111.965, -111.9)])
        result = factors(layer, HEIGHT_FIELD=None, DEM=dem, GRID_CRS=AZ)
        assert [row.note for row in result.rows] == [
            None,
            *["nodata in the DEM dem.tif"] * 2,
            "outside the DEM dem.tif",
        ]
        assert [row.comb_sf is None for row in result.rows] == [False, True, True, True]
        assert all(row.grid_sf for row in result.rows)
        assert "At 1 of 4 points, there is no height: they lie outside the DEM dem.tif, which covers" in result.warnings

    def test_outside_the_geoid_grid(self, shared):
        layer = vector("Point", "EPSG:6318", [(-66.4378, 18.28887), (-63.9, 18)], h=[100.0, 100.0])
        result = factors(layer, HEIGHT_TYPE=0, GEOID=shared / "geoid" / "g2018p0.bin", GRID_CRS="EPSG:6566")
        inside, outside = result.rows
        assert inside.ell_h == pytest.approx(100 - 39.704, abs=0.0005)
        assert (outside.ell_h, outside.geoid_n, outside.comb_sf) == (None, None, None)
        assert "outside the geoid grid g2018p0.bin" in outside.note
        assert "g2018p0.bin, which covers 15°N to 21°N, 69°W to 64°W" in result.warnings

    def test_heights_that_are_null_or_text(self):
        result = factors(points(7, h=["1000.5", " 1,000.5 ", None, "", "12O45.10", "1,026", "NaN"]), GRID_CRS=AZ)
        assert [row.ell_h for row in result.rows] == [1000.5, 1000.5, None, None, None, None, None]
        assert result.rows[2].note == "height is NULL"
        assert result.rows[4].note == 'height "12O45.10" is not a number'
        assert 'At 2 of 7 points, the height in the field "h" is not a number' in result.warnings
        assert (result.COMPUTED, result.NOTED) == (2, 5)

    def test_heights_that_no_land_has(self):
        result = factors(points(4, h=[-9999.0, 14000.0, 3.4e38, float("inf")]), GRID_CRS=AZ)
        assert all(row.note for row in result.rows)
        assert [row.comb_sf is None for row in result.rows] == [False, False, True, True]
        assert "no land has" in result.warnings
        assert "The mean includes points that have a note (2)" in result.warnings

    def test_doubtful_choices_get_a_warning(self):
        assert "Every height is 0" in factors(points(h=[0.0]), GRID_CRS=AZ).warnings
        assert "Check its sign" in factors(points(), GRID_CRS=AZ, HEIGHT_TYPE=0, GEOID_HEIGHT=25).warnings
        assert factors(points(), GRID_CRS=AZ, HEIGHT_TYPE=0, GEOID_HEIGHT=0).rows[0].geoid_n == 0

    def test_doubtful_units_get_a_warning(self, tmp_path):
        dem = raster(tmp_path / "dem.tif", np.full((5, 5), 300), DEM_PLACE, unit="m")
        assert (
            "dem.tif is in the metre"
            in factors(points(), HEIGHT_FIELD=None, DEM=dem, HEIGHT_UNIT=FEET, GRID_CRS=AZ).warnings
        )
        assert (
            "NAVD88 height is in the metre" in factors(points(crs="EPSG:6349"), HEIGHT_UNIT=FEET, GRID_CRS=AZ).warnings
        )
        assert "assumed to be the metre" in factors(points(), HEIGHT_UNIT=FROM_DATA, GRID_CRS="EPSG:2223").warnings

    def test_our_own_ell_h_is_in_metres(self):
        first = factors(vector("Point", "EPSG:2223", [(680773, 1356417)], h=[1000.0]))
        assert (
            factors(first.OUTPUT, HEIGHT_FIELD="ell_h", HEIGHT_UNIT=FROM_DATA).rows[0].comb_sf == first.rows[0].comb_sf
        )

    def test_an_untagged_void_is_not_blended_in(self, tmp_path):
        dem = raster(tmp_path / "dem.tif", [[1500, -9999, 0]], DEM_PLACE)
        layer = vector("Point", "EPSG:4269", [(x, 34.745) for x in (-111.994, -111.989, -111.975)])
        rows = factors(layer, HEIGHT_FIELD=None, DEM=dem, GRID_CRS=AZ).rows
        assert [row.ell_h for row in rows] == pytest.approx([1500, -9999, 0])
        assert [row.note and row.note[:11] for row in rows] == [None, "no land has", "height of e"]

    def test_geojson_does_not_state_a_height_type(self, tmp_path):
        (tmp_path / "a.geojson").write_text('{"type": "Point", "coordinates": [-111.98, 34.73, 1000]}')
        assert factors(str(tmp_path / "a.geojson"), HEIGHT_FIELD=None, GRID_CRS=AZ, **ORTHOMETRIC).warnings == ""

    def test_refusals(self):
        assert "need a geoid" in refused(points(), HEIGHT_TYPE=0)
        assert "need a geoid" in refused(points(), HEIGHT_TYPE=0, GEOID="", GEOID_HEIGHT=None)
        assert "not a geoid height" in refused(points(), GEOID_HEIGHT=1026)
        assert "have no heights" in refused(points(), HEIGHT_FIELD=None)
        assert 'no field "elev". Its fields are: h' in refused(points(), HEIGHT_FIELD="elev")


class TestCrs:
    def test_missing(self):
        assert 'The layer "survey" has no CRS' in refused(points(crs=None))

    def test_geographic_grid_is_refused_with_suggestions(self):
        message = refused(points(), GRID_CRS=None)
        assert "geographic CRS" in message
        assert "NAD83 / Arizona Central (EPSG:26949)" in message
        assert "Albers" not in message

    def test_web_mercator_gets_no_one_factor(self):
        result = factors(vector("Point", "EPSG:4326", [(-100, 35)], h=[500.0]), GRID_CRS="EPSG:3857")
        (row,) = result.rows
        scales = [np.hypot(*oracles.geodesic_scale("EPSG:3857", -100, 35, azimuth)) for azimuth in (90, 0)]
        assert (row.grid_sf, row.comb_sf, row.comb_inv, row.dist_ppm, result.MEAN_FACTOR) == (None,) * 5
        assert [row.sf_min, row.sf_max] == pytest.approx(scales, abs=1e-9)
        assert [row.comb_min, row.comb_max] == pytest.approx([scale * row.elev_sf for scale in scales], abs=1e-9)
        assert "not conformal" in row.note
        assert "not conformal" in result.warnings

    def test_datum_transformation_is_applied_and_named(self):
        result = factors(vector("Point", "EPSG:4326", [(-1.5, 53)], h=[100.0]), GRID_CRS="EPSG:27700")
        expected = pyproj.Transformer.from_crs(4326, 27700, always_xy=True).transform(-1.5, 53)
        assert (result.rows[0].grid_e, result.rows[0].grid_n) == pytest.approx(expected, abs=1e-4)
        assert "OSGB36 to WGS 84 (6), accuracy 2 m" in result.info
        assert "not installed (uk_os_OSTN15" in result.info
        assert "to the grid's ellipsoid, Airy 1830" in result.info
        assert "transformation" not in factors(points(), GRID_CRS=AZ).info

    def test_the_projects_transformation_is_used(self, project):
        shift = "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=cart +ellps=WGS84 "
        shift += "+step +proj=helmert +x=100 +step +inv +proj=cart +ellps=GRS80 +step +proj=utm +zone=12 +ellps=GRS80"
        choices, context = QgsCoordinateTransformContext(), QgsProcessingContext()
        choices.addCoordinateOperation(*map(QgsCoordinateReferenceSystem, ("EPSG:4326", "EPSG:26912")), shift)
        context.setTransformContext(choices)
        result = factors(points(crs="EPSG:4326"), GRID_CRS="EPSG:26912", context=context)
        expected = pyproj.Transformer.from_pipeline(shift).transform(*PLACE)
        assert (result.rows[0].grid_e, result.rows[0].grid_n) == pytest.approx(expected, abs=1e-4)
        assert "the project's choice" in result.info

    def test_a_prj_with_its_own_shift(self):
        grid = "+proj=tmerc +lon_0=9.3 +x_0=50000 +ellps=bessel +towgs84=590,70,410,0.202,0.045,-2.455,6.7"
        (row,) = factors(vector("Point", "EPSG:4326", [(9.5, 50)], h=[1.0]), GRID_CRS=f"PROJ:{grid}").rows
        expected = pyproj.Transformer.from_crs(4326, grid, always_xy=True).transform(9.5, 50)
        assert (row.grid_e, row.grid_n) == pytest.approx(expected, abs=1e-4)

    def test_a_missing_datum_grid_gets_a_warning(self):
        if pyproj.transformer.TransformerGroup(4267, 4269).best_available:
            pytest.skip("the NAD 27 grids are installed")
        result = factors(points(crs="EPSG:4267"), GRID_CRS=AZ)
        assert "is not installed: us_noaa_" in result.warnings
        assert "NAD27 to WGS 84" in result.info

    @pytest.mark.parametrize(
        ("own", "grid", "place"),
        [(4326, 5666, (9.5, 50)), (4267, 26949, PLACE), (4326, 27572, (2.9, 46)), (4258, 31251, (10.3, 47)),
         (4326, 5513, (15, 50)), (4269, 6405, PLACE), (4326, 3460, (-179.5, -17)), (4269, 32612, (248, 34))],
    )  # fmt: skip
    def test_the_best_transformation_for_the_place_is_used_and_named(self, own, grid, place):
        transformer = pyproj.Transformer.from_crs(own, grid, always_xy=True)
        expected = transformer.transform((place[0] + 180) % 360 - 180, place[1])
        result = factors(vector("Point", f"EPSG:{own}", [place], h=[1.0]), GRID_CRS=f"EPSG:{grid}")
        assert sorted([result.rows[0].grid_e, result.rows[0].grid_n]) == pytest.approx(sorted(expected), abs=1e-4)
        assert "Datum transformation" in result.info
        assert "does not name" not in result.info

    def test_the_coordinate_epoch_is_used(self):
        layer, crs = points(crs="EPSG:9000"), QgsCoordinateReferenceSystem("EPSG:9000")
        assert "have no epoch" in factors(layer, GRID_CRS="EPSG:6404").warnings
        crs.setCoordinateEpoch(2021.5)
        layer.setCrs(crs)
        result = factors(layer, GRID_CRS="EPSG:6404")
        expected = pyproj.Transformer.from_crs(9000, 6404, always_xy=True).transform(*PLACE, 0, 2021.5)[:2]
        assert (result.rows[0].grid_e, result.rows[0].grid_n) == pytest.approx(expected, abs=1e-4)
        assert ("at epoch 2021.5" in result.info, result.warnings) == (True, "")

    def test_an_unknown_datum_gets_a_warning(self):
        assert "no datum transformation" in factors(points(), GRID_CRS="PROJ:+proj=utm +zone=12 +ellps=intl").warnings

    @pytest.mark.parametrize("name", ["colorado_user_ground_attempt", "michigan_hotine", "wiscrs_columbia_lcc1sp"])
    def test_users_prj_files(self, shared, name):
        wkt = (shared / "crs" / f"{name}.prj").read_text()
        place = {"c": (-106.1, 38.8), "m": (-85, 44), "w": (-89.3, 43.5)}[name[0]]
        (row,) = factors(vector("Point", "EPSG:4269", [place], h=[300.0]), GRID_CRS=f"WKT:{wkt}").rows
        assert row.dist_ppm == pytest.approx(oracles.proj_ppm(wkt, *place, 300), abs=0.001)

    def test_a_county_system_on_an_enlarged_ellipsoid(self):
        # Anoka County, Minnesota: compare a line's grid length with its length at 280 m above GRS 80.
        ends = [(-93.3, 45.2), (-93.29, 45.2)]
        first, second = factors(vector("Point", "EPSG:4152", ends, h=[280.0] * 2), GRID_CRS="ESRI:103608").rows
        to_space = pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80")
        ground = np.linalg.norm(np.subtract(*(to_space.transform(*end, 280) for end in ends)))
        grid = np.hypot(first.grid_n - second.grid_n, first.grid_e - second.grid_e)
        assert first.comb_sf == pytest.approx(grid / ground, abs=1e-7)

    def test_far_away_and_impossible_positions(self):
        layer = vector(
            "Point", "EPSG:4269", [PLACE, (-100, 40), (-22, 0), (34.73, -111.98), (207499, 413436)], h=[1.0] * 5
        )
        result = factors(layer, GRID_CRS=AZ)
        assert [row.grid_sf is None for row in result.rows] == [False, False, True, True, True]
        assert result.rows[0].note is None
        assert all("outside the grid CRS's area of use" in row.note for row in result.rows[1:3])
        assert all("not a valid position" in row.note for row in result.rows[3:])
        assert "far outside the area of use" in result.warnings


class TestFeatures:
    def test_every_feature_reaches_the_output(self):
        shapes = ["MULTIPOINT((-111.98 34.73))", None, "MULTIPOINT EMPTY", "MULTIPOINT((-112 34), (-112 35))"]
        layer = vector("MultiPoint", "EPSG:4269", shapes, h=[1.0] * 4, name=list("abcd"))
        result = factors(layer, GRID_CRS=AZ, **ORTHOMETRIC)
        assert [(row.name, row.note) for row in result.rows] == [
            ("a", None),
            ("b", "empty geometry"),
            ("c", "empty geometry"),
            ("d", "geometry is not a single point"),
        ]
        assert [row.ell_h for row in result.rows] == [-24, None, None, None]
        assert [f.geometry().asWkt() for f in result.OUTPUT.getFeatures()] == [
            f.geometry().asWkt() for f in layer.getFeatures()
        ]

    def test_no_features_and_no_points(self):
        assert "There are no points" in factors(points(0), GRID_CRS=AZ).SUMMARY
        assert "not a point layer" in refused(vector("LineString", AZ, ["LINESTRING(0 0, 1 1)"], h=[1.0]))

    def test_only_the_selection(self, project):
        layer = project.addMapLayer(points(3, name=list("abc")))
        layer.selectByExpression("name = 'b'")
        assert [
            row.name for row in factors(QgsProcessingFeatureSourceDefinition(layer.id(), True), GRID_CRS=AZ).rows
        ] == ["b"]

    @pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".csv", ".geojson"])
    def test_taken_names_and_eight_places_in_every_format(self, tmp_path, suffix):
        layer = points(NOTE=["mine"], comb_sf=[2.0], comb_sf_1=[3.0], ell_h=[1000.0])
        result = factors(layer, HEIGHT_FIELD="ell_h", GRID_CRS=AZ, OUTPUT=tmp_path / f"é a{suffix}")
        (row,) = result.rows
        assert (row.NOTE_1, float(row.comb_sf_2), float(row.comb_sf_1)) == ("mine", 2, 3)
        assert (float(row.comb_sf) - 1) * 1e6 == pytest.approx(oracles.proj_ppm(AZ, *PLACE, 1000), abs=0.001)
        assert 'The field name "comb_sf" is already taken' in result.warnings

    def test_summary_over_several_blocks(self):
        random = np.random.default_rng(8)
        longitude, latitude, height = random.uniform((-112.5, 34, 300), (-111.5, 35, 2000), (12000, 3)).T
        result = factors(vector("Point", "EPSG:4269", list(zip(longitude, latitude)), h=height.tolist()), GRID_CRS=AZ)
        expected = 1 + oracles.proj_ppm(AZ, longitude, latitude, height) / 1e6
        assert [row.comb_sf for row in result.rows] == pytest.approx(expected, abs=1e-9)
        assert pytest.approx([expected.mean(), expected.min(), expected.max()], abs=1e-9) == [
            result.MEAN_FACTOR,
            result.MIN_FACTOR,
            result.MAX_FACTOR,
        ]
        assert pytest.approx(np.ptp(expected) * 1e6, abs=0.001) == result.SPREAD
        assert pytest.approx(np.abs(expected / expected.mean() - 1).max() * 1e6, abs=0.001) == result.WORST_ERROR
        assert f"{expected.mean():.8f}" in result.SUMMARY


class TestOutput:
    @pytest.mark.parametrize("name", ["TEMPORARY_OUTPUT", "a.gpkg", "a.shp"])
    def test_it_records_how_it_was_made(self, tmp_path, name):
        output = factors(
            points(), GRID_CRS=AZ, OUTPUT=name if name.isupper() else tmp_path / name, **ORTHOMETRIC
        ).OUTPUT
        layer = output if name.isupper() else QgsVectorLayer(output)
        if name.endswith(".shp"):
            layer.loadDefaultMetadata()
        abstract = layer.metadata().abstract()
        assert all(fact in abstract for fact in ("EPSG:26949", "a constant -25 m", "metre", "Plumbline 0."))

    def test_unwritable(self, tmp_path):
        (tmp_path / "file").touch()
        assert "cannot be written" in refused(points(), OUTPUT=tmp_path / "file" / "out.gpkg")

    @pytest.mark.parametrize("ids", [[1, 1], ["a", "b"]])
    def test_names_that_a_geopackage_has_itself(self, tmp_path, ids):
        rows = factors(points(2, FID=ids, geom=["x", "y"]), GRID_CRS=AZ, OUTPUT=tmp_path / "out.gpkg").rows
        assert [(row.FID_1, row.geom_1) for row in rows] == list(zip(ids, "xy"))
        assert "fid" not in factors(str(tmp_path / "out.gpkg"), GRID_CRS=AZ, OUTPUT=tmp_path / "again.gpkg").warnings

    def test_a_name_that_a_format_would_trim(self, tmp_path):
        layer = points(x=[2.0])
        layer.dataProvider().renameAttributes({1: "grid_sf "})
        layer.updateFields()
        (row,) = factors(layer, GRID_CRS=AZ, OUTPUT=tmp_path / "out.shp").rows
        assert (row.grid_sf_1, round(row.grid_sf, 4)) == (2, 0.9999)

    def test_a_cancel_while_appending_keeps_the_layer(self, tmp_path):
        master, log = saved(points(3), tmp_path / "master.gpkg"), Log()
        mapping, output = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(master)
        mapping.setDestinationWkbType(points().wkbType())
        output.setRemappingDefinition(mapping)
        log.progressChanged.connect(log.cancel)
        assert "cancelled" in refused(points(11000), OUTPUT=output, log=log)
        assert f"{len(table(master)) - 3:,} features had been appended" in log.warnings

    def test_a_layer_name_after_a_bar_is_refused(self, tmp_path):
        assert "ogr:dbname" in refused(points(), OUTPUT=f"{tmp_path}/job.gpkg|layername=a")

    @pytest.mark.parametrize("output", ["{}/in.gpkg", "{}/in", "ogr:dbname='{}/in.gpkg' table=\"in\" (geom)"])
    def test_the_input_is_never_overwritten(self, tmp_path, output):
        path = saved(points(), tmp_path / "in.gpkg")
        assert "is an input" in refused(path, OUTPUT=output.format(tmp_path))
        assert len(table(path)) == 1

    def test_another_layer_in_the_inputs_geopackage(self, tmp_path):
        path = saved(points(6000), tmp_path / "in.gpkg")
        result = factors(f"{path}|layername=in", GRID_CRS=AZ, OUTPUT=f"ogr:dbname='{path}' table=\"factors\" (geom)")
        assert len(result.rows) == len(table(f"{path}|layername=in")) == 6000

    @pytest.mark.parametrize("output", ["{}/out.gpkg", "{}/out.shp", "ogr:dbname='{}/kept.gpkg' table=\"out\" (geom)"])
    def test_a_cancel_leaves_nothing(self, tmp_path, output):
        kept, log = saved(points(), tmp_path / "kept.gpkg"), Log()
        log.progressChanged.connect(log.cancel)
        assert "cancelled" in refused(points(11000), OUTPUT=output.format(tmp_path), log=log)
        assert [path.name for path in tmp_path.iterdir()] == ["kept.gpkg"]
        assert gdal.OpenEx(kept).GetLayerCount() == 1

    def test_a_raster_that_cannot_be_read_says_why(self, tmp_path):
        (tmp_path / "g.bin").write_text("<html>404</html>")
        assert "g.bin cannot be read as a raster" in refused(points(), GEOID=tmp_path / "g.bin")

    @pytest.mark.parametrize("name", ["TEMPORARY_OUTPUT", "out.gpkg"])
    def test_it_loads_labelled(self, project, tmp_path, name):
        context = QgsProcessingContext()
        context.setProject(project)
        output = QgsProcessingOutputLayerDefinition(name if name.isupper() else str(tmp_path / name), project)
        parameters = {"INPUT": points(), "HEIGHT_FIELD": "h", "HEIGHT_TYPE": 1, "GRID_CRS": AZ, "OUTPUT": output}
        run_algorithm("plumbline:combinedfactors", parameters, context)
        (layer,) = add_results(project, context)
        assert (layer.name(), layer.labelsEnabled()) == ("Combined factors", True)


def test_run_does_not_need_defaults_spelled_out():
    layer = vector("PointZ", AZ, [(207499.629, 413436.088, 1026.381)])
    (row,) = table(run("combinedfactors", INPUT=layer, GEOID_HEIGHT=-25.63).OUTPUT)
    assert row.comb_sf == pytest.approx(0.99974337, abs=1e-8)
