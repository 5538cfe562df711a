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
from ...core.errors import InputError
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import phrase
from ...core.remarks import Remark
from ...core.survey.leveling import NORMAL_GRAVITY_AT_45, LevelLine, geopotential_number, surface_gravity
from ...layers import compat
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS, optional_number, unit_parameter
from ..inputs.tables import numbers
from ..outputs.feature_copy import FeatureCopy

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
        self._fields = [arguments.text(name) for name in ("RISE_FIELD", "GRAVITY_FIELD")]
        self._start = arguments.number("START_HEIGHT")
        self._is_dynamic = arguments.choice("START_TYPE", (False, True))
        arguments.protect([self._table.layer])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._table.source
        metres = self._unit.metres
        done = 0
        with closing(point_blocks(source, as_points=False)) as blocks:
            parts = [[numbers(block, source, field) for field in self._fields] for block in blocks]
        rise, given = np.concatenate([np.empty((2, 0)), *parts], axis=1)
        gravity = surface_gravity(given)
        if self._start is None or not np.isfinite(gravity[:1]).any():
            raise InputError("The first mark needs a height, and a surface gravity such as 979125.4 milligals.")
        if np.nan_to_num(rise[0]):
            raise InputError(
                phrase(
                    "The first row has a difference ({rise:g}). It must be the starting mark, with none.", rise=rise[0]
                )
            )
        height = np.array(self._start * metres)
        rise[0] = 0
        start = height * NORMAL_GRAVITY_AT_45 if self._is_dynamic else geopotential_number(height, gravity[0])
        line = LevelLine(float(start), rise * metres, gravity)
        heights = [line.orthometric, line.dynamic]
        table = np.array([line.geopotential / metres, *heights, *map(line.correction, heights)]) / metres
        run.record.state(
            {"Unit": phrase("{unit}; geopotential numbers in its square per second squared", unit=self._unit.name)}
        )

        def columns(block: PointBlock) -> list[Array]:
            nonlocal done
            own = table[:, done : (done := done + block.x.size)]
            block.remarks.add(_BROKEN, np.isnan(own[1]))
            return list(own)

        names = ("geopot", "helmert_h", "dynamic_h", "ortho_corr", "dyn_corr")
        made = {
            "helmert_h": HeightMeaning(HeightType.ORTHOMETRIC, self._unit),
            "dynamic_h": HeightMeaning(unit=self._unit),
        }
        destination = self._table.write(run, dict.fromkeys(names, 5), columns, heights=made)
        self.present(destination, "Leveled heights", None)
        return {"OUTPUT": destination}
