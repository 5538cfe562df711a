"""The parameters that describe a site."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingFeatureSource,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
    QgsWkbTypes,
)

from ...layers import compat
from ...layers.places import PlaceSource
from ...layers.point_heights import HEIGHT_SOURCES
from ...layers.population import POPULATION_UNITS, PopulationSource
from ...layers.site import AreaSource, SiteSource
from ..arguments import Arguments
from .common import advanced, height_choices, height_parameters, optional_number, tolerance_parameter
from .point_heights import height_source, point_height_parameters


def site_parameters() -> list[Any]:
    kinds = [compat.POLYGON_SOURCE, compat.LINE_SOURCE]
    field, dem, source = point_height_parameters("PLACES", "DEM")
    return [
        QgsProcessingParameterFeatureSource("AREA", "Area (polygons, or a corridor's lines)", kinds, optional=True),
        optional_number("CORRIDOR_WIDTH", "Corridor width (metres; optional for lines with Z)"),
        dem,
        advanced(optional_number("HEIGHT", "One height instead of a DEM")),
        *height_parameters(),
        QgsProcessingParameterFeatureSource(
            "PLACES", "Places (with no DEM, points with heights)", [compat.POINT_SOURCE], optional=True
        ),
        QgsProcessingParameterField("POPULATION_FIELD", "Population field", None, "PLACES", optional=True),
        field,
        source,
        tolerance_parameter(),
        QgsProcessingParameterRasterLayer("POPULATION_RASTER", "Population raster", optional=True),
        advanced(
            QgsProcessingParameterEnum(
                "POPULATION_UNIT", "Population raster holds", list(POPULATION_UNITS), defaultValue=0
            )
        ),
    ]


def site_source(arguments: Arguments) -> SiteSource:
    """Points that are given as the area are taken as the places, if there are no others."""
    area = arguments.source("AREA") if arguments.has("AREA") else None
    places = _places(arguments, "PLACES") if arguments.has("PLACES") else None
    if area is not None and places is None and "Point" in QgsWkbTypes.displayString(area.wkbType()):
        area = None
        places = _places(arguments, "AREA")
    people = arguments.raster("POPULATION_RASTER")
    source = SiteSource(
        area=None if area is None else _area(arguments, area),
        places=places,
        corridor_width=arguments.positive("CORRIDOR_WIDTH"),
        dem=arguments.raster("DEM"),
        height=arguments.number("HEIGHT"),
        choices=height_choices(arguments),
        heights_from=arguments.choice("HEIGHT_SOURCE", HEIGHT_SOURCES),
        population=PopulationSource(people, arguments.choice("POPULATION_UNIT", POPULATION_UNITS)) if people else None,
    )
    layers = [arguments.source_layer("AREA"), arguments.source_layer("PLACES")]
    arguments.protect([source.dem, people, *source.choices.geoid.files, *layers])
    return source


def _area(arguments: Arguments, area: QgsProcessingFeatureSource) -> AreaSource:
    may_be_lines = QgsWkbTypes.geometryType(area.wkbType()) != compat.POLYGON_GEOMETRY
    return AreaSource.of_features(area, arguments.height_record("AREA") if may_be_lines else None)


def _places(arguments: Arguments, name: str) -> PlaceSource:
    return PlaceSource.of(arguments.source(name), height_source(arguments, name), arguments.text("POPULATION_FIELD"))
