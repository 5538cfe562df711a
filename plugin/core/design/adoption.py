"""An existing CRS as the starting point of a design."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..geodesy.crs import Crs, crs_from
from ..geodesy.datums import family
from ..geodesy.definitions import made_geographic, parameters_of
from ..geodesy.ellipsoid import GRS80, Ellipsoid
from ..geodesy.projection import projection_of
from ..phrases import phrase
from .definition import Design, Method, datum_of
from .scales import isometric_latitude, parallel_radius

_METHODS = {
    "Transverse Mercator": Method.TM,
    "Lambert Conic Conformal": Method.LCC,
    "Hotine Oblique Mercator": Method.OM,
    "Oblique Stereographic": Method.OS,
}
SAME_TO = 1e-4
"""Metres."""


def one_parallel(ellipsoid: Ellipsoid, first: float, second: float) -> tuple[float, float]:
    """Central parallel and its scale for a two-parallel Lambert (Dennis 2018, Eqs. A.2 and A.3)."""
    if abs(first - second) < 1e-9:
        return first, 1.0
    parallels = np.array([first, second])
    radii = parallel_radius(ellipsoid, parallels)
    isometric = isometric_latitude(ellipsoid, parallels)
    sine = np.log(radii[0] / radii[1]) / (isometric[1] - isometric[0])
    centre = np.degrees(np.arcsin(sine))
    along = sine * (isometric[0] - isometric_latitude(ellipsoid, centre))
    return float(centre), float(radii[0] / parallel_radius(ellipsoid, centre) * np.exp(along))


def adopt(crs: Crs) -> Design:
    """The design with the same distortion as `crs`. Unless its grid is turned, it has the same coordinates too."""
    method = next((method for start, method in _METHODS.items() if crs.method.startswith(start)), None)
    if method is None or crs.unit is None:
        raise InputError(
            phrase(
                "{crs} is {which}. A design can start from a transverse Mercator, Lambert conformal conic, oblique "
                "Mercator or oblique stereographic.",
                crs=crs.name,
                which=phrase("a {method} projection", method=crs.method)
                if crs.is_projected
                else phrase("a geographic CRS"),
            )
        )
    given = parameters_of(crs.wkt)

    def first(*codes: int, otherwise: float = 0.0) -> float:
        return next((given[code] for code in codes if code in given), otherwise)

    latitude = first(8801, 8811)
    scale = first(8805, 8815, otherwise=1)
    if 8823 in given:
        latitude, scale = one_parallel(crs.ellipsoid, given[8823], first(8824, otherwise=given[8823]))
        scale *= first(1038, otherwise=1)
    longitude = first(8802, 8812, 8822) + crs.prime_meridian
    azimuth = 90 - (90 - first(8813)) % 180
    datum = _under_enlarged(crs) if crs.ellipsoid.is_raised_grs80 else datum_of(crs)
    scale *= crs.ellipsoid.semi_major / datum.ellipsoid.semi_major
    design = Design(datum, method, latitude, longitude, scale, azimuth, unit=crs.unit, name=crs.title)
    # Measuring the origin's coordinates serves every variant of every method.
    origin = crs.from_geodetic(np.array([design.longitude]), np.array([latitude]))
    northing, easting = (round(float(axis[0]), 6) + 0.0 for axis in projection_of(crs).northing_easting(*origin))
    return replace(design, false_easting=easting, false_northing=northing)


def _under_enlarged(crs: Crs) -> Crs:
    """The datum of a county system on an enlarged GRS 80. With the same flattening, the enlargement is only a scale."""
    if not math.isclose(crs.ellipsoid.flattening, GRS80.flattening, rel_tol=1e-8):
        raise InputError(
            phrase(
                "{crs} is on an ellipsoid that is larger than GRS 80 and of another shape, so no projection on GRS "
                "80 has exactly its coordinates. In Wisconsin, choose the county's WISCRS system instead.",
                crs=crs.name,
            )
        )
    if re.search("HARN", crs.datum):
        return crs_from("EPSG:4152")
    if family(crs.datum) == "NAD83":
        return crs_from("EPSG:4269")
    return crs_from(made_geographic("", GRS80.semi_major, GRS80.flattening))


def greatest_shift(first: Crs, second: Crs) -> float:
    """Metres between the coordinates that two CRSs give to the same latitudes and longitudes, around the first."""
    longitude, latitude = np.meshgrid(*(middle + np.array([-0.7, 0.05, 0.8]) for middle in first.centre))
    projections = map(projection_of, (first, second))
    one, other = (
        np.array(p.northing_easting(*p.crs.from_geodetic(longitude, latitude))) * p.unit.metres for p in projections
    )
    return float(np.hypot(*(one - other)).max())


def adoption_remarks(crs: Crs, design: Design) -> list[str]:
    """What a user should know of `adopt(crs)`."""
    remarks = []
    if "2SP" in crs.method:
        remarks.append("The two-parallel Lambert was converted to the same projection with one parallel and a scale.")
    if crs.ellipsoid.is_raised_grs80:
        remarks.append(
            phrase(
                "The enlarged ellipsoid was converted to a scale on GRS 80, with the datum {datum}.",
                datum=design.datum.datum,
            )
        )
    if not greatest_shift(crs, design.crs) <= SAME_TO:
        remarks.append(
            phrase(
                "The grid of {crs} is turned. The design has the same distortion, but other coordinates.", crs=crs.name
            )
        )
    return remarks
