"""Between a deed's plane at ground and a grid."""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..geodesy.projection import Projection


def grid_positions(projection: Projection, x: Array, y: Array) -> Any:
    """Grid north + grid east × i, in metres, whichever way the CRS orders and counts its axes."""
    east, north = projection.east_north(x, y)
    return (north + 1j * east) * projection.unit.metres


@dataclass(frozen=True)
class Placement:
    projection: Projection
    origin: complex
    """Where the deed's zero is, as `grid_positions` gives it."""
    factor: float = 1.0
    """Ground = grid × factor."""
    rotation: float = 0.0
    """Added to the deed's azimuths to give the grid's."""

    def on_grid(self, positions: Any) -> Any:
        return self.origin + np.asarray(positions) * cmath.rect(1 / self.factor, self.rotation)

    def xy(self, positions: Any) -> tuple[Array, Array]:
        """The CRS's own coordinates, for positions at ground."""
        grid = self.on_grid(positions) / self.projection.unit.metres
        northing = -grid.real if self.projection.counts_south else grid.real
        easting = -grid.imag if self.projection.counts_west else grid.imag
        return self.projection.xy(northing, easting)
