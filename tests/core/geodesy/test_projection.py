import threading

import numpy as np
import pyproj
import pytest

from plugin.core.errors import InputError
from plugin.core.geodesy import proj_thread
from plugin.core.geodesy.bounds import Bounds
from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.ellipsoid import GRS80
from plugin.core.geodesy.projection import Projection
from tests import oracles


def scale_at(crs, longitude, latitude):
    return Projection(crs_from(crs)).scale(np.atleast_1d(longitude) * 1.0, np.atleast_1d(latitude) * 1.0)


def test_radii_at_the_equator_and_the_pole():
    # Moritz, Geodetic Reference System 1980: b and the polar radius of curvature c.
    assert GRS80.gaussian_radius(np.array([0.0, 90.0, -90.0])) == pytest.approx(
        [6356752.3141, 6399593.6259, 6399593.6259], abs=1e-4
    )
    assert GRS80.prime_vertical_radius(np.array(0.0)) == 6378137


@pytest.mark.parametrize("seed", range(12))
def test_random_projections_agree_with_proj(seed):
    random = np.random.default_rng(seed)
    latitude, longitude, k = (
        random.uniform(15, 70) * random.choice([-1, 1]),
        random.uniform(-180, 180),
        random.uniform(0.999, 1.001),
    )
    kind = ["tmerc", f"lcc +lat_1={latitude}", f"omerc +lonc={longitude} +alpha={random.uniform(10, 80)}", "sterea"][
        seed % 4
    ]
    unit = ["m", "ft", "us-ft"][seed % 3]
    definition = f"+proj={kind} +lat_0={latitude} +lon_0={longitude} +k_0={k} +ellps=GRS80 +units={unit}"
    longitudes, latitudes = longitude + random.uniform(-3, 3, 50), latitude + random.uniform(-3, 3, 50)
    expected = pyproj.Proj(definition).get_factors(longitudes, latitudes)
    scale = scale_at(definition, longitudes, latitudes)
    assert scale.least == pytest.approx(expected.parallel_scale, abs=1e-9)
    assert scale.convergence == pytest.approx(expected.meridian_convergence, abs=1e-7)


def test_other_prime_meridians():
    # Lambert's convergence is the longitude from Paris times the sine of 52 grads.
    assert scale_at("EPSG:27572", 2.9, 46).convergence == pytest.approx((2.9 - 2.33722917) * np.sin(np.radians(46.8)))
    assert scale_at("EPSG:31251", 28 - (17 + 2 / 3), 47).least == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(("crs", "latitude"), [("EPSG:5041", 90), ("EPSG:32761", -90), ("EPSG:5041", 89.9999)])
def test_the_poles(crs, latitude):
    assert scale_at(crs, 30, latitude).least == pytest.approx(0.994, abs=1e-9)


@pytest.mark.parametrize("longitude", [180, -180, 179.9999, -179.9995, 179.999, 12])
@pytest.mark.parametrize("latitude", [0, 40, 83])
def test_mercator_up_to_its_cut(longitude, latitude):
    sine = np.sin(np.radians(latitude))
    scale = scale_at("EPSG:3395", longitude, latitude)
    assert scale.least == pytest.approx(np.sqrt((1 - 0.00669437999014 * sine**2) / (1 - sine**2)), rel=1e-8)
    assert scale.convergence == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("crs", "place"), [("EPSG:3857", (-100, 35)), ("EPSG:5070", (-120, 40)), ("EPSG:3068", (13.1, 52.4))]
)
def test_least_and_greatest_scale_where_not_conformal(crs, place):
    assert not Projection(crs_from(crs)).is_conformal
    jacobian = np.array([oracles.geodesic_scale(crs, *place, azimuth) for azimuth in (0, 90)])
    scale = scale_at(crs, *place)
    assert [scale.greatest[0], scale.least[0]] == pytest.approx(np.linalg.svd(jacobian)[1], abs=1e-9)


@pytest.mark.parametrize(
    ("crs", "cause"),
    [("EPSG:4978", "no latitude and longitude"), ("EPSG:32600", "cannot compute"), ("nonsense", "not a CRS")],
)
def test_unusable_crs(crs, cause):
    with pytest.raises(InputError, match=cause):
        crs_from(crs)


def test_bounds_across_the_antimeridian():
    bounds = Bounds.around(np.array([178.0, -177.0, np.nan]), np.array([51.0, 53.0, 0.0]))
    assert str(bounds) == "51°N to 53°N, 178°E to 177°W"
    assert bounds.contains(np.array([180.0, -178, 0]), np.full(3, 52.0)).tolist() == [True, True, False]
    assert bounds.overlaps(Bounds(-179, 50, -170, 52))
    assert not bounds.overlaps(Bounds(-170, 50, 170, 52))


def test_the_proj_thread_ends_and_starts_again():
    name = proj_thread.on_proj_thread(lambda: threading.current_thread().name)
    assert name().startswith("plumbline-proj")
    proj_thread.shut_down()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("plumbline")]
    assert name().startswith("plumbline-proj")
