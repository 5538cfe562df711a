"""Statistics as an algorithm's outputs, and as the columns of a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsFields

from ...core.design.evaluation import Evaluation
from ...core.phrases import english
from ...layers import compat
from ..base import Run
from .sink import Sink


class Output(NamedTuple):
    description: str
    attribute: str
    """The dotted path to its value, from the object that is given to `numbers`."""


class Row(NamedTuple):
    leading: list[Any]
    """The values that come before the statistics."""
    evaluation: Evaluation


Table = Mapping[str, Output]
"""By the outputs' names."""

AREA_STATISTICS: Table = {
    "MIN": Output("Least distortion (ppm)", "least"),
    "MAX": Output("Greatest distortion (ppm)", "greatest"),
    "MEAN": Output("Mean distortion (ppm)", "mean"),
    "STD_DEV": Output("Standard deviation (ppm)", "standard_deviation"),
    "AREA_WITHIN": Output("Area within the tolerance (percent)", "percent_within"),
}
SITE_STATISTICS: Table = {
    **{name: Output(output.description, f"area.{output.attribute}") for name, output in AREA_STATISTICS.items()},
    "RANGE": Output("Greatest minus least (ppm)", "area.range"),
    "MEDIAN": Output("Median distortion (ppm)", "histogram.median"),
    "RMS": Output("Root mean square (ppm)", "area.rms"),
    "BALANCE": Output("Balance of positive distortion (percent)", "balance"),
    "PLACES_WITHIN": Output("Places within the tolerance (percent)", "places.percent_within"),
    "PLACES_MIN": Output("Least at a place (ppm)", "places.least"),
    "PLACES_MAX": Output("Greatest at a place (ppm)", "places.greatest"),
    "PLACES_MEAN": Output("Mean at the places (ppm)", "places.mean"),
    "PLACES_STD_DEV": Output("Standard deviation at the places (ppm)", "places.standard_deviation"),
    "POPULATION_WITHIN": Output("Population within the tolerance (percent)", "population.percent_within"),
    "POPULATION_MEAN": Output("Mean weighted by population (ppm)", "population.mean"),
    "COVERAGE": Output("Mean of the percentages within the tolerance", "coverage"),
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
    return {name: output.description for name, output in table.items()}


def numbers(table: Table, source: object) -> dict[str, float]:
    return {name: float(attrgetter(output.attribute)(source)) for name, output in table.items()}


def column_values(evaluation: Evaluation) -> dict[str, float]:
    """The main statistics, by the names of COLUMNS."""
    statistics = numbers(SITE_STATISTICS, evaluation)
    return {column: statistics[output] for column, output in COLUMNS.items()}


def write_comparison(run: Run, name: str, leading: Sequence[QgsField], rows: Sequence[Row]) -> str:
    """A table with the `leading` fields and then the main statistics. Returns its destination."""
    fields = QgsFields()
    for field in leading:
        fields.append(field)
    for column in COLUMNS:
        fields.append(compat.number_field(column, 3))
    features = []
    for row in rows:
        statistics = column_values(row.evaluation).values()
        rounded = [None if math.isnan(value) else round(value, 3) for value in statistics]
        feature = QgsFeature(fields)
        feature.setAttributes([*map(english, row.leading), *rounded])
        features.append(feature)
    with Sink(run, name, fields, compat.NO_GEOMETRY, QgsCoordinateReferenceSystem()) as sink:
        sink.add(features)
    return sink.destination
