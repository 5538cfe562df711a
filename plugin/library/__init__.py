"""The functions behind `plumbline.api`. They need no QGIS, and import GDAL and SciPy only when they must."""
