"""Grid, elevation and combined factors at points (Dennis 2018, Eq. 2.1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask
from ..geodesy.bounds import wrap_longitude
from ..geodesy.ellipsoid import elevation_factor
from ..geodesy.projection import PointScale, Projection
from ..geodesy.transformation import Transformation
from ..phrases import phrase
from ..remarks import Remark, Remarks

# About 110 km. Zones are often used a little beyond their edges on purpose.
_FAR_DEGREES = 1.0
# A CRS with no area of use is taken to be far from home where its scale is this far from 1.
_FAR_SCALE = 0.003
_FAR_AROUND_A_CONE = 60.0


def to_ppm(factor: Array) -> Array:
    """Linear distortion: how much longer a grid distance is than the ground distance, in parts per million."""
    return (factor - 1) * 1e6


@dataclass(frozen=True)
class Factors:
    """Northing and easting are in the grid's unit, on the grid's own axes."""

    northing: Array
    easting: Array
    scale: PointScale
    grid: Array
    """Grid over ellipsoid distance. NaN for a projection that is not conformal, which has no one scale at a point."""
    elevation: Array
    """Ellipsoid over ground distance."""

    @property
    def combined(self) -> Array:
        """Grid over ground distance (Dennis 2018, Eq. 2.1)."""
        return self.grid * self.elevation


def factors_at(
    projection: Projection, to_grid: Transformation, x: Array, y: Array, height: Array, remarks: Remarks
) -> Factors:
    """The factors for points at x and y in the source of `to_grid`, at ellipsoid heights in metres."""
    longitude, latitude = to_grid.geodetic(x, y)
    scale = projection.scale(longitude, latitude)
    projected = np.isfinite(scale.least)
    northing, easting = projection.northing_easting(*to_grid(x, y))
    northing = np.where(projected, northing, np.nan)
    easting = np.where(projected, easting, np.nan)
    if not projected.all():
        _, source_latitude = to_grid.source.to_geodetic(x, y)
        on_earth = np.isfinite(source_latitude)
        remarks.add(_not_on_earth(to_grid.source.name), np.isfinite(x + y) & ~on_earth)
        remarks.add(unprojectable(projection), on_earth & ~projected)
    remarks.add(far_outside(projection), projected & is_far_outside(projection, longitude, latitude))
    grid = scale.least if projection.is_conformal else np.full(x.shape, np.nan)
    elevation = elevation_factor(projection.ellipsoid, latitude, height)
    return Factors(northing, easting, scale, grid, elevation)


def is_far_outside(projection: Projection, longitude: Array, latitude: Array) -> Mask:
    """Whether positions, in degrees, are so far from the projection's area that it is likely the wrong one."""
    area = projection.crs.area_of_use
    if area is None:
        is_distorted = np.abs(projection.scale(longitude, latitude).greatest - 1) > _FAR_SCALE
        # A cone's scale is the same all around its parallel, so it cannot show a longitude of the wrong sign.
        from_the_meridian = np.abs(wrap_longitude(longitude - projection.crs.centre[0]))
        is_cone = "conic" in projection.crs.method.lower()
        return is_distorted | (is_cone & (from_the_meridian > _FAR_AROUND_A_CONE))
    return area.degrees_outside(longitude, latitude) > _FAR_DEGREES


def far_outside(projection: Projection) -> Remark:
    """What to say of points for which `is_far_outside` holds."""
    crs = projection.crs
    evidence = crs.area_of_use or phrase(
        "judged by a scale error over {limit:,.0f} ppm, or by its longitude", limit=_FAR_SCALE * 1e6
    )
    return Remark(
        "far outside the grid CRS's area of use",
        phrase(
            "the position is far outside the area of use of {crs} ({area_of_use}). Check the grid CRS and the data's.",
            crs=crs.name,
            area_of_use=evidence,
        ),
    )


def unprojectable(projection: Projection) -> Remark:
    """What to say of points for which the projection gives no coordinates."""
    return Remark(
        "too far outside the grid CRS's area of use to project",
        phrase(
            "{crs} gives no coordinates: they are too far outside its area of use. Check the grid CRS.",
            crs=projection.crs.name,
        ),
    )


def _not_on_earth(crs_name: str) -> Remark:
    return Remark(
        "not a valid position in the layer's CRS",
        phrase(
            "the coordinates are no place on Earth in {crs}. Check the layer's CRS, and that x and y are not swapped.",
            crs=crs_name,
        ),
    )
