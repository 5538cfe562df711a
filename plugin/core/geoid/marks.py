"""GNSS occupations of bench marks, gathered into one ellipsoid height for each mark."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..phrases import phrase

# Metres. Positions of one mark agree at least this well, even from a handheld receiver.
_SAME_PLACE = 10.0
_SAME_ELEVATION = 0.002
_APART = 0.05


def consistent(heights: Array) -> Mask:
    """The occupations within three scaled median deviations of the median (GEOID18 report, Eq. 11)."""
    if heights.size < 3:
        return np.ones(heights.size, dtype=bool)
    deviations = np.abs(heights - np.median(heights))
    return deviations <= 3 * 1.4826 * np.median(deviations) + 1e-9


@dataclass(frozen=True)
class Marks:
    first: Indices
    """Each mark's first occupation."""
    mark: Indices
    """Each occupation's mark."""
    kept: Mask
    """For each occupation."""
    height: Array
    """Each mark's mean ellipsoid height."""
    warnings: Sequence[str]


def gather(points: Array, names: Sequence[str], ellipsoid: Array, orthometric: Array) -> Marks:
    """Occupations are of one mark if they agree in place and elevation, and in name where they have one."""
    first: list[int] = []
    mark = np.empty(len(points), dtype=np.intp)
    crowded = 0
    places = np.empty_like(points)
    for index, point in enumerate(points):
        near = np.flatnonzero(np.abs(places[: len(first), 0] - point[0]) < _SAME_PLACE)
        near = near[np.linalg.norm(places[near] - point, axis=1) < _SAME_PLACE].tolist()
        same = (
            n
            for n in near
            if names[first[n]] == names[index] and abs(orthometric[first[n]] - orthometric[index]) <= _SAME_ELEVATION
        )
        mark[index] = next(same, len(first))
        if mark[index] == len(first):
            crowded += bool(near)
            places[len(first)] = point
            first.append(index)
    kept = np.ones(len(points), dtype=bool)
    for repeated in np.flatnonzero(np.bincount(mark) >= 3):
        kept[mark == repeated] = consistent(ellipsoid[mark == repeated])

    warnings = []
    if len(first) < len(points):
        warnings.append(
            phrase(
                "Duplicate points were taken as repeat occupations: {count:,} points make {other_count:,} marks. "
                "Their ellipsoid heights were averaged, after screening out {sum:,}.",
                count=len(points),
                other_count=len(first),
                sum=int((~kept).sum()),
            )
        )
    lowest = np.full(len(first), np.inf)
    highest = np.full(len(first), -np.inf)
    np.minimum.at(lowest, mark[kept], ellipsoid[kept])
    np.maximum.at(highest, mark[kept], ellipsoid[kept])
    if apart := np.flatnonzero(highest - lowest > _APART).tolist():
        listed = ", ".join(
            phrase(
                "{names} ({highest:.0f} cm)", names=names[first[n]] or "unnamed", highest=100 * (highest - lowest)[n]
            )
            for n in apart[:10]
        )
        warnings.append(
            phrase(
                "Occupations that were averaged differ by over {apart:g} cm at: {listed}. Check them.",
                apart=100 * _APART,
                listed=listed,
            )
        )
    if crowded:
        warnings.append(
            phrase(
                "Marks within {same_place:g} m of another, but with a different name or elevation, are kept as "
                "separate marks: {crowded:,}. Check that they are not duplicates.",
                same_place=_SAME_PLACE,
                crowded=crowded,
            )
        )
    if twice := [name for name, count in Counter(names[index] for index in first).items() if name and count > 1]:
        warnings.append(
            phrase("These names are on marks that differ in place or elevation: {names}.", names=", ".join(twice[:10]))
        )
    return Marks(
        np.array(first, dtype=np.intp),
        mark,
        kept,
        np.bincount(mark, ellipsoid * kept) / np.bincount(mark, kept),
        warnings,
    )
