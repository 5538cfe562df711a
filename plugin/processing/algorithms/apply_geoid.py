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
from ...core.geoid.conversion import Conversion, at_95_percent
from ...core.grids.model import GridModel
from ...core.heights import HeightType
from ...core.phrases import phrase
from ...core.remarks import Remark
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
                QgsProcessingParameterEnum("SET_Z", "Put into Z", list(Z_CHOICES), defaultValue=0),
                advanced(
                    QgsProcessingParameterRasterLayer(
                        "UNCERTAINTY", "The geoid's uncertainty grid (1σ, metres)", optional=True
                    )
                ),
                advanced(
                    QgsProcessingParameterField(
                        "ACCURACY_FIELD", "The heights' own accuracy (95 %)", None, "INPUT", optional=True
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
        sigmas = None
        if self._uncertainty:
            sigmas = read_uncertainty(self._uncertainty[0], run.files, self._choices.method, self._choices.epoch(crs))
        own = field_index(source, self._accuracy) if self._accuracy else None
        names = ["geoid_n", "ell_h", "ortho_h", *["old_n"] * bool(conversion.new_geoid), *["geoid_95"] * bool(sigmas)]
        names += ["height_95"] * (own is not None)

        def columns(block: PointBlock) -> list[Array]:
            heights = conversion.at_points(read_heights(block), crs, block.x, block.y, block.remarks)
            values = [
                heights.geoid,
                heights.ellipsoid,
                heights.orthometric,
                *[heights.old_geoid] * bool(conversion.new_geoid),
            ]
            if sigmas:
                values += self._accuracies(block, crs, sigmas, own, conversion)
            if self._into_z:
                block.set_z(heights.of_type(self._into_z) / (crs.unit or METRE).metres)
            return [column / unit.metres for column in values] + [np.full(block.x.shape, unit.metres)] * (unit != METRE)

        self._points.said = self._choices.heights.said_of(data, conversion.system)
        made = {
            "ell_h": conversion.meaning_of(HeightType.ELLIPSOID, unit),
            "ortho_h": conversion.meaning_of(HeightType.ORTHOMETRIC, unit),
        }
        geometry = None
        if self._into_z:
            made[Z] = conversion.meaning_of(self._into_z, crs.unit or METRE)
            run.record.state(
                {"Z": phrase("{into_z}, in the {unit}", into_z=self._into_z.value, unit=(crs.unit or METRE).name)}
            )
            geometry = QgsWkbTypes.addZ(source.wkbType()), flat_crs(crs, source.sourceCrs())
        decimals = {**dict.fromkeys(names, 5), **({"unit_m": 12} if unit != METRE else {})}
        destination = self._points.write(run, decimals, columns, geometry, made)
        shown = "ortho_h" if conversion.result_type is HeightType.ORTHOMETRIC else "ell_h"
        self.present(destination, "Heights", lambda layer: style_heights(layer, shown))
        return {"OUTPUT": destination}

    def _accuracies(
        self, block: PointBlock, crs: Crs, sigmas: GridModel, own: int | None, conversion: Conversion
    ) -> list[Array]:
        geoid = at_95_percent(sigmas, crs, block.x, block.y, block.remarks)
        if own is None:
            return [geoid]
        given = block.field_numbers(own, self._accuracy, "accuracy") * conversion.system.unit.metres
        block.remarks.add(Remark("accuracy is negative", "the height's own accuracy is negative."), given < 0)
        # Dennis 2018, Eq. 4.16.
        return [geoid, np.where(given >= 0, np.hypot(geoid, given), np.nan)]
