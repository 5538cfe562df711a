"""Adding result fields to a layer's own."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsFeatureSource, QgsField, QgsFields
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.phrases import phrase
from ..formats.columns import INTEGER, TEXT
from .compat import integer_field, is_null, number_field, text_field

NOTE_LENGTH = 254
_NAME_LENGTH = 10


class ResultFields(NamedTuple):
    fields: QgsFields
    warnings: list[str]


def field_index(source: QgsFeatureSource, name: str) -> int:
    index = source.fields().lookupField(name)
    if index < 0:
        names = ", ".join(source.fields().names()) or phrase("none")
        raise InputError(
            phrase(
                '"{layer}" has no field "{field}". Its fields are: {fields}.',
                layer=source.sourceName(),
                field=name,
                fields=names,
            )
        )
    return index


def text_of(value: Any) -> str:
    """An attribute as the user sees it: NULL is empty, and 12.0 is 12."""
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    if is_null(value):
        return ""
    is_whole = isinstance(value, float) and value.is_integer()
    return str(int(value) if is_whole else value).strip()


def fields_of(columns: Mapping[str, int]) -> QgsFields:
    fields = QgsFields()
    for name, kind in columns.items():
        fields.append(_field(name, kind))
    return fields


def _field(name: str, kind: int) -> QgsField:
    if kind == TEXT:
        return text_field(name, 0)
    if kind == INTEGER:
        return integer_field(name)
    return number_field(name, decimals=kind)


def unused_names(headings: Iterable[str], taken: Iterable[str]) -> list[str]:
    """A field name for each heading, unlike the others and those that a GeoPackage has itself."""
    names = []
    seen = {"fid", "geom", *taken}
    for heading in headings:
        plain = re.sub(r"\W+", "_", heading).strip("_")[:60] or "column"
        candidates = (f"{plain}_{number}" if number else plain for number in count())
        names.append(next(name for name in candidates if name.lower() not in seen))
        seen.add(names[-1].lower())
    return names


def with_results(own: QgsFields, results: Sequence[QgsField], also_reserved: Collection[str] = ()) -> ResultFields:
    """The layer's fields and then the results, with a warning for each field that had to be renamed.

    Results keep their names, so that a script or label never reads an old value for a new one.
    """
    reserved = {field.name().lower() for field in results} | set(also_reserved)
    taken = reserved | {name.lower()[:_NAME_LENGTH] for name in own.names()}
    fields = QgsFields()
    warnings = []
    for original in own:
        field = QgsField(original)
        name = original.name()
        # Some formats trim a name, or replace its punctuation.
        plain = re.sub(r"\W", "_", name.strip())
        if plain.lower() in reserved:
            candidates = (f"{plain[: _NAME_LENGTH - 1 - len(str(number))]}_{number}" for number in count(1))
            field.setName(next(candidate for candidate in candidates if candidate.lower() not in taken))
            taken.add(field.name().lower())
            warnings.append(
                phrase(
                    'The field name "{field}" is already taken. The input\'s values are kept in "{new_name}".',
                    field=name,
                    new_name=field.name(),
                )
            )
        fields.append(field)
    for field in results:
        fields.append(field)
    return ResultFields(fields, warnings)


def result_rows(columns: Sequence[Array], notes: dict[int, str]) -> list[list[Any]]:
    """Attribute values for each feature: the columns with NULL for NaN, then the note."""
    table = np.column_stack([*columns, np.full(columns[0].shape, np.nan)])
    cells = table.astype(object)
    cells[~np.isfinite(table)] = None
    rows: list[list[Any]] = cells.tolist()
    for row, note in notes.items():
        rows[row][-1] = note[:NOTE_LENGTH]
    return rows


def usual_field(source: QgsFeatureSource, chosen: str, usual: str) -> int:
    """The index of the field that was chosen, or else of the one with the usual name, or else -1."""
    return field_index(source, chosen) if chosen else source.fields().lookupField(usual)
