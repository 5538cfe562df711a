"""Plumbline's entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..about import icon_path, version
from .combined_factors import CombinedFactors
from .design_projection import DesignProjection
from .distortion_raster import DistortionRaster
from .evaluate_projection import EvaluateProjection
from .export_projection import ExportProjection
from .rank_crs import RankCrs


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "plumbline"

    def name(self) -> str:
        return "Plumbline"

    def versionInfo(self) -> str:
        return version()

    def icon(self) -> QIcon:
        return QIcon(icon_path("plumbline"))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def loadAlgorithms(self) -> None:
        for algorithm in (
            CombinedFactors,
            DistortionRaster,
            DesignProjection,
            EvaluateProjection,
            RankCrs,
            ExportProjection,
        ):
            self.addAlgorithm(algorithm())
