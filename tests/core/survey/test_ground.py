"""Ground systems that are made by their definition, and then checked or recovered."""

import numpy as np
import pyproj
import pytest

from plugin.core.errors import InputError
from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.projection import projection_of
from plugin.core.survey.ground import GroundSystem
from plugin.core.survey.recovery import recover
from plugin.core.units import US_SURVEY_FOOT

SITE = np.random.default_rng(30).uniform((13_690_000, 2_125_000), (13_696_000, 2_130_000), (6, 2))


def test_a_reciprocal_factor_is_found_out():
    texas = projection_of(crs_from("EPSG:6588"))
    east, north = pyproj.Proj("EPSG:6588")(-98.5, 29.4)
    point = np.array([north, east])
    assert GroundSystem(1.00014).to_ground(point) - point == pytest.approx([1917.06, 297.88], abs=0.005)
    assert GroundSystem(1.00014).check(texas, point).warnings == []
    (warning,) = GroundSystem(1 / 1.00014).check(texas, point).warnings
    assert warning.kind == "unlikely_ground_factor"


@pytest.mark.parametrize(
    ("factor", "offset", "unknowns"),
    [(1, 0, 0), (1200 / 3937 / 0.3048, 0, 0), (1.00013, 0, 1), (1, (-13e6, -2e6), 2), (1.00013, (-13e6, -2e6), 3)],
)
def test_the_simplest_explanation_is_taken(factor, offset, unknowns):
    ground = np.round(SITE * factor + offset, 3)
    ground[0, 1] = np.nan
    recovery = recover(SITE, ground, US_SURVEY_FOOT)
    assert (recovery.best.unknowns, len(recovery.grid), recovery.warnings()) == (unknowns, 5, [])
    assert recovery.best.factor == pytest.approx(factor, abs=2e-7)


def test_what_is_wrong_is_named():
    def kinds(ground):
        return [warning.kind for warning in recover(SITE[: len(ground)], ground, US_SURVEY_FOOT).warnings()]

    assert kinds(SITE * 1200 / 3937) == ["metres_and_feet"]
    assert kinds(SITE[:2] @ [[0.8, 0.6], [-0.6, 0.8]]) == ["unchecked_fit"]
    assert "poor_fit" in kinds(SITE + np.eye(6, 2))
    with pytest.raises(InputError, match="mirror image"):
        kinds(SITE[:, ::-1])
    with pytest.raises(InputError, match="two points"):
        kinds(SITE[:1])
