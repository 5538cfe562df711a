"""Searching the clean axes of one projection type for the best.

Every axis is first judged on a thin sample of the ground, and the best are judged again on the
full sample. An oblique axis has too many positions for that, so its search closes in by stages.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..arrays import Array, Indices
from ..errors import InputError
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..phrases import phrase
from .cells import Progress
from .definition import LEAST_LAMBERT_LATITUDE, Design, Method
from .objectives import Judge, Objective, Scores
from .site import Site

# Sloping ground is best served by an axis off to one side, but no further than this many degrees of arc.
_BEYOND_SITE = 1.0
_THIN_SAMPLE = 2000
# Products of axes and points: for the second judging of one type, and for one batch.
_SECOND_JUDGING = 2_000_000
_BATCH = 60_000
_WIDEST_SITE = 60.0


@dataclass(frozen=True)
class Goal:
    objective: Objective = Objective.COVERAGE
    tolerance: float = 20.0
    minutes: int = 1
    """The axis lies on multiples of this many arc-minutes."""
    decimals: int = 6
    """Of the scale."""


@dataclass(frozen=True)
class Found:
    design: Design
    least_range: float
    """The least range of distortion, in ppm, among all the axes that were tried."""


class Search:
    def __init__(self, site: Site, goal: Goal) -> None:
        bounds = site.bounds
        if (
            max(bounds.width * math.cos(math.radians(bounds.centre[1])), bounds.north - bounds.south) > _WIDEST_SITE
            or bounds.width > 120
        ):
            raise InputError(
                phrase(
                    "The area ({bounds}) is too large for one projection. Check its CRS, or divide it.", bounds=bounds
                )
            )
        self._site = site
        self._goal = goal
        ground = site.ground_with_extremes
        self._full = Judge(ground, site.places, goal.objective, goal.tolerance, 10.0 ** (6 - goal.decimals))
        self._thin = replace(self._full, ground=ground.thinned(_THIN_SAMPLE), slack=float(ground.size > _THIN_SAMPLE))

    def best(self, method: Method, progress: Progress) -> Found:
        if method is Method.OM:
            axes, rough = self._oblique_axes(progress)
        else:
            axes = self._axes_along(method)
            rough = _judge(self._thin, method, axes, progress)
        axes = axes[_ranking(rough)[: max(_SECOND_JUDGING // self._full.ground.size, 6)]]
        scores = _judge(self._full, method, axes, progress)
        best = _ranking(scores)[0]
        latitude, longitude, azimuth = axes[best].tolist()
        scale = round(float(scores.scale[best]), self._goal.decimals)
        return Found(Design(self._site.datum, method, latitude, longitude, scale, azimuth), float(rough.range.min()))

    def _snap(self, degrees: Array) -> Array:
        return np.round(degrees * 60 / self._goal.minutes) * self._goal.minutes / 60

    def _axes_along(self, method: Method) -> Array:
        bounds = self._site.bounds
        longitude, latitude = self._snap(np.array(bounds.centre)).tolist()
        if method is Method.TM:
            reach = bounds.width / 2 + _BEYOND_SITE / max(math.cos(math.radians(latitude)), 0.1)
        else:
            reach = (bounds.north - bounds.south) / 2 + _BEYOND_SITE
        count = math.ceil(reach * 60 / self._goal.minutes)
        steps = np.arange(-count, count + 1) * self._goal.minutes / 60
        axes = np.tile([min(max(latitude, -89), 89), longitude, 0.0], (steps.size, 1))
        column = int(method is Method.TM)
        axes[:, column] = self._snap(axes[:, column] + steps)
        size = np.abs(axes[:, 0])
        return axes if method is Method.TM else axes[(size >= LEAST_LAMBERT_LATITUDE) & (size < 89.9)]

    def _oblique_axes(self, progress: Progress) -> tuple[Array, Scores]:
        """Lines by azimuth and by distance from the middle, ever finer around the best; then their neighbours."""
        longitude, latitude = self._site.bounds.centre
        azimuths = np.arange(-87.0, 90, 6)
        middle = np.column_stack([np.full(azimuths.size, latitude), np.full(azimuths.size, longitude), azimuths])
        offsets = np.degrees(self._site.edge_scales.offset(Method.OM, middle) / MEAN_RADIUS)
        across = np.linspace(offsets.min(axis=1) - _BEYOND_SITE, offsets.max(axis=1) + _BEYOND_SITE, 21, axis=1)
        lines = np.column_stack([azimuths.repeat(21), across.ravel()])
        judged: dict[tuple[float, ...], Array] = {}

        def best_of(axes: Array, count: int) -> Indices:
            keys = [tuple(axis) for axis in axes.tolist()]
            if fresh := [key for key in dict.fromkeys(keys) if key not in judged]:
                judged.update(zip(fresh, np.column_stack(_judge(self._thin, Method.OM, np.array(fresh), progress))))
            distinct = np.unique(axes, axis=0, return_index=True)[1]
            return distinct[_ranking(_scores([judged[keys[index]] for index in distinct]))[:count]]

        turn = 6.0
        shift = float(np.diff(across).mean())
        while turn > 1 or shift * 60 > self._goal.minutes / 2:
            turn = max(turn // 2, 1)
            shift = shift / 2
            moves = np.array(list(product((-turn, 0, turn), (-2 * shift, -shift, 0, shift, 2 * shift))))
            lines = (lines[best_of(self._on_lattice(lines), 10)][:, np.newaxis] + moves).reshape(-1, 2)
        axes = self._on_lattice(lines)
        step = self._goal.minutes / 60
        moves = np.array(list(product((-step, 0, step), (-step, 0, step), (-1, 0, 1))))
        for _ in range(4):
            axes = self._tidy((axes[best_of(axes, 4)][:, np.newaxis] + moves).reshape(-1, 3))
        best_of(axes, 0)
        return np.array(list(judged)), _scores(list(judged.values()))

    def _on_lattice(self, lines: Array) -> Array:
        """The clean axes nearest to lines given by azimuth and by degrees to the right of the site's middle."""
        longitude, latitude = self._site.bounds.centre
        azimuth = np.radians(lines[:, 0])
        aside = lines[:, 1]
        east = aside * np.cos(azimuth) / max(math.cos(math.radians(latitude)), 0.1)
        return self._tidy(np.column_stack([latitude - aside * np.sin(azimuth), longitude + east, lines[:, 0]]))

    def _tidy(self, axes: Array) -> Array:
        azimuth = (np.round(axes[:, 2]) + 90) % 180 - 90
        azimuth = np.copysign(np.clip(np.abs(azimuth), 1, 89), azimuth)
        return np.column_stack([self._snap(np.clip(axes[:, 0], -89, 89)), self._snap(axes[:, 1]), azimuth])


def _judge(judge: Judge, method: Method, axes: Array, progress: Progress) -> Scores:
    def batches() -> Iterator[Scores]:
        size = max(_BATCH // (judge.ground.size + judge.places.size + 500), 1)
        for start in range(0, len(axes), size):
            progress(start / len(axes))
            yield judge(method, axes[start : start + size])

    return Scores(*map(np.concatenate, zip(*batches())))


def _scores(rows: list[Array]) -> Scores:
    table = np.array(rows)
    return Scores(table[:, :2], table[:, 2], table[:, 3])


def _ranking(scores: Scores) -> Indices:
    return np.lexsort(-scores.merit.T[::-1])
