"""The one place where heights of any type and unit become ellipsoid heights."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Mask
from .errors import InputError
from .geodesy.crs import Crs
from .geoid.heights import FOR_DISTORTION, Geoid
from .grids.cells import CellGrid
from .grids.window import Window
from .remarks import Remark, Remarks
from .units import Unit

# The shore of the Dead Sea and the top of Everest, with room for the geoid.
_LAND = (-550.0, 9000.0)
_BEYOND_BELIEF = 100_000.0

_NO_LAND = Remark(
    "no land has this height: check it",
    f"the height is one that no land has (below {_LAND[0]:g} m or above {_LAND[1]:,g} m). It was used as given. "
    "Check the height unit, and look for sea floor or a nodata value such as -9999.",
)
_NO_HEIGHT = Remark(
    "height is over 100 km from sea level",
    "the height is over 100 km from sea level, so it was taken as unknown. Look for a wrong field or a nodata value.",
)


def remark_on_gaps(geoid: Geoid | None, heights: Array, wanted: Mask, remarks: Remarks) -> None:
    gaps = np.isnan(heights) & wanted
    if geoid and gaps.any() and (remark := geoid.gap):
        remarks.add(remark, gaps)


class HeightType(enum.Enum):
    ORTHOMETRIC = "orthometric"
    ELLIPSOID = "ellipsoid"


@dataclass(frozen=True)
class Heights:
    """Metres."""

    ellipsoid: Array
    geoid: Array


@dataclass(frozen=True)
class HeightSystem:
    """What a set of heights means."""

    type: HeightType
    unit: Unit
    geoid: Geoid | None = None

    def __post_init__(self) -> None:
        if self.type is HeightType.ORTHOMETRIC and self.geoid is None:
            raise InputError(
                "Orthometric heights (elevations) need a geoid to become ellipsoid heights. Choose a geoid grid "
                "or a model, or give one geoid height in metres. If they are ellipsoid heights already, set the "
                "height type."
            )

    def at_points(self, values: Array, crs: Crs, x: Array, y: Array, remarks: Remarks) -> Heights:
        """Ellipsoid and geoid heights for `values` at x and y."""
        geoid = self.geoid.at_points(crs, x, y) if self.geoid else np.full(values.shape, np.nan)
        remark_on_gaps(self.geoid, geoid, np.isfinite(x + y), remarks)
        return Heights(self._ellipsoid_heights(values, geoid, remarks), geoid)

    def over_cells(
        self, values: Array, grid: CellGrid, window: Window, remarks: Remarks, tolerance: float = FOR_DISTORTION
    ) -> Array:
        """Ellipsoid heights for the `values` of a window of a raster."""
        if self.type is HeightType.ELLIPSOID or self.geoid is None:
            return self._ellipsoid_heights(values, None, remarks)
        wanted = ~np.isnan(values)
        geoid = self.geoid.over_cells(grid, window, wanted, tolerance)
        remark_on_gaps(self.geoid, geoid, wanted, remarks)
        return self._ellipsoid_heights(values, geoid, remarks)

    def _ellipsoid_heights(self, values: Array, geoid: Array | None, remarks: Remarks) -> Array:
        metres = values * self.unit.metres
        no_land = (metres < _LAND[0]) | (metres > _LAND[1])
        if no_land.any():
            unbelievable = np.abs(metres) > _BEYOND_BELIEF
            remarks.add(_NO_LAND, no_land & ~unbelievable)
            remarks.add(_NO_HEIGHT, unbelievable)
            metres[unbelievable] = np.nan
        if self.type is HeightType.ORTHOMETRIC and geoid is not None:
            metres += geoid
        return metres
