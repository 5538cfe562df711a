"""Which polygons share a border, and which are near enough across water to share a zone."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsSpatialIndex

from ..core.arrays import Array
from ..core.zones.neighbours import Link, Neighbours, rows_of_bits

# A gap of up to this share of a polygon's usual width is a sliver. A contact no longer than a few of those is a corner.
_SLIVER = 0.001
_CORNER_IN_SLIVERS = 8
# An island is linked to all that is up to this many times as far as what is nearest.
_NEARLY_AS_NEAR = 1.3
_MOST_POINTS = 40


class Contact(NamedTuple):
    link: Link
    points: Array
    """x over y: along the border, or in the middle of the gap."""


def shared_borders(shapes: Sequence[QgsGeometry], is_wanted: Callable[[int, int], bool]) -> Iterator[Contact]:
    """Of polygons on a plane in metres, for the pairs that are wanted. Those that overlap share a border too."""
    sliver = _SLIVER * math.sqrt(float(np.median([shape.area() for shape in shapes])))
    plain = [_plainer(shape, sliver / 4) for shape in shapes]
    outlines = [QgsGeometry(shape.constGet().boundary()) for shape in plain]
    wider = [shape.buffer(sliver, 2) for shape in plain]
    index = _index_of(wider)
    for first, shape in enumerate(wider):
        for second in sorted(index.intersects(shape.boundingBox())):
            if second > first and is_wanted(first, second):
                both = (outlines[second].intersection(shape), outlines[first].intersection(wider[second]))
                border = max(both, key=QgsGeometry.length)
                if border.length() > _CORNER_IN_SLIVERS * sliver:
                    yield Contact(Link(first, second, border.length() - 2 * sliver), _points_along(border))


def crossings(shapes: Sequence[QgsGeometry], links: Sequence[Link], widest_gap: float) -> list[Contact]:
    """Links that join each island, or group of them, to what is nearest, over no more than `widest_gap` metres."""
    index = _index_of(shapes)
    found: list[Contact] = []
    while widest_gap:
        neighbours = Neighbours(len(shapes), [*links, *(each.link for each in found)])
        pieces = rows_of_bits(list(neighbours.components((1 << len(shapes)) - 1)), len(shapes))
        pairs: set[tuple[int, int]] = set()
        # The largest is reached from the others.
        for piece in sorted(pieces, key=np.count_nonzero)[:-1]:
            gaps = {
                (min(part, other), max(part, other)): shapes[part].distance(shapes[other])
                for part in np.flatnonzero(piece).tolist()
                for other in index.intersects(shapes[part].boundingBox().buffered(widest_gap))
                if not piece[other]
            }
            reach = min(_NEARLY_AS_NEAR * min(gaps.values(), default=0) + 0.001, widest_gap + 0.001)
            pairs.update(pair for pair, gap in gaps.items() if gap <= reach)
        if not pairs:
            break
        for first, second in sorted(pairs):
            ends = _vertices(shapes[first].shortestLine(shapes[second]))
            found.append(Contact(Link(first, second, 0.0), ends.mean(axis=1, keepdims=True)))
    return found


def _plainer(shape: QgsGeometry, metres: float) -> QgsGeometry:
    simple = shape.simplify(metres)
    return shape if simple.isEmpty() else simple


def _index_of(shapes: Sequence[QgsGeometry]) -> QgsSpatialIndex:
    index = QgsSpatialIndex()
    for number, shape in enumerate(shapes):
        index.addFeature(number, shape.boundingBox())
    return index


def _vertices(shape: QgsGeometry) -> Array:
    return np.array([(vertex.x(), vertex.y()) for vertex in shape.vertices()]).T


def _points_along(border: QgsGeometry) -> Array:
    """Few enough to work with, and among them those furthest in each direction."""
    points = _vertices(border.densifyByDistance(border.length() / _MOST_POINTS))
    spread = np.linspace(0, points.shape[1] - 1, _MOST_POINTS).astype(np.intp)
    return points[:, np.unique(np.concatenate([spread, points.argmin(axis=1), points.argmax(axis=1)]))]
