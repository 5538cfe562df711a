"""Deflections at the nodes of a grid (GEOID18 report, §9.1), and a few of them to draw as arrows."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..grids.cells import CellGrid
from ..grids.window import Window
from ..remarks import Remark, Remarks
from .deflections import Deflection, Deflections
from .plumbline import PlumblineCurve

_ARROWS_ACROSS = 30
_NO_CORRECTION = Remark("no correction", "the DEM or the gravity grid has no value, so there is no deflection.")


class Arrow(NamedTuple):
    """A node in degrees, within 180° of Greenwich, and its deflection in arc-seconds."""

    longitude: float
    latitude: float
    xi: float
    eta: float

    @property
    def size(self) -> float:
        """The whole deflection, in arc-seconds."""
        return math.hypot(self.xi, self.eta)


def at_nodes(
    deflections: Deflections, curve: PlumblineCurve | None, grid: CellGrid, window: Window, remarks: Remarks
) -> Deflection:
    """Arc-seconds over a window of a grid in degrees: at the ground if there is a `curve`, or else at the geoid."""
    longitude, latitude = grid.xy(*window.indices())
    at_geoid = deflections.at_points(grid.crs, longitude, latitude, remarks)
    if curve is None:
        return at_geoid
    correction = curve.correction(grid, window)
    xi = at_geoid.xi + correction.xi
    eta = at_geoid.eta + correction.eta
    remarks.add(_NO_CORRECTION, np.isfinite(at_geoid.xi) & np.isnan(xi + eta))
    return Deflection(xi, eta)


def arrows_in(grid: CellGrid, window: Window, deflection: Deflection) -> list[Arrow]:
    """The window's share of about 30 arrows across the grid, from the `deflection` at all its nodes."""
    stride = math.ceil(max(grid.columns, grid.rows) / _ARROWS_ACROSS)
    column, row = window.indices()
    chosen = np.isfinite(deflection.xi + deflection.eta)
    chosen &= column % stride == stride // 2
    chosen &= row % stride == stride // 2
    longitude, latitude = grid.xy(column[chosen], row[chosen])
    longitude = (longitude + 180) % 360 - 180
    table = np.column_stack([longitude, latitude, deflection.xi[chosen], deflection.eta[chosen]])
    return [Arrow(*values) for values in table.tolist()]
