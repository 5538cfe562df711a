"""A point parameter, in the CRS that it names."""

from __future__ import annotations

import math
import re

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsProperty

from ...core.errors import InputError
from ...core.phrases import phrase
from ...layers.crs import crs_of_text
from ...layers.deed_plot import GivenPoint
from ..arguments import Arguments

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_TYPED = re.compile(rf"\s*\(?{_NUMBER},{_NUMBER}\)?\s*(?:\[(.*)\])?\s*", re.DOTALL)


def given_point(arguments: Arguments, name: str) -> GivenPoint:
    """One that names no CRS is on the grid, whatever the project's CRS is."""
    value = arguments.values.get(name)
    if isinstance(value, QgsProperty):
        value, _is_found = value.value(arguments.context.expressionContext())
    if isinstance(value, str):
        return typed_point(value)
    if not isinstance(value, (QgsPointXY, QgsGeometry)):
        raise _unreadable(str(value))
    point = arguments.algorithm.parameterAsPoint(arguments.values, name, arguments.context)
    crs = value.crs() if hasattr(value, "crs") else None
    return GivenPoint(point.x(), point.y(), crs if crs is not None and crs.isValid() else None)


def typed_point(text: str) -> GivenPoint:
    """From "x,y" or "x,y [EPSG:code]"."""
    found = _TYPED.fullmatch(text)
    if found is None or not math.isfinite(float(found[1]) + float(found[2])):
        raise _unreadable(text)
    crs = (crs_of_text(found[3]) or QgsCoordinateReferenceSystem(found[3])) if found[3] else None
    if crs is not None and not crs.isValid():
        raise InputError(phrase('The point is in "{crs}", which is no CRS that QGIS knows.', crs=found[3]))
    return GivenPoint(float(found[1]), float(found[2]), crs)


def _unreadable(text: str) -> InputError:
    return InputError(phrase('"{text}" is not a point. Give it as x,y on the grid, or as x,y [EPSG:code].', text=text))
