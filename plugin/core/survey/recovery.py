"""Finding how an unknown ground system was made, from points that are known in it and on the grid."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase
from ..units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit
from .ground import GroundSystem
from .wording import angle_text

# Metres. Coordinates are rounded to about this, however well a few points happen to fit.
_LEAST_ERROR = 0.001
_POOR_FIT = 0.03
_FEET = US_SURVEY_FOOT.metres / INTERNATIONAL_FOOT.metres


@dataclass(frozen=True)
class Recovered:
    """With northing + i × easting as a complex number, ground = grid × `turn` + `offset`."""

    finding: str
    turn: complex
    offset: complex
    unknowns: int

    @property
    def factor(self) -> float:
        return abs(self.turn)

    @property
    def rotation(self) -> float:
        """Degrees to add to a grid azimuth for the ground system's."""
        return math.degrees(cmath.phase(self.turn))

    @property
    def system(self) -> GroundSystem | None:
        """None unless it is a grid scaled to ground."""
        plain = not self.rotation and abs(self.factor - 1) < 0.01
        return GroundSystem(self.factor, offset=(self.offset.real, self.offset.imag)) if plain else None

    def residuals(self, grid: Array, ground: Array) -> Array:
        """Ground as given, minus as computed."""
        left = _complex(ground) - (_complex(grid) * self.turn + self.offset)
        return np.stack([left.real, left.imag], axis=-1)


class Recovery:
    """Takes the simplest explanation that fits about as well as any. Rows are northing and easting, in `unit`."""

    def __init__(self, grid: Array, ground: Array, unit: Unit) -> None:
        if len(grid) < 2 or min(np.ptp(grid, axis=0).max(), np.ptp(ground, axis=0).max()) == 0:
            raise InputError("It takes two points, apart from each other, that have both kinds of coordinates.")
        self._grid = grid
        self._ground = ground
        self._unit = unit
        options = _explanations(_complex(grid), _complex(ground), unit)
        least = self._squares(options[-1])
        spare = 2 * len(grid) - 4
        mirrored = _explanations(_complex(grid), _complex(ground[:, ::-1]), unit)[-1]
        if spare and np.sum(mirrored.residuals(grid, ground[:, ::-1]) ** 2) < least / 1000 > _LEAST_ERROR**2:
            raise InputError("The ground points are a mirror image of the grid's. Swap their northing and easting.")
        variance = max(least / spare if spare else 0, ((1 if spare else 3) * _LEAST_ERROR / unit.metres) ** 2)
        # About the 99 % point of chi-squared, for the unknowns that an explanation does without.
        self.best = next(
            each for each in options if self._squares(each) - least <= variance * (5 + 2.2 * (4 - each.unknowns))
        )
        self.rms = math.sqrt(self._squares(self.best) / len(grid))
        self._factor_error = math.sqrt(variance / np.sum((grid - grid.mean(axis=0)) ** 2))

    def lines(self) -> list[str]:
        best = self.best
        lines = [phrase("From {count:,} points: {finding}", count=len(self._grid), finding=best.finding)]
        if system := best.system:
            lines += system.lines(self._grid[0])
        else:
            lines += [
                phrase(
                    "Grid to ground: multiply by {factor:.10f}, and turn {angle_text} clockwise about 0, 0. Then add N "
                    "{real:,.3f}, E {imag:,.3f}",
                    factor=best.factor,
                    angle_text=angle_text(best.rotation, 1),
                    real=best.offset.real,
                    imag=best.offset.imag,
                )
            ]
        if best.unknowns > 2:
            lines.append(
                phrase(
                    "The factor is good to about ±{factor_error:.2f} ppm; use it with these offsets",
                    factor_error=2000000.0 * self._factor_error,
                )
            )
        return [*lines, phrase("RMS residual: {rms:.4f} ({unit})", rms=self.rms, unit=self._unit.name)]

    def warnings(self) -> list[str]:
        warnings = []
        if len(self._grid) == 2 and self.best.unknowns == 4:
            warnings.append("Any two points fit exactly, so nothing checks this. Add a third.")
        if self.rms * self._unit.metres > _POOR_FIT:
            warnings.append(
                phrase("The points fit poorly (RMS {rms:.3f}). Look for a wrong one among the residuals.", rms=self.rms)
            )
        sizes = (METRE.metres, US_SURVEY_FOOT.metres)
        if any(
            abs(self.best.factor * size / self._unit.metres - 1) < 0.01 < abs(self.best.factor - 1) for size in sizes
        ):
            warnings.append("One set is in metres and the other in feet. Choose the grid CRS that is in the same unit.")
        elif self.best.system is None:
            warnings.append("The system is turned, or far from the grid's scale, so no CRS is made for it.")
        return warnings

    def _squares(self, option: Recovered) -> float:
        return float(np.sum(option.residuals(self._grid, self._ground) ** 2))


def _explanations(grid: Any, ground: Any, unit: Unit) -> list[Recovered]:
    """The simplest first."""
    arms = grid - grid.mean()
    reach = ground - ground.mean()
    turn = complex(np.vdot(arms, reach) / np.vdot(arms, arms))

    def moved(finding: str, by: complex, unknowns: int) -> Recovered:
        return Recovered(finding, by, complex(ground.mean() - grid.mean() * by), unknowns)

    feet = "the only difference is the kind of foot. The ground values are the grid's in {} feet"
    kinds = {
        US_SURVEY_FOOT: (feet.format("international"), _FEET),
        INTERNATIONAL_FOOT: (feet.format("US survey"), 1 / _FEET),
    }
    return [
        Recovered("the two sets are the same", 1, 0, 0),
        *([Recovered(*kinds[unit], 0, 0)] if unit in kinds else []),
        Recovered("the grid is scaled about 0, 0", float(np.vdot(grid, ground).real / np.vdot(grid, grid).real), 0, 1),
        moved("the grid is moved, and not scaled", 1, 2),
        moved("the grid is scaled and moved", turn.real, 3),
        moved("the grid is scaled, turned and moved", turn, 4),
    ]


def _complex(pairs: Array) -> Any:
    return pairs[..., 0] + 1j * pairs[..., 1]
