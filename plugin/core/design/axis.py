"""Where a design's axis runs, and the designs that moving it gives."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.geodesics import azimuth_between, travel
from ..phrases import phrase
from .definition import LEAST_LAMBERT_LATITUDE, Design, Method
from .site import Site
from .width import narrowest
from .wording import in_brief

_POINTS = 33
_NEAR = 6.0


def axis_line(design: Design, site: Site) -> tuple[Array, Array]:
    """Longitudes and latitudes along the axis, a little past the site. A stereographic has only its centre."""
    bounds = site.bounds
    along = np.linspace(-0.56, 0.56, _POINTS)
    longitude, latitude = bounds.centre
    if design.method is Method.TM:
        return np.full(_POINTS, design.longitude), np.clip(
            latitude + along * (bounds.north - bounds.south), -89.9, 89.9
        )
    if design.method is Method.LCC:
        return longitude + along * bounds.width, np.full(_POINTS, design.latitude)
    if design.method is Method.OS:
        return np.array([design.longitude]), np.array([design.latitude])
    crossing = np.array([design.latitude, design.longitude, design.azimuth - 90])
    length = 2 * float(np.abs(site.edge_scales.offset(Method.OM, crossing)).max())
    return travel(design.longitude, design.latitude, design.azimuth, along * length)


def moved(design: Design, east: float, north: float, minutes: int) -> Design:
    """The axis shifted by degrees of longitude and latitude, onto multiples of `minutes`."""
    longitude, latitude = (
        round(d * 60 / minutes) * minutes / 60 for d in (design.longitude + east, design.latitude + north)
    )
    if design.method is not Method.LCC:
        design = replace(design, longitude=longitude)
    return design if design.method is Method.TM else replace(design, latitude=_allowed(design.method, latitude))


def turned(design: Design, longitude: float, latitude: float) -> Design:
    """The oblique axis pointed at a place, to the whole degree."""
    azimuth = (round(azimuth_between(design.longitude, design.latitude, longitude, latitude)) + 90) % 180 - 90
    return replace(design, azimuth=math.copysign(min(max(abs(azimuth), 1), 89), azimuth))


def centred(site: Site, method: Method, minutes: int) -> Design:
    """The usual first try (§2.4): the axis through the middle, and the scale that suits the mean ground."""
    longitude, latitude = (round(degrees * 60 / minutes) * minutes / 60 for degrees in site.bounds.centre)
    azimuth = narrowest(site, [method])[1] if method is Method.OM else 0.0
    design = Design(site.datum, method, _allowed(method, latitude), longitude, azimuth=azimuth)
    mean = float(np.average(site.ground.ppm(design), weights=site.ground.weight))
    return replace(design, scale=round(1 / (1 + mean / 1e6), 6))


def is_near(design: Design, site: Site) -> bool:
    """Whether the axis is within a few hundred kilometres of the site."""
    bounds = site.bounds
    longitude, latitude = site.bounds.centre
    longitude = longitude if design.method is Method.LCC else design.longitude
    latitude = latitude if design.method is Method.TM else design.latitude
    return bool(bounds.degrees_outside(np.array(longitude), np.array(latitude)) <= _NEAR)


def require_near(design: Design, site: Site) -> None:
    if not is_near(design, site):
        raise InputError(
            phrase(
                "That axis ({in_brief}) is over {near:g}° from the area, which covers {bounds}. Check the "
                "hemisphere: west and south need W and S, or a minus sign.",
                in_brief=in_brief(design),
                near=_NEAR,
                bounds=site.bounds,
            )
        )


def _allowed(method: Method, latitude: float) -> float:
    least = LEAST_LAMBERT_LATITUDE if method is Method.LCC else 0
    return math.copysign(min(max(abs(latitude), least), 89), latitude)
