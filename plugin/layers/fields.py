"""Adding result fields to a layer's own."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsFields

from ..core.arrays import Array

NOTE_LENGTH = 254
_NAME_LENGTH = 10


def with_results(own: QgsFields, results: Sequence[QgsField]) -> tuple[QgsFields, list[str]]:
    """The layer's fields and then the results, with a warning for each field that had to be renamed.

    Results keep their names, so that a script or label never reads an old value for a new one.
    """
    reserved = {field.name().lower() for field in results}
    taken = reserved | {name.lower()[:_NAME_LENGTH] for name in own.names()}
    fields, warnings = QgsFields(), []
    for original in own:
        field, name = QgsField(original), original.name()
        if name.lower() in reserved:
            candidates = (f"{name[: _NAME_LENGTH - 1 - len(str(number))]}_{number}" for number in count(1))
            field.setName(next(candidate for candidate in candidates if candidate.lower() not in taken))
            taken.add(field.name().lower())
            warnings.append(
                f'The field name "{name}" is already taken. The input\'s values are kept in "{field.name()}", '
                f'and "{name.lower()}" holds the new result.'
            )
        fields.append(field)
    for field in results:
        fields.append(field)
    return fields, warnings


def result_rows(columns: Sequence[Array], notes: dict[int, str]) -> list[list[Any]]:
    """Attribute values for each feature: the columns with NULL for NaN, then the note."""
    table = np.column_stack([*columns, np.full(columns[0].shape, np.nan)])
    cells = table.astype(object)
    cells[~np.isfinite(table)] = None
    rows: list[list[Any]] = cells.tolist()
    for row, note in notes.items():
        rows[row][-1] = note[:NOTE_LENGTH]
    return rows
