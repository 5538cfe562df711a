"""Every statistic of a CRS's distortion over a site."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterCrs

from ...core.design.evaluation import evaluate
from ...core.design.wording import statistics_lines
from ...core.distortion.factors import far_outside, is_far_outside
from ...core.errors import InputError
from ...core.phrases import ours, phrase
from ...layers.crs import grid_projection
from ...layers.site import locate, read_site
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import reading_of, state_grid, tolerance
from ..inputs.site import site_parameters, site_source
from ..outputs.statistics import SITE_STATISTICS, descriptions, numbers


class EvaluateProjection(Algorithm):
    ID = "evaluateprojection"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [QgsProcessingParameterCrs("GRID_CRS", "Grid CRS"), *site_parameters()],
            {**descriptions(SITE_STATISTICS), "SCALE_RANGE": "Range of the scale error on the ellipsoid (ppm)"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._grid_crs = arguments.crs("GRID_CRS")
        if self._grid_crs is None:
            raise InputError("No grid CRS was chosen. Choose the projected CRS to evaluate.")
        self._site = site_source(arguments)
        self._tolerance = tolerance(arguments)

    def compute(self, run: Run) -> dict[str, Any]:
        reading = reading_of(run)
        grid_crs = run.routes.crs(self._grid_crs, phrase("The grid"))
        location = locate(self._site, reading)
        projection = grid_projection(grid_crs, location.bounds)
        state_grid(run, projection)
        site = read_site(self._site, location.region, projection.crs.geographic, reading, run.stage(0, 0.5))
        (evaluation,) = evaluate(site, [projection], self._tolerance, run.routes, run.stage(0.5, 1))
        if not evaluation.area.count:
            raise InputError(
                phrase(
                    "{crs} gives no coordinates in the area: it is too far away. Check the grid CRS.",
                    crs=projection.crs.name,
                )
            )
        ground = site.ground.thinned(5000)
        longitude = np.concatenate([site.edge.longitude, ground.longitude])
        latitude = np.concatenate([site.edge.latitude, ground.latitude])
        scale = projection.scale(longitude, latitude)
        scale_range = float(np.nanmax(scale.greatest) - np.nanmin(scale.least)) * 1e6
        if is_far_outside(projection, longitude, latitude).any():
            detail = ours(far_outside(projection).detail)
            run.record.warn([phrase("In some or all of the area, {detail}", detail=detail)])
        if not projection.is_conformal:
            run.record.warn(["The statistics are for the worst direction at each point."])
        run.record.state_transformations(run.routes)
        run.record.conclude(
            [
                *statistics_lines(evaluation),
                phrase("Range of the scale error on the ellipsoid: {scale_range:.1f} ppm", scale_range=scale_range),
            ]
        )
        return {**numbers(SITE_STATISTICS, evaluation), "SCALE_RANGE": scale_range}
