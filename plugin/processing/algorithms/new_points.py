"""New points from GNSS vectors, total-station shots, or local or Earth-centred coordinates."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.frames import covariance_of
from ...core.geodesy.projection import projection_of
from ...core.geoid.deflections import laplace_correction
from ...core.heights import HeightType
from ...core.remarks import Remark, Remarks
from ...core.survey.leveling import REFRACTION
from ...core.survey.shots import ERROR_NAMES, Shot, Station, local_errors, on_grid_azimuth
from ...core.units import METRE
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
from ..inputs.tables import angles, numbers
from ..outputs.feature_copy import FeatureCopy
from .local_coordinates import ECEF, LOCAL, POB, assumed_position, beginning_parameters

VECTOR = ("dx", "dy", "dz")
SHOT = ("azimuth", "zenith", "slope")
# Scripts give these by position. Add to the ends only.
KINDS = {
    "GNSS vectors (dx, dy, dz)": VECTOR,
    "Total-station shots (azimuth, zenith, slope)": SHOT,
    "Local coordinates (local_e, local_n, local_u)": LOCAL,
    "Point-of-beginning coordinates (pob_e, pob_n, local_u)": POB,
    "Earth-centred coordinates (ecef_x, ecef_y, ecef_z)": ECEF,
}
NORTHS = ("Geodetic", "Grid", "Astronomic")
_NO_STATION = Remark(
    "its station is not known", 'the station in "from" is not among the stations or the rows above, or is there twice.'
)
_BAD_ERRORS = Remark(
    "its sigmas and correlations are impossible", "a sigma is negative, or the correlations are impossible."
)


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
                *map(
                    advanced, [number("REFRACTION", "Coefficient of refraction", REFRACTION), *deflection_parameters()]
                ),
                QgsProcessingParameterFeatureSink("OUTPUT", "New points", compat.POINT_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._table = FeatureCopy(arguments)
        self._stations = Stations(arguments, "STATIONS")
        self._grids = DeflectionGrids(arguments)
        self._kind = arguments.choice("KIND", list(KINDS.values()))
        self._north = arguments.choice("NORTH", NORTHS)
        self._unit = arguments.choice("LENGTH_UNIT", [None, *UNITS.values()])
        self._origin = arguments.text("ORIGIN").strip()
        self._assumed = assumed_position(arguments)
        self._refraction = arguments.number("REFRACTION") or 0
        arguments.protect([self._table.layer, *self._stations.inputs, *self._grids.files])

    def compute(self, run: Run) -> dict[str, Any]:
        stations = self._stations
        stations.open(run)
        unit = self._unit or (METRE if self._kind in (VECTOR, ECEF) else stations.crs.unit or METRE)
        run.record.state({"The table's unit": unit.name})
        self._metres = unit.metres
        self._known: dict[str, Station | None] = {}
        for name, station in stations.named():
            self._known[name] = None if name in self._known else station
        self._known[""] = stations.one(self._origin)[1]
        if self._kind == SHOT:
            self._deflections = self._grids.read_or_slopes(run, stations.crs, stations.system.geoid)
            run.record.state({"Azimuths": self._north.lower(), "Refraction": f"{self._refraction:g}"})
            if self._deflections is None and self._north == "Astronomic":
                raise InputError("Astronomic azimuths need deflections. Choose a deflection grid or a geoid grid.")
            if self._deflections is None:
                run.record.warn(["With no deflections, the instrument is taken as level with the ellipsoid."])
        columns = {**dict.fromkeys(("ell_h", "geoid_n", "ortho_h", *ECEF), 5), **dict.fromkeys(ERROR_NAMES, 6)}
        made = {
            "ell_h": stations.system.meaning_of(HeightType.ELLIPSOID, METRE),
            "ortho_h": stations.system.meaning_of(HeightType.ORTHOMETRIC, METRE),
            **SIGMAS_IN_METRES,
        }
        geometry = (compat.POINT, flat_crs(stations.crs, stations.source.sourceCrs()))
        destination = self._table.write(run, columns, self._locate, geometry, made)
        self.present(destination, "New points", style_named_points)
        return {"OUTPUT": destination}

    def _locate(self, block: PointBlock) -> list[Array]:
        stations = self._stations
        fields = self._table.source.fields()
        values, covariances = self._read(block)
        made = np.full((len(values), 12), np.nan)
        for row, (name, start) in enumerate(zip(*(block.texts(fields.lookupField(each)) for each in ("name", "from")))):
            base = self._known.get(start)
            if base is None:
                block.remarks.add_one(_NO_STATION, row)
            elif np.isfinite(values[row]).all():
                new = self._step(base, values[row], covariances[row], block.remarks, row)
                if np.isfinite(new.position).all():
                    self._known.setdefault(name, new)
                    made[row] = [*new.place, *new.position, *local_errors(new.axes, new.covariance)]
        x, y = stations.crs.from_geodetic(made[:, 0], made[:, 1])
        block.set_geometries(map(shapes.point, x.tolist(), y.tolist()))
        geoid = stations.system.geoid.at_points(stations.crs, x, y) if stations.system.geoid else x * np.nan
        height = made[:, 2] - stations.system.shift_at(stations.crs, x, y)
        return [height, geoid, height - geoid, *made[:, 3:].T]

    def _read(self, block: PointBlock) -> tuple[Array, Array]:
        """Each row's values in metres and degrees, and their covariance, which is NaN unless it is given."""
        source = self._table.source

        def given(names: tuple[str, ...], otherwise: float | None = None) -> Array:
            return np.column_stack([numbers(block, source, name, otherwise) for name in names])

        if self._kind == SHOT:
            lengths = np.column_stack([given(("slope",)), given(("hi", "ht"), 0)]) * self._metres
            values = np.column_stack(
                [angles(block, source, "azimuth", 360), angles(block, source, "zenith", 180), lengths]
            )
            sigmas = given(("s_azimuth", "s_zenith", "s_slope"), math.nan) * [1 / 3600, 1 / 3600, self._metres]
            correlations: Array = np.zeros(sigmas.shape)
        else:
            values = (given(self._kind) - (self._assumed if self._kind == POB else 0)) * self._metres
            sigmas = given(("sx", "sy", "sz"), math.nan) * self._metres
            correlations = given(("rxy", "rxz", "ryz"), 0)
        possible = np.linalg.eigvalsh(covariance_of(np.ones(sigmas.shape), np.nan_to_num(correlations)))[:, 0] > -1e-9
        block.remarks.add(_BAD_ERRORS, wrong := ~possible | (sigmas < 0).any(axis=1))
        return values, covariance_of(np.where(wrong[:, np.newaxis], np.nan, sigmas), correlations)

    def _step(self, base: Station, values: Array, covariance: Array, remarks: Remarks, row: int) -> Station:
        if self._kind == ECEF:
            return Station(base.ellipsoid, values, covariance)
        if self._kind != SHOT:
            return base.plus(values, covariance) if self._kind == VECTOR else base.plus_local(values, covariance)
        crs = self._stations.crs
        own = Remarks()
        longitude, latitude = np.reshape(base.place[:2], (2, 1))
        xi, eta = (
            self._deflections.at_points(crs, *crs.from_geodetic(longitude, latitude), own)
            if self._deflections
            else np.zeros((2, 1))
        )
        remarks.add_by_owner(own, np.array([row]))
        azimuth, zenith, slope, instrument, target = values.tolist()
        if self._north == "Geodetic":
            azimuth -= laplace_correction(eta, latitude)[0] / 3600
        shot = Shot(azimuth, zenith, slope, instrument, target, np.sqrt(np.diag(covariance)))
        if self._north == "Grid":
            return on_grid_azimuth(shot, base, projection_of(crs), xi[0], eta[0], self._refraction)
        return shot.taken_from(base, xi[0], eta[0], self._refraction)
