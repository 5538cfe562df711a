"""What the deliverables say of the CRS that they are in."""

from __future__ import annotations

import re

from ...core.distortion.factors import is_far_outside
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs
from ...core.geodesy.projection import Projection
from ...core.heights import HeightType
from ...core.phrases import phrase
from ...formats.height_record import Z
from ...layers.heights import HeightData


def on_cad_axes(projection: Projection) -> list[str]:
    """A fact, where CAD's X and Y are not the CRS's own values."""
    if not (projection.counts_west or projection.counts_south):
        return []
    return [
        phrase(
            "Axes for CAD: X is {east} and Y is {north}, so that north is up and nothing is mirrored",
            east=phrase("minus the westing") if projection.counts_west else phrase("the easting"),
            north=phrase("minus the southing") if projection.counts_south else phrase("the northing"),
        )
    ]


def are_depths(data: HeightData) -> bool:
    """By the CRS; or by the record, in which a copy of the layer keeps the name of the vertical CRS."""
    if data.key in ("", Z) and data.vertical and data.vertical.downward:
        return True
    return any(re.search(r"\bdepth\b", datum, re.IGNORECASE) for datum in data.datums(HeightType.ORTHOMETRIC))


def cautions_on_ground_as_grid(grid: Crs) -> list[str]:
    """A ground system is known only by its usual name, whose sign QGIS 3.22 may have spoilt."""
    if not re.search(r", ground \S [01]", grid.title):
        return []
    return [
        phrase(
            "{crs} is a ground system, but it was taken as the grid: the grid coordinates and factors given here are "
            "its own. For those of the grid that it was made from, choose that grid (GRID_CRS).",
            crs=grid.name,
        )
    ]


def cautions_on_place(projection: Projection, place: Bounds | None) -> list[str]:
    if place is None or not is_far_outside(projection, *place.centre.as_arrays()).any():
        return []
    return [
        phrase(
            "The data ({place}) is far outside the area of {crs}. Check both CRSs.",
            place=str(place),
            crs=projection.crs.name,
        )
    ]
