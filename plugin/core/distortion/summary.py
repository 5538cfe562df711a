"""One combined factor for a whole project, and what using it costs."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..phrases import finding, phrase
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
        """Take in a block. `given_heights` are in any unit, and `noted` lists the points that have a note."""
        ppm = to_ppm(factors.combined)
        extreme_scales = np.stack([factors.scale.least, factors.scale.greatest])
        extremes = to_ppm(extreme_scales * factors.elevation)
        for statistics, values in ((self._ppm, ppm), (self._any_direction, extremes)):
            known = values[np.isfinite(values)]
            statistics.add(known, np.ones(known.shape))
        self.total += ppm.size
        self.noted += len(noted)
        self._noted_and_counted += int(np.isfinite(ppm[noted]).sum())
        self._all_heights_zero &= not np.nan_to_num(given_heights).any()

    @property
    def count(self) -> int:
        """How many points have a combined factor."""
        return self._ppm.count

    @property
    def mean(self) -> float:
        """The mean combined factor: grid over ground distance."""
        return 1 + self._ppm.mean / 1e6

    @property
    def least(self) -> float:
        """The least combined factor over all points and, where the projection is not conformal, all directions."""
        return 1 + self._any_direction.least / 1e6

    @property
    def greatest(self) -> float:
        """The greatest, likewise."""
        return 1 + self._any_direction.greatest / 1e6

    @property
    def spread_ppm(self) -> float:
        """Greatest minus least."""
        return (self.greatest - self.least) * 1e6

    @property
    def worst_error_ppm(self) -> float:
        """The greatest error in a ground distance got from the grid with the mean, not the point's own factor."""
        if not self.count:
            return math.nan
        furthest = max(self.greatest - self.mean, self.mean - self.least)
        return furthest / self.mean * 1e6

    def cautions(self) -> list[str]:
        """Findings that cast doubt on the mean."""
        cautions = []
        if self._all_heights_zero and self._any_direction.count:
            cautions.append(
                finding(
                    "all_heights_zero",
                    "Every height is 0. If the points have no real heights, take them from a field or a DEM.",
                )
            )
        if self._noted_and_counted:
            cautions.append(
                finding(
                    "mean_includes_noted_points",
                    "The mean includes points that have a note ({count:,}). Check them first.",
                    count=self._noted_and_counted,
                )
            )
        return cautions

    def lines(self) -> list[str]:
        """The summary in words."""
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
                phrase("Its reciprocal (grid to ground): {reciprocal:.8f}", reciprocal=1 / self.mean),
                phrase("Mean distortion: {distortion}", distortion=in_all_units(self._ppm.mean, signed=True)),
                phrase("Least to greatest: {factor_range}", factor_range=span),
                phrase(
                    "Worst error of using the mean everywhere: {distortion}",
                    distortion=in_all_units(self.worst_error_ppm),
                ),
            ]
        if self._any_direction.count:
            return [
                phrase(
                    "There is no one combined factor. Least to greatest, over all directions: {factor_range}",
                    factor_range=span,
                )
            ]
        return ["No point has a combined factor." if self.total else "There are no points."]
