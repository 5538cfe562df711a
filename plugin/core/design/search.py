"""Searching the clean axes of one projection type for the best.

Every axis is first judged on a thin sample of the ground, and the best are judged again on the
full sample. An oblique axis has too many positions for that, so its search closes in by stages.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..errors import InputError
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..phrases import phrase
from .cells import Progress
from .definition import LEAST_LAMBERT_LATITUDE, Design, Method
from .objectives import Judge, Objective, Scores
from .scales import Axis
from .site import Site

# Sloping ground is best served by an axis off to one side, but no further than this many degrees of arc.
_BEYOND_SITE = 1.0
_THIN_SAMPLE = 2000
_MANY_PLACES = 10_000
_THIN_PLACES = 1500
# Where the places were thinned, this many axes are judged on all of them before the finalists are chosen.
_SEMIFINALISTS = 60
# Products of axes and points: for the second judging of one type, and for one batch.
_SECOND_JUDGING = 2_000_000
_BATCH = 60_000
# Degrees of arc, and of longitude.
_WIDEST_SITE = 60.0
_MOST_LONGITUDE = 120.0
_LINES_PER_AZIMUTH = 21


@dataclass(frozen=True)
class Goal:
    """What makes one design better than another, and how round its numbers must be."""

    objective: Objective = Objective.COVERAGE
    tolerance: float = 20.0
    """Ppm, to either side of zero."""
    minutes: int = 1
    """The axis lies on multiples of this many arc-minutes."""
    decimals: int = 6
    """Of the scale."""


@dataclass(frozen=True)
class Found:
    """The best design of one type."""

    design: Design
    least_range: float
    """The least range of distortion, in ppm, among all the axes that were tried."""


class _Judged(NamedTuple):
    axes: Array
    scores: Scores


class Search:
    """One site and goal, with a judge on the full sample of its ground and one on a thin sample."""

    def __init__(self, site: Site, goal: Goal, full: Judge, thin: Judge) -> None:
        self._site = site
        self._goal = goal
        self._full = full
        self._thin = thin

    @classmethod
    def of(cls, site: Site, goal: Goal) -> Search:
        """Raises InputError for a site that is too large for one projection."""
        bounds = site.bounds
        _, latitude = bounds.centre
        east_to_west = bounds.width * math.cos(math.radians(latitude))
        if max(east_to_west, bounds.north - bounds.south) > _WIDEST_SITE or bounds.width > _MOST_LONGITUDE:
            raise InputError(
                phrase(
                    "The area ({bounds}) is too large for one projection. Check its CRS, or divide it.",
                    bounds=str(bounds),
                )
            )
        ground = site.ground_with_extremes
        full = Judge(ground, site.places, goal.objective, goal.tolerance, scale_step=10.0 ** (6 - goal.decimals))
        slack = 1.0 if ground.size > _THIN_SAMPLE else 0.0
        places = site.places.thinned_as_places(_THIN_PLACES) if site.places.size > _MANY_PLACES else site.places
        thin = replace(full, ground=ground.thinned(_THIN_SAMPLE), places=places, slack=slack)
        return cls(site, goal, full, thin)

    def best(self, method: Method, progress: Progress) -> Found:
        """The best axis and scale of one type, with no name or false origin."""
        if method is Method.OM:
            axes, rough = self._oblique_axes(progress)
        else:
            axes = self._axes_along(method)
            rough = _judge(self._thin, method, axes, progress)
        finalist_count = max(_SECOND_JUDGING // self._full.ground.size, 6)
        ranked = axes[_ranking(rough)]
        if self._thin.places is not self._full.places:
            ranked = ranked[:_SEMIFINALISTS]
            ranked = ranked[_ranking(_judge(replace(self._thin, places=self._full.places), method, ranked, progress))]
        finalists = ranked[:finalist_count]
        scores = _judge(self._full, method, finalists, progress)
        best = _ranking(scores)[0]
        axis = Axis(*finalists[best].tolist())
        scale = round(float(scores.scale[best]), self._goal.decimals)
        design = Design(self._site.datum, method, axis.latitude, axis.longitude, scale, axis.azimuth)
        return Found(design, float(rough.range.min()))

    def _snap(self, degrees: Array) -> Array:
        return np.round(degrees * 60 / self._goal.minutes) * self._goal.minutes / 60

    def _axes_along(self, method: Method) -> Array:
        bounds = self._site.bounds
        longitude, latitude = self._snap(np.array(bounds.centre)).tolist()
        middle_latitude = min(max(latitude, -89), 89)
        if method is Method.TM:
            reach = bounds.width / 2 + _BEYOND_SITE / _arc_per_longitude(latitude)
            return _axes(middle_latitude, self._around(longitude, reach), 0.0)
        reach = (bounds.north - bounds.south) / 2 + _BEYOND_SITE
        parallels = self._around(middle_latitude, reach)
        is_allowed = (np.abs(parallels) >= LEAST_LAMBERT_LATITUDE) & (np.abs(parallels) < 89.9)
        return _axes(parallels[is_allowed], longitude, 0.0)

    def _around(self, middle: float, reach: float) -> Array:
        """Every clean angle within about `reach` degrees of `middle`."""
        count = math.ceil(reach * 60 / self._goal.minutes)
        steps = np.arange(-count, count + 1) * self._goal.minutes / 60
        return self._snap(middle + steps)

    def _oblique_axes(self, progress: Progress) -> _Judged:
        """Lines by azimuth and by distance from the middle, ever finer around the best; then their neighbours."""
        longitude, latitude = self._site.bounds.centre
        azimuths: Array = np.arange(-87.0, 90, 6, dtype=np.float64)
        through_middle = _axes(latitude, longitude, azimuths)
        offsets = np.degrees(self._site.edge_scales.offset(Method.OM, through_middle) / MEAN_RADIUS)
        leftmost = offsets.min(axis=1) - _BEYOND_SITE
        rightmost = offsets.max(axis=1) + _BEYOND_SITE
        across = np.linspace(leftmost, rightmost, _LINES_PER_AZIMUTH, axis=1)
        lines = np.column_stack([azimuths.repeat(_LINES_PER_AZIMUTH), across.ravel()])
        judged: dict[tuple[float, ...], Array] = {}

        def best_of(axes: Array, count: int) -> Indices:
            keys = [tuple(axis) for axis in axes.tolist()]
            if fresh := [key for key in dict.fromkeys(keys) if key not in judged]:
                fresh_scores = _judge(self._thin, Method.OM, np.array(fresh), progress)
                judged.update(zip(fresh, np.column_stack(fresh_scores)))
            _, distinct = np.unique(axes, axis=0, return_index=True)
            scores = _scores([judged[keys[index]] for index in distinct])
            return distinct[_ranking(scores)[:count]]

        turn = 6.0
        shift = float(np.diff(across).mean())
        while turn > 1 or shift * 60 > self._goal.minutes / 2:
            turn = max(turn // 2, 1)
            shift = shift / 2
            moves = np.array(list(product((-turn, 0, turn), (-2 * shift, -shift, 0, shift, 2 * shift))))
            best_lines = lines[best_of(self._on_lattice(lines), 10)]
            lines = _each_moved(best_lines, moves)
        axes = self._on_lattice(lines)
        step = self._goal.minutes / 60
        moves = np.array(list(product((-step, 0, step), (-step, 0, step), (-1, 0, 1))))
        for _ in range(4):
            best_axes = axes[best_of(axes, 4)]
            axes = self._tidy(_each_moved(best_axes, moves))
        # The last neighbours are yet to be judged.
        best_of(axes, 0)
        return _Judged(np.array(list(judged)), _scores(list(judged.values())))

    def _on_lattice(self, lines: Array) -> Array:
        """The clean axes nearest to lines given by azimuth and by degrees to the right of the site's middle."""
        longitude, latitude = self._site.bounds.centre
        azimuth, aside = lines.T
        east = aside * np.cos(np.radians(azimuth)) / _arc_per_longitude(latitude)
        south = aside * np.sin(np.radians(azimuth))
        return self._tidy(_axes(latitude - south, longitude + east, azimuth))

    def _tidy(self, axes: Array) -> Array:
        latitude, longitude, azimuth = axes.T
        azimuth = (np.round(azimuth) + 90) % 180 - 90
        azimuth = np.copysign(np.clip(np.abs(azimuth), 1, 89), azimuth)
        return _axes(self._snap(np.clip(latitude, -89, 89)), self._snap(longitude), azimuth)


def _axes(latitude: Array | float, longitude: Array | float, azimuth: Array | float) -> Array:
    """An `Axis` in each row."""
    return np.column_stack(np.broadcast_arrays(latitude, longitude, azimuth))


def _arc_per_longitude(latitude: float) -> float:
    return max(math.cos(math.radians(latitude)), 0.1)


def _each_moved(rows: Array, moves: Array) -> Array:
    """Every row plus every move."""
    return (rows[:, np.newaxis] + moves).reshape(-1, rows.shape[1])


def _judge(judge: Judge, method: Method, axes: Array, progress: Progress) -> Scores:
    size = max(_BATCH // (judge.ground.size + judge.places.size + 500), 1)
    batches = []
    for start in range(0, len(axes), size):
        progress(start / len(axes))
        batches.append(judge(method, axes[start : start + size]))
    return Scores(*(np.concatenate(parts) for parts in zip(*batches)))


def _scores(rows: list[Array]) -> Scores:
    """From a row for each axis, in the order of the fields."""
    return Scores(*np.array(rows).T)


def _ranking(scores: Scores) -> Indices:
    """Greatest merit first, and then least RMS."""
    return np.lexsort((scores.rms, -scores.merit))
