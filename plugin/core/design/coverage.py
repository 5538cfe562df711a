"""Whether a zone, of which only a box and a description are known, is one for a site."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geodesy.bounds import Bounds
from ..geodesy.territories import Whereabouts
from .samples import Samples
from .site import Site

# Zones are used beyond their edges. One covers a site if it holds some of it, and most is within a degree.
_SOME = 0.1
_MOST = 0.9
_BEYOND = 1.0


class Footprint(NamedTuple):
    """Enough of a site to try many zones on."""

    ground: Samples
    whereabouts: Whereabouts

    @classmethod
    def of(cls, site: Site) -> Footprint:
        return cls(site.ground.thinned(1000), site.whereabouts)

    def is_covered_by(self, area: Bounds, description: str) -> bool:
        """`description` names the zone's countries or states, as EPSG does."""
        ground = self.ground
        outside = area.degrees_outside(ground.longitude, ground.latitude)
        inside = np.average(outside <= 0, weights=ground.weight)
        near = np.average(outside <= _BEYOND, weights=ground.weight)
        return bool(inside >= _SOME and near >= _MOST and not self.whereabouts.is_foreign(description))
