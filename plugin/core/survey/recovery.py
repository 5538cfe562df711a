"""Finding how an unknown ground system was made, from points that are known in it and on the grid."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.crs import Crs
from ..phrases import finding, ours, phrase
from ..units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit
from .ground import GroundSystem, NorthEast
from .ground_crs import GroundCrs, Similarity, ground_crs
from .wording import angle_text

# Metres. Coordinates are rounded to about this, however well a few points happen to fit.
_LEAST_ERROR = 0.001
# Metres of RMS residual.
_POOR_FIT = 0.03
_FEET = US_SURVEY_FOOT.metres / INTERNATIONAL_FOOT.metres


@dataclass(frozen=True)
class Explanation:
    """With northing + i × easting as a number, ground = grid × `turn` + `offset`, in the grid's unit."""

    description: str
    turn: complex
    offset: complex
    unknowns: int
    """How many numbers were fitted."""

    @property
    def factor(self) -> float:
        """From grid to ground."""
        return abs(self.turn)

    @property
    def rotation(self) -> float:
        """Degrees to add to a grid azimuth for the ground system's."""
        return math.degrees(cmath.phase(self.turn))

    @property
    def is_near_grid_scale(self) -> bool:
        return abs(self.factor - 1) < 0.01

    @property
    def system(self) -> GroundSystem | None:
        """None unless it is a grid scaled to ground."""
        if self.rotation or not self.is_near_grid_scale:
            return None
        return GroundSystem(self.factor, offset=NorthEast(self.offset.real, self.offset.imag))

    def residuals(self, grid: Array, ground: Array) -> Array:
        """Ground as given, minus as computed. All are rows of northing and easting, in the grid's unit."""
        computed = _complex(grid) * self.turn + self.offset
        left = _complex(ground) - computed
        return np.stack([left.real, left.imag], axis=-1)

    def squares(self, grid: Array, ground: Array) -> float:
        """The sum of the squares of `residuals`."""
        return float(np.sum(self.residuals(grid, ground) ** 2))


@dataclass(frozen=True)
class Recovery:
    """What `recover` found. Lengths are in `unit`."""

    best: Explanation
    rms: float
    """Of the lengths of the residuals."""
    factor_error: float
    """The standard deviation of the factor."""
    grid: Array
    """The northing and easting of each point that was used."""
    unit: Unit

    def lines(self) -> list[str]:
        """The explanation, its numbers and how well it fits, for a summary."""
        best = self.best
        lines = [
            phrase("From {count:,} points: {explanation}", count=len(self.grid), explanation=ours(best.description))
        ]
        if system := best.system:
            lines += system.lines(self.grid[0])
        else:
            lines.append(
                phrase(
                    "Grid to ground: multiply by {factor:.10f}, and turn {angle} clockwise about 0, 0. Then add N "
                    "{northing:,.3f}, E {easting:,.3f}",
                    factor=best.factor,
                    angle=angle_text(best.rotation, 1),
                    northing=best.offset.real,
                    easting=best.offset.imag,
                )
            )
        if best.unknowns > 2:
            two_sigmas = 2 * self.factor_error
            lines.append(
                phrase("The factor is good to about ±{ppm:.2f} ppm; use it with these offsets", ppm=two_sigmas * 1e6)
            )
        lines.append(phrase("RMS residual: {rms:.4f} ({unit})", rms=self.rms, unit=ours(self.unit.name)))
        return lines

    def warnings(self) -> list[str]:
        """Findings that put the explanation in doubt, or keep it from being a CRS."""
        warnings = []
        if len(self.grid) == 2 and self.best.unknowns == 4:
            warnings.append(
                finding("unchecked_fit", "Any two points fit exactly, so nothing checks this. Add a third.")
            )
        if self.rms * self.unit.metres > _POOR_FIT:
            warnings.append(
                finding(
                    "poor_fit",
                    "The points fit poorly (RMS {rms:.3f}). Look for a wrong one among the residuals.",
                    rms=self.rms,
                )
            )
        if self._mixes_metres_and_feet():
            warnings.append(
                finding(
                    "metres_and_feet",
                    "One set is in metres and the other in feet. Choose the grid CRS that is in the same unit.",
                )
            )
        elif not self.best.is_near_grid_scale:
            warnings.append(
                finding(
                    "not_a_scaled_grid",
                    "The system is far from the grid's scale, so no CRS is made for it.",
                )
            )
        return warnings

    def crs(self, grid: Crs, name: str = "") -> GroundCrs | None:
        """The system as a CRS, turned or not. None if it is far from the grid's scale."""
        best = self.best
        if system := best.system:
            return system.crs(grid, name, self.grid)
        if not best.is_near_grid_scale:
            return None
        # QGIS 3.22 would spoil a degree sign in the name.
        title = name or f"{grid.title}, ground × {best.factor:.10g}, turned {best.rotation:.6f} deg"
        return ground_crs(grid, Similarity(best.turn, best.offset), title, self.grid)

    def _mixes_metres_and_feet(self) -> bool:
        factor = self.best.factor
        converted = (factor * other.metres / self.unit.metres for other in (METRE, US_SURVEY_FOOT))
        return abs(factor - 1) > 0.01 and any(abs(each - 1) < 0.01 for each in converted)


def recover(grid: Array, ground: Array, unit: Unit) -> Recovery:
    """The simplest explanation that fits about as well as any, by least squares.

    `grid` and `ground` are rows of northing and easting, in `unit`. A point that lacks a value is left out.
    """
    known = np.isfinite(grid).all(axis=1) & np.isfinite(ground).all(axis=1)
    grid = grid[known]
    ground = ground[known]
    if len(grid) < 2 or _is_one_place(grid) or _is_one_place(ground):
        raise InputError("It takes two points, apart from each other, that have both kinds of coordinates.")
    options = _explanations(grid, ground, unit)
    least_squares = options[-1].squares(grid, ground)
    redundancy = 2 * len(grid) - 4
    if redundancy:
        _refuse_a_mirror_image(grid, ground, unit, least_squares)
        variance = max(least_squares / redundancy, (_LEAST_ERROR / unit.metres) ** 2)
    else:
        variance = (3 * _LEAST_ERROR / unit.metres) ** 2

    def fits(option: Explanation) -> bool:
        # About the 99 % point of chi-squared, for the unknowns that an explanation does without.
        limit = 5 + 2.2 * (4 - option.unknowns)
        return option.squares(grid, ground) - least_squares <= variance * limit

    best = next(filter(fits, options))
    rms = math.sqrt(best.squares(grid, ground) / len(grid))
    spread = np.sum((grid - grid.mean(axis=0)) ** 2)
    factor_error = math.sqrt(variance / spread)
    return Recovery(best, rms, factor_error, grid, unit)


def _is_one_place(points: Array) -> bool:
    return bool(np.ptp(points, axis=0).max() == 0)


def _refuse_a_mirror_image(grid: Array, ground: Array, unit: Unit, least_squares: float) -> None:
    swapped = ground[:, ::-1]
    mirrored = _explanations(grid, swapped, unit)[-1]
    far_better = least_squares / 1000
    if far_better > _LEAST_ERROR**2 and mirrored.squares(grid, swapped) < far_better:
        raise InputError("The ground points are a mirror image of the grid's. Swap their northing and easting.")


def _explanations(grid_rows: Array, ground_rows: Array, unit: Unit) -> list[Explanation]:
    """The simplest first. The last fits best."""
    grid = _complex(grid_rows)
    ground = _complex(ground_rows)
    turn = Similarity.between(grid, ground).turn
    # A negative factor would be a half turn, which only the last explanation has.
    factor_about_zero = abs(float(np.vdot(grid, ground).real / np.vdot(grid, grid).real))

    def moved(description: str, by: complex, unknowns: int) -> Explanation:
        offset = complex(ground.mean() - grid.mean() * by)
        return Explanation(description, by, offset, unknowns)

    return [
        Explanation("the two sets are the same", turn=1, offset=0, unknowns=0),
        *_other_foot(unit),
        Explanation("the grid is scaled about 0, 0", turn=factor_about_zero, offset=0, unknowns=1),
        moved("the grid is moved, and not scaled", 1, unknowns=2),
        moved("the grid is scaled and moved", abs(turn.real), unknowns=3),
        moved("the grid is scaled, turned and moved", turn, unknowns=4),
    ]


def _other_foot(unit: Unit) -> list[Explanation]:
    if unit == US_SURVEY_FOOT:
        description = "the only difference is the kind of foot. The ground values are the grid's in international feet"
        return [Explanation(description, turn=_FEET, offset=0, unknowns=0)]
    if unit == INTERNATIONAL_FOOT:
        description = "the only difference is the kind of foot. The ground values are the grid's in US survey feet"
        return [Explanation(description, turn=1 / _FEET, offset=0, unknowns=0)]
    return []


def _complex(pairs: Array) -> Any:
    north, east = np.moveaxis(pairs, -1, 0)
    return north + 1j * east
