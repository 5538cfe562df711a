"""Systems of zones, checked with GDAL, SciPy and PROJ's own factors, and nothing of Plumbline's."""

import csv
import io
import json
import sys
import zipfile

import numpy as np
import pyproj
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsGeometry, QgsVectorLayer
from scipy.ndimage import map_coordinates

from tests.support import ELLIPSOID, METRES, box, raster, refusal, run, table, vector

TM_OR_LAMBERT = 4
EGM96 = "/usr/share/proj/egm96_15.gtx"
IOWA, KANSAS, INDIANA = "19", "20", "18"
LEVEL = {"HEIGHT": 100, "HEIGHT_TYPE": ELLIPSOID, "HEIGHT_UNIT": METRES}
IN_METRES = {"HEIGHT_TYPE": ELLIPSOID, "HEIGHT_UNIT": METRES}


def ppm_of(crs, longitude, latitude, height):
    scale = pyproj.Proj(crs).get_factors(longitude, latitude).meridional_scale
    radius = 6356752.314 / (1 - 0.00669438 * np.sin(np.radians(latitude)) ** 2)
    return (scale * radius / (radius + height) - 1) * 1e6


def geoid_at(path, longitude, latitude):
    grid = gdal.Open(str(path))
    left, width, _, top, _, height = grid.GetGeoTransform()
    column = (longitude - left) % 360 / width - 0.5
    return map_coordinates(grid.ReadAsArray(), [(latitude - top) / height - 0.5, column], order=1)


def cells_in(dem, wkt):
    """The longitude, latitude and value of each cell of a geographic DEM whose centre is in a polygon."""
    source = gdal.Open(str(dem))
    shapes = ogr.GetDriverByName("Memory").CreateDataSource("")
    layer = shapes.CreateLayer("zone", source.GetSpatialRef())
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
    layer.CreateFeature(feature)
    mask = gdal.GetDriverByName("MEM").Create("", source.RasterXSize, source.RasterYSize)
    mask.SetProjection(source.GetProjection())
    mask.SetGeoTransform(source.GetGeoTransform())
    gdal.RasterizeLayer(mask, [1], layer, burn_values=[1])
    values = source.ReadAsArray().astype(float)
    row, column = np.nonzero((mask.ReadAsArray() == 1) & (values > -500))
    left, width, _, top, _, height = source.GetGeoTransform()
    return left + (column + 0.5) * width, top + (row + 0.5) * height, values[row, column]


def on_prism(shared, crs, wkt):
    """Distortion and weight of each cell."""
    longitude, latitude, height = cells_in(shared / "terrain" / "prism_conus_2p5min.tif", wkt)
    height = height + geoid_at(shared / "geoid" / "geoid99_conus.vrt", longitude, latitude)
    return ppm_of(crs, longitude, latitude, height), np.cos(np.radians(latitude))


def counties(shared, state):
    layer = QgsVectorLayer(str(shared / "zones" / "geojson-counties-fips.json"))
    layer.setSubsetString(f"STATE = '{state}'")
    return layer


def design_state(shared, state, **parameters):
    heights = {"DEM": shared / "terrain" / "prism_conus_2p5min.tif", "GEOID": shared / "geoid" / "geoid99_conus.vrt"}
    return run("designzones", AREA=counties(shared, state), BASE_CRS="EPSG:6318", **heights, **parameters)


def zones_of(result):
    zones = table(result.OUTPUT)
    for zone, feature in zip(zones, result.OUTPUT.getFeatures()):
        zone.shape = feature.geometry()
    assert len(zones) == result.COUNT
    return zones


def squares(corners, size=0.4, crs="EPSG:6318"):
    shapes = [box(west, south, west + size, south + size) for west, south in corners]
    return vector("Polygon", crs, shapes, name=[f"P{number}" for number in range(len(shapes))])


@pytest.mark.parametrize(
    ("state", "tolerance", "trial", "least"),
    [(IOWA, 25, 8, 7), (KANSAS, 25, 12, 12), (IOWA, 20, 10, 10), (KANSAS, 20, 14, 14), (INDIANA, 20, 6, 6)],
)
def test_states_with_every_cell_within(shared, state, tolerance, trial, least):
    """`least` is the optimum of a set cover that was solved apart from Plumbline."""
    result = design_state(shared, state, TOLERANCE=tolerance, SHARE=100, PROJECTION=TM_OR_LAMBERT)
    zones = zones_of(result)
    assert least == result.LOWER_BOUND <= result.COUNT <= trial
    for zone in zones:
        ppm, _ = on_prism(shared, zone.wkt, zone.shape.asWkt())
        assert np.abs(ppm).max() <= tolerance + 0.01
        assert (zone.min_ppm, zone.max_ppm) == pytest.approx((ppm.min(), ppm.max()), abs=0.02)
        assert len(zone.shape.asGeometryCollection()) == 1
        assert zone.method in ("TM", "LCC")
        assert zone.note is None
        whole = np.array([zone.latitude * 60, zone.longitude * 60, zone.scale * 1e6])
        assert whole == pytest.approx(whole.round(), abs=1e-6)
    listed = sorted(name for zone in zones for name in zone.contents.split(", "))
    assert listed == sorted(county["NAME"] for county in counties(shared, state).getFeatures())


def test_oblique_zones_take_iowa_below_what_two_types_allow(shared, tmp_path):
    files = {"REPORT": tmp_path / "iowa.html", "ZONE_FILES": tmp_path / "iowa.zip"}
    result = design_state(shared, IOWA, TOLERANCE=25, SHARE=100, NAME="Iowa <b>", UNIT=2, **files)
    zones = zones_of(result)
    assert result.LOWER_BOUND <= result.COUNT <= 7
    boxes = []
    archive = zipfile.ZipFile(files["ZONE_FILES"])
    for zone in zones:
        assert np.abs(on_prism(shared, zone.wkt, zone.shape.asWkt())[0]).max() <= 25.01
        longitude, latitude = np.array([(point.x(), point.y()) for point in zone.shape.vertices()]).T
        grid = np.array(pyproj.Proj(zone.wkt)(longitude, latitude))
        assert grid.min() > 0
        boxes.append((grid[0].min(), grid[0].max()))
        for suffix in (".wkt", ".prj", ".proj"):
            exported = pyproj.Proj(archive.read(f"Iowa_b_zone_{zone.zone}{suffix}").decode())
            assert np.array(exported(longitude, latitude)) == pytest.approx(grid, abs=1e-3)
    assert all(before[1] + 30_000 < after[0] for before, after in zip(boxes, boxes[1:]))
    assert len(archive.namelist()) == 6 * len(zones) + 1
    listed = list(csv.DictReader(io.StringIO(archive.read("zones.csv").decode("utf-8-sig"))))
    assert [float(row["false_e"]) for row in listed] == [zone.false_e for zone in zones]
    report = files["REPORT"].read_text(encoding="utf-8")
    assert report.partition("Check points")[2].partition("</table>")[0].count("<tr>") == 3 * len(zones) + 1
    assert "Iowa &lt;b&gt; zone 1" in report
    assert "Iowa <b>" not in report
    assert "Lower bound" in report


@pytest.mark.parametrize(("state", "system", "count"), [(IOWA, "IaRCS", 14), (KANSAS, "KRCS", 20)])
def test_the_official_number_of_zones_beats_the_official_system(shared, state, system, count):
    def totals(parts):
        ppm, weight = (np.concatenate(each) for each in zip(*parts))
        return np.sqrt(np.average(ppm**2, weights=weight)), 100 * np.average(np.abs(ppm) <= 20, weights=weight)

    with (shared / "zones" / "published_zone_systems.csv").open() as file:
        codes = {row["fips"]: row["epsg"] for row in csv.DictReader(file) if row["fips"].startswith(state)}
    shapes = {}
    for county in counties(shared, state).getFeatures():
        shapes.setdefault(codes[state + county["COUNTY"]], []).append(county.geometry())
    assert len(shapes) == count, system
    official = totals(
        on_prism(shared, f"EPSG:{code}", QgsGeometry.unaryUnion(each).asWkt()) for code, each in shapes.items()
    )
    result = design_state(shared, state, ZONES=count, PROJECTION=TM_OR_LAMBERT)
    ours = totals(on_prism(shared, zone.wkt, zone.shape.asWkt()) for zone in zones_of(result))
    print(system, "RMS and percent within:", official, "ours:", ours)
    assert result.COUNT == count
    assert ours[0] < official[0]
    assert ours[1] > official[1]
    assert (result.RMS, result.AREA_WITHIN) == pytest.approx(ours, abs=0.02)


def test_a_share_and_polygons_that_cannot_meet_it(shared):
    """Nebraska's plains, with Wyoming's mountains beside them."""
    layer = QgsVectorLayer(str(shared / "zones" / "geojson-counties-fips.json"))
    layer.setSubsetString(
        "(STATE = '31' AND COUNTY < '100' AND NAME <> 'Cherry') OR (STATE = '56' AND NAME IN ('Albany', 'Carbon'))"
    )
    heights = {"DEM": shared / "terrain" / "prism_conus_2p5min.tif", "GEOID": shared / "geoid" / "geoid99_conus.vrt"}
    result = run("designzones", AREA=layer, PROJECTION=TM_OR_LAMBERT, MAX_GAP=200_000, **heights)
    short = []
    for zone in zones_of(result):
        ppm, weight = on_prism(shared, zone.wkt, zone.shape.asWkt())
        percent = 100 * np.average(np.abs(ppm) <= 20, weights=weight)
        assert zone.area_pct == pytest.approx(percent, abs=0.3)
        assert (zone.note is None) == (zone.area_pct >= 95)
        short += [zone] if zone.note else []
    assert sorted(zone.contents for zone in short) == ["Albany", "Carbon"]
    assert result.SHORT == 2
    assert "Albany" in result.warnings
    for zone in short:
        alone = run(
            "designprojection",
            AREA=vector("Polygon", "EPSG:4326", [zone.shape.asWkt()]),
            PROJECTION=TM_OR_LAMBERT,
            **heights,
        )
        assert "even alone" in zone.note
        assert zone.area_pct >= alone.AREA_WITHIN - 0.001


@pytest.mark.parametrize(
    ("tolerance", "types", "overlap", "trial"),
    [(20, TM_OR_LAMBERT, 2000, 2), (10, TM_OR_LAMBERT, 2000, 3), (5, TM_OR_LAMBERT, 0, 4), (5, 0, 2000, 3)],
)
def test_the_railway(shared, tolerance, types, overlap, trial):
    path = shared / "zones" / "railway_centreline.geojson"
    result = run(
        "designzones", AREA=path, GEOID=EGM96, TOLERANCE=tolerance, SHARE=100, OVERLAP=overlap, PROJECTION=types
    )
    zones = zones_of(result)
    longitude, latitude, elevation = np.array(json.loads(path.read_text())["features"][0]["geometry"]["coordinates"]).T
    height = elevation + geoid_at(EGM96, longitude, latitude)
    station = np.append(0, np.cumsum(pyproj.Geod(ellps="WGS84").line_lengths(longitude, latitude)))
    assert result.LOWER_BOUND <= result.COUNT <= trial
    assert (zones[0].from_sta, zones[-1].to_sta) == pytest.approx((0, station[-1]), abs=0.01)
    assert [before.to_sta - after.from_sta for before, after in zip(zones, zones[1:])] == [overlap] * (len(zones) - 1)
    for zone in zones:
        held = (station >= zone.from_sta) & (station <= zone.to_sta + 0.01)
        assert np.abs(ppm_of(zone.wkt, longitude[held], latitude[held], height[held])).max() <= tolerance + 0.05
        inside = [zone.shape.contains(QgsGeometry.fromWkt(f"POINT({x} {y})")) for x, y in zip(longitude, latitude)]
        assert inside == held.tolist()


def test_lines_are_joined_into_one_alignment_and_stationed_in_feet():
    lines = ["LINESTRING Z (-100 40 0, -99 40 400)", "LINESTRING Z (-98 40 800, -99 40 400)"]
    area = vector("LineStringZ", "EPSG:6318", lines)
    result = run(
        "designzones", AREA=area, SHARE=100, TOLERANCE=10, PROJECTION=2, UNIT=1, START_STATION=1000, **IN_METRES
    )
    zones = zones_of(result)
    # 800 m of rise is 125.5 ppm, and a Lambert along a parallel can take none of it out.
    assert result.COUNT == result.LOWER_BOUND == 7
    assert zones[0].contents.startswith("10+00 to ")
    parallel = np.radians(2) * 6378137 * np.cos(np.radians(40)) / np.sqrt(1 - 0.00669438 * np.sin(np.radians(40)) ** 2)
    assert zones[-1].to_sta == pytest.approx(1000 + parallel / 0.3048, abs=0.1)
    assert [zone.to_sta for zone in zones[:-1]] == [zone.from_sta for zone in zones[1:]]


def test_a_corridor_on_terrain_with_a_branch(tmp_path):
    dem = raster(
        tmp_path / "dem.tif",
        np.tile(np.linspace(0, 900, 600), (300, 1)),
        (-100.5, 0.005, 0, 41, 0, -0.005),
        "EPSG:6318",
    )
    lines = vector("LineString", "EPSG:6318", ["LINESTRING (-100 40, -98 40)", "LINESTRING (-99 40, -99 40.5)"])
    result = run("designzones", AREA=lines, CORRIDOR_WIDTH=3000, DEM=dem, SHARE=100, PROJECTION=2, **IN_METRES)
    zones = zones_of(result)
    assert result.COUNT == 3
    assert "line 2" in zones[1].contents
    for zone in zones:
        assert np.abs(ppm_of(zone.wkt, *cells_in(dem, zone.shape.asWkt()))).max() <= 20
    assert "width" in refusal("designzones", AREA=lines, DEM=dem, **IN_METRES)


def test_fine_terrain_is_checked_on_every_cell(tmp_path):
    """There are more cells than are sampled, and each peak is one cell."""
    random = np.random.default_rng(3)
    heights = np.tile(np.linspace(0, 500, 900), (600, 1)) + random.normal(0, 8, (600, 900))
    heights[random.integers(600, size=12), random.integers(900, size=12)] += 70
    dem = raster(tmp_path / "dem.tif", heights, (-100, 0.002, 0, 41.2, 0, -0.002), "EPSG:6318")
    area = squares([(-100 + 0.3 * column, 40 + 0.3 * row) for column in range(6) for row in range(4)], 0.3)
    for share in (100, 95):
        result = run("designzones", AREA=area, DEM=dem, SHARE=share, PROJECTION=TM_OR_LAMBERT, **IN_METRES)
        assert result.SHORT == 0
        for zone in zones_of(result):
            assert 100 * np.mean(np.abs(ppm_of(zone.wkt, *cells_in(dem, zone.shape.asWkt()))) <= 20) >= share - 0.05


def test_islands_exclaves_and_polygons_smaller_than_a_cell(tmp_path):
    dem = raster(tmp_path / "dem.tif", np.full((100, 100), 100.0), (-102, 0.05, 0, 44, 0, -0.05), "EPSG:6318")
    exclave = "MULTIPOLYGON(((-99.6 40, -99.2 40, -99.2 40.4, -99.6 40.4, -99.6 40)), ((-99.6 41, -99.5 41, -99.5 41.1, -99.6 41)))"
    shapes = [
        box(-100, 40, -99.6, 40.4),
        exclave,
        box(-99.901, 39.901, -99.9, 39.902),
        box(-100, 43, -99.6, 43.4),
        None,
        box(-90, 40, -89, 41),
    ]
    area = vector(
        "MultiPolygon", "EPSG:6318", shapes, name=["Main", "Two parts", "Rock", "Far", "Nothing", "Off the DEM"]
    )
    result = run("designzones", AREA=area, DEM=dem, SHARE=100, **IN_METRES)
    assert [zone.contents for zone in zones_of(result)] == ["Far", "Main, Rock, Two parts"]
    assert "no ground are in no zone: 1 (Nothing)" in result.warnings
    assert "no heights are in no zone: 1 (Off the DEM)" in result.warnings
    assert run("designzones", AREA=area, DEM=dem, MAX_GAP=300_000, **IN_METRES).COUNT == 1
    assert "2 pieces" in refusal("designzones", AREA=area, DEM=dem, ZONES=1, **IN_METRES)


def test_the_step_and_turn_across_the_antimeridian(tmp_path):
    area = squares([(179.2, -17), (-180, -17)], 0.8, "EPSG:4326")
    result = run("designzones", AREA=area, ZONES=2, PROJECTION=1, REPORT=tmp_path / "r.html", **LEVEL)
    west, east = (pyproj.Proj(zone.wkt).get_factors([180, 180], [-17, -16.2]) for zone in zones_of(result))
    turn = np.array(west.meridian_convergence) - np.array(east.meridian_convergence)
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    least, greatest = (f"+0°{round(each * 3600) // 60:02}′{round(each * 3600) % 60:02}″" for each in sorted(-turn))
    assert turn.max() < 0
    assert f"{greatest} to {least}".replace("+", "-") in report
    assert "<td>88.5</td>" in report


def test_compact_zones_among_equals():
    """Any two halves would do. The shortest border is across the narrow way."""
    area = squares([(-100 + 0.2 * column, 40 + 0.2 * row) for column in range(8) for row in range(6)], 0.2)
    result = run("designzones", AREA=area, SHARE=100, TOLERANCE=15, PROJECTION=TM_OR_LAMBERT, **LEVEL)
    first, second = (zone.shape for zone in zones_of(result))
    assert first.buffer(1e-7, 1).intersection(second).boundingBox().height() == pytest.approx(1.2, abs=1e-5)
    assert all(shape.area() == pytest.approx(shape.boundingBox().area()) for shape in (first, second))


def test_in_the_crs_of_the_area_with_places_and_saved_crss():
    area = vector("Polygon", "EPSG:26914", [box(4e5 + 9e4 * n, 44e5, 49e4 + 9e4 * n, 46e5) for n in range(2)])
    places = vector("Point", "EPSG:26914", [(45e4, 45e5)], people=[10])
    result = run(
        "designzones",
        AREA=area,
        PLACES=places,
        POPULATION_FIELD="people",
        NAME="Twin",
        SAVE_CRS=True,
        PROJECTION=1,
        **LEVEL,
    )
    zones = zones_of(result)
    assert result.OUTPUT.crs().authid() == "EPSG:26914"
    assert [(zone.name, zone.contents, zone.pop_pct) for zone in zones] == [
        ("Twin zone 1", "Polygon 1", 100),
        ("Twin zone 2", "Polygon 2", None),
    ]
    assert [zone.shape.area() for zone in zones] == pytest.approx([1.8e10] * 2)
    codes = result.SAVED_CRS.split()
    assert [QgsCoordinateReferenceSystem(code).description() for code in codes] == ["Twin zone 1", "Twin zone 2"]
    again = run("designzones", AREA=area, NAME="Twin", SAVE_CRS=True, PROJECTION=1, **{**LEVEL, "HEIGHT": 900})
    assert again.COUNT == 2
    assert "were not saved" in again.warnings
    for code in codes:
        QgsApplication.coordinateReferenceSystemRegistry().removeUserCrs(int(code.partition(":")[2]))


def test_without_scipy(shared, monkeypatch):
    for name in [name for name in sys.modules if name.split(".")[0] == "scipy"]:
        monkeypatch.setitem(sys.modules, name, None)
    result = design_state(shared, INDIANA, SHARE=100, PROJECTION=TM_OR_LAMBERT)
    assert 4 <= result.LOWER_BOUND <= result.COUNT == 6
    assert "SciPy" in result.warnings


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"SHARE": 0}, "share of 0"),
        ({"SHARE": 101}, "share of 101"),
        ({"ZONES": 0}, "0 zones"),
        ({"ZONES": 1.5}, "1.5 zones"),
        ({"ZONES": 3}, "2 parts"),
        ({"OVERLAP": -1}, "OVERLAP"),
        ({"AREA": None}, "no area"),
    ],
)
def test_refusals(parameters, cause):
    assert cause in refusal("designzones", **{"AREA": squares([(-100, 40), (-99.6, 40)]), **LEVEL, **parameters})


def test_polygons_too_thin_for_the_cells_are_judged_to_their_ends(tmp_path):
    dem = raster(tmp_path / "dem.tif", np.full((60, 60), 100.0), (-101, 0.05, 0, 41.5, 0, -0.05), "EPSG:6318")
    area = vector("Polygon", "EPSG:6318", [box(-100, 39, -99.6, 41), box(-99.6, 39.99, -98.4, 40.01)])
    for count in (None, 1):
        result = run("designzones", AREA=area, DEM=dem, SHARE=100, PROJECTION=1, ZONES=count, **IN_METRES)
        zone = zones_of(result)[-1]
        at_the_end = ppm_of(zone.wkt, -98.4, 40, 100)
        assert result.COUNT == (count or 2)
        assert zone.max_ppm >= at_the_end - 0.05
        assert (zone.note is None) == (at_the_end <= 20) == (count is None)
        assert "interpolated heights: 1 (Polygon 2)" in result.warnings


def steep_line(**parameters):
    line = vector("LineStringZ", "EPSG:6318", ["LINESTRING Z (-100 40 100, -99.5 40 1000)"])
    return run("designzones", AREA=line, PROJECTION=2, **IN_METRES, **parameters)


def along_steep_line(zone, start, end):
    share = np.linspace(start, end, 500) / 42_697
    return ppm_of(zone.wkt, -100 + share / 2, np.full(500, 40.0), 100 + 900 * share)


def test_sections_keep_their_share_over_the_overlap_too():
    result = steep_line(OVERLAP=5000)
    assert result.COUNT <= 6
    for zone in zones_of(result):
        assert np.mean(np.abs(along_steep_line(zone, zone.from_sta, zone.to_sta)) <= 20) >= 0.948


def test_an_overlap_counts_once_in_the_whole():
    result = steep_line(OVERLAP=5000, ZONES=3)
    zones = zones_of(result)
    cuts = [0, *(zone.to_sta - 2500 for zone in zones[:-1]), 42_697]
    squares = [np.mean(along_steep_line(zone, *ends) ** 2) for zone, ends in zip(zones, zip(cuts, cuts[1:]))]
    assert result.RMS == pytest.approx(np.sqrt(np.average(squares, weights=np.diff(cuts))), abs=0.05)


def test_an_overlap_that_no_section_can_serve():
    result = steep_line(OVERLAP=30_000, SHARE=100)
    assert (result.COUNT, result.SHORT) == (1, 1)
    assert "Less overlap" in result.warnings


def test_a_gap_in_a_line_and_a_narrow_corridor_on_coarse_cells(tmp_path):
    heights = "LINESTRING Z (-100 40 100, -99.95 40 110, -99.9 40 -9999, -99.85 40 130, -99.8 40 140)"
    result = run("designzones", AREA=vector("LineStringZ", "EPSG:6318", [heights]), PROJECTION=2, **IN_METRES)
    assert zones_of(result)[0].to_sta == pytest.approx(17_079, abs=1)
    assert "in no section: 4+300 to 12+800." in result.warnings
    slope = np.tile(np.arange(60) * 20.0, (20, 1))
    dem = raster(tmp_path / "dem.tif", slope, (-100.525, 0.05, 0, 40.51, 0, -0.05), "EPSG:6318")
    line = vector("LineString", "EPSG:6318", ["LINESTRING (-100 40, -98 40)"])
    result = run("designzones", AREA=line, CORRIDOR_WIDTH=5000, DEM=dem, SHARE=100, PROJECTION=2, **IN_METRES)
    assert result.COUNT == 4
    for zone in zones_of(result):
        longitude, latitude = np.array([(point.x(), point.y()) for point in zone.shape.vertices()]).T
        assert np.abs(ppm_of(zone.wkt, longitude, latitude, (longitude + 100.5) * 400)).max() <= 20.1
