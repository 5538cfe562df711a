"""An existing CRS as the starting point of a design."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..cautions import about_frame
from ..errors import InputError
from ..geodesy.crs import Crs, crs_from
from ..geodesy.datums import family
from ..geodesy.definitions import made_geographic, parameters_of
from ..geodesy.ellipsoid import GRS80, Ellipsoid
from ..geodesy.projection import projection_of
from ..phrases import finding, phrase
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


class CentralParallel(NamedTuple):
    """A Lambert's parallel of least scale, in degrees north, and the scale there."""

    latitude: float
    scale: float


def one_parallel(ellipsoid: Ellipsoid, first: float, second: float) -> CentralParallel:
    """For the Lambert with standard parallels `first` and `second`, in degrees (Dennis 2018, Eqs. A.2 and A.3)."""
    if abs(first - second) < 1e-9:
        return CentralParallel(first, 1.0)
    parallels = np.array([first, second])
    first_radius, second_radius = parallel_radius(ellipsoid, parallels)
    first_isometric, second_isometric = isometric_latitude(ellipsoid, parallels)
    sine = np.log(first_radius / second_radius) / (second_isometric - first_isometric)
    centre = np.degrees(np.arcsin(sine))
    along = sine * (first_isometric - isometric_latitude(ellipsoid, centre))
    scale = first_radius / parallel_radius(ellipsoid, centre) * np.exp(along)
    return CentralParallel(float(centre), float(scale))


def adopt(crs: Crs) -> Design:
    """The design with the same distortion as `crs`. Unless its grid is turned, it has the same coordinates too."""
    method = next((method for start, method in _METHODS.items() if crs.method.startswith(start)), None)
    if method is None or crs.unit is None:
        kind = phrase("a {method} projection", method=crs.method) if crs.is_projected else phrase("a geographic CRS")
        raise InputError(
            phrase(
                "{crs} is {kind_of_crs}. A design can start from a transverse Mercator, Lambert conformal conic, "
                "oblique Mercator or oblique stereographic.",
                crs=crs.name,
                kind_of_crs=kind,
            )
        )
    given = parameters_of(crs.wkt)

    def parameter(*epsg_codes: int, otherwise: float = 0.0) -> float:
        return next((given[code] for code in epsg_codes if code in given), otherwise)

    latitude = parameter(8801, 8811)
    scale = parameter(8805, 8815, otherwise=1)
    first_parallel = given.get(8823)
    if first_parallel is not None:
        second_parallel = parameter(8824, otherwise=first_parallel)
        central = one_parallel(crs.ellipsoid, first_parallel, second_parallel)
        latitude = central.latitude
        scale = central.scale * parameter(1038, otherwise=1)
    longitude = parameter(8802, 8812, 8822) + crs.prime_meridian
    azimuth = 90 - (90 - parameter(8813)) % 180
    datum = _under_enlarged(crs) if crs.ellipsoid.is_raised_grs80 else datum_of(crs)
    scale *= crs.ellipsoid.semi_major / datum.ellipsoid.semi_major
    design = Design(datum, method, latitude, longitude, scale, azimuth, unit=crs.unit, name=crs.title)
    # Measuring the origin's coordinates serves every variant of every method.
    origin = crs.from_geodetic(np.array([design.longitude]), np.array([latitude]))
    northing, easting = projection_of(crs).northing_easting(*origin)
    return replace(design, false_easting=_rounded(easting), false_northing=_rounded(northing))


def exact_design(crs: Crs) -> Design | None:
    """The design with the same coordinates as `crs`, if there is one."""
    try:
        design = adopt(crs)
        return design if greatest_shift(crs, design.crs) <= SAME_TO else None
    except InputError:
        return None


def method_cautions(crs: Crs) -> list[str]:
    """Where PROJ, and so QGIS, reads a definition in a way that other programs may not."""
    if "Belgium" in crs.method:
        return [
            phrase(
                "PROJ computes {crs} without the turn of 29.2985″ that its method has, which puts it hundreds of "
                "metres from its place. Choose EPSG:31370, which has the coordinates that were meant.",
                crs=crs.name,
            )
        ]
    if crs.method.startswith("Krovak"):
        given = parameters_of(crs.wkt)
        if given.get(8806) or given.get(8807):
            return [
                phrase(
                    "Programs, and releases of QGIS, differ on the sign of a false origin with the method {method}. "
                    "Key in the check points wherever else this CRS is used.",
                    method=crs.method,
                )
            ]
    return []


def _rounded(coordinate: Array) -> float:
    """Adding zero turns -0.0 into 0.0."""
    return round(float(coordinate.item()), 6) + 0.0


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
    middle_longitude, middle_latitude = first.centre
    around = np.array([-0.7, 0.05, 0.8])
    longitude, latitude = np.meshgrid(middle_longitude + around, np.clip(middle_latitude, -89, 89) + around)

    def in_metres(crs: Crs) -> Array:
        projection = projection_of(crs)
        x, y = projection.crs.from_geodetic(longitude, latitude)
        return np.array(projection.northing_easting(x, y)) * projection.unit.metres

    north, east = in_metres(first) - in_metres(second)
    return float(np.hypot(north, east).max())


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
            finding(
                "turned_grid",
                "The grid of {crs} is turned. The design has the same distortion, but other coordinates.",
                crs=crs.name,
            )
        )
    return [*remarks, *about_frame(crs)]
