"""Tables of how each of many clean designs serves each part.

What a design leaves outside the tolerance adds up over parts, and so do its squares. A zone's best design is then the
least of a sum of rows, which is quick enough to search for zones with.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask
from ..design.definition import LEAST_LAMBERT_LATITUDE, Method
from ..design.samples import Samples
from ..design.search import Goal
from ..design.width import width_for_tolerance
from ..geodesy.bounds import Bounds
from ..geodesy.ellipsoid import MEAN_RADIUS
from .ground import Ground

# Ppm kept clear inside the tolerance, for the difference between the closed forms and PROJ.
_MARGIN = 0.0005
# Sloping ground is served by an axis off to one side. This is how far a grid may rise above its axis, beyond what
# level ground allows: a multiple of the relief, up to a number of ppm.
_RISE_PER_RELIEF = 1.5
_MOST_RISE = 300.0
_MOST_SCALES = 400
_AXES_IN_A_BATCH = 12
_OBLIQUE_TURN = 5
_OBLIQUE_MINUTES = 3
# Products of oblique axes and points, beyond which their lattice is made coarser.
_MOST_OBLIQUE_WORK = 5e7


class Trial(NamedTuple):
    """A design's axis in degrees, and its scale in ppm above 1."""

    method: Method
    latitude: float
    longitude: float
    azimuth: float
    ppm: float


@dataclass(frozen=True, eq=False)
class Table:
    """A row for each part and a column for each trial. Areas are in parts of average size."""

    trials: Sequence[Trial]
    outside: Array
    """The area that is beyond the tolerance."""
    squares: Array
    """The area times its mean square of distortion, in tolerances."""

    @classmethod
    def joined(cls, tables: Sequence[Table]) -> Table:
        trials = [trial for table in tables for trial in table.trials]
        outside = np.concatenate([table.outside for table in tables], axis=1)
        squares = np.concatenate([table.squares for table in tables], axis=1)
        return cls(trials, outside, squares)

    def taking(self, columns: Indices) -> Table:
        """Some of the trials."""
        trials = [self.trials[column] for column in columns.tolist()]
        return Table(trials, self.outside.take(columns, axis=1), self.squares.take(columns, axis=1))

    def of_parts(self, rows: Indices) -> Table:
        return Table(self.trials, self.outside[rows], self.squares[rows])


@dataclass(frozen=True, eq=False)
class Block:
    """Some axes of one type, each at a run of scales, on the parts that are near them."""

    method: Method
    axes: Array
    """An `Axis` in each row."""
    ppm: Array
    """The scales, which are the same for every axis."""
    near: Mask
    """Which parts. The rest are wholly outside the tolerance."""
    outside: Array
    """By axis, near part and scale."""
    level_ppm: Array
    """By axis and part, near or not: the scale at which its mean distortion is zero."""
    variance: Array
    """Of distortion in ppm, likewise."""


@dataclass(frozen=True, eq=False)
class Bench:
    """Tries designs on the ground of the parts."""

    ground: Ground
    goal: Goal

    @property
    def scale_step(self) -> float:
        """Ppm between clean scales."""
        return 10.0 ** (6 - self.goal.decimals)

    def sweep(self, method: Method, coarseness: int) -> Iterator[tuple[float, Block]]:
        """Every `coarseness`-th clean axis of a type that can serve any part, with the share that is done."""
        steps = max(coarseness, math.ceil(np.ptp(self._scale_range()) / self.scale_step / _MOST_SCALES))
        least, greatest = self._scale_range() / (steps * self.scale_step)
        ppm = np.arange(math.floor(least), math.ceil(greatest) + 1) * steps * self.scale_step
        families = self._oblique_axes(coarseness) if method is Method.OM else [self._axes_along(method, coarseness)]
        batches = [
            axes[start : start + _AXES_IN_A_BATCH]
            for axes in families
            for start in range(0, len(axes), _AXES_IN_A_BATCH)
        ]
        for number, axes in enumerate(batches):
            if block := self._block(method, axes, ppm):
                yield number / len(batches), block

    def around(self, trial: Trial, steps: int) -> Table | None:
        """The clean designs within `steps` of a trial in position and scale, and a degree or two in azimuth."""
        moves = np.arange(-steps, steps + 1)
        shifts = moves * self.goal.minutes / 60
        if trial.method is Method.OM:
            turns = range(-2, 3) if steps else [0]
            runs_north = abs(trial.azimuth) < 45
            offsets = [(0 if runs_north else by, by if runs_north else 0, turn) for by, turn in product(shifts, turns)]
        else:
            offsets = [(by, 0, 0) if trial.method is Method.LCC else (0, by, 0) for by in shifts]
        axes = np.array([trial.latitude, trial.longitude, trial.azimuth]) + np.array(offsets)
        axes = self._clean(trial.method, axes)
        block = self._block(trial.method, axes, trial.ppm + moves * self.scale_step) if len(axes) else None
        if block is None:
            return None
        axis, scale = np.indices((len(axes), moves.size)).reshape(2, -1)
        return self.table(block, axis, scale)

    def table(self, block: Block, axis: Indices, scale: Indices) -> Table:
        """Of some pairs of a block's axes and scales."""
        weights = self.ground.weights[:, np.newaxis]
        outside = np.repeat(weights, axis.size, axis=1)
        outside[block.near] = block.outside[axis, :, scale].T
        mean = block.ppm[scale] - block.level_ppm[axis].T
        squares = weights * (mean**2 + block.variance[axis].T) / self.goal.tolerance**2
        trials = [Trial(block.method, *row) for row in np.column_stack([block.axes[axis], block.ppm[scale]]).tolist()]
        return Table(trials, outside.astype(np.float32), squares.astype(np.float32))

    def _scale_range(self) -> Array:
        """The least and greatest ppm on an axis that are tried."""
        heights = self.ground.points.height
        tolerance = self.goal.tolerance
        lowest = heights.min() / MEAN_RADIUS * 1e6
        highest = heights.max() / MEAN_RADIUS * 1e6
        return np.array([lowest - tolerance - self._rise(), highest + tolerance])

    def _rise(self) -> float:
        relief_ppm = float(np.ptp(self.ground.points.height)) / MEAN_RADIUS * 1e6
        return min(_RISE_PER_RELIEF * relief_ppm, _MOST_RISE)

    def _reach(self) -> float:
        """Metres from an axis to the farthest ground that it is tried on."""
        return width_for_tolerance(self.goal.tolerance + self._rise() / 2) / 2

    def _block(self, method: Method, axes: Array, ppm: Array) -> Block | None:
        whole = self.ground
        distance = np.abs(whole.middles.scales.offset(method, axes)).min(axis=0)
        near = distance - whole.radii < self._reach()
        if not near.any():
            return None
        ground = whole.taking(near)
        level = _level_ppm(ground.points, method, axes)
        with np.errstate(all="ignore"):
            level_ppm = np.nan_to_num(_level_ppm(whole.middles, method, axes), nan=-1e6)
        variance = np.zeros(level_ppm.shape)
        level_ppm[:, near] = ground.means(level)
        variance[:, near] = ground.means(level * level) - level_ppm[:, near] ** 2
        return Block(method, axes, ppm, near, self._outside(ground, level, ppm), level_ppm, variance)

    def _outside(self, ground: Ground, level: Array, ppm: Array) -> Array:
        """The scales that bring a point within tolerance are one run, so counting runs tries all scales at once."""
        step = ppm[1] - ppm[0] if ppm.size > 1 else 1.0
        reach = (self.goal.tolerance - _MARGIN) * (1 + level / 1e6) / step
        position = (level - ppm[0]) / step
        shape = (len(level), ground.count, ppm.size + 1)
        first_slot = (np.arange(len(level))[:, np.newaxis] * ground.count + ground.part) * (ppm.size + 1)
        opens = np.clip(np.ceil(position - reach), 0, ppm.size).astype(np.intp) + first_slot
        closes = np.clip(np.floor(position + reach) + 1, 0, ppm.size).astype(np.intp) + first_slot
        weights = np.tile(ground.points.weight, len(level))
        changes = np.bincount(closes.ravel(), weights, math.prod(shape))
        changes -= np.bincount(opens.ravel(), weights, math.prod(shape))
        outside = changes.reshape(shape)[:, :, :-1].cumsum(axis=2)
        outside += ground.weights[:, np.newaxis]
        outside[outside < 1e-10] = 0
        return outside

    def _bounds(self) -> Bounds:
        points = self.ground.points
        return Bounds.around(points.longitude, points.latitude) or Bounds(0, 0, 0, 0)

    def _axes_along(self, method: Method, coarseness: int) -> Array:
        bounds = self._bounds()
        longitude, latitude = bounds.centre
        beyond = math.degrees(self._reach() / MEAN_RADIUS)
        step = coarseness * self.goal.minutes / 60
        if method is Method.TM:
            reach = bounds.width / 2 + beyond / _arc_per_longitude(latitude)
            direction = np.array([0, 1, 0])
        else:
            reach = (bounds.north - bounds.south) / 2 + beyond
            direction = np.array([1, 0, 0])
        shifts = np.arange(-math.ceil(reach / step), math.ceil(reach / step) + 1) * step
        return self._clean(method, np.array([latitude, longitude, 0]) + np.outer(shifts, direction))

    def _oblique_axes(self, coarseness: int) -> list[Array]:
        """Parallel lines at each of some azimuths, with their centres abreast of the middle of the ground."""
        longitude, latitude = self._bounds().centre
        middles = self.ground.middles
        beyond = self.ground.radii.max() + width_for_tolerance(self.goal.tolerance) / 4
        spacing = max(_OBLIQUE_MINUTES * math.sqrt(self.goal.tolerance / 20), self.goal.minutes) / 60
        across_metres = 2 * (self._reach() + beyond)
        work = 180 / _OBLIQUE_TURN * math.degrees(across_metres / MEAN_RADIUS) / spacing * self.ground.points.size
        coarser = coarseness * max(math.sqrt(work / _MOST_OBLIQUE_WORK), 1)
        turn = min(round(_OBLIQUE_TURN * coarser), 30)
        families = []
        for azimuth in range(turn, 90, turn):
            for skew in (azimuth, -azimuth):
                offsets = middles.scales.offset(Method.OM, np.array([latitude, longitude, skew]))
                left, right = np.degrees(np.array([offsets.min() - beyond, offsets.max() + beyond]) / MEAN_RADIUS)
                aside = np.arange(left, right, spacing * coarser)
                east = aside * math.cos(math.radians(skew)) / _arc_per_longitude(latitude)
                south = aside * math.sin(math.radians(skew))
                axes = np.column_stack([latitude - south, longitude + east, np.full(aside.size, skew)])
                families.append(self._clean(Method.OM, axes))
        return families

    def _clean(self, method: Method, axes: Array) -> Array:
        """On the goal's multiples of arc-minutes, without those that the type does not allow."""
        minutes = self.goal.minutes
        latitude, longitude = np.round(axes[:, :2].T * 60 / minutes) * minutes / 60
        azimuth = axes[:, 2]
        is_allowed = np.abs(latitude) <= 89
        if method is Method.LCC:
            is_allowed &= np.abs(latitude) >= LEAST_LAMBERT_LATITUDE
        if method is Method.OM:
            is_allowed &= (np.abs(azimuth) >= 1) & (np.abs(azimuth) <= 89)
        return np.column_stack([latitude, longitude, azimuth])[is_allowed]


def _level_ppm(points: Samples, method: Method, axes: Array) -> Array:
    """By axis and point: the scale, in ppm above 1, at which the point has no distortion."""
    return (1 / (points.scales.scale(method, axes) * points.elevation_factors) - 1) * 1e6


def _arc_per_longitude(latitude: float) -> float:
    return max(math.cos(math.radians(latitude)), 0.1)
