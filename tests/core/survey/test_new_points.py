"""Against Dennis's workbook (2010), PROJ and simulation."""

from types import SimpleNamespace

import numpy as np
import pyproj
import pytest

from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.ellipsoid import GRS80
from plugin.core.geodesy.frames import geocentric
from plugin.core.geoid.heights import ConstantGeoid
from plugin.core.heights import HeightSystem, HeightType
from plugin.core.remarks import Remarks
from plugin.core.survey.beginning import AssumedPosition
from plugin.core.survey.new_points import Kind, Measurements, North, Sighting, Traverse, stations_by_name
from plugin.core.survey.shots import Shot, Station, earth_centred_covariance
from plugin.core.units import METRE

FOOT = 0.3048
NAD83 = crs_from("EPSG:4269")
GEOD = pyproj.Geod(ellps="GRS80")


def dms(degrees, minutes, seconds):
    return degrees + minutes / 60 + seconds / 3600


def station_at(longitude, latitude, height, errors=(0, 0, 0, 0, 0, 0)):
    position = np.array(
        pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform(longitude, latitude, height)
    )
    axes = Station(GRS80, position, np.zeros((3, 3))).axes
    return Station(GRS80, position, earth_centred_covariance(axes, np.array(errors, float)))


def locate(kind, station, values, sighting=None):
    """One point, with no errors given."""
    measurements = Measurements.of(np.array([values], float), np.full((1, 3), np.nan), np.zeros((1, 3)), Remarks())
    traverse = Traverse(kind, {"A": station}, sighting or Sighting(NAD83))
    return traverse.locate(["B"], ["A"], measurements, Remarks())


def test_exercise_1_1():
    station = station_at(-112, 34.5, 100 * FOOT)
    shot = [dms(152, 17, 23), dms(83, 48, 50), 336.84 * FOOT, 5.32 * FOOT, 6.56 * FOOT]
    located = locate(Kind.SHOT, station, shot)
    ((east, north, _),) = AssumedPosition(east=5000, north=5000).from_local(station.local(located.position) / FOOT)
    assert [north, east, located.height.item() / FOOT] == pytest.approx([4703.53, 5155.72, 135.06], abs=0.005)
    assert np.isnan(located.errors).all()


@pytest.mark.parametrize("kind", [Kind.VECTOR, Kind.EARTH_CENTRED])
def test_exercise_2_1(kind):
    base = station_at(-dms(112, 26, 45.18607), dms(34, 32, 59.29087), 5456.421 * FOOT)
    vector = np.array([-219.0, 38.34, -51.528]) * FOOT
    located = locate(kind, base, vector if kind is Kind.VECTOR else base.position + vector)
    assert located.longitude == pytest.approx([-dms(112, 26, 47.78016)], abs=0.000005 / 3600)
    assert located.latitude == pytest.approx([dms(34, 32, 58.60097)], abs=0.000005 / 3600)
    heights = located.heights(HeightSystem(HeightType.ELLIPSOID, METRE, ConstantGeoid(-26)), NAD83)
    assert heights.ellipsoid / FOOT == pytest.approx([5466.883], abs=0.0005)
    assert heights.orthometric == pytest.approx([5466.883 * FOOT + 26], abs=0.0002)


def test_point_of_beginning_coordinates_against_a_geodesic():
    local = AssumedPosition(east=1000, north=5000).to_local(np.array([1030.0, 5040, 0]))
    located = locate(Kind.LOCAL, station_at(150, -33, 0), local)
    azimuth, _, length = GEOD.inv(150, -33, located.longitude.item(), located.latitude.item())
    assert (azimuth, length) == pytest.approx((np.degrees(np.arctan2(3, 4)), 50), abs=1e-6)


@pytest.mark.parametrize(("north", "seconds"), [(North.ASTRONOMIC, 11.94), (North.GEODETIC, 31.73)])
def test_exercise_2_5(north, seconds):
    """Either azimuth of the section line gives its geodetic one."""
    place = (-dms(113, 55, 21.70113), dms(36, 46, 31.61284))
    deflections = SimpleNamespace(at_points=lambda *_: (np.array([9.18]), np.array([-26.48])))
    shot = [seconds / 3600, 90, 800, 0, 0]
    located = locate(Kind.SHOT, station_at(*place, 1076), shot, Sighting(NAD83, north, deflections))
    azimuth, _, _ = GEOD.inv(*place, located.longitude.item(), located.latitude.item())
    assert azimuth * 3600 == pytest.approx(31.73, abs=0.01)


@pytest.mark.parametrize("azimuth", [0, 135])
def test_a_grid_azimuth_is_that_of_the_chord(azimuth):
    grid = pyproj.Proj("EPSG:26912")
    sighting = Sighting(crs_from("EPSG:26912"), North.GRID)
    located = locate(Kind.SHOT, station_at(-108.5, 35, 500), [azimuth, 90, 3000, 0, 0], sighting)
    east, north = np.subtract(grid(located.longitude.item(), located.latitude.item()), grid(-108.5, 35))
    assert np.degrees(np.arctan2(east, north)) * 3600 == pytest.approx(azimuth * 3600, abs=0.005)


def test_covariances_add_along_a_chain():
    """At 0°, 0°, X is up, Y is east and Z is north."""
    base = station_at(0, 0, 10, errors=(0.01, 0.02, 0.03, 0, 0.5, 0))
    remarks = Remarks()
    rows = (np.tile(row, (2, 1)) for row in ([0.0, 1, 1], [0.04, 0.01, 0.02], [0, 0, 0.5]))
    traverse = Traverse(Kind.VECTOR, {"A": base}, Sighting(NAD83))
    located = traverse.locate("BC", "AB", Measurements.of(*rows, remarks), remarks)
    north, east, up, north_east, north_up, east_up = located.errors[-1]
    assert np.square([north, east, up]) == pytest.approx([9e-4, 6e-4, 41e-4], rel=1e-5)
    assert [north_east * north * east, north_up * north * up] == pytest.approx([2e-4, 1.5e-4], rel=1e-4)
    assert east_up == pytest.approx(0, abs=1e-5)


def test_rows_that_give_no_point_or_no_errors():
    station = station_at(0, 0, 0)
    known = stations_by_name([("A", station), ("twice", station), ("twice", station)])
    values = np.ones((6, 3))
    values[2, 0] = np.nan
    sigmas = np.ones((6, 3))
    sigmas[4, 0] = -1
    correlations = np.zeros((6, 3))
    correlations[5] = (0.9, 0.9, -0.9)
    remarks = Remarks()
    measurements = Measurements.of(values, sigmas, correlations, remarks)
    starts = ["twice", "nowhere", "A", "D", "A", "A"]
    located = Traverse(Kind.VECTOR, known, Sighting(NAD83)).locate("BCDEFG", starts, measurements, remarks)
    assert np.isfinite(located.height).tolist() == [False, False, False, False, True, True]
    assert np.isnan(located.errors).all()
    assert remarks.notes() == {
        **dict.fromkeys((0, 1, 3), "its station is not known"),
        **dict.fromkeys((4, 5), "its sigmas and correlations are impossible"),
    }


def test_a_shots_covariance_against_simulation():
    random, sigmas = np.random.default_rng(32), np.array([5 / 3600, 9 / 3600, 0.004])
    station = Station(GRS80, geocentric(GRS80, *np.array([-105.0, 40, 1600])), np.zeros((3, 3)))
    taken = [
        Shot(*values, 1.5, 1.8, sigmas).taken_from(station, 5, -8, 0.14)
        for values in random.normal((63, 70, 400), sigmas, (1500, 3))
    ]
    np.testing.assert_allclose(
        np.cov([each.position for each in taken], rowvar=False),
        taken[0].covariance,
        atol=0.08 * taken[0].covariance.max(),
    )
