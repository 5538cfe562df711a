"""A distortion map, computed tile by tile with its statistics."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, Mask
from ..errors import InputError
from ..grids.window import Window
from ..heights import HeightSystem
from ..phrases import phrase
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
    """NaN at the cells that are not `wanted`."""
    values = layout.heights(window, wanted)
    remarks.add(_VOID, wanted & np.isnan(values))
    # A few zeros are a shoreline.
    if not layout.marks_gaps and np.count_nonzero(zero := wanted & (values == 0)) > wanted.sum() / 100:
        remarks.add(DOUBTFUL_ZERO, zero)
    if layout.areas:
        values[~wanted] = np.nan
    return system.over_cells(values, layout.grid, window, remarks)


def require_results(tally: Tally, any_result: bool) -> None:
    if not tally.total:
        raise InputError("No cell has its centre in the area. Check the area, or give a smaller cell size.")
    if not any_result:
        raise InputError(" ".join(["No cell could be computed.", *tally.sentences()]))


class DistortionMap:
    """`statistics` and `tally` are complete when `tiles` has been run through."""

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
                "Within ±{tolerance:g} ppm: {percent_within:.1f} % of the area",
                tolerance=statistics.tolerance,
                percent_within=statistics.percent_within,
            ),
            phrase("Mean: {in_all_units}", in_all_units=in_all_units(statistics.mean, signed=True)),
            phrase("Least: {in_all_units}", in_all_units=in_all_units(statistics.least, signed=True)),
            phrase("Greatest: {in_all_units}", in_all_units=in_all_units(statistics.greatest, signed=True)),
            phrase(
                "Standard deviation: {standard_deviation:.1f} ppm", standard_deviation=statistics.standard_deviation
            ),
            phrase("Area mapped: {size_of}, with each cell weighted by its area", size_of=size_of(statistics.weight)),
        ]

    def _tile(self, window: Window, wanted: Mask) -> Array:
        remarks = Remarks()
        heights = ellipsoid_heights(self.layout, self._system, window, wanted, remarks)
        bands = self.field.ppm(window, heights, remarks)
        self.tally.add(remarks, int(np.count_nonzero(wanted)))
        known = ~np.isnan(bands[0])
        areas = self.field.grid.areas(window, known)
        if known.all():
            self.statistics.add(bands[0].ravel(), areas.ravel())
        else:
            self.statistics.add(bands[0][known], areas[known])
        return bands
