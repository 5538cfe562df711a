"""The ground of each part of an area, and of a zone that is made of some."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.area import Area
from ..core.arrays import Array, Indices, Mask
from ..core.design.cells import Cells, Sheet
from ..core.design.samples import Samples
from ..core.design.site import Site
from ..core.grids.cells import CellGrid
from ..core.grids.window import Window
from ..core.remarks import Remarks
from ..formats.rasters.area_mask import AreaMask
from .crs import Routes
from .design_area import Region
from .reading import Reading
from .site import rings_on

# A part with fewer cells than this gets about the second number of points instead, and as many again on its outline.
_FEWEST_CELLS = 4
_OWN_POINTS = 24
_MOST_POINTS_ACROSS = 100


@dataclass(frozen=True, eq=False)
class ZoneGround:
    site: Site
    routes: Routes
    regions: Sequence[Region]
    """Of the parts."""
    points: Samples
    """The site's `ground_with_extremes`, and then the points of parts that it is too sparse for."""
    own: Sequence[Indices]
    """The points in each part."""
    is_coarse: Mask
    """Which parts the terrain's own cells are too coarse for, so that their points count in the statistics instead."""

    @classmethod
    def of(cls, site: Site, regions: Sequence[Region], reading: Reading, is_corridor: bool) -> ZoneGround:
        """The lengths of a corridor are treated all alike, and the caller finds their points by station."""
        routes = reading.routes
        points = site.ground_with_extremes
        own: list[Indices] = []
        for region in regions:
            reading.check_cancelled()
            own.append(np.arange(0) if is_corridor else _within(site, region, routes))
        if site.cells is None or site.sheet is None:
            return cls(site, routes, regions, points, own, np.zeros(len(regions), dtype=bool))
        areas = np.array([region.square_metres for region in regions])
        samples: Array = np.array([np.count_nonzero(points.weight[indices]) for indices in own], dtype=np.float64)
        if is_corridor:
            areas.fill(areas.mean())
            samples = areas / site.sheet.grid.middle_cell_area()
        is_sparse = samples < _FEWEST_CELLS
        is_small = areas < _FEWEST_CELLS * site.cells.layout.grid.middle_cell_area()
        weight = np.zeros(points.size) if is_corridor and is_sparse.all() else points.weight.copy()
        added = []
        size = points.size
        for part in np.flatnonzero(is_sparse).tolist():
            reading.check_cancelled()
            interpolated = _interpolated(site, site.cells, regions[part], routes)
            if interpolated.weight.any():
                weight[own[part]] = 0
                own[part] = np.concatenate([own[part], size + np.arange(interpolated.size)])
                added.append(interpolated)
                size += interpolated.size
        points = Samples.joined(points.ellipsoid, [replace(points, weight=weight), *added])
        return cls(site, routes, regions, points, own, is_sparse & (is_small | (not site.is_sampled)))

    def site_of(self, region: Region, parts: Sequence[int], ground: Indices) -> Site:
        """Of a zone, with some of the points. Where the whole site has cells, its statistics are of all of them."""
        whole = self.site
        places = _holds(whole, region, whole.places)
        of_whole = ground[ground < whole.ground_with_extremes.size]
        site = whole.taking(of_whole, places, rings_on(region, whole.datum, self.routes))
        site = replace(site, ground=self.points.taking(ground))
        coarse = [part for part in parts if self.is_coarse[part]]
        if whole.cells is None or len(coarse) == len(parts):
            return site
        grid = whole.cells.layout.grid
        in_zone = AreaMask(grid, [_placed(region.area, grid, self.routes)])
        if not coarse:
            return replace(site, cells=replace(whole.cells, inside=in_zone))
        polygons = [polygon for part in coarse for polygon in self.regions[part].area.polygons]
        in_coarse = AreaMask(grid, [_placed(replace(region.area, polygons=polygons), grid, self.routes)])
        cells = replace(whole.cells, inside=lambda window: in_zone(window) & ~in_coarse(window))
        between = self.points.taking(np.concatenate([self.own[part] for part in coarse]))
        return replace(site, cells=cells, between_cells=between)


def _within(site: Site, region: Region, routes: Routes) -> Indices:
    """Of the site's `ground_with_extremes`. Cells are taken by the rule that the statistics use."""
    sheet = site.sheet
    if sheet is None:
        return np.flatnonzero(_holds(site, region, site.ground))
    cells = _cells_within(sheet, _placed(region.area, sheet.grid, routes))
    if not site.is_sampled:
        return cells
    return np.concatenate([cells, sheet.samples.size + np.flatnonzero(_holds(site, region, sheet.extremes))])


def _cells_within(sheet: Sheet, area: Area) -> Indices:
    window = area.window_on(sheet.grid)
    crop = Window(window.column - 1, window.row - 1, window.columns + 2, window.rows + 2).intersection(
        sheet.grid.window
    )
    if crop is None:
        return np.arange(0)
    numbers = sheet.numbers[crop.row : crop.row + crop.rows, crop.column : crop.column + crop.columns]
    return numbers[AreaMask(sheet.grid, [area])(crop) & (numbers >= 0)]


def _interpolated(site: Site, cells: Cells, region: Region, routes: Routes) -> Samples:
    """Points over a region, and at no weight along its outline. Those with no height are left out."""
    outline = np.concatenate([polygon[0] for polygon in region.area.polygons])
    turns = np.linspace(0, 2 * np.pi, _OWN_POINTS // 3, endpoint=False)
    farthest = (outline @ np.array([np.cos(turns), np.sin(turns)])).argmax(axis=0)
    spread = np.linspace(0, len(outline), _OWN_POINTS - turns.size, endpoint=False).astype(np.intp)
    edge = outline[np.union1d(farthest, spread)].T
    inner = _lattice(region)
    # A sliver has no room for a lattice.
    weighted = inner if inner.shape[1] >= _OWN_POINTS // 3 else edge
    x, y = np.concatenate([weighted, edge], axis=1)
    weight = np.where(np.arange(x.size) < weighted.shape[1], region.square_metres / weighted.shape[1], 0)
    height = cells.between(region.area.crs, x, y, Remarks())
    longitude, latitude = routes(region.area.crs, site.datum).geodetic(x, y)
    return Samples(site.ground.ellipsoid, longitude, latitude, height, weight).taking(np.isfinite(height))


def _lattice(region: Region) -> Array:
    """x over y of evenly spread points in a region, in its own CRS."""
    left, bottom, right, top = region.area.extent
    step = max(math.sqrt(region.shape.area() / _OWN_POINTS), max(right - left, top - bottom) / _MOST_POINTS_ACROSS)

    def middles(start: float, end: float) -> Array:
        count = max(round((end - start) / step), 1)
        return start + (np.arange(count) + 0.5) * (end - start) / count

    points = np.array(np.meshgrid(middles(left, right), middles(bottom, top))).reshape(2, -1)
    return points[:, region.contains(region.area.crs, *points)]


def _placed(area: Area, grid: CellGrid, routes: Routes) -> Area:
    return area.transformed(routes(area.crs, grid.crs)).on_grid(grid)


def _holds(site: Site, region: Region, points: Samples) -> Mask:
    if not points.size:
        return np.zeros(0, dtype=bool)
    return region.contains(site.datum, *site.datum.from_geodetic(points.longitude, points.latitude))
