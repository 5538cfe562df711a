"""Heights from a digital elevation model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Mask
from .geodesy.transformation import Transformation
from .grids import lattice
from .grids.cells import CellGrid
from .grids.interpolation import terrain_bilinear
from .grids.surface import Surface
from .grids.window import Window
from .phrases import phrase
from .remarks import Remark, Remarks

# What the lattice's test allows, in the DEM's cells.
_POSITION_TOLERANCE = 1e-4
DOUBTFUL_ZERO = Remark(
    "height of exactly 0 may be a gap in the DEM",
    "the height is exactly 0 and the DEM has no nodata value. If that is a gap and not the sea, set 0 as the "
    "layer's nodata value, under Transparency.",
)


@dataclass(frozen=True)
class Terrain:
    """A DEM, and the way to it from another CRS. Heights are bilinear, in the DEM's own unit."""

    surface: Surface
    to_dem: Transformation

    def at_points(self, x: Array, y: Array, remarks: Remarks) -> Array:
        """Heights in the DEM's unit, at x and y in the source CRS of `to_dem`. NaN where it has none."""
        column, row = self._locate(x, y)
        heights = self.surface.sample(column, row, terrain_bilinear, margin=0.5)
        if not self.surface.marks_gaps:
            remarks.add(DOUBTFUL_ZERO, heights == 0)
        unknown = np.isnan(heights) & np.isfinite(x + y)
        if unknown.any():
            covered = self.surface.covers(column, row, margin=0.5)
            remarks.add(self._outside(), unknown & ~covered)
            remarks.add(self._nodata(), unknown & covered)
        return heights

    def over_cells(self, grid: CellGrid, window: Window, wanted: Mask) -> Array:
        """Heights in the DEM's unit, at the centres of the `wanted` cells of another raster."""

        def position(column: Array, row: Array) -> Array:
            return np.stack(self._locate(*grid.xy(column, row)))

        column, row = lattice.fill(position, window, (_POSITION_TOLERANCE, _POSITION_TOLERANCE), wanted)
        return self.surface.sample(np.where(wanted, column, np.nan), row, terrain_bilinear, margin=0.5)

    def _outside(self) -> Remark:
        return Remark(
            phrase("outside the DEM {dem}", dem=self.surface.name),
            phrase(
                "there is no height: they lie outside the DEM {dem}, which covers {bounds}.",
                dem=self.surface.name,
                bounds=self.surface.grid.bounds(),
            ),
        )

    def _nodata(self) -> Remark:
        return Remark(
            phrase("nodata in the DEM {dem}", dem=self.surface.name),
            phrase("there is no height: the DEM {dem} has nodata there.", dem=self.surface.name),
        )

    def _locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self.surface.grid.locate(*self.to_dem(x, y))
