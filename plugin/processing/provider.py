"""Plumbline's entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..about import icon_path, version
from .adjust_network import AdjustNetwork
from .apply_deflections import ApplyDeflections
from .apply_geoid import ApplyGeoid
from .apply_geoid_dem import ApplyGeoidDem
from .combined_factors import CombinedFactors
from .deflection_grid import DeflectionGrid
from .design_projection import DesignProjection
from .distortion_raster import DistortionRaster
from .error_ellipses import ErrorEllipses
from .evaluate_projection import EvaluateProjection
from .export_points import ExportPoints
from .export_projection import ExportProjection
from .get_terrain import GetTerrain
from .ground_coordinates import GroundCoordinates
from .ground_measure import GroundMeasure
from .hybrid_geoid import HybridGeoid
from .import_control import ImportControl
from .import_network import ImportNetwork
from .import_points import ImportPoints
from .level_line import LevelLineHeights
from .local_coordinates import LocalCoordinates
from .new_points import NewPoints
from .rank_crs import RankCrs
from .recover_ground import RecoverGround
from .trig_leveling import TrigLeveling

_ALGORITHMS = (
    ImportPoints,
    ImportControl,
    ExportPoints,
    CombinedFactors,
    DistortionRaster,
    GetTerrain,
    GroundMeasure,
    GroundCoordinates,
    RecoverGround,
    LocalCoordinates,
    NewPoints,
    TrigLeveling,
    LevelLineHeights,
    ErrorEllipses,
    DesignProjection,
    EvaluateProjection,
    RankCrs,
    ExportProjection,
    ApplyGeoid,
    ApplyGeoidDem,
    ApplyDeflections,
    DeflectionGrid,
    HybridGeoid,
    AdjustNetwork,
    ImportNetwork,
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
