"""Geoid heights and deflections of the vertical at points."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.geoid import deflections as core
from ..core.geoid.models import cautions_on_use
from ..core.heights import remark_on_gaps
from ..core.phrases import Finding, phrase
from .findings import findings
from .inputs import FilePath, Numbers, open_geoid_grid, path_of, points_of
from .requirements import require


@dataclass(frozen=True)
class GeoidHeights:
    """As in `Factors`, NaN is unknown and `notes` says why."""

    height: Numbers
    """Metres from the ellipsoid up to the geoid. Ellipsoid height = elevation + this."""
    notes: dict[int, str]
    warnings: tuple[Finding, ...]


@dataclass(frozen=True)
class Deflections:
    """Arc-seconds. As in `Factors`, NaN is unknown and `notes` says why."""

    xi: Numbers
    """To the north."""
    eta: Numbers
    """To the east."""
    laplace: Numbers
    """Geodetic azimuth = astronomic azimuth + this."""
    notes: dict[int, str]
    warnings: tuple[Finding, ...]


def geoid_heights(longitude: Numbers, latitude: Numbers, geoid: FilePath, *, date: Any = None) -> GeoidHeights:
    """From the grid file `geoid`, by the interpolation that it declares or else by NGS's spline. It needs GDAL.

    Longitude and latitude are degrees on the model's own datum. A model that changes is taken at `date`, such as
    "2026-05-20" or 2026.38.
    """
    points = points_of(longitude, latitude)
    remarks = points.remarks()
    with ExitStack() as opened:
        model = open_geoid_grid(geoid, opened, date)
        datum = model.model.tiles[0].grid.crs.geographic
        heights = model.at_points(datum, *datum.from_geodetic(points.longitude, points.latitude))
        remark_on_gaps(model, heights, np.isfinite(points.longitude + points.latitude), remarks)
        warnings = findings(cautions_on_use(model, ""), remarks, heights.size)
    return GeoidHeights(points.shaped(heights), remarks.notes(), warnings)


def deflections(longitude: Numbers, latitude: Numbers, grid: FilePath) -> Deflections:
    """From a grid file with both components, or else from the slope of a geoid grid. It needs GDAL.

    Longitude and latitude are degrees on the model's own datum.
    """
    points = points_of(longitude, latitude)
    remarks = points.remarks()
    with ExitStack() as opened:
        model = _open_deflections(grid, opened)
        datum = model.xi.tiles[0].grid.crs.geographic
        x, y = datum.from_geodetic(points.longitude, points.latitude)
        xi, eta = model.at_points(datum, x, y, remarks)
    return Deflections(
        xi=points.shaped(xi),
        eta=points.shaped(eta),
        laplace=points.shaped(core.laplace_correction(eta, points.latitude)),
        notes=remarks.notes(),
        warnings=findings([core.FROM_SLOPE] if model.from_geoid else [], remarks, xi.size),
    )


def _open_deflections(path: FilePath, opened: ExitStack) -> core.Deflections:
    require("gdal", phrase("Reading a grid of deflections"))
    from ..formats.geoids.contents import GridFile
    from ..formats.geoids.reading import holds_deflections, read_deflections

    file = GridFile.at(path_of(path))
    if holds_deflections(file):
        return read_deflections(file, opened)
    return core.Deflections.with_geoid(open_geoid_grid(path, opened))
