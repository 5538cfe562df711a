"""A grid of deflections from a geoid model (GEOID18 report, §9.1)."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
)

from ...core.arrays import Array
from ...core.distortion.mapping import require_results
from ...core.errors import InputError
from ...core.geoid.deflections import Deflections, gravity_from_bouguer, plumbline_correction
from ...core.geoid.nodes import nodes_over
from ...core.grids.cells import CellGrid
from ...core.grids.window import Window
from ...core.heights import HeightType
from ...core.phrases import phrase
from ...core.remarks import Remark, Remarks, Tally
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
from ..outputs.sink import Sink

_ARROWS_ACROSS = 30
_NO_CORRECTION = Remark("no correction", "the DEM or the gravity grid has no value, so there is no deflection.")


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
        grid = nodes_over(geoid, geoid.model.tiles[0].grid.crs.geographic, bounds)
        deflections = Deflections.of_geoid(geoid)
        run.record.state(
            {"Deflections": phrase("five-point spline slopes of {model}, in arc-seconds", model=geoid.model.name)}
        )
        correction = self._correction(run, grid)
        path = run.arguments.raster_to_write("OUTPUT")
        tally = Tally("nodes")
        any_result = False
        every = math.ceil(max(grid.columns, grid.rows) / _ARROWS_ACROSS)
        arrows = []
        with geotiff_draft(Path(path), grid, ["xi (north)", "eta (east)"], "arc-second") as draft:
            for window in grid.tiles(512, 256):
                run.progress(tally.total / (grid.columns * grid.rows))
                remarks = Remarks()
                column, row = window.indices()
                x, y = grid.xy(column, row)
                values = np.array(deflections.at_points(grid.crs, x, y, remarks))
                if correction:
                    known = np.isfinite(values[0])
                    values += correction(window)
                    remarks.add(_NO_CORRECTION, known & np.isnan(values.sum(axis=0)))
                draft.write(window, values)
                tally.add(remarks, x.size)
                known = np.isfinite(values.sum(axis=0))
                any_result |= bool(known.any())
                arrows += np.array([x, y, *values])[
                    :, known & (column % every == every // 2) & (row % every == every // 2)
                ].T.tolist()
            require_results(tally, any_result)
            run.record.warn(tally.sentences())
            draft.finish(run.record.text())
            outputs = {"ARROWS": self._write_arrows(run, grid, arrows)} if run.arguments.has("ARROWS") else {}
        self.present(path, "Deflection grid", None, is_raster=True)
        return {"OUTPUT": path, **outputs}

    def _correction(self, run: Run, grid: CellGrid) -> Callable[[Window], Array] | None:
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
                "Plumbline correction": phrase("from {file} and {gravity}", file=file.name, gravity=gravity.name),
                "Height unit": f"{unit.name} ({reason})",
            }
        )

        def correction(window: Window) -> Array:
            x, y = grid.xy(*Window(window.column - 2, window.row - 2, window.columns + 4, window.rows + 4).indices())
            # At sea the plumbline ends at the surface, not at the sea floor.
            height = np.maximum(terrain.at_points(x, y, Remarks()) * unit.metres, 0)
            given = gravity.at_points(grid.crs, x, y)
            surface = gravity_from_bouguer(given, y, height) if self._is_anomaly else given
            if ((surface < 970_000) | (surface > 990_000)).any():
                raise InputError(
                    phrase(
                        "{gravity} holds values like {nanmean:,.1f}. Check what it holds, and that it is in mGal.",
                        gravity=gravity.name,
                        nanmean=np.nanmean(given),
                    )
                )
            return plumbline_correction(grid, window, height, surface)

        return correction

    def _write_arrows(self, run: Run, grid: CellGrid, arrows: list[list[float]]) -> str:
        fields = QgsFields()
        features = []
        for name in ("xi", "eta"):
            fields.append(compat.number_field(name, 4))
        for x, y, xi, eta in arrows:
            features.append(QgsFeature(fields))
            features[-1].setGeometry(QgsGeometry.fromPointXY(QgsPointXY((x + 180) % 360 - 180, y)))
            features[-1].setAttributes([xi, eta])
        with Sink(run, "ARROWS", fields, compat.POINT, QgsCoordinateReferenceSystem.fromWkt(grid.crs.wkt)) as sink:
            sink.add(features)
        greatest = max((math.hypot(xi, eta) for _, _, xi, eta in arrows), default=0)
        self.present(sink.destination, "Deflections", lambda layer: style_deflections(layer, greatest))
        return sink.destination
