"""Parameters that are the same in every algorithm that has them."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
)

from ..core import cautions
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.geodesy.projection import Projection
from ..core.heights import HeightSystem, HeightType
from ..core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from ..layers.compat import ADVANCED_PARAMETER, DOUBLE_PARAMETER
from ..layers.heights import HeightChoices, HeightData
from .arguments import Arguments
from .base import Run

DEFAULT_TOLERANCE = 20.0
# Scripts give these by position. Add to the ends only.
HEIGHT_TYPES = {"Orthometric (elevation)": HeightType.ORTHOMETRIC, "Ellipsoid (GNSS)": HeightType.ELLIPSOID}
HEIGHT_UNITS = {
    "From the data": None,
    "Metre": METRE,
    "International foot": INTERNATIONAL_FOOT,
    "US survey foot": US_SURVEY_FOOT,
}


def optional_number(name: str, description: str) -> QgsProcessingParameterNumber:
    return QgsProcessingParameterNumber(name, description, DOUBLE_PARAMETER, optional=True)


def advanced(parameter: QgsProcessingParameterDefinition) -> QgsProcessingParameterDefinition:
    parameter.setFlags(parameter.flags() | ADVANCED_PARAMETER)
    return parameter


def height_parameters() -> list[QgsProcessingParameterDefinition]:
    """What the heights mean, wherever they come from."""
    return [
        QgsProcessingParameterEnum("HEIGHT_TYPE", "Height type", list(HEIGHT_TYPES), defaultValue=0),
        QgsProcessingParameterEnum("HEIGHT_UNIT", "Height unit", list(HEIGHT_UNITS), defaultValue=0),
        QgsProcessingParameterRasterLayer("GEOID", "Geoid grid", optional=True),
        optional_number("GEOID_HEIGHT", "One geoid height instead (metres)"),
    ]


def height_choices(arguments: Arguments) -> HeightChoices:
    return HeightChoices(
        arguments.choice("HEIGHT_TYPE", list(HEIGHT_TYPES.values())),
        arguments.choice("HEIGHT_UNIT", list(HEIGHT_UNITS.values())),
        arguments.raster("GEOID"),
        arguments.number("GEOID_HEIGHT"),
    )


def tolerance_parameter() -> QgsProcessingParameterNumber:
    return QgsProcessingParameterNumber("TOLERANCE", "Tolerance (ppm)", DOUBLE_PARAMETER, DEFAULT_TOLERANCE)


def tolerance(arguments: Arguments) -> float:
    return arguments.positive("TOLERANCE") or DEFAULT_TOLERANCE


def state_grid(run: Run, projection: Projection) -> None:
    run.record.state({"Grid CRS": projection.crs.name, "Grid unit": projection.unit.name})
    run.record.warn(cautions.about_projection(projection))


def settle_heights(
    run: Run, choices: HeightChoices, data: HeightData, datum: Crs, place: Bounds | None
) -> HeightSystem:
    """The height system for a grid on `datum`. It goes on the run's record, with whatever is doubtful about it."""
    system, facts = choices.system(data, run.files)
    run.record.state(facts)
    run.record.warn(cautions.about_heights(system, datum.ellipsoid.unraised, data.crs, data.vertical))
    run.record.warn(
        cautions.about_unit(system.unit, data.stated_units(), None if choices.unit or data.dem else datum.unit)
    )
    run.record.warn(cautions.about_geoid_height(system, datum.ellipsoid.unraised, place))
    if choices.geoid_grid and choices.geoid_height is not None:
        run.record.warn([f"The geoid height of {choices.geoid_height:g} m was not used, as there is a geoid grid."])
    return system
