"""Point files of delimited text, such as PNEZD."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.survey.placing import disagreement, judge_order
from ...core.units import INTERNATIONAL_FOOT, METRE, Unit
from ..angles import parse_angle
from ..text import TextFile
from . import cells, headings
from .layout import Layout, from_headings, from_letters, from_values
from .rows import Rows
from .source import NO_HEIGHT, Point, PointFile

_NOTHING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "<null>", "none"}
_SUMS = {"total", "totals", "sum", "average"}


@dataclass(frozen=True)
class Options:
    """What the user says of a file. Whatever is empty is found from it."""

    columns: str = ""
    decimal_mark: str = ""
    packed_angles: bool = False
    """Whether 34.3258 means 34°32′58″."""
    code_page: str = ""


class DelimitedFile(PointFile):
    def __init__(self, file: TextFile, crs: Crs | None, options: Options) -> None:
        super().__init__(file)
        self._options, self._rows = options, Rows(file, crs is None or not crs.is_projected)
        self.sample, self.headings = self._rows.sample, self._rows.headings
        try:
            self.layout = self._find_layout(crs)
            self._mark = options.decimal_mark or self._find_decimal_mark()
            self._settle_degrees(crs)
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
        self._settle_order(crs)
        self._height_scale = self._settle_units(crs) if crs else 1.0
        self.other_headings = list(self.layout.others.values())
        self.warnings += self.layout.warnings
        self.facts["Columns"] = f"{self.layout.letters}, separated by {cells.DELIMITERS[self._rows.delimiter]}"
        if used := [self.headings[n].strip() for n in sorted(self.layout.columns) if n < len(self.headings)]:
            self.facts["Headings used"] = ", ".join(used)
        if self._rows.titles:
            self.facts["Title lines"] = ", ".join(map(str, self._rows.titles))

    def points(self) -> Iterator[Point]:
        self._begin()
        layout = self.layout
        width, others = max([*layout.columns, *layout.others]) + 1, list(layout.others)
        names_can_split = self._rows.delimiter == cells.BLANKS and layout.name == 0 and not self.in_degrees
        last = max(layout.north, layout.east, layout.z or 0)
        for number, row in self._rows.data(self._skip):
            # A name with a blank in it pushes the numbers along.
            if (
                names_can_split
                and self._mark in "".join(row[last + 1 : last + 2])
                and self._mark not in row[1]
                and cells.is_number(row[last + 1])
                and self._mark in row[2]
            ):
                row[:2] = [" ".join(row[:2])]
            if len(row) != width:
                row = self._fitted(row, width)
            try:
                yield self._point(row, others)
            except ValueError as reason:
                self._skip(number, str(reason))

    def _fitted(self, row: list[str], width: int) -> list[str]:
        """Cells beyond the last column are what delimiters in the description made."""
        while len(row) > width and not row[-1].strip():
            row.pop()
        surplus, at = len(row) - width, self.layout.descr
        if surplus > 0 and at is not None:
            row[at : at + surplus + 1] = [self._rows.delimiter.join(row[at : at + surplus + 1])]
        return row + [""] * (width - len(row))

    def _point(self, row: list[str], others: list[int]) -> Point:
        layout = self.layout
        name = "" if layout.name is None else row[layout.name]
        descr = "" if layout.descr is None else row[layout.descr]
        north, east = self._position(row)
        z = math.nan
        if layout.z is not None:
            try:
                z = self._number(row[layout.z], "height")
            except ValueError:
                cell = row[layout.z].strip()
                # Some programs leave out the height's column where there is none.
                if not descr.strip() and not others and cell[:1].isalpha() and cell.lower() not in _NOTHING:
                    descr = cell
                elif cell.lower() not in _NOTHING:
                    raise
        texts = [name.strip(), descr.strip(), *[row[column].strip() for column in others]]
        if "'" in "".join(texts):
            texts = list(map(cells.unguarded, texts))
        if texts[0].lower() in _SUMS:
            raise ValueError(f'"{texts[0]}" is taken for a spreadsheet\'s sum, not a point.')
        return Point(north, east, z * self._height_scale if z > NO_HEIGHT else math.nan, texts)

    def _position(self, row: list[str]) -> tuple[float, float]:
        north, east = row[self.layout.north], row[self.layout.east]
        if self.in_degrees:
            return self._angle(north, "NS"), self._angle(east, "EW")
        return self._number(north, "northing"), self._number(east, "easting")

    def _number(self, cell: str, noun: str) -> float:
        try:
            return cells.number(cell, self._mark)
        except ValueError as reason:
            raise ValueError(
                f'{noun} "{cell.strip()[:40]}" {reason}.' if cell.strip() else f"it has no {noun}."
            ) from None

    def _angle(self, cell: str, hemispheres: str) -> float:
        if self._options.packed_angles and (packed := re.fullmatch(r"(\D*\d+)(?:[.,](\d*))?(\D*)", cell)):
            digits = (packed[2] or "").ljust(4, "0")
            cell = f"{packed[1]} {digits[:2]} {digits[2:4]}.{digits[4:]}{packed[3]}"
        with suppress(ValueError):
            if abs(degrees := float(cell)) <= (90 if hemispheres == "NS" else 360):
                return degrees
        try:
            return parse_angle(cell.strip()[:80], hemispheres)
        except InputError as error:
            raise ValueError(str(error).partition(" Type it")[0].replace("The ", "", 1)) from None

    def _find_layout(self, crs: Crs | None) -> Layout:
        named = from_headings(self.headings, self.sample, crs is not None and not crs.is_projected)
        if self._options.columns:
            layout = from_letters(self._options.columns)
            in_degrees = headings.roles(self.headings).get("latitude") == layout.north
            width = len(re.sub(r"[\s,]", "", self._options.columns))
            names = self.headings or [f"column{number + 1}" for number in range(width)]
            return replace(layout, in_degrees=in_degrees or None).keeping(names)
        self._rows.refuse_unquoted_decimal_commas()
        if named and self._rows.delimiter != cells.BLANKS:
            return named
        try:
            found = from_values(self.sample)
        except InputError:
            if named is None:
                raise
            return named
        # Between blanks, a heading of two words puts the rest out of line, though still in order.
        if named is None or {named.north, named.east} == {found.north, found.east}:
            return named or found
        found = replace(found, in_degrees=named.in_degrees, order_is_stated=named.order_is_stated)
        return found if named.north < named.east else found.swapped()

    def _cells(self, *columns: int | None) -> list[str]:
        return [row[column] for row in self.sample for column in columns if column is not None and column < len(row)]

    def _find_decimal_mark(self) -> str:
        values = self._cells(self.layout.north, self.layout.east, self.layout.z)
        mark = cells.decimal_mark(values)
        if mark is None:
            example = next(value.strip() for value in values if "," in value)
            raise InputError(f'In numbers such as "{example}" the comma could mark decimals or thousands. Say which.')
        return mark

    def _settle_degrees(self, crs: Crs | None) -> None:
        values = self._cells(self.layout.north, self.layout.east)
        spelled = sum(map(cells.is_angle, values)) > len(values) / 2
        self.in_degrees = bool(self.layout.in_degrees or spelled or self._options.packed_angles)
        if self.in_degrees and sum(map(headings.is_minutes, self.headings)) > 1:
            raise InputError("Its columns of degrees and minutes cannot be joined. Put each angle in one column.")
        if self.in_degrees and crs is None:
            raise InputError("It holds latitudes and longitudes. Choose their CRS, such as NAD83(2011), EPSG:6318.")
        if crs is None or self.in_degrees:
            return
        sizes = np.abs(self._positions())
        small = bool(sizes.size and np.median(sizes.max(axis=1)) <= 360)
        if not crs.is_projected and not small:
            raise InputError(
                f'Coordinates such as "{values[0].strip()}" are not degrees, but {crs.name} is a geographic CRS. '
                "Choose the projected CRS that they are in."
            )
        fine = sum(bool(re.search(r"[.,]\d{5}", value)) for value in values) > len(values) / 2
        self.in_degrees = not crs.is_projected or (small and fine and bool(np.ptp(sizes, axis=0).max() < 5))

    def _positions(self) -> Array:
        positions = []
        for row in self.sample:
            with suppress(ValueError, IndexError):
                positions.append(self._position(row))
        return np.reshape(positions, (-1, 2))

    def _settle_order(self, crs: Crs | None) -> None:
        layout, as_given = self.layout, self._positions()
        self.layout = layout.swapped()
        if self.in_degrees and not layout.order_is_stated and len(self._positions()) != len(as_given):
            # A hemisphere's letter, or an angle over 90°, tells.
            layout = replace(self.layout if len(self._positions()) > len(as_given) else layout, order_is_stated=True)
        self.layout = layout
        if crs is None:
            return
        swap, warnings = judge_order(crs, self._positions(), self.in_degrees, layout.order_is_stated)
        self.layout = layout.swapped() if swap else layout
        self.warnings += warnings
        if self.in_degrees:
            self._check_for_packed_angles()
        elif self.headings:
            self._compare_with_degrees(crs)

    def _unit_of(self, column: int) -> Unit | None:
        marked = next(filter(None, map(cells.unit_after, self._cells(column))), None)
        return headings.unit_in("".join(self.headings[column:][:1])) or marked

    def _settle_units(self, crs: Crs) -> float:
        """What heights are multiplied by. They are converted only beside latitudes and longitudes."""
        own, across = crs.unit or METRE, None if self.in_degrees else self._unit_of(self.layout.north)
        self._check_unit(across, crs, across != INTERNATIONAL_FOOT)
        if self.layout.z is None:
            return 1.0
        stated = self._unit_of(self.layout.z)
        if stated is None and self.in_degrees and own != METRE:
            self.warnings.append(f"The heights have no stated unit, and were taken to be in the {own.name}.")
        if stated is None or stated == across or abs(stated.metres / own.metres - 1) < 1e-5:
            return 1.0
        if self.in_degrees:
            self.facts["Heights"] = f"converted from the {stated.name} to the {own.name}"
            return stated.metres / own.metres
        self.warnings.append(
            f"The heights are in the {stated.name}, but {crs.name} is in the {own.name}. They were not converted: "
            "wherever the height unit is asked for, choose theirs."
        )
        return 1.0

    def _check_for_packed_angles(self) -> None:
        found = (
            re.fullmatch(r"\s*-?\d+[.,](\d{4})\d*\s*", cell)
            for cell in self._cells(self.layout.north, self.layout.east)
        )
        digits = {match[1] for match in found if match}
        varied = len(digits) >= 12 and len({each[:2] for each in digits}) >= 4
        named = re.search("dms|mmss", " ".join(self.headings), re.IGNORECASE)
        could_be = digits and all(each[0] < "6" and each[2] < "6" for each in digits)
        if could_be and (varied or named) and not self._options.packed_angles:
            self.warnings.append(
                "The angles were read as decimal degrees, but they look like DD.MMSS. If they are, say so and import "
                "again."
            )

    def _compare_with_degrees(self, crs: Crs) -> None:
        """A file with both kinds of coordinates shows whether the CRS is the right one."""
        other = from_headings(self.headings, self.sample, prefer_degrees=True)
        if other is None or not other.in_degrees:
            return
        for row in self.sample:
            with suppress(ValueError, IndexError):
                degrees = self._angle(row[other.north], "NS"), self._angle(row[other.east], "EW")
                self.warnings += disagreement(crs, self._position(row), degrees)
                return
