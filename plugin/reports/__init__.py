"""HTML pages, charts and maps. They need no QGIS."""
