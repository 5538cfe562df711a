"""How a design's statistics change with its axis and with its scale (Dennis 2018, Figures 3.5 and 3.6)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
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
    """The design with its axis turned, or else moved sideways. Values are degrees, and `tolerance` is ppm."""
    if design.method is Method.OM:
        azimuths = [design.azimuth + turn for turn in range(-10, 11) if 0 < abs(design.azimuth + turn) <= 90]
        designs = [replace(design, azimuth=azimuth) for azimuth in azimuths]
        return Curve("Skew azimuth (degrees)", azimuths, design.azimuth, _evaluations(site, designs, tolerance))
    if design.method is Method.TM:
        designs = _distinct(moved(design, shift, 0, 1) for shift in _shifts(site.bounds.width))
        longitudes = [design.longitude + (each.longitude - design.longitude + 180) % 360 - 180 for each in designs]
        evaluations = _evaluations(site, designs, tolerance)
        return Curve("Central meridian (degrees east)", longitudes, design.longitude, evaluations)
    designs = _distinct(moved(design, 0, shift, 1) for shift in _shifts(site.bounds.north - site.bounds.south))
    latitudes = [each.latitude for each in designs]
    evaluations = _evaluations(site, designs, tolerance)
    return Curve("Central parallel (degrees north)", latitudes, design.latitude, evaluations)


def against_scale(site: Site, design: Design, tolerance: float) -> Curve:
    """The design with its scale changed by up to 2.5 times `tolerance`, which is ppm."""
    changes = np.linspace(-2.5, 2.5, _POINTS) * min(tolerance, 10_000) / 1e6
    scales = (design.scale + changes).tolist()
    designs = [replace(design, scale=scale) for scale in scales]
    return Curve("Scale on the axis", scales, design.scale, _evaluations(site, designs, tolerance))


def _shifts(degrees_across: float) -> list[float]:
    """Degrees to either side, at least a minute apart."""
    reach = max(degrees_across / 3, _POINTS / 2 / 60)
    return list(np.linspace(-reach, reach, _POINTS).tolist())


def _distinct(designs: Iterable[Design]) -> list[Design]:
    return list(dict.fromkeys(designs))


def _evaluations(site: Site, designs: Sequence[Design], tolerance: float) -> list[Evaluation]:
    ground = site.ground_with_extremes.thinned(_SAMPLE)
    evaluations = []
    for design in designs:
        evaluation = Evaluation.of_places(site, tolerance, site.places.ppm(design))
        offset = None if design.method is Method.OS else ground.scales.offset(design.method, axis_of(design))
        evaluation.add(ground.ppm(design), ground.weight, offset)
        evaluations.append(evaluation)
    return evaluations
