"""A distortion map, computed tile by tile with its statistics."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, Mask
from ..errors import InputError
from ..grids.window import Window
from ..heights import HeightSystem
from ..phrases import phrase, sentences
from ..remarks import Remark, Remarks, Tally
from ..terrain import DOUBTFUL_ZERO
from .field import DistortionField
from .layout import Layout
from .statistics import Statistics
from .wording import in_all_units, size_of

TILE_COLUMNS = 2048
TILE_ROWS = 256

_VOID = Remark("no height", "the DEM has no height. They are left out of the map and its statistics.")


def ellipsoid_heights(layout: Layout, system: HeightSystem, window: Window, wanted: Mask, remarks: Remarks) -> Array:
    """Metres above the ellipsoid over a window of the layout. NaN at the cells that are not `wanted`."""
    values = layout.heights(window, wanted)
    remarks.add(_VOID, wanted & np.isnan(values))
    # A few zeros are a shoreline.
    if not layout.marks_gaps:
        zero = wanted & (values == 0)
        if np.count_nonzero(zero) > wanted.sum() / 100:
            remarks.add(DOUBTFUL_ZERO, zero)
    if layout.areas:
        values[~wanted] = np.nan
    return system.over_cells(values, layout.grid, window, remarks)


def require_results(tally: Tally, any_result: bool) -> None:
    """Refuse a raster that would be all nodata, with the tally's reasons."""
    if not tally.total:
        raise InputError("No cell has its centre in the area. Check the area, or give a smaller cell size.")
    if not any_result:
        raise InputError(sentences(["No cell could be computed.", *tally.sentences()]))


class DistortionMap:
    """`tolerance` is in ppm. `statistics` and `tally` are complete when `tiles` has been run through."""

    def __init__(self, field: DistortionField, layout: Layout, system: HeightSystem, tolerance: float) -> None:
        self.field = field
        self.statistics = Statistics(tolerance)
        self.tally = Tally("cells")
        self.layout = layout
        self._system = system

    def tiles(self, inside: Callable[[Window], Mask]) -> Iterator[tuple[Window, Array]]:
        """Each window with its bands in ppm. `inside` says which of a window's cells lie in the layout's areas."""
        for window in self.field.grid.tiles(TILE_COLUMNS, TILE_ROWS):
            wanted = inside(window)
            if wanted.any():
                yield window, self._tile(window, wanted)
            else:
                yield window, np.full((len(self.field.band_names), *wanted.shape), np.nan)
        require_results(self.tally, bool(self.statistics.count))

    def lines(self) -> list[str]:
        """The statistics in words."""
        statistics = self.statistics
        return [
            phrase(
                "Within ±{tolerance:g} ppm: {percent:.1f} % of the area",
                tolerance=statistics.tolerance,
                percent=statistics.percent_within,
            ),
            phrase("Mean: {distortion}", distortion=in_all_units(statistics.mean, signed=True)),
            phrase("Least: {distortion}", distortion=in_all_units(statistics.least, signed=True)),
            phrase("Greatest: {distortion}", distortion=in_all_units(statistics.greatest, signed=True)),
            phrase("Standard deviation: {deviation:.1f} ppm", deviation=statistics.standard_deviation),
            phrase("Area mapped: {area}, with each cell weighted by its area", area=size_of(statistics.weight)),
        ]

    def _tile(self, window: Window, wanted: Mask) -> Array:
        remarks = Remarks()
        heights = ellipsoid_heights(self.layout, self._system, window, wanted, remarks)
        bands = self.field.ppm(window, heights, remarks)
        self.tally.add(remarks, int(np.count_nonzero(wanted)))
        ppm = bands[0]
        known = ~np.isnan(ppm)
        areas = self.field.grid.areas(window, known)
        if known.all():
            self.statistics.add(ppm.ravel(), areas.ravel())
        else:
            self.statistics.add(ppm[known], areas[known])
        return bands
