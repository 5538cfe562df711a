"""Contours of a distortion map, as the output CONTOURS."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsGeometry

from ...core.distortion.intervals import round_step
from ...core.distortion.statistics import Statistics
from ...core.errors import InputError
from ...core.phrases import phrase
from ...formats.rasters.contours import trace_contours
from ...layers import compat
from ..base import Run
from .sink import Sink

_USUAL_LEVELS = 12
_MOST_LEVELS = 1000


def write_contours(
    run: Run,
    raster: Path,
    crs: QgsCoordinateReferenceSystem,
    statistics: Statistics,
    interval: float | None,
    start: float,
) -> str:
    """Returns the destination. Progress runs from `start` to 1."""
    span = statistics.greatest - statistics.least
    interval = interval or round_step(span, _USUAL_LEVELS)
    if span / interval > _MOST_LEVELS:
        raise InputError(
            phrase(
                "The distortion spans {span:,.0f} ppm, so a contour interval of {interval:g} ppm makes over "
                "{most_levels:,} levels. Try {better_interval:g} ppm.",
                span=span,
                interval=interval,
                most_levels=_MOST_LEVELS,
                better_interval=round_step(span, _USUAL_LEVELS),
            )
        )
    run.record.state({"Contour interval": phrase("{interval:g} ppm", interval=interval)})

    def carry_on(share: float) -> bool:
        run.feedback.setProgress(100 * (start + (1 - start) * share))
        return not run.feedback.isCanceled()

    fields = QgsFields()
    fields.append(compat.number_field("dist_ppm", 5))
    with Sink(run, "CONTOURS", fields, compat.LINE_STRING, crs) as sink:
        for level, wkb in trace_contours(raster, interval, carry_on):
            line = QgsGeometry()
            line.fromWkb(wkb)
            feature = QgsFeature(fields)
            feature.setGeometry(line)
            feature.setAttributes([round(level, 9)])
            sink.add([feature])
            run.progress(1)
    return sink.destination
