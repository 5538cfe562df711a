"""What an axis far outside the site costs in convergence."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geodesy.geodesics import inverse
from ..geodesy.projection import projection_of
from ..phrases import finding
from .definition import LEAST_LAMBERT_LATITUDE, Design, Method
from .scales import axis_of
from .site import Site

_FAR_METRES = 10_000.0
_NOTICEABLE_DEGREES = 1 / 60


def about_far_axis(design: Design, site: Site) -> list[str]:
    """A finding if the axis passes more than 10 km outside the site."""
    metres = _metres_outside(design, site)
    if not metres > _FAR_METRES:
        return []
    own = _greatest_convergence(design, site)
    central = _greatest_convergence(_through_the_middle(design, site), site)
    if not np.isfinite(own + central):
        return []
    if own - central < _NOTICEABLE_DEGREES:
        return [
            finding(
                "far_axis",
                "The axis is {kilometres:,.0f} km from the area, at no real cost in convergence: up to {own}, "
                "against {central} for an axis through the middle.",
                kilometres=metres / 1000,
                own=_in_minutes(own),
                central=_in_minutes(central),
            )
        ]
    return [
        finding(
            "far_axis",
            "The axis is {kilometres:,.0f} km from the area, so grid bearings differ from geodetic ones by up to "
            "{own} (the convergence), against {central} for an axis through the middle.",
            kilometres=metres / 1000,
            own=_in_minutes(own),
            central=_in_minutes(central),
        )
    ]


def _metres_outside(design: Design, site: Site) -> float:
    """From the axis, or a stereographic's centre, to the nearest of the site. Zero if it is within the site."""
    if design.method is not Method.OS:
        offsets = site.edge_scales.offset(design.method, axis_of(design))
        return float(max(offsets.min(), -offsets.max(), 0))
    centre = np.array([[design.longitude], [design.latitude]])
    if site.bounds.contains(*centre).all():
        return 0.0
    edge = np.array(site.edge)
    return float(inverse(site.ground.ellipsoid, np.broadcast_to(centre, edge.shape), edge).length.min())


def _through_the_middle(design: Design, site: Site) -> Design:
    """A Lambert keeps its central meridian, which is no part of its axis."""
    longitude, latitude = site.bounds.centre
    if design.method is Method.LCC:
        return replace(design, latitude=float(np.copysign(max(abs(latitude), LEAST_LAMBERT_LATITUDE), latitude)))
    return replace(design, longitude=longitude, latitude=latitude)


def _greatest_convergence(design: Design, site: Site) -> float:
    """Degrees, of either sign."""
    return float(np.abs(projection_of(design.crs).scale(*site.edge).convergence).max())


def _in_minutes(degrees: float) -> str:
    whole, minutes = divmod(round(degrees * 60), 60)
    return f"{whole}°{minutes:02}′"
