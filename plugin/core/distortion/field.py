"""Distortion over the cells of a raster (Dennis 2018, Eq. 3.1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from ..geodesy.projection import Projection
from ..geodesy.transformation import Transformation
from ..grids import lattice
from ..grids.cells import CellGrid
from ..grids.window import Window
from ..remarks import Remarks
from .factors import far_outside, is_far_outside, unprojectable

# What the lattice's test allows, in metres: 0.0008 ppm, and 0.0002 ppm for every 1,000 ppm of distortion.
_LEVEL_TOLERANCE = 0.005
_RADIUS_TOLERANCE = 1.0


def worst_direction(least: Array, greatest: Array) -> Array:
    """Whichever of two distortions, in ppm, is further from zero."""
    return np.where(np.abs(least) > np.abs(greatest), least, greatest)


@dataclass(frozen=True)
class DistortionField:
    """The distortion of `projection` on the cells of `grid`, which `to_grid` takes to its datum."""

    projection: Projection
    grid: CellGrid
    to_grid: Transformation

    @property
    def band_names(self) -> tuple[str, ...]:
        """What each array of `ppm` holds. They are written to the file, in English."""
        if self.projection.is_conformal:
            return ("Linear distortion",)
        return ("Distortion in the worst direction", "Least distortion", "Greatest distortion")

    def ppm(self, window: Window, heights: Array, remarks: Remarks | None) -> Array:
        """Distortion in ppm, an array for each of `band_names`, from the window's ellipsoid heights in metres."""
        wanted = ~np.isnan(heights)
        level_count = 1 if self.projection.is_conformal else 2
        tolerances = (_RADIUS_TOLERANCE,) + (_LEVEL_TOLERANCE,) * level_count
        filled = lattice.fill(self._radius_and_levels, window, tolerances, wanted)
        radius = filled[0]
        ppm = filled[1:]
        # Eq. 3.1 as (level - h) / (R + h), in place: this is the inner loop of a raster.
        ppm -= heights
        radius += heights
        ppm /= radius
        ppm *= 1e6
        if remarks is not None:
            remarks.add(unprojectable(self.projection), wanted & np.isnan(ppm[0]))
            self._remark_if_far(window, wanted, remarks)
        if self.projection.is_conformal:
            return ppm
        least, greatest = ppm
        return np.stack([worst_direction(least, greatest), least, greatest])

    def _radius_and_levels(self, column: Array, row: Array) -> Array:
        """The Gaussian radius R, and (k - 1) R: the level at which grid and ground agree."""
        longitude, latitude = self.to_grid.geodetic(*self.grid.xy(column, row))
        scale = self.projection.scale(longitude, latitude)
        scales = [scale.least] if self.projection.is_conformal else [scale.least, scale.greatest]
        radius = np.where(np.isnan(scale.least), np.nan, self.projection.ellipsoid.gaussian_radius(latitude))
        return np.stack([radius, *((factor - 1) * radius for factor in scales)])

    def _remark_if_far(self, window: Window, wanted: Mask, remarks: Remarks) -> None:
        """Far is a rough notion, so one cell speaks for a square of them."""
        shorter_side = min(self.grid.columns, self.grid.rows)
        step = max(shorter_side // 100, 1)
        columns = np.arange(0.0, window.columns, step)
        rows = np.arange(0.0, window.rows, step)
        x, y = self.grid.xy(*np.meshgrid(window.column + columns, window.row + rows))
        longitude, latitude = self.to_grid.geodetic(x, y)
        far = is_far_outside(self.projection, longitude, latitude)
        if far.any():
            remarks.add(far_outside(self.projection), lattice.spread(far, step, window) & wanted)
