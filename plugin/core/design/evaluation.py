"""How well a projection serves a site: the statistics of Dennis 2018, chapter 3."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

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
from .site import GroundKind, Site


class Percentages(NamedTuple):
    """How much of each is within tolerance, in order of importance."""

    population: float
    places: float
    area: float


GOALS = Percentages(population=90.0, places=75.0, area=50.0)
"""The least that a design should reach (Dennis 2018, §3.4.1)."""


class Evaluation:
    """Distortion in ppm over a site's area, its places and their people."""

    def __init__(self, tolerance: float, place_ppm: Array, on_terrain: bool, along_line: bool = False) -> None:
        self.tolerance = tolerance
        self.place_ppm = place_ppm
        self.on_terrain = on_terrain
        """If not, `area` is that of a line, or of points which stand for the ground."""
        self.along_line = along_line
        self.area = Statistics(tolerance)
        self.places = Statistics(tolerance)
        self.population = Statistics(tolerance)
        self.histogram = Histogram()
        self.positive_sides = np.zeros(2)
        """The area of positive distortion on either side of the axis."""

    @classmethod
    def of_places(cls, site: Site, tolerance: float, place_ppm: Array) -> Evaluation:
        """From the distortion at each of the site's places, with no ground yet. `tolerance` is ppm."""
        kind = site.ground_kind
        evaluation = cls(tolerance, place_ppm, on_terrain=kind is GroundKind.AREA, along_line=kind is GroundKind.LINE)
        known = np.isfinite(place_ppm)
        counts = site.places.place_counts
        is_place = known & (counts > 0)
        evaluation.places.add(place_ppm[is_place], counts[is_place])
        evaluation.population.add(place_ppm[known], site.places.weight[known])
        return evaluation

    def add(self, ppm: Array, weight: Array, offset: Array | None) -> None:
        """Count some ground: its distortion, its area, and its signed metres from the axis if there is one."""
        self.area.add(ppm, weight)
        self.histogram.add(ppm, weight)
        if offset is not None:
            self.positive_sides += np.bincount(offset > 0, weight * (ppm > 0), minlength=2)

    @property
    def percentages(self) -> Percentages:
        """NaN for what the site lacks."""
        return Percentages(self.population.percent_within, self.places.percent_within, self.area.percent_within)

    @property
    def coverage(self) -> float:
        """The mean of the percentages that the site has."""
        known = [percent for percent in self.percentages if not math.isnan(percent)]
        return sum(known) / len(known) if known else math.nan

    @property
    def meets_goals(self) -> bool:
        """Whether no percentage is below that of GOALS."""
        return not any(percent < goal for percent, goal in zip(self.percentages, GOALS))

    @property
    def balance(self) -> float:
        """100 if positive distortion lies equally on both sides of the axis; 0 if all on one (§3.5.2)."""
        total = float(self.positive_sides.sum())
        return 100 * (1 - float(np.ptp(self.positive_sides)) / total) if total else math.nan


@dataclass(frozen=True)
class _Subject:
    """A projection that is being evaluated, and the way to it from the site's datum."""

    projection: Projection
    design: Design | None
    """The same projection, if it has an axis."""
    to_grid: Transformation
    shift: HeightShift | None

    @classmethod
    def of(cls, site: Site, projection: Projection, route: Route) -> _Subject:
        centre = site.bounds.centre
        shift = HeightShift.between(height_tie(site.datum, centre), height_tie(projection.crs, centre))
        return cls(projection, _with_axis(projection), route(site.datum, projection.crs), shift)

    def ppm_at(self, points: Samples) -> Array:
        x, y = self.to_grid.source.from_geodetic(points.longitude, points.latitude)
        longitude, latitude = self.to_grid.geodetic(x, y)
        height = points.height
        if self.shift and points.size:
            height = height + self.shift.at(longitude, latitude)
        scale = self.projection.scale(longitude, latitude)
        elevation = elevation_factor(self.projection.ellipsoid, latitude, height)
        return worst_direction(to_ppm(scale.least * elevation), to_ppm(scale.greatest * elevation))

    def field_over(self, cells: Cells, route: Route) -> DistortionField:
        grid = cells.layout.grid
        from_cells = cells.to_datum if self.to_grid.is_same_datum else route(grid.crs, self.projection.crs)
        return DistortionField(self.projection, grid, from_cells)


def evaluate(
    site: Site, projections: Sequence[Projection], tolerance: float, route: Route, progress: Progress
) -> list[Evaluation]:
    """Each projection over all of the site's cells, in one pass through them. `tolerance` is ppm."""
    subjects = [_Subject.of(site, projection, route) for projection in projections]
    evaluations = [Evaluation.of_places(site, tolerance, subject.ppm_at(site.places)) for subject in subjects]
    cells = site.cells
    if cells is None:
        for evaluation, subject in zip(evaluations, subjects):
            _add_points(evaluation, subject, site.ground)
        return evaluations

    grid = cells.layout.grid
    fields = [subject.field_over(cells, route) for subject in subjects]
    for window, heights in cells.tiles(progress):
        areas = grid.areas(window, ~np.isnan(heights))
        for evaluation, subject, field in zip(evaluations, subjects, fields):
            grid_heights = shifted_cells(heights, subject.shift, grid, window)
            ppm = field.ppm(window, grid_heights, None)[0]
            known = ~np.isnan(ppm)
            offset = _offsets(cells, subject.design, window, known) if subject.design else None
            evaluation.add(ppm[known], areas[known], offset)
    if site.between_cells is not None:
        for evaluation, subject in zip(evaluations, subjects):
            _add_points(evaluation, subject, site.between_cells)
    return evaluations


def _add_points(evaluation: Evaluation, subject: _Subject, ground: Samples) -> None:
    ppm = subject.ppm_at(ground)
    known = np.isfinite(ppm)
    design = subject.design
    offset = ground.scales.offset(design.method, axis_of(design))[known] if design else None
    evaluation.add(ppm[known], ground.weight[known], offset)


def _with_axis(projection: Projection) -> Design | None:
    with suppress(InputError):
        design = adopt(projection.crs)
        return None if design.method is Method.OS else design
    return None


def _offsets(cells: Cells, design: Design, window: Window, known: Mask) -> Array:
    def offset(column: Array, row: Array) -> Array:
        scales = Scales(design.datum.ellipsoid, *cells.geodetic(column, row))
        return scales.offset(design.method, axis_of(design))[np.newaxis]

    (metres,) = lattice.fill(offset, window, (1.0,), known)
    return metres[known]
