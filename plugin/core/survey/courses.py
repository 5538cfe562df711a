"""Distances, directions and areas on the grid, the ellipsoid and the ground (workbook Eqs. 2.9, 3.4 and 3.11)."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..distortion.factors import far_outside, is_far_outside
from ..geodesy.ellipsoid import elevation_factor
from ..geodesy.frames import geocentric
from ..geodesy.geodesics import Geodesics, enclosed_area, inverse
from ..geodesy.projection import projection_of
from ..geodesy.transformation import Transformation
from ..geoid.deflections import Deflections, laplace_correction
from ..remarks import Remarks
from ..units import METRE


@dataclass(frozen=True)
class Outlines:
    """The vertices of some shapes, path after path, in their layer's CRS. A ring repeats its first vertex."""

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
        """The shape of each vertex."""
        return self.owner[self.path]


class Areas(NamedTuple):
    """In square units of the grid."""

    grid: Array
    ellipsoid: Array
    ground: Array


class Courses:
    """From each vertex to the next. Lengths are in `unit`, the grid's; a geographic CRS has no grid values.

    Azimuths are degrees clockwise from north, 0 to 360, and NaN for a course of no length.
    """

    def __init__(self, outlines: Outlines, height: Array, to_grid: Transformation, remarks: Remarks) -> None:
        """`height` is each vertex's ellipsoid height, in metres. Vertices far outside the grid are remarked on."""
        self._outlines = outlines
        self._height = height
        self._to_grid = to_grid
        self._remarks = remarks
        self.unit = to_grid.target.unit or METRE
        self._ellipsoid = to_grid.target.ellipsoid.unraised
        self._projection = projection_of(to_grid.target) if to_grid.target.is_projected else None
        if self._projection:
            remarks.add(far_outside(self._projection), is_far_outside(self._projection, *self._places))

    @functools.cached_property
    def start(self) -> Indices:
        """The first vertex of each course."""
        return np.flatnonzero(np.diff(self._outlines.path) == 0)

    @functools.cached_property
    def owner(self) -> Indices:
        """The shape of each course."""
        return self._outlines.vertex_owner[self.start]

    @property
    def number(self) -> Indices:
        """Of each course within its shape, from 1."""
        first_of_shape = np.searchsorted(self.owner, self.owner)
        return np.arange(self.owner.size) - first_of_shape + 1

    @functools.cached_property
    def grid(self) -> Array:
        """The length of the straight line on the grid."""
        east, north = self._on_grid[:, self._end] - self._on_grid[:, self.start]
        return np.hypot(east, north)

    @functools.cached_property
    def ellipsoid(self) -> Array:
        """The length of the geodesic."""
        return self._geodesics.length / self.unit.metres

    @functools.cached_property
    def ground(self) -> Array:
        """The geodesic's length, raised to the mean height of its ends (Eq. 3.4)."""
        _, latitude = self._places
        to_ground = 1 / elevation_factor(self._ellipsoid, self._midway(latitude), self._midway(self._height))
        return self.ellipsoid * to_ground

    @property
    def slope(self) -> Array:
        """The length from mark to mark, in a straight line."""
        longitude, latitude = self._places
        marks = geocentric(self._ellipsoid, longitude, latitude, self._height)
        return np.linalg.norm(marks[self._end] - marks[self.start], axis=-1) / self.unit.metres

    @property
    def geodetic_azimuth(self) -> Array:
        """Of the geodesic, at its start."""
        return self._azimuth(self._geodesics.azimuth)

    @property
    def back_azimuth(self) -> Array:
        """Of the geodesic, from its end toward its start."""
        return self._azimuth(self._geodesics.back_azimuth)

    @functools.cached_property
    def grid_azimuth(self) -> Array:
        """Of the straight line on the grid."""
        if self._projection is None:
            return self._unknown()
        return self._azimuth(self._projection.grid_azimuth(self._places[:, self.start], self._places[:, self._end]))

    @functools.cached_property
    def convergence(self) -> Array:
        """Degrees, at the start of each course, with the sign of `PointScale.convergence`."""
        if self._projection is None:
            return self._unknown()
        return self._projection.scale(*self._places).convergence[self.start]

    @property
    def arc_to_chord(self) -> Array:
        """t − T in arc-seconds: geodetic azimuth = grid azimuth + convergence − this (Eq. 3.11)."""
        difference = self.grid_azimuth + self.convergence - self.geodetic_azimuth
        degrees = (difference + 180) % 360 - 180
        return degrees * 3600

    def astronomic_azimuth(self, deflections: Deflections | None) -> Array:
        """For a level sight, as with the Laplace correction of a datasheet (Eq. 2.9). NaN with no deflections."""
        if deflections is None:
            return self._unknown()
        _, eta = deflections.at_points(self._to_grid.source, self._outlines.x, self._outlines.y, self._remarks)
        _, latitude = self._places
        seconds = laplace_correction(eta, latitude)[self.start]
        return (self.geodetic_azimuth - seconds / 3600) % 360

    def total(self, lengths: Array) -> Array:
        """The sum over each shape of a length for each course. NaN for a shape with no course."""
        count = self._outlines.count
        has_courses = np.bincount(self.owner, minlength=count) > 0
        return np.where(has_courses, np.bincount(self.owner, lengths, count), np.nan)

    @functools.cached_property
    def areas(self) -> Areas:
        """Of each shape, and NaN for one with no ring. The ground is at the mean height of each ring."""
        outlines = self._outlines
        areas = np.zeros((len(Areas._fields), outlines.count))
        paths = np.arange(outlines.sign.size + 1)
        first_vertex = np.searchsorted(outlines.path, paths)
        first_course = np.searchsorted(outlines.path[self.start], paths)
        for ring in np.flatnonzero(outlines.sign).tolist():
            vertices = slice(first_vertex[ring], first_vertex[ring + 1])
            sides = slice(first_course[ring], first_course[ring + 1])
            areas[:, outlines.owner[ring]] += outlines.sign[ring] * self._ring_areas(vertices, sides)
        has_ring = np.bincount(outlines.owner, np.abs(outlines.sign), outlines.count) > 0
        return Areas(*np.where(has_ring, areas, np.nan))

    def _ring_areas(self, vertices: slice, sides: slice) -> Array:
        """In the order of `Areas`."""
        corners = self._on_grid[:, vertices]
        east, north = corners - corners[:, :1]
        on_grid = abs(east[:-1] @ north[1:] - east[1:] @ north[:-1]) / 2
        longitude, latitude = self._places[:, vertices]
        on_ellipsoid = enclosed_area(longitude, latitude, self._ellipsoid) / self.unit.metres**2
        to_ground = self.ground[sides].sum() / max(self.ellipsoid[sides].sum(), 1e-30)
        return np.array([on_grid, on_ellipsoid, on_ellipsoid * to_ground**2])

    @property
    def _end(self) -> Indices:
        return self.start + 1

    @functools.cached_property
    def _places(self) -> Array:
        """The vertices' longitudes over their latitudes, on the grid's datum."""
        return np.array(self._to_grid.geodetic(self._outlines.x, self._outlines.y))

    @functools.cached_property
    def _on_grid(self) -> Array:
        """The vertices' grid east over their grid north."""
        if self._projection is None:
            return self._places * np.nan
        x, y = self._to_grid(self._outlines.x, self._outlines.y)
        return np.array(self._projection.east_north(x, y))

    @functools.cached_property
    def _geodesics(self) -> Geodesics:
        return inverse(self._ellipsoid, self._places[:, self.start], self._places[:, self._end])

    def _midway(self, at_vertices: Array) -> Array:
        return (at_vertices[self.start] + at_vertices[self._end]) / 2

    def _azimuth(self, degrees: Array) -> Array:
        return np.where(self._geodesics.length > 0, degrees % 360, np.nan)

    def _unknown(self) -> Array:
        return np.full(self.start.size, np.nan)
