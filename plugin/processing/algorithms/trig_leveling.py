"""Height differences from slope distances and zenith angles (workbook Eqs. 4.2 and 4.3)."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink, QgsProcessingParameterFeatureSource

from ...core.arrays import Array
from ...core.phrases import ours, phrase
from ...core.survey.leveling import REFRACTION
from ...core.survey.trig_leveling import HeightDifferences, Line, both_ways, height_differences, mean_rises
from ...layers import compat
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS, number, unit_parameter
from ..inputs.tables import angles, numbers, texts
from ..outputs.feature_copy import FeatureCopy

_COLUMNS = dict.fromkeys(("dh_plain", "curv_refr", "dh", "dh_mean", "misclose"), 5)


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
        run.record.state({"Unit": ours(self._unit.name), "Refraction": f"{self._refraction:g}"})
        self._warn_of_missing_heights(run)
        means = mean_rises(self._observed())

        def columns(block: PointBlock) -> list[Array]:
            differences = self._differences(block)
            combined = both_ways(self._lines(block), means)
            return [
                differences.plain,
                differences.correction,
                differences.corrected,
                combined.mean,
                combined.misclosure,
            ]

        destination = self._table.write(run, _COLUMNS, columns)
        self.present(destination, "Height differences", None)
        return {"OUTPUT": destination}

    def _warn_of_missing_heights(self, run: Run) -> None:
        fields = self._table.source.fields()
        missing = [name for name in ("hi", "ht") if fields.lookupField(name) < 0]
        if len(missing) == 2:
            run.record.warn(["The table has no field hi or ht, so that height is taken as 0."])
        elif missing:
            run.record.warn([phrase("The table has no field {field}, so that height is taken as 0.", field=missing[0])])

    def _observed(self) -> Iterator[tuple[Line, float]]:
        with closing(point_blocks(self._table.source, as_points=False)) as blocks:
            for block in blocks:
                yield from zip(self._lines(block), self._differences(block).corrected.tolist())

    def _lines(self, block: PointBlock) -> list[Line]:
        starts = texts(block, self._table.source, "from")
        ends = texts(block, self._table.source, "to")
        return list(map(Line, starts, ends))

    def _differences(self, block: PointBlock) -> HeightDifferences:
        source = self._table.source
        return height_differences(
            slope=numbers(block, source, "slope"),
            zenith=angles(block, source, "zenith", 360),
            instrument=numbers(block, source, "hi", 0),
            target=numbers(block, source, "ht", 0),
            refraction=self._refraction,
            unit=self._unit,
        )
