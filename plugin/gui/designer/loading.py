"""Reading a study's site, by the same code as the algorithms."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProject,
)

from ...core.cautions import about_frame
from ...core.design.definition import Design, datum_of
from ...core.design.references import grids_in_use, references
from ...core.design.site import Site
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geoid.models import APPROXIMATE
from ...core.phrases import phrase
from ...core.units import Unit
from ...formats.study import Shape, Study
from ...layers.crs import Routes, is_set, wkt_of
from ...layers.provenance import Record
from ...layers.reading import Reading
from ...layers.site import locate, read_site
from ...layers.spcs2022 import SiteZones, zones_at
from .site_inputs import site_source
from .stated_z import area_layer

RASTERS = ("DEM", "GEOID", "POPULATION_RASTER")


@dataclass(frozen=True)
class Loaded:
    site: Site
    own_crs: Crs
    references: Sequence[Design]
    record: Record
    spcs2022: SiteZones

    def with_zones(self, spcs2022: SiteZones) -> Loaded:
        """The same site, compared with these SPCS2022 zones in place of those that it had."""
        record = copy.copy(self.record)
        record.facts = [fact for fact in record.facts if fact not in self.spcs2022.notes] + spcs2022.notes
        record.warnings = [each for each in record.warnings if each not in self.spcs2022.warnings] + spcs2022.warnings
        return replace(self, references=references(self.site, spcs2022.zones), record=record, spcs2022=spcs2022)


class Resolved(NamedTuple):
    inputs: dict[str, Any]
    warnings: list[str]


def shape_of(label: str, geometries: Sequence[QgsGeometry], crs: QgsCoordinateReferenceSystem) -> Shape:
    parts = [part for geometry in geometries for part in geometry.asGeometryCollection() if not part.isEmpty()]
    if not parts:
        raise InputError(phrase("{area} has no polygons or lines.", area=label))
    if not is_set(crs):
        raise InputError(phrase("{area} has no CRS. Set one on the layer or the project first.", area=label))
    for part in parts:
        part.convertToStraightSegment()
    return Shape(label, QgsGeometry.collectGeometry(parts).asWkt(), wkt_of(crs))


def fallbacks_for(inputs: dict[str, Any]) -> dict[str, list[str]]:
    """Each raster's path, as it is and from the project's folder, so that the project can be moved."""
    project = QgsProject.instance()
    paths = {}
    for name in filter(inputs.get, RASTERS):
        if inputs[name] == APPROXIMATE:
            continue
        layer = project.mapLayer(inputs[name])
        path = inputs[name] if layer is None else layer.source()
        paths[name] = list(dict.fromkeys([path, project.writePath(path)]))
    return paths


def resolved_inputs(study: Study) -> Resolved:
    """The inputs as they can be found today, and warnings about those that cannot."""
    project = QgsProject.instance()
    inputs = dict(study.inputs)
    warnings = []
    for name, paths in study.fallbacks.items():
        if project.mapLayer(inputs.get(name) or "") is None:
            found = (path for path in map(project.readPath, paths) if Path(path).is_file())
            inputs[name] = next(found, paths[0])
    if inputs.get("PLACES") and project.mapLayer(inputs["PLACES"]) is None:
        warnings.append("The layer of places is no longer in the project, so places are left out.")
        inputs.update(PLACES=None, POPULATION_FIELD=None, HEIGHT_FIELD=None)
    return Resolved(inputs, warnings)


def site_arguments(study: Study) -> dict[str, Any]:
    """The study's site as an algorithm's parameters."""
    area = area_layer(study.shape, study.inputs) if study.shape else None
    return {**resolved_inputs(study).inputs, "AREA": area, "TOLERANCE": study.goal.tolerance}


def _about_one_height(height: float, unit: Unit) -> str:
    return phrase(
        "The ground is one height, {height:g} in the {unit}, so relief is not counted. Each 100 m (330 ft) above or "
        "below it is 16 ppm.",
        height=height,
        unit=unit.name,
    )


class Loader:
    """Made on the main thread, and called in the background. The site's files stay open for as long as it lives."""

    def __init__(self, study: Study) -> None:
        resolved = resolved_inputs(study)
        self._source = site_source(study.shape, resolved.inputs)
        self._warnings = resolved.warnings
        self._routes = Routes(QgsProject.instance().transformContext())
        self._datum = study.design.datum if study.design else None

    def __call__(self, feedback: QgsProcessingFeedback) -> Loaded:
        record = Record(feedback)
        record.warn(self._warnings)
        reading = Reading(record, self._routes, ExitStack(), feedback)
        location = locate(self._source, reading)
        datum = self._datum or datum_of(location.crs)
        site = read_site(self._source, location.region, datum, reading, reading.progress)
        if self._source.height is not None and site.cells is not None:
            record.warn([_about_one_height(self._source.height, site.cells.system.unit)])
        record.state_transformations(self._routes)
        # Looked up now, so that proposing an origin will not hold up the window.
        for grid in grids_in_use(site):
            grid.crs.from_geodetic(*site.edge)
        spcs2022 = zones_at(site)
        record.note(spcs2022.notes)
        record.warn([*spcs2022.warnings, *about_frame(datum)])
        return Loaded(site, location.crs, references(site, spcs2022.zones), record, spcs2022)
