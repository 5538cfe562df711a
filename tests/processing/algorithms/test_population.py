"""People from a raster, and from very many points."""

import re

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingException

from plugin.core.design import search
from plugin.core.design.population import MOST_POINTS
from tests.support import ELLIPSOID, box, raster, refusal, run, table, vector

UTM = "EPSG:32613"
COUNTS, DENSITY = 1, 2
SQUARE = (-105, 40, -104, 41)
# Twenty cells each way over the square.
CELLS = (-105, 0.05, 0, 41, 0, -0.05)
PEOPLE = np.random.default_rng(5).integers(0, 200, (20, 20)).astype(float)


def area(bounds=SQUARE):
    return vector("Polygon", "EPSG:4326", [box(*bounds)])


def evaluate(people, bounds=SQUARE, **parameters):
    site = {"AREA": area(bounds), "HEIGHT": 0, "HEIGHT_TYPE": ELLIPSOID, "TOLERANCE": 370, "GRID_CRS": UTM}
    return run("evaluateprojection", POPULATION_RASTER=people, **{**site, **parameters})


def centres(shape, geotransform):
    row, column = np.indices(shape) + 0.5
    return geotransform[0] + column * geotransform[1], geotransform[3] + row * geotransform[5]


def counted(result):
    return float(re.search(r"Population: ([\d,]+) people", result.info)[1].replace(",", ""))


def assert_weighed(result, longitude, latitude, people, within=1e-6, mean=1e-3):
    ppm = (pyproj.Proj(UTM).get_factors(longitude, latitude).meridional_scale - 1) * 1e6
    assert pytest.approx(np.average(ppm, weights=people), abs=mean) == result.POPULATION_MEAN
    assert pytest.approx(100 * np.average(abs(ppm) <= 370, weights=people), abs=within) == result.POPULATION_WITHIN
    assert counted(result) == pytest.approx(people.sum(), rel=1e-5, abs=0.5)


@pytest.mark.parametrize("west", [-105, 255])
def test_counts_and_no_share_of_places(tmp_path, west):
    result = evaluate(raster(tmp_path / "people.tif", PEOPLE, (west, *CELLS[1:]), "EPSG:4326"))
    assert_weighed(result, *centres(PEOPLE.shape, CELLS), PEOPLE)
    assert result.PLACES_WITHIN is None
    assert pytest.approx((result.AREA_WITHIN + result.POPULATION_WITHIN) / 2) == result.COVERAGE
    assert not result.warnings


@pytest.mark.parametrize("crs", ["ESRI:54009", "EPSG:3857", "EPSG:2231"])
def test_any_crs(tmp_path, crs):
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = transformer.transform(-104.5, 40.5)
    cells = (x - 300_000, 3000, 0, y + 300_000, 0, -3000)
    people = np.tile(PEOPLE, (10, 10))
    longitude, latitude = transformer.transform(*centres(people.shape, cells), direction="INVERSE")
    inside = (abs(longitude + 104.5) < 0.5) & (abs(latitude - 40.5) < 0.5)
    result = evaluate(raster(tmp_path / "people.tif", people, cells, crs))
    assert_weighed(result, longitude, latitude, people * inside, mean=0.01)


@pytest.mark.parametrize(
    ("unit", "choice", "km2"),
    [
        (None, DENSITY, 1),
        ("people/km2", 0, 1),
        ("per ha", 0, 0.01),
        ("County density (people per km2)", 0, 1),
        ("people per acre", 0, 0.0040468564),
    ],
)
def test_a_density(tmp_path, unit, choice, km2):
    longitude, latitude = centres(PEOPLE.shape, CELLS)
    geod = pyproj.Geod(ellps="WGS84")
    corners = np.array([[0, 0.05, 0.05, 0], [-0.025, -0.025, 0.025, 0.025]])
    areas = [geod.polygon_area_perimeter(corners[0], corners[1] + each)[0] / 1e6 for each in latitude[:, :1].ravel()]
    result = evaluate(raster(tmp_path / "people.tif", PEOPLE, CELLS, "EPSG:4326", unit=unit), POPULATION_UNIT=choice)
    assert_weighed(result, longitude, latitude, PEOPLE * np.array(areas)[:, np.newaxis] / km2, within=1e-4)


def test_an_unknown_density_is_refused(tmp_path):
    with pytest.raises(QgsProcessingException, match="per rai"):
        evaluate(raster(tmp_path / "p.tif", PEOPLE, CELLS, "EPSG:4326", unit="people per rai"))


def test_a_choice_against_the_band_is_questioned(tmp_path):
    result = evaluate(raster(tmp_path / "p.tif", PEOPLE, CELLS, "EPSG:4326", unit="per km2"), POPULATION_UNIT=COUNTS)
    assert counted(result) == PEOPLE.sum()
    assert 'says "per km2"' in result.warnings


@pytest.mark.parametrize(("value", "nodata"), [(-99999, -99999), (np.nan, None), (-200, None), (65535, 65535)])
def test_cells_with_no_value(tmp_path, value, nodata):
    values = PEOPLE.copy()
    values[:, :5] = value
    result = evaluate(raster(tmp_path / "people.tif", values, CELLS, "EPSG:4326", nodata))
    assert_weighed(result, *centres(PEOPLE.shape, CELLS), PEOPLE * (np.arange(20) >= 5))
    assert "about 75.0 %" in result.warnings
    assert ("negative" in result.warnings) == (value == -200)


def test_nodata_that_is_not_declared(tmp_path):
    values = PEOPLE.copy()
    values[0] = 65535
    assert "exactly 65535" in evaluate(raster(tmp_path / "a.tif", values, CELLS, "EPSG:4326")).warnings
    values[0] = 3e38
    site = {"AREA": area(), "HEIGHT": 0, "HEIGHT_TYPE": ELLIPSOID}
    assert "3e+38" in refusal("rankcrs", POPULATION_RASTER=raster(tmp_path / "b.tif", values, CELLS), **site)


def test_part_of_the_area_and_none_of_it(tmp_path):
    people = raster(tmp_path / "people.tif", PEOPLE, CELLS, "EPSG:4326")
    assert "about 50.0 %" in evaluate(people, (-106, 40, -104, 41)).warnings
    site = {"AREA": area((10, 40, 11, 41)), "HEIGHT": 0, "HEIGHT_TYPE": ELLIPSOID}
    assert "outside the population raster" in refusal("designprojection", POPULATION_RASTER=people, **site)


def test_nobody(tmp_path):
    result = evaluate(raster(tmp_path / "people.tif", 0 * PEOPLE, CELLS, "EPSG:4326"))
    assert result.POPULATION_WITHIN is None
    assert "nobody in the area" in result.warnings


def test_an_area_within_one_cell_has_its_share(tmp_path):
    result = evaluate(
        raster(tmp_path / "p.tif", [[1e6]], (-105, 1, 0, 41, 0, -1), "EPSG:4326"), (-105, 40, -104.9, 40.2)
    )
    assert counted(result) == pytest.approx(20_000, rel=0.02)
    assert pytest.approx(result.MEAN, abs=0.02) == result.POPULATION_MEAN
    assert "coarse" in result.warnings


def test_fine_cells_are_gathered_without_loss(tmp_path):
    people = np.random.default_rng(2).integers(0, 9, (1100, 1100)) * np.arange(1100) // 500
    cells = (-105, 1 / 1100, 0, 41, 0, -1 / 1100)
    result = evaluate(raster(tmp_path / "people.tif", people, cells, "EPSG:4326"))
    assert_weighed(result, *centres(people.shape, cells), people, within=0.1, mean=0.02)
    assert int(re.search(r"gathered at ([\d,]+)", result.info)[1].replace(",", "")) <= MOST_POINTS


def test_across_the_seam_of_a_worldwide_raster(tmp_path):
    people = raster(tmp_path / "people.tif", np.ones((20, 720)), (0, 0.5, 0, 50, 0, -0.5), "EPSG:4326")
    assert counted(evaluate(people, (-3, 41, 3, 49), GRID_CRS="EPSG:32631")) == 12 * 16


def test_a_raster_is_its_cells_as_points_but_for_the_places(tmp_path):
    dem = raster(
        tmp_path / "dem.tif", np.random.default_rng(1).uniform(0, 900, (60, 60)), (-106, 0.05, 0, 42.01, 0, -0.05)
    )
    site = {"DEM": dem, "HEIGHT": None, "TOLERANCE": 440}
    positions = np.column_stack([values.ravel() for values in centres(PEOPLE.shape, CELLS)]).tolist()
    cells = vector("Point", "EPSG:4326", positions, n=PEOPLE.ravel().tolist())
    towns = vector("Point", "EPSG:4326", [(-104.9, 40.2), (-104.1, 40.7)], n=[5.0, 9e6])
    people = raster(tmp_path / "people.tif", PEOPLE, CELLS, "EPSG:4326")
    both = evaluate(people, PLACES=towns, POPULATION_FIELD="n", **site)
    of_cells = evaluate(None, PLACES=cells, POPULATION_FIELD="n", **site)
    of_towns = evaluate(None, PLACES=towns, **site)
    assert pytest.approx(of_cells.POPULATION_MEAN) == both.POPULATION_MEAN
    assert pytest.approx([of_towns.PLACES_MIN, of_towns.PLACES_MEAN]) == [both.PLACES_MIN, both.PLACES_MEAN]
    assert 'not from the field "n"' in both.warnings


@pytest.mark.parametrize("objective", [0, 1])
def test_a_design_follows_the_people(tmp_path, objective):
    values = np.zeros((20, 20))
    values[:, -1] = 100
    site = {"AREA": area(), "HEIGHT": 0, "HEIGHT_TYPE": ELLIPSOID, "TOLERANCE": 2, "PROJECTION": 1}
    people = raster(tmp_path / "people.tif", values, CELLS, "EPSG:4326")
    result = run("designprojection", POPULATION_RASTER=people, OBJECTIVE=objective, REPORT=tmp_path / "r.html", **site)
    assert pytest.approx(100) == result.POPULATION_WITHIN
    assert "Point 1" not in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_thinning_many_places_for_the_search_keeps_the_best_design(tmp_path, monkeypatch):
    random = np.random.default_rng(8)
    positions = random.beta(2, 5, (search._MANY_PLACES + 500, 2)) + SQUARE[:2]
    places = vector("Point", "EPSG:4326", positions.tolist(), n=random.pareto(2, len(positions)).tolist())
    dem = raster(tmp_path / "dem.tif", 3 * PEOPLE + 20 * np.arange(20), CELLS, "EPSG:4326")
    site = {"AREA": area(), "DEM": dem, "HEIGHT_TYPE": ELLIPSOID, "PLACES": places, "POPULATION_FIELD": "n"}
    thinned = run("designprojection", PROJECTION=1, **site)
    monkeypatch.setattr(search, "_MANY_PLACES", len(positions))
    assert run("designprojection", PROJECTION=1, **site).WKT == thinned.WKT


def test_people_beside_a_line(tmp_path):
    line = vector("LineStringZ", "EPSG:4326", ["LINESTRING Z(-104.9 40.1 100, -104.2 40.9 900)"])
    people = raster(tmp_path / "people.tif", np.full((20, 20), 100), CELLS, "EPSG:4326")
    result = evaluate(people, AREA=line, HEIGHT=None, CORRIDOR_WIDTH=500, POPULATION_UNIT=DENSITY)
    length = pyproj.Geod(ellps="WGS84").line_length([-104.9, -104.2], [40.1, 40.9]) / 1000
    assert counted(result) == pytest.approx(100 * (length / 2 + np.pi / 16), rel=0.005)
    assert pytest.approx(result.MEAN, abs=0.1) == result.POPULATION_MEAN


def test_people_need_a_ground(tmp_path):
    points = {"PLACES": vector("Point", "EPSG:4326", [(-104.5, 40.5)], h=[1.0]), "HEIGHT_FIELD": "h"}
    people = raster(tmp_path / "people.tif", PEOPLE, CELLS)
    assert "need an area" in refusal("designprojection", POPULATION_RASTER=people, HEIGHT_TYPE=ELLIPSOID, **points)


@pytest.mark.parametrize(("crs", "turn"), [("EPSG:4326", 0), ("EPSG:4326", 360), ("EPSG:3857", 0), ("EPSG:2231", 0)])
def test_only_places_near_the_area_are_read_and_none_is_lost(crs, turn):
    longitude, latitude = np.random.default_rng(3).uniform((-107, 38), (-102, 43), (6000, 2)).T
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    places = vector("Point", crs, np.column_stack([x + turn, y]).tolist())
    outside = ((abs(longitude + 104.5) > 0.5) | (abs(latitude - 40.5) > 0.5)).sum()
    expected = f"left out: {outside:,} of 6,000"
    assert expected in evaluate(None, PLACES=places).warnings
    each = run("designeach", AREA=area(), PLACES=places, HEIGHT=0, HEIGHT_TYPE=ELLIPSOID, PROJECTION=1)
    assert expected in table(each.OUTPUT)[0].note
