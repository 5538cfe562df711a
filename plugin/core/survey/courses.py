"""Distances, directions and areas on the grid, the ellipsoid and the ground (workbook Eqs. 2.9, 3.4 and 3.11)."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices
from ..distortion.factors import far_outside, is_far_outside
from ..geodesy.ellipsoid import elevation_factor
from ..geodesy.frames import geocentric
from ..geodesy.geodesics import enclosed_area, inverse
from ..geodesy.projection import projection_of
from ..geodesy.transformation import Transformation
from ..geoid.deflections import Deflections, laplace_correction
from ..remarks import Remarks
from ..units import METRE


@dataclass(frozen=True)
class Outlines:
    """The vertices of some shapes, path after path. A ring repeats its first vertex."""

    x: Array
    y: Array
    z: Array
    path: Indices
    """Of each vertex."""
    owner: Indices
    """The shape of each path."""
    sign: Array
    """Of each path: 1 for an outer ring, -1 for a hole, 0 for a line."""
    count: int
    """Of shapes."""

    @property
    def vertex_owner(self) -> Indices:
        return self.owner[self.path]


class Courses:
    """From each vertex to the next. Lengths are in `unit`, the grid's; a geographic CRS has no grid values."""

    def __init__(self, outlines: Outlines, height: Array, to_grid: Transformation, remarks: Remarks) -> None:
        """`height` is each vertex's ellipsoid height, in metres."""
        self._outlines = outlines
        self._height = height
        self._source = to_grid.source
        self._remarks = remarks
        self.unit = to_grid.target.unit or METRE
        self._ellipsoid = to_grid.target.ellipsoid.unraised
        self._place = np.array(to_grid.geodetic(outlines.x, outlines.y))
        self.start = start = np.flatnonzero(np.diff(outlines.path) == 0)
        self.owner = outlines.vertex_owner[start]
        self._grid = self._place * np.nan
        convergence = outlines.x * np.nan
        chord: Array = np.full(start.size, np.nan)
        if to_grid.target.is_projected:
            projection = projection_of(to_grid.target)
            self._grid = np.array(projection.east_north(*to_grid(outlines.x, outlines.y)))
            convergence = projection.scale(*self._place).convergence
            chord = projection.grid_azimuth(self._place[:, start], self._place[:, start + 1])
            remarks.add(far_outside(projection), is_far_outside(projection, *self._place))

        forward, back, metres = inverse(self._ellipsoid, self._place[:, start], self._place[:, start + 1])
        steps = self._grid[:, start + 1] - self._grid[:, start]
        self.ellipsoid = metres / self.unit.metres
        self.grid = np.hypot(*steps)
        self.geodetic_azimuth, self.back_azimuth, self.grid_azimuth = (
            np.where(metres > 0, azimuth % 360, np.nan) for azimuth in (forward, back, chord)
        )
        self.convergence = convergence[start]
        middle = [(values[start] + values[start + 1]) / 2 for values in (self._place[1], height)]
        self._to_ground = 1 / elevation_factor(self._ellipsoid, *middle)
        self.ground = self.ellipsoid * self._to_ground

    @property
    def slope(self) -> Array:
        """Mark to mark, in a straight line."""
        marks = geocentric(self._ellipsoid, self._place[0], self._place[1], self._height)
        return np.linalg.norm(marks[self.start + 1] - marks[self.start], axis=-1) / self.unit.metres

    @property
    def arc_to_chord(self) -> Array:
        """t − T in arc-seconds: geodetic azimuth = grid azimuth + convergence − this."""
        return ((self.grid_azimuth + self.convergence - self.geodetic_azimuth + 180) % 360 - 180) * 3600

    def astronomic_azimuth(self, deflections: Deflections | None) -> Array:
        """For a level sight, as with the Laplace correction of a datasheet."""
        if deflections is None:
            return np.full(self.start.size, np.nan)
        eta = deflections.at_points(self._source, self._outlines.x, self._outlines.y, self._remarks)[1]
        return (self.geodetic_azimuth - laplace_correction(eta, self._place[1])[self.start] / 3600) % 360

    def total(self, lengths: Array) -> Array:
        """For each shape."""
        count = self._outlines.count
        return np.where(np.bincount(self.owner, minlength=count) > 0, np.bincount(self.owner, lengths, count), np.nan)

    @functools.cached_property
    def areas(self) -> Array:
        """Grid, ellipsoid and ground area of each shape. The ground is at the mean height of each ring."""
        outlines = self._outlines
        areas = np.zeros((3, self._outlines.count))
        paths = np.arange(outlines.sign.size + 1)
        vertices = np.searchsorted(outlines.path, paths)
        courses = np.searchsorted(outlines.path[self.start], paths)
        for ring in np.flatnonzero(outlines.sign).tolist():
            own = slice(*vertices[ring : ring + 2])
            sides = slice(*courses[ring : ring + 2])
            east, north = self._grid[:, own] - self._grid[:, own][:, :1]
            on_ellipsoid = (
                enclosed_area(self._place[0, own], self._place[1, own], self._ellipsoid) / self.unit.metres**2
            )
            scale = self.ground[sides].sum() / max(self.ellipsoid[sides].sum(), 1e-30)
            grid = abs(east[:-1] @ north[1:] - east[1:] @ north[:-1]) / 2
            areas[:, outlines.owner[ring]] += outlines.sign[ring] * np.array(
                [grid, on_ellipsoid, on_ellipsoid * scale**2]
            )
        has_ring = np.bincount(outlines.owner, np.abs(outlines.sign), outlines.count) > 0
        return np.where(has_ring, areas, np.nan)
