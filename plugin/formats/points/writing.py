"""Point files for data collectors and spreadsheets."""

from __future__ import annotations

import csv
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..text.files import draft_of


def fixed(value: float, decimals: int) -> str:
    """Empty where the value is unknown, never zero."""
    return f"{round(value, decimals) + 0.0:.{decimals}f}" if math.isfinite(value) else ""


@contextmanager
def point_writer(path: Path, for_spreadsheet: bool) -> Iterator[Callable[[Iterable[list[str]]], None]]:
    """Excel needs a byte-order mark to read UTF-8, and a data collector would take one for part of a name."""
    encoding = "utf-8-sig" if for_spreadsheet else "utf-8"
    with draft_of(path) as draft, draft.open("w", encoding=encoding, errors="replace", newline="") as file:

        def plain(rows: Iterable[list[str]]) -> None:
            file.writelines(",".join(map(_quoted_if_need_be, row)) + "\r\n" for row in rows)

        yield csv.writer(file).writerows if for_spreadsheet else plain


def _quoted_if_need_be(cell: str) -> str:
    """Data collectors show quotes as they are, so an inch mark is left bare."""
    needs = cell.startswith('"') or any(mark in cell for mark in ",;\t")
    return '"' + cell.replace('"', '""') + '"' if needs else cell
