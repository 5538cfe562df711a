"""The algorithms as the toolbox lists them. Knowing this much takes no import of them, so QGIS starts quickly."""

from __future__ import annotations

import configparser
import functools
from typing import Any, NamedTuple

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..about import RESOURCES, icon_path
from ..translation import tr


class Entry(NamedTuple):
    id: str
    code: str
    """Its module in `algorithms` and its class, or its file in resources/models."""
    icon: str
    title: str
    group: str

    @property
    def is_model(self) -> bool:
        return self.code.endswith(".model3")


_GROUPS = {
    "Files": (
        ("exportpoints", "export_points.ExportPoints", "importpoints", "Export points"),
        ("importcontrol", "import_control.ImportControl", "importpoints", "Import NGS control"),
        ("importpoints", "import_points.ImportPoints", "importpoints", "Import points"),
    ),
    "Grid and ground": (
        ("combinedfactors", "combined_factors.CombinedFactors", "combinedfactors", "Combined factors"),
        ("distortionraster", "distortion_raster.DistortionRaster", "distortionraster", "Distortion map"),
        ("getterrain", "get_terrain.GetTerrain", "plumbline", "Get terrain for an area"),
        ("groundcoordinates", "ground_coordinates.GroundCoordinates", "plumbline", "Project ground coordinates"),
        ("groundmeasure", "ground_measure.GroundMeasure", "measure", "Ground distances, bearings and areas"),
        ("localcoordinates", "local_coordinates.LocalCoordinates", "plumbline", "Earth-centred and local coordinates"),
        ("newpoints", "new_points.NewPoints", "plumbline", "New points from vectors, shots or local coordinates"),
        ("recoverground", "recover_ground.RecoverGround", "plumbline", "Recover an unknown ground system"),
    ),
    "Deliverables": (
        ("controlsheet", "control_sheet.ControlSheet", "plumbline", "Control sheet"),
        ("exportdxf", "export_dxf.ExportDxf", "importpoints", "Export layers to DXF"),
        ("moveraster", "move_raster.MoveRaster", "plumbline", "Move a raster to or from ground"),
        ("describeparcel", "describe_parcel.DescribeParcel", "deed", "Metes and bounds from a polygon"),
        ("plotcalls", "plot_calls.PlotCalls", "deed", "Plot deed calls"),
    ),
    "Projection design": (
        ("designeach", "design_each.DesignEach", "designer", "Design a projection for each polygon"),
        ("designprojection", "design_projection.DesignProjection", "designer", "Design a low-distortion projection"),
        ("designzones", "design_zones.DesignZones", "designer", "Design a system of zones"),
        ("evaluateprojection", "evaluate_projection.EvaluateProjection", "designer", "Evaluate a projection"),
        ("exportprojection", "export_projection.ExportProjection", "designer", "Export a projection"),
        ("rankcrs", "rank_crs.RankCrs", "designer", "Which existing CRS is best here?"),
        ("spcs2022", "spcs2022.Spcs2022", "designer", "Load the SPCS2022 zones (beta)"),
    ),
    "Geoid and deflections": (
        ("applydeflections", "apply_deflections.ApplyDeflections", "geoid", "Deflections and Laplace corrections"),
        ("applygeoid", "apply_geoid.ApplyGeoid", "geoid", "Apply a geoid to points"),
        ("applygeoiddem", "apply_geoid_dem.ApplyGeoidDem", "geoid", "Apply a geoid to a DEM"),
        ("deflectiongrid", "deflection_grid.DeflectionGrid", "geoid", "Deflection grid from a geoid"),
        ("hybridgeoid", "hybrid_geoid.HybridGeoid", "geoid", "Fit a geoid to bench marks"),
    ),
    "Heights and accuracy": (
        ("errorellipses", "error_ellipses.ErrorEllipses", "plumbline", "Error ellipses and accuracy"),
        ("levelline", "level_line.LevelLineHeights", "plumbline", "Heights from a level line"),
        ("trigleveling", "trig_leveling.TrigLeveling", "plumbline", "Trigonometric leveling"),
    ),
    "Network adjustment": (
        ("adjustnetwork", "adjust_network.AdjustNetwork", "network", "Adjust a network"),
        ("importnetwork", "import_network.ImportNetwork", "network", "Import a network into tables"),
    ),
    # A model's id is its title.
    "Models": (
        ("Point file to factors", "point_file_to_factors.model3", "plumbline", "Point file to factors"),
        ("Area to design and map", "area_to_design_and_map.model3", "plumbline", "Area to design and map"),
        ("Designs for a layer", "designs_for_a_layer.model3", "plumbline", "Designs for a layer"),
    ),
}
_ENTRIES = [Entry(*row, group) for group, rows in _GROUPS.items() for row in rows]
CATALOGUE = {entry.id: entry for entry in _ENTRIES}


@functools.cache
def _tags() -> Any:
    tags = configparser.ConfigParser(interpolation=None)
    tags.read(RESOURCES / "help" / "tags.ini", encoding="utf-8")
    return tags["tags"]


class Listed(QgsProcessingAlgorithm):
    ID: str

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(CATALOGUE[self.ID].title)

    def group(self) -> str:
        return tr(CATALOGUE[self.ID].group)

    def groupId(self) -> str:
        return CATALOGUE[self.ID].group.lower().replace(" ", "")

    def tags(self) -> list[str]:
        return list(filter(None, _tags().get(self.ID, "").split(", ")))

    def icon(self) -> QIcon:
        return QIcon(icon_path(CATALOGUE[self.ID].icon))
