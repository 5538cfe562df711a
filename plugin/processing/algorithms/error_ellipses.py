"""Error ellipses, and circular and vertical accuracy, drawn on the map."""

from __future__ import annotations

import math
from contextlib import ExitStack, closing
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeature,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ...core.arrays import Array
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs
from ...core.phrases import ours, phrase
from ...core.survey.accuracy import Accuracy, Confidence, StandardErrors, confidence_multiplier
from ...core.survey.drawing import exaggeration_for, offset_on_map
from ...formats.columns import TEXT
from ...layers import compat, shapes
from ...layers.crs import flat_crs
from ...layers.fields import field_index, fields_of
from ...layers.points import PointBlock, point_blocks
from ...layers.survey_styles import style_circles, style_ellipses
from ...translation import tr
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS, number, optional_field, optional_number
from ..inputs.tables import numbers, texts
from ..outputs.feature_copy import PointCopy
from ..outputs.sink import Sink, feature_of


class _Field(NamedTuple):
    usual_name: str
    label: str


_FIELDS = {
    "NORTH_FIELD": _Field("sd_n", "Error north"),
    "EAST_FIELD": _Field("sd_e", "Error east"),
    "UP_FIELD": _Field("sd_u", "Error up"),
    "CORRELATION_FIELD": _Field("corr_ne", "Correlation of north and east"),
}
_RESULTS = dict.fromkeys(("semi_major", "semi_minor", "major_az", "circular", "vertical", "cep", "sep"), 6)
_CIRCLES = {"name": TEXT, "kind": TEXT, "value": 6}


class ErrorEllipses(Algorithm):
    ID = "errorellipses"

    def initAlgorithm(self, _config: Any = None) -> None:
        kinds = ["Standard deviations", "Each at 95 %"]
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                *(
                    optional_field(
                        name,
                        tr(phrase("{label} (without it, {field})", label=ours(field.label), field=field.usual_name)),
                    )
                    for name, field in _FIELDS.items()
                ),
                QgsProcessingParameterEnum("ERROR_TYPE", "The errors are", kinds, defaultValue=0),
                QgsProcessingParameterEnum("LENGTH_UNIT", "In the unit", list(UNITS), defaultValue=0),
                number("CONFIDENCE", "Confidence (%)", 95),
                optional_number("EXAGGERATION", "Exaggeration (without it, one that suits the points)", decimals=0),
                QgsProcessingParameterFeatureSink("OUTPUT", "Error ellipses", compat.POLYGON_SOURCE),
                QgsProcessingParameterFeatureSink("CIRCLES", "Circles and bars", compat.LINE_SOURCE, optional=True),
            ],
            {"EXAGGERATION_USED": "Exaggeration"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        self._unit = arguments.choice("LENGTH_UNIT", list(UNITS.values()))
        self._fields = {name: arguments.text(name) or field.usual_name for name, field in _FIELDS.items()}
        for name in filter(arguments.has, _FIELDS):
            field_index(self._points.source, arguments.text(name))
        self._multiplier = arguments.choice("ERROR_TYPE", (1, confidence_multiplier(1, 95)))
        self._percent = arguments.positive("CONFIDENCE") or 95
        self._exaggeration = arguments.positive("EXAGGERATION")
        arguments.protect([self._points.layer])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._points.source
        crs, place = self._points.locate(run)
        confidence = Confidence.of(self._percent)
        times = self._exaggeration or self._suitable_exaggeration(place, confidence)
        scale = times * self._unit.metres
        legend = phrase("{percent:g} %, drawn {times:,.0f} times their size", percent=self._percent, times=times)
        run.record.state({"Confidence": legend, "Unit": ours(self._unit.name)})
        if source.fields().lookupField(self._fields["CORRELATION_FIELD"]) < 0:
            run.record.warn(["There is no correlation field, so north and east are taken as independent."])

        def columns(block: PointBlock) -> list[Array]:
            accuracy = Accuracy.of(self._errors(block), confidence)
            x, y = offset_on_map(crs, block.x, block.y, accuracy.ellipse_outline(scale))
            block.set_geometries(map(shapes.polygon, x, y))
            if circles:
                circles.add(self._lines(block, crs, "circular", accuracy.circular, accuracy.circle_outline(scale)))
                circles.add(self._lines(block, crs, "vertical", accuracy.vertical, accuracy.bar_outline(scale)))
            return [
                accuracy.semi_major,
                accuracy.semi_minor,
                accuracy.standard.azimuth,
                accuracy.circular,
                accuracy.vertical,
                accuracy.cep,
                accuracy.sep,
            ]

        outputs = {}
        flat = flat_crs(crs, source.sourceCrs())
        with ExitStack() as unfinished:
            circles = None
            if run.arguments.has("CIRCLES"):
                circles = unfinished.enter_context(Sink(run, "CIRCLES", fields_of(_CIRCLES), compat.LINE_STRING, flat))
                outputs["CIRCLES"] = circles.destination
                self.present(
                    circles.destination, "Circular and vertical accuracy", lambda layer: style_circles(layer, legend)
                )
            outputs["OUTPUT"] = self._points.write(run, _RESULTS, columns, (compat.POLYGON, flat))
        title = phrase("Error ellipses: {legend}", legend=legend)
        self.present(outputs["OUTPUT"], title, lambda layer: style_ellipses(layer, legend))
        return {**outputs, "EXAGGERATION_USED": times}

    def _suitable_exaggeration(self, place: Bounds | None, confidence: Confidence) -> float:
        with closing(point_blocks(self._points.source)) as blocks:
            greatest = max((self._errors(block).greatest for block in blocks), default=0)
        return exaggeration_for(place, greatest * confidence.plane * self._unit.metres)

    def _errors(self, block: PointBlock) -> StandardErrors:
        source = self._points.source
        return StandardErrors.of(
            north=numbers(block, source, self._fields["NORTH_FIELD"]),
            east=numbers(block, source, self._fields["EAST_FIELD"]),
            up=numbers(block, source, self._fields["UP_FIELD"], math.nan),
            correlation=numbers(block, source, self._fields["CORRELATION_FIELD"], 0),
            remarks=block.remarks,
            multiplier=self._multiplier,
        )

    def _lines(self, block: PointBlock, crs: Crs, kind: str, values: Array, offsets: Array) -> list[QgsFeature]:
        """A circle or bar for each point that has one."""
        fields = fields_of(_CIRCLES)
        names = texts(block, self._points.source, "name")
        x, y = offset_on_map(crs, block.x, block.y, offsets)
        rows = zip(names, values.tolist(), map(shapes.line, x, y))
        return [feature_of(fields, line, [name, kind, value]) for name, value, line in rows if not line.isNull()]
