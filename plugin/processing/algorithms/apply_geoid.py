"""Ellipsoid heights to elevations and back, on points."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
    QgsWkbTypes,
)

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geoid.conversion import Conversion, at_95_percent, converted_accuracy
from ...core.grids.model import GridModel
from ...core.heights import HeightType
from ...core.phrases import ours, phrase
from ...core.units import METRE
from ...formats.geoids.reading import read_uncertainty
from ...formats.height_record import Z
from ...layers import compat
from ...layers.crs import flat_crs
from ...layers.fields import field_index
from ...layers.points import PointBlock
from ...layers.styles import style_heights
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced
from ..inputs.geoid_conversion import ConversionChoices, conversion_parameters
from ..inputs.point_heights import PointHeights, point_height_parameters
from ..outputs.feature_copy import PointCopy

Z_CHOICES = {"Leave it": None, "The elevation": HeightType.ORTHOMETRIC, "The ellipsoid height": HeightType.ELLIPSOID}


class ApplyGeoid(Algorithm):
    ID = "applygeoid"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "Points", [compat.POINT_SOURCE]),
                *point_height_parameters("INPUT", "DEM (without a field or Z)"),
                *conversion_parameters(),
                QgsProcessingParameterEnum(
                    "SET_Z", "Height to put into the points' Z", list(Z_CHOICES), defaultValue=0
                ),
                advanced(
                    QgsProcessingParameterRasterLayer(
                        "UNCERTAINTY", "The geoid's uncertainty grid (1σ, metres)", optional=True
                    )
                ),
                advanced(
                    QgsProcessingParameterField(
                        "ACCURACY_FIELD", "Field of the heights' own accuracy (95 %)", None, "INPUT", optional=True
                    )
                ),
                QgsProcessingParameterFeatureSink("OUTPUT", "Heights", compat.POINT_SOURCE),
            ],
            {},
        )

    def gather(self, arguments: Arguments) -> None:
        self._points = PointCopy(arguments)
        self._heights = PointHeights(arguments, "INPUT")
        self._choices = ConversionChoices(arguments)
        self._into_z = arguments.choice("SET_Z", list(Z_CHOICES.values()))
        self._uncertainty = arguments.grids("UNCERTAINTY")
        self._accuracy = arguments.text("ACCURACY_FIELD")
        if self._accuracy and not self._uncertainty:
            raise InputError(
                "The heights' own accuracy is to be combined with the geoid's. Choose its uncertainty grid too."
            )
        arguments.protect([self._points.layer, self._heights.dem, *self._choices.files, *self._uncertainty])

    def compute(self, run: Run) -> dict[str, Any]:
        source = self._points.source
        crs, place = self._points.locate(run)
        data, read_heights = self._heights.open(run, source, crs)
        conversion = self._choices.settle(run, data, place)
        unit = self._choices.unit
        z_unit = crs.unit or METRE
        sigmas = self._read_sigmas(run, crs)
        accuracy_index = field_index(source, self._accuracy) if self._accuracy else None
        decimals = self._decimals(conversion)

        def columns(block: PointBlock) -> list[Array]:
            heights = conversion.at_points(read_heights(block), crs, block.x, block.y, block.remarks)
            metres = {
                "geoid_n": heights.geoid,
                "ell_h": heights.ellipsoid,
                "ortho_h": heights.orthometric,
                "old_n": heights.old_geoid,
            }
            if sigmas:
                metres["geoid_95"] = at_95_percent(sigmas, crs, block.x, block.y, block.remarks)
            if accuracy_index is not None:
                given = block.field_numbers(accuracy_index, self._accuracy, "accuracy")
                given_metres = given * conversion.system.unit.metres
                metres["height_95"] = converted_accuracy(metres["geoid_95"], given_metres, block.remarks)
            if self._into_z:
                block.set_z(heights.of_type(self._into_z) / z_unit.metres)
            values = {name: column / unit.metres for name, column in metres.items()}
            values["unit_m"] = np.full(block.x.shape, unit.metres)
            return [values[name] for name in decimals]

        self._points.said = self._choices.heights.said_of(data, conversion.system)
        meanings = {
            "ell_h": conversion.meaning_of(HeightType.ELLIPSOID, unit),
            "ortho_h": conversion.meaning_of(HeightType.ORTHOMETRIC, unit),
        }
        geometry = None
        if self._into_z:
            meanings[Z] = conversion.meaning_of(self._into_z, z_unit)
            height_type = ours(self._into_z.value)
            run.record.state({"Z": phrase("{height_type}, in the {unit}", height_type=height_type, unit=z_unit.name)})
            geometry = QgsWkbTypes.addZ(source.wkbType()), flat_crs(crs, source.sourceCrs())
        destination = self._points.write(run, decimals, columns, geometry, meanings)
        shown = "ortho_h" if conversion.result_type is HeightType.ORTHOMETRIC else "ell_h"
        self.present(destination, "Heights", lambda layer: style_heights(layer, shown))
        return {"OUTPUT": destination}

    def _read_sigmas(self, run: Run, crs: Crs) -> GridModel | None:
        if not self._uncertainty:
            return None
        return read_uncertainty(self._uncertainty[0], run.files, self._choices.method, self._choices.epoch(crs))

    def _decimals(self, conversion: Conversion) -> dict[str, int]:
        """The new fields, in order."""
        decimals = {"geoid_n": 5, "ell_h": 5, "ortho_h": 5}
        if conversion.new_geoid:
            decimals["old_n"] = 5
        if self._uncertainty:
            decimals["geoid_95"] = 5
        if self._accuracy:
            decimals["height_95"] = 5
        if self._choices.unit != METRE:
            decimals["unit_m"] = 12
        return decimals
