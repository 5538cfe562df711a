"""Plumbline's entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..about import icon_path, version
from .apply_deflections import ApplyDeflections
from .apply_geoid import ApplyGeoid
from .apply_geoid_dem import ApplyGeoidDem
from .combined_factors import CombinedFactors
from .deflection_grid import DeflectionGrid
from .design_projection import DesignProjection
from .distortion_raster import DistortionRaster
from .evaluate_projection import EvaluateProjection
from .export_points import ExportPoints
from .export_projection import ExportProjection
from .get_terrain import GetTerrain
from .hybrid_geoid import HybridGeoid
from .import_control import ImportControl
from .import_points import ImportPoints
from .rank_crs import RankCrs

_ALGORITHMS = (
    ImportPoints,
    ImportControl,
    ExportPoints,
    CombinedFactors,
    DistortionRaster,
    GetTerrain,
    DesignProjection,
    EvaluateProjection,
    RankCrs,
    ExportProjection,
    ApplyGeoid,
    ApplyGeoidDem,
    ApplyDeflections,
    DeflectionGrid,
    HybridGeoid,
)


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
        for algorithm in _ALGORITHMS:
            self.addAlgorithm(algorithm())
