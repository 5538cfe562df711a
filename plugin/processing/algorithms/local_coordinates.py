"""Earth-centred, local and point-of-beginning coordinates (Burkholder 1993)."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterString,
)

from ...core.arrays import Array
from ...core.phrases import ours, phrase
from ...core.survey.beginning import AssumedPosition
from ...core.units import METRE
from ...layers import compat
from ...layers.points import PointBlock
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import height_parameters, number
from ..inputs.point_heights import point_height_parameters
from ..inputs.stations import Stations
from ..outputs.feature_copy import PointCopy

ECEF = ("ecef_x", "ecef_y", "ecef_z")
LOCAL = ("local_e", "local_n", "local_u")
POB = ("pob_e", "pob_n", "local_u")
_COLUMNS = dict.fromkeys((*ECEF, *LOCAL, "pob_e", "pob_n"), 5)


def beginning_parameters() -> list[Any]:
    return [
        QgsProcessingParameterString("ORIGIN", "Name of the point of beginning (without it, the first)", optional=True),
        number("POB_NORTH", "Its assumed northing", 0),
        number("POB_EAST", "Its assumed easting", 0),
    ]


def assumed_position(arguments: Arguments) -> AssumedPosition:
    return AssumedPosition(east=arguments.number("POB_EAST") or 0, north=arguments.number("POB_NORTH") or 0)


class LocalCoordinates(Algorithm):
    ID = "localcoordinates"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                *point_height_parameters("INPUT", "DEM (without a field or Z)"),
                *height_parameters(),
                *beginning_parameters(),
                QgsProcessingParameterFeatureSink("OUTPUT", "Local coordinates", compat.POINT_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        self._stations = Stations(arguments, "INPUT")
        self._origin = arguments.text("ORIGIN").strip()
        self._assumed = assumed_position(arguments)
        arguments.protect(self._stations.inputs)

    def compute(self, run: Run) -> dict[str, Any]:
        self._stations.open(run)
        name, origin = self._stations.one(self._origin)
        unit = self._stations.crs.unit or METRE
        x, y, z = origin.position.tolist()
        beginning = phrase(
            "{station}, at X {x:,.4f}, Y {y:,.4f}, Z {z:,.4f}", station=name or phrase("the first point"), x=x, y=y, z=z
        )
        run.record.state({"Point of beginning": beginning, "Local unit": ours(unit.name)})

        def columns(block: PointBlock) -> list[Array]:
            positions = self._stations.positions(block)
            local = origin.local(positions) / unit.metres
            east, north, _ = self._assumed.from_local(local).T
            return [*positions.T, *local.T, east, north]

        self._points.said = self._stations.said
        destination = self._points.write(run, _COLUMNS, columns)
        self.present(destination, "Local coordinates", None)
        return {"OUTPUT": destination}
