"""The weighted distribution of distortion, gathered block by block."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array

_BIN = 0.02
# Values beyond this many ppm are counted at the limit.
_REACH = 20_000.0


class Histogram:
    """Bins fine enough for the median, over the range that occurs."""

    def __init__(self) -> None:
        self._first = 0
        self._weights: Array = np.zeros(0)

    def add(self, ppm: Array, weight: Array) -> None:
        if not ppm.size:
            return
        bins = np.floor(np.clip(ppm, -_REACH, _REACH) / _BIN).astype(np.intp)
        first = min(int(bins.min()), self._first) if self._weights.size else int(bins.min())
        before = np.pad(self._weights, (self._first - first if self._weights.size else 0, 0))
        self._first = first
        self._weights = np.bincount(bins - first, weight, minlength=before.size).astype(np.float64)
        self._weights[: before.size] += before

    @property
    def median(self) -> float:
        reach = np.cumsum(self._weights)
        if not reach.size:
            return math.nan
        # With an even split, half way between the two middle values.
        middle = np.searchsorted(reach, reach[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12])).mean()
        median = (self._first + float(middle) + 0.5) * _BIN
        return median if abs(median) < _REACH - _BIN else math.nan

    def percent_between(self, edges: Array) -> Array:
        centres = (self._first + np.arange(self._weights.size) + 0.5) * _BIN
        return (
            100
            * np.histogram(np.clip(centres, edges[0], edges[-1]), edges, weights=self._weights)[0]
            / self._weights.sum()
        )
