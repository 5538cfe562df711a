"""How an unknown ground system was made."""

from __future__ import annotations

from collections import Counter
from contextlib import closing, suppress
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterString,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.projection import projection_of
from ...core.phrases import phrase, sentences
from ...core.remarks import Remark
from ...core.survey.ground import NorthEast
from ...core.survey.recovery import recover
from ...layers import compat
from ...layers.crs import grid_projection
from ...layers.fields import field_index
from ...layers.points import PointBlock, point_blocks
from ...layers.styles import style_points
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import optional_field, state_grid
from ..outputs.feature_copy import PointCopy
from ..outputs.projection_files import TEXTS, WORST_ERROR, export_ground, export_parameters
from .ground_coordinates import FACTORS

_NUMBERS = {
    **FACTORS,
    "ROTATION": "Rotation (degrees clockwise)",
    "OFFSET_NORTH": "Northing offset",
    "OFFSET_EAST": "Easting offset",
    "RMS": "RMS residual",
    **WORST_ERROR,
}
_UNMATCHED = Remark("no one ground point has this name", "no ground point has the same name, or several do.")


class RecoverGround(Algorithm):
    ID = "recoverground"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points in a known CRS", [compat.POINT_SOURCE]),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                optional_field("NORTH_FIELD", "Field of ground northings"),
                optional_field("EAST_FIELD", "Field of ground eastings"),
                QgsProcessingParameterFeatureSource(
                    "GROUND", "Or the same points in ground coordinates", [compat.POINT_SOURCE], optional=True
                ),
                optional_field("NAME_FIELD", 'Matched by this field (without it, "name")'),
                QgsProcessingParameterString("NAME", "Name of the ground CRS", optional=True),
                QgsProcessingParameterFeatureSink("OUTPUT", "Residuals", compat.POINT_SOURCE),
                *export_parameters(),
            ],
            _NUMBERS,
            TEXTS,
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        self._name = arguments.text("NAME")
        self._grid_crs = arguments.crs("GRID_CRS") or self._points.source.sourceCrs()
        self._north_field = arguments.text("NORTH_FIELD")
        self._east_field = arguments.text("EAST_FIELD")
        self._ground = arguments.source("GROUND") if arguments.has("GROUND") else None
        self._key = arguments.text("NAME_FIELD") or "name"
        fields = (self._north_field, self._east_field)
        is_given_once = all(fields) if self._ground is None else not any(fields)
        if not is_given_once:
            raise InputError("Give the ground coordinates as two fields, or else as a second layer.")
        arguments.protect([self._points.layer, arguments.source_layer("GROUND")])

    def compute(self, run: Run) -> dict[str, Any]:
        crs, place = self._points.locate(run)
        grid = grid_projection(run.routes.crs(self._grid_crs, "The grid"), place)
        state_grid(run, grid)
        by_name = self._ground_points(run)

        run.routes(crs, grid.crs).require_sound_coordinates()

        def on_grid(block: PointBlock) -> Array:
            x, y = run.routes(crs, grid.crs)(block.x, block.y)
            return np.column_stack(grid.northing_easting(x, y))

        grid_rows: list[Array] = [np.empty((0, 2))]
        ground_rows: list[Array] = [np.empty((0, 2))]
        with closing(point_blocks(self._points.source)) as blocks:
            for block in blocks:
                grid_rows.append(on_grid(block))
                ground_rows.append(self._ground_values(block, by_name))
        recovery = recover(np.concatenate(grid_rows), np.concatenate(ground_rows), grid.unit)
        best = recovery.best
        run.record.conclude(recovery.lines())
        run.record.warn(recovery.warnings())
        try:
            ground = recovery.crs(grid.crs, self._name)
        except InputError as error:
            ground = None
            run.record.warn([sentences(["No CRS is made for the system.", str(error)])])

        def residuals(block: PointBlock) -> list[Array]:
            north, east = best.residuals(on_grid(block), self._ground_values(block, by_name)).T
            return [north, east]

        destination = self._points.write(run, {"res_n": 5, "res_e": 5}, residuals)
        label = """format_number(sqrt("res_n" ^ 2 + "res_e" ^ 2), 3, 'en')"""
        self.present(destination, "Residuals", lambda layer: style_points(layer, label))
        numbers = {
            "GRID_TO_GROUND": float(best.factor),
            "GROUND_TO_GRID": 1 / best.factor,
            "ROTATION": best.rotation,
            "OFFSET_NORTH": float(best.offset.real),
            "OFFSET_EAST": float(best.offset.imag),
            "RMS": recovery.rms,
        }
        texts = export_ground(run, ground) if ground else dict.fromkeys([*TEXTS, *WORST_ERROR])
        return {"OUTPUT": destination, **numbers, **texts}

    def _ground_points(self, run: Run) -> dict[str, NorthEast]:
        """Those of the second layer whose name is theirs alone."""
        if self._ground is None:
            return {}
        index = field_index(self._ground, self._key)
        own_grid = None
        with suppress(InputError):
            own_grid = projection_of(run.routes.crs(self._ground.sourceCrs(), "The ground layer"))
        names: list[str] = []
        points: list[NorthEast] = []
        with closing(point_blocks(self._ground)) as blocks:
            for block in blocks:
                names += block.texts(index)
                north, east = own_grid.northing_easting(block.x, block.y) if own_grid else (block.y, block.x)
                points += map(NorthEast, north.tolist(), east.tolist())
        counts = Counter(names)
        return {name: point for name, point in zip(names, points) if name and counts[name] == 1}

    def _ground_values(self, block: PointBlock, by_name: dict[str, NorthEast]) -> Array:
        """Rows of ground northing and easting."""
        source = self._points.source

        def column(field: str, noun: str) -> Array:
            return block.field_numbers(field_index(source, field), field, noun)

        if self._ground is None:
            north = column(self._north_field, phrase("ground northing"))
            east = column(self._east_field, phrase("ground easting"))
            return np.column_stack([north, east])
        names = block.texts(field_index(source, self._key))
        points = [by_name.get(name, NorthEast(np.nan, np.nan)) for name in names]
        block.remarks.add(_UNMATCHED, np.isnan([point.north for point in points]))
        return np.array(points)
