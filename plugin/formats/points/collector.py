"""What the files of data collectors have in common: named points, of which a later replaces an earlier."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.heights import HeightMeaning
from ...core.phrases import joined, ours, phrase, sentences
from ...core.survey.placing import judge_order
from ...core.units import Unit
from ..text.files import TextFile
from .source import Point, PointFile, PointHeights


@dataclass(frozen=True)
class Stored:
    """Lengths are in `unit`, which is None if the file does not say."""

    north: float
    east: float
    z: float
    unit: Unit | None
    description: str
    method: str
    """How the coordinates came about."""
    meaning: HeightMeaning = HeightMeaning()  # noqa: RUF009, as it is frozen


class CollectorFile(PointFile):
    """Subclasses fill `stored` in `examine`, and then call `_finish`."""

    def __init__(self, file: TextFile, crs: Crs | None) -> None:
        super().__init__(file, crs)
        self.other_headings = ["method"]
        self.stored: dict[str, Stored] = {}
        self._moved: dict[str, None] = {}
        self._points: list[Point] = []

    def points(self) -> Iterator[Point]:
        return iter(self._points)

    def _store(self, name: str, point: Stored) -> None:
        old = self.stored.get(name)
        if old and math.dist((old.north, old.east), (point.north, point.east)) > 0.1:
            self._moved[name] = None
        self.stored[name] = replace(point, description=point.description or (old.description if old else ""))

    def _finish(self, lack: str) -> None:
        """`lack` says why there are no points, if there are none."""
        self._points = [self._point(name, stored) for name, stored in self.stored.items()]
        if not self._points:
            raise InputError(sentences([joined(" ", (self.file.name, ours(lack))), *self.all_warnings()]))
        if self._moved:
            self._warn(
                phrase(
                    "These points were stored in more than one place. The last counts: {names}.",
                    names=_listed(self._moved),
                )
            )
        if self.crs is not None:
            positions = [point[:2] for point in self._points[:300]]
            self.warnings += judge_order(self.crs, positions, self.in_degrees, is_stated=True)[1]

    def _point(self, name: str, stored: Stored) -> Point:
        own = self.crs.unit if self.crs else None
        unit = self._exact(stored.unit)
        scale = unit.metres / own.metres if unit and own else 1.0
        if unit and own and unit != own:
            self._warn(
                phrase(
                    "{file} is in the {unit}. Its coordinates were converted to the CRS's {own}.",
                    file=self.file.name,
                    unit=unit.name,
                    own=own.name,
                )
            )
        meaning, z_scale = self._settle_z(replace(stored.meaning, unit=unit), converts=True)
        texts = [name, stored.description, stored.method]
        return Point(stored.north * scale, stored.east * scale, stored.z * z_scale, texts, PointHeights(meaning))

    def _warn_of_unplaced(self, names: dict[str, None], reason: str) -> None:
        if unplaced := [name for name in names if name not in self.stored]:
            self._warn(
                phrase(
                    "Points that were left out, as {reason}: {count:,} ({names}).",
                    reason=ours(reason),
                    count=len(unplaced),
                    names=_listed(unplaced),
                )
            )


def _listed(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:10]) + (" and more" if every[10:] else "")
