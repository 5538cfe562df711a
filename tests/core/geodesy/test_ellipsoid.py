"""Exercises of Dennis's workbook (2010), and Earth-centred coordinates."""

import numpy as np
import pyproj

from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.ellipsoid import GRS80
from plugin.core.geodesy.frames import geocentric, geodetic

BASE_LATITUDE = 34 + 32 / 60 + 59.29087 / 3600


def test_exercise_1_2():
    feet = [crs_from(f"EPSG:{code}").ellipsoid.semi_minor / 0.3048 for code in (4269, 4326, 4267)]
    assert (round(feet[0], 4), round(feet[1], 4), round(feet[2], 3)) == (20855486.5949, 20855486.5953, 20854933.727)


def test_exercise_1_3():
    radii = [
        radius(np.array(BASE_LATITUDE)) / 0.3048
        for radius in (GRS80.meridian_radius, GRS80.prime_vertical_radius, GRS80.gaussian_radius)
    ]
    assert np.round(radii, 3).tolist() == [20852873.272, 20948210.259, 20900487.406]
    angle = np.radians(72.10473)
    # The workbook's own working has slightly other radii, and the value is used to the nearest foot.
    assert round(1 / (np.sin(angle) ** 2 / radii[1] + np.cos(angle) ** 2 / radii[0])) == 20939171


def test_earth_centred_against_proj():
    longitude, latitude, height = np.random.default_rng(31).uniform((-180, -90, -500), (180, 90, 9000), (500, 3)).T
    latitude[:3] = 90, -90, 0
    position = geocentric(GRS80, longitude, latitude, height)
    np.testing.assert_allclose(
        position.T,
        pyproj.Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform(longitude, latitude, height),
        rtol=0,
        atol=1e-8,
    )
    np.testing.assert_allclose(geocentric(GRS80, *geodetic(GRS80, position)), position, rtol=0, atol=1e-7)
