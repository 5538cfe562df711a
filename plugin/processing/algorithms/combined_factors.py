"""Grid coordinates and scale factors on survey points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ...core.arrays import Array
from ...core.distortion.factors import Factors, factors_at, to_ppm
from ...core.distortion.summary import FactorSummary
from ...core.heights import Heights, HeightType
from ...core.phrases import phrase
from ...core.remarks import Remark
from ...core.units import METRE
from ...layers import compat
from ...layers.crs import grid_projection
from ...layers.points import PointBlock
from ...layers.styles import style_factors
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import height_choices, height_parameters, settle_heights, state_grid
from ..inputs.point_heights import PointHeights, point_height_parameters
from ..outputs.feature_copy import PointCopy


class Column(NamedTuple):
    name: str
    decimals: int
    values: Callable[[Factors, Heights], Array]


COLUMNS = (
    Column("grid_n", 5, lambda factors, _: factors.northing),
    Column("grid_e", 5, lambda factors, _: factors.easting),
    Column("ell_h", 5, lambda _, heights: heights.unshifted),
    Column("geoid_n", 5, lambda _, heights: heights.geoid),
    Column("grid_sf", 11, lambda factors, _: factors.grid),
    Column("elev_sf", 11, lambda factors, _: factors.elevation),
    Column("comb_sf", 11, lambda factors, _: factors.combined),
    Column("comb_inv", 11, lambda factors, _: 1 / factors.combined),
    Column("dist_ppm", 5, lambda factors, _: to_ppm(factors.combined)),
    Column("converg", 9, lambda factors, _: factors.scale.convergence),
)
NOT_CONFORMAL_COLUMNS = (
    Column("sf_min", 11, lambda factors, _: factors.scale.least),
    Column("sf_max", 11, lambda factors, _: factors.scale.greatest),
    Column("comb_min", 11, lambda factors, _: factors.scale.least * factors.elevation),
    Column("comb_max", 11, lambda factors, _: factors.scale.greatest * factors.elevation),
)
_NOT_CONFORMAL = Remark(
    "grid CRS is not conformal",
    "the least and greatest grid scale are in sf_min and sf_max, and the combined ones in comb_min and comb_max.",
)
_NO_COORDINATES = Remark(
    "no grid coordinates: the layer and the grid are on different frames",
    "grid_n and grid_e are empty, as they would be a metre or more off. For coordinates, transform the points with "
    "NGS's NCAT first, or choose a grid on the layer's datum.",
)
_NO_HEIGHTS = "ell_h and geoid_n are left empty, as the approximate geoid can be metres off."
_NUMBERS = {
    "MEAN_FACTOR": "Mean combined factor",
    "MIN_FACTOR": "Least combined factor",
    "MAX_FACTOR": "Greatest combined factor",
    "SPREAD": "Greatest minus least (ppm)",
    "WORST_ERROR": "Worst error of using the mean (ppm)",
    "COMPUTED": "Points with a combined factor",
    "NOTED": "Points with a note",
}


class CombinedFactors(Algorithm):
    ID = "combinedfactors"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                *point_height_parameters("INPUT", "DEM (without a field or Z)"),
                *height_parameters(),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                QgsProcessingParameterFeatureSink("OUTPUT", "Combined factors", compat.POINT_SOURCE),
            ],
            _NUMBERS,
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        self._heights = PointHeights(arguments, "INPUT")
        self._choices = height_choices(arguments)
        self._grid_crs = arguments.crs("GRID_CRS") or self._points.source.sourceCrs()
        arguments.protect([self._points.layer, self._heights.dem, *self._choices.geoid.files])

    def compute(self, run: Run) -> dict[str, Any]:
        crs, place = self._points.locate(run)
        grid_crs = run.routes.crs(self._grid_crs, phrase("The grid"))
        projection = grid_projection(grid_crs, place)
        to_grid = run.routes(crs, projection.crs)
        data, read_heights = self._heights.open(run, self._points.source, crs)
        state_grid(run, projection)
        system = settle_heights(run, self._choices, data, projection.crs, place)
        columns = COLUMNS if projection.is_conformal else COLUMNS + NOT_CONFORMAL_COLUMNS
        summary = FactorSummary()
        is_approximate = self._choices.geoid.is_approximate and system.geoid is not None
        if is_approximate:
            run.record.warn([_NO_HEIGHTS])

        def values(block: PointBlock) -> list[Array]:
            given = read_heights(block)
            heights = system.at_points(given, crs, block.x, block.y, block.remarks)
            factors = factors_at(projection, to_grid, block.x, block.y, heights.ellipsoid, block.remarks)
            unknown = np.full(block.x.shape, np.nan)
            if is_approximate:
                heights = replace(heights, geoid=unknown, unshifted=unknown)
            if not projection.is_conformal:
                block.remarks.add(_NOT_CONFORMAL, np.isfinite(factors.scale.least))
            if to_grid.unreachable_frame:
                block.remarks.add(_NO_COORDINATES, np.isfinite(factors.northing))
                factors = replace(factors, northing=unknown, easting=unknown)
            summary.add(factors, given, list(block.remarks.notes()))
            return [column.values(factors, heights) for column in columns]

        self._points.said = self._choices.said_of(data, system)
        decimals = {column.name: column.decimals for column in columns}
        meanings = {"ell_h": system.meaning_of(HeightType.ELLIPSOID, METRE)}
        destination = self._points.write(run, decimals, values, heights=meanings)
        run.record.warn(summary.cautions())
        run.record.conclude(summary.lines())
        self.present(destination, "Combined factors", lambda layer: style_factors(layer, projection.is_conformal))
        return {
            "OUTPUT": destination,
            "MEAN_FACTOR": summary.mean,
            "MIN_FACTOR": summary.least,
            "MAX_FACTOR": summary.greatest,
            "SPREAD": summary.spread_ppm,
            "WORST_ERROR": summary.worst_error_ppm,
            "COMPUTED": summary.count,
            "NOTED": summary.noted,
        }
