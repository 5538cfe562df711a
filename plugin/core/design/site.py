"""Everything that a design is judged on: the area, its ground and its places."""

from __future__ import annotations

import enum
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask
from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from ..geodesy.territories import Whereabouts
from .cells import Cells, Sheet
from .profile import Profile
from .samples import Samples
from .scales import Scales

_MOST_EDGE_POINTS = 2000


class GroundKind(enum.Enum):
    """What the samples of the ground stand for."""

    AREA = enum.auto()
    LINE = enum.auto()
    POINTS = enum.auto()


class Positions(NamedTuple):
    """Degrees east and north."""

    longitude: Array
    latitude: Array


@dataclass(frozen=True, eq=False)
class Site:
    """Positions are degrees on `datum`, a geographic CRS. With no `cells`, `ground` is all that is known of it."""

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
    profile: Profile | None = None
    """Where the ground is lines at their own heights."""
    is_part_of_area: bool = False
    """Whether the ground was taken from that of a site with cells."""
    between_cells: Samples | None = None
    """Ground that counts beside the cells, where they are too coarse for a piece of the area."""

    @property
    def ground_kind(self) -> GroundKind:
        if self.profile is not None:
            return GroundKind.LINE
        return GroundKind.AREA if self.cells is not None or self.is_part_of_area else GroundKind.POINTS

    def taking(self, ground: Indices | Mask, places: Indices | Mask, rings: Sequence[Array] = ()) -> Site:
        """A part of the site, with no cells and with `rings` as its outlines.

        `ground` picks from `ground_with_extremes`, which begins with `ground`. So indices or a mask of either serve.
        """
        picked = np.flatnonzero(ground) if ground.dtype == bool else ground
        names = [self.place_names[index] for index in np.arange(self.places.size)[places]] if self.place_names else []
        return Site(
            self.datum,
            self.ground_with_extremes.taking(picked),
            self.places.taking(places),
            names,
            rings,
            whereabouts=self.whereabouts,
            profile=None if self.profile is None else self.profile.taking(picked),
            is_part_of_area=self.ground_kind is GroundKind.AREA,
        )

    def largest_places(self, most: int) -> Indices:
        """Those with the most people first. The cells of a population raster are not among them."""
        named = np.flatnonzero(self.places.place_counts)
        return named[np.argsort(-self.places.weight[named], kind="stable")[:most]]

    @property
    def is_sampled(self) -> bool:
        """Whether `ground` is less than all the cells."""
        return self.sheet is not None and self.sheet.stride > 1

    @property
    def has_population(self) -> bool:
        return bool(self.places.weight.any())

    @functools.cached_property
    def ground_with_extremes(self) -> Samples:
        """`ground`, and at no weight the peaks and hollows that fell between its samples."""
        if self.sheet is None or not self.is_sampled:
            return self.ground
        return Samples.joined(self.ground.ellipsoid, [self.ground, self.sheet.extremes])

    @functools.cached_property
    def edge(self) -> Positions:
        """Points that reach as far as the site does in every direction."""
        if self.rings:
            longitude, latitude = np.concatenate(self.rings).T
        else:
            longitude = self.ground.longitude
            latitude = self.ground.latitude
        if longitude.size <= _MOST_EDGE_POINTS:
            return Positions(longitude, latitude)
        east = (longitude - longitude[0] + 180) % 360 * np.cos(np.radians(latitude[0]))
        turns = np.linspace(0, 2 * np.pi, 120, endpoint=False)
        farthest = [np.argmax(east * np.sin(turn) + latitude * np.cos(turn)) for turn in turns]
        spread = np.arange(0, longitude.size, longitude.size // _MOST_EDGE_POINTS + 1)
        kept = np.concatenate([farthest, spread])
        return Positions(longitude[kept], latitude[kept])

    @functools.cached_property
    def edge_scales(self) -> Scales:
        return Scales(self.ground.ellipsoid, *self.edge)

    @functools.cached_property
    def bounds(self) -> Bounds:
        """In degrees. Raises InputError if no point of the site has a position."""
        bounds = Bounds.around(*self.edge)
        if bounds is None:
            raise InputError("The area has no position on Earth. Check its CRS.")
        return bounds
