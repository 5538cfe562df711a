"""Whether a file's coordinates belong in a CRS, and in which order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask
from ..distortion.factors import is_far_outside
from ..geodesy.bounds import Place
from ..geodesy.crs import Crs
from ..geodesy.datums import tie_of
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.projection import projection_of
from ..phrases import finding, phrase, sentences

# Degrees outside an area of use.
_NEAR = 0.25
_FAR = 1.0
# Metres. Eight decimals of a degree are 1 mm, and six are 0.1 m.
_AGREES_TO = 0.15
# Metres. Two published shifts of one older datum can differ by this much.
_SAME_DATUM_TO = 20.0


class Order(NamedTuple):
    is_swapped: bool
    """Whether the easting or longitude comes first."""
    warnings: list[str]


def to_xy(crs: Crs, north: Array, east: Array, in_degrees: bool) -> tuple[Array, Array]:
    """x and y in `crs` for northings and eastings in its unit or, if `in_degrees`, latitudes and longitudes on it."""
    if not crs.is_projected:
        longitude = np.where(east > 180, east - 360, east)
        return longitude / crs.degrees_per_unit, north / crs.degrees_per_unit
    if in_degrees:
        return crs.from_geodetic(east + crs.prime_meridian, north)
    return projection_of(crs).xy(north, east)


def place_of(crs: Crs, north: float, east: float) -> Place:
    """Where a northing and easting in the unit of `crs` are, on its datum."""
    x, y = _one_xy(crs, north, east, in_degrees=False)
    longitude, latitude = crs.to_geodetic(x, y)
    return Place(longitude.item(), latitude.item())


def judge_order(crs: Crs, positions: Array | Sequence[tuple[float, float]], in_degrees: bool, is_stated: bool) -> Order:
    """Whether rows of northing and easting, as for `to_xy`, are the other way round, and what to warn of.

    An order that `is_stated`, by the file or the user, is never swapped.
    """
    north, east = np.reshape(positions, (-1, 2)).T
    if not north.size:
        return Order(False, [])
    outside_as_given = _median_outside(crs, north, east, in_degrees)
    outside_if_swapped = _median_outside(crs, east, north, in_degrees)
    north_name = phrase("latitude") if in_degrees else phrase("northing")
    east_name = phrase("longitude") if in_degrees else phrase("easting")
    is_better_swapped = outside_as_given > _NEAR and outside_if_swapped < min(outside_as_given, _FAR)
    if is_better_swapped and is_stated:
        warning = finding(
            "axes_look_swapped",
            "The points lie outside the area of use of {crs}, but would not with {north_axis} and {east_axis} swapped. "
            "Check the columns.",
            crs=crs.name,
            north_axis=north_name,
            east_axis=east_name,
        )
        return Order(False, [warning])
    if is_better_swapped:
        warning = finding(
            "axes_swapped",
            "The file has the {east_axis} first: only that order lies in the area of use of {crs}.",
            east_axis=east_name,
            crs=crs.name,
        )
        return Order(True, [warning])
    if outside_as_given > _FAR:
        east_is_west = in_degrees and _median_outside(crs, north, -east, in_degrees) <= _NEAR
        remedy = "West longitudes need a minus sign or a W." if east_is_west else "Check the CRS, and its unit."
        assumption = "" if is_stated else phrase("The {north_axis} was taken to come first.", north_axis=north_name)
        warning = finding(
            "points_far_outside",
            "The points lie far outside the area of use of {crs}. {advice}",
            crs=crs.name,
            advice=sentences([remedy, assumption]),
        )
        return Order(False, [warning])
    if outside_if_swapped <= _NEAR and not is_stated:
        warning = finding(
            "axis_order_unknown",
            "The file does not say which column is the {north_axis}, and either order lies in the area of use of "
            "{crs}. Check the order that was used, and give the columns if it is wrong.",
            north_axis=north_name,
            crs=crs.name,
        )
        return Order(False, [warning])
    return Order(False, [])


def disagreement(crs: Crs, grid: tuple[float, float], degrees: tuple[float, float]) -> list[str]:
    """A warning, if a point's northing and easting, in the CRS's unit, are not those of its latitude and longitude."""
    from_grid = _one_xy(crs, *grid, in_degrees=False)
    from_degrees = _one_xy(crs, *degrees, in_degrees=True)
    in_x, in_y = np.subtract(from_grid, from_degrees)
    apart = np.hypot(in_x, in_y).item() * projection_of(crs).unit.metres
    if not apart > _AGREES_TO:
        return []
    return [
        finding(
            "coordinates_disagree",
            "In {crs}, the file's latitude and longitude fall {distance:,.2f} m from its northing and easting. "
            "Check the zone, the kind of foot and the datum, and whether these are ground coordinates.",
            crs=crs.name,
            distance=apart,
        )
    ]


def is_in_feet(points: Array) -> bool:
    """From rows of latitude, longitude, northing and easting: whether a metre of ground is about 3.28 on the grid."""
    first_latitude = points[0, 0]
    latitude, longitude, north, east = (points - points[0]).T
    degrees = np.hypot(latitude, longitude * math.cos(math.radians(first_latitude)))
    metres = MEAN_RADIUS * np.radians(degrees)
    farthest = metres.argmax()
    metres_if_feet = np.hypot(north, east)[farthest] * 0.3048
    return bool(metres[farthest] > 5 and abs(metres_if_feet / metres[farthest] - 1) < 0.05)


def other_system(stated: Crs, chosen: Crs, north: float, east: float) -> str:
    """How two CRSs differ at a northing and easting in the unit of `stated`. Empty if they do not, but for unit."""
    if not (stated.unit and chosen.unit):
        return ""
    scale = stated.unit.metres / chosen.unit.metres
    place = place_of(stated, north, east)
    x, y = chosen.from_geodetic(*place.as_arrays())
    in_chosen = np.ravel(projection_of(chosen).northing_easting(x, y))
    apart = math.dist(in_chosen, (north * scale, east * scale)) * chosen.unit.metres
    if apart > _AGREES_TO / 10:
        return phrase(
            "they give one latitude and longitude coordinates that are {distance:,.2f} m apart", distance=apart
        )
    stated_tie = tie_of(stated, place)
    chosen_tie = tie_of(chosen, place)
    if stated_tie and chosen_tie and stated_tie.distance_from(chosen_tie, place) > _SAME_DATUM_TO:
        return phrase(
            "it is on {stated_datum}, not {chosen_datum}", stated_datum=stated.datum, chosen_datum=chosen.datum
        )
    return ""


def is_astray(crs: Crs, longitude: Array, latitude: Array) -> Mask:
    """Which positions, in degrees, are unknown or over a degree outside the CRS's area of use."""
    return _degrees_outside(crs, longitude, latitude) > _FAR


def _one_xy(crs: Crs, north: float, east: float, in_degrees: bool) -> tuple[Array, Array]:
    return to_xy(crs, np.array([north]), np.array([east]), in_degrees)


def _median_outside(crs: Crs, north: Array, east: Array, in_degrees: bool) -> float:
    x, y = to_xy(crs, north, east, in_degrees)
    longitude, latitude = crs.to_geodetic(x, y)
    return float(np.median(_degrees_outside(crs, longitude, latitude)))


def _degrees_outside(crs: Crs, longitude: Array, latitude: Array) -> Array:
    """Infinite for an unknown position. With no area of use, the projection's scale says what is far."""
    if crs.area_of_use:
        distance = crs.area_of_use.degrees_outside(longitude, latitude)
    else:
        distance = latitude * 0
        if crs.is_projected:
            distance = distance + 2 * _FAR * is_far_outside(projection_of(crs), longitude, latitude)
    return np.where(np.isnan(distance), math.inf, distance)
