"""The worked exercises of Dennis's workbook (2010). 2.5, 3.1, 3.2 and 4.1 are also with their own tools' tests.

Exercises 1.2 and 1.3, and Table 5.2, need no QGIS and are in tests/core.
"""

import numpy as np
import pytest

from plugin.core.geodesy.ellipsoid import GRS80
from tests.processing.algorithms.test_published_factors import local_tm
from tests.support import ELLIPSOID, FEET, dms, factors, raster, run, table, vector

CAS_2 = (-dms(112, 26, 47.78016), dms(34, 32, 58.60097), 5466.883)
CAS_3 = (-dms(112, 26, 42.59198), dms(34, 32, 59.98077), 5445.959)
BASE = (-dms(112, 26, 45.18607), dms(34, 32, 59.29087), 5456.421)
LDP = local_tm(34.5, -dms(112, 28, 0), 1.000258, 50000)
IN_FEET = {"HEIGHT_TYPE": ELLIPSOID, "HEIGHT_UNIT": FEET}


def rows(**columns):
    return vector("None", "", [None] * len(next(iter(columns.values()))), **columns)


def courses(places, crs="EPSG:4269", **parameters):
    wkt = f"LineStringZ ({', '.join(' '.join(map(repr, place)) for place in places)})"
    layer = vector("LineStringZ", crs, [wkt])
    return table(run("groundmeasure", INPUT=layer, COURSES="memory:", **{**IN_FEET, **parameters}).COURSES)


def test_exercise_1_1():
    station = vector("PointZ", "EPSG:2223", [(540000, 1291000, 100)], name=["A"])
    shot = rows(name=["B"], azimuth=["152 17 23"], zenith=["83°48'50\""], slope=[336.84], hi=[5.32], ht=[6.56])
    made = run("newpoints", INPUT=shot, KIND=1, STATIONS=station, **IN_FEET).OUTPUT
    place, height = next(made.getFeatures()).geometry().asPoint(), table(made)[0].ell_h / 0.3048
    both = vector("PointZ", "EPSG:2223", [(540000, 1291000, 100), (place.x(), place.y(), height)])
    row = table(run("localcoordinates", INPUT=both, POB_NORTH=5000, POB_EAST=5000, **IN_FEET).OUTPUT)[1]
    assert [round(value, 2) for value in (row.pob_n, row.pob_e, height)] == [4703.53, 5155.72, 135.06]


def test_exercise_2_1():
    base = vector("PointZ", "EPSG:4269", [BASE], name=["BASE"])
    (row,) = table(run("localcoordinates", INPUT=base, **IN_FEET).OUTPUT)
    assert [round(v / 0.3048, 3) for v in (row.ecef_x, row.ecef_y, row.ecef_z)] == [
        -6589343.061,
        -15950675.460,
        11803762.654,
    ]
    gnss = rows(name=["CAS-2"], dx=[-219.0], dy=[38.34], dz=[-51.528], **{"from": ["BASE"]})
    made = run("newpoints", INPUT=gnss, LENGTH_UNIT=2, STATIONS=base, **IN_FEET).OUTPUT
    place = next(made.getFeatures()).geometry().asPoint()
    assert (place.x(), place.y()) == pytest.approx(CAS_2[:2], abs=0.000005 / 3600)
    assert round(table(made)[0].ell_h / 0.3048, 3) == 5466.883


def test_exercises_2_2_to_2_4():
    """Against the values of NGS's Inverse, which the workbook prints beside its shortcuts."""
    (row,) = courses([CAS_2, CAS_3], GRID_CRS="EPSG:2223")
    assert (row.geod_az, row.back_az) == pytest.approx(
        (dms(72, 10, 50.3098), dms(252, 10, 53.2521)), abs=0.00005 / 3600
    )
    assert (round(row.ell_len, 3), row.geod_brg) == (455.849, "N 72°10′50″ E")


def test_exercise_2_5(tmp_path):
    place = (-114.5, 0.1, 0, 37.2, 0, -0.1)
    grids = {
        name: raster(tmp_path / f"{name}.tif", np.full((9, 9), value), place)
        for name, value in (("XI", 9.18), ("ETA", -26.48))
    }
    corners = [
        (-dms(113, 55, 21.70113), dms(36, 46, 31.61284), 3530.589),
        (-dms(113, 55, 21.69613), dms(36, 46, 57.75891), 3275.291),
    ]
    (row,) = courses(corners, GRID_CRS="EPSG:2224", **grids)
    assert [round(azimuth * 3600, 2) for azimuth in (row.geod_az, row.astro_az)] == [31.73, 11.94]
    assert (round(row.ground_len, 3), row.astro_brg) == (2644.715, "N 0°00′12″ E")


@pytest.mark.parametrize(
    ("crs", "grid"),
    [("EPSG:2223", 455.817), ("PROJ:+proj=utm +zone=12 +datum=NAD83 +units=ft", 455.766), (LDP, 455.967)],
)
def test_exercises_3_1_and_3_3(crs, grid):
    (row,) = courses([CAS_2, CAS_3], GRID_CRS=crs)
    # The workbook works from coordinates and a vector that are rounded to 0.001 ft.
    assert row.grid_len == pytest.approx(grid, abs=0.001)
    assert round(row.ground_len, 3) == 455.968
    assert row.slope_len == pytest.approx(np.linalg.norm([438.001, -76.678, 103.056]), abs=0.001)


def test_exercise_3_4():
    """It has formulas and no numbers: Eq. 3.7, and a Lambert's convergence."""
    point, squared, latitude = vector("PointZ", "EPSG:4269", [CAS_2]), GRS80.eccentricity_squared, np.radians(CAS_2[1])
    arc, eta, tan = (
        (np.radians(CAS_2[0] + dms(111, 55, 0)) * np.cos(latitude)) ** 2,
        squared * np.cos(latitude) ** 2 / (1 - squared),
        np.tan(latitude) ** 2,
    )
    scale = 0.9999 * (1 + arc / 2 * (1 + eta) * (1 + arc / 12 * (5 - 4 * tan + eta * (9 - 24 * tan))))
    assert factors(point, HEIGHT_FIELD=None, GRID_CRS="EPSG:2223").rows[0].grid_sf == pytest.approx(scale, abs=1e-10)
    lambert = factors(
        point, HEIGHT_FIELD=None, GRID_CRS="PROJ:+proj=lcc +lat_0=34 +lat_1=34 +lon_0=-111 +datum=NAD83"
    ).rows[0]
    assert lambert.converg == pytest.approx((CAS_2[0] + 111) * np.sin(np.radians(34)), abs=1e-8)


def test_exercise_3_5():
    """Its misclosures come from bearings rounded to 1″, which is 0.006 ft on these sides, and from CAS-4's height,
    which is not printed. So they can be matched only to that."""
    corners = [(56042.621, 18061.311, 5466.883), (56476.686, 18200.930, 5445.959), (54271.494, 19328.195, 5460.0)]
    sides = courses([*corners, corners[0]], LDP)

    def misclosure(azimuths):
        return abs(np.sum([side.grid_len for side in sides] * np.exp(1j * np.radians(azimuths))))

    forward, back = (np.array([getattr(side, name) for side in sides]) for name in ("geod_az", "back_az"))
    assert misclosure([side.grid_az for side in sides]) < 1e-6
    assert [misclosure(forward), misclosure(back), misclosure((forward + (back + 180) % 360) / 2)] == pytest.approx(
        [0.1617, 0.1484, 0.0136], abs=0.012
    )
    assert [side.geod_az for side in sides] == pytest.approx(
        [s.grid_az + s.converg - s.arc_chord / 3600 for s in sides]
    )


def test_exercise_4_2():
    shots = rows(
        slope=[2016.615] * 2,
        zenith=["96 37 39.0", "83 22 41.3"],
        hi=[4.89, 5.21],
        ht=[5.21, 4.89],
        to=["4", "1"],
        **{"from": ["1", "4"]},
    )
    down, up = table(run("trigleveling", INPUT=shots, LENGTH_UNIT=1).OUTPUT)
    # The workbook's -232.982 and +232.951 are the sums of these rounded parts.
    assert [round(v, 3) for row in (down, up) for v in (row.dh_plain, row.curv_refr)] == [
        -233.065,
        0.083,
        232.868,
        0.083,
    ]
    assert down.dh == down.dh_plain + down.curv_refr
    assert (round(down.dh_mean, 2), round(up.dh_mean, 2)) == (-232.97, 232.97)


def level_line(start, gravity, rise, **parameters):
    layer = rows(rise=[None, *rise], g=gravity)
    return table(
        run("levelline", INPUT=layer, RISE_FIELD="rise", GRAVITY_FIELD="g", START_HEIGHT=start, **parameters).OUTPUT
    )


@pytest.mark.parametrize(
    ("height", "gravity", "dynamic"),
    [(2160.187, 979125.4, 2157.097), (1026.381, 979351.9, 1025.099), (257.924, 979178.3, 257.548)],
)
def test_exercise_4_3(height, gravity, dynamic):
    """PEND, and two other datasheets. Both heights are printed to 1 mm."""
    assert level_line(height, [gravity], [], LENGTH_UNIT=0)[0].dynamic_h == pytest.approx(dynamic, abs=0.001)


def test_exercise_4_4():
    line = ([32.125673, 32.125305], [50.387])
    by_numbers, by_corrections = (
        level_line(6095.991, *line, LENGTH_UNIT=1, START_TYPE=1)[1],
        level_line(6104.396, *line, LENGTH_UNIT=1)[1],
    )
    assert (round(by_numbers.geopot, 1), round(by_numbers.helmert_h, 3), round(by_numbers.dynamic_h, 3)) == (
        197742.4,
        6154.847,
        6146.304,
    )
    assert [round(v, 3) for v in (by_corrections.ortho_corr, by_corrections.dyn_corr, by_corrections.helmert_h)] == [
        0.062,
        -0.074,
        6154.845,
    ]


@pytest.mark.parametrize(
    ("confidence", "feet"),
    [
        (50, [0.024, 0.023, 0.039, 0.025, 0.021]),
        (95, [0.071, 0.049, 0.071, 0.053, 0.044]),
        (99, [0.093, 0.060, 0.085, 0.066, 0.054]),
    ],
)
def test_exercise_5_1(confidence, feet):
    mark = vector(
        "Point", "EPSG:4759", [(-111.056, 32.424)], sd_n=[0.006], sd_e=[0.0061], sd_u=[0.011], corr_ne=[-0.18761247]
    )
    (row,) = table(run("errorellipses", INPUT=mark, CONFIDENCE=confidence).OUTPUT)
    assert [round(v / 0.3048, 3) for v in (row.vertical, row.cep, row.sep, row.semi_major, row.semi_minor)] == feet
    assert round(90 - row.major_az, 3) == -42.482
