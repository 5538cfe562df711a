"""New points from GNSS vectors, total-station shots, or local or Earth-centred coordinates."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.heights import HeightType
from ...core.phrases import ours
from ...core.survey.beginning import AssumedPosition
from ...core.survey.leveling import REFRACTION
from ...core.survey.new_points import Kind, Measurements, North, Sighting, Traverse, stations_by_name
from ...core.survey.shots import ERROR_NAMES
from ...core.units import METRE, Unit
from ...formats.height_record import SIGMAS_IN_METRES
from ...layers import compat, shapes
from ...layers.crs import flat_crs
from ...layers.points import PointBlock
from ...layers.styles import style_named_points
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import UNITS, advanced, height_parameters, number
from ..inputs.deflections import DeflectionGrids, deflection_parameters
from ..inputs.point_heights import point_height_parameters
from ..inputs.stations import Stations
from ..inputs.tables import angles, numbers, texts
from ..outputs.feature_copy import FeatureCopy
from .local_coordinates import ECEF, LOCAL, POB, assumed_position, beginning_parameters


class _Layout(NamedTuple):
    """What a table holds, and the fields that it must have."""

    kind: Kind
    fields: tuple[str, ...]


# Scripts give these by position. Add to the ends only.
KINDS = {
    "GNSS vectors (dx, dy, dz)": _Layout(Kind.VECTOR, ("dx", "dy", "dz")),
    "Total-station shots (azimuth, zenith, slope)": _Layout(Kind.SHOT, ("azimuth", "zenith", "slope")),
    "Local coordinates (local_e, local_n, local_u)": _Layout(Kind.LOCAL, LOCAL),
    "Point-of-beginning coordinates (pob_e, pob_n, local_u)": _Layout(Kind.LOCAL, POB),
    "Earth-centred coordinates (ecef_x, ecef_y, ecef_z)": _Layout(Kind.EARTH_CENTRED, ECEF),
}
NORTHS = {"Geodetic": North.GEODETIC, "Grid": North.GRID, "Astronomic": North.ASTRONOMIC}
_COLUMNS = {**dict.fromkeys(("ell_h", "geoid_n", "ortho_h", *ECEF), 5), **dict.fromkeys(ERROR_NAMES, 6)}


class NewPoints(Algorithm):
    ID = "newpoints"

    def initAlgorithm(self, _config: Any = None) -> None:
        units = ["The stations' CRS's for shots and local coordinates; else the metre", *UNITS]
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Table", [compat.TABLE_SOURCE]),
                QgsProcessingParameterEnum("KIND", "It holds", list(KINDS), defaultValue=0),
                QgsProcessingParameterEnum("LENGTH_UNIT", "Its unit", units, defaultValue=0),
                QgsProcessingParameterEnum("NORTH", "Its azimuths are", list(NORTHS), defaultValue=0),
                QgsProcessingParameterFeatureSource("STATIONS", "Known stations", [compat.POINT_SOURCE]),
                *point_height_parameters("STATIONS", "DEM (without a field or Z)"),
                *height_parameters(),
                *beginning_parameters(),
                advanced(number("REFRACTION", "Coefficient of refraction", REFRACTION)),
                *map(advanced, deflection_parameters()),
                QgsProcessingParameterFeatureSink("OUTPUT", "New points", compat.POINT_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._table = FeatureCopy(arguments)
        self._stations = Stations(arguments, "STATIONS")
        self._grids = DeflectionGrids(arguments)
        self._layout = arguments.choice("KIND", list(KINDS.values()))
        self._north = arguments.choice("NORTH", list(NORTHS.values()))
        self._chosen_unit = arguments.choice("LENGTH_UNIT", [None, *UNITS.values()])
        self._origin = arguments.text("ORIGIN").strip()
        self._assumed = assumed_position(arguments) if self._layout.fields == POB else AssumedPosition()
        self._refraction = arguments.number("REFRACTION") or 0
        arguments.protect([self._table.layer, *self._stations.inputs, *self._grids.files])

    def compute(self, run: Run) -> dict[str, Any]:
        stations = self._stations
        stations.open(run)
        self._unit = self._table_unit()
        run.record.state({"The table's unit": ours(self._unit.name)})
        known = stations_by_name(stations.named())
        # A row with nothing in "from" is measured from the point of beginning.
        known[""] = stations.one(self._origin).station
        self._traverse = Traverse(self._layout.kind, known, self._sighting(run))
        heights = {
            "ell_h": stations.system.meaning_of(HeightType.ELLIPSOID, METRE),
            "ortho_h": stations.system.meaning_of(HeightType.ORTHOMETRIC, METRE),
            **SIGMAS_IN_METRES,
        }
        geometry = (compat.POINT, flat_crs(stations.crs, stations.source.sourceCrs()))
        destination = self._table.write(run, _COLUMNS, self._locate, geometry, heights)
        self.present(destination, "New points", style_named_points)
        return {"OUTPUT": destination}

    def _table_unit(self) -> Unit:
        if self._chosen_unit:
            return self._chosen_unit
        if self._layout.kind in (Kind.VECTOR, Kind.EARTH_CENTRED):
            return METRE
        return self._stations.crs.unit or METRE

    def _sighting(self, run: Run) -> Sighting:
        crs = self._stations.crs
        if self._layout.kind is not Kind.SHOT:
            return Sighting(crs)
        deflections = self._grids.read_or_slopes(run, crs, self._stations.system.geoid)
        run.record.state({"Azimuths": ours(self._north.value), "Refraction": f"{self._refraction:g}"})
        if deflections is None and self._north is North.ASTRONOMIC:
            raise InputError("Astronomic azimuths need deflections. Choose a deflection grid or a geoid grid.")
        if deflections is None:
            run.record.warn(["With no deflections, the instrument is taken as level with the ellipsoid."])
        return Sighting(crs, self._north, deflections, self._refraction)

    def _locate(self, block: PointBlock) -> list[Array]:
        crs = self._stations.crs
        measurements = self._shots(block) if self._layout.kind is Kind.SHOT else self._lengths(block)
        names = texts(block, self._table.source, "name")
        starts = texts(block, self._table.source, "from")
        located = self._traverse.locate(names, starts, measurements, block.remarks)
        x, y = crs.from_geodetic(located.longitude, located.latitude)
        block.set_geometries(map(shapes.point, x.tolist(), y.tolist()))
        heights = located.heights(self._stations.system, crs)
        return [heights.ellipsoid, heights.geoid, heights.orthometric, *located.position.T, *located.errors.T]

    def _shots(self, block: PointBlock) -> Measurements:
        source = self._table.source
        metres = self._unit.metres
        slope = numbers(block, source, "slope") * metres
        instrument = numbers(block, source, "hi", 0) * metres
        target = numbers(block, source, "ht", 0) * metres
        azimuth = angles(block, source, "azimuth", 360)
        zenith = angles(block, source, "zenith", 180)
        values = np.column_stack([azimuth, zenith, slope, instrument, target])
        arc_second = 1 / 3600
        sigmas = self._rows(block, ("s_azimuth", "s_zenith", "s_slope"), math.nan) * [arc_second, arc_second, metres]
        return Measurements.of(values, sigmas, np.zeros(sigmas.shape), block.remarks)

    def _lengths(self, block: PointBlock) -> Measurements:
        metres = self._unit.metres
        values = self._assumed.to_local(self._rows(block, self._layout.fields)) * metres
        sigmas = self._rows(block, ("sx", "sy", "sz"), math.nan) * metres
        correlations = self._rows(block, ("rxy", "rxz", "ryz"), 0)
        return Measurements.of(values, sigmas, correlations, block.remarks)

    def _rows(self, block: PointBlock, fields: tuple[str, ...], otherwise: float | None = None) -> Array:
        return np.column_stack([numbers(block, self._table.source, field, otherwise) for field in fields])
