"""Grid coordinates and scale factors on survey points."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsProcessingFeatureSource,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsWkbTypes,
)

from ..core.arrays import Array
from ..core.distortion.factors import Factors, factors_at, to_ppm
from ..core.distortion.summary import FactorSummary
from ..core.errors import InputError
from ..core.heights import Heights
from ..core.remarks import Remark, Tally
from ..core.units import METRE
from ..layers import compat
from ..layers.crs import bounds_of, grid_projection
from ..layers.fields import NOTE_LENGTH, result_rows, with_results
from ..layers.points import point_blocks
from ..layers.styles import style_factors
from .arguments import Arguments
from .base import Algorithm, Run
from .parameters import height_choices, height_parameters, settle_heights, state_grid
from .point_heights import PointHeights, point_height_parameters
from .sink import Sink


class Column(NamedTuple):
    name: str
    decimals: int
    values: Callable[[Factors, Heights], Array]


COLUMNS = (
    Column("grid_n", 5, lambda factors, _: factors.northing),
    Column("grid_e", 5, lambda factors, _: factors.easting),
    Column("ell_h", 5, lambda _, heights: heights.ellipsoid),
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
    TITLE = "Combined factors"
    TAGS = ("scale", "factor", "grid", "ground", "elevation", "convergence", "survey", "state plane", "ppm")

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
        self._source = _points(arguments)
        self._extent = self._source.sourceExtent()
        self._grid_crs = arguments.crs("GRID_CRS") or self._source.sourceCrs()
        self._choices = height_choices(arguments)
        self._heights = PointHeights(arguments, "INPUT")
        layer = arguments.source_layer("INPUT")
        # A GeoPackage has these columns itself. Its "fid" can only be filled from another primary key.
        keys = (
            {layer.fields()[index].name().lower() for index in layer.primaryKeyAttributes()}
            if layer is not None
            else set()
        )
        self._reserved = {"geom", "fid"} - keys if arguments.writes_geopackage("OUTPUT") else set()
        arguments.protect([layer, self._heights.dem, self._choices.geoid_grid])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._source
        crs = run.routes.crs(source.sourceCrs(), f'The layer "{source.sourceName()}"')
        place = bounds_of(self._extent, crs)
        projection = grid_projection(run.routes.crs(self._grid_crs, "The grid"), place)
        to_grid = run.routes(crs, projection.crs)
        data, read_heights = self._heights.open(run, source, crs)
        state_grid(run, projection)
        system = settle_heights(run, self._choices, data, projection.crs, place)

        columns = COLUMNS if projection.is_conformal else COLUMNS + NOT_CONFORMAL_COLUMNS
        results = [compat.number_field(column.name, column.decimals) for column in columns]
        fields, renamed = with_results(
            source.fields(), [*results, compat.text_field("note", NOTE_LENGTH)], self._reserved
        )
        run.record.warn(renamed)
        if data.vertical and not (data.dem or crs.vertical) and data.vertical.unit != (crs.unit or METRE):
            run.record.warn(
                [f"This QGIS cannot give the output a vertical CRS. Its Z is still in the {data.vertical.unit.name}."]
            )

        summary, tally, expected = FactorSummary(), Tally("points"), max(source.featureCount(), 1)
        sink = Sink(run, "OUTPUT", fields, source.wkbType(), source.sourceCrs())
        with sink, closing(point_blocks(source)) as blocks:
            for block in blocks:
                values = read_heights(block)
                heights = system.at_points(values, crs, block.x, block.y, block.remarks)
                factors = factors_at(projection, to_grid, block.x, block.y, heights.ellipsoid, block.remarks)
                if not projection.is_conformal:
                    block.remarks.add(_NOT_CONFORMAL, np.isfinite(factors.scale.least))
                notes = block.remarks.notes()
                sink.add(block.with_values(result_rows([column.values(factors, heights) for column in columns], notes)))
                summary.add(factors, values, list(notes))
                tally.add(block.remarks, len(values))
                run.progress(min(tally.total / expected, 1))
            run.progress(1)

        run.record.state_transformations(run.routes)
        run.record.warn([*tally.sentences(), *summary.cautions()])
        run.record.conclude(summary.lines())
        if not run.arguments.appends("OUTPUT"):
            self.present(
                sink.destination, "Combined factors", lambda layer: style_factors(layer, projection.is_conformal)
            )
        numbers = (summary.mean, summary.least, summary.greatest, summary.spread_ppm, summary.worst_error_ppm)
        return {"OUTPUT": sink.destination, **dict(zip(_NUMBERS, (*numbers, summary.count, summary.noted)))}


def _points(arguments: Arguments) -> QgsProcessingFeatureSource:
    source = arguments.source("INPUT")
    kind = QgsWkbTypes.displayString(source.wkbType())
    if QgsWkbTypes.wkbDimensions(source.wkbType()) > 0 or kind == "NoGeometry":
        raise InputError(f'"{source.sourceName()}" is not a point layer: its geometry is {kind}. Choose points.')
    return source
