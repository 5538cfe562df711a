"""A geoid model fitted to bench marks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask
from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.ellipsoid import GRS80, MEAN_RADIUS
from ..grids.cells import CellGrid
from ..phrases import finding, joined, phrase
from .collocation import Collocation
from .covariance import CONUS, PUERTO_RICO, Covariance, by_distance, fitted
from .heights import GridGeoid
from .marks import MOST_LISTED, Marks, gather

# Metres. No vertical datum is this far from a geoid model; swapped fields or a wrong unit are.
_GREATEST_BIAS = 5.0
_MOST_TILT_ERROR = 0.05
_PUERTO_RICO = Bounds(-69, 15, -64, 21)
CovarianceRule = Callable[[Array, Array, Bounds], Covariance]
"""From the marks' positions in space, their pre-model residuals and their bounds."""
COVARIANCES: dict[str, CovarianceRule] = {
    "GEOID18's for the place": lambda _points, _residuals, bounds: PUERTO_RICO if _PUERTO_RICO.holds(bounds) else CONUS,
    CONUS.name: lambda *_: CONUS,
    PUERTO_RICO.name: lambda *_: PUERTO_RICO,
    "Fitted to the marks": lambda points, residuals, _bounds: fitted(points, residuals),
}


@dataclass(frozen=True)
class Occupations:
    """GNSS points on bench marks, in degrees and metres. `base` is the height of the geoid that is to be fitted."""

    names: Sequence[str]
    longitude: Array
    latitude: Array
    ellipsoid: Array
    orthometric: Array
    base: Array
    rows: Sequence[int] = ()
    """Each one's place in its layer, from 1, which names a mark that has no name."""


class Residuals(NamedTuple):
    """N − (h − H) at each mark, in metres."""

    raw: Array
    """From the base model."""
    pre_model: Array
    """With the trend removed."""
    post_model: Array
    """From the hybrid model."""
    left_out: Array
    """From the model of all the other marks."""
    left_out_sigma: Array
    """The expected size of that. NaN at a rejected mark."""


class ResidualRms(NamedTuple):
    """Root mean squares of the `Residuals` of the same names, in metres."""

    pre_model: float
    post_model: float
    left_out: float


class RelativeAccuracy(NamedTuple):
    """The error of a height difference between two marks, by their distance. Both are in metres."""

    distance: Array
    rms: Array


class GriddedGeoid(NamedTuple):
    """Metres, by row and column."""

    heights: Array
    sigma: Array
    """Their standard deviations, or NaN if those were not asked for."""


@dataclass(frozen=True, eq=False)
class HybridFit:
    """The correction that takes a geoid model through bench marks (GEOID18 report, §4.1), made by `to_marks`."""

    marks: Marks
    names: Sequence[str]
    """Of each mark."""
    keys: Sequence[str]
    """What rejects each mark and no other: its name, unless that is shared or has a comma."""
    used: Mask
    """The marks that were not rejected."""
    suspect: Mask
    """The marks in use that are far from what the others predict."""
    bounds: Bounds
    """Of the marks in use."""
    model: Collocation
    residuals: Residuals

    @classmethod
    def to_marks(cls, occupations: Occupations, rejected: Collection[str], rule: CovarianceRule) -> HybridFit:
        """`rejected` has the names or keys of the marks that are left out of the fit. They still get residuals."""
        occupied = GRS80.surface_point(occupations.longitude, occupations.latitude)
        marks = gather(occupied, occupations.names, occupations.ellipsoid, occupations.orthometric)
        names = _names_of(marks, occupations)
        keys = _keys_of(names, _rows_of(marks, occupations))
        used = _not_rejected(names, keys, rejected)
        first_used = marks.first[used]
        bounds = Bounds.around(occupations.longitude[first_used], occupations.latitude[first_used])
        if bounds is None:
            raise InputError("Every mark was rejected, so there is nothing to fit.")

        points = occupied[marks.first]
        observed = marks.height - occupations.orthometric[marks.first]
        raw = occupations.base[marks.first] - observed
        _require_small_bias(raw[used])
        model = Collocation.fit(points[used], raw[used], lambda residuals: rule(points[used], residuals, bounds))
        residuals = _residuals(model, points, raw, used)
        suspect = np.zeros(raw.size, dtype=bool)
        suspect[used] = model.suspects()
        return cls(marks, names, keys, used, suspect, bounds, model, residuals)

    @property
    def reach(self) -> Bounds:
        """The marks' bounds, with a margin for a project that runs a little beyond them."""
        box = self.bounds
        # No further than where the tilt's own error reaches 5 cm.
        tilt_error = max(self.model.trend.tilt_error, 1e-9)
        sound_degrees = math.degrees(_MOST_TILT_ERROR / tilt_error / MEAN_RADIUS)
        longer_side = max(box.width, box.north - box.south)
        margin = max(min(0.25, sound_degrees), longer_side / 4)
        return Bounds(
            west=box.west - margin,
            south=max(box.south - margin, -90),
            east=box.west + box.width + margin,
            north=min(box.north + margin, 90),
        )

    @property
    def widest_spacing(self) -> float:
        """Degrees between nodes that can carry the shortest correlation length."""
        shortest = min((term.length for term in self.model.covariance.terms), default=math.inf)
        return math.degrees(shortest / 4 / MEAN_RADIUS)

    def on_grid(
        self, base: GridGeoid, grid: CellGrid, with_uncertainty: bool, progress: Callable[[float], None]
    ) -> GriddedGeoid:
        """The corrected `base` at the nodes of a grid in degrees. `progress` is told the share done."""
        longitude, latitude = grid.xy(*grid.window.indices())
        points = GRS80.surface_point(longitude, latitude).reshape(-1, 3)
        predicted = self.model.predict(points, with_uncertainty, progress)
        heights = base.at_points(grid.crs, longitude, latitude) - predicted.residual.reshape(longitude.shape)
        sigma = np.where(np.isnan(heights), np.nan, predicted.sigma.reshape(longitude.shape))
        return GriddedGeoid(heights, sigma)

    def rms(self) -> ResidualRms:
        """Over the marks in use."""
        residuals = self.residuals
        by_mark = np.column_stack([residuals.pre_model, residuals.post_model, residuals.left_out])
        mean_squares = np.mean(by_mark[self.used] ** 2, axis=0)
        return ResidualRms(*np.sqrt(mean_squares).tolist())

    def relative_accuracy(self, residuals: Array) -> RelativeAccuracy:
        """From one of the `Residuals`, differenced between every pair of marks in use (GEOID18 report, Eq. 12)."""
        bins = by_distance(self.model.points, residuals[self.used], lambda first, second: (first - second) ** 2)
        return RelativeAccuracy(bins.distance, np.sqrt(bins.mean))

    def lines(self) -> list[str]:
        """The fit in words."""
        rms = self.rms()
        lines = [
            phrase("Marks in use: {count:,} of {total:,}", count=int(self.used.sum()), total=self.used.size),
            self._trend_line(),
            phrase("Covariance, {covariance}", covariance=self.model.covariance),
            phrase(
                "RMS residual: {before_cm:.1f} cm before collocation, {after_cm:.1f} cm after",
                before_cm=100 * rms.pre_model,
                after_cm=100 * rms.post_model,
            ),
        ]
        if not math.isnan(rms.left_out):
            lines.append(
                phrase(
                    "RMS at a mark left out, which is the accuracy to expect: {rms_cm:.1f} cm",
                    rms_cm=100 * rms.left_out,
                )
            )
        return lines

    def warnings(self) -> list[str]:
        """Findings on the occupations, the trend and the suspect marks."""
        warnings = list(self.marks.warnings)
        if self.model.trend.tilt_count < 2:
            warnings.append(
                finding(
                    "no_full_tilt",
                    "The marks are too few, too close or too nearly in a line for a full tilt. The trend is {trend}.",
                    trend=str(self.model.trend),
                )
            )
        if self.suspect.any():
            warnings.append(self._about_suspects())
        return warnings

    def _trend_line(self) -> str:
        model = self.model
        if not model.trend.tilt_count:
            return phrase("Removed {trend}: bias {bias:+.3f} m", trend=model.trend, bias=model.bias)
        return phrase(
            "Removed {trend}: bias {bias:+.3f} m, tilt {tilt:.2f} ppm",
            trend=model.trend,
            bias=model.bias,
            tilt=model.tilt_ppm,
        )

    def _about_suspects(self) -> str:
        misfit = self.residuals.left_out
        sigma = self.residuals.left_out_sigma
        suspects = np.flatnonzero(self.suspect).tolist()
        suspects.sort(key=lambda mark: -abs(misfit[mark] / sigma[mark]))
        listed = [
            phrase("{mark} ({misfit_cm:+.1f} cm)", mark=self.names[mark], misfit_cm=100 * misfit[mark])
            for mark in suspects[:MOST_LISTED]
        ]
        return finding(
            "suspect_marks",
            "Suspect marks ({count}), the worst first: {marks}. They are still in use. Check each, and name "
            "those that you reject.",
            count=len(suspects),
            marks=joined(", ", listed),
        )


def _names_of(marks: Marks, occupations: Occupations) -> list[str]:
    """A user types these to reject a mark, so the name made for one that has none is the same in every language."""
    rows = _rows_of(marks, occupations)
    return [occupations.names[index] or f"Point {row}" for index, row in zip(marks.first.tolist(), rows)]


def _rows_of(marks: Marks, occupations: Occupations) -> list[int]:
    """The place in the layer of each mark's first point, from 1."""
    rows = occupations.rows or range(1, len(occupations.names) + 1)
    return [rows[index] for index in marks.first.tolist()]


def _keys_of(names: Sequence[str], rows: Sequence[int]) -> list[str]:
    counts = Counter(names)
    keys = []
    for name, row in zip(names, rows):
        key = name
        if counts[name] > 1 or "," in name or name != " ".join(name.split()):
            key = " ".join([*name.replace(",", " ").split(), f"#{row}"])
            while key in counts:
                key += f"#{row}"
        keys.append(key)
    return keys


def _not_rejected(names: Sequence[str], keys: Sequence[str], rejected: Collection[str]) -> Mask:
    unknown = [name for name in rejected if name not in names and name not in keys]
    if unknown:
        raise InputError(phrase("No mark to reject is called {names}. Check the name field.", names=", ".join(unknown)))
    return np.array([name not in rejected and key not in rejected for name, key in zip(names, keys)])


def _require_small_bias(raw: Array) -> None:
    bias = float(np.median(raw))
    if abs(bias) > _GREATEST_BIAS:
        raise InputError(
            phrase(
                "The marks' h − H differs from the geoid model by {bias:,.1f} m, which is more than any datum "
                "does. Check the height unit, and that the two fields are not swapped.",
                bias=bias,
            )
        )


def _residuals(model: Collocation, points: Array, raw: Array, used: Mask) -> Residuals:
    """The model never saw a rejected mark, so there the post-model and left-out residuals are the same."""
    predicted = model.predict(points[~used], with_uncertainty=False, progress=lambda _: None)
    at_rejected = raw[~used] - predicted.residual
    left_out = model.leave_one_out()

    def at_every_mark(where_used: Array, where_rejected: Array | float) -> Array:
        values = np.empty(raw.size)
        values[used] = where_used
        values[~used] = where_rejected
        return values

    return Residuals(
        raw=raw,
        pre_model=raw - model.trend.terms(points) @ model.coefficients,
        post_model=at_every_mark(model.post_model, at_rejected),
        left_out=at_every_mark(left_out.misfit, at_rejected),
        left_out_sigma=at_every_mark(left_out.sigma, np.nan),
    )
