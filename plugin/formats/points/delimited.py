"""Point files of delimited text, such as PNEZD."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import ours, phrase
from ...core.survey.placing import disagreement, is_in_feet, judge_order
from ...core.units import INTERNATIONAL_FOOT, METRE, Unit
from ..text.angles import parse_angle
from ..text.files import TextSource
from . import cells, headings
from .layout import Layout, from_headings, from_letters, from_values
from .rows import find_rows
from .source import NO_HEIGHT, Options, Point, PointFile, PointHeights
from .statements import Statements, drone_map_layout

_NOTHING = {"", "-", "--", "?", "na", "n/a", "#n/a", "nan", "null", "<null>", "none"}
_MOST_KINDS = 1000
_SUMS = {"total", "totals", "sum", "average"}


class DelimitedFile(PointFile):
    def __init__(self, file: TextSource, crs: Crs | None, options: Options) -> None:
        super().__init__(file, crs)
        self._options = options
        self._backward = {"NS": False, "EW": False}
        self._known_heights: dict[tuple[str, ...], tuple[PointHeights, float]] = {}

    def examine(self) -> None:
        self._rows = find_rows(self.file, self.crs is None or not self.crs.is_projected)
        self.sample = self._rows.sample
        self.headings = self._rows.headings
        titles = list(self._rows.titles.values())
        self._statements = Statements(self.file.name, self.headings, titles, self.sample[0])
        stated_crs = self._stated_crs()
        self._take_crs(stated_crs)
        try:
            self.layout = self._find_layout(self.crs)
            self._mark = self._options.decimal_mark or self._find_decimal_mark()
            self._settle_degrees(self.crs)
        except InputError as error:
            raise InputError(phrase("{file}: {cause}", file=self.file.name, cause=error)) from None
        self._settle_order(self.crs)
        if not self.in_degrees:
            across = self._unit_of(self.layout.north) or self._statements.title_unit
            self._check_unit(across, across != INTERNATIONAL_FOOT)
            self._check_stated_crs(stated_crs)
        self.layout.others.pop(self._statements.record_column or -1, None)
        self.other_headings = list(self.layout.others.values())
        self._describe()

    def _describe(self) -> None:
        self.warnings += self.layout.warnings
        self.facts["Columns"] = phrase(
            "{letters}, separated by {delimiters}",
            letters=self.layout.letters,
            delimiters=ours(cells.DELIMITERS[self._rows.delimiter]),
        )
        if used := [self.headings[n].strip() for n in sorted(self.layout.columns) if n < len(self.headings)]:
            self.facts["Headings used"] = ", ".join(used)
        if self._rows.titles:
            self.facts["Title lines"] = ", ".join(map(str, self._rows.titles))
        self.facts["Z"] = phrase("none") if self.layout.z is None else str(self._heights_of(self.sample[0])[0].z)

    def _stated_crs(self) -> Crs | None:
        names = list(dict.fromkeys(filter(None, map(self._statements.names_a_system, self.sample))))
        if names[1:]:
            self._warn(
                phrase(
                    "The rows of {file} are in several coordinate systems: {names}.",
                    file=self.file.name,
                    names="; ".join(names[:5]),
                )
            )
        rows = (row for row in self.sample if self._statements.names_a_system(row))
        return self._statements.crs(next(rows, self.sample[0]))

    def _check_stated_crs(self, stated: Crs | None) -> None:
        if stated and len(positions := self._positions()):
            self._check_unit(stated.unit, is_exact=True)
            self._compare_crs(stated, *positions[0])

    def points(self) -> Iterator[Point]:
        self._begin()
        layout = self.layout
        width = max([*layout.columns, *layout.others, *self._statements.columns]) + 1
        others = list(layout.others)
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
        surplus = len(row) - width
        at = self.layout.descr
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
            raise ValueError(phrase('"{name}" is taken for a spreadsheet\'s sum, not a point.', name=texts[0]))
        heights, scale = self._heights_of(row)
        return Point(north, east, z * scale if z > NO_HEIGHT else math.nan, texts, heights)

    def _position(self, row: list[str]) -> tuple[float, float]:
        north = row[self.layout.north]
        east = row[self.layout.east]
        if self.in_degrees:
            return self._signed_angle(north, "NS"), self._signed_angle(east, "EW")
        return self._number(north, "northing"), self._number(east, "easting")

    def _number(self, cell: str, noun: str) -> float:
        try:
            return cells.number(cell, self._mark)
        except ValueError as reason:
            if not cell.strip():
                raise ValueError(phrase("it has no {noun}.", noun=ours(noun))) from None
            message = phrase(
                '{noun} "{text}" {reason}.', noun=ours(noun), text=cell.strip()[:40], reason=ours(str(reason))
            )
            raise ValueError(message) from None

    def _signed_angle(self, cell: str, hemispheres: str, packed: bool = False) -> float:
        """Under a heading that says west, a longitude with no sign or letter of its own is west."""
        degrees = self._angle(cell, hemispheres, packed or self._options.packed_angles)
        is_bare = self._backward[hemispheres] and degrees > 0 and hemispheres[0] not in cell.upper()
        return -degrees if is_bare else degrees

    def _angle(self, cell: str, hemispheres: str, is_packed: bool) -> float:
        if is_packed and (packed := re.fullmatch(r"(\D*\d+)(?:[.,](\d*))?(\D*)", cell)):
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
        if self._options.columns:
            layout = from_letters(self._options.columns)
            in_degrees = headings.roles(self.headings).get("latitude") == layout.north
            width = len(re.sub(r"[\s,]", "", self._options.columns))
            names = self.headings or [f"column{number + 1}" for number in range(width)]
            heights = tuple(headings.candidates(self.headings).get("z", ()))
            return replace(layout, in_degrees=in_degrees or None, heights=heights).keeping(names)
        if not self.headings and (listed := drone_map_layout(self._rows.first_line, self.sample)):
            self.facts["Format"] = "OpenDroneMap"
            return listed
        named = from_headings(
            self.headings, self.sample, bool(crs and not crs.is_projected), bool(crs and crs.x_is_northing)
        )
        if named and self._statements.record_column is not None and self._is_recorded(named.east + 1):
            named = replace(named, z=named.east + 1).keeping(self.headings)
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

    def _is_recorded(self, column: int) -> bool:
        """Whether Plumbline's record begins with this column, as it does with the heights of a file that it wrote."""
        return list(self._statements.recorded(self.sample[0]))[:1] == [self._heading(column).lower()]

    def _heading(self, column: int) -> str:
        return "".join(self.headings[column:][:1]).strip()

    def _cells(self, *columns: int | None) -> list[str]:
        return [row[column] for row in self.sample for column in columns if column is not None and column < len(row)]

    def _find_decimal_mark(self) -> str:
        values = self._cells(self.layout.north, self.layout.east, self.layout.z)
        mark = cells.decimal_mark(values)
        if mark is None:
            example = next(value.strip() for value in values if "," in value)
            raise InputError(
                phrase(
                    'In numbers such as "{example}" the comma could mark decimals or thousands. Say which.',
                    example=example,
                )
            )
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
                phrase(
                    'Coordinates such as "{example}" are not degrees, but {crs} is a geographic CRS. Choose the '
                    "projected CRS that they are in.",
                    example=values[0].strip(),
                    crs=crs.name,
                )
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
        roles = headings.roles(self.headings)
        for hemispheres, role in (("NS", "latitude"), ("EW", "longitude")):
            self._backward[hemispheres] = role in roles and headings.counts_backward(self.headings[roles[role]], role)
        layout = self.layout
        as_given = self._positions()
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
        return headings.unit_in(self._heading(column)) or marked

    def _heights_of(self, row: Sequence[str]) -> tuple[PointHeights, float]:
        """What the row's heights mean, and what Z is multiplied by."""
        key = tuple(row[column] if column < len(row) else "" for column in self._statements.columns)
        if key not in self._known_heights:
            if len(self._known_heights) > _MOST_KINDS:
                self._known_heights.clear()
            self._known_heights[key] = self._settle_heights(row)
        return self._known_heights[key]

    def _settle_heights(self, row: Sequence[str]) -> tuple[PointHeights, float]:
        layout = self.layout
        recorded = self._statements.recorded(row)
        others = []
        for place, (column, heading) in enumerate(layout.others.items()):
            # Beside a column that is plainly the elevation, a vaguer one may be anything.
            is_height = column in layout.heights and headings.meaning_of(heading).type is not None
            if meaning := recorded.get(heading.lower()) or (self._meaning(column, row) if is_height else None):
                others.append((place, replace(meaning, unit=self._exact(meaning.unit))))
        if layout.z is None:
            return PointHeights(others=tuple(others)), 1.0
        stated = recorded.get(self._heading(layout.z).lower())
        stated = self._meaning(layout.z, row) if stated is None else stated
        if stated.unit is None and self.in_degrees:
            stated = replace(stated, likely_unit=stated.likely_unit or self._unit_of_the_grid())
            if self.z_unit != METRE and not stated.likely_unit:
                self._warn(
                    phrase(
                        "The heights have no stated unit, and were taken to be in the {z_unit}.",
                        z_unit=self.z_unit.name,
                    )
                )
        z, scale = self._settle_z(stated, converts=self.in_degrees and self._unit_of(layout.z) is not None)
        # A height that states no unit is likely to be in that of Z, as the file gave it.
        likely = HeightMeaning(likely_unit=self._exact(stated.unit) or z.likely_unit)
        return PointHeights(z, tuple((place, meaning.over(likely)) for place, meaning in others)), scale

    def _meaning(self, column: int, row: Sequence[str]) -> HeightMeaning:
        """Its own heading comes first, then what the file says of all its heights, then its coordinates' unit."""
        heading = self._heading(column)
        own = replace(headings.meaning_of(heading), unit=self._unit_of(column))
        kind = own.type or (HeightType.ELLIPSOID if self._repeats_ellipsoid_heights(column) else None)
        meaning = own.over(self._statements.of_heights(row, kind))
        northings = headings.roles(self.headings).get("north") if self.in_degrees else self.layout.north
        across = None if northings is None else self._unit_of(northings)
        is_elevation = headings.is_called_elevation(heading) and not (self.crs and self.crs.vertical)
        return meaning.over(HeightMeaning(HeightType.ORTHOMETRIC if is_elevation else None, across))

    def _repeats_ellipsoid_heights(self, column: int) -> bool:
        """With no geoid, field software gives the ellipsoid height as the elevation too."""
        for other in (n for n in self.layout.heights if n != column and headings.is_ellipsoid(self.headings[n])):
            pairs = [pair for row in self.sample if len(pair := self._numbers(row, column, other)) == 2 and any(pair)]
            if pairs and all(abs(one - two) < 0.002 for one, two in pairs):
                return True
        return False

    def _numbers(self, row: Sequence[str], *columns: int) -> list[float]:
        """Empty unless each is a number."""
        with suppress(ValueError, IndexError):
            return [cells.number(row[column], self._mark) for column in columns]
        return []

    def _unit_of_the_grid(self) -> Unit | None:
        """The foot, if the file has grid coordinates too and their distances show that they are in feet."""
        grid = from_headings(self.headings, self.sample, prefer_degrees=False) if self.layout.in_degrees else None
        if grid is None or grid.in_degrees:
            return None
        rows = []
        for row in self.sample:
            with suppress(ValueError, IndexError):
                rows += [
                    [*self._position(row), *found] for found in [self._numbers(row, grid.north, grid.east)] if found
                ]
        if not rows or not is_in_feet(np.array(rows)):
            return None
        self._warn("The heights have no stated unit. The northings and eastings are in feet, so they were taken to be.")
        return self._exact(INTERNATIONAL_FOOT)

    def _check_for_packed_angles(self) -> None:
        found = (
            re.fullmatch(r"\s*-?\d+[.,](\d{4})\d*\s*", cell)
            for cell in self._cells(self.layout.north, self.layout.east)
        )
        digits = {match[1] for match in found if match}
        varied = len(digits) >= 12 and len({each[:2] for each in digits}) >= 3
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
                found = [
                    disagreement(crs, self._position(row), self._degrees(row, other, packed))
                    for packed in (False, True)
                ]
                # They may be DD.MMSS, which does not matter while they are not used.
                self.warnings += found[0] if all(found) else []
                return

    def _degrees(self, row: Sequence[str], layout: Layout, packed: bool) -> tuple[float, float]:
        """With `packed`, as DD.MMSS if they can be that."""
        with suppress(ValueError):
            return self._signed_angle(row[layout.north], "NS", packed), self._signed_angle(
                row[layout.east], "EW", packed
            )
        return self._signed_angle(row[layout.north], "NS"), self._signed_angle(row[layout.east], "EW")
