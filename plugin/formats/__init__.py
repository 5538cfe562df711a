"""Files to core values and back. GDAL is allowed here; QGIS and Qt are not."""
