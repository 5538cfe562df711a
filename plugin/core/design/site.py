"""Everything that a design is judged on: the area, its ground and its places."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from ..geodesy.territories import Whereabouts
from .cells import Cells, Sheet
from .samples import Samples
from .scales import Scales

_MOST_EDGE_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Site:
    """Longitudes and latitudes are on `datum`. With no `cells`, the ground is a set of points of equal weight."""

    datum: Crs
    ground: Samples
    """All of the ground, or a fair sample of it."""
    places: Samples
    """Weighted by population; all zero if there is none."""
    place_names: Sequence[str] = ()
    rings: Sequence[Array] = ()
    """The area's outlines, as longitude and latitude pairs."""
    cells: Cells | None = None
    sheet: Sheet | None = None
    whereabouts: Whereabouts = field(default_factory=Whereabouts)

    @property
    def is_sampled(self) -> bool:
        """Whether `ground` is less than all the cells."""
        return self.sheet is not None and self.sheet.stride > 1

    @property
    def has_population(self) -> bool:
        return bool(self.places.weight.any())

    @functools.cached_property
    def ground_with_extremes(self) -> Samples:
        if self.sheet is None or not self.is_sampled:
            return self.ground
        return Samples.joined(self.ground.ellipsoid, [self.ground, self.sheet.extremes])

    @functools.cached_property
    def edge(self) -> tuple[Array, Array]:
        """Longitudes and latitudes that reach as far as the site does in every direction."""
        points = (
            np.concatenate(self.rings) if self.rings else np.column_stack([self.ground.longitude, self.ground.latitude])
        )
        if len(points) > _MOST_EDGE_POINTS:
            east = (points[:, 0] - points[0, 0] + 180) % 360 * np.cos(np.radians(points[0, 1]))
            turns = np.linspace(0, 2 * np.pi, 120, endpoint=False)
            farthest = [np.argmax(east * np.sin(turn) + points[:, 1] * np.cos(turn)) for turn in turns]
            points = np.concatenate([points[farthest], points[:: len(points) // _MOST_EDGE_POINTS + 1]])
        return points[:, 0], points[:, 1]

    @functools.cached_property
    def edge_scales(self) -> Scales:
        return Scales(self.ground.ellipsoid, *self.edge)

    @functools.cached_property
    def bounds(self) -> Bounds:
        bounds = Bounds.around(*self.edge)
        if bounds is None:
            raise InputError("The area has no position on Earth. Check its CRS.")
        return bounds
