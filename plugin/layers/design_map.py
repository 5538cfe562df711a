"""The distortion that the designer shows, as a layer with a file of its own."""

from __future__ import annotations

import uuid
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..core.arrays import Array
from ..core.design.cells import Sheet
from ..core.design.site import Site
from ..core.distortion.colours import STEADY_MULTIPLES, steady_legend
from ..core.distortion.wording import DistortionUnit
from ..core.errors import OutputError
from ..core.phrases import phrase
from ..formats.rasters.geotiff import geotiff_draft
from . import compat
from .downloads import cache_folder
from .provenance import Record
from .styles import Rule, set_rules, style_distortion


def design_map(site: Site, ppm: Array, tolerance: float, title: str, record: Record) -> QgsMapLayer:
    """A raster for terrain, and points for a line or for places. `ppm` is at each sample of the site's ground."""
    if site.sheet is None:
        layer = _points(site, ppm, _new_path(".gpkg"), title)
        _style_points(layer, tolerance)
    else:
        if site.is_sampled:
            record.note(
                [phrase("The map has one cell in {stride} of the terrain's, each way", stride=site.sheet.stride)]
            )
        layer = _raster(site.sheet, ppm, _new_path(".tif"), title, record)
        style_distortion(layer, float(np.nanmin(ppm)), float(np.nanmax(ppm)), tolerance, DistortionUnit.PPM)
    record.write_to(layer, title)
    return layer


def _new_path(suffix: str) -> Path:
    """Not a temporary file, so that a saved project still finds it."""
    folder = cache_folder() / "maps"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(phrase("{folder} cannot be made: {reason}.", folder=folder, reason=error.strerror)) from None
    return folder / f"distortion_{uuid.uuid4().hex[:8]}{suffix}"


def _raster(sheet: Sheet, ppm: Array, path: Path, title: str, record: Record) -> QgsRasterLayer:
    cells = np.full(sheet.known.shape, np.nan)
    cells[sheet.known] = ppm
    with geotiff_draft(path, sheet.grid, ["Distortion"], "ppm") as draft:
        draft.write(sheet.grid.window, cells[np.newaxis])
        draft.finish(record.text())
    return QgsRasterLayer(str(path), title, "gdal")


def _points(site: Site, ppm: Array, path: Path, title: str) -> QgsVectorLayer:
    draft = QgsVectorLayer("Point", title, "memory")
    draft.setCrs(QgsCoordinateReferenceSystem.fromWkt(site.datum.wkt))
    draft.dataProvider().addAttributes([compat.number_field("dist_ppm", 5)])
    draft.updateFields()
    samples = np.column_stack([*site.datum.from_geodetic(site.ground.longitude, site.ground.latitude), ppm])
    features = []
    for x, y, value in samples[np.isfinite(ppm)].tolist():
        feature = QgsFeature(draft.fields())
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        feature.setAttributes([value])
        features.append(feature)
    draft.dataProvider().addFeatures(features)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    error, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        draft, str(path), QgsCoordinateTransformContext(), options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise OutputError(phrase("{file} cannot be written: {reason}.", file=path, reason=reason))
    return QgsVectorLayer(str(path), title, "ogr")


def _style_points(layer: QgsVectorLayer, tolerance: float) -> None:
    limits = sorted(sign * multiple * tolerance for sign in (-1, 1) for multiple in STEADY_MULTIPLES)
    above = ["TRUE", *(f'"dist_ppm" > {limit!r}' for limit in limits)]
    up_to = [*(f'"dist_ppm" <= {limit!r}' for limit in limits), "TRUE"]
    rules = []
    for entry, lower, upper in zip(steady_legend(tolerance), above, up_to):
        dot = QgsMarkerSymbol.createSimple({"color": f"#{entry.colour:06x}", "outline_style": "no", "size": "2.4"})
        rules.append(Rule(entry.label, f"{lower} AND {upper}", dot))
    set_rules(layer, rules)
