"""Points that stand for the ground, or for the places on it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..geodesy.ellipsoid import Ellipsoid, elevation_factor
from .definition import Design
from .scales import Scales, axis_of

_BINS_ACROSS = 16


@dataclass(frozen=True, eq=False)
class Samples:
    """`weight` is ground area or population. A point of no weight counts only toward the extremes."""

    ellipsoid: Ellipsoid
    longitude: Array
    latitude: Array
    height: Array
    weight: Array

    @classmethod
    def joined(cls, ellipsoid: Ellipsoid, parts: Sequence[Samples]) -> Samples:
        columns = [np.array([part.longitude, part.latitude, part.height, part.weight]) for part in parts]
        return cls(ellipsoid, *np.concatenate([np.empty((4, 0)), *columns], axis=1))

    @property
    def size(self) -> int:
        return self.height.size

    @functools.cached_property
    def scales(self) -> Scales:
        return Scales(self.ellipsoid, self.longitude, self.latitude)

    @functools.cached_property
    def elevation_factors(self) -> Array:
        return elevation_factor(self.ellipsoid, self.latitude, self.height)

    def ppm(self, design: Design) -> Array:
        return (design.scale * self.scales.scale(design.method, axis_of(design)) * self.elevation_factors - 1) * 1e6

    def taking(self, which: Indices | Mask, weight: Array | None = None) -> Samples:
        weight = self.weight[which] if weight is None else weight
        return Samples(self.ellipsoid, self.longitude[which], self.latitude[which], self.height[which], weight)

    def thinned(self, most: int) -> Samples:
        """About `most` points: one from each run of equal weight, and the highest and lowest of each neighbourhood."""
        if self.size <= most:
            return self
        reach = np.cumsum(self.weight)
        marks = (np.arange(most) + np.random.default_rng(0).random(most)) * reach[-1] / most
        fair = self.taking(np.searchsorted(reach, marks), np.full(most, reach[-1] / most))
        extremes = self._extremes()
        return Samples.joined(self.ellipsoid, [fair, self.taking(extremes, np.zeros(extremes.size))])

    def _extremes(self) -> Indices:
        east = (self.longitude - self.longitude[0] + 180) % 360
        column, row = (
            ((v - v.min()) / (np.ptp(v) + 1e-9) * _BINS_ACROSS).astype(np.intp) for v in (east, self.latitude)
        )
        bins = row * _BINS_ACROSS + column
        order = np.argsort(bins * 1e6 + self.height)
        starts = np.flatnonzero(np.diff(bins[order], prepend=-1))
        edges = [function(values) for values in (east, self.latitude) for function in (np.argmin, np.argmax)]
        return np.unique(np.concatenate([order[starts], order[starts - 1], edges]))
