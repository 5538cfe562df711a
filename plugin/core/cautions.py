"""Warnings about choices that give a plausible number which may be wrong."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from .geodesy.bounds import Bounds
from .geodesy.crs import Crs, Vertical, crs_from
from .geodesy.ellipsoid import GRS80, Ellipsoid
from .geodesy.projection import Projection
from .geoid.heights import ConstantGeoid
from .heights import HeightSystem, HeightType
from .units import Unit

_CONTERMINOUS_US = Bounds(-125, 24, -66, 50)
# Metres. Two ellipsoids this alike give heights that differ by under 1 ppm.
_ALIKE = 3.0


def about_projection(projection: Projection) -> list[str]:
    crs = projection.crs
    cautions = []
    if not projection.is_conformal:
        cautions.append(
            f"{crs.name} is not conformal: its scale depends on direction, so no one factor holds at a point. "
            "The least and greatest scale are reported instead. For survey work choose a conformal CRS, such as "
            "State Plane or UTM."
        )
    if crs.ellipsoid.flattening == 0:
        cautions.append(
            f"{crs.name} is on a sphere. Its factors refer to that sphere, and can differ from the real ground "
            "by thousands of ppm."
        )
    if crs.ellipsoid.is_raised_grs80:
        cautions.append(
            f"{crs.name} is on an ellipsoid enlarged by {crs.ellipsoid.semi_major - GRS80.semi_major:.3f} m. "
            "Heights are taken from GRS 80, and the enlargement is counted in the grid scale factor."
        )
    if projection.counts_west or projection.counts_south:
        cautions.append(
            f"The axes of {crs.name} point {' and '.join(crs.axis_directions)}. Grid coordinates are the values on "
            "those axes, and convergence is measured from grid north."
        )
    return cautions


def about_height_type(system: HeightSystem, vertical: Vertical | None) -> list[str]:
    """`vertical` is what the data says of the heights in use, if anything."""
    cautions = []
    if vertical and vertical.ellipsoidal != (system.type is HeightType.ELLIPSOID):
        stated = "ellipsoid" if vertical.ellipsoidal else "orthometric"
        cautions.append(
            f"The data's CRS says that its heights are {stated} ({vertical.name}), but they are being read as "
            f"{system.type.value}. Check the height type."
        )
    if vertical and vertical.downward:
        cautions.append(f"{vertical.name} counts depth downward, but its values are being read as heights.")
    return cautions


def about_ellipsoids(system: HeightSystem, ellipsoid: Ellipsoid, data: Crs) -> list[str]:
    """`ellipsoid` is the grid's, and `data` the CRS of the points or DEM."""
    cautions = []
    origin = data.ellipsoid.unraised if system.type is HeightType.ELLIPSOID else GRS80
    own_constant = system.type is HeightType.ORTHOMETRIC and isinstance(system.geoid, ConstantGeoid)
    if not own_constant and ellipsoid.departure_from(origin) > _ALIKE:
        cautions.append(
            f"The ellipsoid heights are taken to be above the grid's ellipsoid, {ellipsoid.name}, but they "
            f"seem to refer to {origin.name}. Every 6.4 m between the two is 1 ppm. If that matters, use "
            "orthometric heights with the geoid height on the grid's own datum."
        )
    return cautions


def about_unit(used: Unit, stated: Mapping[str, Unit], grid_unit: Unit | None) -> list[str]:
    """`stated` is what the data says. Give `grid_unit` if `used` may only have been assumed."""

    def differs(unit: Unit) -> bool:
        return not math.isclose(unit.metres, used.metres, rel_tol=1e-3)

    if not stated and grid_unit and differs(grid_unit):
        return [f"The height unit was assumed to be the {used.name}, but the grid's is the {grid_unit.name}. Check it."]
    return [
        f"{source} is in the {unit.name}, but the heights are being read in the {used.name}. Check the height unit."
        for source, unit in stated.items()
        if differs(unit)
    ]


def about_geoid_height(system: HeightSystem, ellipsoid: Ellipsoid, place: Bounds | None) -> list[str]:
    if place is None or system.geoid is None or ellipsoid.departure_from(GRS80) > _ALIKE:
        return []
    longitude, latitude = np.array([place.centre]).T
    if not _CONTERMINOUS_US.contains(longitude, latitude).all():
        return []
    height = float(system.geoid.at_points(crs_from("EPSG:4326"), longitude, latitude)[0])
    if not (height <= -55 or height >= -4):
        return []
    advice = "its sign" if isinstance(system.geoid, ConstantGeoid) else "that the grid is a geoid and not a DEM"
    return [
        f"The geoid height is {height:g} m, but in the conterminous United States it lies between about -53 m and "
        f"-7 m. Check {advice}, and that it is in metres."
    ]


def about_deflections(data: Crs) -> list[str]:
    if data.ellipsoid.unraised.departure_from(GRS80) <= _ALIKE:
        return []
    return [
        f"Published deflections refer to an Earth-centred ellipsoid, but the data is on {data.datum}. On that datum "
        "they, and the Laplace correction, differ by several arc-seconds."
    ]
