"""Deflections of the vertical and Laplace corrections on points."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geoid.deflections import both_azimuths, full_correction, laplace_correction
from ...layers import compat
from ...layers.points import PointBlock
from ...layers.styles import style_deflections
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.deflections import DeflectionGrids, deflection_parameters, deflections_of
from ..inputs.geoids import geoid_parameters, geoid_source, interpolation, interpolation_parameter, require_grid
from ..inputs.tables import angles
from ..outputs.feature_copy import PointCopy


class ApplyDeflections(Algorithm):
    ID = "applydeflections"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                *deflection_parameters(),
                *geoid_parameters("GEOID", "For slopes instead, a geoid"),
                interpolation_parameter(),
                QgsProcessingParameterField(
                    "AZIMUTH_FIELD", "Field of azimuths to convert", None, "INPUT", optional=True
                ),
                QgsProcessingParameterEnum(
                    "AZIMUTH_TYPE", "Type of the azimuths to convert", ["Astronomic", "Geodetic"], defaultValue=0
                ),
                QgsProcessingParameterField(
                    "ZENITH_FIELD", "Field of zenith angles, for steep sights", None, "INPUT", optional=True
                ),
                QgsProcessingParameterFeatureSink("OUTPUT", "Deflections", compat.POINT_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        self._geoid = geoid_source(arguments)
        self._method = interpolation(arguments)
        self._grids = DeflectionGrids(arguments)
        self._azimuth = arguments.text("AZIMUTH_FIELD")
        self._zenith = arguments.text("ZENITH_FIELD")
        self._is_astronomic = arguments.choice("AZIMUTH_TYPE", [True, False])
        if self._zenith and not self._azimuth:
            raise InputError("A zenith angle is of no use without an azimuth. Choose the azimuth's field too.")
        arguments.protect([self._points.layer, *self._grids.files, *self._geoid.files])

    def compute(self, run: Run) -> dict[str, Any]:
        crs, place = self._points.locate(run)
        if not (self._grids.files or self._geoid.files or self._geoid.model):
            raise InputError(
                "There is no source of deflections. Choose deflection grids, or a geoid to take the slope of."
            )
        deflections = self._grids.read(run, crs, self._method)
        if deflections is None:
            geoid = require_grid(run, self._geoid, crs, place, self._method)
            deflections = deflections_of(run, crs, geoid)
        source = self._points.source
        greatest = 0.0

        def columns(block: PointBlock) -> list[Array]:
            nonlocal greatest
            xi, eta = deflections.at_points(crs, block.x, block.y, block.remarks)
            _, latitude = crs.to_geodetic(block.x, block.y)
            sizes = np.nan_to_num(np.hypot(xi, eta))
            greatest = max(greatest, float(sizes.max()))
            values = [xi, eta, laplace_correction(eta, latitude)]
            if not self._azimuth:
                return values
            given = angles(block, source, self._azimuth, 360, noun="azimuth")
            if self._zenith:
                zenith = angles(block, source, self._zenith, 179, 1, noun="zenith angle")
            else:
                zenith = np.full(xi.shape, 90.0)
            correction = full_correction(xi, eta, latitude, given, zenith)
            azimuths = both_azimuths(given, correction, self._is_astronomic)
            return [*values, correction, azimuths.astronomic, azimuths.geodetic]

        decimals = {"xi": 4, "eta": 4, "laplace": 4}
        if self._azimuth:
            decimals.update(full_corr=4, astro_az=9, geod_az=9)
        destination = self._points.write(run, decimals, columns)
        self.present(destination, "Deflections", lambda layer: style_deflections(layer, greatest))
        return {"OUTPUT": destination}
