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
        column, row = self._locate(x, y)
        heights = self.surface.sample(column, row, terrain_bilinear, margin=0.5)
        if not self.surface.marks_gaps:
            remarks.add(DOUBTFUL_ZERO, heights == 0)
        unknown = np.isnan(heights) & np.isfinite(x + y)
        if unknown.any():
            name = self.surface.name
            covered = self.surface.covers(column, row, margin=0.5)
            outside = phrase(
                "there is no height: they lie outside the DEM {name}, which covers {bounds}.",
                name=name,
                bounds=self.surface.grid.bounds(),
            )
            remarks.add(Remark(phrase("outside the DEM {name}", name=name), outside), unknown & ~covered)
            void = phrase("there is no height: the DEM {name} has nodata there.", name=name)
            remarks.add(Remark(phrase("nodata in the DEM {name}", name=name), void), unknown & covered)
        return heights

    def over_cells(self, grid: CellGrid, window: Window, wanted: Mask) -> Array:
        """Heights at the centres of the `wanted` cells of another raster."""

        def position(column: Array, row: Array) -> Array:
            return np.stack(self._locate(*grid.xy(column, row)))

        column, row = lattice.fill(position, window, (1e-4, 1e-4), wanted)
        return self.surface.sample(np.where(wanted, column, np.nan), row, terrain_bilinear, margin=0.5)

    def _locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        return self.surface.grid.locate(*self.to_dem(x, y))
