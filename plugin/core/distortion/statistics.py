"""Weighted statistics of distortion, gathered block by block."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array


class Statistics:
    """Least, greatest, mean, standard deviation and share within ±`tolerance`. NaN until there are values.

    All but the share are in the unit of the values, which for distortion is ppm.
    """

    def __init__(self, tolerance: float = math.inf) -> None:
        self.tolerance = tolerance
        self.count = 0
        self.weight = 0.0
        self.least = math.nan
        self.greatest = math.nan
        self.mean = math.nan
        self._squares = 0.0
        self._weight_within = 0.0

    @classmethod
    def joined(cls, parts: Sequence[Statistics]) -> Statistics:
        """Of all the values of one or more others, which have the same tolerance."""
        whole = cls(parts[0].tolerance)
        for part in parts:
            if part.count:
                whole._weight_within += part._weight_within
                whole._squares += part._squares
                whole._take_in(part.count, part.weight, part.mean, part.least, part.greatest)
        return whole

    def add(self, values: Array, weights: Array) -> None:
        """Take in one-dimensional arrays with no NaN."""
        weight = float(weights.sum())
        if not weight > 0:
            return
        mean = float(np.einsum("i,i", values, weights)) / weight
        deviations = values - mean
        self._squares += float(np.einsum("i,i,i", deviations, deviations, weights))
        least = float(values.min())
        greatest = float(values.max())
        if max(-least, greatest) <= self.tolerance:
            self._weight_within += weight
        elif least <= self.tolerance and greatest >= -self.tolerance:
            within = np.abs(values) <= self.tolerance
            self._weight_within += float((weights * within).sum())
        self._take_in(values.size, weight, mean, least, greatest)

    def _take_in(self, count: int, weight: float, mean: float, least: float, greatest: float) -> None:
        if self.count:
            # Combining means and squares about them loses no digits, as a running sum of squares would.
            share = weight / (self.weight + weight)
            self._squares += (mean - self.mean) ** 2 * self.weight * share
            mean = self.mean + (mean - self.mean) * share
            least = min(least, self.least)
            greatest = max(greatest, self.greatest)
        self.mean = mean
        self.least = least
        self.greatest = greatest
        self.count += count
        self.weight += weight

    @property
    def standard_deviation(self) -> float:
        """About the weighted mean, and of the values themselves, not of a population that they sample."""
        return math.sqrt(self._squares / self.weight) if self.count else math.nan

    @property
    def rms(self) -> float:
        """The weighted root mean square, about zero."""
        return math.hypot(self.mean, self.standard_deviation)

    @property
    def range(self) -> float:
        """Greatest minus least."""
        return self.greatest - self.least

    @property
    def worst(self) -> float:
        """The size of the value furthest from zero."""
        return max(abs(self.least), abs(self.greatest))

    @property
    def percent_within(self) -> float:
        """The percentage of the weight that is within the tolerance."""
        if self.count and self.worst <= self.tolerance:
            return 100.0
        return 100 * self._weight_within / self.weight if self.count else math.nan
