import csv
import re

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRasterRange, QgsVectorLayer

from tests import oracles
from tests.support import ELLIPSOID, FEET, METRES, Log, box, distortion, factors, raster, refusal, run, table, vector

TM, LCC, OM = 1, 2, 3
COVERAGE, DENNIS, RMS, WORST = range(4)
# Latitudes and ellipsoid heights that reproduce Dennis 2018, Table 2.3.
TOWNS = {
    "Bend": (44.0578, 1084.2),
    "Redmond": (44.2721, 893.3),
    "Prineville": (44.2999, 857.0),
    "Sisters": (44.2906, 950.1),
    "Culver": (44.5256, 781.0),
    "Madras": (44.6332, 661.9),
}
TABLE_2_3 = {
    (20, 1.00013): ([-28.5, -9.5, -4.2, -18.7, 13.2, 39.9], -1.3, 68.4, 24.6),
    (30, 1.00013): ([-10.4, -2.2, 1.7, -12.3, 7.6, 28.9], 2.2, 41.2, 15.0),
    (35, 1.00012): ([-8.2, -5.4, -2.2, -16.0, -2.0, 16.6], -2.9, 32.6, 10.8),
    (40, 1.00012): ([6.1, 3.5, 6.0, -7.6, 0.6, 16.4], 4.2, 23.9, 7.8),
    (45, 1.00011): ([12.4, 4.5, 6.3, -7.0, -4.8, 8.3], 3.3, 19.5, 7.6),
    (50, 1.00010): ([20.9, 7.6, 8.7, -4.4, -8.1, 2.3], 4.5, 29.0, 10.4),
}


def towns():
    longitudes = [-121.31, -121.17, -120.85, -121.55, -121.21, -121.13]
    places = [(east, north) for east, (north, _) in zip(longitudes, TOWNS.values())]
    layer = vector("Point", "EPSG:4269", places, name=list(TOWNS), h=[height for _, height in TOWNS.values()])
    return {"PLACES": layer, "HEIGHT_FIELD": "h", "HEIGHT_TYPE": ELLIPSOID}


def design(**parameters):
    return run("designprojection", **parameters)


def hilly_site(folder, west, south, size=1.0, cells=40, seed=0, crs="EPSG:4326"):
    """A square of sloping, bumpy ground with a few towns."""
    random = np.random.default_rng(seed)
    row, column = np.indices((cells, cells)) / cells
    heights = (
        600
        + random.uniform(-400, 400) * row
        + random.uniform(-400, 400) * column
        + 90 * np.sin(9 * row) * np.cos(7 * column)
    )
    dem = raster(folder / "dem.tif", heights, (west, size / cells, 0, south + size, 0, -size / cells), crs)
    places = (random.uniform(0.05, 0.95, (12, 2)) * size + [west, south]).tolist()
    return {
        "AREA": vector("Polygon", crs, [box(west, south, west + size, south + size)]),
        "DEM": dem,
        "HEIGHT_TYPE": ELLIPSOID,
        "PLACES": vector("Point", crs, places, people=(random.pareto(1, 12) * 1000).round().tolist()),
        "POPULATION_FIELD": "people",
    }


class TestPublished:
    @pytest.mark.parametrize(("minutes", "scale"), TABLE_2_3)
    def test_table_2_3(self, minutes, scale):
        values, mean, spread, deviation = TABLE_2_3[minutes, scale]
        parallel = 44 + minutes / 60
        crs = f"PROJ:+proj=lcc +lat_1={parallel} +lat_0={parallel} +lon_0=-121 +k_0={scale} +datum=NAD83"
        assert [row.dist_ppm for row in factors(towns()["PLACES"], GRID_CRS=crs).rows] == pytest.approx(values, abs=0.1)
        result = run("evaluateprojection", GRID_CRS=crs, **towns())
        # The table's deviation is that of a sample.
        assert [result.MEAN, result.RANGE, result.STD_DEV * np.sqrt(6 / 5)] == pytest.approx(
            [mean, spread, deviation], abs=0.1
        )
        assert pytest.approx(np.median(values), abs=0.1) == result.MEDIAN

    def test_least_range_of_the_six_towns(self):
        result = design(PROJECTION=LCC, OBJECTIVE=DENNIS, **towns())
        assert pytest.approx(44 + 44 / 60, abs=1e-12) == result.LATITUDE
        assert pytest.approx(18.3, abs=0.05) == result.RANGE

    @pytest.mark.parametrize("objective", range(4))
    def test_prescott(self, objective):
        area = vector("Polygon", "EPSG:4269", [box(-112.5, 34.5, -112.433, 34.567)])
        result = design(
            AREA=area, HEIGHT=5400, HEIGHT_UNIT=FEET, HEIGHT_TYPE=ELLIPSOID, PROJECTION=TM, OBJECTIVE=objective
        )
        assert result.SCALE == 1.000258

    @pytest.mark.parametrize(
        ("kilometres", "ppm"), [(25, 1), (57, 5), (81, 10), (114, 20), (180, 50), (255, 100), (510, 400)]
    )
    def test_table_2_1(self, kilometres, ppm):
        area = vector("Polygon", "EPSG:26913", [box(5e5 - 500 * kilometres, 4427000, 5e5 + 500 * kilometres, 4429000)])
        result = design(AREA=area, HEIGHT=0, HEIGHT_TYPE=ELLIPSOID, PROJECTION=TM, OBJECTIVE=WORST)
        # The table's widths are rounded to a kilometre.
        rounding = ppm / kilometres + 0.002 * ppm
        assert pytest.approx(ppm, abs=rounding) == result.RANGE / 2
        assert float(re.search(r"allows ±([\d.]+)", result.info)[1]) == pytest.approx(
            result.RANGE / 2, rel=0.01, abs=0.05
        )


def real_site(shared, zones, dem="prism_conus_2p5min.tif", geoid="geoid99_conus.vrt"):
    area = QgsVectorLayer(str(shared / "zones" / "stateplane.geojson"))
    assert area.setSubsetString(f"ZONENAME83 LIKE '{zones}'")
    uri = f"{(shared / 'zones' / 'us_places_geonames500.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4269"
    return {
        "AREA": area,
        "DEM": shared / "terrain" / dem,
        "GEOID": shared / "geoid" / geoid,
        "PLACES": QgsVectorLayer(uri, "places", "delimitedtext"),
        "POPULATION_FIELD": "population",
    }


class TestRealZones:
    def test_published_designs(self, shared):
        """With -s, this prints the table in docs/validation.md."""
        with (shared / "zones" / "published_designs.csv").open() as file:
            zones = list(csv.DictReader(file))
        assert len(zones) == 10
        for zone in zones:
            site = {**real_site(shared, zone["zone"]), "TOLERANCE": float(zone["tolerance_ppm"])}
            axis, is_tm = zone["axis_deg"], zone["projection"] == "TM"
            kind = (
                f"tmerc +lon_0={axis}"
                if is_tm
                else f"lcc +lat_1={axis} +lat_0={axis} +lon_0={site['AREA'].extent().center().x()}"
            )
            his = run("evaluateprojection", GRID_CRS=f"PROJ:+proj={kind} +k_0={zone['scale']} +datum=NAD83", **site)
            recomputed = [float(zone[key]) for key in ("population_pct", "places_pct", "area_pct", "coverage")]
            assert pytest.approx(recomputed, abs=0.5) == [
                his.POPULATION_WITHIN,
                his.PLACES_WITHIN,
                his.AREA_WITHIN,
                his.COVERAGE,
            ]
            ours = design(PROJECTION=TM if is_tm else LCC, **site)
            assert float(zone["best_coverage"]) - 0.2 <= ours.COVERAGE, zone["zone"]
            found = ours.LONGITUDE if is_tm else ours.LATITUDE
            cells = [zone["zone"], zone["tolerance_ppm"], zone["projection"], f"{float(axis):.3f}°, {zone['scale']}"]
            cells += [f"{his.COVERAGE:.1f}", f"{his.RANGE:.0f}", f"{found:.3f}°, {ours.SCALE:.6f}"]
            print("|", " | ".join([*cells, f"{ours.COVERAGE:.1f}", f"{ours.RANGE:.0f}", zone["best_coverage"]]), "|")

    @pytest.mark.parametrize("objective", [COVERAGE, DENNIS])
    def test_hawaii(self, shared, objective):
        site = {**real_site(shared, "HI%", "hawaii_noaa_2min.tif", "g2012bh0.bin"), "TOLERANCE": 100}
        site["DEM"] = QgsRasterLayer(str(site["DEM"]))
        site["DEM"].dataProvider().setUserNoDataValue(1, [QgsRasterRange(-1e4, 0)])
        centre = "+lat_0=20.916666666667 +lonc=-157.5 +alpha=-56 +gamma=-56 +k=1"
        his, ours = (
            run("evaluateprojection", GRID_CRS=f"PROJ:+proj=omerc {centre} +datum=WGS84", **site),
            design(OBJECTIVE=objective, **site),
        )
        print(f"\nAzimuth {ours.AZIMUTH}", *(f"coverage {r.COVERAGE:.1f}, range {r.RANGE:.0f};" for r in (ours, his)))
        assert ours.METHOD == "OM"
        # His procedure gives his azimuth. Coverage is another objective, and changes little over ten degrees.
        assert ours.AZIMUTH == -56 if objective == DENNIS else abs(ours.AZIMUTH + 56) < 10
        assert ours.COVERAGE >= his.COVERAGE if objective == COVERAGE else ours.RANGE <= his.RANGE

    def test_dennis_procedure_in_arizona(self, shared):
        result = design(PROJECTION=TM, OBJECTIVE=DENNIS, TOLERANCE=100, SCALE_DECIMALS=1, **real_site(shared, "AZ_C"))
        # He had finer terrain, and found 112°03′W and 1.00007.
        assert pytest.approx(-112.05, abs=0.1) == result.LONGITUDE
        assert pytest.approx(1.00007, abs=2.1e-5) == result.SCALE

    def test_montana(self, shared):
        result = design(PROPOSE_TOLERANCE=True, **real_site(shared, "MT"))
        assert (result.METHOD, result.TOLERANCE_USED) == ("LCC", 400)
        assert result.COVERAGE > 99

    def test_the_best_existing_crs_for_bend(self, shared, request):
        registry = QgsApplication.coordinateReferenceSystemRegistry()
        mine = registry.addUserCrs(
            QgsCoordinateReferenceSystem("PROJ:+proj=tmerc +lon_0=-121.3 +k=1.00005 +datum=NAD83"), "Mine"
        )
        request.addfinalizer(lambda: registry.removeUserCrs(mine))
        area = vector("Polygon", "EPSG:4269", [box(-121.45, 44.0, -121.05, 44.65)])
        result = run(
            "rankcrs", AREA=area, DEM=shared / "terrain" / "N44W122.hgt", GEOID=shared / "geoid" / "geoid99_conus.vrt"
        )
        rows = table(result.OUTPUT)
        ranks = {code: row.rank for row in rows for code in [row.crs, *(row.same_as or "").split()]}
        assert ranks["EPSG:6794"] == ranks["EPSG:6795"] == ranks["EPSG:6792"] == ranks[result.BEST_CRS] == 1
        assert ranks["EPSG:26910"] == ranks["EPSG:32610"] > 1
        assert {"EPSG:32126", "EPSG:32127", f"USER:{mine}"} & set(ranks) >= {"EPSG:32126", f"USER:{mine}"}
        assert not {"EPSG:3857", "EPSG:5070"} & set(ranks)
        assert len(ranks) == sum(1 + len((row.same_as or "").split()) for row in rows)


class TestSearch:
    @pytest.mark.parametrize("objective", [COVERAGE, RMS, WORST])
    @pytest.mark.parametrize("kind", [TM, LCC])
    def test_it_finds_what_trying_everything_finds(self, tmp_path, kind, objective):
        site = hilly_site(tmp_path, 10, 50, cells=12, seed=kind + objective)
        result = design(PROJECTION=kind, OBJECTIVE=objective, ANGLE_STEP=2, TOLERANCE=12, **site)
        ground = distortion(DEM=site["DEM"], HEIGHT_TYPE=ELLIPSOID, GRID_CRS="EPSG:32632")
        heights = gdal.Open(site["DEM"]).ReadAsArray().astype(float).ravel()
        towns = factors(site["PLACES"], HEIGHT_FIELD=None, DEM=site["DEM"], GRID_CRS="EPSG:32632")
        at = np.array([tuple(feature.geometry().asPoint()) for feature in site["PLACES"].getFeatures()]).T
        area = (oracles.gaussian_radius(ground.y) ** 2 * np.cos(np.radians(ground.y))).ravel()
        people, scales, merits = [row.people for row in towns.rows], 1 + np.arange(-150, 250)[:, np.newaxis] / 1e6, []
        for axis in np.arange(-12, 25) / 12:
            crs = (
                f"+proj=tmerc +lon_0={10 + axis}" if kind == TM else f"+proj=lcc +lat_1={50 + axis} +lat_0={50 + axis}"
            )
            cells, places = (
                (scales * (1 + oracles.proj_ppm(f"{crs} +ellps=WGS84", *points) / 1e6) - 1) * 1e6
                for points in (
                    (ground.x.ravel(), ground.y.ravel(), heights),
                    (*at, np.array([r.ell_h for r in towns.rows])),
                )
            )
            shares = 100 * np.array(
                [
                    np.average(np.abs(p) <= 12, axis=1, weights=w)
                    for p, w in ((places, people), (places, None), (cells, area))
                ]
            )
            coverage = shares.mean(axis=0) + 1000 * (shares.T >= [90, 75, 50]).all(axis=1)
            rms = np.sqrt(np.average(cells**2, axis=1, weights=area))
            merits.append({COVERAGE: coverage, RMS: -rms, WORST: -np.abs(cells).max(axis=1)}[objective].max())
        found = {COVERAGE: result.COVERAGE, RMS: -result.RMS, WORST: -max(-result.MIN, result.MAX)}[objective]
        assert found == pytest.approx(max(merits) % 1000 if objective == COVERAGE else max(merits), abs=0.002)

    @pytest.mark.parametrize(
        ("west", "south", "size"),
        [(147, -38, 1), (-79, -0.6, 1), (179.5, -17, 1), (-180.4, 51, 1), (-149, 69.5, 1), (-112.4, 34.5, 0.02)],
    )
    @pytest.mark.parametrize("kind", [TM, LCC, OM])
    def test_anywhere_on_earth(self, tmp_path, west, south, size, kind):
        site = hilly_site(tmp_path, west, south, size)
        result = design(PROJECTION=kind, REPORT=tmp_path / "report.html", **site)
        mapped = distortion(DEM=site["DEM"], HEIGHT_TYPE=ELLIPSOID, GRID_CRS=result.WKT)
        assert pytest.approx([mapped.MEAN, mapped.MIN, mapped.AREA_WITHIN], abs=1e-6) == [
            result.MEAN,
            result.MIN,
            result.AREA_WITHIN,
        ]
        assert result.COVERAGE > 60
        assert pytest.approx(round(result.PLACES_WITHIN * 0.12)) == result.PLACES_WITHIN * 0.12
        for value in (result.LATITUDE * 60, result.LONGITUDE * 60, result.SCALE * 1e6, result.AZIMUTH):
            assert value == pytest.approx(round(value), abs=1e-6)
        own = np.array(pyproj.Proj(result.WKT)(mapped.x, mapped.y))
        assert own.min() > 0
        zone = int((west + size / 2 + 180) % 360 // 6) + 1
        assert (
            np.abs(
                own - pyproj.Proj(proj="utm", zone=zone, south=south < -0.5, ellps="WGS84")(mapped.x, mapped.y)
            ).min()
            > 10_000
        )
        assert "outside the area" not in result.warnings
        assert "nan" not in re.sub(r"base64,[^\"]*", "", (tmp_path / "report.html").read_text())

    def test_a_corridor_takes_the_oblique_and_a_square_does_not(self):
        line = vector("LineString", "EPSG:4269", ["LINESTRING(-106 38, -103 40.4)"])
        level = {"HEIGHT": 1500, "HEIGHT_TYPE": ELLIPSOID, "TOLERANCE": 5}
        corridor = design(AREA=line, CORRIDOR_WIDTH=20_000, COMPARISON="TEMPORARY_OUTPUT", **level)
        azimuth, _, length = pyproj.Geod(ellps="GRS80").inv(-106, 38, -103, 40.4)
        assert ("OM", pytest.approx(100)) == (corridor.METHOD, corridor.AREA_WITHIN)
        assert pytest.approx(azimuth + 1, abs=1.5) == corridor.AZIMUTH
        assert float(re.search(r"Area: ([\d,.]+)", corridor.info)[1].replace(",", "")) == pytest.approx(
            length / 50 + np.pi * 100, rel=0.005
        )
        names = [row.name for row in table(corridor.COMPARISON)]
        assert [name.split()[0] for name in names[:3]] == ["TM", "LCC", "OM"]
        assert {
            "State Plane Colorado Central",
            "State Plane Colorado Central, scaled to ground",
            "UTM zone 13N",
        } <= set(names)
        assert design(AREA=vector("Polygon", "EPSG:4269", [box(-105, 39, -104.5, 39.4)]), **level).METHOD != "OM"

    def test_coarser_steps_units_and_datum(self, tmp_path):
        site = hilly_site(tmp_path, -105, 39)
        result = design(
            ANGLE_STEP=3, SCALE_DECIMALS=1, UNIT=1, ORIGIN_381=True, BASE_CRS="EPSG:6428", NAME='My "zone" <1>', **site
        )
        crs = pyproj.CRS(result.WKT)
        assert (crs.name, crs.geodetic_crs.name, crs.axis_info[0].unit_conversion_factor) == (
            'My "zone" <1>',
            "NAD83(2011)",
            0.3048,
        )
        origin = [parameter.value * 0.3048 / 381 for parameter in crs.coordinate_operation.params[-2:]]
        for value in (result.LATITUDE * 4, result.LONGITUDE * 4, result.SCALE * 1e5, *origin):
            assert value == pytest.approx(round(value), abs=1e-7)
        for code in (6427, 6428, 6429, 6430):
            assert np.abs(np.subtract(pyproj.Proj(crs)(-104.5, 39.5), pyproj.Proj(code)(-104.5, 39.5))).min() > 30_000
        assert "not the US survey foot" in refusal("designprojection", UNIT=2, ORIGIN_381=True, **site)

    def test_statistics_come_from_every_cell_of_a_large_dem(self, tmp_path):
        site = hilly_site(tmp_path, 10, 50, cells=1100)
        dataset = gdal.Open(site["DEM"], gdal.GA_Update)
        dataset.WriteArray(np.array([[2500.0]]), 300, 900)
        dataset = None
        result = design(OBJECTIVE=WORST, **site)
        mapped = distortion(DEM=site["DEM"], HEIGHT_TYPE=ELLIPSOID, GRID_CRS=result.WKT)
        assert pytest.approx([mapped.MEAN, mapped.MIN, mapped.MAX], abs=1e-6) == [result.MEAN, result.MIN, result.MAX]
        assert pytest.approx(np.median(mapped.ppm), abs=0.5) == result.MEDIAN
        assert pytest.approx(-result.MIN, abs=1.5) == result.MAX

    @pytest.mark.parametrize(
        ("size", "relief", "cause"), [(4, 0, "is width."), (0.1, 900, "is relief."), (4, 900, "is both width and")]
    )
    def test_it_says_what_stands_in_the_way(self, tmp_path, size, relief, cause):
        dem = raster(
            tmp_path / "dem.tif",
            np.indices((20, 20)).sum(axis=0) % 2 * relief,
            (10, size / 20, 0, 50 + size, 0, -size / 20),
        )
        result = design(
            AREA=vector("Polygon", "EPSG:4269", [box(10, 50, 10 + size, 50 + size)]), DEM=dem, HEIGHT_TYPE=ELLIPSOID
        )
        assert "No projection can keep the whole area within ±20 ppm" in result.warnings
        assert f"The cause {cause}" in result.warnings


class TestEvaluation:
    @pytest.mark.parametrize(("left", "right", "balance"), [(-100, 100, 100), (0, 100, 0), (-60, 80, 50)])
    def test_balance(self, left, right, balance):
        # Distortion is positive beyond 50 km from the axis.
        crs = f"PROJ:+proj=tmerc +lon_0=-100.3 +k={1 - (50 / 6375) ** 2 / 2} +datum=NAD83"
        area = vector("Polygon", crs, [box(left * 1000, 4.4e6, right * 1000, 4.41e6)])
        result = run("evaluateprojection", AREA=area, GRID_CRS=crs, HEIGHT=0, HEIGHT_TYPE=ELLIPSOID)
        assert pytest.approx(balance, abs=1) == result.BALANCE
        assert pytest.approx((right / 6375) ** 2 / 2 * 1e6, abs=0.2) == result.SCALE_RANGE
        assert (result.PLACES_WITHIN, result.POPULATION_MEAN) == (None, None)

    @pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:3857", "EPSG:31466", "EPSG:27571"])
    def test_any_crs_agrees_with_the_map_and_the_points(self, tmp_path, crs):
        site = hilly_site(tmp_path, 5, 51)
        result = run("evaluateprojection", GRID_CRS=crs, TOLERANCE=150, **site)
        mapped = distortion(DEM=site["DEM"], HEIGHT_TYPE=ELLIPSOID, GRID_CRS=crs, TOLERANCE=150)
        assert pytest.approx([mapped.MEAN, mapped.AREA_WITHIN], abs=0.02) == [result.MEAN, result.AREA_WITHIN]
        rows = factors(site["PLACES"], HEIGHT_FIELD=None, DEM=site["DEM"], GRID_CRS=crs).rows
        ppm = [(row.comb_max - 1) * 1e6 if row.dist_ppm is None else row.dist_ppm for row in rows]
        assert pytest.approx(np.average(ppm, weights=[row.people for row in rows]), abs=0.02) == result.POPULATION_MEAN


class TestBadInput:
    @pytest.fixture
    def site(self, tmp_path):
        return hilly_site(tmp_path, 10, 50)

    def test_areas(self, site):
        def area(*shapes, kind="Polygon", crs="EPSG:4326"):
            return {**site, "AREA": vector(kind, crs, shapes)}

        assert "is empty" in refusal("designprojection", **area())
        assert "is empty" in refusal("designprojection", **area(None, "POLYGON((10 50, 11 51, 10 50, 10 50))"))
        assert "has no CRS" in refusal("designprojection", **area(box(10, 50, 11, 51), crs=None))
        assert "no place on Earth" in refusal("designprojection", **area(box(5e5, 5e6, 6e5, 6e6)))
        assert "outside the DEM" in refusal("designprojection", **area(box(20, 50, 21, 51)))
        assert "corridor's width" in refusal("designprojection", **area("LINESTRING(10 50, 11 51)", kind="LineString"))
        assert "repaired" in design(**area("POLYGON((10 50, 11 51, 11 50, 10 51, 10 50))")).warnings
        assert "heights for about 50.0 % of the area" in design(**area(box(10, 50, 12, 51))).warnings
        assert "coarse for so small an area" in design(**area(box(10.5, 50.5, 10.51, 50.51))).warnings
        assert "There is no area" in refusal("designprojection", DEM=site["DEM"])
        assert "There are no heights" in refusal("designprojection", AREA=site["AREA"])
        assert "too large" in refusal(
            "designprojection", AREA=area(box(-100, 0, 0, 70))["AREA"], HEIGHT=0, HEIGHT_TYPE=ELLIPSOID
        )

    def test_places(self, site):
        at = [(10.5, 50.5), (10.2, 50.2), (10.3, 50.8), (10.9, 50.1), (12, 50.5), None]
        places = vector("Point", "EPSG:4326", at, people=["1,200.0", None, "-5", "many", "7", "7"])
        result = design(**{**site, "PLACES": places})
        assert "outside the area, or have no position, are left out: 2 of 6" in result.warnings
        assert "missing or negative population count as places with no people: 3" in result.warnings
        assert 'Places: 4 from "survey", with 1,200 people' in result.info
        assert 'no field "souls"' in refusal("designprojection", **{**site, "POPULATION_FIELD": "souls"})

    @pytest.mark.parametrize("percent", [0.1, 30, 86])
    def test_a_cancel_writes_nothing(self, site, tmp_path, percent):
        log = Log()
        log.progressChanged.connect(lambda done: done >= percent and log.cancel())
        assert "cancelled" in refusal(
            "designprojection", log=log, REPORT=tmp_path / "r.html", PRJ_FILE=tmp_path / "p.prj", **site
        )
        assert [path.name for path in tmp_path.iterdir()] == ["dem.tif"]

    def test_one_point(self):
        point = vector("PointZ", "EPSG:4269", [(-105, 39, 1500)])
        assert abs(design(AREA=point, HEIGHT_TYPE=ELLIPSOID, HEIGHT_UNIT=METRES, REPORT="TEMPORARY_OUTPUT").MEAN) < 0.5


def test_both_zones_are_ranked_for_a_site_on_their_edge():
    area = vector("Polygon", "EPSG:4326", [box(35.8, -1.2, 36.1, -0.9)])
    names = " ".join(row.name for row in table(run("rankcrs", AREA=area, HEIGHT=1800, HEIGHT_TYPE=1).OUTPUT))
    assert all(f"UTM zone {zone}" in names for zone in (36, 37))


def test_a_local_datums_shift_is_warned_of():
    assert "hundreds of metres" in run("exportprojection", GRID_CRS="EPSG:27700").warnings


def test_the_parts_of_a_multi_polygon_may_adjoin_or_overlap():
    parts = [box(x, y, x + 1e4, y + 1e4)[7:] for x in (5e5, 51e4, 52e4) for y in (44e5, 441e4, 4415e3)]
    area = vector("MultiPolygon", "EPSG:26914", [f"MULTIPOLYGON({', '.join(parts)})"])
    result = run("designeach", AREA=area, HEIGHT=0, HEIGHT_TYPE=1, HEIGHT_UNIT=1, PROJECTION=1)
    assert table(result.OUTPUT)[0].area_km2 == pytest.approx(30 * 25 / 0.9996**2, abs=0.05)
