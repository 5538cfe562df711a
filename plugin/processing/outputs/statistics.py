"""Statistics as an algorithm's outputs, and as the columns of a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsFields

from ...core.design.evaluation import Evaluation
from ...core.phrases import english
from ...layers import compat
from ..base import Run
from .sink import Sink

Table = Mapping[str, tuple[str, str]]
"""For each output's name, its description and the attribute that holds it."""

AREA_STATISTICS: Table = {
    "MIN": ("Least distortion (ppm)", "least"),
    "MAX": ("Greatest distortion (ppm)", "greatest"),
    "MEAN": ("Mean distortion (ppm)", "mean"),
    "STD_DEV": ("Standard deviation (ppm)", "standard_deviation"),
    "AREA_WITHIN": ("Area within the tolerance (percent)", "percent_within"),
}
SITE_STATISTICS: Table = {
    **{name: (description, f"area.{attribute}") for name, (description, attribute) in AREA_STATISTICS.items()},
    "RANGE": ("Greatest minus least (ppm)", "area.range"),
    "MEDIAN": ("Median distortion (ppm)", "histogram.median"),
    "RMS": ("Root mean square (ppm)", "area.rms"),
    "BALANCE": ("Balance of positive distortion (percent)", "balance"),
    "PLACES_WITHIN": ("Places within the tolerance (percent)", "places.percent_within"),
    "PLACES_MIN": ("Least at a place (ppm)", "places.least"),
    "PLACES_MAX": ("Greatest at a place (ppm)", "places.greatest"),
    "PLACES_MEAN": ("Mean at the places (ppm)", "places.mean"),
    "PLACES_STD_DEV": ("Standard deviation at the places (ppm)", "places.standard_deviation"),
    "POPULATION_WITHIN": ("Population within the tolerance (percent)", "population.percent_within"),
    "POPULATION_MEAN": ("Mean weighted by population (ppm)", "population.mean"),
    "COVERAGE": ("Mean of the percentages within the tolerance", "coverage"),
}
COLUMNS = {
    "coverage": "COVERAGE",
    "area_pct": "AREA_WITHIN",
    "places_pct": "PLACES_WITHIN",
    "pop_pct": "POPULATION_WITHIN",
    "rms_ppm": "RMS",
    "mean_ppm": "MEAN",
    "min_ppm": "MIN",
    "max_ppm": "MAX",
    "pop_ppm": "POPULATION_MEAN",
}


def descriptions(table: Table) -> dict[str, str]:
    return {name: description for name, (description, _) in table.items()}


def numbers(table: Table, source: object) -> dict[str, float]:
    return {name: float(attrgetter(attribute)(source)) for name, (_, attribute) in table.items()}


def write_comparison(
    run: Run, name: str, leading: Sequence[QgsField], rows: Sequence[tuple[list[Any], Evaluation]]
) -> str:
    """A table with the `leading` fields and then the main statistics. Returns its destination."""
    fields = QgsFields()
    features = []
    for field in (*leading, *(compat.number_field(column, 3) for column in COLUMNS)):
        fields.append(field)
    for values, evaluation in rows:
        statistics = numbers(SITE_STATISTICS, evaluation)
        features.append(QgsFeature(fields))
        features[-1].setAttributes(
            list(map(english, values))
            + [None if math.isnan(statistics[s]) else round(statistics[s], 3) for s in COLUMNS.values()]
        )
    with Sink(run, name, fields, compat.NO_GEOMETRY, QgsCoordinateReferenceSystem()) as sink:
        sink.add(features)
    return sink.destination
