"""A field controller's horizontal site calibration."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..phrases import phrase
from .ground_crs import Similarity

# Metres. One reading must fit twice as well as another, and by this much more, to rule it out.
_CLEARLY = 0.001
# Metres of RMS residual, beyond which control points do not bear a calibration out.
_POOR_FIT = 0.1


@dataclass(frozen=True)
class Calibration:
    """A turn and a scale about `origin`, then a move. Places are northing + i × easting, in metres."""

    origin: complex
    translation: complex
    rotation: float
    """Degrees."""
    scale: float

    def __post_init__(self) -> None:
        if not 0.95 < self.scale < 1.05:
            raise InputError(phrase("A scale of {scale:g} is not near 1. Calibrate the job again.", scale=self.scale))

    def settled(self, file: str, projected: Any, local: Any) -> tuple[Similarity, list[str]]:
        """The reading that fits points known before and after it, and warnings on the job `file`.

        JobXML's schema does not say which way the rotation and the scale go. Unless the points show otherwise, the
        rotation is added to azimuths and the scale multiplies distances.
        """

        def miss(sense: int, power: int) -> float:
            left = self._reading(sense, power)(projected) - local
            return math.sqrt(np.mean(np.abs(left) ** 2)) if left.size else math.nan

        def rules_out(better: float, worse: float) -> bool:
            return worse > 2 * better + _CLEARLY

        clockwise, anticlockwise = (min(miss(sense, 1), miss(sense, -1)) for sense in (1, -1))
        sense = -1 if rules_out(anticlockwise, clockwise) else 1
        power = -1 if rules_out(miss(sense, -1), miss(sense, 1)) else 1
        best = miss(sense, power)
        reading = self._reading(sense, power)
        rivals = ((-sense, power), (sense, -power), (-sense, -power))
        doubts = [abs(self._reading(*each).turn - reading.turn) for each in rivals if not rules_out(best, miss(*each))]
        per_kilometre = 1000 * max(doubts, default=0)
        warnings = []
        if best > _POOR_FIT:
            warnings.append(
                phrase(
                    "The points of {file} miss its calibration, as Plumbline reads it, by {metres:,.2f} m RMS. Do not "
                    "use the CRS until a known point agrees with it.",
                    file=file,
                    metres=best,
                )
            )
        elif per_kilometre > _CLEARLY:
            warnings.append(
                phrase(
                    "{file} has a site calibration, and no GNSS point that shows which way its rotation and scale go. "
                    "Were they meant the other way, the CRS is off by up to {metres:,.3f} m for each kilometre from "
                    "the calibration's origin. Check a known point far from there before use.",
                    file=file,
                    metres=per_kilometre,
                )
            )
        return reading, warnings

    def _reading(self, sense: int, power: int) -> Similarity:
        turn = cmath.rect(self.scale**power, math.radians(sense * self.rotation))
        return Similarity(turn, self.origin * (1 - turn) + self.translation)
