"""How well a projection serves a site: the statistics of Dennis 2018, chapter 3."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..arrays import Array, Mask
from ..distortion.factors import to_ppm
from ..distortion.field import DistortionField, worst_direction
from ..distortion.histogram import Histogram
from ..distortion.layout import Route
from ..distortion.statistics import Statistics
from ..errors import InputError
from ..geodesy.datums import HeightShift, height_tie
from ..geodesy.ellipsoid import elevation_factor
from ..geodesy.projection import Projection
from ..geodesy.transformation import Transformation
from ..grids import lattice
from ..grids.window import Window
from ..heights import shifted_cells
from .adoption import adopt
from .cells import Cells, Progress
from .definition import Design, Method
from .samples import Samples
from .scales import Scales, axis_of
from .site import Site

GOALS = (90.0, 75.0, 50.0)
"""The least percentages of population, places and area within tolerance, in order of importance (§3.4.1)."""


class Evaluation:
    """Distortion in ppm over a site's area, its places and their people."""

    def __init__(self, site: Site, tolerance: float, place_ppm: Array) -> None:
        self.tolerance = tolerance
        self.place_ppm = place_ppm
        self.on_terrain = site.cells is not None
        """If not, `area` is that of points which stand for the ground."""
        self.area, self.places, self.population = (Statistics(tolerance) for _ in range(3))
        self.histogram = Histogram()
        self.positive_sides = np.zeros(2)
        """The area of positive distortion on either side of the axis."""
        known = np.isfinite(place_ppm)
        self.places.add(place_ppm[known], np.ones(int(known.sum())))
        self.population.add(place_ppm[known], site.places.weight[known])

    def add(self, ppm: Array, weight: Array, offset: Array | None) -> None:
        self.area.add(ppm, weight)
        self.histogram.add(ppm, weight)
        if offset is not None:
            self.positive_sides += np.bincount(offset > 0, weight * (ppm > 0), minlength=2)

    @property
    def percentages(self) -> list[float]:
        """Of population, places and area within tolerance; NaN for what the site lacks."""
        return [statistics.percent_within for statistics in (self.population, self.places, self.area)]

    @property
    def coverage(self) -> float:
        known = [percent for percent in self.percentages if not math.isnan(percent)]
        return sum(known) / len(known) if known else math.nan

    @property
    def meets_goals(self) -> bool:
        return not any(percent < goal for percent, goal in zip(self.percentages, GOALS))

    @property
    def balance(self) -> float:
        """100 if positive distortion lies equally on both sides of the axis; 0 if all on one (§3.5.2)."""
        total = float(self.positive_sides.sum())
        return 100 * (1 - float(np.ptp(self.positive_sides)) / total) if total else math.nan


def evaluate(
    site: Site, projections: Sequence[Projection], tolerance: float, route: Route, progress: Progress
) -> list[Evaluation]:
    """Each projection over all of the site's cells, in one pass through them."""
    designs = [_with_axis(projection) for projection in projections]
    routes = [route(site.datum, projection.crs) for projection in projections]
    own_tie = height_tie(site.datum, site.bounds.centre)
    shifts = [HeightShift.between(own_tie, height_tie(each.crs, site.bounds.centre)) for each in projections]
    evaluations = [
        Evaluation(site, tolerance, _ppm_at(site.places, *each)) for each in zip(projections, routes, shifts)
    ]
    if site.cells is None:
        for evaluation, projection, to_grid, shift, design in zip(evaluations, projections, routes, shifts, designs):
            ppm = _ppm_at(site.ground, projection, to_grid, shift)
            known = np.isfinite(ppm)
            offset = site.ground.scales.offset(design.method, axis_of(design))[known] if design else None
            evaluation.add(ppm[known], site.ground.weight[known], offset)
        return evaluations

    cells = site.cells
    grid = site.cells.layout.grid
    fields = [
        DistortionField(projection, grid, cells.to_datum if to_grid.is_same_datum else route(grid.crs, projection.crs))
        for projection, to_grid in zip(projections, routes)
    ]
    for window, heights in cells.tiles(progress):
        areas = grid.areas(window, ~np.isnan(heights))
        for evaluation, field, shift, design in zip(evaluations, fields, shifts, designs):
            ppm = field.ppm(window, shifted_cells(heights, shift, grid, window), None)[0]
            known = ~np.isnan(ppm)
            evaluation.add(ppm[known], areas[known], _offsets(cells, design, window, known) if design else None)
    return evaluations


def _with_axis(projection: Projection) -> Design | None:
    with suppress(InputError):
        design = adopt(projection.crs)
        return None if design.method is Method.OS else design
    return None


def _ppm_at(points: Samples, projection: Projection, to_grid: Transformation, shift: HeightShift | None) -> Array:
    longitude, latitude = to_grid.geodetic(*to_grid.source.from_geodetic(points.longitude, points.latitude))
    height = points.height + shift.at(longitude, latitude) if shift and points.size else points.height
    scale = projection.scale(longitude, latitude)
    elevation = elevation_factor(projection.ellipsoid, latitude, height)
    return worst_direction(to_ppm(scale.least * elevation), to_ppm(scale.greatest * elevation))


def _offsets(cells: Cells, design: Design, window: Window, known: Mask) -> Array:
    def offset(column: Array, row: Array) -> Array:
        scales = Scales(design.datum.ellipsoid, *cells.geodetic(column, row))
        return scales.offset(design.method, axis_of(design))[np.newaxis]

    return lattice.fill(offset, window, (1.0,), known)[0][known]
