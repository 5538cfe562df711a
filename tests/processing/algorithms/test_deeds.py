"""Deed calls and the way back, against figures worked by hand, GEOS and PROJ."""

import math

import numpy as np
import pyproj
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsReferencedPointXY, QgsVectorLayer

from tests.support import box, refusal, run, table, vector

GRID = "EPSG:6576"
X = 2_470_000
Y = 810_000
TRIANGLE = "North 300 feet\nEast 400 feet\nS 53°07'48.368\" W 500 feet\n"
KEPT = "TEMPORARY_OUTPUT"


@pytest.fixture
def given(tmp_path):
    def parameters(text, encoding="utf-8", **more):
        (tmp_path / "deed.txt").write_text(text, encoding=encoding)
        return {"CALLS": tmp_path / "deed.txt", "START": f"{X},{Y}", "GRID_CRS": GRID, **more}

    return parameters


def ends(layer):
    return np.array([list(feature.geometry().asPolyline()[-1]) for feature in layer.getFeatures()])


def shape(layer):
    return next(layer.getFeatures()).geometry()


def finely(geometry):
    return QgsGeometry(geometry.constGet().segmentize(math.radians(0.2)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_ground_values_and_grid_courses(given, encoding):
    result = run("plotcalls", **given(TRIANGLE, encoding, FACTOR=1.0002))
    assert (result.MISCLOSURE, result.PERIMETER, result.AREA) == pytest.approx((0, 1200, 60_000), abs=1e-3)
    assert ends(result.OUTPUT) - (X, Y) == pytest.approx(np.array([(0, 300), (400, 300), (0, 0)]) / 1.0002, abs=1e-5)


@pytest.mark.parametrize(("side", "sign"), [("right", 1), ("left", -1)])
@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_segment_adds_or_takes_away(given, tmp_path, side, sign, suffix):
    text = f"North 200 ft\nnon-tangent curve {side}, radius 50 ft, delta 180°, chord bearing N 90 E\nSouth 200 ft\nWest 100 ft"
    result = run("plotcalls", **given(text, PARCEL=tmp_path / f"parcel.{suffix}"))
    area = 20_000 + sign * math.pi * 1250
    assert (result.AREA, result.PERIMETER) == pytest.approx((area, 500 + 50 * math.pi))
    assert finely(shape(QgsVectorLayer(result.PARCEL))).area() == pytest.approx(area, abs=0.02)
    assert sum(each.geometry().length() for each in result.OUTPUT.getFeatures()) == pytest.approx(result.PERIMETER)


def test_a_file_with_no_ending(given, tmp_path):
    parameters = given(TRIANGLE)
    parameters["CALLS"] = parameters["CALLS"].rename(tmp_path / "calls")
    assert run("plotcalls", **parameters).PERIMETER == pytest.approx(1200)


def test_the_compass_rule(given):
    result = run("plotcalls", **given("North 100.4 ft\nEast 100 ft\nSouth 100 ft\nWest 99.6 ft", ADJUSTED=KEPT))
    assert (result.MISCLOSURE, result.PRECISION) == pytest.approx((0.4 * 2**0.5, 1000 / 2**0.5))
    moved = ends(result.ADJUSTED) - ends(result.OUTPUT)
    assert moved == pytest.approx(-np.outer([0.1004, 0.2004, 0.3004, 0.4], [1, 1]), abs=1e-8)


@pytest.mark.parametrize(
    "turn", [{"ROTATION": 90}, {"BASIS_GRID": "N 90 E"}, {"BASIS_DEED": "N 10 W", "BASIS_GRID": "80°00'00\""}]
)
def test_rotation_about_the_point_of_beginning(given, turn):
    text = "Commencing at a pin\nWest 10 feet to the point of beginning\n" if "BASIS_GRID" not in turn else ""
    result = run("plotcalls", **given(text + TRIANGLE, START_AT=1, **turn))
    assert ends(result.OUTPUT)[-3] - (X, Y) == pytest.approx((300, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("code", "place"),
    [(2053, (29.1, -26)), (31467, (9.1, 50)), (2065, (24.8, 50)), (5513, (24.8, 50)), (2193, (173, -41))],
)
def test_any_axes_and_a_start_in_another_crs(given, code, place):
    crs = pyproj.CRS(code)
    place = (place[0] + 17.667, place[1]) if code == 2065 else place
    start = QgsReferencedPointXY(QgsPointXY(*place), QgsCoordinateReferenceSystem(f"EPSG:{crs.geodetic_crs.to_epsg()}"))
    result = run("plotcalls", **given("N 30 E 100 m\nSouth 50 m", GRID_CRS=f"EPSG:{code}", START=start))
    end = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(*ends(result.OUTPUT)[0])
    azimuth, _, metres = crs.get_geod().inv(*place, *end)
    assert (azimuth, metres) == pytest.approx((30, 100), abs=0.1)


def test_refusals(given):
    assert "projected" in refusal("plotcalls", **given(TRIANGLE, GRID_CRS="EPSG:4326"))
    assert 'line 4: "to heaven 12 cubits"' in refusal("plotcalls", **given(TRIANGLE + "to heaven 12 cubits"))
    assert "greater than zero" in refusal("plotcalls", **given(TRIANGLE, FACTOR=0))
    assert "no place" in refusal("plotcalls", **given(TRIANGLE, START="36,-184 [EPSG:6318]"))
    layer = vector("Polygon", GRID, [box(X, Y, X + 9, Y + 9)])
    assert "factor or heights" in refusal("describeparcel", INPUT=layer)
    bow = vector("Polygon", GRID, [f"POLYGON(({X} {Y},{X + 9} {Y + 9},{X + 9} {Y},{X} {Y + 9},{X} {Y}))"])
    assert "crosses itself" in refusal("describeparcel", INPUT=bow, FACTOR=1)


def random_ring(chance, radius, x=X, y=Y):
    """WKT of a star-shaped ring, of which about half the sides bulge in or out."""
    count = chance.integers(4, 9)
    turns = (np.arange(count) + chance.uniform(0, 0.5, count)) / count * chance.choice([-1, 1])
    corners = complex(x, y) + chance.uniform(0.8, 1, count) * radius * np.exp(2j * np.pi * turns)
    pieces = []
    for start, end in zip(corners, np.roll(corners, -1)):
        middle = (start + end) / 2 + 1j * (end - start) * chance.uniform(0.03, 0.12) * chance.choice([-1, 1])
        points = [start, middle, end] if chance.random() < 0.5 or not pieces else [start, end]
        listed = ",".join(f"{point.real:.9f} {point.imag:.9f}" for point in points)
        pieces.append(f"CIRCULARSTRING({listed})" if len(points) == 3 else f"({listed})")
    return f"COMPOUNDCURVE({','.join(pieces)})"


@pytest.mark.parametrize("seed", range(24))
def test_the_text_plots_as_the_parcel(given, seed):
    chance = np.random.default_rng(seed)
    size = chance.uniform(50, 1500)
    rings = [random_ring(chance, size), random_ring(chance, size / 5), random_ring(chance, size, X + 3 * size)]
    parts = f"CURVEPOLYGON({rings[0]},{rings[1]}),CURVEPOLYGON({rings[2]})" if seed % 2 else f"CURVEPOLYGON({rings[0]})"
    exact = QgsGeometry.fromWkt(f"MULTISURFACE({parts})")
    stored = [exact, finely(exact), QgsGeometry(exact.constGet().segmentize(math.radians(2))).snappedToGrid(1e-3, 1e-3)]
    factor = chance.uniform(0.9998, 1.0005)
    layer = vector("MultiSurface", GRID, [stored[seed % 3].asWkt()])
    written = run("describeparcel", INPUT=layer, FACTOR=factor, CORNER=seed % 5, TRAVEL=seed // 3 % 3)
    assert written.TEXT.count("radius") == parts.count("CIRCULAR")
    plotted = run("plotcalls", **given(written.TEXT, START=written.BEGINNING, PARCEL=KEPT))
    assert "Warning" not in plotted.SUMMARY
    assert shape(plotted.PARCEL).constGet().hasCurvedSegments()
    # Each call is out by at most half of 0.01 ft along it, and half a second across.
    calls = written.TEXT.count("thence")
    allowed = 0.005 * calls + (written.PERIMETER + 4 * size) * math.radians(0.5 / 3600)
    assert written.MISCLOSURE == pytest.approx(plotted.MISCLOSURE, abs=1e-9)
    assert plotted.MISCLOSURE < allowed
    assert plotted.PERIMETER == pytest.approx(finely(exact).length() * factor, abs=allowed)
    assert plotted.AREA == pytest.approx(finely(exact).area() * factor**2, abs=allowed * plotted.PERIMETER / 4)
    assert finely(shape(plotted.PARCEL)).symDifference(finely(exact)).area() < allowed * plotted.PERIMETER / 2


@pytest.mark.parametrize(
    ("wkt", "buffer", "lines", "curves"),
    [
        (box(X, Y, X + 100, Y + 100), 0, 4, 0),
        (box(X, Y, X + 100, Y + 60), 25, 4, 4),
        (f"POINT({X} {Y})", 50, 0, 2),
        (f"CURVEPOLYGON(CIRCULARSTRING({X} {Y},{X + 80} {Y},{X} {Y}))", 0, 0, 2),
        (
            f"CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING({X} {Y},{X + 30} {Y + 90},{X + 60} {Y}),({X + 60} {Y},{X} {Y})))",
            0,
            1,
            1,
        ),
    ],
)
def test_corners_and_circles(given, wkt, buffer, lines, curves):
    geometry = QgsGeometry.fromWkt(wkt).buffer(buffer, 8) if buffer else QgsGeometry.fromWkt(wkt)
    written = run("describeparcel", INPUT=vector("CurvePolygon", GRID, [geometry.asWkt()]), FACTOR=1)
    assert sorted(row.label[0] for row in table(written.OUTPUT)) == ["C"] * curves + ["L"] * lines
    plotted = run("plotcalls", **given(written.TEXT))
    assert plotted.MISCLOSURE < 0.01
    assert plotted.AREA == pytest.approx(written.AREA, rel=2e-4)


def test_the_factor_from_a_height_and_the_page(tmp_path):
    layer = vector("Polygon", GRID, [box(X, Y, X + 500, Y + 100)], name=["<b>"])
    heights = {"HEIGHT": 1000, "HEIGHT_TYPE": 1, "HEIGHT_UNIT": 1}
    files = {"REPORT": tmp_path / "page.html", "TEXT_FILE": tmp_path / "text.txt"}
    written = run("describeparcel", INPUT=layer, CORNER=1, NAME_FIELD="name", **heights, **files)
    projection = pyproj.Proj(GRID)
    scale = projection.get_factors(*projection(X + 250, Y + 50, inverse=True)).meridional_scale
    factor = (1 + 1000 / 6_371_900) / scale
    assert written.FACTOR_USED == pytest.approx(factor, abs=5e-8)
    assert f"thence N 90°00'00\" E, a distance of {500 * factor:.2f} feet" in written.TEXT.splitlines()[1]
    assert files["TEXT_FILE"].read_text(encoding="utf-8") == written.TEXT
    assert "Parcel &lt;b&gt;" in files["REPORT"].read_text(encoding="utf-8")


def test_the_way_back_on_a_grid_that_counts_south_and_west(given):
    layer = vector("Polygon", "EPSG:2053", [box(1000, 2_900_000, 1100, 2_900_040)])
    written = run("describeparcel", INPUT=layer, FACTOR=1, CORNER=1)
    assert written.BEGINNING == "1100.000000,2900000.000000"
    plotted = run("plotcalls", **given(written.TEXT, START=written.BEGINNING, GRID_CRS="EPSG:2053"))
    assert ends(plotted.OUTPUT)[1] == pytest.approx((1000, 2_900_040), abs=1e-6)
