"""A level line to geopotential numbers, and orthometric and dynamic heights (workbook Exercise 4.4)."""

from __future__ import annotations

from contextlib import closing
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...core.arrays import Array
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import ours, phrase
from ...core.remarks import Remark
from ...core.survey.level_line import leveled_heights
from ...layers import compat
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS, optional_number, unit_parameter
from ..inputs.tables import numbers
from ..outputs.feature_copy import FeatureCopy

_COLUMNS = dict.fromkeys(("geopot", "helmert_h", "dynamic_h", "ortho_corr", "dyn_corr"), 5)
_BROKEN = Remark("the line is broken at or before this mark", "a difference or gravity at or before it is unknown.")


class LevelLineHeights(Algorithm):
    ID = "levelline"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "The marks, in order", [compat.TABLE_SOURCE]),
                QgsProcessingParameterField("RISE_FIELD", "Leveled difference from the mark before", None, "INPUT"),
                QgsProcessingParameterField("GRAVITY_FIELD", "Surface gravity", None, "INPUT"),
                unit_parameter("LENGTH_UNIT", "Unit of the heights"),
                optional_number("START_HEIGHT", "The first mark's height"),
                QgsProcessingParameterEnum("START_TYPE", "That height is", ["Orthometric", "Dynamic"], defaultValue=0),
                QgsProcessingParameterFeatureSink("OUTPUT", "Leveled heights", compat.TABLE_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._table = FeatureCopy(arguments)
        self._unit = arguments.choice("LENGTH_UNIT", list(UNITS.values()))
        self._rise_field = arguments.text("RISE_FIELD")
        self._gravity_field = arguments.text("GRAVITY_FIELD")
        self._start = arguments.number("START_HEIGHT")
        self._is_dynamic = arguments.choice("START_TYPE", (False, True))
        arguments.protect([self._table.layer])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._table.source
        rise: list[float] = []
        gravity: list[float] = []
        with closing(point_blocks(source, as_points=False)) as blocks:
            for block in blocks:
                rise += numbers(block, source, self._rise_field).tolist()
                gravity += numbers(block, source, self._gravity_field).tolist()
        heights = leveled_heights(self._start, np.array(rise), np.array(gravity), self._unit, self._is_dynamic)
        units = phrase("{unit}; geopotential numbers in its square per second squared", unit=ours(self._unit.name))
        run.record.state({"Unit": units})
        done = 0

        def columns(block: PointBlock) -> list[Array]:
            nonlocal done
            rows = slice(done, done + block.x.size)
            done = rows.stop
            block.remarks.add(_BROKEN, np.isnan(heights.orthometric[rows]))
            return [
                heights.geopotential[rows],
                heights.orthometric[rows],
                heights.dynamic[rows],
                heights.orthometric_correction[rows],
                heights.dynamic_correction[rows],
            ]

        meanings = {
            "helmert_h": HeightMeaning(HeightType.ORTHOMETRIC, self._unit),
            "dynamic_h": HeightMeaning(unit=self._unit),
        }
        destination = self._table.write(run, _COLUMNS, columns, heights=meanings)
        self.present(destination, "Leveled heights", None)
        return {"OUTPUT": destination}
