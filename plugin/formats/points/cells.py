"""Lines of delimited text as cells, and cells as numbers."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Sequence
from contextlib import suppress

from ...core.errors import InputError
from ...core.units import INTERNATIONAL_FOOT, METRE, Unit
from ..text.angles import parse_angle
from ..text.numbers import parse_number

BLANKS = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", BLANKS: "blanks"}
_COMMENT_MARKS = ("#", "//", "!", ";", "*")
_FORMULA = re.compile(r"\s*[-=+@]")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = re.compile(r"[-+−–‐]?(\d[\d.,'’\u00a0\u202f]*|[.,]\d+|\d{1,3}( \d{3})+[.,]\d+|\d+\.\d{2,}m)([eE][-+]?\d+)?")
_ANGLE_MARKS = re.compile(r"[NSEW°º˚:]|\d[- ]+\d+[- ]+\d|\dd|^\W*\d{1,3} \d\d?[.,]\d", re.IGNORECASE)
_IN_PARTS = r"(?:[NSEW]\|?)?[-+]?\d{1,3}[°ºd]?\|[0-5]?\d['′m]?\|[0-5]?\d(?:[.,]\d*)?[\"″]?(?:\|?[NSEW](?=\|))?"
_LONE_HEMISPHERE = r"(?:[NS]\|[^|]+\|[EW]\|[^|]+|[^|]+\|[NS]\|[^|]+\|[EW])"
_DECIMAL_MINUTES = r"(?:[NSEW]\|?)?[-+]?\d{1,3}[°ºd]?\|[0-5]?\d[.,]\d+['′]?(?:\|?[NSEW](?=\|))?"
# A row's first cell is a name sooner than it is degrees before decimal minutes.
_SPLIT_ANGLES = [
    re.compile(rf"{start}\|({parts})\|({parts})\|") for start, parts in (("", _IN_PARTS), ("(?<=.)", _DECIMAL_MINUTES))
] + [re.compile(rf"\|(){_LONE_HEMISPHERE}\|")]


def is_comment(line: str, delimiter: str) -> bool:
    start = line.lstrip()[:2]
    return start.startswith(_COMMENT_MARKS) and start[0] != delimiter


@functools.cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """A quote counts only around a whole cell. Anywhere else it is an inch or second mark."""
    if delimiter == BLANKS:
        return re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
    mark = re.escape(delimiter)
    return re.compile(rf'(?:^|{mark})(?: *=?"((?:[^"]|"")*)" *(?={mark}|$)|([^{mark}]*))')


def split(line: str, delimiter: str) -> list[str]:
    """Cells keep their blanks, so that a description can be joined again."""
    if '"' not in line:
        return line.split() if delimiter == BLANKS else line.split(delimiter)
    # The pattern would take a leading delimiter for the start of the first cell.
    found = _cell_pattern(delimiter).findall(f" {line}" if line[0] == delimiter else line)
    return [quoted.replace('""', '"') or bare for quoted, bare in found]


def opens_quote(line: str, delimiter: str) -> bool:
    """Whether the line ends inside a quoted cell, as where a spreadsheet's cell has several lines."""
    return bool(re.search(rf'(^|{re.escape(delimiter)})"(?:[^"]|"")*$', line))


def join_angles(cells: list[str]) -> list[str]:
    """The cells, with a latitude and longitude whose parts are cells of their own made one cell each."""
    text = f"|{'|'.join(cell.strip().replace('|', '?') for cell in cells)}|"
    match = next(filter(None, (pattern.search(text) for pattern in _SPLIT_ANGLES)), None)
    if match is None:
        return cells
    start = text.count("|", 0, match.start())
    count = match[0].count("|") - 1
    middle = start + (match[1].count("|") + 1 if match[1] else 2)
    return [
        *cells[:start],
        " ".join(cells[start:middle]),
        " ".join(cells[middle : start + count]),
        *cells[start + count :],
    ]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip()))


def is_angle(cell: str) -> bool:
    """In degrees with a mark, minutes or a hemisphere. A name such as N12 is none."""
    if len(re.findall(r"\d", cell)) > 3 and _ANGLE_MARKS.search(cell) and not re.fullmatch(r"\s*[A-Za-z]\d+\s*", cell):
        for hemispheres in ("NS", "EW"):
            with suppress(InputError):
                parse_angle(cell, hemispheres)
                return not is_number(cell)
    return False


def is_coordinate(cell: str) -> bool:
    return is_number(cell) or is_angle(cell)


def choose_delimiter(lines: Sequence[str]) -> str | None:
    """The first that finds two coordinates on about as many lines as any does."""
    counts = {
        delimiter: sum(sum(map(is_coordinate, split(line, delimiter)[:40])) >= 2 for line in lines)
        for delimiter in DELIMITERS
    }
    return next((delimiter for delimiter, count in counts.items() if count > max(counts.values()) / 2), None)


def decimal_mark(cells: Sequence[str]) -> str | None:
    """What marks decimals in these numbers. None if all that have a comma could be read either way."""
    marked = [cell.strip() for cell in cells if is_number(cell) and re.search(r"[.,]\d*$", cell.strip())]
    clear = [re.findall("[.,]", cell) for cell in marked if not _EITHER_WAY.fullmatch(cell)]
    # A mark that comes twice is between thousands.
    commas = [(marks[-1] == ",") == (marks.count(marks[-1]) == 1) for marks in clear]
    if commas:
        return "," if sum(commas) > len(commas) / 2 else "."
    return None if any("," in cell for cell in marked) else "."


def number(cell: str, mark: str) -> float:
    """Raises ValueError with the reason."""
    if mark == ".":
        try:
            if math.isfinite(value := float(cell)) and "_" not in cell:
                return value
        except ValueError:
            pass
    elif _EITHER_WAY.fullmatch(cell := cell.strip()):
        if "." in cell:
            raise ValueError("has a point that could mark decimals or thousands")
        return float(cell.replace(",", "."))
    return parse_number(cell.strip()[:-1] if unit_after(cell) else cell)


def unit_after(cell: str) -> Unit | None:
    """Civil 3D writes 342.10' and 104.272m."""
    found = re.fullmatch(r"[-+\d,]+\.\d+(['m])", cell.strip())
    return {"'": INTERNATIONAL_FOOT, "m": METRE}[found[1]] if found else None


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text[1:]) else text


def formula_safe(text: str) -> str:
    """Text that a spreadsheet will not take for a formula. A plain number needs no guard."""
    return f"'{text}" if _FORMULA.match(text) and not re.fullmatch(r"[+-]?[\d.]+", text) else text


def guarded(text: str) -> str:
    """As `formula_safe`, on one line."""
    return formula_safe(" ".join(text.strip().splitlines()))


def packed_degrees(text: str) -> float:
    """Degrees from DDD.MMSS, as in -89.5430 for 89°54′30″ west. Raises ValueError."""
    whole, _, fraction = text.strip().lstrip("+-").partition(".")
    digits = fraction.ljust(4, "0")
    minutes = int(digits[:2])
    seconds = float(f"{digits[2:4]}.{digits[4:]}")
    if minutes >= 60 or seconds > 60:
        raise ValueError(text)
    degrees = int(whole or 0) + minutes / 60 + seconds / 3600
    return -degrees if text.strip().startswith("-") else degrees
