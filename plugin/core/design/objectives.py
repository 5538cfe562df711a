"""For each of many axes, the best scale and how good it is.

Distortion at a point is k0 × b − 1, where b is fixed by the axis. So the scales that bring a point
within tolerance are one run of whole steps, and counting runs gives the coverage of every clean
scale at once.
"""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .definition import Method
from .evaluation import GOALS
from .samples import Samples

# Ppm kept clear inside the tolerance, for the difference between the closed forms and PROJ.
_MARGIN = 0.0002
_MOST_SCALES = 20_000


class Objective(enum.Enum):
    """Scripts give these by position, and projects store their names."""

    COVERAGE = "Coverage: most people, places and area within tolerance"
    DENNIS = "Dennis: axis by least range, then scale by population"
    RMS = "Least RMS distortion"
    WORST = "Least worst case"


class Scores(NamedTuple):
    """A value for each axis."""

    merit: Array
    """Higher is better. Compare first by column 0, then by column 1."""
    scale: Array
    range: Array
    """Ppm; the scale hardly changes it."""


@dataclass(frozen=True)
class Judge:
    ground: Samples
    places: Samples
    objective: Objective
    tolerance: float
    scale_step: float
    """Ppm."""
    slack: float = 0.0
    """Percentage points by which a thin sample may miss the goal for area."""

    def __call__(self, method: Method, axes: Array) -> Scores:
        ground, places = (s.scales.scale(method, axes) * s.elevation_factors for s in (self.ground, self.places))
        least = ground.min(axis=1)
        greatest = ground.max(axis=1)
        share = self.ground.weight / self.ground.weight.sum()
        mean = np.einsum("ap,p->a", ground, share)
        centred = ground - mean[:, np.newaxis]
        variance = np.einsum("ap,ap,p->a", centred, centred, share)
        spread = (greatest - least) / mean * 1e6

        def rms(scale: Array) -> Array:
            return np.sqrt((scale.T * mean - 1) ** 2 + scale.T**2 * variance).T * 1e6

        if self.objective is Objective.COVERAGE:
            scales, percentages = self._percentages(ground, places)
            met = np.all([percent >= goal for percent, goal in percentages], axis=0)
            merits = (np.mean([percent for percent, _ in percentages], axis=0) + 1000 * met).round(7)
            merit = merits.max(axis=1)
            scale = _pick(scales, np.where(merits == merit[:, np.newaxis], rms(scales), np.inf))
        elif self.objective is Objective.DENNIS:
            merit = -spread
            scale = self._by_population(ground, places, mean)
        elif self.objective is Objective.RMS:
            scale = self._clean(mean / (mean * mean + variance))
            merit = -rms(scale)
        else:
            scale = self._clean(2 / (least + greatest))
            merit = -np.maximum(scale * greatest - 1, 1 - scale * least) * 1e6
        return Scores(np.column_stack([merit, -rms(scale)]), scale, spread)

    def _clean(self, scale: Array) -> Array:
        return 1 + np.round((scale - 1) * 1e6 / self.scale_step) * self.scale_step / 1e6

    def _by_population(self, ground: Array, places: Array, mean: Array) -> Array:
        """§3.4.3: meet the goals in their order, then bring the people's mean distortion nearest to zero."""
        if not self.places.size:
            order = np.argsort(ground, axis=1)
            half = (np.cumsum(self.ground.weight[order], axis=1) < self.ground.weight.sum() / 2).sum(axis=1)
            median = np.take_along_axis(ground, order, axis=1)[np.arange(len(ground)), half]
            return self._clean((1 / mean + 1 / median) / 2)
        scales, percentages = self._percentages(ground, places)
        missed = sum((percent < goal) / 2**rank for rank, (percent, goal) in enumerate(percentages))
        people = np.average(places, axis=1, weights=self.places.weight if self.places.weight.any() else None)
        return _pick(scales, missed + np.abs(scales * people[:, np.newaxis] - 1))

    def _percentages(self, ground: Array, places: Array) -> tuple[Array, list[tuple[Array, float]]]:
        """Clean scales for each axis, with the percentages within tolerance at each and their goals."""
        per_step = 1e6 / self.scale_step
        reach = max(self.tolerance - _MARGIN, 0) / 1e6
        both = np.concatenate([ground, places], axis=1)
        lowest = np.ceil(((1 - reach) * per_step) / both - per_step)
        beyond = np.floor(((1 + reach) * per_step) / both - (per_step - 1))
        # The best scale lies between those that suit the two extreme points.
        start = np.floor((1 / both.max(axis=1, keepdims=True) - 1) * per_step)
        stop = np.ceil((1 / both.min(axis=1, keepdims=True) - 1) * per_step)
        count = min(int((stop - start).max()) + 1, _MOST_SCALES)
        first_slot = np.arange(len(both))[:, np.newaxis] * (count + 1)
        opens, closes = (np.clip(edge - start, 0, count).astype(np.intp) + first_slot for edge in (lowest, beyond))

        def percent(columns: slice, weight: Array) -> Array:
            weights = np.tile(100 * weight / weight.sum(), len(both))
            opened, closed = (
                np.bincount(e[:, columns].ravel(), weights, len(both) * (count + 1)) for e in (opens, closes)
            )
            return np.cumsum((opened - closed).reshape(len(both), -1), axis=1)[:, :count] + 1e-9

        on_ground = slice(self.ground.size)
        at_places = slice(self.ground.size, None)
        groups = (
            (at_places, self.places.weight, GOALS[0]),
            (at_places, np.ones(self.places.size), GOALS[1]),
            (on_ground, self.ground.weight, GOALS[2] - self.slack),
        )
        scales = 1 + (start + np.arange(count)) / per_step
        return scales, [(percent(columns, weight), goal) for columns, weight, goal in groups if weight.any()]


def _pick(scales: Array, cost: Array) -> Array:
    return scales[np.arange(len(scales)), cost.argmin(axis=1)]
