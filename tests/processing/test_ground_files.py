"""Calibrated jobs, the export of any CRS, and check points."""

import re

import numpy as np
import pyproj
import pytest
from qgis.core import QgsVectorLayer

from plugin.layers.crs import wkt_of
from tests.support import refusal, run, vector

GRID = pyproj.Proj("+proj=tmerc +lon_0=24 +k=0.9996 +x_0=500000 +ellps=GRS80")
PLACES = [(26.2, 38), (26.212, 38.011), (26.19, 38.008)]
ORIGIN = np.array(GRID(26.2, 38.004))


def calibrated(place, degrees, factor):
    """Easting and northing, with `degrees` added to azimuths."""
    east, north = GRID(*place) - ORIGIN
    azimuth = np.arctan2(east, north) + np.radians(degrees)
    return ORIGIN + (-690000, -4200000) + factor * np.hypot(east, north) * np.array([np.sin(azimuth), np.cos(azimuth)])


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def job(folder, points="", pairs="", unit="Metres"):
    projection = tags(
        Type="TransverseMercator",
        CentralLatitude=0,
        CentralLongitude=24,
        FalseNorthing=0,
        FalseEasting=5e5,
        Scale=0.9996,
    )
    adjustment = tags(
        Type="PlaneAdjustment",
        OriginNorth=ORIGIN[1],
        OriginEast=ORIGIN[0],
        TranslationNorth=-4200000,
        TranslationEast=-690000,
        Rotation=12.5,
        ScaleFactor=1.00008,
    )
    system = tags(
        Ellipsoid=tags(EarthRadius=6378137, Flattening=0.00335281068118),
        Projection=projection,
        HorizontalAdjustment=adjustment,
        CalibrationPointPairs=pairs,
    )
    environment = tags(DisplaySettings=tags(DistanceUnits=unit), CoordinateSystem=system)
    (folder / "job.jxl").write_text(tags(JOBFile=tags(Reductions=points, Environment=environment)))
    return folder / "job.jxl"


@pytest.mark.parametrize("as_pairs", [False, True])
@pytest.mark.parametrize(("degrees", "factor"), [(12.5, 1.00008), (-12.5, 1.00008), (12.5, 1 / 1.00008)])
def test_a_jobs_own_points_settle_its_calibration(tmp_path, degrees, factor, as_pairs):
    points = pairs = ""
    for number, place in enumerate(PLACES):
        east, north = calibrated(place, degrees, factor).round(4)
        gnss = tags(WGS84=tags(Longitude=place[0], Latitude=place[1]))
        grid = tags(Grid=tags(North=north, East=east))
        if as_pairs:
            points += tags(Point=tags(Name=f"G{number}") + gnss) + tags(Point=tags(Name=number) + grid)
            pairs += tags(CalibrationPointPair=tags(GridPointName=number, WGS84PointName=f"G{number}", Dimension="3D"))
        else:
            points += tags(Point=tags(Name=number) + gnss + grid)
    path = job(tmp_path, points, pairs)
    result = run("exportprojection", INPUT=path)
    expected = calibrated((26.21, 37.995), degrees, factor)
    assert pyproj.Proj(result.WKT)(26.21, 37.995) == pytest.approx(expected, abs=2e-4)
    assert "worst error" in result.warnings
    assert "calibration" not in result.warnings
    imported = run("importpoints", INPUT=path).OUTPUT
    assert pyproj.Proj(wkt_of(imported.crs()))(26.21, 37.995) == pytest.approx(expected, abs=2e-4)


def test_a_calibration_with_no_points_or_wrong_ones(tmp_path):
    result = run("exportprojection", INPUT=job(tmp_path, unit="USSurveyFeet"))
    expected = calibrated(PLACES[1], 12.5, 1.00008) * 3937 / 1200
    assert pyproj.Proj(result.WKT)(*PLACES[1]) == pytest.approx(expected, abs=0.001)
    assert "which way its rotation and scale go" in result.warnings
    wrong = tags(Point=tags(Name="A", WGS84=tags(Longitude=26.2, Latitude=38), Grid=tags(North=1, East=2)))
    assert "Do not use the CRS" in run("exportprojection", INPUT=job(tmp_path, wrong)).warnings


@pytest.mark.parametrize(
    "code", [2046, 5513, 5514, 29873, 3031, 32661, 27200, 5070, 3857, 4326, 4807, 4978, 2985, 5516]
)
def test_any_crs_is_written_as_wkt2(tmp_path, code):
    result = run("exportprojection", GRID_CRS=f"EPSG:{code}", WKT_FILE=tmp_path / "a.wkt")
    for text in (result.WKT, (tmp_path / "a.wkt").read_text(encoding="utf-8")):
        assert pyproj.CRS(text).equals(pyproj.CRS(code))


def test_only_the_format_that_cannot_hold_it_is_refused(tmp_path):
    files = {"PRJ_FILE": tmp_path / "a.prj", "LANDXML_FILE": tmp_path / "a.xml"}
    result = run("exportprojection", GRID_CRS="EPSG:3031", **files)
    assert "Autodesk's software" in result.SUMMARY
    for path in files.values():
        again = run("exportprojection", INPUT=path).WKT
        assert pyproj.Proj(again)(40, -75) == pytest.approx(pyproj.Proj(3031)(40, -75), abs=1e-4)
    assert "Civil 3D" in refusal("exportprojection", GRID_CRS="EPSG:3031", CIVIL3D_FILE=tmp_path / "b.xml")


def test_check_points_of_a_ground_system():
    summary = run("groundcoordinates", GRID_CRS="EPSG:6588", FACTOR=1.00014, OFFSET_EAST=-2e6).SUMMARY
    found = re.findall(r"Check point \d: (\d+)°(\d+)′(\d+)″N (\d+)°(\d+)′(\d+)″W is N (\S+), E (\S+) ", summary)
    assert len(set(found)) == 3
    for *angles, north, east in found:
        latitude, west = np.reshape(angles, (2, 3)).astype(float) @ [1, 1 / 60, 1 / 3600]
        expected = np.multiply(pyproj.Proj(6588)(-west, latitude), 1.00014) - (2e6, 0)
        assert [float(text.replace(",", "")) for text in (east, north)] == pytest.approx(expected, abs=1e-4)


def test_landxml_points_take_a_ground_crs(tmp_path):
    made = run("groundcoordinates", GRID_CRS="EPSG:6588", FACTOR=1.00014, LANDXML_FILE=tmp_path / "a.xml")
    points = '<CgPoints><CgPoint name="1">13693318 2127700 650</CgPoint></CgPoints></LandXML>'
    (tmp_path / "b.xml").write_text((tmp_path / "a.xml").read_text("utf-8").replace("</LandXML>", points), "utf-8")
    crs = run("importpoints", INPUT=tmp_path / "b.xml").OUTPUT.crs()
    assert pyproj.Proj(wkt_of(crs))(-98.5, 29.4) == pytest.approx(pyproj.Proj(made.WKT)(-98.5, 29.4), abs=1e-4)
    assert "not the CRS chosen" in run("importpoints", INPUT=tmp_path / "b.xml", CRS="EPSG:6588").warnings


@pytest.mark.parametrize(("code", "point"), [(2053, (50000, 2900000)), (5513, (1050000, 740000)), (3031, (3e5, 1e6))])
def test_a_shapefile_is_in_place_or_says_that_it_is_not(tmp_path, code, point):
    layer = vector("Point", f"EPSG:{code}", [point])
    result = run("groundcoordinates", INPUT=layer, FACTOR=1.0003, OFFSET_EAST=500, OUTPUT=tmp_path / "a.shp")
    saved = QgsVectorLayer(result.OUTPUT)
    ground = next(saved.getFeatures()).geometry().asPoint()
    if "cannot hold this CRS" not in result.warnings:
        assert pyproj.Transformer.from_crs(wkt_of(saved.crs()), code, always_xy=True).transform(
            *ground
        ) == pytest.approx(point, abs=1e-3)
    back = run("groundcoordinates", INPUT=saved, GRID_CRS=f"EPSG:{code}", FACTOR=1.0003, OFFSET_EAST=500, DIRECTION=1)
    assert tuple(next(back.OUTPUT.getFeatures()).geometry().asPoint()) == pytest.approx(point, abs=1e-6)
