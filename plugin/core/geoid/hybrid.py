"""A geoid model fitted to bench marks."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.ellipsoid import GRS80, MEAN_RADIUS
from ..grids.cells import CellGrid
from ..phrases import phrase
from .collocation import Collocation
from .covariance import CONUS, PUERTO_RICO, Covariance, fitted
from .heights import GridGeoid
from .marks import gather

# Metres. No vertical datum is this far from a geoid model; swapped fields or a wrong unit are.
_GREATEST_BIAS = 5.0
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
    """Degrees and metres. `base` is the height of the geoid model that is to be fitted."""

    names: Sequence[str]
    longitude: Array
    latitude: Array
    ellipsoid: Array
    orthometric: Array
    base: Array
    rows: Sequence[int] = ()
    """Each one's place in its layer, from 1, which names a mark that has no name."""


class Hybrid:
    def __init__(self, occupations: Occupations, rejected: Collection[str], rule: CovarianceRule) -> None:
        everywhere = GRS80.surface_point(occupations.longitude, occupations.latitude)
        self.marks = marks = gather(everywhere, occupations.names, occupations.ellipsoid, occupations.orthometric)
        rows = occupations.rows or range(1, len(everywhere) + 1)
        self.names = [
            occupations.names[index] or phrase("Point {rows}", rows=rows[index]) for index in marks.first.tolist()
        ]
        if unknown := [name for name in rejected if name not in self.names]:
            raise InputError(
                phrase("No mark to reject is called {names}. Check the name field.", names=", ".join(unknown))
            )
        self.used = used = np.array([name not in rejected for name in self.names])
        bounds = Bounds.around(occupations.longitude[marks.first][used], occupations.latitude[marks.first][used])
        if bounds is None:
            raise InputError("Every mark was rejected, so there is nothing to fit.")
        self.bounds = bounds
        points = everywhere[marks.first]
        raw = occupations.base[marks.first] - (marks.height - occupations.orthometric[marks.first])
        if abs(bias := float(np.median(raw[used]))) > _GREATEST_BIAS:
            raise InputError(
                phrase(
                    "The marks' h − H differs from the geoid model by {bias:,.1f} m, which is more than any datum "
                    "does. Check the height unit, and that the two fields are not swapped.",
                    bias=bias,
                )
            )
        self.model = model = Collocation(
            points[used], raw[used], lambda residuals: rule(points[used], residuals, bounds)
        )

        self.residuals = np.full((5, raw.size), np.nan)
        """Raw, pre-model, post-model and leave-one-out, and the expected size of the last."""
        self.residuals[0] = raw
        self.residuals[1] = raw - model.trend.terms(points) @ model.coefficients
        self.residuals[2:, used] = [model.post_model, *model.leave_one_out()]
        self.residuals[2:4, ~used] = raw[~used] - model.predict(points[~used], False, lambda _: None)[0]
        self.suspect = np.zeros(raw.size, dtype=bool)
        self.suspect[used] = model.suspects()

    @property
    def reach(self) -> Bounds:
        """The marks' bounds, with a margin for a project that runs a little beyond them."""
        box = self.bounds
        # No further than where the tilt's own error reaches 5 cm.
        sound = math.degrees(0.05 / max(self.model.trend.tilt_error, 1e-9) / MEAN_RADIUS)
        margin = max(min(0.25, sound), max(box.width, box.north - box.south) / 4)
        return Bounds(
            box.west - margin, max(box.south - margin, -90), box.west + box.width + margin, min(box.north + margin, 90)
        )

    @property
    def finest(self) -> float:
        """Degrees between nodes that can carry the shortest correlation length."""
        return math.degrees(
            min((length for _, length in self.model.covariance.terms), default=math.inf) / 4 / MEAN_RADIUS
        )

    def on_grid(
        self, base: GridGeoid, grid: CellGrid, with_uncertainty: bool, progress: Callable[[float], None]
    ) -> tuple[Array, Array]:
        """Geoid heights at the nodes, and their standard deviations."""
        x, y = grid.xy(*grid.window.indices())
        correction, sigma = self.model.predict(GRS80.surface_point(x, y).reshape(-1, 3), with_uncertainty, progress)
        heights = base.at_points(grid.crs, x, y) - correction.reshape(x.shape)
        return heights, np.where(np.isnan(heights), np.nan, sigma.reshape(x.shape))

    def rms(self) -> list[float]:
        """Of the pre-model, post-model and leave-one-out residuals of the marks in use."""
        return np.sqrt(np.mean(self.residuals[1:4, self.used] ** 2, axis=1)).tolist()

    def lines(self) -> list[str]:
        model = self.model
        before, after, left_out = (100 * value for value in self.rms())
        tilt = phrase(", tilt {tilt_ppm:.2f} ppm", tilt_ppm=model.tilt_ppm) if len(model.coefficients) > 1 else ""
        return [
            phrase("Marks in use: {sum:,} of {size:,}", sum=int(self.used.sum()), size=self.used.size),
            phrase(
                "Removed {trend}: bias {coefficients:+.3f} m{tilt}",
                trend=model.trend,
                coefficients=model.coefficients[0],
                tilt=tilt,
            ),
            phrase("Covariance, {covariance}", covariance=model.covariance),
            phrase(
                "RMS residual: {before:.1f} cm before collocation, {after:.1f} cm after", before=before, after=after
            ),
            *(
                []
                if math.isnan(left_out)
                else [
                    phrase(
                        "RMS at a mark left out, which is the accuracy to expect: {left_out:.1f} cm", left_out=left_out
                    )
                ]
            ),
        ]

    def warnings(self) -> list[str]:
        warnings = list(self.marks.warnings)
        if len(self.model.coefficients) < 3:
            warnings.append(
                phrase(
                    "The marks are too few, too close or too nearly in a line for a full tilt. The trend is {trend}.",
                    trend=self.model.trend,
                )
            )
        worst = sorted(
            np.flatnonzero(self.suspect).tolist(),
            key=lambda mark: -abs(self.residuals[3, mark] / self.residuals[4, mark]),
        )
        if worst:
            listed = ", ".join(
                phrase("{names} ({residuals:+.1f} cm)", names=self.names[mark], residuals=100 * self.residuals[3, mark])
                for mark in worst[:10]
            )
            warnings.append(
                phrase(
                    "Suspect marks ({count}), the worst first: {listed}. They are still in use. Check each, and name "
                    "those that you reject.",
                    count=len(worst),
                    listed=listed,
                )
            )
        return warnings
