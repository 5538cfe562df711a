"""Lines with heights as the ground: a railway or a road is built at its profile, not on the terrain."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask
from ..geodesy.crs import Crs
from ..geodesy.geodesics import inverse
from .samples import Samples

# Segments are cut until there are about this many samples, but no finer than this many metres.
_EVEN_SAMPLES = 10_000
_FINEST_STEP = 1.0
_MOST_SAMPLES = 50_000
_COARSE_SEARCH = 2000
_SEARCH_BLOCK = 500


@dataclass(frozen=True, eq=False)
class Profile:
    """Where on the lines each sample of the ground lies. The samples are in order along each line."""

    line: Indices
    """The number of its line, from 0. Each part of a multi-line is a line."""
    station: Array
    """Metres on the ellipsoid from the start of that line."""
    piece: Indices
    """Neighbouring samples with the same number are joined by the line. It changes at a gap."""

    def taking(self, which: Indices | Mask) -> Profile:
        """Some of the samples. There is a gap wherever any are skipped."""
        indices = np.arange(self.piece.size)[which]
        is_after_gap = (np.diff(indices, prepend=-1) != 1) | (np.diff(self.piece[indices], prepend=-1) != 0)
        return Profile(self.line[indices], self.station[indices], np.cumsum(is_after_gap))

    def runs(self, values: Indices) -> list[slice]:
        """The stretches over which a value of the samples stays the same. Each reaches the next, but for a gap."""
        is_joined = np.append(np.diff(self.piece) == 0, False)
        lasts = np.flatnonzero(~is_joined | np.append(np.diff(values) != 0, True))
        firsts = np.append(0, lasts[:-1] + 1)
        return list(map(slice, firsts.tolist(), (lasts + 1 + is_joined[lasts]).tolist()))


class Densified(NamedTuple):
    """Every vertex of some lines, and points between them. x, y and z are in the lines' own units."""

    x: Array
    y: Array
    z: Array
    profile: Profile

    @property
    def metres(self) -> float:
        return float(lengths(self.profile).sum())


def densified(paths: Sequence[Array], crs: Crs) -> Densified:
    """Each path has a row each of x, y and z. Between vertices, all three change evenly."""
    vertices = np.concatenate(paths, axis=1)
    line = np.repeat(np.arange(len(paths)), [path.shape[1] for path in paths])
    to_next = np.append(_steps(crs, vertices, line)[1:], 0)
    step = max(float(to_next.sum()) / _EVEN_SAMPLES, _FINEST_STEP)
    cuts = np.maximum(np.ceil(to_next / step), 1).astype(np.intp)
    before = np.repeat(np.arange(line.size), cuts)
    after = np.minimum(before + 1, line.size - 1)
    share = (np.arange(before.size) - (np.cumsum(cuts) - cuts)[before]) / cuts[before]
    points = vertices[:, before] + np.where(share > 0, share * (vertices[:, after] - vertices[:, before]), 0)
    line = line[before]
    reach = np.cumsum(_steps(crs, points, line))
    station = reach - reach[np.searchsorted(line, line)]
    x, y, z = points
    return Densified(x, y, z, Profile(line, station, line))


def lengths(profile: Profile) -> Array:
    """The metres that each sample stands for: half way to each neighbour."""
    steps = np.diff(profile.station) * (np.diff(profile.piece) == 0)
    return (np.append(steps, 0) + np.append(0, steps))[: profile.station.size] / 2


def thinned(ground: Samples, profile: Profile) -> tuple[Samples, Profile]:
    """Of very many samples, the first, highest and lowest of each short stretch, and the ends of the lines."""
    if ground.size <= _MOST_SAMPLES:
        return ground, profile
    reach = np.cumsum(ground.weight)
    stretch = (reach * (_EVEN_SAMPLES / reach[-1])).astype(np.intp)
    starts = np.flatnonzero(np.diff(stretch, prepend=-1))
    by_height = np.lexsort((ground.height, stretch))
    piece_starts = np.flatnonzero(np.diff(profile.piece, prepend=-1))
    piece_ends = (piece_starts - 1) % ground.size
    kept = np.unique(np.concatenate([starts, by_height[starts], by_height[starts - 1], piece_starts, piece_ends]))
    fewer = Profile(profile.line[kept], profile.station[kept], profile.piece[kept])
    return ground.taking(kept, lengths(fewer)), fewer


def heights_beside(ground: Samples, longitude: Array, latitude: Array) -> Array:
    """For positions in degrees, the height of the nearest sample of a line, in metres."""
    return ground.height[nearest_samples(ground, longitude, latitude)]


def nearest_samples(ground: Samples, longitude: Array, latitude: Array) -> Indices:
    """For positions in degrees, the nearest of the samples along some lines."""
    line = _directions(ground.longitude, ground.latitude)
    points = _directions(longitude, latitude)
    reach = np.cumsum(ground.weight)
    coarse = np.unique(np.searchsorted(reach, np.linspace(0, reach[-1], _COARSE_SEARCH)))
    around = int(np.diff(coarse, append=ground.size).max())
    nearest = np.zeros(longitude.size, dtype=np.intp)
    for start in range(0, longitude.size, _SEARCH_BLOCK):
        block = points[start : start + _SEARCH_BLOCK]
        rough = coarse[(block @ line[coarse].T).argmax(axis=1)]
        near = np.clip(rough[:, np.newaxis] + np.arange(-around, around + 1), 0, ground.size - 1)
        best = np.einsum("pk,pnk->pn", block, line[near]).argmax(axis=1)
        nearest[start : start + _SEARCH_BLOCK] = near[np.arange(len(block)), best]
    return nearest


def _directions(longitude: Array, latitude: Array) -> Array:
    """Unit vectors from the Earth's centre."""
    east = np.radians(longitude)
    north = np.radians(latitude)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _steps(crs: Crs, points: Array, line: Indices) -> Array:
    """Metres from the point before, or 0 at the start of a line."""
    positions = np.array(crs.to_geodetic(points[0], points[1]))
    metres = inverse(crs.ellipsoid.unraised, positions[:, :-1], positions[:, 1:]).length
    return np.append(0, np.nan_to_num(metres) * (np.diff(line) == 0))
