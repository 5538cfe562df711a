"""The observation equations. Each station has the unknowns north, east and up, and each set of directions one.

Rows are in metres or arc-seconds: three for each vector, then levels, then sights, then weighted constraints.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Array, Indices, Mask
from ..errors import InputError
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.frames import geocentric, geodetic, plumb_axes
from ..geodesy.projection import projection_of
from ..geoid.deflections import ARC_SECONDS
from ..phrases import phrase
from ..survey.leveling import geopotential_number, helmert_height
from .earth import Earth
from .model import CONSTRAINTS, GNSS_HORIZONTAL, GNSS_UP, GROUPS, LEVELS, Kind, Mark, Observation, listed
from .vectors import north_east_up, vector_weights


class Rows(NamedTuple):
    misclosure: Array
    """Observed minus computed."""
    by_start: Array
    by_end: Array
    """The change of each row for a metre north, east and up at each end."""
    variance: Array


class Equations:
    def __init__(self, marks: Sequence[Mark], observations: Sequence[Observation], earth: Earth, places: Array) -> None:
        """`places` has a row of longitude, latitude and height for each mark, and is changed as they move."""
        self.marks = marks
        self.earth = earth
        self.places = places
        kinds = [0 if each.kind is Kind.VECTOR else 1 if each.kind in LEVELS else 2 for each in observations]
        self.observations = [observations[n] for n in np.argsort(kinds, kind="stable").tolist()]
        first_level, first_sight = np.cumsum(np.bincount(kinds, minlength=3))[:2].tolist()
        self._vectors = slice(first_level)
        self._levels = slice(first_level, first_sight)
        self._sights = slice(first_sight, None)
        index = {mark.name: number for number, mark in enumerate(marks)}
        self.start, self.end = np.array([(index[each.start], index[each.end]) for each in self.observations]).T
        self._kinds = np.array([each.kind.value for each in self.observations])
        names = ("value", "sigma", "instrument", "target", "length", "centring")
        self._columns = {name: np.array([getattr(each, name) for each in self.observations]) for name in names}

        self.is_spatial = np.zeros(len(marks), dtype=bool)
        for part in (self._vectors, self._sights):
            self.is_spatial[self.start[part]] = self.is_spatial[self.end[part]] = True
        self.is_placed = self.is_spatial | [mark.is_placed for mark in marks]
        solved = np.column_stack([self.is_spatial, self.is_spatial, np.ones(len(marks), dtype=bool)])
        held = solved & [mark.held for mark in marks]
        self._sigmas = np.array([mark.sigmas for mark in marks])
        self._weighted = held & (self._sigmas > 0)
        self._fixed = held & ~self._weighted
        self.constraints = int(held.sum())
        sets: dict[tuple[str, str], int] = {}
        directions = (each for each in self.observations if each.kind is Kind.DIRECTION)
        self._set = np.array([sets.setdefault((each.start, each.group), len(sets)) for each in directions], np.intp)
        self.set_station = np.array([index[name] for name, _ in sets], np.intp)
        self.free = np.flatnonzero(np.concatenate([(solved & ~self._fixed).ravel(), np.ones(len(sets), dtype=bool)]))
        self._label_rows()

        vectors = self.observations[self._vectors]
        middle = (self.space[self.start] + self.space[self.end])[self._vectors] / 2
        self._vector_axes = north_east_up(*geodetic(earth.ellipsoid, middle)[:2])
        self._vector_values = np.reshape([each.vector for each in vectors], (-1, 3))
        self._vector_weights, self._vector_variance = vector_weights(vectors, self._vector_axes)

    @property
    def space(self) -> Array:
        return geocentric(self.earth.ellipsoid, *self.places.T)

    @property
    def node(self) -> Indices:
        """Of each unknown that is solved for: its station, or a number past those for a set."""
        count = len(self.marks)
        return np.where(self.free < 3 * count, self.free // 3, self.free - 2 * count)

    def links(self) -> Any:
        """Which nodes share an observation or a session."""
        rows = np.flatnonzero(self.row_observation >= 0)
        size = len(self.marks) + self.set_station.size
        own = self.row_observation[rows]
        nodes = np.concatenate([self.start[own], self.end[own], len(self.marks) + self._set])
        touched = np.concatenate([rows, rows, self._direction_rows])
        touches = sparse.csr_matrix((np.ones(nodes.size), (touched, nodes)), (self.row_group.size, size))
        together = self._vector_weights.copy()
        together.data[:] = 1
        return (
            touches.T
            @ sparse.block_diag([together, sparse.identity(self.row_group.size - together.shape[0])])
            @ touches
        )

    def linearize(self) -> tuple[Any, Array, Any, Array]:
        """The design matrix, misclosures, weight matrix and variances, at the present places."""
        self.geoid = self.earth.geoid_heights(self.places[:, 0], self.places[:, 1])
        constraints = self._constraint_rows()
        space = self.space
        axes = north_east_up(self.places[:, 0], self.places[:, 1])
        parts = (self._vector_rows(space, axes), self._level_rows(space), self._sight_rows(space, axes), constraints)
        misclosure, by_start, by_end, variance = (np.concatenate(column) for column in zip(*parts))
        own = self.row_observation[self.row_observation >= 0]
        count = len(self.marks)
        held = np.nonzero(self._weighted)[0]
        ends = np.array([np.concatenate([each[own], held]) for each in (self.start, self.end)])
        columns = 3 * ends[..., np.newaxis] + np.arange(3)
        rows = np.broadcast_to(np.arange(misclosure.size)[:, np.newaxis], columns.shape)
        values = np.concatenate([by_start.ravel(), by_end.ravel(), -np.ones(self._set.size)])
        at = (
            np.concatenate([rows.ravel(), self._direction_rows]),
            np.concatenate([columns.ravel(), 3 * count + self._set]),
        )
        design = sparse.csc_matrix((values, at), (misclosure.size, 3 * count + self.set_station.size))[:, self.free]
        weights = sparse.block_diag(
            [self._vector_weights, sparse.diags(1 / variance[self._vector_variance.size :])], "csr"
        )
        return design.tocsr(), misclosure, weights, variance

    def move(self, corrections: Array) -> Array:
        """Returns how far each station went."""
        steps = self.by_station(corrections)
        self.places += steps[:, [1, 0, 2]] / self._metres_per_unit()
        return np.linalg.norm(steps, axis=1)

    def by_station(self, values: Array, otherwise: float = 0.0) -> Array:
        """Values of the unknowns that are solved for, as rows of north, east and up."""
        every = np.full(3 * len(self.marks) + self.set_station.size, otherwise)
        every[self.free] = values
        return every[: 3 * len(self.marks)].reshape(-1, 3)

    def _metres_per_unit(self) -> Array:
        """Of longitude, latitude and height."""
        _, latitude, height = self.places.T
        shape = self.earth.ellipsoid
        east = (shape.prime_vertical_radius(latitude) + height) * np.cos(np.radians(latitude))
        return np.column_stack([np.radians(east), np.radians(shape.meridian_radius(latitude) + height), height * 0 + 1])

    def _label_rows(self) -> None:
        counts = np.where(self._kinds == Kind.VECTOR.value, 3, 1)
        own = np.repeat(np.arange(counts.size), counts)
        self.row_observation = np.concatenate([own, np.full(self._weighted.sum(), -1)])
        self.constraint_rows = np.argwhere(self._weighted)
        """The station and axis of each."""
        groups = [GNSS_HORIZONTAL, GNSS_HORIZONTAL, GNSS_UP] * self._vectors.stop
        groups += [GROUPS[each.kind] for each in self.observations[self._vectors.stop :]]
        self.row_group = np.array(groups + [CONSTRAINTS] * len(self.constraint_rows))
        self._direction_rows = np.flatnonzero(self._kinds[own] == Kind.DIRECTION.value)

    def _require_geoid(self, stations: Indices | Mask) -> None:
        if lacking := np.arange(len(self.marks))[stations][np.isnan(self.geoid[stations])].tolist():
            names = listed(dict.fromkeys(self.marks[n].name for n in lacking))
            raise InputError(
                phrase(
                    "The geoid has no height at {names}. Choose one that covers them, and check their positions.",
                    names=names,
                )
            )

    def _constraint_rows(self) -> Rows:
        """Fixed coordinates are put in place, and weighted ones make rows."""
        orthometric = np.array([mark.uses_orthometric for mark in self.marks])
        self._require_geoid(orthometric & (self._fixed | self._weighted)[:, 2])
        given = np.array(
            [(m.longitude, m.latitude, m.orthometric if m.uses_orthometric else m.ellipsoid) for m in self.marks]
        )
        given[:, 2] += np.where(orthometric, self.geoid, 0)
        np.copyto(self.places, given, where=self._fixed[:, [1, 0, 2]])
        away = given - self.places
        away[:, 0] = (away[:, 0] + 180) % 360 - 180
        unit = np.eye(3)[self.constraint_rows[:, 1]]
        return Rows(
            (away * self._metres_per_unit())[:, [1, 0, 2]][self._weighted],
            unit * 0,
            unit,
            self._sigmas[self._weighted] ** 2,
        )

    def _vector_rows(self, space: Array, axes: Array) -> Rows:
        start = self.start[self._vectors]
        end = self.end[self._vectors]
        own = self._vector_axes
        misclosure = np.einsum("vij,vj->vi", own, self._vector_values - space[end] + space[start])
        by_start, by_end = (np.einsum("vij,vkj->vik", own, axes[each]).reshape(-1, 3) for each in (start, end))
        return Rows(misclosure.ravel(), -by_start, by_end, self._vector_variance)

    def _level_rows(self, space: Array) -> Rows:
        """Eqs. 4.2 to 4.5 and 4.13. With gravity at both ends, a leveled difference gets its orthometric correction."""
        part = self._levels
        gravity = np.array([mark.gravity for mark in self.marks])
        start = self.start[part]
        end = self.end[part]
        value = self._columns["value"][part]
        self._require_geoid(np.concatenate([start, end]))
        heights = self.places[:, 2] - self.geoid
        is_potential = self._kinds[part] == Kind.GEOPOTENTIAL.value
        change = np.where(is_potential, value, value * (gravity[start] + gravity[end]) / 2)
        reached = helmert_height(geopotential_number(heights[start], gravity[start]) + change, gravity[end])
        if lacking := np.flatnonzero(is_potential & np.isnan(reached)).tolist():
            raise InputError(
                phrase(
                    "{label} needs gravity at both of its stations.", label=self.observations[part][lacking[0]].label
                )
            )
        reached = np.where(np.isnan(reached), heights[start] + value, reached)
        straight = np.linalg.norm(space[end] - space[start], axis=1)
        apart = np.where(
            self.is_placed[start] & self.is_placed[end], straight, np.nan_to_num(self._columns["length"][part])
        )
        up = np.tile([0.0, 0.0, 1.0], (start.size, 1))
        return Rows(
            reached - heights[end],
            -up,
            up,
            self._columns["sigma"][part] ** 2 + self.earth.slope_model.sigma(apart) ** 2,
        )

    def _sight_rows(self, space: Array, axes: Array) -> Rows:
        part = self._sights
        start = self.start[part]
        end = self.end[part]
        kinds = self._kinds[part]
        value, sigma, instrument, target, _, centring = (column[part] for column in self._columns.values())
        deflections = self._deflections(start) * ~np.isin(kinds, (Kind.AZIMUTH.value, Kind.GRID_AZIMUTH.value))
        level = plumb_axes(self.places[start, 0], self.places[start, 1], deflections[0], deflections[1])
        sight = (
            space[end] + target[:, np.newaxis] * axes[end, 2] - space[start] - instrument[:, np.newaxis] * level[:, 2]
        )
        east, north, up = np.einsum("sij,sj->is", level, sight)
        flat = np.hypot(east, north)
        is_distance = kinds == Kind.DISTANCE.value
        is_zenith = kinds == Kind.ZENITH.value
        if same := np.flatnonzero(np.where(is_distance, np.hypot(flat, up), flat) < 1e-4).tolist():
            raise InputError(
                phrase(
                    "{label} joins two stations that are at one place.", label=self.observations[part][same[0]].label
                )
            )
        flat = np.maximum(flat, 1e-9)
        slope = np.hypot(flat, up)
        zenith = np.arctan2(flat, up) - self.earth.refraction * flat / (2 * MEAN_RADIUS)
        azimuth = np.where(kinds == Kind.GRID_AZIMUTH.value, self._grid_azimuths(start, end), np.arctan2(east, north))
        turn = value - np.degrees(np.where(is_zenith, zenith, azimuth))
        # A set's orientation is linear, so its first reading serves to start from each time.
        is_direction = kinds == Kind.DIRECTION.value
        turn[is_direction] -= turn[is_direction][np.unique(self._set, return_index=True)[1]][self._set]
        gradient = np.select(
            [is_distance, is_zenith],
            [
                np.array([east, north, up]) / slope,
                ARC_SECONDS * np.array([east * up / flat, north * up / flat, -flat]) / slope**2,
            ],
            ARC_SECONDS * np.array([north, -east, up * 0]) / flat**2,
        )
        centred = (np.hypot(*gradient[:2]) * centring[:, 0]) ** 2 + (gradient[2] * centring[:, 1]) ** 2
        in_space = np.einsum("is,sij->sj", gradient, level)
        by_start, by_end = (np.einsum("sj,skj->sk", in_space, axes[each]) for each in (start, end))
        return Rows(
            np.where(is_distance, value - slope, ((turn + 180) % 360 - 180) * 3600),
            -by_start,
            by_end,
            sigma**2 + centred,
        )

    def _deflections(self, stations: Indices) -> Array:
        unique, back = np.unique(stations, return_inverse=True)
        values = (
            self.earth.deflections_at(self.places[unique, 0], self.places[unique, 1])
            if unique.size
            else np.empty((2, 0))
        )
        if lacking := unique[np.isnan(values[0])].tolist():
            raise InputError(
                phrase(
                    "There is no deflection at {names}. Choose another grid.",
                    names=listed(self.marks[n].name for n in lacking),
                )
            )
        return values[:, back]

    def _grid_azimuths(self, start: Indices, end: Indices) -> Array:
        if self.earth.crs is None or Kind.GRID_AZIMUTH.value not in self._kinds:
            return np.zeros(start.size)
        azimuths = projection_of(self.earth.crs).grid_azimuth(self.places[start, :2].T, self.places[end, :2].T)
        return np.radians(azimuths)
