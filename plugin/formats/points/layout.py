"""Finding which column of a point file is which, from its first rows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...core.errors import InputError
from ...core.phrases import ours, phrase
from ..text.numbers import parse_number
from .cells import is_angle, is_coordinate, is_number
from .headings import candidates, is_arcgis_easting, is_elevation, is_ellipsoid, is_ground

Rows = Sequence[Sequence[str]]
_LETTERS = {"P": "name", "N": "north", "E": "east", "Z": "z", "D": "descr"}
_REMEDY = "Give the columns, such as PNEZD."


@dataclass(frozen=True)
class Layout:
    """Columns count from 0. `north` and `east` hold latitude and longitude if `in_degrees`."""

    north: int
    east: int
    name: int | None = None
    z: int | None = None
    descr: int | None = None
    in_degrees: bool | None = None
    """None if only the CRS can tell."""
    order_is_stated: bool = False
    others: dict[int, str] = field(default_factory=dict)
    """The headings of the columns that are kept as they are."""
    heights: tuple[int, ...] = ()
    """Every column whose heading names a height."""
    warnings: tuple[str, ...] = ()

    @property
    def columns(self) -> dict[int, str]:
        """The letter of each column that has a role."""
        return {column: letter for letter, role in _LETTERS.items() if (column := getattr(self, role)) is not None}

    @property
    def letters(self) -> str:
        return "".join(self.columns.get(column, "-") for column in range(max(self.columns) + 1))

    def swapped(self) -> Layout:
        return replace(self, north=self.east, east=self.north)

    def keeping(self, headings: Sequence[str]) -> Layout:
        others = {n: heading.strip() for n, heading in enumerate(headings) if n not in self.columns and heading.strip()}
        return replace(self, others=others)


def from_letters(text: str) -> Layout:
    letters = re.sub(r"[\s,]", "", text.upper())
    named = letters.replace("-", "")
    if not ({"N", "E"} <= set(named) <= set(_LETTERS)) or len(set(named)) < len(named):
        raise InputError(
            phrase(
                'The columns "{text}" cannot be read. Give one letter a column, each once: P point, N northing or '
                "latitude, E easting or longitude, Z height, D description; and - for any other.",
                text=text,
            )
        )
    north, east, name, z, descr = (letters.index(letter) if letter in letters else None for letter in "NEPZD")
    return Layout(north or 0, east or 0, name, z, descr, order_is_stated=True)


def from_headings(
    headings: Sequence[str], rows: Rows, prefer_degrees: bool, x_is_northing: bool = False
) -> Layout | None:
    """None unless they name two columns in which the rows have coordinates."""
    filled = [sum(bool("".join(row[n : n + 1]).strip()) for row in rows) / len(rows) for n in range(len(headings))]
    earth_centred = _earth_centred(headings, rows)
    named = candidates(["" if n in earth_centred else heading for n, heading in enumerate(headings)], filled)
    is_arcgis = "x" in named and is_arcgis_easting(headings[named["x"][0]])
    pairs = [("north", "east"), ("x", "y") if x_is_northing and not is_arcgis else ("y", "x")]
    found = {role: columns[0] for role, columns in named.items()}
    pairs.insert(0 if prefer_degrees else 2, ("latitude", "longitude"))
    for north, east in pairs:
        if north in found and east in found and all(_share(rows, found[role]) > 0 for role in (north, east)):
            layout = Layout(found[north], found[east], found.get("name"), found.get("z"), found.get("descr"))
            unnamed = layout.name is None and 0 not in layout.columns and 0 not in found.values()
            # In much of the world X is the northing.
            layout = replace(
                layout,
                name=0 if unnamed else layout.name,
                in_degrees=True if north == "latitude" else None,
                order_is_stated=north not in ("x", "y") or is_arcgis,
                heights=tuple(named.get("z", ())),
            ).keeping(headings)
            return replace(layout, warnings=tuple(_doubts(headings, rows, layout, layout.heights)))
    if earth_centred:
        raise InputError(
            'Its X, Y and Z are Earth-centred coordinates. Add it to QGIS as a table, and give that to "New points".'
        )
    return None


def _earth_centred(headings: Sequence[str], rows: Rows) -> list[int]:
    """The columns X, Y and Z, if they put the points on the Earth's surface."""
    axes = [re.fullmatch(r"(?i)\W*(?:ecef[\W_]*)?([xyz])(?:[\W_]+(?:ecef|m))?\W*", heading) for heading in headings]
    columns = [n for n, found in enumerate(axes) if found][-3:]
    if len(columns) == 3:
        with suppress(ValueError, IndexError):
            x, y, z = (parse_number(rows[0][n]) for n in columns)
            # A Z as small as a height could be one.
            if abs(z) > 30_000 and 6.34e6 < math.hypot(x, y, z) < 6.39e6:
                return columns
    return []


def _doubts(headings: Sequence[str], rows: Rows, layout: Layout, heights: Sequence[int]) -> Iterator[str]:
    if is_ground(north := headings[layout.north].strip()):
        yield phrase(
            '"{north}" seems to hold ground coordinates. Their CRS must be the ground one, not the grid\'s.',
            north=north,
        )
    if layout.z is None:
        positions = {n for role, columns in candidates(headings).items() if role != "name" for n in columns}
        others = [n for n in layout.others if n not in positions and _share(rows, n, decimals=True) > 0.5]
        after = max(layout.north, layout.east) + 1
        if others:
            likeliest = layout.others[after if after in others else others[0]]
            yield phrase(
                'No heading names a height, so the points have no Z. If "{likeliest}" is one, give the columns.',
                likeliest=likeliest,
            )
        return
    z = headings[layout.z].strip()
    rivals = [headings[n].strip() for n in heights[1:] if _share(rows, n) and not is_ellipsoid(headings[n])]
    if rivals and not (is_elevation(z) or is_ellipsoid(z)):
        yield phrase('Z was taken from "{z}". If it is "{rivals}", give the columns.', z=z, rivals=rivals[0])


def from_values(rows: Rows) -> Layout:
    """With the northing first, until the CRS says otherwise."""
    width = min(max(map(len, rows)), 12)
    numeric = [_share(rows, column) > 0.6 for column in range(width)] + [False] * 4
    decimal = [_share(rows, column, decimals=True) for column in range(width)] + [0.0] * 4
    first = next((column for column in range(width) if numeric[column] and numeric[column + 1]), None)
    if first is None:
        raise InputError(phrase("No two columns side by side hold coordinates. {remedy}", remedy=ours(_REMEDY)))
    angles = [any(is_angle(row[n]) for row in rows if n < len(row)) for n in range(first, first + 3)]
    if first == 0 and numeric[2] and not (angles[0] and not angles[2]) and _is_name(rows, numeric, decimal):
        first = 1
    if len(rows) > 2 and not decimal[first] and min(decimal[first + 1 : first + 3]) > 0.5:
        raise InputError(
            phrase(
                "Column {first} holds whole numbers, and there is no telling whether they are coordinates. {remedy}",
                first=first + 1,
                remedy=ours(_REMEDY),
            )
        )
    z, warnings = _height_column(rows, first + 2, decimal)
    descr = 1 if first == 2 else first + 2 + (z is not None)
    return Layout(first, first + 1, 0 if first else None, z, descr, warnings=warnings)


def _is_name(rows: Rows, numeric: Sequence[bool], decimal: Sequence[float]) -> bool:
    """Whether the first of three or more columns of numbers is the points' names."""
    if not decimal[0]:
        names = [int(row[0]) for row in rows if row[0].strip().isdecimal()]
        counting = sum(later - earlier == 1 for earlier, later in zip(names, names[1:])) >= len(names) / 3
        if (
            decimal[2]
            and not (decimal[1] or numeric[3])
            and (len(set(names)) < len(names) or min(names, default=0) > 9999)
        ):
            return False  # The nodes of a grid, with their heights.
        if decimal[1] or numeric[3] or counting or (decimal[2] and len(rows) < 3):
            return True
    elif not decimal[3] and decimal[0] > 0.5:
        return False
    elif _places(rows, 0) < min(_places(rows, 1), _places(rows, 2)) or decimal[0] < 0.2 < decimal[1]:
        return True
    raise InputError(
        phrase(
            "There is no telling whether the first column holds point numbers or coordinates. {remedy}",
            remedy=ours(_REMEDY),
        )
    )


def _height_column(rows: Rows, column: int, decimal: Sequence[float]) -> tuple[int | None, tuple[str, ...]]:
    cells = [row[column].strip() for row in rows if column < len(row) and row[column].strip()]
    numbers = [cell for cell in cells if is_number(cell)]
    is_last = not any(cell.strip() for row in rows for cell in row[column + 1 :])
    if not cells:
        return (None if is_last else column), ()
    if len(numbers) <= len(cells) * (0.2 if decimal[column] else 0.6):
        return _sparse_heights(rows, column) if decimal[column] else (None, ())
    if decimal[column] or not is_last or set(numbers) == {"0"} or not decimal[column - 1]:
        return column, ()
    doubt = phrase("Column {column} holds only whole numbers, which could be heights or codes.", column=column + 1)
    if len(set(numbers)) <= len(numbers) / 2:
        raise InputError(phrase("{doubt} Give the columns, such as PNEZ or PNED.", doubt=doubt))
    return column, (
        phrase("{doubt} They were read as heights; if they are codes, give the columns as PNED.", doubt=doubt),
    )


def _sparse_heights(rows: Rows, column: int) -> tuple[int | None, tuple[str, ...]]:
    """Some programs leave out the height's column where a point has none."""
    rests = [[cell.strip() for cell in row[column:] if cell.strip()] for row in rows]
    if all(is_number(rest[0]) if rest[1:] else rest[0][0].isalpha() for rest in filter(None, rests)):
        return column, ()
    return None, (
        phrase(
            "Column {column} has a few numbers, read as descriptions. If they are heights, give the columns.",
            column=column + 1,
        ),
    )


def _share(rows: Rows, column: int, decimals: bool = False) -> float:
    cells = (row[column] for row in rows if column < len(row))
    return sum(is_coordinate(cell) and not (decimals and re.fullmatch(r"\W*\d+\s*", cell)) for cell in cells) / len(
        rows
    )


def _places(rows: Rows, column: int) -> int:
    return max(
        (len(found[1]) for row in rows if (found := re.search(r"[.,](\d*)", "".join(row[column:][:1])))), default=0
    )
