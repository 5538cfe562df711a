"""Typed access to the values that an algorithm was given."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ..core.errors import InputError
from ..layers.compat import is_null
from ..layers.outputs import refuse_to_overwrite
from ..layers.rasters import RasterSource

Choice = TypeVar("Choice")


class Arguments:
    def __init__(
        self, algorithm: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.algorithm = algorithm
        self.values = values
        self.context = context

    def has(self, name: str) -> bool:
        value = self._plain(name)
        if isinstance(value, QgsCoordinateReferenceSystem):
            return bool(value.isValid())
        return not is_null(value) and not (isinstance(value, str) and not value.strip())

    def number(self, name: str) -> float | None:
        """The value or its default; None for an optional number that was left out."""
        value = self._plain(name) if self.has(name) else self.algorithm.parameterDefinition(name).defaultValue()
        if is_null(value):
            return None
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f'{name} is "{value}", which is not a number.')
        return number

    def positive(self, name: str) -> float | None:
        number = self.number(name)
        if number is not None and number <= 0:
            raise InputError(f"{name} is {number:g}. It must be greater than zero.")
        return number

    def choice(self, name: str, options: Sequence[Choice]) -> Choice:
        index = self.number(name)
        if index not in range(len(options)):
            raise InputError(f"{name} is {self._plain(name)}. It must be a whole number from 0 to {len(options) - 1}.")
        return options[int(index or 0)]

    def text(self, name: str) -> str:
        return str(self.algorithm.parameterAsString(self.values, name, self.context)) if self.has(name) else ""

    def crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        if not self.has(name):
            return None
        crs = self.algorithm.parameterAsCrs(self.values, name, self.context)
        if not crs.isValid():
            raise InputError(
                f'{name} is "{self._plain(name)}", which is no CRS that QGIS knows. Try one like EPSG:6405.'
            )
        return crs

    def raster(self, name: str) -> RasterSource | None:
        if not self.has(name):
            return None
        layer = self.algorithm.parameterAsRasterLayer(self.values, name, self.context)
        if layer is None or not layer.isValid():
            raise InputError(self.algorithm.invalidRasterError(self.values, name))
        return RasterSource.of(layer)

    def source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.algorithm.parameterAsSource(self.values, name, self.context)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.values, name))
        return source

    def source_layer(self, name: str) -> QgsVectorLayer | None:
        """The layer behind a feature source, which may be only its selection."""
        value = self._plain(name)
        layer = (
            QgsProcessingUtils.mapLayerFromString(value, self.context) if isinstance(value, str) and value else value
        )
        return layer if isinstance(layer, QgsVectorLayer) else None

    def protect(self, inputs: Sequence[QgsVectorLayer | RasterSource | None]) -> None:
        """Refuse any output that would replace one of `inputs`."""
        sources = [
            item.path if isinstance(item, RasterSource) else item.source() for item in inputs if item is not None
        ]
        for definition in self.algorithm.destinationParameterDefinitions():
            if self.has(definition.name()):
                destination = str(self._plain(definition.name()))
                # QGIS adds the extension to a name that has none.
                for spelling in (destination, f"{destination}.{definition.defaultFileExtension()}"):
                    refuse_to_overwrite(spelling, sources)

    def _plain(self, name: str) -> Any:
        value = self.values.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        return value.value(self.context.expressionContext())[0] if isinstance(value, QgsProperty) else value
