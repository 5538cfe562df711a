"""An adjustment's layers: stations, residuals and error ellipses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...core.arrays import Array
from ...core.geodesy.bounds import Bounds
from ...core.network.accuracies import CONFIDENCE
from ...core.network.adjustment import Adjustment
from ...core.network.residuals import outcomes
from ...core.network.stations import StationTable
from ...core.phrases import phrase
from ...core.survey.accuracy import confidence_multiplier
from ...core.survey.drawing import exaggeration_for, offset_on_map
from ...formats.columns import TEXT
from ...formats.height_record import SIGMAS_IN_METRES, Meanings
from ...layers import compat, shapes
from ...layers.survey_styles import style_ellipses, style_residuals, style_stations
from ..base import Run
from .sink import write_rows

_RESIDUALS = {
    "kind": TEXT,
    "from": TEXT,
    "to": TEXT,
    "status": TEXT,
    "residual": 6,
    "sigma": 6,
    "res_n": 6,
    "res_e": 6,
    "res_u": 6,
    "norm_res": 3,
    "redundancy": 4,
    "loc_horiz": 6,
    "loc_ell": 6,
    "source": TEXT,
}
_ELLIPSES = {"name": TEXT, "semi_major": 6, "semi_minor": 6, "major_az": 3}


class _Drawing(NamedTuple):
    legend: str
    features: list[tuple[QgsGeometry, list[Any]]]


def write_layers(
    run: Run,
    present: Callable[..., None],
    adjustment: Adjustment,
    stations: StationTable,
    layer_crs: QgsCoordinateReferenceSystem,
    heights: Meanings,
) -> dict[str, str]:
    crs = adjustment.earth.crs
    outputs = {}
    x, y = crs.from_geodetic(stations.longitude, stations.latitude) if crs else (stations.longitude, stations.latitude)
    if run.arguments.has("OBSERVATIONS"):
        rows = _residuals(adjustment, dict(zip(stations.names, zip(x.tolist(), y.tolist()))))
        outputs["OBSERVATIONS"] = write_rows(run, "OBSERVATIONS", _RESIDUALS, compat.LINE_STRING, layer_crs, rows)
        present(outputs["OBSERVATIONS"], "Residuals", style_residuals)
    if run.arguments.has("ELLIPSES"):
        drawing = _ellipses(adjustment, stations, x, y)
        outputs["ELLIPSES"] = write_rows(run, "ELLIPSES", _ELLIPSES, compat.POLYGON, layer_crs, drawing.features)
        present(
            outputs["ELLIPSES"],
            phrase("Error ellipses: {legend}", legend=drawing.legend),
            lambda layer: style_ellipses(layer, drawing.legend),
        )
    columns = {"name": TEXT, "hold": TEXT, **dict.fromkeys(stations.columns, 6), "note": TEXT}
    numbers = np.transpose(list(stations.columns.values())).tolist()
    values = (
        [name, hold or None, *own, note or None]
        for name, hold, own, note in zip(stations.names, stations.holds, numbers, stations.notes)
    )
    points = zip(map(shapes.point, x.tolist(), y.tolist()), values)
    recorded = {**heights, **SIGMAS_IN_METRES}
    outputs["STATIONS"] = write_rows(run, "STATIONS", columns, compat.POINT, layer_crs, points, recorded)
    present(outputs["STATIONS"], "Adjusted stations", style_stations)
    return outputs


def _residuals(
    adjustment: Adjustment, places: dict[str, tuple[float, float]]
) -> Iterator[tuple[QgsGeometry, list[Any]]]:
    for outcome in outcomes(adjustment):
        observation = outcome.observation
        ends = [places.get(name, (math.nan, math.nan)) for name in (observation.start, observation.end)]
        values = {
            "kind": observation.kind.value,
            "from": observation.start,
            "to": observation.end,
            "status": outcome.status.value,
            "residual": outcome.residual,
            "sigma": outcome.sigma,
            "res_n": outcome.north,
            "res_e": outcome.east,
            "res_u": outcome.up,
            "norm_res": outcome.normalized,
            "redundancy": outcome.redundancy,
            "loc_horiz": outcome.local_horizontal,
            "loc_ell": outcome.local_up,
            "source": observation.source,
        }
        yield shapes.line(*np.transpose(ends)), [values[name] for name in _RESIDUALS]


def _ellipses(adjustment: Adjustment, stations: StationTable, x: Array, y: Array) -> _Drawing:
    ellipses = adjustment.accuracies.errors.ellipses
    size = confidence_multiplier(2, CONFIDENCE)
    greatest = float(np.nan_to_num(ellipses.major).max())
    times = exaggeration_for(Bounds.around(stations.longitude, stations.latitude), 3 * size * greatest)
    legend = phrase("{confidence} %, drawn {times:,.0f} times their size", confidence=CONFIDENCE, times=times)
    crs = adjustment.earth.crs
    if crs is None:
        return _Drawing(legend, [])
    count = ellipses.major.size
    outlines = map(shapes.polygon, *offset_on_map(crs, x[:count], y[:count], ellipses.outline(size * times)))
    rows = zip(outlines, stations.names, size * ellipses.major, size * ellipses.minor, ellipses.azimuth)
    features = [(shape, [name, major, minor, azimuth]) for shape, name, major, minor, azimuth in rows if major > 0]
    return _Drawing(legend, features)
