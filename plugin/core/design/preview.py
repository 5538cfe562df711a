"""A design's distortion, fast enough to follow a dragged axis."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Bytes, Indices
from ..distortion.colours import steady_colours
from ..distortion.layout import Route
from ..geodesy.bounds import unwrap_longitude
from ..geodesy.crs import Crs
from ..grids import lattice
from ..grids.cells import CellGrid, Extent
from .definition import Design
from .evaluation import Evaluation
from .profile import Profile
from .scales import Scales, axis_of
from .site import Site

BINS = 254
"""Bins of distortion, half of them on each side of zero. The index after the last means "no ground"."""
# With fewer samples than this, the closed form at each is quicker than a lattice.
_LATTICE_FROM = 30_000
_NO_DISTORTION_COLOUR = 0x999999


@dataclass(frozen=True, eq=False)
class Frame:
    """One design on the site's sample. The tolerance falls on an edge between bins."""

    evaluation: Evaluation
    ppm: Array
    bins: Bytes
    """Each sample's bin, and one last entry for no ground."""
    bin_width: float
    """Ppm."""
    percent: Array
    """The share of the area in each bin."""

    @property
    def bin_centres(self) -> Array:
        """Ppm."""
        return (np.arange(BINS) - BINS / 2 + 0.5) * self.bin_width


def frame(site: Site, design: Design, tolerance: float) -> Frame:
    """From the closed forms, on the site's sample alone. `tolerance` is ppm."""
    ground = site.ground
    ppm = _by_lattice(site, design) if ground.size > _LATTICE_FROM else None
    ppm = ground.ppm(design) if ppm is None else ppm
    evaluation = Evaluation.of_places(site, tolerance, site.places.ppm(design))
    return _binned(ppm, ground.weight, evaluation)


def frame_of(site: Site, ppm: Array, tolerance: float) -> Frame:
    """From the distortion at each of the site's samples, which is NaN where there is none to show. It has no places."""
    known = ~np.isnan(ppm)
    evaluation = Evaluation.of_places(site, tolerance, np.full(site.places.size, np.nan))
    shown = _binned(ppm[known], site.ground.weight[known], evaluation)
    bins = np.full(ppm.size + 1, BINS, dtype=np.uint8)
    bins[:-1][known] = shown.bins[:-1]
    return replace(shown, ppm=ppm, bins=bins)


def _binned(ppm: Array, weight: Array, evaluation: Evaluation) -> Frame:
    tolerance = evaluation.tolerance
    evaluation.area.add(ppm, weight)
    reach = max(evaluation.area.worst, tolerance)
    bins_in_tolerance = math.floor(BINS / 2 * tolerance / reach)
    width = tolerance / min(max(bins_in_tolerance, 1), 10)
    position = ppm * (1 / width)
    position += BINS / 2
    bins = np.full(ppm.size + 1, BINS, dtype=np.uint8)
    bins[:-1] = np.clip(position, 0, BINS - 1, out=position)
    percent = np.bincount(bins[:-1], weight, BINS).astype(np.float64) * (100 / evaluation.area.weight)
    return Frame(evaluation, ppm, bins, width, percent)


def stretches(profile: Profile, shown: Frame) -> list[tuple[slice, int]]:
    """The samples of a line by stretches of one colour, each with that colour as 0xRRGGBB."""
    palette = np.append(steady_colours(shown.bin_centres, shown.evaluation.tolerance), _NO_DISTORTION_COLOUR)
    colours = palette[shown.bins[:-1]]
    return [(run, int(colours[run.start])) for run in profile.runs(colours)]


def _by_lattice(site: Site, design: Design) -> Array | None:
    cells = site.cells
    sheet = site.sheet
    if cells is None or sheet is None:
        return None

    def scale(column: Array, row: Array) -> Array:
        longitude, latitude = cells.to_datum.geodetic(*sheet.grid.xy(column, row))
        scales = Scales(site.ground.ellipsoid, longitude, latitude)
        return scales.scale(design.method, axis_of(design))[np.newaxis] * (design.scale * 1e6)

    (millionths,) = lattice.fill(scale, sheet.grid.window, (0.01,), sheet.known)
    ppm = millionths[sheet.known]
    ppm *= site.ground.elevation_factors
    ppm -= 1e6
    return ppm


@dataclass(frozen=True, eq=False)
class Picture:
    """Square pixels over the site in some CRS, and the sample that each one shows."""

    grid: CellGrid
    sample: Indices
    """The number of samples, where a pixel shows none."""

    @classmethod
    def of(cls, site: Site, crs: Crs, route: Route, pixels: int) -> Picture | None:
        """With about `pixels` along its longer side. None if the site has no terrain, or no place in `crs`."""
        if site.sheet is None:
            return None
        sheet = site.sheet
        x, y = route(site.datum, crs)(*site.datum.from_geodetic(*site.edge))
        known = np.isfinite(x)
        x = x[known]
        y = y[known]
        if not (x.size and np.ptp(x) and np.ptp(y)):
            return None
        if not crs.is_projected:
            x = unwrap_longitude(x, 360 / crs.degrees_per_unit)
        extent = Extent(float(x.min()), float(y.min()), float(x.max()), float(y.max()))
        longer_side = float(max(np.ptp(x), np.ptp(y)))
        grid = CellGrid.covering(crs, extent, longer_side / pixels)
        to_sheet = route(crs, sheet.grid.crs)

        def position(column: Array, row: Array) -> Array:
            return np.stack(sheet.grid.locate(*to_sheet(*grid.xy(column, row))))

        filled = lattice.fill(position, grid.window, (0.01, 0.01), np.ones((grid.rows, grid.columns), dtype=bool))
        column, row = np.floor(np.nan_to_num(filled, nan=-1) + 0.5)
        numbers = np.full((sheet.grid.rows + 2, sheet.grid.columns + 2), site.ground.size, dtype=np.intp)
        numbers[1:-1, 1:-1][sheet.known] = np.arange(site.ground.size)
        row = np.clip(row, -1, sheet.grid.rows) + 1
        column = np.clip(column, -1, sheet.grid.columns) + 1
        return cls(grid, numbers[row.astype(np.intp), column.astype(np.intp)])

    def bins(self, shown: Frame) -> Bytes:
        """The bin of each pixel."""
        return shown.bins.take(self.sample)

    def ppm_at(self, shown: Frame, x: float, y: float) -> float:
        """The distortion shown at a point in the picture's CRS; NaN where there is no ground."""
        column, row = (round(float(value)) for value in self.grid.locate(np.array(x), np.array(y)))
        if not (0 <= column < self.grid.columns and 0 <= row < self.grid.rows):
            return math.nan
        index = self.sample[row, column]
        return float(shown.ppm[index]) if index < shown.ppm.size else math.nan
