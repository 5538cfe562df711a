"""The parameters that applying a geoid has, for points and DEMs alike."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterEnum

from ..core.geodesy.bounds import Bounds
from ..core.geoid.conversion import Conversion
from ..core.geoid.models import cautions_on_use
from ..layers.heights import HeightData
from .arguments import Arguments
from .base import Run
from .geoids import geoid_parameters, geoid_source, interpolation, interpolation_parameter
from .parameters import UNITS, advanced, height_choices, height_parameters, settle_heights


def conversion_parameters() -> list[Any]:
    return [
        *height_parameters(),
        interpolation_parameter(),
        QgsProcessingParameterEnum("OUTPUT_UNIT", "Unit of the results", list(UNITS), defaultValue=0),
        *map(advanced, geoid_parameters("NEW_GEOID", "Change elevations to this geoid:")),
    ]


class ConversionChoices:
    def __init__(self, arguments: Arguments) -> None:
        self.method = interpolation(arguments)
        self.unit = arguments.choice("OUTPUT_UNIT", list(UNITS.values()))
        self._heights, self._new = height_choices(arguments, self.method), geoid_source(arguments, "NEW_GEOID")
        self.files = (*self._heights.geoid.files, *self._new.files)

    def settle(self, run: Run, data: HeightData, place: Bounds | None) -> Conversion:
        system = settle_heights(run, self._heights, data, None, place)
        conversion = Conversion(system, self._new.open(run.files, place, data.crs.datum, run.feedback, self.method))
        if conversion.new_geoid:
            run.record.state({"New geoid": conversion.new_geoid.description})
        run.record.state({"Unit of the results": self.unit.name})
        # An old model is the right one to undo.
        if geoid := conversion.new_geoid or system.geoid:
            run.record.warn([*cautions_on_use(geoid, data.crs), *self._new.unused])
        return conversion
