"""Reading a study's site, by the same code as the algorithms."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.design.definition import Design, datum_of
from ...core.design.references import grids_in_use, references
from ...core.design.site import Site
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.phrases import phrase
from ...formats.study import Shape, Study
from ...layers.crs import Routes, is_set, wkt_of
from ...layers.provenance import Record
from ...processing.arguments import Arguments
from ...processing.base import Run
from ...processing.inputs.site import SiteReader

RASTERS = ("DEM", "GEOID")


@dataclass(frozen=True)
class Loaded:
    site: Site
    own_crs: Crs
    references: Sequence[Design]
    record: Record


def shape_of(label: str, geometries: Sequence[QgsGeometry], crs: QgsCoordinateReferenceSystem) -> Shape:
    parts = [part for geometry in geometries for part in geometry.asGeometryCollection() if not part.isEmpty()]
    if not parts:
        raise InputError(phrase("{label} has no polygons or lines.", label=label))
    if not is_set(crs):
        raise InputError(phrase("{label} has no CRS. Set one on the layer or the project first.", label=label))
    for part in parts:
        part.convertToStraightSegment()
    return Shape(label, QgsGeometry.collectGeometry(parts).asWkt(), wkt_of(crs))


def fallbacks_for(inputs: dict[str, Any]) -> dict[str, list[str]]:
    """Each raster's path, as it is and from the project's folder, so that the project can be moved."""
    project = QgsProject.instance()
    paths = {}
    for name in filter(inputs.get, RASTERS):
        layer = project.mapLayer(inputs[name])
        path = inputs[name] if layer is None else layer.source()
        paths[name] = list(dict.fromkeys([path, project.writePath(path)]))
    return paths


def resolved_inputs(study: Study) -> tuple[dict[str, Any], list[str]]:
    """The inputs as they can be found today, and warnings about those that cannot."""
    project = QgsProject.instance()
    inputs = dict(study.inputs)
    warnings = []
    for name, paths in study.fallbacks.items():
        if project.mapLayer(inputs.get(name) or "") is None:
            inputs[name] = next((path for path in map(project.readPath, paths) if Path(path).is_file()), paths[0])
    if inputs.get("PLACES") and project.mapLayer(inputs["PLACES"]) is None:
        warnings.append("The layer of places is no longer in the project, so places are left out.")
        inputs.update(PLACES=None, POPULATION_FIELD=None, HEIGHT_FIELD=None)
    return inputs, warnings


def site_arguments(study: Study) -> dict[str, Any]:
    """The study's site as an algorithm's parameters."""
    return {**resolved_inputs(study)[0], "AREA": study.shape and _layer(study.shape), "TOLERANCE": study.goal.tolerance}


class Loader:
    """Made on the main thread, and called in the background. The site's files stay open for as long as it lives."""

    def __init__(self, study: Study) -> None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("plumbline:evaluateprojection")
        self._arguments = Arguments(algorithm, site_arguments(study), context)
        self._reader = SiteReader(self._arguments)
        self._routes = Routes(context.transformContext())
        self._datum = study.design.datum if study.design else None
        self._warnings = resolved_inputs(study)[1]

    def __call__(self, feedback: QgsProcessingFeedback) -> Loaded:
        run = Run(self._arguments, feedback, Record(feedback), self._routes, ExitStack())
        run.record.warn(self._warnings)
        own = self._reader.locate(run)[0]
        site = self._reader.read(run, self._datum or datum_of(own), run.progress)
        run.record.state_transformations(run.routes)
        # Looked up now, so that proposing an origin will not hold up the window.
        for grid in grids_in_use(site):
            grid.crs.from_geodetic(*site.edge)
        return Loaded(site, own, references(site), run.record)


def _layer(shape: Shape) -> QgsVectorLayer:
    geometry = QgsGeometry.fromWkt(shape.wkt)
    feature = QgsFeature()
    layer = QgsVectorLayer(QgsWkbTypes.displayString(geometry.wkbType()), shape.label, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(shape.crs_wkt))
    feature.setGeometry(geometry)
    layer.dataProvider().addFeature(feature)
    return layer
