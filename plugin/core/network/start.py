"""Starting coordinates, from those that are given and from the observations. They need only be rough."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..geodesy.ellipsoid import GRS80, MEAN_RADIUS
from ..geodesy.frames import geocentric, geodetic, local_axes
from ..phrases import phrase
from .earth import Earth
from .model import AZIMUTHS, LEVELS, Kind, Mark, Observation, listed

Places = dict[str, tuple[float, float, float]]
"""Longitude, latitude and ellipsoid height."""
Plane = dict[str, complex]
"""North + i × east, so that an angle is an azimuth."""


def starting_places(marks: Mapping[str, Mark], observations: Sequence[Observation], earth: Earth) -> Places:
    """A mark that is only leveled, and has no position, is put where its neighbour is."""
    positions = {name: (mark.longitude, mark.latitude) for name, mark in marks.items() if mark.is_placed}
    spatial = [each for each in observations if each.kind not in LEVELS]
    wanted = {name for each in spatial for name in (each.start, each.end)}
    count = -1
    while not wanted <= set(positions):
        if count == (count := len(positions)):
            raise InputError(
                phrase(
                    "The observations give no starting position for {names}. Give rough coordinates, or add a distance "
                    "or an azimuth.",
                    names=listed(sorted(wanted - set(positions))),
                )
            )
        _by_vectors(positions, [each for each in spatial if each.kind is Kind.VECTOR])
        _by_sights(positions, [each for each in spatial if each.kind is not Kind.VECTOR])
    _spread(positions, ((each.start, each.end, 0.0) for each in observations), lambda position, _: position)
    longitude, latitude = np.reshape([positions.get(name, (0, 0)) for name in marks], (-1, 2)).T.astype(float)
    geoid = np.nan_to_num(earth.geoid_heights(longitude, latitude)).tolist()
    given = {m.name: m.orthometric + n if m.uses_orthometric else m.ellipsoid for m, n in zip(marks.values(), geoid)}
    # Heights that are not held are often left at zero, so they come last.
    heights = {name: given[name] for name, mark in marks.items() if mark.held[2]}
    _spread(heights, _rises(observations, positions), lambda height, rise: height + rise)
    heights = {**{name: height for name, height in given.items() if math.isfinite(height)}, **heights}
    _spread(heights, ((each.start, each.end, 0.0) for each in observations), lambda height, _: height)
    return {name: (x, y, heights[name]) for name, x, y in zip(marks, longitude.tolist(), latitude.tolist())}


def _spread(known: dict[str, Any], steps: Iterable[tuple[str, str, Any]], add: Callable[[Any, Any], Any]) -> None:
    """Give each station that a step reaches, forward or back, its neighbour's value plus the step."""
    onward = defaultdict(list)
    for start, end, step in steps:
        onward[start].append((end, step))
        onward[end].append((start, -step))
    pending = deque(known)
    while pending:
        start = pending.popleft()
        for end, step in onward[start]:
            if end not in known:
                known[end] = add(known[start], step)
                pending.append(end)


def _by_vectors(positions: dict[str, tuple[float, float]], vectors: Sequence[Observation]) -> None:
    space = dict(zip(positions, GRS80.surface_point(*np.reshape(list(positions.values()), (-1, 2)).T)))
    _spread(space, ((each.start, each.end, np.array(each.vector)) for each in vectors), np.add)
    longitude, latitude, _ = geodetic(GRS80, np.reshape(list(space.values()), (-1, 3)))
    positions.update(
        {name: (x, y) for name, x, y in zip(space, longitude.tolist(), latitude.tolist()) if name not in positions}
    )


def _rises(observations: Sequence[Observation], positions: Mapping[str, Any]) -> Iterable[tuple[str, str, float]]:
    vectors = [each for each in observations if each.kind is Kind.VECTOR]
    start = GRS80.surface_point(*np.reshape([positions[each.start] for each in vectors], (-1, 2)).T)
    rises = geodetic(GRS80, start + np.reshape([each.vector for each in vectors], (-1, 3)))[2]
    yield from ((each.start, each.end, rise) for each, rise in zip(vectors, rises.tolist()))
    lengths = {frozenset((each.start, each.end)): each.value for each in observations if each.kind is Kind.DISTANCE}
    for each in observations:
        if each.kind in LEVELS:
            yield each.start, each.end, each.value / (9.8 if each.kind is Kind.GEOPOTENTIAL else 1)
        elif each.kind is Kind.ZENITH and (length := lengths.get(frozenset((each.start, each.end)))):
            yield each.start, each.end, length * math.cos(math.radians(each.value)) + each.instrument - each.target


def _by_sights(positions: dict[str, tuple[float, float]], observations: Sequence[Observation]) -> None:
    """On the plane that touches the Earth at a known station."""
    ends = {name for each in observations for name in (each.start, each.end)}
    known = [name for name in positions if name in ends]
    if not known or len(known) == len(ends):
        return
    space = geocentric(GRS80, *np.array([(*positions[name], 0) for name in known]).T)
    axes = local_axes(*np.array(positions[known[0]]))
    plane = {name: complex(north, east) for name, (east, north, _) in zip(known, (space - space[0]) @ axes.T)}
    _Sights(observations).place(plane)
    local = np.array([(at.imag, at.real, -(abs(at) ** 2) / 2 / MEAN_RADIUS) for at in plane.values()])
    longitude, latitude, _ = geodetic(GRS80, space[0] + local @ axes)
    positions.update(
        {name: (x, y) for name, x, y in zip(plane, longitude.tolist(), latitude.tolist()) if name not in positions}
    )


class _Sights:
    def __init__(self, observations: Sequence[Observation]) -> None:
        sines = {
            frozenset((o.start, o.end)): math.sin(math.radians(o.value)) for o in observations if o.kind is Kind.ZENITH
        }
        self._lengths: dict[frozenset[str], float] = {}
        sets: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        self._azimuths: dict[str, dict[str, float]] = defaultdict(dict)
        for each in observations:
            if each.kind is Kind.DISTANCE:
                pair = frozenset((each.start, each.end))
                self._lengths[pair] = each.value * sines.get(pair, 1)
            elif each.kind is Kind.DIRECTION:
                sets[each.start, each.group][each.end] = math.radians(each.value)
            elif each.kind in AZIMUTHS:
                self._azimuths[each.start][each.end] = math.radians(each.value)
                self._azimuths[each.end][each.start] = math.radians(each.value + 180)
        self._sets = [(at, readings) for (at, _), readings in sets.items()]
        self._seen_in = defaultdict(list)
        for at, readings in self._sets:
            for name in (at, *readings):
                self._seen_in[name].append((at, readings))

    def place(self, plane: Plane) -> None:
        """Outward from what is known. A traverse with no backsight is laid out by itself, and then turned to fit."""
        self._grow(plane, north_is_known=True)
        tried: set[str] = set()
        for at, readings in self._sets:
            first = next((name for name in readings if frozenset((at, name)) in self._lengths), None)
            if first and not {at, *readings} <= set(plane) and not {at, first} <= tried:
                piece = {at: 0j, first: complex(self._lengths[frozenset((at, first))])}
                self._grow(piece, north_is_known=False)
                tried |= set(piece)
                if self._fit(piece, plane):
                    self._grow(plane, north_is_known=True)

    def _grow(self, plane: Plane, north_is_known: bool) -> None:
        pending = deque(plane)
        rays: dict[str, dict[str, complex]] = defaultdict(dict)
        while pending:
            name = pending.popleft()
            oriented = [(name, self._azimuths[name], 0.0)] if north_is_known else []
            for at, readings in self._seen_in[name]:
                if at in plane and (back := next((each for each in readings if each in plane), None)):
                    oriented.append((at, readings, cmath.phase(plane[back] - plane[at]) - readings[back]))
            for at, readings, turn in oriented:
                for target in (each for each in readings if each not in plane):
                    rays[target][at] = heading = cmath.rect(1, readings[target] + turn)
                    length = self._lengths.get(frozenset((at, target))) or _crossing(plane, at, rays[target])
                    if length:
                        plane[target] = plane[at] + length * heading
                        pending.append(target)

    def _fit(self, piece: Plane, plane: Plane) -> bool:
        common = [name for name in piece if name in plane]
        turns = [(plane[name] - plane[common[0]]) * (piece[name] - piece[common[0]]).conjugate() for name in common[1:]]
        turns = turns or [
            cmath.rect(1, azimuth) * (piece[end] - piece[start]).conjugate()
            for start in piece
            for end, azimuth in self._azimuths[start].items()
            if end in piece
        ]
        if not common or not sum(turns):
            return False
        turn = sum(turns) / abs(sum(turns))
        origin = piece[common[0]]
        anchor = plane[common[0]]
        plane.update({name: anchor + (at - origin) * turn for name, at in piece.items() if name not in plane})
        return True


def _crossing(plane: Plane, at: str, rays: Mapping[str, complex]) -> float | None:
    """How far along the ray from `at` another one crosses it, at 2° or more."""
    for other, heading in rays.items():
        sine = (rays[at] * heading.conjugate()).imag
        if abs(sine) > 0.035 and (length := ((plane[other] - plane[at]) * heading.conjugate()).imag / sine) > 0:
            return length
    return None
