"""Typed access to the values that an algorithm was given."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRectangle,
    QgsVectorLayer,
)

from ..core.errors import InputError, OutputError
from ..core.phrases import phrase
from ..formats.geoids.contents import GridFile
from ..formats.rasters.reading import files_of
from ..layers.compat import is_null
from ..layers.crs import crs_of_text, layer_crs
from ..layers.height_record import HeightRecord
from ..layers.output_files import FileAddress
from ..layers.output_guard import Target, check_targets, refuse_to_overwrite
from ..layers.rasters import RasterSource, grid_file

Choice = TypeVar("Choice")
_IN_MEMORY = ("memory:", "TEMPORARY_OUTPUT")


class GivenExtent(NamedTuple):
    rectangle: QgsRectangle
    crs: QgsCoordinateReferenceSystem
    """Invalid if none was named and the project has none."""


class _SourceInCrs:
    """A feature source, but for its CRS."""

    def __init__(self, source: QgsProcessingFeatureSource, crs: QgsCoordinateReferenceSystem) -> None:
        self._source = source
        self._crs = crs

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)


class Arguments:
    def __init__(
        self, algorithm: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.algorithm = algorithm
        self.values = values
        self.context = context
        self.warnings: list[str] = []
        """On what has been read so far."""
        self._records: dict[str, HeightRecord] = {}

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
            raise InputError(phrase('{parameter} is "{value}", which is not a number.', parameter=name, value=value))
        return number

    def positive(self, name: str) -> float | None:
        number = self.number(name)
        if number is not None and number <= 0:
            raise InputError(
                phrase("{parameter} is {number:g}. It must be greater than zero.", parameter=name, number=number)
            )
        return number

    def choice(self, name: str, options: Sequence[Choice]) -> Choice:
        index = self.number(name)
        if index not in range(len(options)):
            raise InputError(
                phrase(
                    "{parameter} is {value}. It must be a whole number from 0 to {last}.",
                    parameter=name,
                    value=self._plain(name),
                    last=len(options) - 1,
                )
            )
        return options[int(index or 0)]

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.values, name, self.context))

    def file_to_write(self, name: str) -> Path | None:
        return Path(self.algorithm.parameterAsFileOutput(self.values, name, self.context)) if self.has(name) else None

    def files(self, name: str) -> list[Path]:
        if not self.has(name):
            return []
        return [Path(file) for file in self.algorithm.parameterAsFileList(self.values, name, self.context)]

    def text(self, name: str) -> str:
        return str(self.algorithm.parameterAsString(self.values, name, self.context)) if self.has(name) else ""

    def crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        if not self.has(name):
            return None
        value = self._plain(name)
        edited = None
        if isinstance(value, str):
            edited = crs_of_text(value)
        elif isinstance(value, QgsMapLayer):
            edited = layer_crs(value)
        crs = edited or self.algorithm.parameterAsCrs(self.values, name, self.context)
        if not crs.isValid():
            raise InputError(
                phrase(
                    '{parameter} is "{value}", which is no CRS that QGIS knows. Try one like EPSG:6405.',
                    parameter=name,
                    value=self._plain(name),
                )
            )
        return crs

    def extent(self, name: str) -> GivenExtent | None:
        if not self.has(name):
            return None
        value = self._plain(name)
        named = re.search(r"\[(.+)\]\s*$", value) if isinstance(value, str) else None
        if named and not QgsCoordinateReferenceSystem(named[1]).isValid():
            raise InputError(
                phrase('{parameter} is in "{crs}", which is no CRS that QGIS knows.', parameter=name, crs=named[1])
            )
        rectangle = self.algorithm.parameterAsExtent(self.values, name, self.context)
        crs = self.algorithm.parameterAsExtentCrs(self.values, name, self.context)
        return GivenExtent(rectangle, crs)

    def raster(self, name: str) -> RasterSource | None:
        if not self.has(name):
            return None
        layer = self.algorithm.parameterAsRasterLayer(self.values, name, self.context)
        if layer is None or not layer.isValid():
            raise InputError(self.algorithm.invalidRasterError(self.values, name))
        self._true_crs(layer)
        return RasterSource.of(layer)

    def grids(self, name: str) -> tuple[GridFile, ...]:
        """The geoid or other grids that a parameter gives: none, one or several."""
        value = self._plain(name) if self.has(name) else []
        files = []
        for item in value if isinstance(value, (list, tuple)) else [value]:
            file = grid_file(item, self.context.project())
            # In a model, it may be another step's layer.
            file = file or grid_file(QgsProcessingUtils.mapLayerFromString(str(item), self.context) or "", None)
            if file is None:
                raise InputError(
                    phrase(
                        '{parameter} is "{value}", which is not a file, or a raster layer that can be read.',
                        parameter=name,
                        value=item,
                    )
                )
            files.append(file)
        return tuple(files)

    def raster_to_write(self, name: str) -> str:
        return str(self.algorithm.parameterAsOutputLayer(self.values, name, self.context))

    def source(self, name: str) -> QgsProcessingFeatureSource:
        source = self.algorithm.parameterAsSource(self.values, name, self.context)
        if source is None:
            raise InputError(self.algorithm.invalidSourceError(self.values, name))
        layer = self.source_layer(name)
        edited = None if layer is None else self._true_crs(layer)
        return source if edited is None else _SourceInCrs(source, edited)

    def each_of(self, name: str) -> list[Arguments]:
        """For a parameter that takes several layers: the arguments as they would be with each layer alone."""
        value = self._plain(name) if self.has(name) else []
        items = value if isinstance(value, (list, tuple)) else [value]
        singles = [Arguments(self.algorithm, {**self.values, name: item}, self.context) for item in items]
        for single in singles:
            single.warnings = self.warnings
        return singles

    def _true_crs(self, layer: QgsMapLayer) -> QgsCoordinateReferenceSystem | None:
        """The CRS in the layer's file, if QGIS has taken it for another."""
        crs = layer_crs(layer)
        if crs.authid() == layer.crs().authid():
            return None
        self.warnings.append(
            phrase(
                'QGIS has "{layer}" in {code}, but its file defines a different CRS under that id. The file\'s '
                "definition was used. On the map, QGIS draws the layer by the id.",
                layer=layer.name(),
                code=layer.crs().authid(),
            )
        )
        return crs

    def source_layer(self, name: str) -> QgsVectorLayer | None:
        """The layer behind a feature source, which may be only its selection."""
        value = self._plain(name)
        layer = (
            QgsProcessingUtils.mapLayerFromString(value, self.context) if isinstance(value, str) and value else value
        )
        return layer if isinstance(layer, QgsVectorLayer) else None

    def height_record(self, name: str) -> HeightRecord:
        """What a feature source states of its heights."""
        if name not in self._records:
            self._records[name] = HeightRecord(self.source(name), self.source_layer(name))
        return self._records[name]

    def appends(self, name: str) -> bool:
        """Whether an output is to be added to the end of a layer that exists."""
        value = self.values.get(name)
        return isinstance(value, QgsProcessingOutputLayerDefinition) and bool(value.useRemapping())

    def writes_geopackage(self, name: str) -> bool:
        destination = str(self._plain(name))
        return ".gpkg" in destination.lower() or not (Path(destination).suffix or destination.startswith(_IN_MEMORY))

    def writes_spreadsheet(self, name: str) -> bool:
        """Such a file holds no geometry."""
        return str(self._plain(name)).lower().endswith((".csv", ".xlsx", ".ods"))

    def writes_text(self, name: str) -> bool:
        """A spreadsheet that opens such a file runs whatever looks like a formula."""
        return FileAddress.named_by(str(self._plain(name))).path.suffix.lower() in (".csv", ".tsv", ".psv")

    def writes_shapefile(self, name: str) -> bool:
        return str(self._plain(name)).lower().endswith(".shp")

    def protect(self, inputs: Sequence[QgsVectorLayer | RasterSource | GridFile | Path | None]) -> None:
        """Refuse any output that would replace one of `inputs`, or a file that one of them is made of."""
        sources = [item.source() for item in inputs if isinstance(item, QgsVectorLayer)]
        sources += [str(item) for item in inputs if isinstance(item, Path)]
        sources += [
            file for item in inputs if isinstance(item, (RasterSource, GridFile)) for file in files_of(item.path)
        ]
        for target in self._targets():
            refuse_to_overwrite(target, sources)

    def check_outputs(self) -> None:
        """Refuse, before any work, outputs that would erase each other or cannot be written."""
        project = self.context.project()
        check_targets(self._targets(), list(project.mapLayers().values()) if project else [])

    def _targets(self) -> list[Target]:
        """The outputs that go to files."""
        targets = []
        for definition in self.algorithm.destinationParameterDefinitions():
            name = definition.name()
            destination = str(self._plain(name))
            if not self.has(name) or destination.startswith(_IN_MEMORY):
                continue
            if "|" in destination and not self.appends(name):
                raise OutputError(
                    phrase(
                        '"{destination}" is not a file\'s name. For a layer in a GeoPackage, write '
                        "ogr:dbname='file.gpkg' table=\"name\" (geom).",
                        destination=destination,
                    )
                )
            extension = "" if definition.type() == "fileDestination" else definition.defaultFileExtension()
            if target := Target.of(name, destination, extension, self.appends(name)):
                targets.append(target)
        return targets

    def _plain(self, name: str) -> Any:
        value = self.values.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            value, _is_found = value.value(self.context.expressionContext())
        return value
