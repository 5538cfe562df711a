"""The rows of a delimited file, apart from its titles, headings and comments."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from ...core.errors import InputError
from ...core.phrases import ours, phrase
from ..text.files import TextSource
from . import cells
from .headings import is_minutes, roles

MOST_COLUMNS = 1900
"""A GeoPackage holds 2,000, and the tools add some."""
_SAMPLE = 300
_MOST_LINES_IN_A_CELL = 20
_PAIRS = ({"north", "east"}, {"latitude", "longitude"}, {"x", "y"})


class NoCoordinatesError(InputError):
    """The text is not a list of points at all."""


@dataclass(frozen=True)
class _Lines:
    """A file's lines, as far as it takes to tell one row from the next."""

    file: TextSource
    delimiter: str
    widest: int
    """The most cells in any of the first rows."""

    def __iter__(self) -> Iterator[tuple[int, str]]:
        """Each with its number. Those that a quoted cell runs over are joined."""
        held: list[tuple[int, str]] = []
        for number, line in enumerate(self.file.lines(), start=1):
            if held and (len(held) > _MOST_LINES_IN_A_CELL or self._is_a_row_of_its_own(line)):
                yield from held
                held = []
            if held:
                held.append((number, line))
                whole = "\n".join(text for _, text in held)
                if not cells.opens_quote(whole, self.delimiter):
                    yield held[0][0], whole
                    held = []
            elif '"' in line and cells.opens_quote(line, self.delimiter):
                held = [(number, line)]
            else:
                yield number, line
        yield from held

    def _is_a_row_of_its_own(self, line: str) -> bool:
        """The end of a quoted cell may have coordinates after it too, but then there are too few cells."""
        row = cells.split(line or " ", self.delimiter)
        return _is_data(row) and not (row[0].endswith('"') and len(row) < self.widest)


@dataclass(frozen=True)
class Rows:
    """Made by `find_rows`. Lines are counted from 1."""

    lines: _Lines
    first_line: str
    sample: list[list[str]]
    """The first rows that hold coordinates."""
    headings: list[str]
    heading_line: int
    """0 if there is none."""
    last_title: int
    """The line after which the data begins."""
    titles: dict[int, str]
    doubtful_titles: list[int]
    """Those that may be points with a mistake in them."""
    joins_angles: bool
    """Whether degrees, minutes and seconds are in cells of their own."""

    @property
    def delimiter(self) -> str:
        return self.lines.delimiter

    def data(self, skip: Callable[[int, str], None]) -> Iterator[tuple[int, list[str]]]:
        """Each row under the headings, with the number of its line."""
        delimiter = self.delimiter
        heading = [cell.strip() for cell in self.headings]
        for number in self.doubtful_titles:
            skip(number, "it was taken for a title, as it is not like the rows under it.")
        for number, line in self.lines:
            if number <= self.last_title or number == self.heading_line or not line.strip(f' \t{delimiter}"'):
                continue
            row = cells.split(line, delimiter)
            if cells.is_comment(line, delimiter):
                if _is_data(cells.split(line.lstrip("#/!;* \t"), delimiter)) and sum(map(cells.is_number, row)) > 1:
                    skip(number, phrase('it is commented out with "{mark}".', mark=line.lstrip()[0]))
            elif not (heading and row[0].strip() == heading[0] and [cell.strip() for cell in row] == heading):
                yield number, cells.join_angles(row) if self.joins_angles else row

    def refuse_unquoted_decimal_commas(self) -> None:
        whole = (sum(bool(re.fullmatch(r"\s*-?\d+\s*", cell)) for cell in row) for row in self.sample)
        too_many = max(len(self.headings) + 1, 4)
        dotted = any(cells.is_coordinate(cell) and re.search("[.,]", cell) for row in self.sample for cell in row)
        long = all(len(row) >= too_many for row in self.sample)
        if self.delimiter == "," and not dotted and long and min(whole) >= (4 if self.headings else 5):
            raise InputError(
                "Its commas seem both to separate columns and to mark decimals. Save it with semicolons or tabs; "
                "or, if its numbers are all whole, give the columns."
            )


def find_rows(file: TextSource, expects_degrees: bool) -> Rows:
    """From the file's first lines."""
    plain = list(islice(filter(str.strip, file.lines()), _SAMPLE))
    all_lines = _lines_of(file, plain)
    delimiter = all_lines.delimiter
    lines = dict(islice(((number, line) for number, line in all_lines if line.strip()), _SAMPLE))
    rows = {number: cells.split(line, delimiter) for number, line in lines.items()}
    comments = {number for number, line in lines.items() if cells.is_comment(line, delimiter)}
    data = {number: row for number, row in rows.items() if number not in comments and _is_data(row)}
    if not data:
        raise NoCoordinatesError(phrase("{file} has coordinates only in its comments.", file=file.name))
    joins_angles = _has_split_angles(rows, data, expects_degrees)
    sample = {number: cells.join_angles(row) if joins_angles else row for number, row in data.items()}

    heading_line = _heading_line(rows, data)
    first = min(data)
    headings = _headings(lines[heading_line], delimiter, data[first]) if heading_line else []
    # Headings for degrees, minutes and seconds apart no longer line up once those are joined.
    if joins_angles and len(headings) > len(sample[first]) < len(data[first]):
        headings = []

    # A title may hold a date or a count, but it is not shaped like the rows under it.
    usual = _shape(list(data.values())[len(data) // 2])
    # Of two files that were joined, only the second may have had headings.
    above = [number for number, row in data.items() if number < heading_line and _shape(row) >= usual]
    last_title = min(above) - 1 if above else heading_line or _first_like(rows, usual) - 1
    titles = {number: line for number, line in lines.items() if number <= last_title and number != heading_line}
    return Rows(
        lines=all_lines,
        first_line=plain[0].strip(),
        sample=[row for number, row in sample.items() if number > last_title] or list(sample.values()),
        headings=headings,
        heading_line=heading_line,
        last_title=last_title,
        titles=titles,
        doubtful_titles=[
            number for number in titles if number not in comments and _has_a_coordinate(rows[number], usual)
        ],
        joins_angles=joins_angles,
    )


def _lines_of(file: TextSource, first_lines: list[str]) -> _Lines:
    delimiter = cells.choose_delimiter([line for line in first_lines if not cells.is_comment(line, ";")])
    if delimiter is None:
        problem = phrase('Its first line is "{line}".', line=first_lines[0][:60]) if first_lines else "It is empty."
        raise NoCoordinatesError(
            phrase("{file} has no rows with two coordinates. {problem}", file=file.name, problem=ours(problem))
        )
    widest = max(len(_trimmed(cells.split(line, delimiter))) for line in first_lines)
    if widest > MOST_COLUMNS:
        raise InputError(
            phrase(
                "{file} has {widest:,} columns, and the most that Plumbline reads is {most:,}. Delete those that are "
                "not needed; or, if each column is a point, transpose it.",
                file=file.name,
                widest=widest,
                most=MOST_COLUMNS,
            )
        )
    return _Lines(file, delimiter, widest)


def _has_split_angles(rows: dict[int, list[str]], data: dict[int, list[str]], expects_degrees: bool) -> bool:
    joined = [row for row in map(cells.join_angles, data.values()) if sum(map(cells.is_angle, row)) > 1]
    lettered = all(re.search("[NS°]", " ".join(filter(cells.is_angle, row))) for row in joined)
    headed = any(sum(map(is_minutes, row)) > 1 for row in rows.values())
    return len(joined) > len(data) / 2 and (expects_degrees or lettered or headed)


def _heading_line(rows: dict[int, list[str]], data: dict[int, list[str]]) -> int:
    """The last before the data that names two coordinates, or 0."""
    found = 0
    for number, row in rows.items():
        if any(pair <= set(roles(row)) for pair in _PAIRS) and not _is_data(row):
            found = number
        elif number in data and (found or number - min(data) > 5):
            break
    return found


def _headings(line: str, delimiter: str, first_row: list[str]) -> list[str]:
    headings = cells.split(line.lstrip("#/!* ") or line, delimiter)[:MOST_COLUMNS]
    if line.lstrip().startswith("#") and len(headings) < len(first_row) and not headings[0].strip():
        headings[0] = "#"
    return headings


def _has_a_coordinate(row: list[str], usual: set[int]) -> bool:
    """In one of the columns where the data has numbers."""
    return any(re.fullmatch(r"\s*\d{3,}[.,]\d+\s*", row[column]) for column in _shape(row) & usual)


def _trimmed(row: list[str]) -> list[str]:
    """Without the empty cells at its end, of which a spreadsheet may write thousands."""
    return row[: max((column + 1 for column, cell in enumerate(row) if cell.strip()), default=0)]


def _is_data(row: list[str]) -> bool:
    return sum(map(cells.is_coordinate, row[:40])) >= 2


def _shape(row: list[str]) -> set[int]:
    """The columns that hold numbers."""
    return {column for column, cell in enumerate(row[:40]) if cells.is_coordinate(cell)}


def _first_like(rows: dict[int, list[str]], usual: set[int]) -> int:
    """A first row with a mistake in it still counts, so that it is reported."""
    return next(number for number, row in rows.items() if len(_shape(row) & usual) >= min(len(usual) - 1, 2))
