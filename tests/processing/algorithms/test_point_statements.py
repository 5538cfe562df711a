"""What a point file says of itself reaches the factor."""

import math
import re

import pytest
from osgeo import ogr

from plugin.layers.crs import is_set
from tests.processing.algorithms.test_point_files import read, saved  # noqa: F401
from tests.processing.test_height_chains import EAST, ILLINOIS, NORTH, US_FOOT, H, N, ppm_at, with_defaults
from tests.support import dms, refusal, run, table

ELEVATION = H - N
FEET = f"{ELEVATION / US_FOOT:.4f}"
DEGREES = "EPSG:6318"
EMLID = (
    "Name,Code description,Easting,Northing,Elevation,Description,Longitude,Latitude,Ellipsoidal height,CS name\n"
    f"7,,{EAST},{NORTH},{FEET},fence post,-89.9,40.5,{H / US_FOOT:.4f},"
    "NAD83(2011) / Illinois West (ftUS) + NAVD88(GEOID18) height (ftUS)"
)
POINT = f'<CgPoints><CgPoint name="7" latitude="40.5" longitude="-89.9">{NORTH} {EAST} {{}}</CgPoint></CgPoints>'
LANDXML = f'<LandXML><Units><Imperial linearUnit="USSurveyFoot" {{}}/></Units>{POINT}</LandXML>'
JOBXML = (
    f"<JOBFile><Reductions><Point><Name>7</Name><Grid><North>{NORTH * US_FOOT}</North><East>{EAST * US_FOOT}</East>"
    f"<Elevation>{ELEVATION}</Elevation></Grid></Point></Reductions><Environment><DisplaySettings>"
    "<DistanceUnits>USSurveyFeet</DistanceUnits></DisplaySettings></Environment></JOBFile>"
)
GSI = f"*110001+{7:016} 81..16+{EAST * US_FOOT * 1e4:016.0f} 82..16+{NORTH * US_FOOT * 1e4:016.0f} 83..16+{ELEVATION * 1e4:016.0f}"
FILES = {
    "Emlid in degrees": (EMLID, DEGREES),
    "Emlid on its grid": (EMLID, ILLINOIS),
    "Emlid with no CRS chosen": (EMLID, None),
    "Emlid with two lines in a cell": (EMLID.replace("fence post", '"fence\npost"'), DEGREES),
    "LandXML": (LANDXML.format("", FEET), DEGREES),
    "LandXML with an elevation unit": (LANDXML.format('elevationUnit="meter"', ELEVATION), ILLINOIS),
    "JobXML": (JOBXML, ILLINOIS),
    "JobXML in metres": (JOBXML, "EPSG:6456"),
    "RW5": (f"JB,NMJOB\nMO,AD0,UN2,SF1.0,EC0,EO0.0,AU0\nSP,PN7,N {NORTH},E {EAST},EL{FEET},--PIN", "EPSG:6456"),
    "GSI": (GSI, ILLINOIS),
    "an ellipsoid heading": (f"Name,Lat,Lon,Ellipsoidal height (m)\n7,40.5,-89.9,{H}", DEGREES),
    "metres on a grid in feet": (f"Pt,Northing (ft),Easting (ft),Elevation (m)\n7,{NORTH},{EAST},{ELEVATION}", ILLINOIS),
    "a heading that states its type": (f"ID,Latitude,Longitude,Elevation,Ortho Height\n7,40.5,-89.9,{H},{ELEVATION}", DEGREES),
    "west positive": (f"Point,Latitude (N),Longitude (W),Elevation (m)\n7,40.5,89.9,{ELEVATION}", DEGREES),
    "Earth-centred columns": (f"Station,Easting,Northing,H(Ortho),X,Y,Z\n7,{EAST},{NORTH},{FEET},8477.1,-4856864.9,4120432.3", ILLINOIS),
    "MSL": (f"Stn,ZONE,UTM_N,UTM_E,MSL\n7,16,{NORTH},{EAST},{FEET}", ILLINOIS),
    "ArcGIS": (f"OBJECTID,POINT_X,POINT_Y,POINT_Z\n7,{EAST},{NORTH},{FEET}", ILLINOIS),
    "a column of units": (f"Point,Latitude,Longitude,Elevation,Units\n7,40.5,-89.9,{FEET},US survey feet", DEGREES),
    "a title": (f"Units: US survey feet\nPoint,Latitude,Longitude,Elevation\n7,40.5,-89.9,{FEET}", DEGREES),
    "NGS's angles": (f"PID,LATITUDE,LONGITUDE,ELEVATION\nAA0001,40 30 00.00000(N),089 54 00.00000(W),{ELEVATION}", DEGREES),
    "LandXML in DD.MMSS": (LANDXML.format('latLongAngularUnit="decimal dd.mm.ss"', FEET).replace("40.5", "40.3").replace("-89.9", "-89.54"), DEGREES),
    "LandXML above WGS 84": (LANDXML.format('elevationUnit="meter"', H).replace("<CgPoints>", '<CoordinateSystem verticalDatum="WGS84"/><CgPoints>'), ILLINOIS),
    "RW5 with the rod taken off its fix": (f"JB,NMJOB\nMO,AD0,UN1\nLS,HR2.0\nGPS,PN7,LA40.30,LN-89.54,EL{H}\n--GS,PN7,N {NORTH * US_FOOT},E {EAST * US_FOOT},EL{H}", "EPSG:6456"),
    "OpenDroneMap in three dimensions": (f"EPSG:6319\n-89.9 40.5 {H} 447 2067 a.jpg", None),
    "OpenDroneMap": (f"EPSG:6318\n-89.9 40.5 {ELEVATION} 447 2067 a.jpg", None),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_default_settings_give_the_right_factor(saved, name):  # noqa: F811
    text, crs = FILES[name]
    assert with_defaults(read(saved(text), crs).OUTPUT).ppm == pytest.approx([ppm_at(H)], abs=0.002)


IN_METRES = f"{NORTH * US_FOOT},{EAST * US_FOOT}"


@pytest.mark.parametrize(
    ("titles", "headings", "values"),
    [
        *(("", f"{other},Ellipsoid Height", f"0.02,{H}") for other in ("Height Quality [m]", "Elev SF", "Measured Height", "Elevation Mask", "Battery Level")),
        *(("", heading, FEET) for heading in ("Elevation Feet NAVD88", "Elev_ft_NAVD88", "Elevation (ft-msl)", "Elevation US survey feet")),
        *(("", heading, H) for heading in ("Geodetic Height", "Spheroidal Height", "Height (GRS80)", "Height (Global)", "GNSS Height")),
        *(("", "Height,Vertical Datum", f"{H},{datum}") for datum in ("WGS84", "NAD83(2011)", "HAE")),
        *(("", "Height,Vertical Datum", f"{ELEVATION},{datum}") for datum in ("WGS84 EGM96", "NAVD88", "NAD83 + GEOID18")),
        ("", "Height,Height Type", f"{H},Ellipsoidal"),
        ("Horizontal units: meters\nVertical units: feet\n", "Elevation", FEET),
        ("Units: meters (horizontal), feet (vertical)\n", "Elevation", FEET),
        ("Elevations are in US survey feet\n", "Elevation", FEET),
        ("Vertical datum: Ellipsoid\n", "Height", H),
        ("% (lat/lon/height=WGS84/ellipsoidal)\n", "Height", H),
        ("Elevations for M. Smith. Ellipsoid: GRS 80\n", "Elevation", ELEVATION),
        ("Elevations from ellipsoid heights by GEOID18\n", "Elevation", ELEVATION),
    ],
)  # fmt: skip
def test_what_titles_and_headings_say_of_heights(saved, titles, headings, values):  # noqa: F811
    path = saved(f"{titles}Point,Northing,Easting,{headings}\n7,{IN_METRES},{values}")
    assert with_defaults(read(path, "EPSG:6456").OUTPUT).ppm == pytest.approx([ppm_at(H)], abs=0.002)


def test_a_filled_description_beats_an_empty_one(saved):  # noqa: F811
    assert read(saved(EMLID), DEGREES).rows[0].descr == "fence post"


@pytest.mark.parametrize(("crs", "x", "y"), [("EPSG:2180", 486757.21, 637231.09), ("EPSG:6677", -35367.23, -5995.19)])
def test_x_is_the_northing_where_epsg_says_so(saved, crs, x, y):  # noqa: F811
    assert read(saved(f"Nr,X,Y,H\n1,{x},{y},100"), crs).points[0][1:3] == (x, y)
    assert read(saved(f"Nr,POINT_X,POINT_Y\n1,{y},{x}"), crs).points[0][1:3] == (x, y)


def test_whole_metres_from_opendronemap(saved):  # noqa: F811
    result = read(saved("WGS84 UTM 32N\n481300 5782900 100 447 2067 a.jpg\n481390 5782940 101 23 54 b.jpg"), None)
    assert (result.OUTPUT.crs().authid(), result.points[0][1:4]) == ("EPSG:32632", (5782900, 481300, 100))


def test_local_coordinates_are_given_no_crs(saved):  # noqa: F811
    layer = read(saved("1,50.5,40.5,100,PIN"), None).OUTPUT
    assert not is_set(layer.crs())
    assert "has no CRS" in refusal("combinedfactors", INPUT=layer, GRID_CRS="EPSG:32637", GEOID_HEIGHT=0)


@pytest.mark.parametrize(
    ("word", "encoding"), [("Репер северный", "cp1251"), ("基準点 東側", "shift_jis"), ("หมุดหลักฐาน", "cp874")]
)
def test_text_that_is_not_western(saved, word, encoding):  # noqa: F811
    path = saved("".join(f"{k},{NORTH + k},{EAST},100,{word}\n" for k in range(3)), encoding)
    assert "CODE_PAGE" in read(path, ILLINOIS).warnings
    result = read(path, ILLINOIS, CODE_PAGE=encoding)
    assert (result.rows[0].descr, result.warnings) == (word, "")


def test_three_thousand_columns(saved, tmp_path):  # noqa: F811
    path = saved(
        "Point,Northing,Easting," + ",".join(f"c{k}" for k in range(3000)) + f"\n1,{NORTH},{EAST}" + ",1" * 3000
    )
    assert re.search(r"3,003 columns", refusal("importpoints", INPUT=path, CRS=ILLINOIS, OUTPUT=tmp_path / "o.gpkg"))


@pytest.mark.parametrize(("driver", "suffix"), [("XLSX", "xlsx"), ("ODS", "ods")])
def test_a_workbook(tmp_path, driver, suffix):
    path = tmp_path / f"job.{suffix}"
    book = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    sheets = {
        "Notes": {"Client": "Smith"},
        "GNSS": {"Point": "007", "Northing": NORTH, "Easting": EAST, "Ellipsoid height (m)": H, "Code": "PIN"},
        "Old": {"Point": "8", "Northing": NORTH + 1, "Easting": EAST},
    }
    for name, row in sheets.items():
        sheet = book.CreateLayer(name)
        for heading, value in row.items():
            sheet.CreateField(ogr.FieldDefn(heading, ogr.OFTString if isinstance(value, str) else ogr.OFTReal))
        feature = ogr.Feature(sheet.GetLayerDefn())
        for heading, value in row.items():
            feature.SetField(heading, value)
        sheet.CreateFeature(feature)
    del book
    result = read(path, ILLINOIS)
    assert result.points == [pytest.approx(("007", NORTH, EAST, H, "PIN"), abs=1e-9)]
    assert "Old" in result.warnings
    assert with_defaults(result.OUTPUT).ppm == pytest.approx([ppm_at(H)], abs=0.002)
    assert read(path, ILLINOIS, SHEET="Old").points[0][0] == "8"
    assert "GNSS" in refusal("importpoints", INPUT=path, CRS=ILLINOIS, SHEET="New")
    path.write_bytes(path.read_bytes()[:300])
    assert path.name in refusal("importpoints", INPUT=path, CRS=ILLINOIS)


class TestRealFiles:
    @pytest.mark.parametrize(
        ("name", "crs", "count", "first"),
        [
            ("points/dam.xlsx", "EPSG:32647", 179, ("Tunnel-Inlet", 1608603, 518123, 160)),
            ("points/DOH107_GNSS.csv", "EPSG:32647", 24, ("GPS.0107-057", 2149283.435, 498101.901, 422.179)),
            ("points/melton.csv", "EPSG:7855", 26, ("251601000", 5820501.2356, 296314.6017, 97.819)),
            ("points/usda_gcp_geo.txt", None, 51, ("gcp5", 41.24915938667373, -111.76697301537703, 1496.366)),
            ("points/Bern_dbf.txt", "EPSG:4269", 423, ("1 ALM BR", dms(35, 11, 41), -dms(106, 38, 9), 1523.097)),
            ("raw/total_station.jxl", None, 4, ("300", 2000, 2000, 100)),
            ("raw/rtk.jxl", None, 368, ("413-1033", 6070875.42, 6491933.39, math.nan)),
            ("raw/gsisample.gsi", None, 5, ("8", 1049.4655, 999.9994, 100.6701)),
            ("raw/Leica1200.rw5", None, 10, ("111", 16556174.237, 942130.662, 16.404)),
            ("raw/ss.test.rw5", "EPSG:2953", 14, ("G1", 7366857.3544, 2532814.2542, 42.3031)),
        ],
    )
    def test_points(self, shared, name, crs, count, first):
        result = read(shared / name, crs)
        assert (result.COUNT, result.UNREAD) == (count, 0)
        assert result.points[0][:4] == pytest.approx(first, nan_ok=True, abs=1e-9)

    def test_check_shots_land_on_the_collectors_own_coordinates(self, shared):
        path = shared / "raw" / "Trav_19leg.rw5"
        points = {name: (north, east) for name, north, east, *_ in read(path, None).points}
        checks = re.findall(
            r"(?s)BK,OP\d+,BP(\d+),(?:(?!BK,).)*?SS,OP\d+,FP(\d+),[^\n]*CK\.,BS", path.read_text("cp1252")
        )
        misses = [math.dist(points[back], points[shot]) for back, shot in checks if back in points]
        assert len(misses) > 15
        assert max(misses) < 0.06

    def test_gnss_heights_with_no_geoid_in_an_rw5(self, shared):
        """The file has the antenna at -4.615666 m on a rod of 2.1319 m."""
        layer = read(shared / "raw" / "gps-short-stats.test.rw5", "EPSG:2953").OUTPUT
        assert table(run("combinedfactors", INPUT=layer).OUTPUT)[0].ell_h == pytest.approx(-6.7476, abs=1e-4)

    def test_a_trimble_jobs_own_crs_fits_its_gnss_points(self, shared):
        result = read(shared / "raw" / "rtk.jxl", None)
        assert "Check" not in result.warnings
        assert run("combinedfactors", INPUT=result.OUTPUT, HEIGHT_FIELD="gnss_h").COMPUTED > 300

    def test_a_file_of_measurements_alone(self, shared):
        assert "only measurements" in refusal("importpoints", INPUT=shared / "raw" / "dna_data.gsi")

    def test_the_datasheet_shapefile_is_its_table(self, shared):
        zipped, text = (
            table(run("importcontrol", INPUT=shared / name).OUTPUT)
            for name in ("ngs/datasheet_shapefile.zip", "points/Bern_dbf.txt")
        )
        assert [(row.pid, row.ortho_h) for row in zipped] == [(row.pid, row.ortho_h) for row in text]
        assert (len(zipped), zipped[0].pid, zipped[0].ortho_h) == (423, "FO0253", 1523.097)

    def test_a_shared_solution(self, shared):
        layer = run("importcontrol", INPUT=shared / "ngs" / "opus_shared_api.json").OUTPUT
        (row,), place = table(layer), next(layer.getFeatures()).geometry().vertexAt(0)
        assert (row.pid, row.ell_h, row.ortho_h, layer.crs().authid()) == ("CZ2063", 410.75, 440.857, "EPSG:6318")
        assert (place.y(), place.x()) == pytest.approx((dms(32, 51, 53.50799), -dms(111, 39, 13.26982)), abs=1e-9)
