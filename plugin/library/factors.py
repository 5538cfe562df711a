"""Scale factors at points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.cautions import about_projection
from ..core.distortion.factors import factors_at, to_ppm
from ..core.errors import InputError
from ..core.geodesy.crs import Crs
from ..core.geodesy.projection import Projection, projection_of
from ..core.geodesy.transformation import Transformation
from ..core.height_frames import about_the_grids_ellipsoid
from ..core.heights import HeightSystem, HeightType
from ..core.phrases import Finding, phrase
from ..core.remarks import Remark, Remarks
from ..core.units import METRE
from .findings import findings
from .inputs import CrsName, Numbers, Points, crs_of, points_of

_NO_HEIGHT = Remark("no height", "the height is unknown.")


@dataclass(frozen=True)
class Factors:
    """Each number is a float for one point, or else an array of the points' shape. NaN is unknown."""

    combined: Numbers
    """Grid distance ÷ ground distance."""
    grid: Numbers
    """Grid distance ÷ ellipsoid distance."""
    elevation: Numbers
    """Ellipsoid distance ÷ ground distance."""
    ppm: Numbers
    """Linear distortion, in parts per million."""
    convergence: Numbers
    """Degrees. Grid azimuth = geodetic azimuth − convergence, as NGS has it."""
    northing: Numbers
    """In the grid's unit."""
    easting: Numbers
    notes: dict[int, str]
    """Why a point's values are unknown or doubtful, by its place in the flattened input."""
    warnings: tuple[Finding, ...]


def combined_factors(longitude: Numbers, latitude: Numbers, ellipsoid_height: Numbers, grid: CrsName) -> Factors:
    """Factors as NGS computes them (Dennis 2018, Eq. 2.1), in the projected CRS `grid`.

    Longitude and latitude are degrees east of Greenwich and north, and the height is metres above the ellipsoid,
    all on the grid's own datum.
    """
    points = points_of(longitude, latitude, ellipsoid_height=ellipsoid_height)
    projection = grid_of(grid)
    datum = projection.crs.geographic
    remarks = points.remarks()
    heights = checked_heights(points, datum, remarks)
    x, y = datum.from_geodetic(points.longitude, points.latitude)
    found = factors_at(projection, Transformation(datum, projection.crs), x, y, heights, remarks)
    warnings = [*about_projection(projection), *about_the_grids_ellipsoid(projection.crs, points.bounds)]
    return Factors(
        combined=points.shaped(found.combined),
        grid=points.shaped(found.grid),
        elevation=points.shaped(found.elevation),
        ppm=points.shaped(to_ppm(found.combined)),
        convergence=points.shaped(found.scale.convergence),
        northing=points.shaped(found.northing),
        easting=points.shaped(found.easting),
        notes=remarks.notes(),
        warnings=findings(warnings, remarks, heights.size),
    )


def grid_of(name: CrsName) -> Projection:
    crs = crs_of(name)
    if not crs.is_projected:
        raise InputError(phrase("{crs} has latitude and longitude, but no grid. Give a projected CRS.", crs=crs.name))
    return projection_of(crs)


def checked_heights(points: Points, datum: Crs, remarks: Remarks) -> Array:
    """The points' ellipsoid heights in metres, with remarks on those that are unknown or that no land has."""
    given = points.others["ellipsoid_height"]
    remarks.add(_NO_HEIGHT, np.isnan(given))
    x, y = datum.from_geodetic(points.longitude, points.latitude)
    return HeightSystem(HeightType.ELLIPSOID, METRE).at_points(given, datum, x, y, remarks).ellipsoid
