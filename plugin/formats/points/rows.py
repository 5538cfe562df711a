"""The rows of a delimited file, apart from its titles, headings and comments."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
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


class Rows:
    """`sample` has the first rows that hold coordinates."""

    def __init__(self, file: TextSource, expects_degrees: bool) -> None:
        self._file = file
        filled = ((number, line) for number, line in enumerate(file.lines(), start=1) if line.strip())
        lines = dict(islice(filled, _SAMPLE))
        self.first_line = next(iter(lines.values()), "").strip()
        plain = [line for line in lines.values() if not cells.is_comment(line, ";")]
        delimiter = cells.choose_delimiter(plain)
        if delimiter is None:
            problem = (
                phrase('Its first line is "{line}".', line=next(iter(lines.values()))[:60]) if lines else "It is empty."
            )
            raise NoCoordinatesError(
                phrase("{file} has no rows with two coordinates. {problem}", file=file.name, problem=ours(problem))
            )
        self.delimiter = delimiter
        self._widest = max(len(_trimmed(cells.split(line, delimiter))) for line in lines.values())
        if self._widest > MOST_COLUMNS:
            raise InputError(
                phrase(
                    "{file} has {widest:,} columns, and the most that Plumbline reads is {most_columns:,}. Delete "
                    "those that are not needed; or, if each column is a point, transpose it.",
                    file=file.name,
                    widest=self._widest,
                    most_columns=MOST_COLUMNS,
                )
            )
        lines = dict(islice((record for record in self._records() if record[1].strip()), _SAMPLE))
        rows = {number: cells.split(line, delimiter) for number, line in lines.items()}
        data = {n: row for n, row in rows.items() if not cells.is_comment(lines[n], delimiter) and _is_data(row)}
        if not data:
            raise NoCoordinatesError(phrase("{file} has coordinates only in its comments.", file=file.name))
        joined = [row for row in map(cells.join_angles, data.values()) if sum(map(cells.is_angle, row)) > 1]
        lettered = all(re.search("[NS°]", " ".join(filter(cells.is_angle, row))) for row in joined)
        headed = any(sum(map(is_minutes, row)) > 1 for row in rows.values())
        self._joins = len(joined) > len(data) / 2 and (expects_degrees or lettered or headed)
        self.sample = list(map(cells.join_angles, data.values())) if self._joins else list(data.values())

        self.headings: list[str] = []
        self._start = 0
        self._heading_line = 0
        for number in rows:
            if any(pair <= set(roles(rows[number])) for pair in _PAIRS) and not _is_data(rows[number]):
                self._take_headings(number, lines[number], list(data.values()))
            elif number in data and (self._heading_line or number - min(data) > 5):
                break
        # A title may hold a date or a count, but it is not shaped like the rows under it.
        usual = _shape(list(data.values())[len(data) // 2])
        first = _first_like(rows, usual) - 1
        # Of two files that were joined, only the second may have had headings.
        above = [number - 1 for number, row in data.items() if number < self._heading_line and _shape(row) >= usual]
        self._start = min(above, default=self._heading_line) or (0 if above else first)
        self.sample = [row for number, row in zip(data, self.sample) if number > self._start] or self.sample
        self.titles = [number for number in rows if number <= self._start and number != self._heading_line]
        self.title_texts = [lines[number] for number in self.titles]
        self._doubtful = [
            number
            for number in self.titles
            if not cells.is_comment(lines[number], delimiter)
            and any(re.fullmatch(r"\s*\d{3,}[.,]\d+\s*", rows[number][n]) for n in _shape(rows[number]) & usual)
        ]

    def data(self, skip: Callable[[int, str], None]) -> Iterator[tuple[int, list[str]]]:
        """Each row under the headings, with the number of its line."""
        delimiter = self.delimiter
        heading = [cell.strip() for cell in self.headings]
        for number in self._doubtful:
            skip(number, "it was taken for a title, as it is not like the rows under it.")
        for number, line in self._records():
            if number <= self._start or number == self._heading_line or not line.strip(f' \t{delimiter}"'):
                continue
            row = cells.split(line, delimiter)
            if cells.is_comment(line, delimiter):
                if _is_data(cells.split(line.lstrip("#/!;* \t"), delimiter)) and sum(map(cells.is_number, row)) > 1:
                    skip(number, phrase('it is commented out with "{mark}".', mark=line.lstrip()[0]))
            elif not (heading and row[0].strip() == heading[0] and [cell.strip() for cell in row] == heading):
                yield number, cells.join_angles(row) if self._joins else row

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

    def _take_headings(self, number: int, line: str, data: list[list[str]]) -> None:
        self._heading_line = number
        self.headings = cells.split(line.lstrip("#/!* ") or line, self.delimiter)
        del self.headings[MOST_COLUMNS:]
        if line.lstrip().startswith("#") and len(self.headings) < len(data[0]) and not self.headings[0].strip():
            self.headings[0] = "#"
        # Headings for degrees, minutes and seconds apart no longer line up once those are joined.
        if self._joins and len(self.headings) > len(self.sample[0]) < len(data[0]):
            self.headings = []

    def _records(self) -> Iterator[tuple[int, str]]:
        """Lines, but for those that a quoted cell runs over, which are joined."""
        held: list[tuple[int, str]] = []
        for number, line in enumerate(self._file.lines(), start=1):
            if held and (len(held) > _MOST_LINES_IN_A_CELL or self._is_a_row_of_its_own(line)):
                yield from held
                held = []
            if held:
                held.append((number, line))
                if not cells.opens_quote(whole := "\n".join(text for _, text in held), self.delimiter):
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
        return _is_data(row) and not (row[0].endswith('"') and len(row) < self._widest)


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
