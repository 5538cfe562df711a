"""Where the tests' files are, and making a raster. It needs no QGIS."""

from pathlib import Path

import numpy as np
from osgeo import gdal, osr

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared" / "data"


def raster(path, values, geotransform, crs="EPSG:4269", nodata=None, unit=None, driver="GTiff", kind=gdal.GDT_Float32):
    values = np.asarray(values)
    dataset = gdal.GetDriverByName("MEM").Create("", values.shape[1], values.shape[0], 1, kind)
    dataset.SetGeoTransform(geotransform)
    if crs:
        dataset.SetProjection(osr.GetUserInputAsWKT(crs))
    band = dataset.GetRasterBand(1)
    if nodata is not None:
        band.SetNoDataValue(nodata)
    if unit:
        band.SetUnitType(unit)
    band.WriteArray(values)
    gdal.GetDriverByName(driver).CreateCopy(str(path), dataset)
    return str(path)
