"""QGIS layers, CRSs and styles to core values and back."""
