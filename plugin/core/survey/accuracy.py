"""Error ellipses, circles and intervals at any confidence (workbook section 5)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase


def confidence_multiplier(dimensions: int, percent: float) -> float:
    """Standard deviations that hold this share of a normal error in one, two or three dimensions (Table 5.2)."""
    if not 1 <= percent < 100:
        raise InputError(
            phrase("A confidence of {percent:g} % is out of range. Give a percentage, such as 95.", percent=percent)
        )
    share = percent / 100
    if dimensions < 3:
        return NormalDist().inv_cdf((1 + share) / 2) if dimensions == 1 else math.sqrt(-2 * math.log1p(-share))
    low = 0.0
    high = 10.0
    for _ in range(50):
        middle = (low + high) / 2
        held = math.erf(middle / 2**0.5) - middle * math.sqrt(2 / math.pi) * math.exp(-(middle**2) / 2)
        low, high = (middle, high) if held < share else (low, middle)
    return low


@dataclass(frozen=True)
class Ellipses:
    """Standard ellipses, which hold 39 %."""

    major: Array
    minor: Array
    azimuth: Array
    """Of the major axis: degrees clockwise from north, 0 to 180."""

    @classmethod
    def of(cls, north: Array, east: Array, correlation: Array) -> Ellipses:
        """From standard deviations (Eqs. 5.2 to 5.4)."""
        mean = (north**2 + east**2) / 2
        half = (north**2 - east**2) / 2
        covariance = correlation * north * east
        swing = np.hypot(half, covariance)
        azimuth = np.degrees(np.arctan2(covariance, half)) / 2 % 180
        return cls(np.sqrt(mean + swing), np.sqrt(np.maximum(mean - swing, 0)), azimuth)

    def circle(self, percent: float) -> Array:
        """The radius that holds exactly this share, which at 95 % is a datasheet's horizontal accuracy."""
        angles = (np.arange(48) + 0.5) * np.pi / 96
        flatness = np.divide(self.minor, self.major, out=np.ones(self.major.shape), where=self.major > 0)
        variance = np.cos(angles) ** 2 + (flatness[..., np.newaxis] * np.sin(angles)) ** 2
        low = np.zeros(flatness.shape)
        high = np.full(flatness.shape, confidence_multiplier(2, percent))
        for _ in range(30):
            middle = (low + high) / 2
            outside = np.exp(-(middle[..., np.newaxis] ** 2) / (2 * variance)).mean(axis=-1) > 1 - percent / 100
            low = np.where(outside, middle, low)
            high = np.where(outside, high, middle)
        return high * self.major

    def outline(self, scale: float) -> Array:
        """Offsets east and north, indexed by [ellipse, vertex, axis]."""
        around = np.linspace(0, 2 * np.pi, 73) % (2 * np.pi)
        turn = np.radians(self.azimuth)[:, np.newaxis]
        along = self.major[:, np.newaxis] * np.cos(around)
        across = self.minor[:, np.newaxis] * np.sin(around)
        east = along * np.sin(turn) + across * np.cos(turn)
        north = along * np.cos(turn) - across * np.sin(turn)
        return scale * np.stack([east, north], axis=-1)
