"""What an area's width allows (Dennis 2018, Eqs. 3.6 and 3.7)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..geodesy.ellipsoid import MEAN_RADIUS
from .definition import Method
from .scales import Axis
from .site import Site

# The criteria that Dennis used, with 2,000 added.
_CLEAN_TOLERANCES = (10, 20, 30, 40, 50, 75, 100, 200, 300, 400, 500, 1000, 2000, 5000)


class Width(NamedTuple):
    """How wide a site is across an axis."""

    metres: float
    azimuth: float
    """Of the axis, in degrees."""


def tolerance_for_width(width: float) -> float:
    """The least ± ppm that level ground `width` metres across the axis can keep."""
    return (width / (4 * MEAN_RADIUS)) ** 2 * 1e6


def width_for_tolerance(tolerance: float) -> float:
    """The most metres of level ground across the axis that can be kept within ± `tolerance` ppm."""
    return 4 * MEAN_RADIUS * math.sqrt(tolerance / 1e6)


def narrowest(site: Site, methods: Iterable[Method]) -> Width:
    """The least width across an axis of any of these types."""
    longitude, latitude = site.bounds.centre
    widths = []
    for method in methods:
        azimuths = _azimuths(method)
        axes = np.array([Axis(latitude, longitude, azimuth) for azimuth in azimuths])
        across = np.ptp(site.edge_scales.offset(method, axes), axis=1)
        widths += [Width(metres, azimuth) for metres, azimuth in zip(across.tolist(), azimuths)]
    return min(widths)


def _azimuths(method: Method) -> list[float]:
    if method is Method.TM:
        return [0.0]
    if method is Method.LCC:
        return [90.0]
    return [float(degrees) for degrees in range(-89, 90) if degrees]


def proposed_tolerance(width: float) -> float:
    """The customary ± ppm that is nearest, by ratio, to what a width in metres allows."""
    ideal = max(tolerance_for_width(width), 1)
    return float(min(_CLEAN_TOLERANCES, key=lambda clean: abs(math.log(clean / ideal))))
