"""From the inputs that a study stores, by the algorithms' names for them, to the source of its site."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core.errors import InputError
from ...core.geodesy.epochs import parse_epoch
from ...core.geoid.models import APPROXIMATE, model_named
from ...core.phrases import phrase
from ...formats.geoids.contents import GridFile
from ...formats.study import Shape
from ...layers.crs import layer_crs
from ...layers.geoids import GeoidSource
from ...layers.height_record import HeightRecord
from ...layers.heights import HeightChoices
from ...layers.places import PlaceSource
from ...layers.point_heights import HEIGHT_SOURCES, HeightSource
from ...layers.population import POPULATION_UNITS, PopulationSource
from ...layers.rasters import RasterSource, grid_file
from ...layers.site import AreaSource, SiteSource, area_named
from ...processing.inputs.common import HEIGHT_ELLIPSOIDS, HEIGHT_TYPES, HEIGHT_UNITS, TYPE_FROM_THE_DATA
from ...processing.inputs.geoids import MODELS
from .stated_z import area_record, has_lines_with_z

Option = TypeVar("Option")
Inputs = Mapping[str, Any]


class _LayerFeatures(QgsProcessingFeatureSource):
    """A layer's features, in its file's CRS where QGIS has taken that for another."""

    def __init__(self, layer: QgsVectorLayer, context: QgsProcessingContext) -> None:
        super().__init__(layer, context)
        self._context = context
        self._crs = layer_crs(layer)

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs


def site_source(shape: Shape | None, inputs: Inputs) -> SiteSource:
    """Call this on the main thread."""
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    dem = _raster(inputs, "DEM", context) if inputs.get("DEM") else None
    return SiteSource(
        area=_area(shape, inputs) if shape else None,
        places=_places(inputs, dem, context) if inputs.get("PLACES") else None,
        corridor_width=_corridor_width(inputs),
        choices=_height_choices(inputs),
        dem=dem,
        height=inputs.get("HEIGHT"),
        heights_from=_chosen(inputs, "HEIGHT_SOURCE", HEIGHT_SOURCES),
        population=_population(inputs, context) if inputs.get("POPULATION_RASTER") else None,
    )


def _area(shape: Shape, inputs: Inputs) -> AreaSource:
    crs = QgsCoordinateReferenceSystem.fromWkt(shape.crs_wkt)
    record = area_record(shape, inputs) if has_lines_with_z(shape) else None
    return AreaSource(area_named(shape.label), crs, lambda: [QgsGeometry.fromWkt(shape.wkt)], record)


def _corridor_width(inputs: Inputs) -> float | None:
    width: float | None = inputs.get("CORRIDOR_WIDTH")
    if width is not None and width <= 0:
        raise InputError(
            phrase("{name} is {number:g}. It must be greater than zero.", name="CORRIDOR_WIDTH", number=width)
        )
    return width


def _population(inputs: Inputs, context: QgsProcessingContext) -> PopulationSource:
    raster = _raster(inputs, "POPULATION_RASTER", context)
    return PopulationSource(raster, _chosen(inputs, "POPULATION_UNIT", POPULATION_UNITS))


def _raster(inputs: Inputs, name: str, context: QgsProcessingContext) -> RasterSource:
    """A file that is in the project is read with the CRS and no-data values that its layer has there."""
    layer_or_path = inputs[name]
    layer = QgsProcessingUtils.mapLayerFromString(layer_or_path, context, allowLoadingNewLayers=False)
    if not isinstance(layer, QgsRasterLayer):
        options = QgsRasterLayer.LayerOptions(False)
        # Or QGIS might give the project's CRS to a file that has none.
        options.skipCrsValidation = True
        layer = QgsRasterLayer(layer_or_path, Path(layer_or_path).stem, "gdal", options)
    if not layer.isValid():
        raise _not_found(name, layer_or_path)
    return RasterSource.of(layer)


def _places(inputs: Inputs, dem: RasterSource | None, context: QgsProcessingContext) -> PlaceSource:
    layer = context.project().mapLayer(inputs["PLACES"])
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        raise _not_found("PLACES", inputs["PLACES"])
    points = _LayerFeatures(layer, context)
    heights = HeightSource(
        dem=dem,
        field=inputs.get("HEIGHT_FIELD") or "",
        asked=_chosen(inputs, "HEIGHT_SOURCE", HEIGHT_SOURCES),
        record=HeightRecord(points, layer),
    )
    return PlaceSource.of(points, heights, inputs.get("POPULATION_FIELD") or "")


def _height_choices(inputs: Inputs) -> HeightChoices:
    return HeightChoices(
        type=_chosen(inputs, "HEIGHT_TYPE", HEIGHT_TYPES.values(), TYPE_FROM_THE_DATA),
        unit=_chosen(inputs, "HEIGHT_UNIT", HEIGHT_UNITS.values()),
        geoid=_geoid(inputs),
        above=_chosen(inputs, "HEIGHT_ELLIPSOID", HEIGHT_ELLIPSOIDS.values()),
    )


def _geoid(inputs: Inputs) -> GeoidSource:
    grid = inputs.get("GEOID")
    named = APPROXIMATE if grid == APPROXIMATE else model_named(grid)
    return GeoidSource(
        files=(_geoid_file(grid),) if grid and not named else (),
        model=named or _chosen(inputs, "GEOID_MODEL", MODELS.values()),
        height=inputs.get("GEOID_HEIGHT"),
        epoch=_epoch(inputs.get("GEOID_EPOCH") or ""),
        vertical_datum=inputs.get("GEOID_DATUM") or "",
    )


def _geoid_file(layer_or_path: str) -> GridFile:
    file = grid_file(layer_or_path, QgsProject.instance())
    if file is None:
        raise InputError(
            phrase(
                '{name} is "{value}", which is not a file, or a raster layer that can be read.',
                name="GEOID",
                value=layer_or_path,
            )
        )
    return file


def _epoch(text: str) -> float | None:
    try:
        return parse_epoch(text) if text else None
    except ValueError:
        raise InputError(
            phrase(
                '{name} is "{text}", which is not a date. Give one like 2026-05-20 or 2026.38.',
                name="GEOID_EPOCH",
                text=text,
            )
        ) from None


def _chosen(inputs: Inputs, name: str, options: Iterable[Option], default: int = 0) -> Option:
    """The option whose position is stored under `name`."""
    by_position = dict(enumerate(options))
    position = default if inputs.get(name) is None else inputs[name]
    if position not in by_position:
        raise InputError(
            phrase(
                "{name} is {value}. It must be a whole number from 0 to {last}.",
                name=name,
                value=position,
                last=len(by_position) - 1,
            )
        )
    return by_position[position]


def _not_found(name: str, value: str) -> InputError:
    return InputError(phrase("Could not load source layer for {name}: {value} not found", name=name, value=value))
