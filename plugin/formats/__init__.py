"""Files to core values and back. GDAL is allowed here; QGIS and Qt are not."""

# QGIS unloads only the packages that an import statement has named.
from . import control, deeds, geoids, network, points, projections, rasters, text

__all__ = ["control", "deeds", "geoids", "network", "points", "projections", "rasters", "text"]
