"""Which ellipsoid some heights are above, and bringing them to the grid's."""

from __future__ import annotations

import enum
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .geodesy.bounds import Bounds
from .geodesy.crs import Crs, crs_from
from .geodesy.datums import ALIKE, EARTH_CENTRED, HeightShift, Tie, height_tie, named_tie
from .geodesy.ellipsoid import MEAN_RADIUS
from .geoid.heights import GridGeoid
from .heights import HeightSystem, HeightType
from .phrases import finding, ours, phrase

ANY_EARTH_CENTRED = "GRS 80"
"""In place of a datum's name, for heights from GNSS whose datum is not known."""
_REMEDY = (
    "Say which ellipsoid they are above (Heights above, or HEIGHT_ELLIPSOID), or use elevations with a geoid grid."
)


class Above(enum.Enum):
    """What a user says that ellipsoid heights, or geoid heights, are measured from."""

    EARTH_CENTRED = enum.auto()
    GRID = enum.auto()


class Framed(NamedTuple):
    system: HeightSystem
    facts: list[str]
    warnings: list[str]


def framed(
    system: HeightSystem, above: Above | None, data: Crs, grid: Crs, place: tuple[float, float] | None
) -> Framed:
    """The system with its frame, and the shift to the grid's ellipsoid. `place` is a longitude and latitude.

    Where the frame is not known, heights are left as they are, with a warning of what is at stake.
    """
    place = place or grid.centre
    to_grid = height_tie(grid, place)
    frame = frame_of(system, above, data, grid, place)
    source = named_tie(frame, (grid, data), place) if frame not in ("", ANY_EARTH_CENTRED) else None
    if frame == ANY_EARTH_CENTRED:
        source = EARTH_CENTRED
    system = replace(system, frame=frame)
    if frame == grid.datum:
        return Framed(system, [], [])
    if source and to_grid:
        shift = HeightShift.between(source, to_grid)
        if shift is None:
            return Framed(system, [], [])
        fact = phrase(
            "Heights above {frame} were moved by {metres:+.1f} m to the grid's ellipsoid, {ellipsoid}, by {shift}",
            frame=frame,
            metres=shift.at_place(place),
            ellipsoid=grid.ellipsoid.name,
            shift=shift,
        )
        return Framed(replace(system, shift=shift), [fact], _doubt_of_a_guess(system, above, shift, place))
    return Framed(system, [], _doubt(system, grid, HeightShift.between(EARTH_CENTRED, to_grid), to_grid, data, place))


def about_the_grids_ellipsoid(grid: Crs, bounds: Bounds | None) -> list[str]:
    """For heights that are taken to be above it, with no way to say otherwise. Empty if it is Earth-centred."""
    place = bounds.centre if bounds else grid.centre
    tie = height_tie(grid, place)
    shift = HeightShift.between(EARTH_CENTRED, tie)
    if tie is EARTH_CENTRED or (shift and abs(shift.at_place(place)) < ALIKE):
        return []
    return [
        finding(
            "older_ellipsoid",
            "The heights are taken to be above the grid's ellipsoid, {ellipsoid}. Those of GNSS and of geoid models "
            "are above GRS 80, and would be out by about {stake}.",
            ellipsoid=grid.ellipsoid.name,
            stake=_stake(shift.at_place(place) if shift else 100),
        )
    ]


def frame_of(system: HeightSystem, above: Above | None, data: Crs, grid: Crs, place: tuple[float, float]) -> str:
    """The datum of the ellipsoid heights that `system` makes. Empty if there is no telling."""
    geoid = system.geoid if system.type is HeightType.ORTHOMETRIC else None
    stated = "" if geoid else system.frame
    if isinstance(geoid, GridGeoid):
        stated = geoid.frame
    stated_tie = named_tie(stated, (grid, data), place) if stated else None
    data_is_centred = height_tie(data, place) is EARTH_CENTRED
    centred = data.datum if data_is_centred and data.datum_key else ANY_EARTH_CENTRED
    if above is Above.GRID:
        return grid.datum
    if above is Above.EARTH_CENTRED:
        return stated if stated_tie is EARTH_CENTRED else centred
    if stated_tie or stated in (ANY_EARTH_CENTRED, grid.datum):
        return stated
    if geoid is None:
        return centred if data_is_centred else ""
    to_grid = height_tie(grid, place)
    if to_grid is EARTH_CENTRED and data_is_centred:
        return centred
    # An older ellipsoid was made to fit the geoid, so a geoid height is small above it and large above GRS 80.
    local = data if to_grid is EARTH_CENTRED else grid
    own = _geoid_height(system, place)
    above_local = own - _rise(height_tie(local, place), place)
    if isinstance(geoid, GridGeoid):
        return local.datum if abs(own) < abs(above_local) / 4 else centred
    return centred if abs(above_local) < abs(own) / 4 else ""


def _geoid_height(system: HeightSystem, place: tuple[float, float]) -> float:
    if system.geoid is None:
        return np.nan
    return float(system.geoid.at_points(crs_from("EPSG:4326"), *np.reshape(place, (2, 1)))[0])


def _rise(tie: Tie | None, place: tuple[float, float]) -> float:
    return float(tie.rise(*np.reshape(place, (2, 1)))[0]) if tie else np.nan


def _stake(metres: float) -> str:
    return phrase(
        "{metres:.0f} m, which is {ppm:.1f} ppm",
        metres=abs(metres),
        ppm=abs(metres) / MEAN_RADIUS * 1e6,
    )


def _doubt_of_a_guess(
    system: HeightSystem, above: Above | None, shift: HeightShift, place: tuple[float, float]
) -> list[str]:
    """For a geoid that does not state its frame."""
    geoid = system.geoid if system.type is HeightType.ORTHOMETRIC else None
    metres = shift.at_place(place)
    if above or geoid is None or (isinstance(geoid, GridGeoid) and geoid.frame) or abs(metres) < ALIKE:
        return []
    return [
        finding(
            "geoid_frame_guessed",
            "The geoid does not say which ellipsoid it is above. By its height, {geoid_height:.1f} m, it was "
            "taken to be that of {frame} and not the grid's. They differ by {stake}. If that is wrong, say which "
            "it is (Heights above, or HEIGHT_ELLIPSOID).",
            geoid_height=_geoid_height(system, place),
            frame=system.frame,
            stake=_stake(metres),
        )
    ]


def _doubt(
    system: HeightSystem,
    grid: Crs,
    shift: HeightShift | None,
    to_grid: Tie | None,
    data: Crs,
    place: tuple[float, float],
) -> list[str]:
    """For heights that are left as they are."""
    noun = "ellipsoid heights" if system.type is HeightType.ELLIPSOID else "geoid heights"
    lead = phrase(
        "The {noun} are taken to be above the grid's ellipsoid, {ellipsoid}.",
        noun=ours(noun),
        ellipsoid=grid.ellipsoid.name,
    )
    other = phrase("GRS 80, as those of GNSS and of geoid models are")
    if to_grid is EARTH_CENTRED:
        to_grid = height_tie(data, place)
        shift = HeightShift.between(EARTH_CENTRED, to_grid)
        other = phrase("that of the data's datum, {ellipsoid}", ellipsoid=data.ellipsoid.name)
    if to_grid is None:
        return [
            finding(
                "older_ellipsoid",
                "{lead} If they are above {other}, they may be out by up to {stake}. PROJ does not know how far "
                "apart the two are here. For an exact factor, give elevations with the geoid height on the grid's "
                "datum.",
                lead=lead,
                other=other,
                stake=_stake(100),
            )
        ]
    if shift is None or abs(shift.at_place(place)) < ALIKE:
        return []
    return [
        finding(
            "older_ellipsoid",
            "{lead} If they are above {other}, they are out by {stake}. {remedy}",
            lead=lead,
            other=other,
            stake=_stake(shift.at_place(place)),
            remedy=ours(_REMEDY),
        )
    ]
