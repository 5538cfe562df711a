"""The parameters that applying a geoid has, for points and DEMs alike."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterEnum

from ...core import cautions
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs
from ...core.geoid.conversion import Conversion
from ...core.geoid.models import cautions_on_use
from ...core.height_frames import ANY_EARTH_CENTRED
from ...core.heights import HeightSystem, HeightType
from ...layers.heights import HeightData
from ..arguments import Arguments
from ..base import Run
from .common import UNITS, advanced, height_choices, height_parameters, settle_heights
from .geoids import geoid_parameters, geoid_source, interpolation, interpolation_parameter


def conversion_parameters() -> list[Any]:
    return [
        *height_parameters(),
        interpolation_parameter(),
        QgsProcessingParameterEnum("OUTPUT_UNIT", "Unit of the results", list(UNITS), defaultValue=0),
        *map(advanced, geoid_parameters("NEW_GEOID", "To change elevations to another model, the new geoid")),
    ]


class ConversionChoices:
    def __init__(self, arguments: Arguments) -> None:
        self.method = interpolation(arguments)
        self.unit = arguments.choice("OUTPUT_UNIT", list(UNITS.values()))
        self.heights = height_choices(arguments, self.method)
        self._new = geoid_source(arguments, "NEW_GEOID")
        self.files = (*self.heights.geoid.files, *self._new.files)

    def epoch(self, crs: Crs) -> float | None:
        """The decimal year of the results."""
        return self._new.epoch or self.heights.geoid.epoch or crs.epoch

    def settle(self, run: Run, data: HeightData, place: Bounds | None) -> Conversion:
        system = settle_heights(run, self.heights, data, None, place)
        datum = _datum_to_check(system, data.crs)
        dated = self._new.informed(self.epoch(data.crs))
        new = dated.open(run.files, place, datum, run.feedback, self.method)
        conversion = Conversion(system, new, self._new.vertical_datum)
        if new:
            run.record.state({"New geoid": new.description})
            run.record.warn(cautions.about_vertical_datum(new, [self._new.vertical_datum]))
        run.record.state({"Unit of the results": self.unit.name})
        # An old model is the right one to undo.
        if geoid := new or system.geoid:
            run.record.warn([*cautions_on_use(geoid, datum), *self._new.unused])
            run.record.warn(cautions.about_old_frame(system, geoid, data.crs))
        return conversion


def _datum_to_check(system: HeightSystem, crs: Crs) -> str:
    """The datum that the geoid should be for: that of the ellipsoid heights, if it is stated, or else the data's."""
    if system.type is HeightType.ORTHOMETRIC or not system.frame:
        return crs.datum
    return "" if system.frame == ANY_EARTH_CENTRED else system.frame
