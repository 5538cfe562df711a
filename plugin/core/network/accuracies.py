"""Network and local accuracies, as NGS states them: at 95 %, and scaled by σ0."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices
from ..geodesy.frames import turned
from ..survey.accuracy import Ellipses, confidence_multiplier
from ..survey.shots import local_errors
from .solution import Solution
from .vectors import north_east_up

CONFIDENCE = 95
# With fewer degrees of freedom than this, a small σ0 may be luck, and is not believed.
_ENOUGH_DOF = 10


@dataclass(frozen=True)
class Accuracies:
    """Metres, by station. Horizontal ones are NaN for a mark that is only leveled."""

    errors: Array
    """As `local_errors` gives them."""
    network: Array
    """Horizontal and up."""
    local: Array
    """The same, as the median over the stations that an observation joins it to."""
    along: Array
    """The same between the two ends of each observation."""

    @classmethod
    def of(cls, solution: Solution) -> Accuracies:
        equations = solution.equations
        count = len(solution.equations.marks)
        variance = np.fmax(solution.sigma0, 0 if solution.dof >= _ENOUGH_DOF else 1) ** 2
        axes = north_east_up(equations.places[:, 0], equations.places[:, 1])
        own = variance * _blocks(solution, np.arange(count), np.arange(count))
        errors = local_errors(np.eye(3)[[1, 0, 2]], own)
        errors[~equations.is_spatial] *= [np.nan, np.nan, 1, np.nan, np.nan, np.nan]

        pairs, pair = np.unique(np.sort([equations.start, equations.end], axis=0).T @ [count, 1], return_inverse=True)
        first, second = np.divmod(pairs, count)
        into_first = axes[first] @ np.swapaxes(axes[second], 1, 2)
        both = equations.is_spatial[first] & equations.is_spatial[second]
        into_first[~both] = np.eye(3)
        shared = variance * _blocks(solution, first, second) @ np.swapaxes(into_first, 1, 2)
        difference = own[first] + turned(into_first, own[second]) - shared - np.swapaxes(shared, 1, 2)
        relative = _at_confidence(local_errors(np.eye(3)[[1, 0, 2]], difference))
        relative[~both, 0] = np.nan
        ends = np.concatenate([first, second])
        local = np.column_stack([_medians(ends, np.tile(values, 2), count) for values in relative.T])
        return cls(errors, _at_confidence(errors), local, relative[pair])

    @property
    def ellipses(self) -> Ellipses:
        return Ellipses.of(self.errors[:, 0], self.errors[:, 1], self.errors[:, 3])


def _at_confidence(errors: Array) -> Array:
    circle = Ellipses.of(errors[:, 0], errors[:, 1], errors[:, 3]).circle(CONFIDENCE)
    return np.column_stack([circle, confidence_multiplier(1, CONFIDENCE) * errors[:, 2]])


def _blocks(solution: Solution, first: Indices, second: Indices) -> Array:
    """The inverse between pairs of stations, in north, east and up; zero for what is fixed."""
    equations = solution.equations
    unknown = equations.by_station(np.arange(equations.free.size, dtype=np.float64), -1).astype(np.intp)
    rows = unknown[first]
    columns = unknown[second]
    rows, columns = np.broadcast_arrays(rows[:, :, np.newaxis], columns[:, np.newaxis])
    blocks = np.zeros(rows.shape)
    solved = (rows >= 0) & (columns >= 0)
    if solved.any():
        blocks[solved] = np.ravel(solution.inverse[rows[solved], columns[solved]])
    return blocks


def _medians(owner: Indices, values: Array, count: int) -> Array:
    owner = owner[np.isfinite(values)]
    values = values[np.isfinite(values)]
    ordered = np.append(values[np.lexsort((values, owner))], np.nan)
    sizes = np.bincount(owner, minlength=count)
    starts = np.cumsum(sizes) - sizes
    return np.where(sizes > 0, (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2, np.nan)
