"""A polygon's rings as the figures of a description, with the arcs that were stored as short chords found again."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from .figures import Figure
from .legs import Leg

_FEWEST_CHORDS = 4
# A sharper bend is a corner, even on a circle. QGIS's coarsest buffer bends 18° at each vertex.
_SHARPEST_BEND = math.radians(18.5)
_UNEVEN = 1.5
# Metres. Chords that were computed and never rounded fit this well, and show just where one curve joins the next.
_COMPUTED = 1e-6


class Edge(NamedTuple):
    start: complex
    end: complex
    delta: float = 0.0


class Ring(NamedTuple):
    edges: list[Edge]
    is_hole: bool


def arc_edges(start: complex, middle: complex, end: complex) -> list[Edge]:
    """The arc through three points. A whole circle, whose middle is opposite its ends, is two halves."""
    if abs(end - start) < _COMPUTED:
        return [Edge(start, middle, math.pi), Edge(middle, end, math.pi)]
    delta = _delta_through(start, middle, end)
    return [Edge(start, end, delta if abs(delta) > 1e-7 else 0.0)]


def _delta_through(start: complex, middle: complex, end: complex) -> float:
    return 2 * cmath.phase((end - middle) * (middle - start).conjugate())


def with_arcs(edges: Sequence[Edge], tolerance: float) -> list[Edge]:
    """A closed ring, in which even chords with vertices within `tolerance` metres of an arc become that arc."""
    ring = [edge for edge in edges if abs(edge.end - edge.start) > _COMPUTED]
    if tolerance <= 0 or len(ring) < _FEWEST_CHORDS:
        return ring
    if circle := _as_circle(ring, tolerance):
        return circle
    first = _surest_corner(ring)
    ring = ring[first:] + ring[:first]
    for fit in (min(_COMPUTED, tolerance), tolerance):
        found: list[Edge] = []
        for is_arc, run in groupby(ring, key=lambda edge: bool(edge.delta)):
            alike = list(run)
            found += alike if is_arc else _arcs_in(alike, fit, tolerance)
        ring = found
    return ring


def _vertices(chords: Sequence[Edge]) -> Any:
    return np.array([chords[0].start, *(chord.end for chord in chords)])


def _as_circle(ring: list[Edge], tolerance: float) -> list[Edge]:
    if any(edge.delta for edge in ring):
        return []
    vertices = _vertices(ring)
    half = len(ring) // 2
    first = _arc_delta(vertices[: half + 1], tolerance)
    second = _arc_delta(vertices[half:], tolerance)
    if not first or not second or abs(abs(first + second) - math.tau) * abs(vertices[half] - vertices[0]) > tolerance:
        return []
    return [Edge(ring[0].start, ring[half].start, first), Edge(ring[half].start, ring[0].start, second)]


def _surest_corner(ring: list[Edge]) -> int:
    """An edge that does not begin in the middle of an arc."""
    for number, edge in enumerate(ring):
        if edge.delta:
            return number
    chords = np.diff(_vertices(ring))
    bends = np.abs(np.angle(chords / np.roll(chords, 1)))
    if bends.max() > _SHARPEST_BEND:
        return int(bends.argmax())
    return int(np.abs(np.log(np.abs(chords / np.roll(chords, 1)))).argmax())


def _arcs_in(chords: list[Edge], fit: float, least_rise: float) -> list[Edge]:
    vertices = _vertices(chords)
    found = []
    start = 0
    while start < len(chords):
        count = _longest_arc(vertices[start:], fit)
        delta = _arc_delta(vertices[start : start + count + 1], fit) if count else None
        if delta and abs((vertices[start + count] - vertices[start]) / 2 * math.tan(delta / 4)) > least_rise:
            found.append(Edge(chords[start].start, chords[start + count - 1].end, delta))
            start += count
        else:
            found.append(chords[start])
            start += 1
    return found


def _longest_arc(vertices: Any, fit: float) -> int:
    """How many chords from the first lie on one arc: by doubling, then bisection."""
    good = 0
    bad = len(vertices)
    count = _FEWEST_CHORDS
    while _FEWEST_CHORDS <= count < bad and count > good:
        if _arc_delta(vertices[: count + 1], fit) is None:
            bad = count
        else:
            good = count
        count = min(2 * good, (good + bad) // 2)
    return good


def _arc_delta(vertices: Any, fit: float) -> float | None:
    """The central angle of the arc that the vertices lie on, or None if they are not the chords of one."""
    chords = np.diff(vertices)
    if chords.size < _FEWEST_CHORDS or np.abs(np.angle(chords[1:] / chords[:-1])).max() > _SHARPEST_BEND:
        return None
    lengths = np.abs(chords)
    # The first and the last may be cut short.
    if lengths.max() > _UNEVEN * lengths[1:-1].min():
        return None
    local = vertices - vertices[0]
    span = abs(local[-1])
    if span < _COMPUTED:
        return None
    delta = _delta_through(0j, local[len(local) // 2], local[-1])
    curvature = 2 * math.sin(delta / 2) / span
    # From the tangent at the start, in a form that holds for a straight line too.
    local = local * cmath.rect(1, delta / 2 - cmath.phase(local[-1]))
    departure = local.imag - curvature * np.abs(local) ** 2 / 2
    return delta if np.abs(departure).max() <= fit else None


class Described(NamedTuple):
    beginning: complex
    """Of the first figure, on the grid. The figures are at ground, with their zero here."""
    figures: list[Figure]


def figures_of(
    rings: Sequence[Ring], factor: float, remoteness: Callable[[complex], float], clockwise: bool | None, least: float
) -> Described:
    """For rings on the grid, each hole after its parcel. Later figures are tied to the first one's beginning.

    Each begins at its corner of least `remoteness`, and runs as it was drawn if `clockwise` is None. A side under
    `least` metres long is too short to print, and joins the next.
    """
    figures = []
    zero = None
    for ring in rings:
        edges = _without_slivers(ring.edges, least / factor)
        first = min(range(len(edges)), key=lambda number: remoteness(edges[number].start))
        edges = edges[first:] + edges[:first]
        legs = tuple(Leg.across((edge.end - edge.start) * factor, edge.delta) for edge in edges)
        if clockwise is not None and clockwise != (Figure(legs).clockwise_area > 0):
            legs = tuple(leg.reversed() for leg in reversed(legs))
        zero = edges[0].start if zero is None else zero
        tie = (edges[0].start - zero) * factor
        figures.append(Figure(legs, (Leg.across(tie),) if abs(tie) >= least else (), is_hole=ring.is_hole))
    return Described(zero or 0j, figures)


def _without_slivers(edges: list[Edge], least: float) -> list[Edge]:
    kept = [edge for edge in edges if abs(edge.end - edge.start) >= least] or edges
    return [edge._replace(start=before.end) for before, edge in zip([kept[-1], *kept], kept)]
