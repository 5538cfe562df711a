"""Where a design's axis runs, and the designs that moving it gives."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..geodesy.geodesics import azimuth_between, travel
from ..phrases import phrase
from .definition import LEAST_LAMBERT_LATITUDE, Design, Method
from .scales import Axis
from .site import Positions, Site
from .width import narrowest
from .wording import in_brief

_POINTS = 33
_NEAR_DEGREES = 6.0


def axis_line(design: Design, site: Site) -> Positions:
    """Points along the axis, a little past the site. A stereographic has only its centre."""
    bounds = site.bounds
    along = np.linspace(-0.56, 0.56, _POINTS)
    longitude, latitude = bounds.centre
    if design.method is Method.TM:
        latitudes = np.clip(latitude + along * (bounds.north - bounds.south), -89.9, 89.9)
        return Positions(np.full(_POINTS, design.longitude), latitudes)
    if design.method is Method.LCC:
        return Positions(longitude + along * bounds.width, np.full(_POINTS, design.latitude))
    if design.method is Method.OS:
        return Positions(np.array([design.longitude]), np.array([design.latitude]))
    crossing = np.array(Axis(design.latitude, design.longitude, design.azimuth - 90))
    length = 2 * float(np.abs(site.edge_scales.offset(Method.OM, crossing)).max())
    return Positions(*travel(design.longitude, design.latitude, design.azimuth, along * length))


def moved(design: Design, east: float, north: float, minutes: int) -> Design:
    """The axis shifted by degrees of longitude and latitude, onto multiples of `minutes` of arc."""
    longitude = _snapped(design.longitude + east, minutes)
    latitude = _snapped(design.latitude + north, minutes)
    if design.method is not Method.LCC:
        design = replace(design, longitude=longitude)
    if design.method is not Method.TM:
        design = replace(design, latitude=_allowed_latitude(design.method, latitude))
    return design


def turned(design: Design, longitude: float, latitude: float) -> Design:
    """The oblique axis pointed at a place that is given in degrees, to the whole degree."""
    toward = round(azimuth_between(design.longitude, design.latitude, longitude, latitude))
    azimuth = (toward + 90) % 180 - 90
    size = min(max(abs(azimuth), 1), 89)
    return replace(design, azimuth=math.copysign(size, azimuth))


def centred(site: Site, method: Method, minutes: int) -> Design:
    """The usual first try (Dennis 2018, §2.4).

    The axis runs through the middle, on multiples of `minutes` of arc, and the scale suits the mean ground.
    """
    longitude, latitude = (_snapped(degrees, minutes) for degrees in site.bounds.centre)
    azimuth = narrowest(site, [method]).azimuth if method is Method.OM else 0.0
    design = Design(site.datum, method, _allowed_latitude(method, latitude), longitude, azimuth=azimuth)
    mean_ppm = float(np.average(site.ground.ppm(design), weights=site.ground.weight))
    return replace(design, scale=round(1 / (1 + mean_ppm / 1e6), 6))


def is_near(design: Design, site: Site) -> bool:
    """Whether the axis is within a few hundred kilometres of the site."""
    bounds = site.bounds
    longitude, latitude = site.bounds.centre
    longitude = longitude if design.method is Method.LCC else design.longitude
    latitude = latitude if design.method is Method.TM else design.latitude
    return bool(bounds.degrees_outside(np.array(longitude), np.array(latitude)) <= _NEAR_DEGREES)


def require_near(design: Design, site: Site) -> None:
    """Raises InputError for an axis so far from the site that its hemisphere is probably wrong."""
    if not is_near(design, site):
        raise InputError(
            phrase(
                "That axis ({design}) is over {degrees:g}° from the area, which covers {bounds}. Check the "
                "hemisphere: west and south need W and S, or a minus sign.",
                design=in_brief(design),
                degrees=_NEAR_DEGREES,
                bounds=str(site.bounds),
            )
        )


def _snapped(degrees: float, minutes: int) -> float:
    return round(degrees * 60 / minutes) * minutes / 60


def _allowed_latitude(method: Method, latitude: float) -> float:
    least = LEAST_LAMBERT_LATITUDE if method is Method.LCC else 0
    return math.copysign(min(max(abs(latitude), least), 89), latitude)
