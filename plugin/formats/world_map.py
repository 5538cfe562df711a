"""The countries and states of the world map that QGIS ships, which is Natural Earth's at 1:10 million."""

from __future__ import annotations

import functools
import threading
from collections import Counter
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geodesy.bounds import wrap_longitude
from ..core.geodesy.territories import Atlas, Territory, Whereabouts
from ..core.phrases import phrase
from .gdal_support import failures_as

_LAYER = "states_provinces"
# Degrees. The map's borders are good to a kilometre or two, and it lacks small islands.
_BORDER = 0.02
_OFFSHORE = 0.5
_lock = threading.Lock()


def whereabouts(path: Path, longitude: Array, latitude: Array) -> Whereabouts:
    """Of a site, from a few points that each stand for as much of it. Empty if there is no map."""
    if not path.is_file():
        return Whereabouts()
    counts: Counter[Territory] = Counter()
    with _lock, failures_as(InputError, phrase("QGIS's world map, {path}, cannot be read", path=path)):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        layer = dataset.GetLayerByName(_LAYER)
        for x, y in zip(wrap_longitude(longitude).tolist(), latitude.tolist()):
            distances = _distances(layer, x, y, _BORDER) or _distances(layer, x, y, _OFFSHORE)
            nearest = min(distances.values(), default=0)
            counts.update({each: int(far == nearest) for each, far in distances.items() if far <= nearest + _BORDER})
    total = sum(counts.values())
    return Whereabouts({each: count / total for each, count in counts.items()}, _atlas(path))


def states(path: Path) -> list[Territory]:
    """Those that have a name. Empty if there is no map."""
    if not path.is_file():
        return []
    with _lock, failures_as(InputError, phrase("QGIS's world map, {path}, cannot be read", path=path)):
        return [each for each in _atlas(path).territories if each.state]


def outline_wkt(path: Path, state: Territory) -> str:
    """A multipolygon in degrees on WGS 84. One that the antimeridian cuts goes on past 180°."""
    whole = ogr.Geometry(ogr.wkbMultiPolygon)
    with _lock, failures_as(InputError, phrase("QGIS's world map, {path}, cannot be read", path=path)):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        for feature in dataset.GetLayerByName(_LAYER):
            if _territory(feature) == state:
                for polygon in ogr.ForceToMultiPolygon(feature.GetGeometryRef().Clone()):
                    whole.AddGeometry(polygon)
    west, east, *_ = whole.GetEnvelope()
    if east - west > 180:
        for ring in (ring for polygon in whole if polygon.GetEnvelope()[1] < 0 for ring in polygon):
            for index, (x, y) in enumerate(ring.GetPoints()):
                ring.SetPoint_2D(index, x + 360, y)
    return str(whole.ExportToWkt())


def _distances(layer: Any, x: float, y: float, reach: float) -> dict[Territory, float]:
    """In degrees, to the territories within `reach`."""
    point = ogr.Geometry(ogr.wkbPoint)
    point.AddPoint_2D(x, y)
    layer.SetSpatialFilterRect(x - reach, y - reach, x + reach, y + reach)
    return {_territory(feature): feature.GetGeometryRef().Distance(point) for feature in layer}


def _territory(feature: Any) -> Territory:
    return Territory(feature.GetField("admin") or "", feature.GetField("name") or "")


@functools.cache
def _atlas(path: Path) -> Atlas:
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    layer = dataset.GetLayerByName(_LAYER)
    layer.SetIgnoredFields(["OGR_GEOMETRY"])
    return Atlas(frozenset(each for each in map(_territory, layer) if each.country))
