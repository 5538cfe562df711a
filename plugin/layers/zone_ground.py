"""The ground and places of a site that lie in some part of it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.area import Area
from ..core.arrays import Indices, Mask
from ..core.design.cells import Cells
from ..core.design.samples import Samples
from ..core.design.site import Site
from ..core.distortion.mapping import ellipsoid_heights
from ..core.grids.window import Window
from ..core.remarks import Remarks
from ..formats.rasters.area_mask import AreaMask
from .crs import Routes
from .design_area import Region
from .site import rings_on


@dataclass(frozen=True, eq=False)
class ZoneGround:
    site: Site
    routes: Routes

    @property
    def points(self) -> Samples:
        """What indices of the ground refer to."""
        return self.site.ground_with_extremes

    def within(self, region: Region) -> Indices:
        """The points in a region. Cells are taken by the rule that the statistics use."""
        sheet = self.site.sheet
        if sheet is None or self.site.cells is None:
            return np.flatnonzero(self._holds(region, self.points))
        placed = self._placed(region, self.site.cells)
        window = placed.window_on(sheet.grid)
        around = Window(window.column - 1, window.row - 1, window.columns + 2, window.rows + 2)
        cells: Indices = np.arange(0)
        if crop := around.intersection(sheet.grid.window):
            numbers = self._numbers[crop.row : crop.row + crop.rows, crop.column : crop.column + crop.columns]
            cells = numbers[AreaMask(sheet.grid, [placed])(crop) & (numbers >= 0)]
        if not self.site.is_sampled:
            return cells
        return np.concatenate([cells, sheet.samples.size + np.flatnonzero(self._holds(region, sheet.extremes))])

    def stand_in(self, region: Region, beside: Indices) -> Samples | None:
        """One point for a region that holds none: the cell under its middle, or else a line's point `beside` it."""
        cells = self.site.cells
        if cells is None:
            has_line = self.site.profile is not None and beside.size
            return self.points.taking(beside[[beside.size // 2]], np.ones(1)) if has_line else None
        middle = region.shape.pointOnSurface().asPoint()
        x = np.array([middle.x()])
        y = np.array([middle.y()])
        grid = cells.layout.grid
        column, row = (float(each[0]) for each in grid.locate(*self.routes(region.area.crs, grid.crs)(x, y)))
        # The grid was cropped to the cells whose centres the whole area's box holds.
        if not (-1 <= column <= grid.columns and -1 <= row <= grid.rows):
            return None
        cell = Window(min(max(round(column), 0), grid.columns - 1), min(max(round(row), 0), grid.rows - 1), 1, 1)
        height = ellipsoid_heights(cells.layout, cells.system, cell, np.ones((1, 1), dtype=bool), Remarks()).ravel()
        longitude, latitude = self.routes(region.area.crs, self.site.datum).geodetic(x, y)
        point = Samples(self.points.ellipsoid, longitude, latitude, height, np.array([region.square_metres]))
        return point if np.isfinite(height).all() else None

    def site_of(self, region: Region, ground: Indices, stand_ins: Sequence[Samples]) -> Site:
        """Its statistics are of all its cells, where the whole site has cells and it holds any."""
        whole = self.site
        site = whole.taking(ground, self._holds(region, whole.places), rings_on(region, whole.datum, self.routes))
        if stand_ins and whole.profile is None:
            site = replace(site, ground=Samples.joined(site.ground.ellipsoid, [site.ground, *stand_ins]))
        if whole.cells is None or not self.points.weight[self.within(region)].any():
            return site
        inside = AreaMask(whole.cells.layout.grid, [self._placed(region, whole.cells)])
        return replace(site, cells=replace(whole.cells, inside=inside))

    @functools.cached_property
    def _numbers(self) -> Indices:
        """Of the sheet's samples, by row and column; -1 where there is none."""
        known = self.site.sheet.known if self.site.sheet else np.zeros((0, 0), dtype=bool)
        return np.where(known, np.cumsum(known).reshape(known.shape) - 1, -1)

    def _placed(self, region: Region, cells: Cells) -> Area:
        grid = cells.layout.grid
        return region.area.transformed(self.routes(region.area.crs, grid.crs)).on_grid(grid)

    def _holds(self, region: Region, points: Samples) -> Mask:
        datum = self.site.datum
        if not points.size:
            return np.zeros(0, dtype=bool)
        return region.contains(datum, *datum.from_geodetic(points.longitude, points.latitude))
