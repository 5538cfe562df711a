"""Contours of a raster file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

from osgeo import gdal, ogr

from ...core.errors import CancelledError, OutputError
from ...core.phrases import phrase
from ..gdal_support import failures_as, memory_vectors


def trace_contours(path: Path, interval: float, carry_on: Callable[[float], bool]) -> Iterator[tuple[float, bytes]]:
    """Each line's level and WKB, at multiples of `interval`. `carry_on` hears the share done; false cancels."""
    vectors = memory_vectors()
    lines = vectors.CreateLayer("contours", geom_type=ogr.wkbLineString)
    lines.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
    try:
        with failures_as(OutputError, phrase("{file} cannot be contoured", file=path.name)):
            raster = gdal.Open(str(path))
            band = raster.GetRasterBand(1)
            options = [f"LEVEL_INTERVAL={interval!r}", f"NODATA={band.GetNoDataValue()!r}", "ELEV_FIELD=0"]
            gdal.ContourGenerateEx(band, lines, options, callback=lambda share, *_: int(carry_on(share)))
    except OutputError:
        if carry_on(0):
            raise
        raise CancelledError from None
    finally:
        band = None
        raster = None
    for line in lines:
        yield line.GetField(0), bytes(line.GetGeometryRef().ExportToWkb())
