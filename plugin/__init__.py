"""Plumbline: grid and ground for land surveyors."""

# QGIS unloads only the packages that an import statement has named.
from . import reports

__all__ = ["reports"]
