"""QGIS's CRSs and the project's datum transformations as core values."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsMapLayer,
    QgsProjUtils,
    QgsProviderRegistry,
    QgsRectangle,
)

from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.catalogue import suggested_grids
from ..core.geodesy.crs import Crs, crs_from
from ..core.geodesy.datums import family
from ..core.geodesy.proj_thread import search_folders
from ..core.geodesy.projection import Projection, projection_of
from ..core.geodesy.transformation import Pipeline, Transformation
from ..core.grids.cells import Extent
from ..core.phrases import ours, phrase, sentences
from ..formats.projections.stated_crs import raster_file_crs, vector_file_crs, vertical_of
from .compat import is_null
from .territories import whereabouts_of_box

# Metres. PROJ rates the usual tie between NAD 83 and WGS 84 at 4 m.
_ROUGH = 4.0

# Let pyproj see the datum grids that QGIS has installed. It wants the database's folder first.
search_folders(sorted(QgsProjUtils.searchPaths(), key=lambda folder: not (Path(folder) / "proj.db").exists()))


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def is_set(crs: QgsCoordinateReferenceSystem) -> bool:
    """A GeoPackage gives a layer that has no CRS one named "Undefined geographic SRS", or the like."""
    return bool(crs.isValid()) and '["Undefined ' not in wkt_of(crs)[:24]


def core_crs(crs: QgsCoordinateReferenceSystem, owner: str) -> Crs:
    """`owner` names what has this CRS, to begin a sentence: a phrase, or a layer's own name."""
    if not is_set(crs):
        raise InputError(
            phrase(
                "{owner} has no CRS. Right-click the layer, choose Layer CRS, and set the one that it is in.",
                owner=owner,
            )
        )
    # QGIS 3.22 reads a WKT as Latin-1, which spoils the sign in a ground system's usual name.
    result = crs_from(re.sub("ground [\ufffd?](?= [01])", "ground ×", wkt_of(crs)))
    if math.isfinite(crs.coordinateEpoch()):
        result = replace(result, epoch=crs.coordinateEpoch())
    # QGIS 3.22 keeps the code of a compound CRS, but drops the heights from its WKT.
    if result.vertical is None and crs.authid().startswith("EPSG:") and crs.authid() != result.code:
        return replace(result, vertical=vertical_of(crs.authid()))
    return result


def crs_of_text(text: str) -> QgsCoordinateReferenceSystem | None:
    """For a WKT that was edited but kept its id, which QGIS would load as that id's CRS. None for any other text."""
    with suppress(InputError):
        crs = crs_from(text.strip().removeprefix("WKT:")) if "[" in text else None
        if crs and crs.stale_code:
            return QgsCoordinateReferenceSystem.fromWkt(crs.wkt)
    return None


def crs_in_file(layer: QgsMapLayer) -> Crs | None:
    """What the layer's own file says, if it has one."""
    if layer.providerType() == "gdal":
        return raster_file_crs(layer.source().partition("|option:")[0])
    if layer.providerType() != "ogr":
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    name = None if is_null(parts.get("layerName")) else parts["layerName"]
    index = None if is_null(parts.get("layerId")) else parts["layerId"]
    return vector_file_crs(parts["path"], name, index)


def layer_crs(layer: QgsMapLayer) -> QgsCoordinateReferenceSystem:
    """The layer's CRS; or its file's, where QGIS took an edited text for the CRS whose id it still has."""
    stated = crs_in_file(layer) if layer.crs().authid() else None
    if stated and stated.stale_code == layer.crs().authid():
        return QgsCoordinateReferenceSystem.fromWkt(stated.wkt)
    return layer.crs()


def extent_of(rectangle: QgsRectangle) -> Extent:
    return Extent(rectangle.xMinimum(), rectangle.yMinimum(), rectangle.xMaximum(), rectangle.yMaximum())


def bounds_of(rectangle: QgsRectangle, crs: Crs) -> Bounds | None:
    extent = extent_of(rectangle)
    if rectangle.isNull() or not (np.abs(extent) < 1e12).all():
        return None
    return Bounds.around(*crs.to_geodetic(*extent.outline().T))


def grid_projection(crs: Crs, place: Bounds | None) -> Projection:
    """Refuses a geographic CRS, naming projected ones that cover `place`."""
    if crs.is_projected:
        return projection_of(crs)
    grids = suggested_grids(place, crs.datum, whereabouts_of_box(place)) if place else []
    suggestions = "; ".join(grid.name for grid in grids)
    refusal = phrase(
        "{crs} is a geographic CRS: it has latitude and longitude, but no grid. Choose a projected CRS as "
        "the grid CRS.",
        crs=crs.name,
    )
    advice = phrase("These cover the data: {systems}.", systems=suggestions) if suggestions else ""
    raise InputError(sentences([refusal, advice]))


class RouteReport(NamedTuple):
    facts: list[str]
    warnings: list[str]


class Routes:
    """Makes a run's transformations, as the project has chosen them, and reports what they did."""

    def __init__(self, context: QgsCoordinateTransformContext) -> None:
        self._context = context
        self._known: dict[Crs, QgsCoordinateReferenceSystem] = {}
        self._made: dict[tuple[Crs, Crs], Transformation] = {}

    def crs(self, crs: QgsCoordinateReferenceSystem, owner: str) -> Crs:
        """As `core_crs`, and the project's transformations for this CRS will be honoured.

        `owner` is a phrase or a literal, never a layer's bare name.
        """
        result = core_crs(crs, ours(owner))
        self._known[result] = crs
        return result

    def __call__(self, source: Crs, target: Crs) -> Transformation:
        if (source, target) not in self._made:
            self._made[source, target] = Transformation(source, target, self._chosen(source, target))
        return self._made[source, target]

    def _chosen(self, source: Crs, target: Crs) -> Pipeline | None:
        if source not in self._known or target not in self._known:
            return None
        pair = self._known[source], self._known[target]
        definition = self._context.calculateCoordinateOperation(*pair)
        return Pipeline(definition, self._context.mustReverseCoordinateOperation(*pair)) if definition else None

    def report(self) -> RouteReport:
        """Sentences on the datum transformations used so far, each said once."""
        facts = [fact for route in self._made.values() for fact in _facts_on(route)]
        warnings = [warning for route in self._made.values() for warning in _warnings_on(route)]
        return RouteReport(list(dict.fromkeys(facts)), list(dict.fromkeys(warnings)))


def _facts_on(route: Transformation) -> Iterator[str]:
    for operation in route.used:
        fact = phrase(
            "Datum transformation from {source} to {target}: {operation}",
            source=route.source.datum,
            target=route.target.datum,
            operation=operation,
        )
        if operation.changes_with_time and route.epoch:
            fact = phrase("{transformation}, at epoch {epoch}", transformation=fact, epoch=route.epoch)
        yield fact
    for operation in route.unavailable:
        yield phrase(
            "More accurate, but not installed ({grids}): {operation}",
            grids=", ".join(operation.missing_grids),
            operation=operation,
        )


def _warnings_on(route: Transformation) -> Iterator[str]:
    source = route.source.datum
    target = route.target.datum
    # In one order, so that the way there and the way back give one warning.
    first, second = sorted((source, target))
    if route.unreachable_frame and route.used:
        yield phrase(
            "QGIS has no sound transformation between {first_datum} and {second_datum}. Coordinates that were taken "
            "from one to the other are a metre or more off: never give them as being on the other datum. From NAD 83 "
            "or WGS 84, factors and distortion are not affected.",
            first_datum=first,
            second_datum=second,
        )
        # An older datum is off by enough to matter to them, and gets the warnings below too.
        if {family(source), family(target)} <= {"NAD83", "WGS84"}:
            return
    for operation in route.used:
        if operation.changes_with_time and route.epoch is None:
            yield phrase(
                "The datum transformation from {source} to {target} changes by centimetres a year, and the "
                "coordinates have no epoch. Set the coordinate epoch with the layer's CRS.",
                source=source,
                target=target,
            )
        if operation.is_ballpark:
            yield phrase(
                "PROJ has no datum transformation between {first_datum} and {second_datum} here, so latitude and "
                "longitude were left as they are. Positions are off by as much as the two datums differ.",
                first_datum=first,
                second_datum=second,
            )
        elif route.unavailable and (operation.accuracy or 0) > _ROUGH:
            yield phrase(
                "The datum transformation from {source} to {target} is good to only {accuracy:g} m, because the "
                "grid for a better one is not installed: {grids}.",
                source=source,
                target=target,
                accuracy=operation.accuracy,
                grids=", ".join(route.unavailable[0].missing_grids),
            )


def flat_crs(crs: Crs, original: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """For an output whose Z, if it has any, is not the input's."""
    return QgsCoordinateReferenceSystem.fromWkt(crs.flat_wkt) if crs.vertical else original
