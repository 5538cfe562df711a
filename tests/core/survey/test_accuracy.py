"""Section 5 of Dennis's workbook (2010), and simulation."""

import numpy as np
import pyproj
import pytest

from plugin.core.geodesy.bounds import Bounds
from plugin.core.geodesy.crs import crs_from
from plugin.core.remarks import Remarks
from plugin.core.survey.accuracy import Accuracy, Confidence, Ellipses, StandardErrors, confidence_multiplier
from plugin.core.survey.drawing import exaggeration_for, offset_on_map


def one_point(north, east, up, correlation, multiplier=1):
    return StandardErrors.of(*np.array([[north], [east], [up], [correlation]]), Remarks(), multiplier)


@pytest.mark.parametrize(
    ("percent", "feet"),
    [
        (50, [0.024, 0.023, 0.039, 0.025, 0.021]),
        (95, [0.071, 0.049, 0.071, 0.053, 0.044]),
        (99, [0.093, 0.060, 0.085, 0.066, 0.054]),
    ],
)
def test_exercise_5_1(percent, feet):
    accuracy = Accuracy.of(one_point(0.006, 0.0061, 0.011, -0.18761247), Confidence.of(percent))
    metres = np.ravel([accuracy.vertical, accuracy.cep, accuracy.sep, accuracy.semi_major, accuracy.semi_minor])
    assert metres / 0.3048 == pytest.approx(feet, abs=0.0005)
    assert 90 - accuracy.standard.azimuth == pytest.approx([-42.482], abs=0.0005)


def test_errors_that_are_given_at_95_percent():
    """Eq. 5.1, and the like one for the sphere."""
    accuracy = Accuracy.of(one_point(1, 3, 5, 0.5, confidence_multiplier(1, 95)), Confidence.of(95))
    assert np.ravel([accuracy.cep / 2, accuracy.sep / 3]) == pytest.approx([1.2489, 1.4263], abs=0.00005)
    assert accuracy.vertical == pytest.approx([5])


def test_impossible_errors_become_unknown():
    remarks = Remarks()
    north, east, up, correlation = np.array([[1, 2, np.nan, -1], [9, 9, -9, 0], [9, 9, 9, 1.01]]).T
    errors = StandardErrors.of(north, east, up, correlation, remarks)
    assert remarks.notes() == {1: "errors are impossible", 2: "errors are impossible"}
    assert np.isnan(np.array(errors)[:, 1:]).all()
    assert errors.greatest == 2


def test_outlines_are_at_the_confidence_and_to_scale():
    covariance = np.array([[1, -1.5], [-1.5, 9]])
    accuracy = Accuracy.of(one_point(north=3, east=1, up=2, correlation=-0.5), Confidence.of(95))
    (ellipse,) = accuracy.ellipse_outline(10) / 10
    sigmas_away = np.sqrt(np.sum(ellipse @ np.linalg.inv(covariance) * ellipse, axis=1))
    assert sigmas_away == pytest.approx(2.4477, abs=0.00005)
    np.testing.assert_allclose(accuracy.bar_outline(10), [[[0, 0], [0, 2 * 19.600]]], atol=0.001)
    (circle,) = Accuracy.of(one_point(1, 1, 1, 0), Confidence.of(95)).circle_outline(10)
    assert np.hypot(*circle.T) == pytest.approx(24.477, abs=0.0005)


def test_offsets_on_the_map_against_a_geodesic():
    x, y = offset_on_map(crs_from("EPSG:4269"), np.array([-111.0]), np.array([35.0]), np.array([[[3.0, 4.0]]]))
    azimuth, _, length = pyproj.Geod(ellps="GRS80").inv(-111, 35, x.item(), y.item())
    assert (azimuth, length) == pytest.approx((np.degrees(np.arctan2(3, 4)), 5), abs=1e-4)


def test_exaggeration_is_a_round_number():
    """A tenth of a degree is 11 km, so 3 cm may grow 37,000 times. With no place, it may grow to 5 m."""
    assert exaggeration_for(Bounds(0, 0, 0.05, 0.1), 0.03) == 20_000
    assert [exaggeration_for(None, metres) for metres in (0.03, 0, 80)] == [100, 1, 1]


def test_table_5_2():
    assert [round(confidence_multiplier(dimensions, percent), 4) for dimensions in (1, 2, 3) for percent in (50, 90, 95, 99, 99.9)] == [
        0.6745, 1.6449, 1.9600, 2.5758, 3.2905, 1.1774, 2.1460, 2.4477, 3.0349, 3.7169, 1.5382, 2.5003, 2.7955, 3.3682, 4.0331,
    ]  # fmt: skip


def test_circles_and_ellipses_hold_their_share():
    draws = np.random.default_rng(33).multivariate_normal((0, 0), [[9, -2.7], [-2.7, 1]], 200_000)
    ellipse = Ellipses.of(*np.array([[3.0], [1], [-0.9]]))
    assert np.mean(np.hypot(*draws.T) < ellipse.circle(90)) == pytest.approx(0.9, abs=0.002)
    assert np.std(draws @ [np.cos(turn := np.radians(ellipse.azimuth[0])), np.sin(turn)]) == pytest.approx(
        ellipse.major[0], rel=0.005
    )
    assert Ellipses.of(*np.array([[1.0], [0], [0]])).circle(95) == pytest.approx(1.96, abs=0.001)
