"""How an unknown ground system was made."""

from __future__ import annotations

from collections import Counter
from contextlib import closing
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
from ...core.remarks import Remark
from ...core.survey.recovery import Recovery
from ...layers import compat
from ...layers.crs import grid_projection
from ...layers.fields import field_index
from ...layers.points import PointBlock, point_blocks
from ...layers.styles import style_points
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import optional_field, state_grid
from ..outputs.feature_copy import PointCopy
from ..outputs.projection_files import TEXTS, export, export_parameters
from .ground_coordinates import FACTORS

_NUMBERS = {
    **FACTORS,
    "ROTATION": "Rotation (degrees clockwise)",
    "OFFSET_NORTH": "Northing offset",
    "OFFSET_EAST": "Easting offset",
    "RMS": "RMS residual",
}
_UNMATCHED = Remark("no one ground point has this name", "no ground point has the same name, or several do.")


class RecoverGround(Algorithm):
    ID = "recoverground"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points in a known CRS", [compat.POINT_SOURCE]),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                optional_field("NORTH_FIELD", "Their ground northing"),
                optional_field("EAST_FIELD", "Their ground easting"),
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
        self._fields = [arguments.text(name) for name in ("NORTH_FIELD", "EAST_FIELD")]
        self._ground = arguments.source("GROUND") if arguments.has("GROUND") else None
        self._key = arguments.text("NAME_FIELD") or "name"
        if any(self._fields) if self._ground is not None else not all(self._fields):
            raise InputError("Give the ground coordinates as two fields, or else as a second layer.")
        arguments.protect([self._points.layer, arguments.source_layer("GROUND")])

    def compute(self, run: Run) -> dict[str, Any]:
        crs, place = self._points.locate(run)
        grid = grid_projection(run.routes.crs(self._grid_crs, "The grid"), place)
        state_grid(run, grid)
        by_name = self._ground_points()

        def pairs(block: PointBlock) -> tuple[Array, Array]:
            on_grid = np.column_stack(grid.northing_easting(*run.routes(crs, grid.crs)(block.x, block.y)))
            return on_grid, self._ground_values(block, by_name)

        with closing(point_blocks(self._points.source)) as blocks:
            both = np.concatenate([np.empty((2, 0, 2)), *(np.array(pairs(block)) for block in blocks)], axis=1)
        known = np.isfinite(both).all(axis=(0, 2))
        recovery = Recovery(both[0, known], both[1, known], grid.unit)
        best = recovery.best
        run.record.conclude(recovery.lines())
        run.record.warn(recovery.warnings())
        design = best.system.design(grid.crs, self._name) if best.system else None
        destination = self._points.write(
            run, {"res_n": 5, "res_e": 5}, lambda block: list(best.residuals(*pairs(block)).T)
        )
        label = """format_number(sqrt("res_n" ^ 2 + "res_e" ^ 2), 3, 'en')"""
        self.present(destination, "Residuals", lambda layer: style_points(layer, label))
        numbers = (best.factor, 1 / best.factor, best.rotation, best.offset.real, best.offset.imag, recovery.rms)
        texts = export(run, design, {}) if design else dict.fromkeys(TEXTS)
        return {"OUTPUT": destination, **dict(zip(_NUMBERS, map(float, numbers))), **texts}

    def _ground_points(self) -> dict[str, tuple[float, float]]:
        if self._ground is None:
            return {}
        index = field_index(self._ground, self._key)
        with closing(point_blocks(self._ground)) as blocks:
            rows = [row for block in blocks for row in zip(block.texts(index), block.y.tolist(), block.x.tolist())]
        counts = Counter(name for name, _, _ in rows)
        return {name: (north, east) for name, north, east in rows if name and counts[name] == 1}

    def _ground_values(self, block: PointBlock, by_name: dict[str, tuple[float, float]]) -> Array:
        source = self._points.source
        if self._ground is None:
            named = zip(self._fields, ("ground northing", "ground easting"))
            return np.column_stack(
                [block.field_numbers(field_index(source, field), field, noun) for field, noun in named]
            )
        values = np.array([by_name.get(name, (np.nan, np.nan)) for name in block.texts(field_index(source, self._key))])
        block.remarks.add(_UNMATCHED, np.isnan(values[:, 0]))
        return values
