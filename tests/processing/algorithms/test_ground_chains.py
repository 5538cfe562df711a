"""What one tool hands to the next: from a ground system to the drawing and the sheet."""

import numpy as np
import pyproj
import pytest
from qgis.core import QgsGeometry

from plugin.layers.outlines import moved
from tests.files import point_file
from tests.processing.algorithms.test_deliverables import EAST, GRID, NORTH, US_FOOT, drawn, numbers, project, sheet
from tests.support import ELLIPSOID, FEET, METRES, raster, refusal, run, vector


def test_a_ring_that_is_not_closed_keeps_its_corners():
    corners = np.add([(0, 0), (100, 0), (100, 100), (0, 100)], (EAST, NORTH))
    ring = ", ".join(f"{x} {y}" for x, y in corners)
    result = run("groundcoordinates", INPUT=vector("Polygon", GRID, [f"Polygon(({ring}))"]), FACTOR=1.0001)
    geometry = next(result.OUTPUT.getFeatures()).geometry()
    assert np.array([(each.x(), each.y()) for each in geometry.vertices()]) == pytest.approx(corners * 1.0001, abs=1e-6)


def test_every_kind_of_geometry_is_moved():
    texts = [
        "PointM(1 2 7)",
        "MultiPointZM((1 2 3 4), (5 6 7 8))",
        "LineString25D(1 2 3, 4 5 6)",
        "Polygon EMPTY",
        "TriangleZ((0 0 1, 4 0 2, 0 3 3, 0 0 1))",
        "MultiPolygon(((0 0, 9 0, 9 9, 0 9), (1 1, 2 1, 2 2)), ((20 20, 21 20, 21 21, 20 20)))",
        "CurvePolygonZ(CompoundCurveZ((0 0 1, 2 0 2), CircularStringZ(2 0 2, 3 1 3, 2 2 4), (2 2 4, 0 0 1)))",
        "GeometryCollection(Point(1 2), LineString EMPTY, LineString(3 4, 5 6))",
        "",
    ]

    def rows(geometry):
        return np.reshape([(each.x(), each.y(), each.z(), each.m()) for each in geometry.vertices()], (-1, 4))

    before = [QgsGeometry.fromWkt(text) for text in texts]
    for old, new in zip(before, moved(before, lambda x, y: (2 * x + 1, 3 * y), 5)):
        assert new.wkbType() == old.wkbType()
        np.testing.assert_array_equal(rows(new), rows(old) * (2, 3, 5, 1) + (1, 0, 0, 0))
    assert moved(before[:1], lambda x, y: (x * np.inf, y), 1)[0].isNull()


@pytest.mark.parametrize(("chosen", "metres"), [({}, 1), ({"HEIGHT_UNIT": FEET}, 0.3048)])
def test_a_field_of_elevations_keeps_its_unit_at_ground(tmp_path, chosen, metres):
    layer = vector("Point", "EPSG:6575", [project(GRID, "EPSG:6575", EAST, NORTH)], elev=[300.0])
    to_ground = {"INPUT": layer, "GRID_CRS": GRID, "FACTOR": 1.0001}
    converted = run("groundcoordinates", HEIGHT_FIELD="elev", **to_ground, **chosen).OUTPUT
    assert drawn(tmp_path, converted, HEIGHT_FIELD="elev").points[0, 2] == pytest.approx(300 * metres / US_FOOT)
    assert "no field is converted" in run("groundcoordinates", **to_ground).warnings
    gnss = run("groundcoordinates", HEIGHT_FIELD="elev", HEIGHT_TYPE=ELLIPSOID, **to_ground).OUTPUT
    assert "ellipsoid heights" in refusal("exportdxf", LAYERS=[gnss], HEIGHT_FIELD="elev")


def test_depths_never_become_elevations(tmp_path):
    soundings = point_file(tmp_path / "soundings.gpkg", f"{GRID}+6358", [(EAST, NORTH, 40)])
    for layer in (soundings, run("groundcoordinates", INPUT=soundings, FACTOR=1.0001).OUTPUT):
        assert "depths" in refusal("exportdxf", LAYERS=[layer])
        assert "depths" in refusal("controlsheet", INPUT=layer, GEOID_HEIGHT=-30)


def test_a_field_that_lines_do_not_use_is_named(tmp_path):
    contour = vector("LineString", GRID, [f"LineString({EAST} {NORTH}, {EAST + 9} {NORTH})"], elev=[1500.0])
    assert '"elev" was not used' in drawn(tmp_path, contour, HEIGHT_FIELD="elev").warnings


def test_a_ground_system_that_is_taken_as_the_grid(tmp_path):
    at_ground = run("groundcoordinates", INPUT=vector("PointZ", GRID, [(EAST, NORTH, 1000)]), FACTOR=1.0001).OUTPUT
    assert "taken as the grid" in sheet(tmp_path, at_ground, GEOID_HEIGHT=-30).page
    assert "taken as the grid" in run("groundcoordinates", INPUT=at_ground, FACTOR=1.0001).warnings
    assert "taken as the grid" not in sheet(tmp_path, at_ground, GRID_CRS=GRID, GEOID_HEIGHT=-30).page


@pytest.mark.parametrize(("code", "place"), [(2053, (28.8, -26.1)), (5513, (14.4, 50.1))])
@pytest.mark.parametrize(("degrees", "sign", "axis"), [(0.5, -1, "southing"), (180.5, 1, "northing")])
def test_a_turned_grid_that_counts_south_is_drawn_north_up(tmp_path, code, place, degrees, sign, axis):
    crs = f"EPSG:{code}"
    x, y = project(pyproj.CRS(code).geodetic_crs, crs, *np.add(place, [(0, 0), (0.01, 0), (0, 0.01)]).T)
    grid = x + 1j * y if code == 5513 else y + 1j * x
    site = (grid - grid[0]) * 1.0002 * np.exp(1j * np.radians(degrees)) + 5000 + 2000j
    layer = vector("PointZ", crs, [(*each, 300) for each in zip(x, y)], n=site.real.tolist(), e=site.imag.tolist())
    wkt = run("recoverground", INPUT=layer, NORTH_FIELD="n", EAST_FIELD="e").WKT
    points = drawn(tmp_path, layer, CRS=wkt).points
    assert points[:, 1] + 1j * points[:, 0] == pytest.approx(sign * site, abs=1e-4)
    assert points[2, 1] > points[0, 1] + 1000
    page = sheet(tmp_path, layer, GROUND_CRS=wkt, GEOID_HEIGHT=30)
    assert numbers(page.columns[f"Ground {axis}"]) == pytest.approx(site.real, abs=6e-4)
    assert ("grid azimuth + 0°30′00.00″" in page.NOTE, "\ufffd" in page.NOTE) == (True, False)
    cell = raster(tmp_path / "a.tif", np.ones((3, 3)), (x[1] - 0.5, 1, 0, y[1] + 0.5, 0, -1), crs)
    world = np.loadtxt(run("moveraster", INPUT=cell, CRS=wkt).WORLD_FILE)
    assert world[4:] == pytest.approx(points[1, :2], abs=1e-4)


def test_the_note_says_that_heights_are_above_another_ellipsoid(tmp_path):
    layer = vector("PointZ", "EPSG:4258", [(14.4, 50.1, 345)])
    heights = {"HEIGHT_TYPE": ELLIPSOID, "HEIGHT_UNIT": METRES}
    assert "not above the grid's own" in sheet(tmp_path, layer, GRID_CRS="EPSG:5514", **heights).NOTE
    assert "not above the grid's own" not in sheet(tmp_path, layer, GRID_CRS="EPSG:25833", **heights).NOTE


@pytest.mark.parametrize("algorithm", ["controlsheet", "groundcoordinates"])
def test_the_approximate_geoid_is_refused(algorithm):
    layer = vector("PointZ", GRID, [(EAST, NORTH, 1000)])
    assert "metres off" in refusal(algorithm, INPUT=layer, GEOID="EGM96 (approximate)")


def test_a_lot_that_is_stored_open_is_drawn_closed(tmp_path):
    corners = np.add([(0, 0), (100, 0), (100, 100), (0, 100)], (EAST, NORTH))
    ring = ", ".join(f"{x} {y}" for x, y in corners)
    shape = drawn(tmp_path, vector("Polygon", GRID, [f"Polygon(({ring}))"])).entities[0].shape
    assert shape.Length() == pytest.approx(400)


def test_one_ground_system_in_three_kinds_of_file_is_one(tmp_path):
    def at_ground(output, factor=1.0001, grid=GRID):
        layer = vector("Point", GRID, [(EAST, NORTH)])
        return run("groundcoordinates", INPUT=layer, GRID_CRS=grid, FACTOR=factor, OUTPUT=output).OUTPUT

    layers = [at_ground(output) for output in ("TEMPORARY_OUTPUT", tmp_path / "a.gpkg", tmp_path / "a.shp")]
    assert drawn(tmp_path, *layers).points[:, :2] == pytest.approx(np.tile((EAST, NORTH), (3, 1)) * 1.0001, abs=1e-4)
    for other in ({"factor": 1.0001001}, {"grid": "EPSG:6575"}, {"grid": "EPSG:2274"}):
        assert "different CRSs" in refusal("exportdxf", LAYERS=[layers[0], at_ground("TEMPORARY_OUTPUT", **other)])


def test_ground_numbers_in_another_unit_than_the_grids():
    to_grid = {"INPUT": vector("Point", GRID, [(EAST, NORTH)]), "FACTOR": 1.0001, "DIRECTION": 1}
    assert "taken to be in the grid's unit" in run("groundcoordinates", GRID_CRS="EPSG:6575", **to_grid).warnings
    assert "taken to be in the grid's unit" not in run("groundcoordinates", GRID_CRS=GRID, **to_grid).warnings
