from types import SimpleNamespace

import numpy as np
import pytest

from plugin.core.errors import InputError
from plugin.core.geodesy.crs import crs_from
from plugin.core.geodesy.ellipsoid import MEAN_RADIUS
from plugin.core.geoid.deflection_grid import arrows_in, at_nodes
from plugin.core.geoid.deflections import ARC_SECONDS, Deflections, both_azimuths
from plugin.core.geoid.heights import GridGeoid
from plugin.core.geoid.plumbline import PlumblineCurve
from plugin.core.grids.cells import CellGrid
from plugin.core.grids.model import GridModel
from plugin.core.grids.surface import Surface
from plugin.core.grids.window import Window
from plugin.core.remarks import Remarks
from plugin.core.units import INTERNATIONAL_FOOT

GRID = CellGrid(crs_from("EPSG:4326"), (250.0, 0.1, 0.0, 41.0, 0.0, -0.1), 20, 20)
INSIDE = Window(6, 6, 8, 8)


def rising_north(value, per_metre):
    def read(window):
        _, latitude = GRID.xy(*window.indices())
        return value + per_metre * MEAN_RADIUS * np.radians(latitude - 40)

    return GridModel("model", [Surface("model", GRID, read)])


def deflection_with(gravity):
    plateau = SimpleNamespace(at_points=lambda x, y, remarks: np.full(x.shape, 1000 / 0.3048))
    curve = gravity and PlumblineCurve(plateau, INTERNATIONAL_FOOT, gravity, is_anomaly=False)
    slopes = Deflections.of_geoid(GridGeoid(rising_north(-20, 1e-5)))
    return at_nodes(slopes, curve, GRID, INSIDE, Remarks())


def test_a_geoid_that_rises_to_the_north_deflects_to_the_south():
    arrows = arrows_in(GRID, INSIDE, deflection_with(None))
    assert len(arrows) == 64
    assert arrows[0] == pytest.approx((-109.35, 40.35, -1e-5 * ARC_SECONDS, 0), abs=1e-8)


def test_gravity_that_rises_to_the_north_bends_the_plumbline():
    bend = deflection_with(rising_north(980_000, 1e-3)).xi - deflection_with(None).xi
    assert bend == pytest.approx(ARC_SECONDS * 1000 * 1e-3 / 980_042, rel=1e-4)


def test_gravity_must_be_in_milligals():
    with pytest.raises(InputError, match="in mGal"):
        deflection_with(rising_north(9.8, 0))


def test_azimuths_convert_both_ways_across_north():
    correction = np.array([7.2])
    geodetic = both_azimuths(np.array([359.999]), correction, is_astronomic=True).geodetic
    assert geodetic == pytest.approx(0.001)
    assert both_azimuths(geodetic, correction, is_astronomic=False).astronomic == pytest.approx(359.999)
