"""One combined factor for a whole project, and what using it costs."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..phrases import phrase
from .factors import Factors, to_ppm
from .statistics import Statistics
from .wording import in_all_units


class FactorSummary:
    """Gathers the factors of a layer, block by block. Every point counts the same."""

    def __init__(self) -> None:
        self.total = 0
        self.noted = 0
        self._noted_and_counted = 0
        self._ppm = Statistics()
        self._any_direction = Statistics()
        self._all_heights_zero = True

    def add(self, factors: Factors, given_heights: Array, noted: list[int]) -> None:
        """`noted` lists the points that have a note."""
        ppm = to_ppm(factors.combined)
        extremes = to_ppm(np.stack([factors.scale.least, factors.scale.greatest]) * factors.elevation)
        for statistics, values in ((self._ppm, ppm), (self._any_direction, extremes)):
            known = values[np.isfinite(values)]
            statistics.add(known, np.ones(known.shape))
        self.total += ppm.size
        self.noted += len(noted)
        self._noted_and_counted += int(np.isfinite(ppm[noted]).sum())
        self._all_heights_zero &= not np.nan_to_num(given_heights).any()

    @property
    def count(self) -> int:
        return self._ppm.count

    @property
    def mean(self) -> float:
        return 1 + self._ppm.mean / 1e6

    @property
    def least(self) -> float:
        """Over all points and, where the projection is not conformal, all directions."""
        return 1 + self._any_direction.least / 1e6

    @property
    def greatest(self) -> float:
        return 1 + self._any_direction.greatest / 1e6

    @property
    def spread_ppm(self) -> float:
        return (self.greatest - self.least) * 1e6

    @property
    def worst_error_ppm(self) -> float:
        """The greatest error in a ground distance got from the grid with the mean, not the point's own factor."""
        return max(self.greatest - self.mean, self.mean - self.least) / self.mean * 1e6 if self.count else math.nan

    def cautions(self) -> list[str]:
        cautions = []
        if self._all_heights_zero and self._any_direction.count:
            cautions.append("Every height is 0. If the points have no real heights, take them from a field or a DEM.")
        if self._noted_and_counted:
            cautions.append(
                phrase(
                    "The mean includes points that have a note ({noted_and_counted:,}). Check them first.",
                    noted_and_counted=self._noted_and_counted,
                )
            )
        return cautions

    def lines(self) -> list[str]:
        span = phrase(
            "{least:.8f} to {greatest:.8f}, a spread of {spread_ppm:.1f} ppm",
            least=self.least,
            greatest=self.greatest,
            spread_ppm=self.spread_ppm,
        )
        if self.count:
            return [
                phrase("Points with a combined factor: {count:,} of {total:,}", count=self.count, total=self.total),
                phrase("Mean combined factor (ground to grid): {mean:.8f}", mean=self.mean),
                phrase("Its reciprocal (grid to ground): {mean:.8f}", mean=1 / self.mean),
                phrase("Mean distortion: {in_all_units}", in_all_units=in_all_units(self._ppm.mean, signed=True)),
                phrase("Least to greatest: {span}", span=span),
                phrase(
                    "Worst error of using the mean everywhere: {in_all_units}",
                    in_all_units=in_all_units(self.worst_error_ppm),
                ),
            ]
        if self._any_direction.count:
            return [
                phrase("There is no one combined factor. Least to greatest, over all directions: {span}", span=span)
            ]
        return ["No point has a combined factor." if self.total else "There are no points."]
