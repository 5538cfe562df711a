"""An adjustment's layers: stations, residuals and error ellipses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...core.arrays import Array
from ...core.geodesy.bounds import Bounds
from ...core.network.accuracies import CONFIDENCE
from ...core.network.adjustment import Adjustment
from ...core.network.model import Kind, Observation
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
    **dict.fromkeys(("kind", "from", "to", "status"), TEXT),
    **{"residual": 6, "sigma": 6, "res_n": 6, "res_e": 6, "res_u": 6, "norm_res": 3, "redundancy": 4},
    **{"loc_horiz": 6, "loc_ell": 6, "source": TEXT},
}
_ELLIPSES = {"name": TEXT, "semi_major": 6, "semi_minor": 6, "major_az": 3}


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
        legend, drawn = _ellipses(adjustment, stations, x, y)
        outputs["ELLIPSES"] = write_rows(run, "ELLIPSES", _ELLIPSES, compat.POLYGON, layer_crs, drawn)
        present(
            outputs["ELLIPSES"],
            phrase("Error ellipses: {legend}", legend=legend),
            lambda layer: style_ellipses(layer, legend),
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
    """Those that were adjusted, and then the rest. A vector has its worst normalized residual."""
    solution = adjustment.solution
    row = 0
    results: list[tuple[Observation, str, dict[str, float]]] = []
    for each, (across, up) in zip(solution.equations.observations, adjustment.accuracies.along.tolist()):
        own = slice(row, row := row + (3 if each.kind is Kind.VECTOR else 1))
        residual = solution.residual[own].tolist()
        normalized = solution.normalized[own]
        values = {"residual": residual[0], "sigma": solution.sigma[own][0]}
        if each.kind is Kind.VECTOR:
            values = {"residual": math.hypot(*residual), **dict(zip(("res_n", "res_e", "res_u"), residual))}
        worst = normalized[np.nan_to_num(np.abs(normalized)).argmax()]
        redundancy = solution.redundancy[own].mean()
        results.append(
            (each, "used", {**values, "norm_res": worst, "redundancy": redundancy, "loc_horiz": across, "loc_ell": up})
        )
    results += [(each, "rejected", {"norm_res": size}) for each, size in adjustment.rejected]
    aside = (each for each in adjustment.network.observations if each.is_sideshot or not each.use)
    results += [(each, "sideshot" if each.use else "off", {}) for each in aside]
    for each, status, numbers in results:
        x, y = np.transpose([places.get(name, (math.nan, math.nan)) for name in (each.start, each.end)])
        yield (
            shapes.line(x, y),
            [each.kind.value, each.start, each.end, status, *map(numbers.get, list(_RESIDUALS)[4:-1]), each.source],
        )


def _ellipses(
    adjustment: Adjustment, stations: StationTable, x: Array, y: Array
) -> tuple[str, list[tuple[QgsGeometry, list[Any]]]]:
    ellipses = adjustment.accuracies.ellipses
    size = confidence_multiplier(2, CONFIDENCE)
    crs = adjustment.earth.crs
    count = ellipses.major.size
    greatest = float(np.nan_to_num(ellipses.major).max())
    times = exaggeration_for(Bounds.around(stations.longitude, stations.latitude), 3 * size * greatest)
    outlines = (
        map(shapes.polygon, *offset_on_map(crs, x[:count], y[:count], ellipses.outline(size * times))) if crs else ()
    )
    rows = zip(stations.names, size * ellipses.major, size * ellipses.minor, ellipses.azimuth)
    return phrase("{confidence} %, drawn {times:,.0f} times their size", confidence=CONFIDENCE, times=times), [
        (shape, list(row)) for shape, row in zip(outlines, rows) if row[1] > 0
    ]
