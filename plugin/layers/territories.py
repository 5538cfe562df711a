"""Which countries and states a place is in, by QGIS's own world map."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from qgis.core import QgsApplication

from ..core.arrays import Array
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.territories import Whereabouts
from ..formats.world_map import whereabouts


def whereabouts_of_points(longitude: Array, latitude: Array) -> Whereabouts:
    return whereabouts(
        Path(QgsApplication.pkgDataPath()) / "resources" / "data" / "world_map.gpkg", longitude, latitude
    )


def whereabouts_of_box(place: Bounds) -> Whereabouts:
    """Judged at its middle: the corners of a box around one country's data may lie in the next."""
    return whereabouts_of_points(*np.reshape(place.centre, (2, 1)))
