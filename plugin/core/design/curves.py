"""How a design's statistics change with its axis and with its scale (Dennis 2018, Figures 3.5 and 3.6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .axis import moved
from .definition import Design, Method
from .evaluation import Evaluation
from .scales import axis_of
from .site import Site

_POINTS = 41
_SAMPLE = 20_000


@dataclass(frozen=True)
class Curve:
    """The evaluations of designs that differ in one parameter, and that parameter's values."""

    parameter: str
    values: Sequence[float]
    own_value: float
    evaluations: Sequence[Evaluation]


def against_axis(site: Site, design: Design, tolerance: float) -> Curve:
    bounds = site.bounds
    if design.method is Method.OM:
        azimuths = [design.azimuth + turn for turn in range(-10, 11) if 0 < abs(design.azimuth + turn) <= 90]
        designs = [replace(design, azimuth=azimuth) for azimuth in azimuths]
        return Curve("Skew azimuth (degrees)", azimuths, design.azimuth, _evaluations(site, designs, tolerance))
    by_longitude = design.method is Method.TM
    reach = max((bounds.width if by_longitude else bounds.north - bounds.south) / 3, _POINTS / 2 / 60)
    shifts = np.linspace(-reach, reach, _POINTS).tolist()
    designs = list(
        dict.fromkeys(moved(design, shift * by_longitude, shift * (not by_longitude), 1) for shift in shifts)
    )
    if by_longitude:
        values = [design.longitude + (each.longitude - design.longitude + 180) % 360 - 180 for each in designs]
        return Curve(
            "Central meridian (degrees east)", values, design.longitude, _evaluations(site, designs, tolerance)
        )
    values = [each.latitude for each in designs]
    return Curve("Central parallel (degrees north)", values, design.latitude, _evaluations(site, designs, tolerance))


def against_scale(site: Site, design: Design, tolerance: float) -> Curve:
    scales = (design.scale + np.linspace(-2.5, 2.5, _POINTS) * min(tolerance, 10_000) / 1e6).tolist()
    designs = [replace(design, scale=scale) for scale in scales]
    return Curve("Scale on the axis", scales, design.scale, _evaluations(site, designs, tolerance))


def _evaluations(site: Site, designs: Sequence[Design], tolerance: float) -> list[Evaluation]:
    ground = site.ground_with_extremes.thinned(_SAMPLE)
    evaluations = []
    for design in designs:
        evaluation = Evaluation(site, tolerance, site.places.ppm(design))
        offset = None if design.method is Method.OS else ground.scales.offset(design.method, axis_of(design))
        evaluation.add(ground.ppm(design), ground.weight, offset)
        evaluations.append(evaluation)
    return evaluations
