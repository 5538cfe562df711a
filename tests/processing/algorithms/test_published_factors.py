"""Combined factors against NGS's and TxDOT's published values."""

import csv
import json
import re

import pyproj
import pytest

from tests.support import FEET, dms, factors, vector

# Dennis 2010, the workbook: position, ellipsoid height and elevation factor.
ES0478 = (-dms(111, 58, 50.37120), dms(34, 43, 41.84339), 1000.746, 0.99984294)
AI1939 = (-dms(112, 17, 18.12513), dms(34, 34, 33.49068), 1456.454, 0.99977143)


def local_tm(latitude, longitude, scale, easting):
    definition = f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +k={scale} +x_0={easting * 0.3048} +datum=NAD83"
    return f"PROJ:{definition} +units=ft"


@pytest.mark.parametrize(
    ("mark", "crs", "northing", "easting", "places", "scale", "combined", "convergence"),
    [
        (ES0478, "EPSG:3478", 413436.088, 207499.629, 3, 0.99990042, 0.99974337, -dms(0, 2, 11.2)),
        (ES0478, "EPSG:3479", 1356417.61, 680773.06, 2, 0.99990042, 0.99974337, -dms(0, 2, 11.2)),
        (ES0478, "EPSG:3719", 3843349.858, 410216.925, 3, 0.99969935, 0.99954233, -dms(0, 33, 31.3)),
        (AI1939, "EPSG:3478", 396601.168, 179257.269, 3, 0.99991433, 0.99968578, -dms(0, 12, 39.4)),
        (AI1939, "EPSG:3479", 1301184.93, 588114.40, 2, 0.99991433, 0.99968578, -dms(0, 12, 39.4)),
        (AI1939, "EPSG:3719", 3826775.422, 381827.449, 3, 0.99977212, 0.99954360, -dms(0, 43, 52.4)),
    ],
)
def test_datasheets(mark, crs, northing, easting, places, scale, combined, convergence):
    result = factors(vector("Point", "EPSG:4759", [mark[:2]], h=[mark[2]]), GRID_CRS=crs)
    (row,) = result.rows
    assert (round(row.grid_n, places), round(row.grid_e, places)) == (northing, easting)
    assert (round(row.grid_sf, 8), round(row.elev_sf, 8)) == (scale, mark[3])
    assert row.comb_sf == pytest.approx(combined, abs=1e-8)
    assert row.comb_inv == pytest.approx(1 / combined, abs=1e-8)
    assert row.converg == pytest.approx(convergence, abs=0.05 / 3600)
    assert (row.note, result.warnings) == (None, "")


@pytest.mark.parametrize(
    ("crs", "northing", "easting", "convergence", "scale", "combined"),
    [
        ("EPSG:26912", 3824090.869, 367235.276, -0.82074793, 0.99981726, 0.99955575),
        ("EPSG:26949", 393783.900, 164688.216, -0.30076926, 0.99992919, 0.99966764),
    ],
)
def test_opus_report(crs, northing, easting, convergence, scale, combined):
    station = vector("Point", "EPSG:4269", [(dms(247, 33, 10.81227), dms(34, 32, 59.94649))], h=[1666.715])
    (row,) = factors(station, GRID_CRS=crs).rows
    assert (round(row.grid_n, 3), round(row.grid_e, 3)) == (northing, easting)
    assert [row.grid_sf, row.comb_sf, row.converg] == pytest.approx([scale, combined, convergence], abs=1e-8)


@pytest.mark.parametrize(
    ("crs", "coordinates", "scales", "ppm"),
    [
        ("EPSG:2223", [1291805.295, 540432.685, 1291942.505, 540867.361], [0.999929147, 0.999928988], -331.9),
        (
            "PROJ:+proj=utm +zone=12 +datum=NAD83 +units=ft",
            [12546092.208, 1204955.902, 12546225.452, 1205391.755],
            [0.999817145, 0.999816711],
            -444.0,
        ),
        (
            local_tm(34.5, -dms(112, 28, 0), 1.000258, 50000),
            [18061.311, 56042.621, 18200.930, 56476.686],
            [1.000258042, 1.000258048],
            -3.0,
        ),
    ],
)
def test_exercise_3_1(crs, coordinates, scales, ppm):
    places = [(-dms(112, 26, 47.78016), dms(34, 32, 58.60097)), (-dms(112, 26, 42.59198), dms(34, 32, 59.98077))]
    result = factors(vector("Point", "EPSG:4269", places, h=[5466.883, 5445.959]), GRID_CRS=crs, HEIGHT_UNIT=FEET)
    assert [round(value, 3) for row in result.rows for value in (row.grid_n, row.grid_e)] == coordinates
    assert [round(row.grid_sf, 9) for row in result.rows] == scales
    assert round((result.MEAN_FACTOR - 1) * 1e6, 1) == ppm


def test_gila_valley():
    places = [
        (-dms(109, 42, 42.84664), dms(32, 48, 7.31561)),
        (-dms(109, 42, 47.90144), dms(32, 50, 6.81662)),
        (-dms(109, 42, 47.93756), dms(32, 50, 16.89645)),
    ]
    points = vector("Point", "EPSG:4269", places, h=[2945.423, 2822.412, 2815.734])
    rows = factors(points, GRID_CRS=local_tm(dms(32, 20, 0), -109.8, 1.00014, 200000), HEIGHT_UNIT=FEET).rows
    assert [(round(row.grid_n, 3), round(row.grid_e, 3)) for row in rows] == [
        (170563.997, 227075.294),
        (182643.211, 226633.861),
        (183662.115, 226629.942),
    ]


def state_plane_codes(shared):
    """NGS's zone numbers as EPSG codes in metres."""
    zones = json.loads((shared / "zones" / "stateplane.geojson").read_text())["features"]
    codes = {int(zone["properties"]["FIPSZONE83"] or 0): zone["properties"]["EPSG"] for zone in zones}
    return {**codes, 1600: 3088, 1601: 2205, 1703: 32199, 5200: 32161, 5400: 4414}


def test_ncat_state_plane(shared):
    text = (shared / "ngs" / "ncat_expected.txt").read_text()
    cases, codes = re.findall(r"lat-long:(\S+) (\S+) spc:nad83,(\d+),[^,]+,(.*)", text), state_plane_codes(shared)
    assert len(cases) == text.count("spc:nad83") > 120
    for latitude, longitude, zone, values in cases:
        crs = pyproj.CRS.from_epsg(codes[int(zone)])
        point = vector("Point", f"EPSG:{crs.geodetic_crs.to_epsg()}", [(longitude, latitude)], h=[1.0])
        (row,) = factors(point, GRID_CRS=crs.to_string()).rows
        northing, easting, convergence, scale = map(float, values.split(","))
        assert [row.grid_n, row.grid_e] == pytest.approx([northing, easting], abs=0.001), crs.name
        assert row.grid_sf == pytest.approx(scale, abs=1e-8), crs.name
        assert row.converg == pytest.approx(convergence, abs=0.01 / 3600), crs.name


def test_txdot_control(shared):
    with (shared / "points" / "TxDOT_control_with_factors.csv").open(encoding="utf-8-sig") as file:
        marks = list(csv.DictReader(file))
    places = [(mark["STATN_EASTING_MS"], mark["STATN_NORTHING_MS"]) for mark in marks]
    rows = factors(vector("Point", "EPSG:2278", places, h=[1.0] * len(marks))).rows
    assert [row.grid_sf for row in rows] == pytest.approx([float(m["STATN_GRID_SCL_FCTR_MS"]) for m in marks], abs=1e-8)
    assert [(row.grid_e, row.grid_n) for row in rows] == [(float(x), float(y)) for x, y in places]
