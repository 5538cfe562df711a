"""What the deliverables say of the CRS that they are in."""

from __future__ import annotations

from ...core.distortion.factors import is_far_outside
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.projection import Projection
from ...core.phrases import phrase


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
