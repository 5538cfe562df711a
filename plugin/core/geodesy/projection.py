"""Scale and convergence of any map projection, from differences of its own coordinates.

PROJ's built-in factors are wrong for CRSs with another prime meridian and for Web Mercator.
Differences of the real transform hold for every CRS.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase
from .crs import Crs

# Radians of arc, about 100 m. Rounding and truncation then each cost about 0.00005 ppm.
_STEP = 1.6e-5
# Scale that varies with direction by more than this is not conformal.
_CONFORMAL_TO = 5e-8
# Far from its zone a projection's series stop being conformal, and beyond this they are not believed.
_SOUND_TO = 5e-7


@dataclass(frozen=True)
class PointScale:
    """The least and greatest scale over all directions, and the convergence."""

    least: Array
    greatest: Array
    convergence: Array
    """Degrees; geodetic minus grid azimuth of north, so positive east of a northern zone's central meridian."""


class _Walk(NamedTuple):
    """Grid metres, indexed by [east or north step, grid east or north, point]."""

    behind: Array
    here: Array
    ahead: Array


class Projection:
    """A projected CRS as a map of the ellipsoid. Grid values are in `unit`, and positions in degrees on its datum."""

    def __init__(self, crs: Crs) -> None:
        if crs.unit is None:
            raise InputError(
                phrase("{crs} is a geographic CRS, so it has no grid. Choose a projected CRS.", crs=crs.name)
            )
        self.crs = crs
        self.unit = crs.unit
        self.ellipsoid = crs.ellipsoid.unraised
        first, second = crs.axis_directions
        # Polar axes both point north or both south, and come as easting then northing.
        polar = first == second
        self._x_is_northing = not polar and first in ("north", "south") and (first, second) != ("north", "east")
        self.counts_west = "west" in (first, second)
        self.counts_south = not polar and "south" in (first, second)

    def northing_easting(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The CRS's own values on its north-south and east-west axes."""
        return (x, y) if self._x_is_northing else (y, x)

    def xy(self, northing: Array, easting: Array) -> tuple[Array, Array]:
        """The inverse of `northing_easting`."""
        return (northing, easting) if self._x_is_northing else (easting, northing)

    def east_north(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Values that rise toward grid east and grid north, whichever way the CRS counts."""
        northing, easting = self.northing_easting(x, y)
        east = -easting if self.counts_west else easting
        north = -northing if self.counts_south else northing
        return east, north

    def grid_azimuth(self, start: Array, end: Array) -> Array:
        """Degrees clockwise from grid north, of the straight line on the grid between two positions.

        `start` and `end` are longitudes over latitudes. This is the chord: it holds both the convergence and the
        arc-to-chord correction.
        """
        east, north = self._on_grid(*end) - self._on_grid(*start)
        return np.degrees(np.arctan2(east, north)) % 360

    @functools.cached_property
    def is_conformal(self) -> bool:
        """Whether scale is the same in all directions, as measured on a degree around the CRS's centre."""
        offsets = np.array([-0.9, 0.1, 0.8])
        centre = self.crs.centre
        longitude, latitude = np.meshgrid(centre.longitude + offsets, np.clip(centre.latitude, -89, 89) + offsets)
        scale = self._measure(longitude, latitude)
        return not (scale.greatest - scale.least > _CONFORMAL_TO * scale.greatest).any()

    def scale(self, longitude: Array, latitude: Array) -> PointScale:
        """Scale at positions in degrees. For a conformal projection, `least` and `greatest` are the same."""
        scale = self._measure(longitude, latitude)
        if not self.is_conformal:
            return scale
        sound = scale.greatest - scale.least <= _SOUND_TO * scale.greatest
        factor = np.where(sound, (scale.least + scale.greatest) / 2, np.nan)
        return PointScale(factor, factor, np.where(sound, scale.convergence, np.nan))

    def _on_grid(self, longitude: Array, latitude: Array) -> Array:
        """Grid east over grid north."""
        x, y = self.crs.from_geodetic(longitude, latitude)
        return np.array(self.east_north(x, y))

    def _measure(self, longitude: Array, latitude: Array) -> PointScale:
        shape = longitude.shape
        longitude = longitude.ravel()
        latitude = latitude.ravel()
        going_east, going_north = self._derivatives(longitude, latitude)
        going_east /= self.ellipsoid.prime_vertical_radius(latitude)
        going_north /= self.ellipsoid.meridian_radius(latitude)
        east_by_east, north_by_east = going_east
        east_by_north, north_by_north = going_north
        # The Jacobian as a rotation plus a reflection, whose sizes give its singular values.
        rotation = np.hypot(east_by_east + north_by_north, north_by_east - east_by_north) / 2
        reflection = np.hypot(east_by_east - north_by_north, north_by_east + east_by_north) / 2
        convergence = np.degrees(np.arctan2(-east_by_north, north_by_north))
        return PointScale(
            np.abs(rotation - reflection).reshape(shape),
            (rotation + reflection).reshape(shape),
            convergence.reshape(shape),
        )

    def _derivatives(self, longitude: Array, latitude: Array) -> Array:
        """Grid metres for a radian of arc, indexed by [east or north step, grid east or north, point]."""
        behind, here, ahead = self._walk(longitude, latitude, _STEP)
        derivatives: Array = (ahead - behind) / (2 * _STEP)
        stride = np.minimum(_length(here - behind), _length(ahead - here))
        gentle = _length(ahead - 2 * here + behind) < 3 * _STEP * stride
        rough = ~gentle.all(axis=0) & np.isfinite(here[0, 0])
        if rough.any():
            far_behind, here, far_ahead = self._walk(longitude[rough], latitude[rough], 2 * _STEP)
            derivatives[..., rough] = _five_point(far_behind, behind[..., rough], here, ahead[..., rough], far_ahead)
        return derivatives

    def _walk(self, longitude: Array, latitude: Array, arc: float) -> _Walk:
        """Grid positions `arc` radians behind, at and ahead of each point, going east and going north."""
        # Turning the ellipsoid's normal, not adding to longitude, keeps the steps even up to the poles.
        radians = np.radians(latitude)
        outward = np.cos(radians) * np.cos(arc)
        upward = np.sin(radians) * np.cos(arc)
        aside = np.degrees(np.arctan2(np.sin(arc), outward))
        abreast = np.degrees(np.arctan2(upward, np.hypot(outward, np.sin(arc))))
        longitudes = np.stack([longitude - aside, longitude, longitude + aside, longitude, longitude])
        latitudes = np.stack([abreast, latitude - np.degrees(arc), abreast, latitude + np.degrees(arc), latitude])
        over_pole = np.abs(latitudes) > 90
        longitudes[over_pole] += 180
        latitudes[over_pole] = np.copysign(180, latitudes[over_pole]) - latitudes[over_pole]
        grid = np.stack(self.east_north(*self.crs.from_geodetic(longitudes, latitudes)), 1)
        grid *= self.unit.metres
        return _Walk(behind=grid[:2], here=grid[4:], ahead=grid[2:4])


def _five_point(far_behind: Array, behind: Array, here: Array, ahead: Array, far_ahead: Array) -> Array:
    """Derivatives where scale changes fast. Beside the map's cut or edge, from the sound side alone."""
    back = _length(here - far_behind)[:, np.newaxis]
    forth = _length(far_ahead - here)[:, np.newaxis]
    central = (8 * (ahead - behind) - (far_ahead - far_behind)) / 6
    forward = 4 * ahead - 3 * here - far_ahead
    backward = 3 * here - 4 * behind + far_behind
    one_sided = np.where((forth < back) | np.isnan(back), forward, backward)
    is_even = np.abs(forth - back) < 0.01 * np.minimum(back, forth)
    return np.where(is_even, central, one_sided) / (2 * _STEP)


def _length(vectors: Array) -> Array:
    """A cheap measure of grid vectors indexed by [step, component, point]."""
    return np.abs(vectors[:, 0]) + np.abs(vectors[:, 1])


@functools.lru_cache(maxsize=64)
def projection_of(crs: Crs) -> Projection:
    """One `Projection` for each CRS, so that whether it is conformal is measured once."""
    return Projection(crs)
