"""What every kind of point file gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...core.geodesy.crs import Crs
from ...core.units import Unit
from ..text import ASSUMED_CODE_PAGE, TextFile

NO_HEIGHT = -9999.0
"""Programs write this or less for a point that has none."""
_MOST_LISTED = 100


class Point(NamedTuple):
    """As the file has it. A height that is missing is NaN."""

    north: float
    east: float
    z: float
    texts: list[str]
    """The name, the description, and any other columns."""


class PointFile:
    def __init__(self, file: TextFile) -> None:
        self.file = file
        self.in_degrees = False
        self.other_headings: list[str] = []
        self.facts: dict[str, str] = {}
        self.warnings: list[str] = []
        self.unread = 0
        self._reasons: list[str] = []
        if file.encoding == ASSUMED_CODE_PAGE:
            self.facts["Encoding"] = "assumed to be Windows western; if letters look wrong, give the code page"

    def points(self) -> Iterator[Point]:
        raise NotImplementedError

    def all_warnings(self) -> list[str]:
        """Complete once `points` has been read."""
        if not self.unread:
            return self.warnings
        more = [f"And {self.unread - _MOST_LISTED:,} more."] if self.unread > _MOST_LISTED else []
        return [*self.warnings, "\n".join([f"Rows that were not read: {self.unread:,}.", *self._reasons, *more])]

    def _begin(self) -> None:
        self.unread, self._reasons = 0, []

    def _skip(self, line: int, reason: str) -> None:
        self.unread += 1
        if self.unread <= _MOST_LISTED:
            self._reasons.append(f"{self.file.name}, line {line}: {reason}")

    def _check_unit(self, stated: Unit | None, crs: Crs | None, is_exact: bool) -> None:
        """A bare "foot" is not exact: programs write it for either kind."""
        if stated and crs and crs.unit and abs(stated.metres / crs.unit.metres - 1) > (1e-9 if is_exact else 1e-5):
            self.warnings.append(
                f"{self.file.name} says that it is in the {stated.name if is_exact else 'foot'}, but {crs.name} is in "
                f"the {crs.unit.name}. The numbers were not converted. Choose the CRS that is in the file's unit."
            )
