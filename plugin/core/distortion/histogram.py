"""The weighted distribution of distortion, gathered block by block."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array

# The width of a bin, in ppm.
_BIN = 0.02
# Values beyond this many ppm are counted at the limit.
_REACH = 20_000.0


class Histogram:
    """Bins fine enough for the median, over the range that occurs."""

    def __init__(self) -> None:
        self._first = 0
        self._weights: Array = np.zeros(0)

    def add(self, ppm: Array, weight: Array) -> None:
        """Take in distortions in ppm and their weights, as one-dimensional arrays with no NaN."""
        if not ppm.size:
            return
        bins = np.floor(np.clip(ppm, -_REACH, _REACH) / _BIN).astype(np.intp)
        first = int(bins.min())
        before = self._weights
        if before.size:
            first = min(first, self._first)
            before = np.pad(before, (self._first - first, 0))
        self._first = first
        self._weights = np.bincount(bins - first, weight, minlength=before.size).astype(np.float64)
        self._weights[: before.size] += before

    @property
    def median(self) -> float:
        """In ppm, to the nearest bin. NaN if there are no values, or it is beyond the bins' reach."""
        cumulative = np.cumsum(self._weights)
        if not cumulative.size:
            return math.nan
        # With an even split, half way between the two middle values.
        around_half = cumulative[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12])
        middle = np.searchsorted(cumulative, around_half).mean()
        median = (self._first + float(middle) + 0.5) * _BIN
        return median if abs(median) < _REACH - _BIN else math.nan

    def percent_between(self, edges: Array) -> Array:
        """The percentage of the weight between each two `edges`, in ppm. What lies beyond counts in the end classes."""
        centres = (self._first + np.arange(self._weights.size) + 0.5) * _BIN
        weights, _ = np.histogram(np.clip(centres, edges[0], edges[-1]), edges, weights=self._weights)
        return 100 * weights / self._weights.sum()
