"""GNSS occupations of bench marks, gathered into one ellipsoid height for each mark."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask
from ..phrases import finding, joined, phrase

# Metres. Positions of one mark agree at least this well, even from a handheld receiver.
_SAME_PLACE = 10.0
_SAME_ELEVATION = 0.002
_MOST_SPREAD = 0.05
MOST_LISTED = 10
"""How many marks a warning names."""
MEDIAN_DEVIATION_TO_SIGMA = 1.4826
"""The standard deviation of normal errors, over their median absolute deviation."""


def consistent(heights: Array) -> Mask:
    """The occupations within three scaled median deviations of the median (GEOID18 report, Eq. 11)."""
    if heights.size < 3:
        return np.ones(heights.size, dtype=bool)
    deviations = np.abs(heights - np.median(heights))
    return deviations <= 3 * MEDIAN_DEVIATION_TO_SIGMA * np.median(deviations) + 1e-9


@dataclass(frozen=True)
class Marks:
    """Which occupations are of which mark. Both are counted from 0."""

    first: Indices
    """Each mark's first occupation."""
    mark: Indices
    """Each occupation's mark."""
    kept: Mask
    """Whether each occupation is in its mark's mean."""
    height: Array
    """Each mark's mean ellipsoid height, in metres."""
    warnings: Sequence[str]


def gather(points: Array, names: Sequence[str], ellipsoid: Array, orthometric: Array) -> Marks:
    """Occupations are of one mark if they agree in place and elevation, and in name where they have one.

    `points` are rows of Earth-centred X, Y and Z. They and both heights are in metres.
    """
    grouping = _group(points, names, orthometric)
    mark = grouping.mark
    kept = np.ones(len(points), dtype=bool)
    for repeated in np.flatnonzero(np.bincount(mark) >= 3):
        kept[mark == repeated] = consistent(ellipsoid[mark == repeated])
    mark_names = [names[index] for index in grouping.first]
    return Marks(
        first=np.array(grouping.first, dtype=np.intp),
        mark=mark,
        kept=kept,
        height=np.bincount(mark, ellipsoid * kept) / np.bincount(mark, kept),
        warnings=[
            *_about_repeats(len(mark_names), kept),
            *_about_spreads(mark_names, mark[kept], ellipsoid[kept]),
            *_about_crowding(grouping.crowded),
            *_about_shared_names(mark_names),
        ],
    )


class _Grouping(NamedTuple):
    first: list[int]
    mark: Indices
    crowded: int
    """How many marks lie beside an earlier one."""


def _group(points: Array, names: Sequence[str], orthometric: Array) -> _Grouping:
    first: list[int] = []
    mark = np.empty(len(points), dtype=np.intp)
    crowded = 0
    places = np.empty_like(points)

    def agree(one: int, other: int) -> bool:
        return names[one] == names[other] and abs(orthometric[one] - orthometric[other]) <= _SAME_ELEVATION

    for index, point in enumerate(points):
        new_mark = len(first)
        near_in_x = np.flatnonzero(np.abs(places[:new_mark, 0] - point[0]) < _SAME_PLACE)
        distances = np.linalg.norm(places[near_in_x] - point, axis=1)
        near = near_in_x[distances < _SAME_PLACE].tolist()
        same = (earlier for earlier in near if agree(first[earlier], index))
        mark[index] = next(same, new_mark)
        if mark[index] == new_mark:
            crowded += bool(near)
            places[new_mark] = point
            first.append(index)
    return _Grouping(first, mark, crowded)


def _about_repeats(mark_count: int, kept: Mask) -> Iterator[str]:
    if mark_count < kept.size:
        yield finding(
            "repeat_occupations",
            "Duplicate points were taken as repeat occupations: {point_count:,} points make {mark_count:,} marks. "
            "Their ellipsoid heights were averaged, after screening out {screened_count:,}.",
            point_count=kept.size,
            mark_count=mark_count,
            screened_count=int((~kept).sum()),
        )


def _about_spreads(mark_names: Sequence[str], mark: Indices, ellipsoid: Array) -> Iterator[str]:
    lowest = np.full(len(mark_names), np.inf)
    highest = np.full(len(mark_names), -np.inf)
    np.minimum.at(lowest, mark, ellipsoid)
    np.maximum.at(highest, mark, ellipsoid)
    spread = highest - lowest
    apart = np.flatnonzero(spread > _MOST_SPREAD).tolist()
    listed = [
        phrase("{mark} ({spread_cm:.0f} cm)", mark=mark_names[each] or phrase("unnamed"), spread_cm=100 * spread[each])
        for each in apart[:MOST_LISTED]
    ]
    if listed:
        yield finding(
            "occupations_differ",
            "Occupations that were averaged differ by over {limit_cm:g} cm at: {marks}. Check them.",
            limit_cm=100 * _MOST_SPREAD,
            marks=joined(", ", listed),
        )


def _about_crowding(count: int) -> Iterator[str]:
    if count:
        yield finding(
            "marks_close_together",
            "Marks within {metres:g} m of another, but with a different name or elevation, are kept as "
            "separate marks: {count:,}. Check that they are not duplicates.",
            metres=_SAME_PLACE,
            count=count,
        )


def _about_shared_names(mark_names: Sequence[str]) -> Iterator[str]:
    shared = [name for name, count in Counter(mark_names).items() if name and count > 1]
    if shared:
        yield finding(
            "marks_share_a_name",
            "These names are on marks that differ in place or elevation: {names}.",
            names=", ".join(shared[:MOST_LISTED]),
        )
