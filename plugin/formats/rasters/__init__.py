"""Rasters, read and written through GDAL."""
