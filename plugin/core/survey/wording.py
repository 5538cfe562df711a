"""Directions and areas as a plat writes them."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..units import Unit

SQUARE_FEET_IN_AN_ACRE = 43_560


class LandUnit(NamedTuple):
    name: str
    """Also the name of the field that holds such areas."""
    size: float
    """In square units of the grid."""


def angle_text(degrees: float, decimals: int = 0) -> str:
    """Such as 72°10′50″, with `decimals` of a second. It is rounded as a whole, so that there is never a 60″."""
    steps = 10**decimals
    total = round(abs(degrees) * 3600 * steps)
    all_minutes, second_steps = divmod(total, 60 * steps)
    whole_degrees, minutes = divmod(all_minutes, 60)
    seconds = second_steps / steps
    sign = "-" if degrees < 0 and total else ""
    width = 3 + decimals if decimals else 2
    return f"{sign}{whole_degrees}°{minutes:02}′{seconds:0{width}.{decimals}f}″"


def _rounded(azimuth: float, decimals: int) -> float:
    steps = 3600 * 10**decimals
    return round(azimuth * steps) % (360 * steps) / steps


def azimuth_text(azimuth: float, decimals: int = 0) -> str:
    """As `angle_text`, for degrees brought to between 0 and 360. Empty for NaN."""
    return angle_text(_rounded(azimuth, decimals), decimals) if math.isfinite(azimuth) else ""


def bearing_text(azimuth: float, decimals: int = 0) -> str:
    """A quadrant bearing, such as N 72°10′50″ E, for an azimuth in degrees. Empty for NaN."""
    if not math.isfinite(azimuth):
        return ""
    azimuth = _rounded(azimuth, decimals)
    from_north = min(azimuth, 360 - azimuth)
    angle = angle_text(min(from_north, 180 - from_north), decimals)
    north_or_south = "N" if from_north <= 90 else "S"
    east_or_west = "E" if azimuth <= 180 else "W"
    return f"{north_or_south} {angle} {east_or_west}"


def land_unit(unit: Unit) -> LandUnit:
    """For a grid in `unit`: acres of its own foot, or else hectares."""
    if "foot" in unit.name.lower():
        return LandUnit("acres", SQUARE_FEET_IN_AN_ACRE)
    return LandUnit("ha", 1e4 / unit.metres**2)
