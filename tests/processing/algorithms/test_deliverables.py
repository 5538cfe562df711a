"""Drawings, moved rasters and control sheets, against pyproj and as GDAL reads them back."""

import html
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyproj
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsPoint

from tests.files import point_file
from tests.support import ELLIPSOID, METRES, Log, box, dms, raster, refusal, run, table, vector

GRID = "EPSG:6576"
EAST, NORTH = 2_470_000, 810_000
US_FOOT = 1200 / 3937
FACTOR = 1.00012
PLACE = (EAST, 2.0, 0, NORTH, 0, -2.0)


def project(source, target, x, y):
    return np.array(pyproj.Transformer.from_crs(source, target, always_xy=True).transform(x, y))


@pytest.fixture
def ground():
    return run("groundcoordinates", GRID_CRS=GRID, FACTOR=FACTOR, OFFSET_NORTH=-500_000, OUTPUT=None).WKT


def drawn(tmp_path, *layers, **parameters):
    result = run("exportdxf", LAYERS=list(layers), OUTPUT=tmp_path / "site.dxf", **parameters)
    lines = Path(result.OUTPUT).read_text(encoding="cp1252").splitlines()
    result.groups = list(zip(map(int, lines[::2]), lines[1::2]))
    result.header = {value: lines[2 * n + 3] for n, (code, value) in enumerate(result.groups) if code == 9}
    result.bulges = [
        float(value) for code, value in result.groups[lines.index("ENTITIES") // 2 :] if code == 42 and float(value)
    ]
    dataset = ogr.Open(result.OUTPUT)
    entities = [SimpleNamespace(layer=f["Layer"], text=f["Text"], shape=f.geometry().Clone()) for f in dataset[0]]
    result.texts = [each.text for each in entities if each.text]
    result.entities = [each for each in entities if not each.text]
    result.points = np.array([each.shape.GetPoint() for each in result.entities])
    return result


def sheet(tmp_path, layer, **parameters):
    result = run("controlsheet", INPUT=layer, OUTPUT=tmp_path / "sheet.html", **parameters)
    result.page = Path(result.OUTPUT).read_text(encoding="utf-8")
    rows = [re.split("<br>|</t[dh]><t[dh]>", row) for row in re.findall("<tr>(.*?)</tr>", result.page, re.DOTALL)]
    head, *rows = ([html.unescape(re.sub("<.*?>", "", cell)) for cell in row if "<i>" not in cell] for row in rows)
    result.columns = dict(zip(head, zip(*rows)))
    return result


def numbers(cells):
    return np.array([float(cell.replace(",", "")) for cell in cells])


def degrees(text):
    return dms(*map(float, [*re.findall(r"[\d.]+", text), "0", "0"][:3])) * (-1 if text[-1] in "SW" else 1)


def test_from_a_point_file_to_the_drawing_and_the_sheet(tmp_path):
    east, north, elevation = (
        np.random.default_rng(1).uniform((EAST, NORTH, 1400), (EAST + 5e3, NORTH + 3e3, 1600), (12, 3)).round(3).T
    )
    file = tmp_path / "job.csv"
    file.write_text(
        "".join(f"{n:03},{y},{x},{z},IRON PIN W/ CAP\n" for n, (x, y, z) in enumerate(zip(east, north, elevation)))
    )
    geoid = {"GEOID_HEIGHT": -30, "GEOID_DATUM": "NAVD88"}
    points = run("combinedfactors", INPUT=run("importpoints", INPUT=file, CRS=GRID).OUTPUT, **geoid).OUTPUT
    converted = run("groundcoordinates", INPUT=points, ORIGIN_NORTH=NORTH, ORIGIN_EAST=EAST, OFFSET_EAST=-2e6, **geoid)

    longitude, latitude = project(GRID, "EPSG:6318", east, north)
    grs80 = pyproj.Geod(ellps="GRS80")
    radius = grs80.b / (1 - grs80.es * np.sin(np.radians(latitude)) ** 2)
    combined = (
        pyproj.Proj(GRID).get_factors(longitude, latitude).parallel_scale * radius / (radius + elevation * US_FOOT - 30)
    )
    factor = round(1 / combined.mean(), 8)
    expected = np.column_stack([EAST - 2e6 + (east - EAST) * factor, NORTH + (north - NORTH) * factor, elevation])
    for drawing in (drawn(tmp_path, converted.OUTPUT), drawn(tmp_path, points, CRS=converted.WKT)):
        assert drawing.points == pytest.approx(expected, abs=1e-5)
        assert drawing.texts[:3] == ["000", f"{elevation[0]:.3f}", "IRON PIN W/ CAP"]
        assert drawing.header["$INSUNITS"] == "21"
    for layer in (points, converted.OUTPUT):
        result = sheet(tmp_path, layer, GRID_CRS=GRID, GROUND_CRS=converted.WKT, **geoid)
        wanted = {
            "Grid easting": east,
            "Grid northing": north,
            "Ground easting": expected[:, 0],
            "Ground northing": expected[:, 1],
            "Elevation": elevation,
            "Ellipsoid ht": elevation - 30 / US_FOOT,
        }
        for heading, values in wanted.items():
            assert numbers(result.columns[heading]) == pytest.approx(values, abs=0.00051)
        assert numbers(result.columns["Combined"]) == pytest.approx(combined, abs=6e-9)
        assert numbers(result.columns["Combined"]) == pytest.approx([row.comb_sf for row in table(points)], abs=5.1e-9)
        assert list(map(degrees, result.columns["Latitude"])) == pytest.approx(latitude, abs=1.5e-9)
        assert list(map(degrees, result.columns["Longitude"])) == pytest.approx(longitude, abs=1.5e-9)
        scale, sign, offset = re.search(r"Easting: ground = grid × ([\d.]+) (.) ([\d,]+\.\d+)", result.NOTE).groups()
        assert sign == "−"
        assert east * float(scale) - numbers([offset]) == pytest.approx(expected[:, 0], abs=1e-4)
        assert all(words in result.NOTE for words in ("NAD83(2011)", "NAVD88", "1200/3937", "-30"))


@pytest.mark.parametrize(
    ("crs", "place", "codes", "order", "sign", "metres"),
    [
        ("EPSG:6405", (-111.9, 33.4), ("2", "0"), (0, 1), 1, 0.3048),
        ("EPSG:2180", (19.1, 52.2), ("6", "1"), (0, 1), 1, 1),
        ("EPSG:2053", (28.8, -26.1), ("6", "1"), (0, 1), -1, 1),
        ("EPSG:5513", (14.4, 50.1), ("6", "1"), (1, 0), -1, 1),
        ("EPSG:2314", (-61.3, 10.5), ("0", "0"), (0, 1), 1, 0.3047972654),
    ],
)
def test_units_and_axes(tmp_path, crs, place, codes, order, sign, metres):
    base = pyproj.CRS(crs).geodetic_crs
    positions = np.add(place, [(0, 0), (0.01, 0), (0, 0.01)])
    layer = vector("PointZ", f"EPSG:{base.to_epsg()}", [(*each, 100) for each in positions])
    result = drawn(tmp_path, layer, CRS=crs, HEIGHT_UNIT=METRES)
    assert (result.header["$INSUNITS"], result.header["$MEASUREMENT"]) == codes
    assert result.points[:, :2] == pytest.approx(sign * project(base, crs, *positions.T)[list(order)].T, abs=1e-6)
    assert result.points[:, 2] == pytest.approx(100 / metres, abs=1e-9)
    here, eastward, northward = result.points
    assert (eastward[0] > here[0] + 500, northward[1] > here[1] + 500) == (True, True)
    assert ("no code" in result.warnings) == (codes[0] == "0")

    page = sheet(tmp_path, layer, GRID_CRS=crs, HEIGHT_TYPE=ELLIPSOID, HEIGHT_UNIT=METRES)
    assert numbers(page.columns["Grid southing" if sign < 0 else "Grid northing"]) == pytest.approx(
        sign * result.points[:, 1], abs=0.00051
    )
    here, eastward, northward = numbers(
        np.ravel(re.findall(r'<polygon points="([\d.]+),([\d.]+) ', page.page))
    ).reshape(3, 2)
    assert (eastward[0] > here[0], northward[1] < here[1]) == (True, True)
    turn = float(re.search(r"rotate\((.*?)\)", page.page)[1])
    across, down = northward - here
    assert turn == pytest.approx(np.degrees(np.arctan2(across, -down)), abs=0.1)


def test_heights_are_drawn_by_their_record(tmp_path):
    def layer(record, z=100.0):
        shape = QgsGeometry(QgsPoint(EAST, NORTH, 0))
        shape.get().setZ(z)
        made = vector("PointZ", GRID, [None], height_def=[f"v1; $z: {record}; elev: orthometric, m; end"], elev=[130.0])
        made.dataProvider().changeGeometryValues({1: shape})
        return made

    result = drawn(
        tmp_path, layer("orthometric, m, NAVD88"), layer("orthometric, ft, NGVD29"), layer("orthometric, m", np.nan)
    )
    assert result.points[:2, 2] == pytest.approx([100 / US_FOOT, 30.48 / US_FOOT], abs=1e-9)
    assert [each.layer for each in result.entities] == ["survey", "survey 2", "survey 3 NO ELEVATION"]
    assert (result.texts, "different datums" in result.warnings) == (["328.083", "100.000"], True)
    gnss = layer("ellipsoid, m")
    assert "ellipsoid heights" in refusal("exportdxf", LAYERS=[gnss])
    assert drawn(tmp_path, gnss, HEIGHT_FIELD="elev").points[0, 2] == pytest.approx(130 / US_FOOT)
    flat = drawn(tmp_path, gnss, ELEVATIONS=False)
    assert (flat.points[0, 2], flat.texts) == (0, [])
    in_3d = point_file(tmp_path / "gnss.gpkg", "EPSG:6319", [(-84.3, 36.5, 400)])
    assert "ellipsoid heights" in refusal("exportdxf", LAYERS=[in_3d], CRS=GRID)
    assert "Elevation" not in sheet(tmp_path, gnss).columns


def shifted(wkt):
    return re.sub(
        r"(-?[\d.]+) (-?[\d.]+)( [\d.]+)?", lambda m: f"{float(m[1]) + EAST} {float(m[2]) + NORTH}{m[3] or ''}", wkt
    )


def test_arcs_and_holes(tmp_path, ground):
    lot = "CurvePolygon(CompoundCurve((0 0, 100 0), CircularString(100 0, 180 40, 200 100), (200 100, 0 100, 0 0)), CircularString(40 50, 60 50, 40 50))"
    result = drawn(tmp_path, vector("CurvePolygon", GRID, [shifted(lot)]), CRS=ground)
    assert result.bulges == pytest.approx([np.tan(np.pi / 8), 1, 1], abs=1e-8)
    areas = [ogr.ForceToPolygon(each.shape).GetArea() / FACTOR**2 for each in result.entities]
    assert areas == pytest.approx([1e4 + np.pi * 2500, np.pi * 100], rel=1e-3)

    ramp = drawn(tmp_path, vector("CircularStringZ", GRID, [shifted("CircularStringZ(100 0 10, 0 100 20, 0 -100 40)")]))
    x, y, z = np.transpose(ramp.entities[0].shape.GetPoints()) - [[EAST], [NORTH], [0]]
    assert np.hypot(x, y) == pytest.approx(100, abs=1e-6)
    assert (100 - np.hypot(x[1:] + x[:-1], y[1:] + y[:-1]) / 2).max() * US_FOOT < 0.001
    assert z == pytest.approx(10 + np.unwrap(np.arctan2(y, x)) / np.pi * 20, abs=1e-6)

    in_degrees = vector("CircularString", "EPSG:6318", ["CircularString(-84.301 36.5, -84.3 36.501, -84.299 36.5)"])
    oval = drawn(tmp_path, in_degrees, CRS=GRID)
    longitude, latitude = project(GRID, "EPSG:6318", *np.transpose(oval.entities[0].shape.GetPoints())[:2])
    assert (oval.bulges, "cut into chords" in oval.warnings) == ([], True)
    assert np.hypot(longitude + 84.3, latitude - 36.5) == pytest.approx(0.001, abs=1e-10)


def test_users_text_stays_text(tmp_path):
    names = [
        "Peña €",
        "Łódź 北",
        "50%%d",
        "%%%u",
        "a^Jb^",
        r"C:\Path\U+0041",
        r"{\P}",
        "$entities",
        "é北" * 120,
        "<b>&",
        "5%",
        r"\{%%}^",
    ]
    layer = vector("PointZ", GRID, [(EAST + n, NORTH, 1) for n in range(len(names) + 1)], name=[*names, "x\n  0\nEOF"])
    layer.setName("a/b:é\n$layers")
    result = drawn(tmp_path, layer)
    assert result.texts[::2] == [*names, "x   0 EOF"]
    assert {each.layer for each in result.entities} == {"a_b_é $layers"}
    assert max(len(value) for _, value in result.groups) <= 255
    handles = [value for code, value in result.groups if code in (5, 105)]
    assert len(set(handles)) == len(handles)
    assert max(int(each, 16) for each in handles) == int(result.header["$HANDSEED"], 16)
    page = sheet(tmp_path, layer, GEOID_HEIGHT=-30, TITLE="<script>")
    assert (list(page.columns["Point"][:-1]), "<script>" in page.page) == (names, False)


def test_what_cannot_be_delivered_is_refused(tmp_path, ground):
    on_grid = vector("PointZ", GRID, [(EAST, NORTH, 1)])
    kept = tmp_path / "kept.dxf"
    kept.write_text("mine")
    for words, parameters in {
        "different CRSs": {"LAYERS": [on_grid, vector("Polygon", "EPSG:6575", [box(0, 0, 1, 1)])]},
        "geographic": {"CRS": "EPSG:6318"},
        "no layer has": {"NAME_FIELD": "nom"},
        "no CRS": {"LAYERS": [vector("Point", None, [(1, 1)])]},
        "no features": {"LAYERS": [vector("Point", GRID, [None])]},
        "no place": {"LAYERS": [vector("Point", "EPSG:6318", [(-84, 36), (36, 284)])], "CRS": GRID},
    }.items():
        assert words in refusal("exportdxf", **{"LAYERS": [on_grid], "OUTPUT": kept, **parameters})
    assert (kept.read_text(), len(list(tmp_path.iterdir()))) == ("mine", 1)
    assert "grid's own" in refusal("controlsheet", INPUT=on_grid, GROUND_CRS=GRID, GEOID_HEIGHT=-30)
    assert "one datum" in refusal("controlsheet", INPUT=on_grid, GROUND_CRS="EPSG:32616", GEOID_HEIGHT=-30)
    assert "geoid" in refusal("controlsheet", INPUT=on_grid)
    in_2022 = re.sub(r',ID\["EPSG",(6318|1116)\]', "", ground).replace("NAD83(2011)", "NATRF2022")
    in_2022 = in_2022.replace(
        "NAD83 (National Spatial Reference System 2011)", "North American Terrestrial Reference Frame of 2022"
    )
    assert "no sound" in refusal("exportdxf", LAYERS=[on_grid], CRS=in_2022)
    assert "no sound" in refusal("controlsheet", INPUT=on_grid, GRID_CRS=in_2022, GEOID_HEIGHT=-30)
    assert "no sound" in refusal("moveraster", INPUT=raster(tmp_path / "a.tif", [[1]], PLACE, GRID), CRS=in_2022)


def corners(dataset):
    columns, rows = np.meshgrid(np.linspace(0, dataset.RasterXSize, 7), np.linspace(0, dataset.RasterYSize, 7))
    left, a, b, top, c, d = dataset.GetGeoTransform()
    return np.array([left + a * columns + b * rows, top + c * columns + d * rows]).reshape(2, -1)


def test_a_dem_goes_to_ground_and_back_unchanged(tmp_path, ground):
    values = np.random.default_rng(2).normal(1500, 50, (300, 400)).astype(np.float32)
    values[5, :2] = -9999, np.nan
    source = raster(tmp_path / "dem.tif", values, PLACE, f"{GRID}+6360", nodata=-9999)
    result = run("moveraster", INPUT=source, CRS=ground, OUTPUT=tmp_path / "ground.tif")
    moved = gdal.Open(result.OUTPUT)
    assert (moved.ReadAsArray().tobytes(), moved.GetRasterBand(1).GetNoDataValue()) == (values.tobytes(), -9999)
    assert corners(moved) == pytest.approx(corners(gdal.Open(source)) * FACTOR - [[0], [500_000]], abs=1e-6)
    assert project(pyproj.CRS(moved.GetProjection()).sub_crs_list[0], GRID, *corners(moved)) == pytest.approx(
        corners(gdal.Open(source)), abs=1e-5
    )
    assert moved.GetMetadataItem("HEIGHT_DEF") == "v1; $z: orthometric, ftUS, NAVD88; end"
    world = [2 * FACTOR, 0, 0, -2 * FACTOR, (EAST + 1) * FACTOR, (NORTH - 1) * FACTOR - 500_000]
    assert np.loadtxt(result.WORLD_FILE) == pytest.approx(world, abs=1e-6)
    assert ("exact" in result.SUMMARY, result.warnings, moved.GetGeoTransform()[2::2]) == (True, "", (0, 0))
    back = gdal.Open(run("moveraster", INPUT=result.OUTPUT, CRS=GRID).OUTPUT)
    assert back.GetGeoTransform() == pytest.approx(PLACE, abs=1e-6)
    assert back.ReadAsArray().tobytes() == values.tobytes()


@pytest.mark.parametrize("unit", [None, "ft"])
def test_a_dems_unit_outlasts_that_of_its_crs(tmp_path, unit):
    source = raster(tmp_path / "dem.tif", np.full((9, 9), 9000), PLACE, GRID, unit=unit)
    result = run("moveraster", INPUT=source, CRS="EPSG:6575")
    point = vector("Point", GRID, [(EAST + 9, NORTH - 9)])
    rows = table(run("combinedfactors", INPUT=point, DEM=result.OUTPUT, HEIGHT_TYPE=ELLIPSOID).OUTPUT)
    assert (rows[0].ell_h, "still in the US" in result.warnings) == (pytest.approx(9000 * US_FOOT, abs=1e-5), True)


@pytest.mark.parametrize("kind", ["palette", "mask", "alpha", "jpeg"])
def test_pictures_keep_their_pixels(tmp_path, ground, kind):
    bands = {"palette": 1, "alpha": 4}.get(kind, 3)
    picture = gdal.GetDriverByName("MEM").Create("", 70, 50, bands)
    picture.SetGeoTransform((EAST, 1, 0.2, NORTH, 0.2, -1))
    picture.WriteRaster(0, 0, 70, 50, np.random.default_rng(3).bytes(3500 * bands))
    if kind == "palette":
        palette = gdal.ColorTable()
        palette.CreateColorRamp(0, (255, 0, 0, 255), 255, (0, 9, 255, 255))
        picture.GetRasterBand(1).SetColorTable(palette)
    if kind == "mask":
        picture.CreateMaskBand(gdal.GMF_PER_DATASET)
        picture.GetRasterBand(1).GetMaskBand().WriteArray(np.tri(50, 70, dtype=np.uint8) * 255)
    driver = {"jpeg": "JPEG", "alpha": "PNG"}.get(kind, "GTiff")
    path = str(tmp_path / f"photo.{driver.lower().replace('gtiff', 'tif')}")
    gdal.GetDriverByName(driver).CreateCopy(path, picture)
    assert "no CRS" in refusal("moveraster", INPUT=path, CRS=GRID)
    (tmp_path / "out").mkdir()
    result = run("moveraster", INPUT=path, SOURCE_CRS=ground, CRS=GRID, OUTPUT=tmp_path / "out" / "grid.tif")

    def contents(file):
        dataset = gdal.Open(file)
        band = dataset.GetRasterBand(1)
        colours = band.GetColorTable() and [band.GetColorTable().GetColorEntry(n) for n in range(256)]
        return dataset.ReadRaster(), band.GetMaskBand().ReadRaster(), band.GetColorInterpretation(), colours

    assert contents(result.OUTPUT) == contents(path)
    assert corners(gdal.Open(result.OUTPUT)) == pytest.approx(
        np.add(corners(picture), [[0], [500_000]]) / FACTOR, abs=1e-6
    )
    assert sorted(each.name for each in (tmp_path / "out").iterdir()) == ["grid.tfw", "grid.tif"]


def test_another_projection_is_refused_unless_its_error_is_allowed(tmp_path):
    source = raster(tmp_path / "dem.tif", np.ones((50, 50)), (EAST, 600, 0, NORTH, 0, -600), GRID)
    message = refusal("moveraster", INPUT=source, CRS="EPSG:6345", OUTPUT=tmp_path / "no.tif")
    result = run("moveraster", INPUT=source, CRS="EPSG:6345", MAX_ERROR=1)
    misses = np.hypot(*(corners(gdal.Open(result.OUTPUT)) - project(GRID, "EPSG:6345", *corners(gdal.Open(source)))))
    assert misses.max() == pytest.approx(result.WORST_ERROR, rel=0.01)
    assert (f"{result.WORST_ERROR:.4f} m off" in message, "Warp" in message) == (True, True)
    assert not list(tmp_path.glob("no.*"))


@pytest.mark.parametrize("code", [2053, 5513, 2180])
def test_a_world_file_lies_under_the_drawing(tmp_path, code):
    crs = pyproj.CRS(code)
    west, south, east, north = crs.area_of_use.bounds
    middle = ((west + east) / 2, (south + north) / 2)
    base = f"EPSG:{crs.geodetic_crs.to_epsg()}"
    source = raster(tmp_path / "a.tif", np.ones((3, 3)), (middle[0] - 5e-6, 1e-5, 0, middle[1] + 5e-6, 0, -1e-5), base)
    result = run("moveraster", INPUT=source, CRS=f"EPSG:{code}")
    point = drawn(tmp_path, vector("Point", base, [middle]), CRS=f"EPSG:{code}").points[0]
    assert np.loadtxt(result.WORLD_FILE)[4:] == pytest.approx(point[:2], abs=1e-4)
    back = gdal.Warp("", result.OUTPUT, format="VRT", dstSRS=base)
    assert corners(back).mean(axis=1) == pytest.approx(middle, abs=3e-5)


def test_a_rotated_site_grid(tmp_path):
    turned = pyproj.CRS("+proj=omerc +lat_0=36.53 +lonc=-84.29 +alpha=30 +gamma=0 +k=1.00007 +x_0=5000 +y_0=5000")
    site = pyproj.crs.ProjectedCRS(turned.coordinate_operation, "Mine grid", geodetic_crs=pyproj.CRS(6318)).to_wkt()
    x, y = project(site, GRID, 4000, 6000)
    source = raster(tmp_path / "a.tif", np.ones((30, 30)), (x, 200, 0, y, 0, -200), GRID)
    result = run("moveraster", INPUT=source, CRS=site)
    moved = gdal.Open(result.OUTPUT)
    misses = np.hypot(
        *(
            corners(moved)
            - project(GRID, moved.GetSpatialRef().ExportToWkt(["FORMAT=WKT2"]), *corners(gdal.Open(source)))
        )
    )
    assert 1e-4 < misses.max() <= result.WORST_ERROR + 1e-6 < 0.003
    assert ("worst error" in result.SUMMARY, "rotation" in result.warnings) == (True, True)
    note = sheet(tmp_path, vector("PointZ", GRID, [(x, y, 1500)]), GROUND_CRS=site, GEOID_HEIGHT=-30).NOTE
    sign, turn = re.search(r"grid azimuth (.) (\S+″)", note).groups()
    step = np.diff(project(GRID, site, [x, x], [y - 100, y + 100])).ravel()
    assert degrees(turn) * (-1 if sign == "−" else 1) == pytest.approx(np.degrees(np.arctan2(*step)), abs=1e-5)
    assert float(re.search(r"grid distance × ([\d.]+)", note)[1]) == pytest.approx(
        np.hypot(*step) / 200 / US_FOOT, abs=1e-9
    )


def test_a_move_loses_nothing(tmp_path, ground):
    class Cancelling(Log):
        def pushInfo(self, _text):
            self.cancel()

    source = raster(tmp_path / "a.tiff", np.ones((9, 9)), PLACE, GRID)
    assert "is an input" in refusal("moveraster", INPUT=source, CRS=ground, OUTPUT=source)
    assert "world file" in refusal("moveraster", INPUT=source, CRS=ground, OUTPUT=tmp_path / "a.tif")
    assert "ancel" in refusal("moveraster", INPUT=source, CRS=ground, OUTPUT=tmp_path / "b.tif", log=Cancelling())
    assert {each.name for each in tmp_path.iterdir()} <= {"a.tiff", "a.tiff.aux.xml"}


@pytest.mark.parametrize(
    ("crs", "positions"),
    [
        ("EPSG:32616", [(-84.3, 36.5), (-84.2, 36.56), (-84.25, 36.5)]),
        ("EPSG:32660", [(179.9, 51.5), (-179.9, 51.6), (180, 51.5)]),
        ("EPSG:3031", [(0, -89.5), (120, -89.5), (-120, -89.5)]),
    ],
)
def test_a_graticule_passes_through_the_points_that_its_labels_name(tmp_path, crs, positions):
    layer = vector("PointZ", "EPSG:4326", [(*each, 0) for each in positions])
    page = sheet(tmp_path, layer, GRID_CRS=crs, HEIGHT_TYPE=ELLIPSOID).page
    marks = numbers(np.ravel(re.findall(r'<polygon points="([\d.]+),([\d.]+) ', page))).reshape(3, 2)
    marks[:, 1] += 5
    to_grid = np.linalg.solve(
        np.column_stack([marks, np.ones(3)]), project("EPSG:4326", crs, *np.transpose(positions)).T
    )
    lines = re.findall(r'class="graticule"><polyline points="([^"]+)"[^>]*></polyline><text[^>]*>([^<]+)', page)
    assert {label[-1] in "NS" for _, label in lines} == {True, False}
    for points, label in lines:
        on_page = numbers(re.split("[ ,]", points)).reshape(-1, 2)
        x, y = (np.column_stack([on_page, np.ones(len(on_page))]) @ to_grid).T
        position = project(crs, "EPSG:4326", x, y)
        position[int(label[-1] in "NS")] = degrees(label)
        pixels = np.hypot(*(project("EPSG:4326", crs, *position) - (x, y))) / np.hypot(*to_grid[0])
        assert pixels.max() < 1


def test_a_designs_map_has_its_arrow_graticule_and_places(tmp_path):
    area = vector("Polygon", GRID, [box(EAST, NORTH, EAST + 9000, NORTH + 9000)])
    places = vector("Point", GRID, [(EAST + 2000, NORTH + 2000), (EAST + 7000, NORTH + 7000)], name=["A & B", "C"])
    report = tmp_path / "design.html"
    dem = raster(tmp_path / "dem.tif", np.full((20, 20), 1500), (EAST, 450, 0, NORTH + 9000, 0, -450), GRID)
    run("designprojection", AREA=area, PLACES=places, DEM=dem, GEOID_HEIGHT=-30, PROJECTION=1, REPORT=report)
    page = report.read_text(encoding="utf-8")
    assert all(part in page for part in ('class="north"', "36°33′N", "84°17′W", ">A &amp; B "))
