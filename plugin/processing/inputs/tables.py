"""Columns of a table of observations, by name."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeatureSource

from ...core.arrays import Array
from ...core.phrases import phrase
from ...core.remarks import Remark
from ...formats.text.angles import parse_direction
from ...layers.fields import field_index
from ...layers.points import PointBlock


def numbers(block: PointBlock, source: QgsFeatureSource, field: str, otherwise: float | None = None) -> Array:
    """`otherwise` stands for a column that the table need not have. A blank in one that it has is still unknown."""
    if otherwise is not None and source.fields().lookupField(field) < 0:
        return np.full(block.x.size, otherwise, dtype=np.float64)
    return block.field_numbers(field_index(source, field), field, field)


def angles(
    block: PointBlock, source: QgsFeatureSource, field: str, greatest: int, least: int = 0, noun: str = ""
) -> Array:
    """Degrees, from numbers or from text with minutes and seconds."""
    values = block.field_numbers(field_index(source, field), field, noun or field, parse_direction)
    wrong = (values < least) | (values > greatest)
    note = phrase("{noun} is not between {least}° and {greatest}°", noun=noun or field, least=least, greatest=greatest)
    block.remarks.add(Remark(note, phrase("the {note}.", note=note)), wrong)
    return np.where(wrong, np.nan, values)
