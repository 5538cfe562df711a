"""Parameters that are the same in every algorithm that has them."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsRectangle,
)

from ...core import cautions
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs, crs_from
from ...core.geodesy.projection import Projection
from ...core.grids.interpolation import Method
from ...core.height_frames import Above
from ...core.heights import HeightSystem, HeightType
from ...core.phrases import ours, phrase
from ...core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from ...layers.compat import ADVANCED_PARAMETER, DOUBLE_PARAMETER
from ...layers.crs import bounds_of
from ...layers.heights import HeightChoices, HeightData
from ...layers.reading import Reading
from ..arguments import Arguments
from ..base import Run
from .geoids import geoid_parameters, geoid_source

DEFAULT_TOLERANCE = 20.0
# Scripts give these by position. Add to the ends only.
HEIGHT_TYPES = {
    "Orthometric (elevation)": HeightType.ORTHOMETRIC,
    "Ellipsoid (GNSS)": HeightType.ELLIPSOID,
    "From the data, else orthometric": None,
}
HEIGHT_ELLIPSOIDS = {"From the data": None, "GRS 80, as from GNSS": Above.EARTH_CENTRED, "The grid's own": Above.GRID}
UNITS = {"Metre": METRE, "International foot": INTERNATIONAL_FOOT, "US survey foot": US_SURVEY_FOOT}
HEIGHT_UNITS = {"From the data": None, **UNITS}
TYPE_FROM_THE_DATA = list(HEIGHT_TYPES.values()).index(None)


def optional_number(name: str, description: str, decimals: int = 6) -> QgsProcessingParameterNumber:
    parameter = QgsProcessingParameterNumber(name, description, DOUBLE_PARAMETER, optional=True)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def number(name: str, description: str, default: float) -> QgsProcessingParameterNumber:
    return QgsProcessingParameterNumber(name, description, DOUBLE_PARAMETER, default)


def unit_parameter(name: str, description: str) -> QgsProcessingParameterEnum:
    """With no default: a table does not say what its unit is, and the user must."""
    return QgsProcessingParameterEnum(name, description, list(UNITS))


def optional_field(name: str, description: str, layer: str = "INPUT") -> QgsProcessingParameterField:
    return QgsProcessingParameterField(name, description, None, layer, optional=True)


def height_unit_parameter() -> QgsProcessingParameterEnum:
    return QgsProcessingParameterEnum("HEIGHT_UNIT", "Height unit", list(HEIGHT_UNITS), defaultValue=0)


def advanced(parameter: QgsProcessingParameterDefinition) -> QgsProcessingParameterDefinition:
    parameter.setFlags(parameter.flags() | ADVANCED_PARAMETER)
    return parameter


def height_parameters() -> list[QgsProcessingParameterDefinition]:
    """What the heights mean, wherever they come from."""
    return [
        QgsProcessingParameterEnum("HEIGHT_TYPE", "Height type", list(HEIGHT_TYPES), defaultValue=TYPE_FROM_THE_DATA),
        height_unit_parameter(),
        *geoid_parameters(),
        optional_number("GEOID_HEIGHT", "One geoid height instead (metres)"),
        height_ellipsoid_parameter(),
    ]


def height_ellipsoid_parameter() -> QgsProcessingParameterDefinition:
    label = "On an older datum, ellipsoid and geoid heights are above"
    return advanced(QgsProcessingParameterEnum("HEIGHT_ELLIPSOID", label, list(HEIGHT_ELLIPSOIDS), defaultValue=0))


def height_ellipsoid(arguments: Arguments) -> Above | None:
    return arguments.choice("HEIGHT_ELLIPSOID", list(HEIGHT_ELLIPSOIDS.values()))


def height_choices(arguments: Arguments, method: Method | None = None) -> HeightChoices:
    return HeightChoices(
        type=arguments.choice("HEIGHT_TYPE", list(HEIGHT_TYPES.values())),
        unit=arguments.choice("HEIGHT_UNIT", list(HEIGHT_UNITS.values())),
        geoid=geoid_source(arguments),
        method=method,
        above=height_ellipsoid(arguments),
    )


def extent_bounds(run: Run, extent: tuple[QgsRectangle, QgsCoordinateReferenceSystem] | None) -> Bounds | None:
    """An extent that names no CRS, with no project to give one, is in longitude and latitude."""
    if extent is None:
        return None
    rectangle, named_crs = extent
    crs = run.routes.crs(named_crs, phrase("The extent")) if named_crs.isValid() else crs_from("EPSG:4326")
    bounds = bounds_of(rectangle, crs)
    if bounds is None:
        raise InputError(
            phrase(
                "The extent ({corners}) is no place on Earth. Give it as xmin,xmax,ymin,ymax [EPSG:code].",
                corners=rectangle.toString(3),
            )
        )
    return bounds


def tolerance_parameter() -> QgsProcessingParameterNumber:
    return number("TOLERANCE", "Tolerance (ppm)", DEFAULT_TOLERANCE)


def tolerance(arguments: Arguments) -> float:
    return arguments.positive("TOLERANCE") or DEFAULT_TOLERANCE


def state_grid(run: Run, projection: Projection) -> None:
    run.record.state({"Grid CRS": projection.crs.name, "Grid unit": ours(projection.unit.name)})
    run.record.warn(cautions.about_projection(projection))


def reading_of(run: Run) -> Reading:
    return Reading(run.record, run.routes, run.files, run.feedback)


def settle_heights(
    run: Run, choices: HeightChoices, data: HeightData, grid: Crs | None, place: Bounds | None
) -> HeightSystem:
    """The height system, for a grid or its datum if there is one. It goes on the record, with whatever is doubtful."""
    return reading_of(run).settle_heights(choices, data, grid, place)
