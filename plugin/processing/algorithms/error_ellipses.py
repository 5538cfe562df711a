"""Error ellipses, and circular and vertical accuracy, drawn on the map."""

from __future__ import annotations

import math
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterFeatureSink, QgsProcessingParameterFeatureSource

from ...core.arrays import Array
from ...core.phrases import phrase
from ...core.remarks import Remark
from ...core.survey.accuracy import Ellipses, confidence_multiplier
from ...core.survey.drawing import exaggeration_for, offset_on_map
from ...formats.columns import TEXT
from ...layers import compat, shapes
from ...layers.crs import flat_crs
from ...layers.fields import field_index, fields_of
from ...layers.points import PointBlock, point_blocks
from ...layers.survey_styles import style_circles, style_ellipses
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS, number, optional_field, optional_number
from ..inputs.tables import numbers
from ..outputs.feature_copy import PointCopy
from ..outputs.sink import Sink, feature_of

_FIELDS = {
    "NORTH_FIELD": ("sd_n", "Error north"),
    "EAST_FIELD": ("sd_e", "Error east"),
    "UP_FIELD": ("sd_u", "Error up"),
    "CORRELATION_FIELD": ("corr_ne", "Correlation of north and east"),
}
_RESULTS = dict.fromkeys(("semi_major", "semi_minor", "major_az", "circular", "vertical", "cep", "sep"), 6)
_CIRCLES = {"name": TEXT, "kind": TEXT, "value": 6}
_IMPOSSIBLE = Remark("errors are impossible", "an error is negative, or the correlation is beyond ±1.")


class ErrorEllipses(Algorithm):
    ID = "errorellipses"

    def initAlgorithm(self, _config: Any = None) -> None:
        kinds = ["Standard deviations", "Each at 95 %"]
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                *(
                    optional_field(name, phrase("{label} (without it, {usual})", label=label, usual=usual))
                    for name, (usual, label) in _FIELDS.items()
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
        self._fields = [arguments.text(name) or usual for name, (usual, _) in _FIELDS.items()]
        for name in filter(arguments.has, _FIELDS):
            field_index(self._points.source, arguments.text(name))
        self._per_sigma = arguments.choice("ERROR_TYPE", (1, confidence_multiplier(1, 95)))
        self._confidence = arguments.positive("CONFIDENCE") or 95
        self._exaggeration = arguments.positive("EXAGGERATION")
        arguments.protect([self._points.layer])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._points.source
        crs, place = self._points.locate(run)
        percent = self._confidence
        line, plane, space = (confidence_multiplier(dimensions, percent) for dimensions in (1, 2, 3))
        with closing(point_blocks(source)) as blocks:
            greatest = max((np.nan_to_num(self._errors(block)[:3]).max() for block in blocks), default=0)
        times = self._exaggeration or exaggeration_for(place, float(greatest) * plane * self._unit.metres)
        legend = phrase("{percent:g} %, drawn {times:,.0f} times their size", percent=percent, times=times)
        size = times * self._unit.metres
        run.record.state({"Confidence": legend, "Unit": self._unit.name})
        if source.fields().lookupField(self._fields[3]) < 0:
            run.record.warn(["There is no correlation field, so north and east are taken as independent."])

        def columns(block: PointBlock) -> list[Array]:
            north, east, up, correlation = self._errors(block)
            ellipses = Ellipses.of(north, east, correlation)
            block.set_geometries(
                map(shapes.polygon, *offset_on_map(crs, block.x, block.y, ellipses.outline(plane * size)))
            )
            radius = ellipses.circle(percent)
            if sink:
                bars = (line * up * size)[:, np.newaxis, np.newaxis] * np.array([[0, 0], [0, 1]])
                drawn = (
                    ("circular", radius, Ellipses(radius, radius, radius * 0).outline(size)),
                    ("vertical", line * up, bars),
                )
                for kind, values, offsets in drawn:
                    lines = map(shapes.line, *offset_on_map(crs, block.x, block.y, offsets))
                    rows = zip(block.texts(source.fields().lookupField("name")), values.tolist(), lines)
                    sink.add(
                        [
                            feature_of(fields, shape, [name, kind, value])
                            for name, value, shape in rows
                            if not shape.isNull()
                        ]
                    )
            means = [plane * (north + east) / 2, space * (north + east + up) / 3]
            return [plane * ellipses.major, plane * ellipses.minor, ellipses.azimuth, radius, line * up, *means]

        outputs = {}
        fields = fields_of(_CIRCLES)
        flat = flat_crs(crs, source.sourceCrs())
        with ExitStack() as unfinished:
            sink = (
                unfinished.enter_context(Sink(run, "CIRCLES", fields, compat.LINE_STRING, flat))
                if run.arguments.has("CIRCLES")
                else None
            )
            if sink:
                outputs["CIRCLES"] = sink.destination
                self.present(
                    sink.destination, "Circular and vertical accuracy", lambda layer: style_circles(layer, legend)
                )
            outputs["OUTPUT"] = self._points.write(run, _RESULTS, columns, (compat.POLYGON, flat))
        self.present(
            outputs["OUTPUT"],
            phrase("Error ellipses: {legend}", legend=legend),
            lambda layer: style_ellipses(layer, legend),
        )
        return {**outputs, "EXAGGERATION_USED": times}

    def _errors(self, block: PointBlock) -> Array:
        """Standard deviations north, east and up, and the correlation."""
        values = np.array(
            [numbers(block, self._points.source, *each) for each in zip(self._fields, (None, None, math.nan, 0))]
        )
        block.remarks.add(_IMPOSSIBLE, wrong := (values[:3] < 0).any(axis=0) | (np.abs(values[3]) > 1))
        values[:3] /= self._per_sigma
        return np.where(wrong, np.nan, values)
