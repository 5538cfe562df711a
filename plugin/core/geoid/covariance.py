"""The covariance of GNSS-on-bench-mark residuals, as a sum of Gaussians (GEOID18 report, Eqs. 4 and 5)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase

_FEWEST_TO_FIT = 20
_LEAST_NOISE = 0.005
_BINS = 16
_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Covariance:
    """Metres throughout."""

    name: str
    terms: Sequence[tuple[float, float]]
    """The square root of each Gaussian's amplitude, and its correlation length."""
    noise: float
    """Of one mark."""
    uncorrelated: float
    """What Eq. 10 adds to the model's uncertainty."""

    def of_squared(self, squared_distance: Array) -> Array:
        total = np.zeros(squared_distance.shape)
        for size, length in self.terms:
            # The floor keeps clear of denormal numbers, which are slow.
            total += size**2 * np.exp(np.maximum(squared_distance * (-1 / length**2), -60))
        return total

    @property
    def variance(self) -> float:
        return sum(size**2 for size, _ in self.terms)

    def __str__(self) -> str:
        terms = ", ".join(
            phrase("{size:.2f} cm over {length:.3g} km", size=size * 100, length=length / 1000)
            for size, length in self.terms
        )
        return phrase(
            "{name}: {terms}; noise {noise:.1f} cm", name=self.name, terms=terms or "no signal", noise=self.noise * 100
        )


CONUS = Covariance(
    "GEOID18's for the conterminous US",
    ((0.01193, 600e3), (0.04814, 260e3), (0.01023, 180e3), (0.001, 90e3), (0.00423, 60e3), (0.02446, 30e3)),
    noise=0.02,
    uncorrelated=0.014,
)
PUERTO_RICO = Covariance("GEOID18's for Puerto Rico", ((0.001, 60e3), (0.0345, 10e3)), noise=0.02, uncorrelated=0.017)


def squared_distances(first: Array, second: Array) -> Array:
    """Between two lists of points in space. A Gaussian of the chord, unlike one of the arc, is a valid covariance."""
    return sum(
        ((first[:, axis, np.newaxis] - second[:, axis]) ** 2 for axis in (1, 2)), (first[:, :1] - second[:, 0]) ** 2
    )


def batches(rows: int, columns: int) -> Iterator[slice]:
    size = max(_PAIRS_AT_ONCE // max(columns, 1), 16)
    return (slice(start, min(start + size, rows)) for start in range(0, rows, size))


def by_distance(points: Array, values: Array, combine: Callable[[Array, Array], Array]) -> tuple[Array, Array, Array]:
    """The mean distance, number and mean of `combine` for pairs of marks in bins that widen with distance."""
    reach = float(np.linalg.norm(np.ptp(points, axis=0))) + 1
    sums = np.zeros((3, _BINS))
    for part in batches(len(points), len(points)):
        later = np.arange(part.start, len(points)) > np.arange(part.start, part.stop)[:, np.newaxis]
        distance = np.sqrt(squared_distances(points[part], points[part.start :])[later])
        bins = (np.sqrt(distance / reach) * _BINS).astype(np.intp)
        combined = combine(values[part, np.newaxis], values[part.start :])[later]
        sums += [np.bincount(bins, weights, _BINS) for weights in (distance, None, combined)]
    distance, count, total = sums[:, sums[1] > 0]
    return distance / count, count, total / count


def fitted(points: Array, residuals: Array) -> Covariance:
    """Up to three Gaussians with positive amplitudes, by weighted least squares; the rest of the variance is noise."""
    if len(points) < _FEWEST_TO_FIT:
        raise InputError(
            phrase(
                "A covariance cannot be fitted to {count} marks; it takes {fewest_to_fit}. Choose GEOID18's "
                "parameters.",
                count=len(points),
                fewest_to_fit=_FEWEST_TO_FIT,
            )
        )
    distance, count, covariance = by_distance(points, residuals, np.multiply)
    near = distance <= distance.max() / 2
    variance = float(np.mean(residuals**2))
    if near.sum() < 3:
        raise InputError(
            "The marks lie in too few clusters for a covariance to be fitted. Choose GEOID18's parameters."
        )
    # Beyond the number of marks, more pairs are hardly more evidence.
    distance = distance[near]
    weight = np.sqrt(np.minimum(count[near], len(points)))
    covariance = covariance[near]
    lengths = np.geomspace(max(distance[1], distance[-1] / 50, 1.0), max(distance[-1], 2.0), 9)
    best: tuple[float, Array, Array] = (float(np.sum((weight * covariance) ** 2)), np.empty(0), np.empty(0))
    for chosen in (np.array(group) for size in (1, 2, 3) for group in combinations(lengths, size)):
        design = weight[:, np.newaxis] * np.exp(-((distance[:, np.newaxis] / chosen) ** 2))
        amplitudes = np.linalg.lstsq(design, weight * covariance, rcond=None)[0]
        misfit = float(np.sum((design @ amplitudes - weight * covariance) ** 2))
        if (amplitudes > 0).all() and misfit < 0.95 * best[0]:
            best = misfit, amplitudes, chosen
    _, amplitudes, lengths = best
    amplitudes = amplitudes * min(1, variance / max(float(amplitudes.sum()), 1e-12))
    noise = max(float(np.sqrt(max(variance - amplitudes.sum(), 0))), _LEAST_NOISE)
    return Covariance("Fitted to the marks", tuple(zip(np.sqrt(amplitudes).tolist(), lengths.tolist())), noise, noise)
