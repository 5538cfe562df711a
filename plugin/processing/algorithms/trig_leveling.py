"""Height differences from slope distances and zenith angles (workbook Eqs. 4.2 and 4.3)."""

from __future__ import annotations

from contextlib import closing
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterFeatureSink, QgsProcessingParameterFeatureSource

from ...core.arrays import Array
from ...core.phrases import phrase
from ...core.survey.leveling import REFRACTION, curvature_and_refraction
from ...layers import compat
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS, number, unit_parameter
from ..inputs.tables import angles, numbers
from ..outputs.feature_copy import FeatureCopy


class TrigLeveling(Algorithm):
    ID = "trigleveling"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource(
                    "INPUT", "Table (slope, zenith, hi, ht, from, to)", [compat.TABLE_SOURCE]
                ),
                unit_parameter("LENGTH_UNIT", "Its unit"),
                number("REFRACTION", "Coefficient of refraction", REFRACTION),
                QgsProcessingParameterFeatureSink("OUTPUT", "Height differences", compat.TABLE_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._table = FeatureCopy(arguments)
        self._unit = arguments.choice("LENGTH_UNIT", list(UNITS.values()))
        self._refraction = arguments.number("REFRACTION") or 0
        arguments.protect([self._table.layer])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._table.source
        run.record.state({"Unit": self._unit.name, "Refraction": f"{self._refraction:g}"})
        if missing := [name for name in ("hi", "ht") if source.fields().lookupField(name) < 0]:
            run.record.warn(
                [phrase("The table has no field {names}, so that height is taken as 0.", names=" or ".join(missing))]
            )
        rises: dict[tuple[str, str], list[float]] = {}
        with closing(point_blocks(source, as_points=False)) as blocks:
            for block in blocks:
                for line, rise in zip(self._lines(block), np.sum(self._parts(block), axis=0).tolist()):
                    if all(line) and np.isfinite(rise):
                        rises.setdefault(line, []).append(rise)
        means = {line: float(np.mean(values)) for line, values in rises.items()}

        def columns(block: PointBlock) -> list[Array]:
            plain, correction = self._parts(block)
            there, back = np.transpose(
                [[means.get(way, np.nan) for way in (line, line[::-1])] for line in self._lines(block)]
            )
            return [plain, correction, plain + correction, (there - back) / 2, there + back]

        names = ("dh_plain", "curv_refr", "dh", "dh_mean", "misclose")
        destination = self._table.write(run, dict.fromkeys(names, 5), columns)
        self.present(destination, "Height differences", None)
        return {"OUTPUT": destination}

    def _lines(self, block: PointBlock) -> list[tuple[str, str]]:
        starts, ends = (block.texts(self._table.source.fields().lookupField(name)) for name in ("from", "to"))
        return list(zip(starts, ends))

    def _parts(self, block: PointBlock) -> tuple[Array, Array]:
        source = self._table.source
        metres = self._unit.metres
        slope = numbers(block, source, "slope")
        zenith = angles(block, source, "zenith", 360)
        plain = slope * np.cos(np.radians(zenith)) + numbers(block, source, "hi", 0) - numbers(block, source, "ht", 0)
        return plain, curvature_and_refraction(slope * metres, zenith, self._refraction) / metres
