"""Points that stand for the ground, or for the places on it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Indices, Mask
from ..geodesy.ellipsoid import Ellipsoid, elevation_factor
from .definition import Design
from .scales import Scales, axis_of

_BINS_ACROSS = 16


@dataclass(frozen=True, eq=False)
class Samples:
    """Points in degrees east and north, with heights in metres above `ellipsoid`.

    `weight` is ground area in square metres, a line's length in metres, or population. A point of no weight counts
    only toward the extremes.
    """

    ellipsoid: Ellipsoid
    longitude: Array
    latitude: Array
    height: Array
    weight: Array
    counts: Array | None = None
    """How many places each point stands for, if not one each. A cell of a population raster stands for none."""

    @classmethod
    def joined(cls, ellipsoid: Ellipsoid, parts: Sequence[Samples]) -> Samples:
        """The points of all the parts, in order. There may be no parts."""
        columns = [np.array([part.longitude, part.latitude, part.height, part.weight]) for part in parts]
        longitude, latitude, height, weight = np.concatenate([np.empty((4, 0)), *columns], axis=1)
        has_counts = any(part.counts is not None for part in parts)
        counts = np.concatenate([part.place_counts for part in parts]) if has_counts else None
        return cls(ellipsoid, longitude, latitude, height, weight, counts)

    @property
    def size(self) -> int:
        return self.height.size

    @functools.cached_property
    def place_counts(self) -> Array:
        """The weight of each point in the share of places."""
        return np.ones(self.size) if self.counts is None else self.counts

    @functools.cached_property
    def scales(self) -> Scales:
        return Scales(self.ellipsoid, self.longitude, self.latitude)

    @functools.cached_property
    def elevation_factors(self) -> Array:
        return elevation_factor(self.ellipsoid, self.latitude, self.height)

    def ppm(self, design: Design) -> Array:
        """The design's distortion at each point: its combined factor less 1, in ppm."""
        grid_factors = design.scale * self.scales.scale(design.method, axis_of(design))
        return (grid_factors * self.elevation_factors - 1) * 1e6

    def taking(self, which: Indices | Mask, weight: Array | None = None) -> Samples:
        """Some of the points, with a new `weight` for each if that is given."""
        weight = self.weight[which] if weight is None else weight
        counts = None if self.counts is None else self.counts[which]
        return Samples(self.ellipsoid, self.longitude[which], self.latitude[which], self.height[which], weight, counts)

    def thinned(self, most: int) -> Samples:
        """About `most` points: one from each run of equal weight, and the highest and lowest of each neighbourhood."""
        if self.size <= most:
            return self
        reach = np.cumsum(self.weight)
        marks = (np.arange(most) + np.random.default_rng(0).random(most)) * reach[-1] / most
        fair = self.taking(np.searchsorted(reach, marks), np.full(most, reach[-1] / most))
        extremes = self._extremes()
        return Samples.joined(self.ellipsoid, [fair, self.taking(extremes, np.zeros(extremes.size))])

    def thinned_as_places(self, most: int) -> Samples:
        """Up to `most` points that are fair to the people, and as many that are fair to the places."""
        if self.size <= 2 * most:
            return self
        order = np.argsort(self._neighbourhoods() * 1e6 + self.height)
        people = _fair_shares(self.weight[order], most)
        places = _fair_shares(self.place_counts[order], most)
        kept = people + places > 0
        return replace(self.taking(order[kept], people[kept]), counts=places[kept])

    def _neighbourhoods(self) -> Indices:
        return _bin_of(self.latitude) * _BINS_ACROSS + _bin_of(self._east())

    def _east(self) -> Array:
        return (self.longitude - self.longitude[0] + 180) % 360

    def _extremes(self) -> Indices:
        east = self._east()
        bins = self._neighbourhoods()
        order = np.argsort(bins * 1e6 + self.height)
        starts = np.flatnonzero(np.diff(bins[order], prepend=-1))
        lowest = order[starts]
        highest = order[starts - 1]
        edges = [east.argmin(), east.argmax(), self.latitude.argmin(), self.latitude.argmax()]
        return np.unique(np.concatenate([lowest, highest, edges]))


def _fair_shares(weight: Array, most: int) -> Array:
    """The same total, gathered on at most `most` of the points, at even steps through it."""
    if np.count_nonzero(weight) <= most:
        return weight
    reach = np.cumsum(weight)
    share = reach[-1] / most
    return np.bincount(np.searchsorted(reach, (np.arange(most) + 0.5) * share), minlength=weight.size) * share


def _bin_of(values: Array) -> Indices:
    share = (values - values.min()) / (np.ptp(values) + 1e-9)
    return (share * _BINS_ACROSS).astype(np.intp)
