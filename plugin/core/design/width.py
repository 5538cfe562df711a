"""What an area's width allows (Dennis 2018, Eqs. 3.6 and 3.7)."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..geodesy.ellipsoid import MEAN_RADIUS
from .definition import Method
from .site import Site

# The criteria that Dennis used, with 2,000 added.
_CLEAN_TOLERANCES = (10, 20, 30, 40, 50, 75, 100, 200, 300, 400, 500, 1000, 2000, 5000)


def tolerance_for_width(width: float) -> float:
    """The least ± ppm that level ground `width` metres across the axis can keep."""
    return (width / (4 * MEAN_RADIUS)) ** 2 * 1e6


def width_for_tolerance(tolerance: float) -> float:
    return 4 * MEAN_RADIUS * math.sqrt(tolerance / 1e6)


def narrowest(site: Site, methods: Iterable[Method]) -> tuple[float, float]:
    """The least width in metres across an axis of any of these types, and that axis's azimuth."""
    longitude, latitude = site.bounds.centre
    options: list[tuple[float, float]] = []
    for method in methods:
        azimuths = {Method.TM: [0.0], Method.LCC: [90.0]}.get(method, [*range(-89, 0), *range(1, 90)])
        axes = np.array([[latitude, longitude, azimuth] for azimuth in azimuths])
        options += zip(np.ptp(site.edge_scales.offset(method, axes), axis=1).tolist(), map(float, azimuths))
    return min(options)


def proposed_tolerance(width: float) -> float:
    ideal = max(tolerance_for_width(width), 1)
    return float(min(_CLEAN_TOLERANCES, key=lambda clean: abs(math.log(clean / ideal))))
