"""Lines and arcs as CAD holds them: vertices, each with the bulge of the arc that leaves it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array

ARC_TOLERANCE = 0.001
"""Metres by which what is drawn may leave an arc."""
_QUARTERS: Array = np.arange(5.0) / 4
_MOST_CHORDS = 20_000

Move = Callable[[Array], Array]
"""From rows of x, y and Z to the same in the drawing."""


@dataclass(frozen=True)
class Arc:
    """Through three rows of x, y and Z. It is less than a whole circle."""

    vertices: Array

    @property
    def sweep(self) -> float:
        """Radians, counterclockwise."""
        start, middle, end = self._plan()
        return 2 * float(np.angle((end - middle) * np.conj(middle - start)))

    def at(self, shares: Array) -> Array:
        """Rows of x, y and Z at shares of its length. Z changes evenly on each side of the middle vertex."""
        start, middle, end = self._plan()
        half = self.sweep / 2
        chords = shares * np.sinc(shares * half / math.pi) / np.sinc(half / math.pi)
        plan = start + (end - start) * chords * np.exp(1j * (shares - 1) * half)
        to_middle = 1 + np.angle((middle - start) * np.conj(end - start)) / half if abs(half) > 1e-9 else 0.5
        z = np.interp(shares, [0, to_middle, 1], self.vertices[:, 2])
        points = np.column_stack([plan.real, plan.imag, z])
        points[shares == 1] = self.vertices[-1]
        return points

    def _plan(self) -> Array:
        return self.vertices[:, 0] + 1j * self.vertices[:, 1]


class Piece(NamedTuple):
    """Of a line or a ring."""

    vertices: Array
    """Rows of x, y and Z. For an arc, its ends and quarter points."""
    arc: Arc | None = None


def arc_pieces(vertices: Array) -> list[Piece]:
    """For an arc's start, a point on it and its end. A whole circle, whose ends are one point, gives two halves."""
    start, opposite, end = vertices
    if (start[:2] == end[:2]).all():
        centre = (start + opposite) / 2
        east, north, _ = start - centre
        aside = np.array([-north, east, 0])
        arcs = [Arc(np.array([start, centre + aside, opposite])), Arc(np.array([opposite, centre - aside, end]))]
    elif abs(Arc(vertices).sweep) > 2 * math.pi - 1e-9:
        return [Piece(vertices)]
    else:
        arcs = [Arc(vertices)]
    return [Piece(arc.at(_QUARTERS), arc) for arc in arcs]


class Polyline(NamedTuple):
    vertices: Array
    """Rows of x, y and Z, which is NaN throughout or nowhere. A closed one does not repeat its start."""
    bulges: Array
    """The tangent of a quarter of the sweep, counterclockwise, of the arc that leaves each vertex."""
    is_closed: bool
    has_cut_arcs: bool


def is_level(vertices: Array) -> bool:
    """Whether all have one Z, or none has any."""
    return not np.ptp(vertices[:, 2]) > 1e-9


def polyline_of(pieces: Sequence[Piece], placed: Sequence[Array], move: Move, tolerance: float) -> Polyline:
    """`placed` has each piece's vertices in the drawing, and `tolerance` is in the drawing's unit.

    An arc is cut into chords if the line is not level, for which CAD has no arcs, or if it is no arc in the drawing.
    """
    everything = np.concatenate(placed)
    can_bulge = is_level(everything)
    runs = []
    bulges: list[float] = []
    has_cut_arcs = False
    for piece, points in zip(pieces, placed):
        bulge = 0.0
        run = points
        if piece.arc:
            drawn = Arc(points[::2])
            miss = np.hypot(*(drawn.at(_QUARTERS) - points)[:, :2].T).max()
            if can_bulge and miss <= tolerance / 2:
                bulge = math.tan(drawn.sweep / 4)
                run = points[[0, -1]]
            else:
                run = move(piece.arc.at(np.linspace(0, 1, _chord_count(points, tolerance) + 1, dtype=np.float64)))
                has_cut_arcs = True
        runs.append(run[:-1])
        bulges += [bulge] * (len(run) - 1)
    is_closed = len(bulges) > 1 and np.array_equal(everything[0], everything[-1], equal_nan=True)
    vertices = np.concatenate(runs if is_closed else [*runs, everything[-1:]])
    if np.isnan(everything[:, 2]).any():
        vertices[:, 2] = np.nan
    return Polyline(vertices, np.array(bulges if is_closed else [*bulges, 0.0]), is_closed, has_cut_arcs)


def _chord_count(quarter_points: Array, tolerance: float) -> int:
    """A chord's miss falls with the square of their number. Twice the worst of two chords' is allowed for."""
    plan = quarter_points[:, :2]
    miss = np.hypot(*(plan[1::2] - (plan[:-2:2] + plan[2::2]) / 2).T).max()
    return min(2 * math.ceil(math.sqrt(2 * miss / tolerance)) + 2, _MOST_CHORDS)
