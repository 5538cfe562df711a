"""A height keeps its meaning from the file to the factor."""

import csv
import math
import shutil

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProject, QgsVectorLayer

from tests.files import point_file
from tests.support import FEET, METRES, ROOT, US_FEET, raster, refusal, run, table, vector

ILLINOIS = "EPSG:6457"
US_FOOT = 1200 / 3937
N = -32.985
NORTH, EAST, ELEVATION_FT = 1396120.615, 2370741.388, 571.803
H = ELEVATION_FT * US_FOOT + N
ORTHOMETRIC, ELLIPSOID = 0, 1


def combined_factor(latitude, longitude, height, grid=ILLINOIS):
    """PROJ's scale, and the Gaussian radius of the grid's ellipsoid."""
    crs = pyproj.CRS(grid)
    a, b = crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre
    radius = b / (1 - (1 - (b / a) ** 2) * math.sin(math.radians(latitude)) ** 2)
    return pyproj.Proj(crs).get_factors(longitude, latitude).parallel_scale * radius / (radius + height)


def native(algorithm, **parameters):
    import processing

    return processing.run(f"native:{algorithm}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})["OUTPUT"]


def with_defaults(layer, **parameters):
    result = run("combinedfactors", INPUT=layer, **{"GEOID_HEIGHT": N, "GRID_CRS": ILLINOIS, **parameters})
    result.rows = table(result.OUTPUT)
    result.ppm = [row.dist_ppm for row in result.rows]
    return result


def ppm_at(height):
    return (combined_factor(40.5, -89.9, height) - 1) * 1e6


def site(crs=ILLINOIS, z=ELEVATION_FT):
    return vector("PointZ", crs, [(EAST, NORTH, z)], name=["1"])


def with_geoid(layer, **parameters):
    return run("applygeoid", INPUT=layer, GEOID_HEIGHT=N, **parameters).OUTPUT


@pytest.mark.parametrize("units", [(US_FEET, METRES), (METRES, US_FEET), (FEET, METRES, US_FEET)])
@pytest.mark.parametrize("set_z", [0, 1, 2])
def test_a_geoid_applied_again_in_another_unit(units, set_z):
    layer = site()
    for unit in units:
        layer = with_geoid(layer, OUTPUT_UNIT=unit - 1, SET_Z=set_z)
    for field in (None, "ell_h", "ortho_h", "ell_h_1", "ortho_h_1"):
        result = with_defaults(layer, HEIGHT_FIELD=field)
        assert result.ppm == pytest.approx([ppm_at(H)], abs=0.002), field


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("feet", "ell_h ortho_h"),
        ("feet_then_metres", "ell_h ortho_h ell_h_1 ortho_h_1"),
        ("metres_then_feet", "ell_h ortho_h ell_h_1 ortho_h_1"),
        ("feet_then_factors", "ell_h ortho_h ell_h_1"),
        ("ellipsoid_in_z", "ell_h ortho_h"),
    ],
)
def test_layers_of_the_first_release(name, fields, tmp_path):
    path = shutil.copy(ROOT / "tests/fixtures/released_1" / f"{name}.geojson", tmp_path)
    for field in (None, *fields.split()):
        once = with_defaults(path, HEIGHT_FIELD=field)
        again = with_defaults(with_geoid(path, HEIGHT_FIELD=field), HEIGHT_FIELD=field)
        assert [once.ppm[0], again.ppm[0]] == pytest.approx([ppm_at(H)] * 2, abs=0.002), field


def ellipsoid_feet_in_degrees():
    """Nothing but the record says that Z is neither an elevation nor in metres."""
    return native("reprojectlayer", INPUT=with_geoid(site(), OUTPUT_UNIT=2, SET_Z=2), TARGET_CRS="EPSG:6318")


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb"])
def test_the_record_is_saved_by_any_tool(suffix, tmp_path):
    saved = native("savefeatures", INPUT=ellipsoid_feet_in_degrees(), OUTPUT=str(tmp_path / f"saved{suffix}"))
    result = with_defaults(saved)
    assert result.ppm == pytest.approx([ppm_at(H)], abs=0.002)
    assert "Heights: ellipsoid" in result.info


def test_the_record_is_in_a_reopened_project(project, tmp_path):
    saved = native("savefeatures", INPUT=ellipsoid_feet_in_degrees(), OUTPUT=str(tmp_path / "saved.gpkg"))
    project.addMapLayer(QgsVectorLayer(saved, "marks"))
    assert project.write(str(tmp_path / "job.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "job.qgz"))
    assert with_defaults(QgsProject.instance().mapLayersByName("marks")[0]).ppm == pytest.approx([ppm_at(H)], abs=0.002)


def test_fields_in_another_order_or_dropped():
    layer = with_geoid(with_geoid(site(), OUTPUT_UNIT=2), OUTPUT_UNIT=0)
    kept = [field for field in reversed(layer.fields().toList()) if not field.name().startswith("unit_m")]
    mapping = [{"name": each.name(), "type": int(each.type()), "expression": f'"{each.name()}"'} for each in kept]
    shuffled = native("refactorfields", INPUT=layer, FIELDS_MAPPING=mapping)
    for field in ("ell_h", "ortho_h_1"):
        assert with_defaults(shuffled, HEIGHT_FIELD=field).ppm == pytest.approx([ppm_at(H)], abs=0.002)


def test_merged_layers_whose_heights_differ_are_refused():
    feet, metres = (with_geoid(site(), OUTPUT_UNIT=unit) for unit in (2, 0))
    merged = native("mergevectorlayers", LAYERS=[feet, metres])
    assert "more than one unit" in refusal("combinedfactors", INPUT=merged, HEIGHT_FIELD="ell_h")
    assert with_defaults(merged).ppm == pytest.approx([ppm_at(H)] * 2, abs=0.002)


@pytest.mark.parametrize(
    ("choice", "height", "words"),
    [
        ({"HEIGHT_TYPE": ORTHOMETRIC}, H + N, "ellipsoid"),
        ({"HEIGHT_UNIT": METRES}, H / US_FOOT, "US survey foot"),
    ],
)
def test_a_choice_that_contradicts_the_data_holds_with_a_warning(choice, height, words):
    layer = ellipsoid_feet_in_degrees()
    assert "says" not in with_defaults(layer).warnings
    result = with_defaults(layer, **choice)
    assert result.ppm == pytest.approx([ppm_at(height)], abs=0.002)
    assert words in result.warnings


def test_a_choice_is_recorded_for_the_next_tool():
    first = with_defaults(site(z=H), HEIGHT_TYPE=ELLIPSOID, HEIGHT_UNIT=METRES)
    assert with_defaults(first.OUTPUT).ppm == pytest.approx([ppm_at(H)], abs=0.002)


def test_an_assumed_unit_outlasts_a_change_of_crs():
    moved = native("reprojectlayer", INPUT=with_defaults(site()).OUTPUT, TARGET_CRS="EPSG:6345")
    assert with_defaults(moved).ppm == pytest.approx([ppm_at(H)], abs=0.002)
    layer = vector("Point", ILLINOIS, [(EAST, NORTH)], elev=[ELEVATION_FT])
    heights = {"HEIGHT_FIELD": "elev", "GEOID_HEIGHT": N}
    ground = run("groundcoordinates", INPUT=layer, GRID_CRS="EPSG:6456", **heights).OUTPUT
    assert table(run("combinedfactors", INPUT=ground, **heights).OUTPUT)[0].dist_ppm == pytest.approx(0, abs=0.01)


def test_our_own_csv_files_come_back(tmp_path):
    layer = ellipsoid_feet_in_degrees()
    saved = tmp_path / "factors.csv"
    run("combinedfactors", INPUT=layer, GRID_CRS=ILLINOIS, OUTPUT=saved)
    imported = run("importpoints", INPUT=saved, CRS=ILLINOIS).OUTPUT
    run("exportpoints", INPUT=layer, FORMAT=2, GRID_CRS=ILLINOIS, OUTPUT=tmp_path / "points.csv")
    uri = f"{(tmp_path / 'points.csv').as_uri()}?xField=Easting&yField=Northing&zField=Elevation&crs={ILLINOIS}"
    for again in (imported, QgsVectorLayer(uri, "text", "delimitedtext")):
        assert with_defaults(again).ppm == pytest.approx([ppm_at(H)], abs=0.002)


def test_a_format_that_cannot_hold_the_record_says_so(tmp_path):
    layer = with_geoid(site(), OUTPUT_UNIT=0, SET_Z=2)
    result = run("exportpoints", INPUT=layer, FORMAT=0, OUTPUT=tmp_path / "out.txt")
    assert "cannot" in result.info + result.warnings
    assert "ellipsoid" in result.info + result.warnings


def test_a_shapefile_has_room_for_the_newest_heights(tmp_path):
    layer = site()
    for unit in (0, 1, 2, 0, 2):
        layer = with_geoid(layer, OUTPUT_UNIT=unit)
    result = run("applygeoid", INPUT=layer, GEOID_HEIGHT=N, OUTPUT_UNIT=0, OUTPUT=tmp_path / "out.shp")
    assert "height_def" in result.warnings
    assert with_defaults(result.OUTPUT, HEIGHT_FIELD="ell_h").ppm == pytest.approx([ppm_at(H)], abs=0.002)


def test_the_model_reads_the_file(tmp_path):
    path = tmp_path / "job.csv"
    path.write_text(f"Point,Northing (ft),Easting (ft),Ellipsoid height (m)\n1,{NORTH},{EAST},{H}\n")
    outputs = {"factors:Factors": tmp_path / "factors.gpkg", "export:CSV": tmp_path / "factors.csv"}
    run("Point file to factors", INPUT=path, CRS=ILLINOIS, GEOID_HEIGHT=N, **outputs)
    assert table(outputs["factors:Factors"])[0].dist_ppm == pytest.approx(ppm_at(H), abs=0.002)
    again = run("importpoints", INPUT=outputs["export:CSV"], CRS=ILLINOIS).OUTPUT
    assert with_defaults(again).ppm == pytest.approx([ppm_at(H)], abs=0.002)


def test_a_converted_dem_says_what_it_is(tmp_path):
    dem = raster(
        tmp_path / "dem.tif", np.full((9, 9), ELEVATION_FT), (EAST - 450, 100, 0, NORTH + 450, 0, -100), ILLINOIS
    )
    converted = run("applygeoiddem", DEM=dem, GEOID_HEIGHT=N, OUTPUT_UNIT=0).OUTPUT
    points = vector("Point", ILLINOIS, [(EAST, NORTH)])
    assert with_defaults(points, DEM=converted).ppm == pytest.approx([ppm_at(H)], abs=0.002)


UNITS = {"m": 1.0, "ftUS": US_FOOT, "ft": 0.3048}
GRIDS = {"EPSG:6457": "ftUS", "EPSG:6456": "m", "EPSG:6345": "m", "EPSG:6318": None}


def as_file(random, folder, latitude, longitude, height):
    """The points in one of the forms that say what their heights are, as a layer."""

    def pick(*options):
        return options[random.integers(len(options))]

    crs, unit, is_ellipsoid = pick(*GRIDS), pick("m", "ftUS"), pick(False, True)
    form = pick("headings", "emlid", "landxml", "compound", "three dimensions")
    if form in ("landxml", "compound"):
        is_ellipsoid = False
    x, y = pyproj.Transformer.from_crs("EPSG:6318", crs, always_xy=True).transform(longitude, latitude)
    z = (height - (0 if is_ellipsoid else N)) / UNITS[unit]
    if form == "compound":
        return point_file(folder / "job.gpkg", f"{crs}+{6360 if unit == 'ftUS' else 5703}", zip(x, y, z))
    if form == "three dimensions":
        return point_file(folder / "job.gpkg", "EPSG:6319", zip(longitude, latitude, height))
    path = folder / f"job.{'xml' if form == 'landxml' else 'csv'}"
    if form == "landxml":
        names = {"m": "meter", "ftUS": "USSurveyFoot"}
        grid_unit = GRIDS[crs] or "m"
        points = "".join(
            f'<CgPoint name="{k}" latitude="{latitude[k]:.10f}" longitude="{longitude[k]:.10f}">'
            f"{y[k]:.9f} {x[k]:.9f} {z[k]:.4f}</CgPoint>"
            for k in range(len(z))
        )
        system = "Metric" if grid_unit == "m" else "Imperial"
        path.write_text(
            f'<LandXML><Units><{system} linearUnit="{names[grid_unit]}" elevationUnit="{names[unit]}"/></Units>'
            f"<CgPoints>{points}</CgPoints></LandXML>"
        )
    else:
        headings = ["Name", *(("Northing", "Easting") if GRIDS[crs] else ("Latitude", "Longitude"))]
        word = pick("Ellipsoidal height", "Ellipsoid Ht") if is_ellipsoid else pick("Elevation", "Ortho Height")
        extra = []
        if form == "emlid":
            headings += [word, "CS name"]
            extra = [f"{pyproj.CRS(crs).name} + NAVD88(GEOID18) height{' (ftUS)' * (unit == 'ftUS')}"]
        else:
            headings.append(pick("{} ({})", "{} [{}]").format(word, unit))
        rows = [[k, f"{y[k]:.10f}", f"{x[k]:.10f}", f"{z[k]:.4f}", *extra] for k in range(len(z))]
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=pick(",", ";", "\t")).writerows([headings, *rows])
    return run("importpoints", INPUT=path, CRS=crs).OUTPUT


def one_step(random, layer, path):
    step = random.integers(7)
    if step == 0:
        return with_geoid(layer, OUTPUT_UNIT=int(random.integers(3)), SET_Z=int(random.integers(3)))
    if step == 1:
        return run("combinedfactors", INPUT=layer, GEOID_HEIGHT=N, GRID_CRS="EPSG:6345").OUTPUT
    if step == 2:
        suffix = random.choice([".gpkg", ".shp"])
        return run("applygeoid", INPUT=layer, GEOID_HEIGHT=N, SET_Z=2, OUTPUT=path.with_suffix(suffix)).OUTPUT
    if step == 3:
        geoid = raster(path.with_suffix(".tif"), np.full((9, 9), N), (-94, 1, 0, 45, 0, -1))
        return run("applydeflections", INPUT=layer, GEOID=geoid).OUTPUT
    if step == 4:
        grid = str(random.choice(["EPSG:6457", "EPSG:6456"]))
        run("exportpoints", INPUT=layer, FORMAT=2, GRID_CRS=grid, OUTPUT=path.with_suffix(".csv"))
        return run("importpoints", INPUT=path.with_suffix(".csv"), CRS=grid).OUTPUT
    if step == 5:
        return run("groundcoordinates", INPUT=layer, GRID_CRS=ILLINOIS, GEOID_HEIGHT=N).OUTPUT
    # QGIS's own tool drops a vertical CRS, so a tool of ours goes first and records it.
    recorded = with_geoid(layer)
    return native("reprojectlayer", INPUT=recorded, TARGET_CRS=str(random.choice(list(GRIDS))))


@pytest.mark.parametrize("seed", range(40))
def test_the_same_ground_gives_the_same_factor_by_any_route(seed, tmp_path):
    random = np.random.default_rng(seed)
    latitude, longitude = 40.5 + random.uniform(-0.01, 0.01, 3), -89.9 + random.uniform(-0.01, 0.01, 3)
    height = random.uniform(100, 2500, 3)
    layer = as_file(random, tmp_path, latitude, longitude, height)
    for count in range(random.integers(4)):
        layer = one_step(random, layer, tmp_path / f"step{count}")
    expected = [(combined_factor(*each) - 1) * 1e6 for each in zip(latitude, longitude, height)]
    assert with_defaults(layer).ppm == pytest.approx(expected, abs=0.002)
