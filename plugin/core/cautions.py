"""Warnings about choices that give a plausible number which may be wrong."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from .geodesy.bounds import Bounds
from .geodesy.crs import Crs, crs_from
from .geodesy.datums import ALIKE, vertical_family
from .geodesy.ellipsoid import GRS80, Ellipsoid
from .geodesy.projection import Projection
from .geoid.heights import ConstantGeoid, Geoid, GridGeoid
from .heights import HeightSystem, HeightType
from .units import Unit

_CONTERMINOUS_US = Bounds(-125, 24, -66, 50)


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


def about_height_type(used: HeightType, stated: Mapping[str, HeightType]) -> list[str]:
    """`stated` is what the data says, by what says it."""
    return [
        f"{source} says that its heights are {kind.value}, but they are being read as {used.value}. Check the height "
        "type."
        for source, kind in stated.items()
        if kind is not used
    ]


def about_vertical_datum(geoid: Geoid | None, datums: Iterable[str]) -> list[str]:
    """`datums` are those that the elevations are stated to be on."""
    named = {vertical_family(datum): datum for datum in datums if datum}
    if isinstance(geoid, GridGeoid) and geoid.vertical_datum:
        named.pop(vertical_family(geoid.vertical_datum), None)
        return [
            f"The elevations are on {datum}, but {geoid.model.name} is for {geoid.vertical_datum}. Two vertical datums "
            "can differ by a metre or more, and a metre is 0.16 ppm. Choose the geoid that goes with the elevations."
            for datum in named.values()
        ]
    return [f"The elevations are on several vertical datums: {', '.join(named.values())}."] if len(named) > 1 else []


def about_old_frame(system: HeightSystem, geoid: Geoid, data: Crs) -> list[str]:
    """On taking a geoid from ellipsoid heights, where one of the two may be above an older ellipsoid."""
    if system.type is not HeightType.ELLIPSOID or not isinstance(geoid, GridGeoid):
        return []
    if data.ellipsoid.unraised.departure_from(GRS80) <= ALIKE:
        return []
    if (geoid.frame, system.frame) not in ((data.datum, ""), ("", data.datum)):
        return []
    return [
        f"Only one of the heights and {geoid.model.name} is known to be above the ellipsoid of {data.datum}. If the "
        "other is above GRS 80, as those of GNSS and most geoids are, the elevations are out by tens of metres."
    ]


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
    if place is None or system.geoid is None or (ellipsoid.departure_from(GRS80) > ALIKE and not system.shift):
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
    if data.ellipsoid.unraised.departure_from(GRS80) <= ALIKE:
        return []
    return [
        f"Published deflections refer to an Earth-centred ellipsoid, but the data is on {data.datum}. On that datum "
        "they, and the Laplace correction, differ by several arc-seconds."
    ]
