"""A grid of deflections from a geoid model (GEOID18 report, §9.1)."""

from __future__ import annotations

from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from ...core.distortion.mapping import require_results
from ...core.errors import InputError
from ...core.geoid.deflection_grid import Arrow, arrows_in, at_nodes
from ...core.geoid.deflections import Deflections
from ...core.geoid.nodes import nodes_over
from ...core.geoid.plumbline import PlumblineCurve
from ...core.grids.cells import CellGrid
from ...core.heights import HeightType
from ...core.phrases import ours, phrase
from ...core.remarks import Remarks, Tally
from ...core.terrain import Terrain
from ...formats.geoids.reading import read_gravity
from ...formats.rasters.geotiff import geotiff_draft
from ...layers import compat
from ...layers.heights import HeightData
from ...layers.rasters import surface_of
from ...layers.styles import style_deflections
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import HEIGHT_UNITS, extent_bounds, height_unit_parameter
from ..inputs.geoids import geoid_parameters, geoid_source, require_grid
from ..outputs.sink import Sink, feature_of


class DeflectionGrid(Algorithm):
    ID = "deflectiongrid"

    def initAlgorithm(self, _config: Any = None) -> None:
        kinds = ["Surface gravity (mGal)", "Simple Bouguer anomaly (mGal)"]
        self.declare(
            [
                *geoid_parameters(),
                QgsProcessingParameterExtent("EXTENT", "Extent (without it, the whole model)", optional=True),
                QgsProcessingParameterRasterLayer(
                    "DEM", "DEM of elevations, for the plumbline correction", optional=True
                ),
                height_unit_parameter(),
                QgsProcessingParameterRasterLayer("GRAVITY", "Gravity grid, for the same", optional=True),
                QgsProcessingParameterEnum("GRAVITY_TYPE", "It holds", kinds, defaultValue=0),
                QgsProcessingParameterRasterDestination("OUTPUT", "Deflection grid"),
                QgsProcessingParameterFeatureSink(
                    "ARROWS", "Arrows", compat.POINT_SOURCE, optional=True, createByDefault=True
                ),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._geoid = geoid_source(arguments)
        self._extent = arguments.extent("EXTENT")
        self._dem = arguments.raster("DEM")
        self._gravity = arguments.grids("GRAVITY")
        self._unit = arguments.choice("HEIGHT_UNIT", list(HEIGHT_UNITS.values()))
        self._is_anomaly = arguments.choice("GRAVITY_TYPE", [False, True])
        if bool(self._dem) != bool(self._gravity):
            raise InputError("The plumbline correction needs both a DEM and a gravity grid. Give both, or neither.")
        arguments.protect([self._dem, *self._gravity, *self._geoid.files])

    def compute(self, run: Run) -> dict[str, Any]:
        bounds = extent_bounds(run, self._extent)
        geoid = require_grid(run, self._geoid, None, bounds)
        datum = geoid.model.tiles[0].grid.crs.geographic
        grid = nodes_over(geoid, datum, bounds)
        deflections = Deflections.of_geoid(geoid)
        run.record.state(
            {"Deflections": phrase("five-point spline slopes of {model}, in arc-seconds", model=geoid.model.name)}
        )
        curve = self._plumbline_curve(run, grid)
        path = run.arguments.raster_to_write("OUTPUT")
        outputs = {"OUTPUT": path}
        tally = Tally("nodes")
        any_result = False
        arrows: list[Arrow] = []
        with geotiff_draft(Path(path), grid, ["xi (north)", "eta (east)"], "arc-second") as draft:
            for window in grid.tiles(512, 256):
                run.progress(tally.total / (grid.columns * grid.rows))
                remarks = Remarks()
                deflection = at_nodes(deflections, curve, grid, window, remarks)
                draft.write(window, np.array(deflection))
                tally.add(remarks, deflection.xi.size)
                any_result |= bool(np.isfinite(deflection.xi + deflection.eta).any())
                arrows += arrows_in(grid, window, deflection)
            require_results(tally, any_result)
            run.record.warn(tally.sentences())
            draft.finish(run.record.text())
            if run.arguments.has("ARROWS"):
                outputs["ARROWS"] = self._write_arrows(run, grid, arrows)
        self.present(path, "Deflection grid", None, is_raster=True)
        return outputs

    def _plumbline_curve(self, run: Run, grid: CellGrid) -> PlumblineCurve | None:
        if self._dem is None:
            run.record.warn(["With no DEM and gravity, these are deflections at the geoid, not at the ground."])
            return None
        crs = run.routes.crs(self._dem.crs, phrase("The DEM {dem}", dem=self._dem.name))
        file = run.files.enter_context(closing(self._dem.open()))
        data = HeightData.of_dem(file, crs)
        unit, reason = (self._unit, "as chosen") if self._unit else data.unit()
        run.record.warn(data.cautions(HeightType.ORTHOMETRIC, unit))
        terrain = Terrain(surface_of(file, crs), run.routes(grid.crs, crs))
        gravity = read_gravity(self._gravity[0], run.files)
        run.record.state(
            {
                "Plumbline correction": phrase(
                    "from {dem} and {gravity_grid}", dem=file.name, gravity_grid=gravity.name
                ),
                "Height unit": phrase("{unit} ({reason})", unit=unit.name, reason=ours(reason)),
            }
        )
        return PlumblineCurve(terrain, unit, gravity, self._is_anomaly)

    def _write_arrows(self, run: Run, grid: CellGrid, arrows: list[Arrow]) -> str:
        fields = QgsFields()
        for name in ("xi", "eta"):
            fields.append(compat.number_field(name, 4))
        features = []
        for arrow in arrows:
            point = QgsGeometry.fromPointXY(QgsPointXY(arrow.longitude, arrow.latitude))
            features.append(feature_of(fields, point, [arrow.xi, arrow.eta]))
        crs = QgsCoordinateReferenceSystem.fromWkt(grid.crs.wkt)
        with Sink(run, "ARROWS", fields, compat.POINT, crs) as sink:
            sink.add(features)
        greatest = max((arrow.size for arrow in arrows), default=0)
        self.present(sink.destination, "Deflections", lambda layer: style_deflections(layer, greatest))
        return sink.destination
