"""Large inputs, made up from the sample's real terrain."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

from plugin.about import RESOURCES
from plugin.formats.rasters.geotiff import CREATION_OPTIONS

GRID_CRS = "EPSG:6576"
WEST = -88.0
NORTH = 37.0
CELL = 1 / 3600


def make_dem(path: Path, columns: int, rows: int) -> Path:
    """One-second cells of 32-bit heights: the sample, enlarged threefold and mirrored over and over."""
    sample = gdal.Translate(
        "", str(RESOURCES / "sample" / "jacksboro_dem.tif"), options="-of MEM -ot Float32 -outsize 300% 300% -r cubic"
    ).ReadAsArray()
    sample = sample + np.random.default_rng(1).normal(0, 0.2, sample.shape).astype(np.float32)
    strip = np.pad(sample, ((0, sample.shape[0]), (0, columns)), "symmetric")[:, :columns]
    dem = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, 1, gdal.GDT_Float32, list(CREATION_OPTIONS))
    dem.SetGeoTransform((WEST, CELL, 0, NORTH, 0, -CELL))
    dem.SetProjection(osr.GetUserInputAsWKT("EPSG:6318"))
    for row in range(0, rows, 256):
        dem.WriteArray(strip[np.arange(row, min(row + 256, rows)) % len(strip)], 0, row)
        dem.FlushCache()
    return path


def make_geoid(path: Path) -> Path:
    """One-minute nodes, about as rough as the geoid in mountains."""
    row, column = np.mgrid[0:601, 0:601]
    heights = -30 + 2 * np.sin(row / 23) * np.cos(column / 31) + 0.25 * np.sin(row / 2.1 + column / 2.9)
    geoid = gdal.GetDriverByName("GTiff").Create(str(path), 601, 601, 1, gdal.GDT_Float32)
    geoid.SetGeoTransform((270 - 1 / 120, 1 / 60, 0, 40 + 1 / 120, 0, -1 / 60))
    geoid.SetProjection(osr.GetUserInputAsWKT("EPSG:6318"))
    geoid.WriteArray(heights)
    return path


def make_points(path: Path, count: int) -> Path:
    """Points scattered over Tennessee, with a name and an elevation."""
    reference = osr.SpatialReference()
    reference.SetFromUserInput(GRID_CRS)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer("points", reference, ogr.wkbPoint)
    layer.CreateField(ogr.FieldDefn("name", ogr.OFTString))
    layer.CreateField(ogr.FieldDefn("elev", ogr.OFTReal))
    values = np.random.default_rng(2).uniform((1.5e6, 3e5, 400), (2.6e6, 7.5e5, 4000), (count, 3))
    layer.StartTransaction()
    for index, (x, y, elevation) in enumerate(values.tolist()):
        point = ogr.Geometry(ogr.wkbPoint)
        point.AddPoint_2D(x, y)
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometryDirectly(point)
        feature.SetField(0, f"P{index}")
        feature.SetField(1, elevation)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path
