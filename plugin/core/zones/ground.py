"""The ground of each part, as few enough points to try thousands of axes on."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..design.samples import Samples
from ..geodesy.bounds import unwrap_longitude
from ..geodesy.ellipsoid import MEAN_RADIUS

_MOST_POINTS = 16_000
_FEWEST_IN_A_PART = 8
# A peak or hollow stands for no ground, but must still keep a zone from counting as wholly within tolerance.
_WEIGHT_OF_AN_EXTREME = 1e-5
# Metres from a part's middle to the axes under which its extremes are sought, and their azimuths in degrees.
_PROBE_OFFSETS = (-90_000, -45_000, -15_000, 0, 15_000, 45_000, 90_000)
_PROBE_AZIMUTHS = (0, 45, 90, 135)


@dataclass(frozen=True, eq=False)
class Ground:
    """Points in the order of their parts. Weights are in parts of average size, and none is zero."""

    points: Samples
    part: Indices
    """Of each point. Every part has at least one."""
    is_whole: bool
    """Whether these are all the points that were given."""

    @classmethod
    def of(cls, parts: Sequence[Samples], most_points: int = _MOST_POINTS) -> Ground:
        """From the points of each part, weighted by area. Over `most_points`, half that many and the extremes."""
        is_whole = sum(each.size for each in parts) <= most_points
        total = sum(float(each.weight.sum()) for each in parts)
        kept = []
        for points in parts:
            weight = float(points.weight.sum())
            most = max(round(most_points / 2 * weight / total), _FEWEST_IN_A_PART)
            some = points if is_whole else _thinned(points, most)
            shares = np.where(some.weight > 0, some.weight, _WEIGHT_OF_AN_EXTREME * total / len(parts))
            kept.append(some.taking(np.arange(some.size), shares * len(parts) / total))
        part = np.repeat(np.arange(len(kept)), [each.size for each in kept])
        return cls(Samples.joined(parts[0].ellipsoid, kept), part, is_whole)

    @property
    def count(self) -> int:
        """Of parts."""
        return int(self.part[-1]) + 1

    @functools.cached_property
    def starts(self) -> Indices:
        """The first point of each part."""
        return np.flatnonzero(np.diff(self.part, prepend=-1))

    @functools.cached_property
    def weights(self) -> Array:
        """Of each part."""
        return np.add.reduceat(self.points.weight, self.starts)

    @functools.cached_property
    def middles(self) -> Samples:
        """The mean position and height of each part."""
        points = self.points
        values = (unwrap_longitude(points.longitude, 360), points.latitude, points.height)
        longitude, latitude, height = (self.means(each) for each in values)
        return Samples(points.ellipsoid, longitude, latitude, height, self.weights)

    @functools.cached_property
    def radii(self) -> Array:
        """Metres from the middle of each part to its farthest point."""
        middles = self.middles
        east, north = _metres_from(self.points, middles.longitude[self.part], middles.latitude[self.part])
        return np.maximum.reduceat(np.hypot(east, north), self.starts)

    def means(self, values: Array) -> Array:
        """By part, of values whose last dimension runs over the points."""
        return np.add.reduceat(values * self.points.weight, self.starts, axis=-1) / self.weights

    def taking(self, parts: Mask) -> Ground:
        """Some of the parts, numbered anew."""
        kept = parts[self.part]
        numbers = np.cumsum(parts) - 1
        return Ground(self.points.taking(kept), numbers[self.part[kept]], self.is_whole)


def _thinned(points: Samples, most: int) -> Samples:
    """One point from each run of equal weight, and at no weight those where distortion can be least or greatest."""
    if points.size <= most:
        return points
    # Runs of like height leave less to chance than runs of neighbours do.
    order = np.argsort(points.height, kind="stable")
    reach = np.cumsum(points.weight[order])
    marks = (np.arange(most) + 0.5) * reach[-1] / most
    fair = points.taking(order[np.searchsorted(reach, marks)], np.full(most, reach[-1] / most))
    extremes = _extremes(points)
    return Samples.joined(points.ellipsoid, [fair, points.taking(extremes, np.zeros(extremes.size))])


def _extremes(points: Samples) -> Indices:
    east, north = _metres_from(points, points.longitude[0], points.latitude[0])
    found = []
    for azimuth in np.radians(_PROBE_AZIMUTHS):
        across = east * np.cos(azimuth) - north * np.sin(azimuth)
        from_axes = across - across.mean() - np.array(_PROBE_OFFSETS)[:, np.newaxis]
        grid_above_ground = from_axes**2 / (2 * MEAN_RADIUS) - points.height
        found += [grid_above_ground.argmin(axis=1), grid_above_ground.argmax(axis=1)]
    return np.unique(np.concatenate(found))


def _metres_from(points: Samples, longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """Roughly, east and north of positions in degrees."""
    turn = (points.longitude - longitude + 180) % 360 - 180
    east = np.radians(turn) * np.cos(np.radians(points.latitude)) * MEAN_RADIUS
    return east, np.radians(points.latitude - latitude) * MEAN_RADIUS
