"""Directions and areas as a plat writes them."""

from __future__ import annotations

import math

from ..units import Unit

SQUARE_FEET_IN_AN_ACRE = 43_560


def angle_text(degrees: float, decimals: int = 0) -> str:
    """Such as 72°10′50″, rounded as a whole, so that there is never a 60″."""
    steps = 10**decimals
    minutes, seconds = divmod(round(abs(degrees) * 3600 * steps), 60 * steps)
    sign = "-" if degrees < 0 and (minutes or seconds) else ""
    return f"{sign}{minutes // 60}°{minutes % 60:02}′{seconds / steps:0{2 + decimals + bool(decimals)}.{decimals}f}″"


def _rounded(azimuth: float, decimals: int) -> float:
    steps = 3600 * 10**decimals
    return round(azimuth * steps) % (360 * steps) / steps


def azimuth_text(azimuth: float, decimals: int = 0) -> str:
    return angle_text(_rounded(azimuth, decimals), decimals) if math.isfinite(azimuth) else ""


def bearing_text(azimuth: float, decimals: int = 0) -> str:
    """A quadrant bearing, such as N 72°10′50″ E."""
    if not math.isfinite(azimuth):
        return ""
    azimuth = _rounded(azimuth, decimals)
    from_north = min(azimuth, 360 - azimuth)
    angle = angle_text(min(from_north, 180 - from_north), decimals)
    return f"{'N' if from_north <= 90 else 'S'} {angle} {'E' if azimuth <= 180 else 'W'}"


def land_unit(unit: Unit) -> tuple[str, float]:
    """Acres of the grid's own foot, or else hectares; and the square grid units in one."""
    return ("acres", SQUARE_FEET_IN_AN_ACRE) if "foot" in unit.name.lower() else ("ha", 1e4 / unit.metres**2)
