"""A line with Z is a design's ground."""

import json
import re
from pathlib import Path

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsLineString, QgsProcessingFeedback, QgsVectorLayer

from plugin.core.design import preview
from plugin.core.design.axis import centred
from plugin.core.design.definition import Method
from plugin.formats.study import Study, decode, encode
from plugin.gui.designer.loading import Loader, shape_of
from plugin.gui.designer.stated_z import STATED_Z, stated_z
from tests.support import ELLIPSOID, FEET, raster, refusal, run, table, vector

EGM96 = Path("/usr/share/proj/egm96_15.gtx")
GEOD = pyproj.Geod(ellps="WGS84")
UTM = "EPSG:32613"
Z = 2
RAMP = "LINESTRING Z(-105.5 40 1000, -105.4 40 1200, -104 40.5 2400)"


def line(*shapes, kind="LineStringZ", crs="EPSG:4326"):
    return vector(kind, crs, list(shapes))


def evaluate(area, **parameters):
    return run("evaluateprojection", **{"GRID_CRS": UTM, "AREA": area, "HEIGHT_TYPE": ELLIPSOID, **parameters})


def by_pyproj(vertices, crs, cuts):
    """The ppm and the metres of short chords: grid distance over the distance in space, less the climb."""
    vertices = np.array(vertices, float)
    steps = np.linspace(0, len(vertices) - 1, (len(vertices) - 1) * cuts + 1)
    east, north, height = (np.interp(steps, np.arange(len(vertices)), values) for values in vertices.T)
    # Eastward and northward chords together have the mean curvature.
    middle = [(values[1:] + values[:-1]) / 2 for values in (east, north, height)]
    to_grid = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    to_space = pyproj.Transformer.from_crs(4979, 4978, always_xy=True).transform
    ratios = []
    for step in np.array([[1e-4, 0, 0], [0, 1e-4, 0]]):
        ends = [np.array(middle) + sign * step[:, np.newaxis] for sign in (1, -1)]
        grid = np.linalg.norm(np.subtract(*(to_grid(*end[:2]) for end in ends)), axis=0)
        ratios.append(grid / np.linalg.norm(np.subtract(*(to_space(*end) for end in ends)), axis=0))
    return (np.mean(ratios, axis=0) - 1) * 1e6, np.array(GEOD.line_lengths(east, north))


def assert_same(result, ppm, metres, tolerance=20):
    expected = [ppm.min(), ppm.max(), np.average(ppm, weights=metres)]
    assert pytest.approx(expected, abs=0.05) == [result.MIN, result.MAX, result.MEAN]
    assert pytest.approx(100 * np.average(abs(ppm) <= tolerance, weights=metres), abs=0.05) == result.AREA_WITHIN


@pytest.mark.skipif(not EGM96.is_file(), reason="PROJ's EGM96 is not installed")
def test_the_railway_in_utm(shared):
    path = shared / "zones" / "railway_centreline.geojson"
    east, north, elevation = np.array(json.loads(path.read_text())["features"][0]["geometry"]["coordinates"]).T
    geoid = pyproj.Transformer.from_pipeline(f"+proj=vgridshift +grids={EGM96} +multiplier=1")
    vertices = np.column_stack(geoid.transform(east, north, elevation))
    result = run("evaluateprojection", GRID_CRS="EPSG:32647", AREA=path, GEOID=EGM96, TOLERANCE=300)
    assert_same(result, *by_pyproj(vertices, 32647, 50), tolerance=300)
    assert [round(result.MIN), round(result.MAX)] == [-448, -209]
    assert "% of the line" in result.info


@pytest.mark.parametrize("width", [None, 30_000])
def test_long_segments_count_by_length_and_the_width_does_not(width):
    vertices = [(-105.5, 40, 1000), (-105.4, 40, 1200), (-104, 40.5, 2400)]
    result = evaluate(line(RAMP), CORRIDOR_WIDTH=width, TOLERANCE=640)
    assert 5 < result.AREA_WITHIN < 95
    assert_same(result, *by_pyproj(vertices, 32613, 20_000), tolerance=640)


@pytest.mark.parametrize(
    ("kind", "shapes"),
    [
        ("LineStringZM", ["LINESTRING ZM(-105.5 40 1000 0, -105.4 40 1200 7, -104 40.5 2400 9)"]),
        ("MultiLineStringZ", ["MULTILINESTRING Z((-104 40.5 2400, -105.4 40 1200), (-105.5 40 1000, -105.4 40 1200))"]),
        ("CompoundCurveZ", ["COMPOUNDCURVE Z((-105.5 40 1000, -105.4 40 1200), (-105.4 40 1200, -104 40.5 2400))"]),
    ],
)
def test_kinds_of_line(kind, shapes):
    assert pytest.approx(evaluate(line(RAMP)).MEAN, abs=1e-3) == evaluate(line(*shapes, kind=kind)).MEAN


def test_an_arc_is_followed():
    arc = "CIRCULARSTRING Z(490000 4400000 100, 500000 4410000 200, 510000 4400000 300)"
    result = evaluate(line(arc, kind="CircularStringZ", crs=UTM))
    assert pytest.approx(10 * np.pi / 0.9996, abs=0.002) == float(re.search(r"Z, ([\d.]+) km", result.info)[1])
    # The mean of x² on a half circle is r² / 2.
    assert pytest.approx(-400 + (1e8 / 4 / 6.372e6**2 - 200 / 6.372e6) * 1e6, abs=0.05) == result.MEAN


def test_across_the_antimeridian():
    result = evaluate(line("LINESTRING Z(179.8 -16.5 10, -179.9 -16.6 60)"), GRID_CRS="EPSG:32760")
    assert_same(result, *by_pyproj([(179.8, -16.5, 10), (180.1, -16.6, 60)], 32760, 20_000))


def site_of(layer, **inputs):
    features = list(layer.getFeatures())
    shape = shape_of("line", [feature.geometry() for feature in features], layer.crs())
    study = decode(encode(Study(shape, {STATED_Z: stated_z(layer, features), **inputs})))
    return Loader(study)(QgsProcessingFeedback()).site


def test_very_many_vertices_keep_their_extremes():
    heights = 500 + np.random.default_rng(1).normal(size=70_000)
    heights[[12_345, 54_321]] = (900, 100)
    vertices = ",".join(f"{450_000 + index} 4400000 {z}" for index, z in enumerate(heights))
    ground = site_of(line(f"LINESTRING Z({vertices})", crs=UTM), HEIGHT_TYPE=ELLIPSOID).ground
    assert ground.size < 40_000
    assert (ground.height.min(), ground.height.max()) == (100, 900)
    assert pytest.approx(69_999 / 0.9996, rel=2e-5) == ground.weight.sum()


def test_a_part_of_a_site_is_drawn_with_its_gaps():
    site = site_of(line(RAMP), HEIGHT_TYPE=ELLIPSOID)
    part = site.taking(np.array([0, 1, 2, 50, 51]), np.array([], dtype=int))
    assert part.profile.station.tolist() == site.profile.station[[0, 1, 2, 50, 51]].tolist()
    frame = preview.frame(part, centred(site, Method.TM, 1), 1000)
    assert [run for run, _ in preview.stretches(part.profile, frame)] == [slice(0, 3), slice(3, 5)]


class TestWhatZMeans:
    def test_elevations_need_a_geoid(self):
        assert "need a geoid" in refusal("evaluateprojection", GRID_CRS=UTM, AREA=line(RAMP))

    def test_a_chosen_unit(self):
        feet = evaluate(line("LINESTRING Z(-105 40 5000, -105 41 5000)"), HEIGHT_UNIT=FEET)
        assert pytest.approx(evaluate(line("LINESTRING Z(-105 40 1524, -105 41 1524)")).MEAN, abs=1e-3) == feet.MEAN

    def test_a_compound_crs_in_the_algorithms_and_the_designer(self, tmp_path):
        (tmp_path / "line.csv").write_text('WKT,id\n"LINESTRING Z(-105 40 3937, -105 41 3937)",1\n')
        options = "-a_srs EPSG:6318+6360 -nlt LINESTRINGZ"
        gdal.VectorTranslate(str(tmp_path / "line.gpkg"), str(tmp_path / "line.csv"), options=options)
        layer = QgsVectorLayer(str(tmp_path / "line.gpkg"))
        result = run("evaluateprojection", GRID_CRS="EPSG:6342", AREA=layer, GEOID_HEIGHT=-20)
        assert pytest.approx(-400 - 0.9996 * 1180 / 6.3759, abs=0.05) == result.MEAN
        assert site_of(layer, GEOID_HEIGHT=-20).ground.height == pytest.approx(1180)


class TestZThatIsNoHeight:
    @pytest.mark.parametrize("z", ["0", "-9999", "-999", "-32768", "3.4e38"])
    def test_all_of_it_is_refused(self, z):
        area = line(f"LINESTRING Z(-105 40 {z}, -105 41 {z})")
        assert "choose a DEM" in refusal("designprojection", AREA=area, HEIGHT_TYPE=ELLIPSOID)

    @pytest.mark.parametrize("other", ["-104 40.5 2400, -103 41 -9999", "-104 40.5 0, -103 41 0"])
    def test_some_of_it_is_left_out(self, other):
        result = evaluate(line(RAMP, f"LINESTRING Z({other})"))
        whole = evaluate(line(RAMP))
        assert pytest.approx([whole.MEAN, whole.MIN, whole.MAX], abs=1e-3) == [result.MEAN, result.MIN, result.MAX]
        assert "Only that part is counted" in result.SUMMARY

    def test_nothing_is_interpolated_across_nan(self):
        def with_z(heights):
            layer = line(RAMP)
            shape = QgsGeometry(QgsLineString([-105.5, -105.4, -104, -103, -102], [40, 40, 40.5, 41, 41], heights))
            layer.dataProvider().changeGeometryValues({1: shape})
            return layer

        result = evaluate(with_z([1000, 1200, 2400, np.nan, 500]))
        assert pytest.approx(evaluate(line(RAMP)).MEAN, abs=1e-3) == result.MEAN
        assert pytest.approx(evaluate(line(RAMP)).MAX, abs=1e-3) == result.MAX
        assert "no Z value" in result.warnings
        assert "width" in refusal("designprojection", AREA=with_z([np.nan] * 5), HEIGHT_TYPE=ELLIPSOID)

    def test_a_stray_zero_is_doubted(self):
        assert "exactly 0" in evaluate(line("LINESTRING Z(-105 40 900, -105 40.1 0, -105 41 900)")).SUMMARY


class TestOtherGround:
    @pytest.fixture(params=["DEM", "HEIGHT", "PLACES"])
    def other(self, request, tmp_path):
        return {
            "DEM": {"DEM": raster(tmp_path / "dem.tif", np.full((300, 300), 50.0), (-106, 0.01, 0, 42, 0, -0.01))},
            "HEIGHT": {"HEIGHT": 50},
            "PLACES": {"PLACES": vector("Point", "EPSG:4326", [(-105.4, 40)], h=[50.0]), "HEIGHT_FIELD": "h"},
        }[request.param]

    def test_it_comes_first(self, other):
        flat = line("LINESTRING(-105.5 40, -105.4 40, -104 40.5)", kind="LineString")
        result = evaluate(line(RAMP), CORRIDOR_WIDTH=5000, **other)
        assert evaluate(flat, CORRIDOR_WIDTH=5000, **other).MEAN == result.MEAN
        assert "Z was not used" in result.SUMMARY

    def test_unless_z_is_asked_for(self, other):
        assert evaluate(line(RAMP)).MEAN == evaluate(line(RAMP), HEIGHT_SOURCE=Z, **other).MEAN

    def test_it_needs_a_width(self):
        assert "corridor's width" in refusal("designprojection", AREA=line(RAMP), HEIGHT=5, HEIGHT_TYPE=ELLIPSOID)


def test_places_with_no_heights_take_the_lines():
    area = line("LINESTRING Z(-105 40 1000, -105 41 2000)")
    beside = [(-105.01, 40.25)]
    result = evaluate(area, CORRIDOR_WIDTH=5000, PLACES=vector("Point", "EPSG:4326", beside))
    known = evaluate(None, PLACES=vector("Point", "EPSG:4326", beside, h=[1250.0]), HEIGHT_FIELD="h")
    assert pytest.approx(known.MEAN, abs=0.02) == result.PLACES_MEAN


def test_the_other_tools(tmp_path):
    site = {"AREA": line(RAMP), "HEIGHT_TYPE": ELLIPSOID, "TOLERANCE": 1}
    design = run("designprojection", REPORT=tmp_path / "report.html", **site)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Percent of line" in report
    assert len(set(re.findall(r'stroke="(#\w+)" stroke-width="6', report))) > 1
    (row,) = table(run("designeach", OUTPUT="TEMPORARY_OUTPUT", **site).OUTPUT)
    assert pytest.approx(design.AREA_WITHIN, abs=1e-3) == row.area_pct
    assert "% of the line" in run("rankcrs", OUTPUT="TEMPORARY_OUTPUT", **site).info
