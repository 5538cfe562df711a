"""What every kind of point file gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...core.geodesy.crs import Crs
from ...core.heights import HeightMeaning
from ...core.phrases import joined, ours, phrase
from ...core.survey.placing import other_system
from ...core.units import INTERNATIONAL_FOOT, METRE, Unit
from ..text.files import TextSource

NO_HEIGHT = -9999.0
"""Programs write this or less for a point that has none."""
_MOST_LISTED = 100


@dataclass(frozen=True)
class Options:
    """What the user says of a file. Whatever is empty is found from it."""

    columns: str = ""
    decimal_mark: str = ""
    packed_angles: bool = False
    """Whether 34.3258 means 34°32′58″."""
    code_page: str = ""
    sheet: str = ""


class PointHeights(NamedTuple):
    """What a file says of one point's heights."""

    z: HeightMeaning = HeightMeaning()
    others: tuple[tuple[int, HeightMeaning], ...] = ()
    """By their places among the file's other headings."""


class Point(NamedTuple):
    """Coordinates are in the CRS's unit, or in degrees. A height that is missing is NaN."""

    north: float
    east: float
    z: float
    texts: list[str]
    """The name, the description, and any other columns."""
    heights: PointHeights


class PointFile:
    """`crs` is the one that was chosen, or else the one that the file names."""

    def __init__(self, file: TextSource, crs: Crs | None) -> None:
        self.file = file
        self.crs = crs
        self.in_degrees = False
        self.other_headings: list[str] = []
        self.facts = file.encoding_facts()
        self.warnings = file.encoding_warnings()
        self.unread = 0
        self._reasons: list[str] = []

    def examine(self) -> None:
        """Read as much of the file as it takes to know its CRS, columns and heights. It comes before `points`."""
        raise NotImplementedError

    def points(self) -> Iterator[Point]:
        raise NotImplementedError

    def all_warnings(self) -> list[str]:
        """Complete once `points` has been read."""
        if not self.unread:
            return self.warnings
        more = [phrase("And {unread:,} more.", unread=self.unread - _MOST_LISTED)] if self.unread > _MOST_LISTED else []
        return [
            *self.warnings,
            joined("\n", [phrase("Rows that were not read: {unread:,}.", unread=self.unread), *self._reasons, *more]),
        ]

    @property
    def z_unit(self) -> Unit:
        """The unit that the CRS has for heights."""
        if self.crs is None:
            return METRE
        return self.crs.vertical.unit if self.crs.vertical else self.crs.unit or METRE

    def _begin(self) -> None:
        self.unread = 0
        self._reasons = []

    def _skip(self, line: int, reason: str) -> None:
        self.unread += 1
        if self.unread <= _MOST_LISTED:
            self._reasons.append(
                phrase("{file}, line {line}: {reason}", file=self.file.name, line=line, reason=ours(reason))
            )

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _take_crs(self, stated: Crs | None) -> None:
        if self.crs is None and stated is not None:
            self.crs = stated
            self.facts["CRS named by the file"] = stated.name

    def _compare_crs(self, stated: Crs | None, north: float, east: float) -> None:
        """With the grid coordinates of a point, in the unit of `stated`."""
        if stated and self.crs and (difference := other_system(stated, self.crs, north, east)):
            self._warn(
                phrase(
                    "{file} says that it is in {stated}, which is not the CRS chosen: {difference}. Leave the CRS "
                    "empty to take the file's.",
                    file=self.file.name,
                    stated=stated.name,
                    difference=difference,
                )
            )

    def _check_unit(self, stated: Unit | None, is_exact: bool) -> None:
        """A bare "foot" is not exact: programs write it for either kind."""
        crs = self.crs
        if stated and crs and crs.unit and abs(stated.metres / crs.unit.metres - 1) > (1e-9 if is_exact else 1e-5):
            self._warn(
                phrase(
                    "{file} says that it is in the {stated}, but {crs} is in the {unit}. The numbers were not "
                    "converted. Choose the CRS that is in the file's unit.",
                    file=self.file.name,
                    stated=stated.name if is_exact else phrase("foot"),
                    crs=crs.name,
                    unit=crs.unit.name,
                )
            )

    def _exact(self, unit: Unit | None) -> Unit | None:
        """A bare "foot" is the CRS's own, if that has one."""
        return self.z_unit if unit == INTERNATIONAL_FOOT and abs(self.z_unit.metres / 0.3048 - 1) < 1e-5 else unit

    def _settle_z(self, stated: HeightMeaning, converts: bool = False) -> tuple[HeightMeaning, float]:
        """The meaning of Z, and what the file's heights are multiplied by to make it.

        They keep their own unit, unless the reader `converts` them or the CRS has a vertical part.
        """
        unit = self._exact(stated.unit)
        own = self.z_unit
        if unit is None:
            likely = stated.likely_unit or (self.crs.unit if self.crs and not self.crs.vertical else None)
            return replace(stated, likely_unit=likely), 1.0
        if self.crs is None or unit == own:
            return replace(stated, unit=unit), 1.0
        if converts or self.crs.vertical:
            self.facts["Heights converted"] = phrase("from the {unit} to the {own}", unit=unit.name, own=own.name)
            return replace(stated, unit=own), unit.metres / own.metres
        if self.crs.unit and abs(unit.metres / own.metres - 1) > 1e-5:
            self._warn(
                phrase(
                    "The heights are in the {unit}, but {crs} is in the {own}. Z keeps their numbers. Plumbline's "
                    "tools know its unit, but others may not.",
                    unit=unit.name,
                    crs=self.crs.name,
                    own=own.name,
                )
            )
        return replace(stated, unit=unit), 1.0
