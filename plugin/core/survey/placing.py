"""Whether a file's coordinates belong in a CRS, and in which order."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array, Mask
from ..distortion.factors import is_far_outside
from ..geodesy.crs import Crs
from ..geodesy.datums import tie_of
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.projection import projection_of
from ..phrases import phrase

# Degrees outside an area of use.
_NEAR = 0.25
_FAR = 1.0
# Metres. Eight decimals of a degree are 1 mm, and six are 0.1 m.
_AGREES_TO = 0.15
# Metres. Two published shifts of one older datum can differ by this much.
_SAME_DATUM_TO = 20.0


def to_xy(crs: Crs, north: Array, east: Array, in_degrees: bool) -> tuple[Array, Array]:
    """x and y in `crs` for its northings and eastings, or for latitudes and longitudes on its datum."""
    if not crs.is_projected:
        return np.where(east > 180, east - 360, east) / crs.degrees_per_unit, north / crs.degrees_per_unit
    if in_degrees:
        return crs.from_geodetic(east + crs.prime_meridian, north)
    return projection_of(crs).northing_easting(east, north)[::-1]


def judge_order(
    crs: Crs, positions: Array | Sequence[tuple[float, float]], in_degrees: bool, is_stated: bool
) -> tuple[bool, list[str]]:
    """Whether rows of northing and easting are the other way round, and what to warn of."""
    north, east = np.reshape(positions, (-1, 2)).T
    if not north.size:
        return False, []
    given, swapped = (_outside(crs, *pair, in_degrees) for pair in ((north, east), (east, north)))
    first, second = ("latitude", "longitude") if in_degrees else ("northing", "easting")
    if given > _NEAR and swapped < min(given, _FAR):
        if is_stated:
            return False, [
                phrase(
                    "The points lie outside the area of use of {crs}, but would not with {first} and {second} swapped. "
                    "Check the columns.",
                    crs=crs.name,
                    first=first,
                    second=second,
                )
            ]
        return True, [
            phrase(
                "The file has the {second} first: only that order lies in the area of use of {crs}.",
                second=second,
                crs=crs.name,
            )
        ]
    if given > _FAR:
        east_is_west = in_degrees and _outside(crs, north, -east, True) <= _NEAR
        advice = "West longitudes need a minus sign or a W." if east_is_west else "Check the CRS, and its unit."
        order = "" if is_stated else phrase(" The {first} was taken to come first.", first=first)
        return False, [
            phrase(
                "The points lie far outside the area of use of {crs}. {advice}{order}",
                crs=crs.name,
                advice=advice,
                order=order,
            )
        ]
    if swapped <= _NEAR and not is_stated:
        return False, [
            phrase(
                "The file does not say which column is the {first}, and either order lies in the area of use of "
                "{crs}. Check the order that was used, and give the columns if it is wrong.",
                first=first,
                crs=crs.name,
            )
        ]
    return False, []


def disagreement(crs: Crs, grid: tuple[float, float], degrees: tuple[float, float]) -> list[str]:
    """A warning, if a point's northing and easting are not those of its latitude and longitude."""
    one, other = (to_xy(crs, np.array([n]), np.array([e]), flag) for (n, e), flag in ((grid, False), (degrees, True)))
    apart = float(np.hypot(*np.subtract(one, other))[0]) * projection_of(crs).unit.metres
    if not apart > _AGREES_TO:
        return []
    return [
        phrase(
            "In {crs}, the file's latitude and longitude fall {apart:,.2f} m from its northing and easting. "
            "Check the zone, the kind of foot and the datum, and whether these are ground coordinates.",
            crs=crs.name,
            apart=apart,
        )
    ]


def is_in_feet(points: Array) -> bool:
    """From rows of latitude, longitude, northing and easting: whether a metre of ground is about 3.28 on the grid."""
    latitude, longitude, north, east = (points - points[0]).T
    metres = MEAN_RADIUS * np.radians(np.hypot(latitude, longitude * math.cos(math.radians(points[0, 0]))))
    far = metres.argmax()
    return bool(metres[far] > 5 and abs(np.hypot(north, east)[far] * 0.3048 / metres[far] - 1) < 0.05)


def other_system(stated: Crs, chosen: Crs, north: float, east: float) -> str:
    """How two CRSs differ at a northing and easting in the unit of `stated`. Empty if they do not, but for unit."""
    if not (stated.unit and chosen.unit):
        return ""
    scale = stated.unit.metres / chosen.unit.metres
    longitude, latitude = np.reshape(place_of(stated, north, east), (2, 1))
    own = np.ravel(projection_of(chosen).northing_easting(*chosen.from_geodetic(longitude, latitude)))
    apart = math.dist(own, (north * scale, east * scale)) * chosen.unit.metres
    if apart > _AGREES_TO / 10:
        return phrase("they give one latitude and longitude coordinates that are {apart:,.2f} m apart", apart=apart)
    ties = [tie_of(crs, (longitude[0], latitude[0])) for crs in (stated, chosen)]
    if ties[0] and ties[1] and ties[0].distance_from(ties[1], (longitude[0], latitude[0])) > _SAME_DATUM_TO:
        return phrase("it is on {datum}, not {other_datum}", datum=stated.datum, other_datum=chosen.datum)
    return ""


def is_astray(crs: Crs, longitude: Array, latitude: Array) -> Mask:
    return _degrees_outside(crs, longitude, latitude) > _FAR


def _outside(crs: Crs, north: Array, east: Array, in_degrees: bool) -> float:
    return float(np.median(_degrees_outside(crs, *crs.to_geodetic(*to_xy(crs, north, east, in_degrees)))))


def _degrees_outside(crs: Crs, longitude: Array, latitude: Array) -> Array:
    if crs.area_of_use:
        distance = crs.area_of_use.degrees_outside(longitude, latitude)
    else:
        distance = latitude * 0 + (
            2 * _FAR * is_far_outside(projection_of(crs), longitude, latitude) if crs.unit else 0
        )
    return np.where(np.isnan(distance), math.inf, distance)


def place_of(crs: Crs, north: float, east: float) -> tuple[float, float]:
    """Longitude and latitude of a northing and easting."""
    longitude, latitude = crs.to_geodetic(*to_xy(crs, np.array([north]), np.array([east]), in_degrees=False))
    return float(longitude[0]), float(latitude[0])
