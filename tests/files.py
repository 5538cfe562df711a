"""Where the tests' files are, and making rasters and point layers. It needs no QGIS."""

from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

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


def point_file(path, crs, points, **columns):
    """Written by GDAL, as older QGIS cannot give a layer a vertical CRS."""
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    driver = {".gpkg": "GPKG", ".shp": "ESRI Shapefile"}[path.suffix]
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    layer = dataset.CreateLayer(path.stem, reference, ogr.wkbPoint25D)
    for name, values in columns.items():
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTString if isinstance(values[0], str) else ogr.OFTReal))
    for index, point in enumerate(points):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT Z ({' '.join(repr(float(v)) for v in point)})"))
        for name, values in columns.items():
            feature.SetField(name, values[index])
        layer.CreateFeature(feature)
    return str(path)
