"""Distortion as people say it: in ppm, in feet per mile, or as a ratio."""

from __future__ import annotations

import enum
import math

from ..phrases import phrase

_FEET_PER_MILE = 5280


class DistortionUnit(enum.Enum):
    """A way to write a distortion that is given in ppm."""

    PPM = "ppm"
    FEET_PER_MILE = "ft/mile"
    RATIO = "ratio"

    def number(self, ppm: float) -> str:
        """The size of a distortion in this unit, with no sign."""
        size = abs(ppm)
        if size == 0:
            return "0"
        if self is DistortionUnit.RATIO:
            return f"1:{_significant(1e6 / size, 3)}"
        if self is DistortionUnit.PPM:
            return _significant(size, 6)
        return _significant(size * _FEET_PER_MILE / 1e6, 3)

    def signed(self, ppm: float) -> str:
        """As `number`, with a sign unless it is zero."""
        if ppm > 0:
            return "+" + self.number(ppm)
        if ppm < 0:
            return "-" + self.number(ppm)
        return self.number(ppm)

    @property
    def suffix(self) -> str:
        """What follows the number, with its space."""
        return "" if self is DistortionUnit.RATIO else f" {self.value}"


def in_all_units(ppm: float, signed: bool = False) -> str:
    """For example "20.0 ppm (0.11 ft/mile, 1:50,000)"."""
    sign = "+" if signed else ""
    ratio = f", {DistortionUnit.RATIO.number(ppm)}" if abs(ppm) >= 0.05 else ""
    return phrase(
        "{ppm} ppm ({feet_per_mile} ft/mile{ratio})",
        ppm=f"{ppm:{sign}.1f}",
        feet_per_mile=f"{ppm * _FEET_PER_MILE / 1e6:{sign}.2f}",
        ratio=ratio,
    )


def size_of(square_metres: float) -> str:
    """An area in km², or in m² if it is less than one of those."""
    if square_metres >= 1e6:
        return f"{square_metres / 1e6:,.2f} km²"
    return f"{square_metres:,.0f} m²"


def _significant(value: float, digits: int) -> str:
    decimals = digits - 1 - math.floor(math.log10(value))
    rounded = round(value, decimals)
    text = f"{rounded:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
