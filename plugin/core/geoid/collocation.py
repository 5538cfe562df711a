"""A plane and then least-squares collocation through bench-mark residuals (GEOID18 report, §4.1).

A residual is N − (h − H), so what is fitted here is subtracted from the base model.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask
from ..phrases import ours
from .covariance import Covariance, batches, squared_distances
from .marks import MEDIAN_DEVIATION_TO_SIGMA

MOST_MARKS = 10_000
# A tilt needs this many marks, spread in its direction by a share of their length.
_MARKS_FOR_TILTS = (4, 6)
_NOT_A_LINE = 0.1
# With marks good to 2 cm, it must also be known to 3 ppm, or else be four times its error.
_NOISE = 0.02
_WELL_KNOWN = 3e-6
_SIGNIFICANT = 4.0
_MOST_LEVERAGE = 0.97
_SUSPECT_AT = 3.0
_AS_BAD = 0.95
_FEWEST_FOR_SCATTER = 8
# By the number of tilts.
_TREND_NAMES = ("a bias alone", "a bias, and a tilt along the line of the marks", "a bias and a tilt")


@dataclass(frozen=True)
class Trend:
    """A bias, and a tilt along each direction in which the marks can support one."""

    middle: Array
    """The marks' mean Earth-centred position, in metres."""
    directions: Array
    """A row for each tilt: a unit vector, divided by the marks' spread along it in metres."""
    tilt_error: float = 0.0
    """The standard deviation of the weaker tilt, in metres per metre."""

    @classmethod
    def for_marks(cls, points: Array, residuals: Array) -> Trend:
        """`points` are rows of Earth-centred X, Y and Z. They and their `residuals` are in metres."""
        middle = points.mean(axis=0)
        up = middle / np.linalg.norm(middle)
        offsets = points - middle
        level = offsets - np.outer(offsets @ up, up)
        _, spreads, directions = np.linalg.svd(level / np.sqrt(len(points)), full_matrices=False)
        least_spread = max(1, _NOT_A_LINE * spreads.max())
        root_count = len(points) ** 0.5
        trend = cls(middle, np.empty((0, 3)))
        for count, (fewest, spread) in enumerate(zip(_MARKS_FOR_TILTS, spreads), start=1):
            if len(points) < fewest or spread <= least_spread:
                break
            scaled_directions = directions[:count] / spreads[:count, np.newaxis]
            tilted = cls(middle, scaled_directions, tilt_error=_NOISE / spread / root_count)
            terms = tilted.terms(points)
            tilts = terms[:, 1:].T @ (residuals - residuals.mean()) / root_count
            if tilted.tilt_error > _WELL_KNOWN and np.linalg.norm(tilts) < _SIGNIFICANT * _NOISE:
                continue
            # A tilt that rests on one mark would turn that mark's error into a slope.
            basis, _ = np.linalg.qr(terms)
            leverage = np.sum(basis**2, axis=1)
            if leverage.max() > _MOST_LEVERAGE:
                break
            trend = tilted
        return trend

    @property
    def tilt_count(self) -> int:
        """None, one along a line of marks, or two for a plane."""
        return len(self.directions)

    def terms(self, points: Array) -> Array:
        """The design matrix at Earth-centred points in metres: a column of ones, and one for each tilt."""
        return np.column_stack([np.ones(len(points)), (points - self.middle) @ self.directions.T])

    def __str__(self) -> str:
        return ours(_TREND_NAMES[self.tilt_count])


class LeftOut(NamedTuple):
    """For each mark, in metres."""

    misfit: Array
    """Its residual from the model of all the others."""
    sigma: Array
    """The expected size of that."""


class Prediction(NamedTuple):
    """At each point, in metres."""

    residual: Array
    sigma: Array
    """The standard deviation, or NaN if it was not asked for."""


@dataclass(frozen=True, eq=False)
class Collocation:
    """A trend and a smooth signal through the marks' residuals, made by `fit`. Metres throughout."""

    points: Array
    """The marks' Earth-centred positions on the ellipsoid, as rows of X, Y and Z."""
    trend: Trend
    coefficients: Array
    """Of the trend's terms: the bias, and then each tilt."""
    pre_model: Array
    """The residuals that the trend leaves."""
    covariance: Covariance
    _terms: Array
    _estimator: Array
    """Takes the residuals to the coefficients."""
    _trend_covariance: Array
    _inverse: Array
    """Of the marks' covariance matrix, noise included."""
    _weights: Array
    _weighted_terms: Array

    @classmethod
    def fit(cls, points: Array, residuals: Array, covariance_for: Callable[[Array], Covariance]) -> Collocation:
        """`covariance_for` is given the residuals that the trend leaves."""
        trend = Trend.for_marks(points, residuals)
        terms = trend.terms(points)
        estimator = np.asarray(np.linalg.pinv(terms), dtype=np.float64)
        coefficients = estimator @ residuals
        pre_model = residuals - terms @ coefficients
        covariance = covariance_for(pre_model)
        matrix = _covariance_matrix(points, covariance)
        inverse = np.asarray(np.linalg.inv(matrix), dtype=np.float64)
        return cls(
            points=points,
            trend=trend,
            coefficients=coefficients,
            pre_model=pre_model,
            covariance=covariance,
            _terms=terms,
            _estimator=estimator,
            _trend_covariance=estimator @ matrix @ estimator.T,
            _inverse=inverse,
            _weights=inverse @ pre_model,
            _weighted_terms=inverse @ terms,
        )

    @property
    def post_model(self) -> Array:
        """The residuals that the trend and the collocation leave, in metres."""
        return self._weights * self.covariance.noise**2

    @property
    def bias(self) -> float:
        """The trend at the middle of the marks, in metres."""
        return float(self.coefficients[0])

    @property
    def tilt_ppm(self) -> float:
        """The trend's steepest slope, in millimetres per kilometre."""
        return float(np.linalg.norm(self.coefficients[1:] @ self.trend.directions)) * 1e6

    def leave_one_out(self) -> LeftOut:
        """Each mark's residual from the model of all the others, trend included, and its expected size.

        Dropping a mark changes the trend's coefficients by a known amount, and the rest is a
        column of the inverse, so no second solution is needed.
        """
        if len(self.points) < 2:
            return LeftOut(np.full(1, np.nan), np.full(1, np.nan))
        leverage = np.einsum("mt,tm->m", self._terms, self._estimator)
        diagonal = np.diag(self._inverse)
        change = self._estimator.T * (self.pre_model / (1 - leverage))[:, np.newaxis]
        unexplained = self._weighted_terms / diagonal[:, np.newaxis]
        from_trend = np.einsum("ms,st,mt->m", unexplained, self._trend_covariance, unexplained) / (1 - leverage)
        misfit = self._weights / diagonal + np.sum(unexplained * change, axis=1)
        sigma = np.sqrt(1 / diagonal + from_trend)
        return LeftOut(misfit, sigma)

    def suspects(self) -> Mask:
        """Misfits over three times their expected size. With enough marks, the marks' own scatter rescales that.

        A bad mark spoils its neighbours' misfits, so each one's share is taken out before the next is judged.
        """
        misfit, expected = self.leave_one_out()
        ratio = misfit / expected
        sizes = np.sqrt(np.diag(self._inverse))
        limit = _suspect_limit(ratio)
        suspect = np.zeros(ratio.size, dtype=bool)
        variance = np.ones(ratio.size)
        shares = np.empty((0, ratio.size))
        while (scores := np.abs(ratio) / np.sqrt(np.maximum(variance, 1e-6))).max() > limit:
            worst = int(scores.argmax())
            # Of two marks that only disagree with each other, there is no telling which is wrong.
            suspect |= scores > max(_AS_BAD * scores[worst], limit)
            correlation = self._inverse[worst] / (sizes * sizes[worst])
            share = (correlation - shares[:, worst] @ shares) / np.sqrt(variance[worst])
            ratio = ratio - share * ratio[worst] / np.sqrt(variance[worst])
            variance = variance - share**2
            shares = np.vstack([shares, share])
        return suspect

    def predict(self, points: Array, with_uncertainty: bool, progress: Callable[[float], None]) -> Prediction:
        """The fitted residual at other Earth-centred points, and its standard deviation or NaN.

        That is Eqs. 9 and 10 with the trend's own uncertainty added, which matters where marks are few or far.
        """
        values = np.empty(len(points))
        variance = np.full(len(points), np.nan)
        batch_width = len(self.points) // 8 if with_uncertainty else len(self.points)
        for part in batches(len(points), batch_width):
            progress(part.start / len(points))
            cross = self.covariance.of_squared(squared_distances(points[part], self.points))
            terms = self.trend.terms(points[part])
            values[part] = terms @ self.coefficients + cross @ self._weights
            if with_uncertainty:
                unexplained = terms - cross @ self._weighted_terms
                explained = np.sum(cross @ self._inverse * cross, axis=1)
                variance[part] = np.maximum(self.covariance.variance - explained, 0)
                variance[part] += np.einsum("ps,st,pt->p", unexplained, self._trend_covariance, unexplained)
        return Prediction(values, np.sqrt(variance + self.covariance.uncorrelated**2))


def _covariance_matrix(points: Array, covariance: Covariance) -> Array:
    """Signal and noise, in square metres. One triangle is computed, and mirrored."""
    matrix = np.empty((len(points), len(points)))
    for part in batches(*matrix.shape):
        onward = slice(part.start, None)
        matrix[part, onward] = covariance.of_squared(squared_distances(points[part], points[onward]))
        matrix[onward, part] = matrix[part, onward].T
    matrix[np.diag_indices_from(matrix)] += covariance.noise**2
    return matrix


def _suspect_limit(ratios: Array) -> float:
    """How many times its expected size a misfit may be, given that ratio at every mark."""
    if len(ratios) < _FEWEST_FOR_SCATTER:
        return _SUSPECT_AT
    median = float(np.median(np.abs(ratios)))
    scatter = max(MEDIAN_DEVIATION_TO_SIGMA * median, 0.5)
    # To be stricter than the covariance says takes more evidence.
    return max(_SUSPECT_AT * scatter, min(_SUSPECT_AT, 4 * scatter))
