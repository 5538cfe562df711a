"""Warnings about choices that give a plausible number which may be wrong."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from .geodesy.bounds import Bounds
from .geodesy.crs import Crs, crs_from
from .geodesy.datums import ALIKE, vertical_family
from .geodesy.ellipsoid import GRS80, Ellipsoid
from .geodesy.frames_2022 import frame_2022
from .geodesy.projection import Projection
from .geoid.heights import ConstantGeoid, Geoid, GridGeoid
from .heights import HeightSystem, HeightType
from .phrases import finding, joined, ours, phrase
from .units import Unit

_CONTERMINOUS_US = Bounds(-125, 24, -66, 50)


def about_projection(projection: Projection) -> list[str]:
    """On what makes a CRS's factors mean less, or something else, than a surveyor expects."""
    crs = projection.crs
    cautions = []
    if not projection.is_conformal:
        cautions.append(
            finding(
                "not_conformal",
                "{crs} is not conformal: its scale depends on direction, so no one factor holds at a point. The "
                "least and greatest scale are reported instead. For survey work choose a conformal CRS, such as "
                "State Plane or UTM.",
                crs=crs.name,
            )
        )
    if crs.ellipsoid.flattening == 0:
        cautions.append(
            finding(
                "on_a_sphere",
                "{crs} is on a sphere. Its factors refer to that sphere, and can differ from the real ground by "
                "thousands of ppm.",
                crs=crs.name,
            )
        )
    if crs.ellipsoid.is_raised_grs80:
        cautions.append(
            finding(
                "enlarged_ellipsoid",
                "{crs} is on an ellipsoid enlarged by {metres:.3f} m. Heights are taken from GRS 80, and the "
                "enlargement is counted in the grid scale factor.",
                crs=crs.name,
                metres=crs.ellipsoid.semi_major - GRS80.semi_major,
            )
        )
    if projection.counts_west or projection.counts_south:
        cautions.append(
            finding(
                "axes_reversed",
                "The axes of {crs} point {directions}. Grid coordinates are the values on those axes, and "
                "convergence is measured from grid north.",
                crs=crs.name,
                directions=joined(phrase(" and "), map(ours, crs.axis_directions)),
            )
        )
    return [*cautions, *about_frame(crs)]


def about_frame(crs: Crs) -> list[str]:
    """On a CRS on NATRF2022, or another of the frames of 2022."""
    frame = frame_2022(crs)
    if frame is None:
        return []
    return [
        finding(
            "frame_2022",
            "{crs} is on {frame}. Its factors and distortion are sound from NAD 83 or WGS 84 positions, but northings "
            "and eastings are {frame} coordinates only if the positions are already on that frame. From NAD 83 they "
            "are a metre or more off.",
            crs=crs.name,
            frame=frame.name,
        )
    ]


def about_height_type(used: HeightType, stated: Mapping[str, HeightType]) -> list[str]:
    """`stated` is what the data says, by what says it."""
    return [
        finding(
            "height_type_contradicted",
            "{source} says that its heights are {kind}, but they are being read as {used}. Check the height type.",
            source=ours(source),
            kind=ours(kind.value),
            used=ours(used.value),
        )
        for source, kind in stated.items()
        if kind is not used
    ]


def about_vertical_datum(geoid: Geoid | None, datums: Iterable[str]) -> list[str]:
    """`datums` are those that the elevations are stated to be on."""
    named = {vertical_family(datum): datum for datum in datums if datum}
    if isinstance(geoid, GridGeoid) and geoid.vertical_datum:
        named.pop(vertical_family(geoid.vertical_datum), None)
        return [
            finding(
                "other_vertical_datum",
                "The elevations are on {datum}, but {model} is for {vertical_datum}. Two vertical datums can differ "
                "by a metre or more, and a metre is 0.16 ppm. Choose the geoid that goes with the elevations.",
                datum=datum,
                model=geoid.model.name,
                vertical_datum=geoid.vertical_datum,
            )
            for datum in named.values()
        ]
    return (
        [
            finding(
                "several_vertical_datums",
                "The elevations are on several vertical datums: {names}.",
                names=", ".join(named.values()),
            )
        ]
        if len(named) > 1
        else []
    )


def about_old_frame(system: HeightSystem, geoid: Geoid, data: Crs) -> list[str]:
    """On taking a geoid from ellipsoid heights, where one of the two may be above an older ellipsoid."""
    if system.type is not HeightType.ELLIPSOID or not isinstance(geoid, GridGeoid):
        return []
    if data.ellipsoid.unraised.departure_from(GRS80) <= ALIKE:
        return []
    if (geoid.frame, system.frame) not in ((data.datum, ""), ("", data.datum)):
        return []
    return [
        finding(
            "older_ellipsoid",
            "Only one of the heights and {model} is known to be above the ellipsoid of {datum}. If the other is "
            "above GRS 80, as those of GNSS and most geoids are, the elevations are out by tens of metres.",
            model=geoid.model.name,
            datum=data.datum,
        )
    ]


def about_unit(used: Unit, stated: Mapping[str, Unit], grid_unit: Unit | None) -> list[str]:
    """`stated` is what the data says. Give `grid_unit` if `used` may only have been assumed."""

    def differs(unit: Unit) -> bool:
        return not math.isclose(unit.metres, used.metres, rel_tol=1e-3)

    if not stated and grid_unit and differs(grid_unit):
        return [
            finding(
                "height_unit_assumed",
                "The height unit was assumed to be the {used}, but the grid's is the {grid_unit}. Check it.",
                used=used.name,
                grid_unit=grid_unit.name,
            )
        ]
    return [
        finding(
            "height_unit_contradicted",
            "{source} is in the {unit}, but the heights are being read in the {used}. Check the height unit.",
            source=ours(source),
            unit=unit.name,
            used=used.name,
        )
        for source, unit in stated.items()
        if differs(unit)
    ]


def about_geoid_height(system: HeightSystem, ellipsoid: Ellipsoid, place: Bounds | None) -> list[str]:
    """On a geoid height that cannot be right at `place`, as when its sign is reversed."""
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
        finding(
            "unlikely_geoid_height",
            "The geoid height is {height:g} m, but in the conterminous United States it lies between about -53 m "
            "and -7 m. Check {advice}, and that it is in metres.",
            height=height,
            advice=ours(advice),
        )
    ]


def about_deflections(data: Crs) -> list[str]:
    """On using published deflections with data on an older datum."""
    if data.ellipsoid.unraised.departure_from(GRS80) <= ALIKE:
        return []
    return [
        finding(
            "older_ellipsoid",
            "Published deflections refer to an Earth-centred ellipsoid, but the data is on {datum}. On that "
            "datum they, and the Laplace correction, differ by several arc-seconds.",
            datum=data.datum,
        )
    ]
