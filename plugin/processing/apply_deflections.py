"""Deflections of the vertical and Laplace corrections on points."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
)

from ..core.arrays import Array
from ..core.cautions import about_deflections
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs
from ..core.geoid.deflections import Deflections, full_correction, laplace_correction
from ..core.remarks import Remark
from ..formats.angles import parse_direction
from ..formats.geoid import read_components, read_deflections
from ..layers import compat
from ..layers.fields import field_index
from ..layers.points import PointBlock
from ..layers.styles import style_deflections
from .arguments import Arguments
from .base import Algorithm, Run
from .geoids import GEOID_GROUP, geoid_parameters, geoid_source, interpolation, interpolation_parameter, require_grid
from .point_output import PointCopy

FROM_SLOPE = (
    "There is no deflection grid, so the deflections come from the geoid's slope. They leave out the curve of the "
    "plumbline, which in mountains is several arc-seconds."
)
_BAD_AZIMUTH = Remark("azimuth is not between 0° and 360°", "the azimuth is not between 0° and 360°.")
_BAD_ZENITH = Remark("zenith angle is not between 1° and 179°", "the zenith angle is not between 1° and 179°.")


class ApplyDeflections(Algorithm):
    ID = "applydeflections"
    TITLE = "Deflections and Laplace corrections"
    GROUP = GEOID_GROUP
    TAGS = ("deflection", "vertical", "laplace", "azimuth", "astronomic", "xi", "eta", "deflec18")

    def initAlgorithm(self, _config: Any = None) -> None:
        grids = {"DEFLECTIONS": "Deflection grid with both components", "XI": "Or ξ (north)", "ETA": "And η (east)"}
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                *(QgsProcessingParameterRasterLayer(name, label, optional=True) for name, label in grids.items()),
                *geoid_parameters("GEOID", "Or a geoid"),
                interpolation_parameter(),
                QgsProcessingParameterField("AZIMUTH_FIELD", "Azimuth to convert", None, "INPUT", optional=True),
                QgsProcessingParameterEnum(
                    "AZIMUTH_TYPE", "That azimuth is", ["Astronomic", "Geodetic"], defaultValue=0
                ),
                QgsProcessingParameterField(
                    "ZENITH_FIELD", "Zenith angle, for steep sights", None, "INPUT", optional=True
                ),
                QgsProcessingParameterFeatureSink("OUTPUT", "Deflections", compat.POINT_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._points, self._geoid, self._method = (
            PointCopy(arguments),
            geoid_source(arguments),
            interpolation(arguments),
        )
        self._both, self._xi, self._eta = map(arguments.grids, ("DEFLECTIONS", "XI", "ETA"))
        self._azimuth, self._zenith = arguments.text("AZIMUTH_FIELD"), arguments.text("ZENITH_FIELD")
        self._is_astronomic = arguments.choice("AZIMUTH_TYPE", [True, False])
        if bool(self._xi) != bool(self._eta) or (self._both and self._xi):
            raise InputError("Give one grid with both deflections, or else both XI and ETA.")
        if self._zenith and not self._azimuth:
            raise InputError("A zenith angle is of no use without an azimuth. Choose the azimuth's field too.")
        arguments.protect([self._points.layer, *self._both, *self._xi, *self._eta, *self._geoid.files])

    def compute(self, run: Run) -> dict[str, Any]:
        crs, place = self._points.locate(run)
        deflections = self._open(run, crs, place)
        run.record.state({"Deflections": deflections.description})
        run.record.warn(about_deflections(crs))
        azimuth, zenith = (
            field_index(self._points.source, name) if name else None for name in (self._azimuth, self._zenith)
        )
        greatest = 0.0

        def columns(block: PointBlock) -> list[Array]:
            nonlocal greatest
            xi, eta = deflections.at_points(crs, block.x, block.y, block.remarks)
            latitude = crs.to_geodetic(block.x, block.y)[1]
            greatest = max(greatest, float(np.nan_to_num(np.hypot(xi, eta)).max()))
            values = [xi, eta, laplace_correction(eta, latitude)]
            if azimuth is None:
                return values
            given = _angles(block, azimuth, self._azimuth, "azimuth", (0, 360), _BAD_AZIMUTH)
            steep = (
                np.full(xi.shape, 90.0)
                if zenith is None
                else _angles(block, zenith, self._zenith, "zenith angle", (1, 179), _BAD_ZENITH)
            )
            correction = full_correction(xi, eta, latitude, given, steep)
            other = (given + (correction if self._is_astronomic else -correction) / 3600) % 360
            return [*values, correction, *((given, other) if self._is_astronomic else (other, given))]

        decimals = {
            "xi": 4,
            "eta": 4,
            "laplace": 4,
            **({"full_corr": 4, "astro_az": 9, "geod_az": 9} if self._azimuth else {}),
        }
        destination = self._points.write(run, decimals, columns)
        self.present(destination, "Deflections", lambda layer: style_deflections(layer, greatest))
        return {"OUTPUT": destination}

    def _open(self, run: Run, crs: Crs, place: Bounds | None) -> Deflections:
        if self._both:
            return read_deflections(self._both[0], run.files, self._method)
        if self._xi:
            return read_components(self._xi[0], self._eta[0], run.files, self._method)
        if not (self._geoid.files or self._geoid.model):
            raise InputError(
                "There is no source of deflections. Choose deflection grids, or a geoid to take the slope of."
            )
        geoid = require_grid(run, self._geoid, crs, place, self._method)
        run.record.warn([FROM_SLOPE])
        return Deflections.of_geoid(geoid)


def _angles(block: PointBlock, index: int, field: str, noun: str, limits: tuple[int, int], remark: Remark) -> Array:
    values = block.field_numbers(index, field, noun, parse_direction)
    wrong = (values < limits[0]) | (values > limits[1])
    block.remarks.add(remark, wrong)
    return np.where(wrong, np.nan, values)
