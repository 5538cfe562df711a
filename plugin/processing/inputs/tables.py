"""Columns of a table of observations, by name."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureSource

from ...core.arrays import Array
from ...core.phrases import ours, phrase
from ...core.remarks import Remark
from ...formats.text.angles import parse_direction
from ...layers.fields import field_index
from ...layers.points import PointBlock


def texts(block: PointBlock, source: QgsFeatureSource, field: str) -> list[str]:
    """Empty ones, if the table has no such field."""
    return block.texts(source.fields().lookupField(field))


def numbers(block: PointBlock, source: QgsFeatureSource, field: str, otherwise: float | None = None) -> Array:
    """`otherwise` stands for a column that the table need not have. A blank in one that it has is still unknown."""
    if otherwise is not None and source.fields().lookupField(field) < 0:
        return np.full(block.x.size, otherwise, dtype=np.float64)
    return block.field_numbers(field_index(source, field), field, field)


def angles(
    block: PointBlock, source: QgsFeatureSource, field: str, greatest: int, least: int = 0, noun: str = ""
) -> Array:
    """Degrees, from numbers or from text with minutes and seconds. `noun` is our word for them, if not the field's."""
    quantity = ours(noun) if noun else field
    values = block.field_numbers(field_index(source, field), field, quantity, parse_direction)
    wrong = (values < least) | (values > greatest)
    note = phrase("{angle} is not between {least}° and {greatest}°", angle=quantity, least=least, greatest=greatest)
    detail = phrase(
        "the {angle} is not between {least}° and {greatest}°.", angle=quantity, least=least, greatest=greatest
    )
    block.remarks.add(Remark(note, detail), wrong)
    return np.where(wrong, np.nan, values)
