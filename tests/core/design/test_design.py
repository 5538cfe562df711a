from dataclasses import replace

import numpy as np
import pyproj
import pytest

from plugin.core.design.adoption import adopt, adoption_remarks, one_parallel
from plugin.core.design.definition import Design, Method
from plugin.core.design.samples import Samples
from plugin.core.design.scales import Scales, axis_of
from plugin.core.design.width import tolerance_for_width, width_for_tolerance
from plugin.core.distortion.histogram import Histogram
from plugin.core.errors import InputError
from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.ellipsoid import GRS80
from tests import oracles


@pytest.mark.parametrize("method", Method)
@pytest.mark.parametrize("seed", range(8))
def test_closed_forms_agree_with_geodesics_through_proj(method, seed):
    random = np.random.default_rng(seed)
    datum = crs_from(["EPSG:6318", "EPSG:4277", "EPSG:4807", "EPSG:4979"][seed % 4])
    latitude, longitude = random.uniform(0.3, 75) * (-1) ** (seed // 2), [179.5, random.uniform(-180, 180)][seed > 0]
    design = Design(datum, method, latitude, longitude, 1.0, random.uniform(1, 89) * (-1) ** seed)
    east, north = longitude + random.uniform(-6, 6, 6), latitude + random.uniform(-6, 6, 6)
    expected = [np.hypot(*oracles.geodesic_scale(design.wkt, *place, 30)) for place in zip(east, north)]
    assert Scales(datum.ellipsoid, east, north).scale(method, axis_of(design)) == pytest.approx(
        expected, abs=5e-9 if abs(latitude) < 5 else 3e-10
    )


@pytest.mark.parametrize(("kilometres", "ppm"), [(250, 96), (272, 114), (234, 84), (155, 37)])
def test_equation_3_6_as_dennis_works_it(kilometres, ppm):
    assert round(tolerance_for_width(kilometres * 1000)) == ppm
    assert width_for_tolerance(tolerance_for_width(kilometres * 1000)) == pytest.approx(kilometres * 1000)


def test_the_central_parallel_is_where_scale_is_least():
    latitude, scale = one_parallel(GRS80, 44, 42 + 1 / 3)
    near = (
        pyproj.Proj("EPSG:32127").get_factors(np.full(3, -120.0), latitude + np.array([-0.05, 0, 0.05])).parallel_scale
    )
    assert near[1] == pytest.approx(scale, abs=1e-10)
    assert near[0] == pytest.approx(near[2], abs=1e-9)


@pytest.mark.parametrize("code", [6794, 2278, 26949, 26931, 3078, 6201, 28992, 27572, 31251, 2056, 3460, 3112])
def test_an_adopted_crs_keeps_its_coordinates(code):
    crs = crs_from(f"EPSG:{code}")
    design, place = adopt(crs), np.array(crs.centre) + 0.2
    angles = oracles.native_angles(pyproj.CRS(code).geodetic_crs, *place)
    original, adopted = (
        pyproj.Transformer.from_crs(c.geodetic_crs, c, always_xy=True)
        for c in (pyproj.CRS(code), pyproj.CRS(design.wkt))
    )
    assert adopted.transform(*angles) == pytest.approx(original.transform(*angles), abs=1e-4)
    assert "turned" not in " ".join(adoption_remarks(crs, design))


def test_what_cannot_be_adopted_whole():
    malaysia = crs_from("EPSG:3376")
    assert "is turned" in adoption_remarks(malaysia, adopt(malaysia))[0]
    for code, cause in (("EPSG:5070", "Albers"), ("EPSG:4269", "geographic"), ("ESRI:103800", "of another shape")):
        with pytest.raises(InputError, match=cause):
            adopt(crs_from(code))


@pytest.mark.parametrize(
    "change", [{"latitude": 0.1}, {"latitude": 91}, {"scale": 100012}, {"longitude": float("nan")}]
)
def test_impossible_designs(change):
    with pytest.raises(InputError):
        replace(Design(crs_from("EPSG:4269"), Method.LCC, 40, -100), **change)


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_the_mean_and_the_extremes(seed):
    random = np.random.default_rng(seed)
    whole = Samples(GRS80, *random.uniform((179, 0, 0, 1), (181, 2, 100, 3), (30_000, 4)).T)
    thin = whole.thinned(2000)
    assert thin.size < 2600
    assert (thin.height.min(), thin.height.max()) == (whole.height.min(), whole.height.max())
    assert np.average(thin.height, weights=thin.weight) == pytest.approx(
        np.average(whole.height, weights=whole.weight), abs=2
    )


@pytest.mark.parametrize("seed", range(5))
def test_median_over_blocks(seed):
    random, histogram = np.random.default_rng(seed), Histogram()
    blocks = [random.normal(random.uniform(-300, 300), 50, size) for size in random.integers(0, 40, 6)]
    for block in blocks:
        histogram.add(block, np.ones(block.size))
    assert histogram.median == pytest.approx(np.median(np.concatenate(blocks)), abs=0.011)
