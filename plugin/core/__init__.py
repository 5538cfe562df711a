"""Geodesy on numpy arrays: no QGIS, no Qt, no files.

Metres, degrees east and north, float64 and ellipsoid heights throughout. NaN means unknown.
"""

# QGIS unloads only the packages that an import statement has named.
from . import deeds, design, distortion, geodesy, geoid, grids, network, survey, zones

__all__ = ["deeds", "design", "distortion", "geodesy", "geoid", "grids", "network", "survey", "zones"]
