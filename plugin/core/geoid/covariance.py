"""The covariance of GNSS-on-bench-mark residuals, as a sum of Gaussians (GEOID18 report, Eqs. 4 and 5)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..phrases import joined, ours, phrase

_FEWEST_TO_FIT = 20
_LEAST_NOISE = 0.005
_BINS = 16
_PAIRS_AT_ONCE = 200_000


class Gaussian(NamedTuple):
    """One term of a covariance, in metres."""

    size: float
    """The square root of its amplitude."""
    length: float
    """Its correlation length."""


@dataclass(frozen=True)
class Covariance:
    """How alike the residuals of two marks are, by their distance. Metres throughout."""

    name: str
    terms: Sequence[Gaussian]
    noise: float
    """The standard deviation of one mark's own error."""
    uncorrelated: float
    """What Eq. 10 adds to the model's uncertainty."""

    def of_squared(self, squared_distance: Array) -> Array:
        """The signal's covariance between points at a squared distance, both in square metres."""
        total = np.zeros(squared_distance.shape)
        for size, length in self.terms:
            # The floor keeps clear of denormal numbers, which are slow.
            total += size**2 * np.exp(np.maximum(squared_distance * (-1 / length**2), -60))
        return total

    @property
    def variance(self) -> float:
        """Of the signal at one point, without the noise, in square metres."""
        return sum(size**2 for size, _ in self.terms)

    def __str__(self) -> str:
        terms = [
            phrase("{size_cm:.2f} cm over {length_km:.3g} km", size_cm=size * 100, length_km=length / 1000)
            for size, length in self.terms
        ]
        return phrase(
            "{covariance_name}: {terms}; noise {noise_cm:.1f} cm",
            covariance_name=ours(self.name),
            terms=joined(", ", terms) if terms else phrase("no signal"),
            noise_cm=self.noise * 100,
        )


CONUS = Covariance(
    "GEOID18's for the conterminous US",
    (
        Gaussian(0.01193, 600e3),
        Gaussian(0.04814, 260e3),
        Gaussian(0.01023, 180e3),
        Gaussian(0.001, 90e3),
        Gaussian(0.00423, 60e3),
        Gaussian(0.02446, 30e3),
    ),
    noise=0.02,
    uncorrelated=0.014,
)
PUERTO_RICO = Covariance(
    "GEOID18's for Puerto Rico", (Gaussian(0.001, 60e3), Gaussian(0.0345, 10e3)), noise=0.02, uncorrelated=0.017
)


def squared_distances(first: Array, second: Array) -> Array:
    """Square metres from each of the `first` points to each of the `second`, which are rows of X, Y and Z in metres.

    A Gaussian of the chord, unlike one of the arc, is a valid covariance.
    """
    total = (first[:, 0, np.newaxis] - second[:, 0]) ** 2
    for axis in (1, 2):
        total += (first[:, axis, np.newaxis] - second[:, axis]) ** 2
    return total


def batches(rows: int, columns: int) -> Iterator[slice]:
    """Slices of the rows of a matrix, each few enough to compute at once."""
    size = max(_PAIRS_AT_ONCE // max(columns, 1), 16)
    return (slice(start, min(start + size, rows)) for start in range(0, rows, size))


class DistanceBins(NamedTuple):
    """Pairs of marks, grouped by how far apart they are. Empty bins are left out."""

    distance: Array
    """The mean in each bin, in metres."""
    pairs: Array
    """How many are in each bin."""
    mean: Array
    """Of the pairs' combined values."""


def by_distance(points: Array, values: Array, combine: Callable[[Array, Array], Array]) -> DistanceBins:
    """The mean of `combine` over the `values` of pairs of marks, in bins that widen with distance.

    `points` are rows of Earth-centred X, Y and Z, in metres.
    """
    reach = float(np.linalg.norm(np.ptp(points, axis=0))) + 1
    sums = np.zeros((3, _BINS))
    for part in batches(len(points), len(points)):
        later = np.arange(part.start, len(points)) > np.arange(part.start, part.stop)[:, np.newaxis]
        distance = np.sqrt(squared_distances(points[part], points[part.start :])[later])
        bins = (np.sqrt(distance / reach) * _BINS).astype(np.intp)
        combined = combine(values[part, np.newaxis], values[part.start :])[later]
        sums += [np.bincount(bins, weights, _BINS) for weights in (distance, None, combined)]
    distance, count, total = sums[:, sums[1] > 0]
    return DistanceBins(distance / count, count, total / count)


def fitted(points: Array, residuals: Array) -> Covariance:
    """Up to three Gaussians with positive amplitudes, by weighted least squares; the rest of the variance is noise.

    `points` are rows of Earth-centred X, Y and Z. They and their `residuals` are in metres.
    """
    if len(points) < _FEWEST_TO_FIT:
        raise InputError(
            phrase(
                "A covariance cannot be fitted to {count} marks; it takes {fewest}. Choose GEOID18's parameters.",
                count=len(points),
                fewest=_FEWEST_TO_FIT,
            )
        )
    bins = by_distance(points, residuals, np.multiply)
    near = bins.distance <= bins.distance.max() / 2
    if near.sum() < 3:
        raise InputError(
            "The marks lie in too few clusters for a covariance to be fitted. Choose GEOID18's parameters."
        )
    # Beyond the number of marks, more pairs are hardly more evidence.
    weight = np.sqrt(np.minimum(bins.pairs[near], len(points)))
    best = _best_gaussians(bins.distance[near], bins.mean[near], weight)

    variance = float(np.mean(residuals**2))
    signal_variance = max(float(best.amplitudes.sum()), 1e-12)
    amplitudes = best.amplitudes * min(1, variance / signal_variance)
    noise_variance = max(variance - amplitudes.sum(), 0)
    noise = max(float(np.sqrt(noise_variance)), _LEAST_NOISE)
    terms = tuple(map(Gaussian, np.sqrt(amplitudes).tolist(), best.lengths.tolist()))
    return Covariance("Fitted to the marks", terms, noise=noise, uncorrelated=noise)


class _Trial(NamedTuple):
    misfit: float
    amplitudes: Array
    lengths: Array


def _best_gaussians(distance: Array, covariance: Array, weight: Array) -> _Trial:
    """Tries every set of up to three lengths from nine. A later set must fit clearly better."""
    shortest = max(distance[1], distance[-1] / 50, 1.0)
    longest = max(distance[-1], 2.0)
    candidates = np.geomspace(shortest, longest, 9)
    observed = weight * covariance
    best = _Trial(float(np.sum(observed**2)), np.empty(0), np.empty(0))
    for count in (1, 2, 3):
        for group in combinations(candidates, count):
            lengths = np.array(group)
            design = weight[:, np.newaxis] * np.exp(-((distance[:, np.newaxis] / lengths) ** 2))
            amplitudes, *_ = np.linalg.lstsq(design, observed, rcond=None)
            misfit = float(np.sum((design @ amplitudes - observed) ** 2))
            if (amplitudes > 0).all() and misfit < 0.95 * best.misfit:
                best = _Trial(misfit, amplitudes, lengths)
    return best
