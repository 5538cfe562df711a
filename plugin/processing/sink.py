"""A vector output that is either whole or gone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from types import TracebackType
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
)
from qgis.PyQt import sip

from ..core.errors import OutputError
from ..layers import compat
from ..layers.fields import fields_of
from ..layers.outputs import FileAddress, discard
from .base import Run


class Sink:
    """A context manager around Processing's feature sink for the parameter `name`."""

    def __init__(
        self, run: Run, name: str, fields: QgsFields, wkb_type: Any, crs: QgsCoordinateReferenceSystem
    ) -> None:
        self._run = run
        self._written = 0
        arguments = run.arguments
        self._appending = arguments.appends(name)
        if wkb_type == compat.NO_GEOMETRY and arguments.writes_shapefile(name):
            raise OutputError(
                f"{name} is a table with no geometry, which a shapefile cannot be. Choose a GeoPackage or CSV."
            )
        try:
            self._sink, destination = arguments.algorithm.parameterAsSink(
                arguments.values, name, arguments.context, fields, wkb_type, crs
            )
        except QgsProcessingException as error:
            raise OutputError(
                f"The output cannot be written. {str(error).strip()} Check that its folder can be written to, that "
                "no other program has the file open, and that its format can hold fields, as a GeoPackage does."
            ) from None
        if self._sink is None:
            raise OutputError(arguments.algorithm.invalidSinkError(arguments.values, name))
        self.destination: str = destination
        if self._appending:
            run.appended.add(destination)

    def add(self, features: list[QgsFeature]) -> None:
        if features and not self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise OutputError(f"{self.destination} cannot be written: {self._sink.lastError()}")
        self._written += len(features)

    def __enter__(self) -> Sink:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _error: BaseException | None, _trace: TracebackType | None
    ) -> None:
        # Only deleting the sink closes its file.
        sip.delete(self._sink)
        if self._appending:
            if kind is not None and self._written:
                self._run.record.warn(
                    [f"{self._written:,} features had been appended to {self.destination}, and are still there."]
                )
            return
        lost = kind is None and self._lost_features()
        if kind is not None or lost:
            self._discard()
        if lost:
            raise OutputError(
                f"{self.destination} was not written whole. The disk may be full, or the format may not hold "
                "these features: try a GeoPackage."
            )

    def _lost_features(self) -> bool:
        """The writer commits as it closes, and tells nobody if that fails."""
        file = FileAddress.of(self.destination)
        if not self._written or file is None:
            return False
        layer = file.open_vector()
        return not layer.isValid() or 0 <= layer.featureCount() < self._written

    def _discard(self) -> None:
        context = self._run.arguments.context
        to_load = context.layersToLoadOnCompletion()
        to_load.pop(self.destination, None)
        context.setLayersToLoadOnCompletion(to_load)
        if context.temporaryLayerStore().mapLayer(self.destination):
            context.temporaryLayerStore().removeMapLayer(self.destination)
        elif not discard(self.destination):
            self._run.record.warn([f"{self.destination} is unfinished and could not be removed. Do not use it."])


def write_rows(
    run: Run,
    name: str,
    columns: Mapping[str, int],
    wkb_type: Any,
    crs: QgsCoordinateReferenceSystem,
    rows: Iterable[tuple[QgsGeometry, Sequence[Any]]],
) -> str:
    """A whole output from geometries and their values, with NULL for NaN. Returns its destination."""
    fields, rows = fields_of(columns), iter(rows)
    with Sink(run, name, fields, wkb_type, crs) as sink:
        while block := list(islice(rows, 5000)):
            sink.add([feature_of(fields, *row) for row in block])
            run.check_cancelled()
    return sink.destination


def feature_of(fields: QgsFields, geometry: QgsGeometry, values: Sequence[Any]) -> QgsFeature:
    feature = QgsFeature(fields)
    feature.setGeometry(geometry)
    plain = (value.item() if isinstance(value, np.generic) else value for value in values)
    feature.setAttributes([None if isinstance(value, float) and not math.isfinite(value) else value for value in plain])
    return feature
