"""What observations are worth before the adjustment (Dennis 2018, §4.5)."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase
from .model import AZIMUTHS, LEVELS, Kind, Observation

# Table 4.2, in millimetres over a kilometre: before 1971, to 1978, and after.
_ORDERS = {
    "1/0": (0.7, 0.7, 0.7),
    "1/I": (1.1, 1.1, 0.8),
    "1/II": (2.0, 1.4, 1.0),
    "2/I": (2.1, 2.1, 2.1),
    "2/II": (2.8, 2.8, 2.8),
    "2/0": (3.0, 3.0, 3.0),
    "3": (4.2, 4.2, 4.2),
}
_LEAST_LEVEL_SIGMA = 0.0002
ORDER_SCALE = 1.8
"""What the sigmas of Table 4.2 had to be multiplied by, in Eq. 4.14."""


@dataclass(frozen=True)
class SlopeModel:
    """The error of a geoid height difference, in millimetres: constant, for a kilometre, and for its root."""

    name: str
    constant: float = 0.0
    linear: float = 0.0
    root: float = 0.0

    def sigma(self, metres: Array) -> Array:
        return (self.constant + self.linear * metres / 1000 + self.root * np.sqrt(metres / 1000)) / 1000


NO_SLOPE_ERROR = SlopeModel("None")
SLOPE_MODELS = (
    SlopeModel("Model 1: 2.9 mm", constant=2.9),
    SlopeModel("Model 2: 6.8 mm/km", linear=6.8),
    SlopeModel("Model 3: 2 mm + 1.5 mm/km", 2, 1.5),
    SlopeModel("Model 4: 4.3 mm/√km", root=4.3),
    SlopeModel("Model 5: 1.5 mm + 2 mm/√km", 1.5, root=2),
)


@dataclass(frozen=True)
class Instrument:
    """Sigmas for observations that have none: metres and arc-seconds."""

    distance: float = 0.002
    ppm: float = 2.0
    direction: float = 2.0
    azimuth: float = 4.0
    zenith: float = 5.0
    level: float = 0.0015
    """Over a kilometre."""
    centring_instrument: float = 0.0015
    centring_target: float = 0.0015
    centring_vertical: float = 0.0005
    order_scale: float = ORDER_SCALE

    @property
    def centring(self) -> tuple[float, float]:
        return math.hypot(self.centring_instrument, self.centring_target), self.centring_vertical * 2**0.5

    def weigh(self, observation: Observation) -> Observation:
        """A sigma that is given is taken to include centring."""
        kind = observation.kind
        if kind is Kind.VECTOR or math.isfinite(observation.sigma):
            return observation
        if kind in LEVELS:
            return replace(observation, sigma=self._level_sigma(observation))
        sigmas = {Kind.DISTANCE: self.distance + self.ppm * 1e-6 * observation.value, Kind.ZENITH: self.zenith}
        sigma = self.azimuth if kind in AZIMUTHS else sigmas.get(kind, self.direction)
        return replace(observation, sigma=sigma, centring=self.centring)

    def _level_sigma(self, run: Observation) -> float:
        """Eqs. 4.12 and 4.14. With no year, the oldest and worst figure is taken."""
        if math.isnan(run.length):
            raise InputError(phrase("{label} has neither a sigma nor a length.", label=run.label))
        root = math.sqrt(run.length / 1000 / run.runs)
        if not run.order:
            return self.level * root
        order, _, grade = re.sub(r"[\s,_/-]+", "/", run.order.strip().upper()).partition("/")
        grade = {"1": "I", "2": "II"}.get(grade, grade)
        figures = _ORDERS.get(f"{order}/{grade}".rstrip("/"))
        if figures is None:
            raise InputError(
                phrase(
                    '{label} has the order "{order}". Give one of {names}.',
                    label=run.label,
                    order=run.order,
                    names=", ".join(_ORDERS),
                )
            )
        return self.order_scale * max(
            figures[(run.year >= 1971) + (run.year >= 1979)] / 1000 * root, _LEAST_LEVEL_SIGMA
        )
