"""Network and local accuracies, as NGS states them: at 95 %, and scaled by σ0."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask
from ..geodesy.frames import turned
from ..survey.accuracy import Ellipses, confidence_multiplier
from ..survey.shots import local_errors
from .solution import Solution
from .vectors import SWAP_NORTH_AND_EAST, north_east_up

CONFIDENCE = 95
# With fewer degrees of freedom than this, a small σ0 may be luck, and is not believed.
_ENOUGH_DOF = 10


class Accuracy(NamedTuple):
    """Metres at 95 %."""

    horizontal: Array
    """The radius of a circle."""
    up: Array


class Errors(NamedTuple):
    """Standard deviations in metres, and their correlations, in the order of `local_errors`."""

    north: Array
    east: Array
    up: Array
    north_east: Array
    north_up: Array
    east_up: Array

    @classmethod
    def of(cls, covariance: Array, is_spatial: Mask) -> Errors:
        """From square metres north, east and up. Only `up` is kept where `is_spatial` is false."""
        errors = cls(*local_errors(np.eye(3)[SWAP_NORTH_AND_EAST], covariance).T)
        blanked = cls(*np.where(is_spatial, errors, np.nan))
        return blanked._replace(up=errors.up)

    @property
    def ellipses(self) -> Ellipses:
        """Standard ones, in metres."""
        return Ellipses.of(self.north, self.east, self.north_east)

    def at_confidence(self) -> Accuracy:
        """Metres, at 95 %."""
        return Accuracy(self.ellipses.circle(CONFIDENCE), confidence_multiplier(1, CONFIDENCE) * self.up)


@dataclass(frozen=True)
class Accuracies:
    """By station. Horizontal ones are NaN for a mark that is only leveled."""

    errors: Errors
    network: Accuracy
    """Against what is held."""
    local: Accuracy
    """The median over the stations that an observation joins it to."""
    along: Accuracy
    """By observation, between its two ends."""

    @classmethod
    def of(cls, solution: Solution) -> Accuracies:
        """With little redundancy, σ0 makes them greater but never less."""
        equations = solution.equations
        count = len(equations.marks)
        least_sigma0 = 0 if solution.dof >= _ENOUGH_DOF else 1
        variance = np.fmax(solution.sigma0, least_sigma0) ** 2
        own = variance * _blocks(solution, np.arange(count), np.arange(count))
        errors = Errors.of(own, equations.is_spatial)

        # Each pair of joined stations once, as one number.
        lower, higher = np.sort([equations.start, equations.end], axis=0)
        pairs, pair_of_observation = np.unique(lower * count + higher, return_inverse=True)
        first, second = np.divmod(pairs, count)
        both_spatial = equations.is_spatial[first] & equations.is_spatial[second]
        longitude, latitude, _ = equations.places.T
        axes = north_east_up(longitude, latitude)
        into_first = axes[first] @ _transposed(axes[second])
        into_first[~both_spatial] = np.eye(3)
        shared = variance * _blocks(solution, first, second) @ _transposed(into_first)
        difference = own[first] + turned(into_first, own[second]) - shared - _transposed(shared)
        relative = Errors.of(difference, both_spatial).at_confidence()

        ends = np.concatenate([first, second])
        local = Accuracy(*(_medians(ends, np.tile(values, 2), count) for values in relative))
        along = Accuracy(*(values[pair_of_observation] for values in relative))
        return cls(errors, errors.at_confidence(), local, along)


def _transposed(matrices: Array) -> Array:
    return np.swapaxes(matrices, 1, 2)


def _blocks(solution: Solution, first: Indices, second: Indices) -> Array:
    """The inverse between pairs of stations, in north, east and up; zero for what is fixed."""
    equations = solution.equations
    unknown = equations.by_station(np.arange(equations.free.size, dtype=np.float64), -1).astype(np.intp)
    rows, columns = np.broadcast_arrays(unknown[first][:, :, np.newaxis], unknown[second][:, np.newaxis])
    blocks = np.zeros(rows.shape)
    solved = (rows >= 0) & (columns >= 0)
    if solved.any():
        blocks[solved] = np.ravel(solution.inverse[rows[solved], columns[solved]])
    return blocks


def _medians(owner: Indices, values: Array, count: int) -> Array:
    """Of the values that each of `count` owners has. NaN for one with none."""
    is_known = np.isfinite(values)
    owner = owner[is_known]
    values = values[is_known]
    ordered = np.append(values[np.lexsort((values, owner))], np.nan)
    sizes = np.bincount(owner, minlength=count)
    starts = np.cumsum(sizes) - sizes
    below = ordered[starts + (sizes - 1) // 2]
    above = ordered[starts + sizes // 2]
    return np.where(sizes > 0, (below + above) / 2, np.nan)
