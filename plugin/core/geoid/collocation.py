"""A plane and then least-squares collocation through bench-mark residuals (GEOID18 report, §4.1).

A residual is N − (h − H), so what is fitted here is subtracted from the base model.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from .covariance import Covariance, batches, squared_distances

MOST_MARKS = 10_000
# A tilt needs this many marks, spread in its direction by a share of their length.
_MARKS_FOR_TILTS = (4, 6)
_NOT_A_LINE = 0.1
# With marks good to 2 cm, it must also be known to 3 ppm, or else be four times its error.
_NOISE = 0.02
_WELL_KNOWN = 3e-6
_PLAIN = 4.0
_SUSPECT_AT = 3.0
_AS_BAD = 0.95


@dataclass(frozen=True)
class Trend:
    """A bias, and a tilt along each direction in which the marks can support one."""

    middle: Array
    directions: Array
    tilt_error: float = 0.0

    @classmethod
    def for_marks(cls, points: Array, residuals: Array) -> Trend:
        middle = points.mean(axis=0)
        up = middle / np.linalg.norm(middle)
        level = (points - middle) - np.outer((points - middle) @ up, up)
        _, spreads, directions = np.linalg.svd(level / np.sqrt(len(points)), full_matrices=False)
        trend = cls(middle, np.empty((0, 3)))
        for count, (fewest, spread) in enumerate(zip(_MARKS_FOR_TILTS, spreads), start=1):
            if len(points) < fewest or spread <= max(1, _NOT_A_LINE * spreads[0]):
                break
            tilted = cls(middle, directions[:count] / spreads[:count, np.newaxis], _NOISE / spread / len(points) ** 0.5)
            tilts = tilted.terms(points)[:, 1:].T @ (residuals - residuals.mean()) / len(points) ** 0.5
            if tilted.tilt_error > _WELL_KNOWN and np.linalg.norm(tilts) < _PLAIN * _NOISE:
                continue
            # A tilt that rests on one mark would turn that mark's error into a slope.
            if np.max(np.sum(np.linalg.qr(tilted.terms(points))[0] ** 2, axis=1)) > 0.97:
                break
            trend = tilted
        return trend

    def terms(self, points: Array) -> Array:
        return np.column_stack([np.ones(len(points)), (points - self.middle) @ self.directions.T])

    def __str__(self) -> str:
        return ("a bias alone", "a bias, and a tilt along the line of the marks", "a bias and a tilt")[
            len(self.directions)
        ]


class Collocation:
    """`points` are the marks' Earth-centred positions on the ellipsoid, and everything is in metres."""

    def __init__(self, points: Array, residuals: Array, covariance_for: Callable[[Array], Covariance]) -> None:
        """`covariance_for` is given the residuals that the trend leaves."""
        self.points = points
        self.trend = Trend.for_marks(points, residuals)
        self._terms = terms = self.trend.terms(points)
        self._estimator = np.linalg.pinv(terms)
        self.coefficients = self._estimator @ residuals
        self.pre_model = residuals - terms @ self.coefficients
        self.covariance = covariance_for(self.pre_model)

        matrix = np.empty((len(points), len(points)))
        for part in batches(*matrix.shape):
            matrix[part, part.start :] = self.covariance.of_squared(
                squared_distances(points[part], points[part.start :])
            )
            matrix[part.start :, part] = matrix[part, part.start :].T
        matrix[np.diag_indices_from(matrix)] += self.covariance.noise**2
        self._trend_covariance = self._estimator @ matrix @ self._estimator.T
        self._inverse = np.linalg.inv(matrix)
        self._weights = self._inverse @ self.pre_model
        self._weighted_terms = self._inverse @ terms
        self.post_model = self._weights * self.covariance.noise**2

    @property
    def tilt_ppm(self) -> float:
        return float(np.linalg.norm(self.coefficients[1:] @ self.trend.directions)) * 1e6

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each mark's residual from the model of all the others, trend included, and its expected size.

        Dropping a mark changes the trend's coefficients by a known amount, and the rest is a
        column of the inverse, so no second solution is needed.
        """
        if len(self.points) < 2:
            return np.full(1, np.nan), np.full(1, np.nan)
        leverage = np.einsum("mt,tm->m", self._terms, self._estimator)
        diagonal = np.diag(self._inverse)
        change = self._estimator.T * (self.pre_model / (1 - leverage))[:, np.newaxis]
        unexplained = self._weighted_terms / diagonal[:, np.newaxis]
        from_trend = np.einsum("ms,st,mt->m", unexplained, self._trend_covariance, unexplained) / (1 - leverage)
        return self._weights / diagonal + np.sum(unexplained * change, axis=1), np.sqrt(1 / diagonal + from_trend)

    def suspects(self) -> Mask:
        """Misfits over three times their expected size. With enough marks, the marks' own scatter rescales that.

        A bad mark spoils its neighbours' misfits, so each one's share is taken out before the next is judged.
        """
        misfit, expected = self.leave_one_out()
        ratio = misfit / expected
        sizes = np.sqrt(np.diag(self._inverse))
        scatter = max(1.4826 * float(np.median(np.abs(ratio))), 0.5) if len(ratio) >= 8 else 1
        # To be stricter than the covariance says takes more evidence.
        limit = max(_SUSPECT_AT * scatter, min(_SUSPECT_AT, 4 * scatter))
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

    def predict(self, points: Array, with_uncertainty: bool, progress: Callable[[float], None]) -> tuple[Array, Array]:
        """The fitted residual at other points, and its standard deviation or NaN.

        That is Eqs. 9 and 10 with the trend's own uncertainty added, which matters where marks are few or far.
        """
        values = np.empty(len(points))
        variance = np.full(len(points), np.nan)
        for part in batches(len(points), len(self.points) // (8 if with_uncertainty else 1)):
            progress(part.start / len(points))
            cross = self.covariance.of_squared(squared_distances(points[part], self.points))
            terms = self.trend.terms(points[part])
            values[part] = terms @ self.coefficients + cross @ self._weights
            if with_uncertainty:
                unexplained = terms - cross @ self._weighted_terms
                variance[part] = np.maximum(self.covariance.variance - np.sum(cross @ self._inverse * cross, axis=1), 0)
                variance[part] += np.einsum("ps,st,pt->p", unexplained, self._trend_covariance, unexplained)
        return values, np.sqrt(variance + self.covariance.uncorrelated**2)
