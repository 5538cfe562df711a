"""Nodes that lie row after row in a binary file, read a window at a time."""

from __future__ import annotations

import os
import threading
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.grids.cells import CellGrid
from ...core.grids.window import Window
from ...core.phrases import phrase
from .contents import GridFile


class BinaryFile:
    """It stays open until `opened` closes. Any thread may read it."""

    def __init__(self, file: GridFile, opened: ExitStack) -> None:
        self.name = file.name
        self._lock = threading.Lock()
        try:
            self._file = opened.enter_context(file.whole_path.open("rb"))
        except OSError as error:
            raise InputError(
                phrase("{file} cannot be read: {strerror}.", file=file.name, strerror=error.strerror)
            ) from None
        self.size = os.fstat(self._file.fileno()).st_size

    def bytes_at(self, offset: int, count: int) -> bytes:
        self.require(offset + count)
        with self._lock:
            self._file.seek(offset)
            return self._file.read(count)

    def require(self, size: int) -> None:
        if self.size < size:
            raise InputError(
                phrase(
                    "{name} is damaged or incomplete: it should have {size:,} bytes or more, but has "
                    "{found:,}. It may be truncated; download it again.",
                    name=self.name,
                    size=size,
                    found=self.size,
                )
            )

    def nodes(self, offset: int, kind: str, columns: int, window: Window) -> Any:
        """A window of the array that begins at `offset`, whose rows have `columns` items of the numpy type `kind`."""
        item = np.dtype(kind).itemsize
        starts = (
            offset + item * (row * columns + window.column) for row in range(window.row, window.row + window.rows)
        )
        data = b"".join(self.bytes_at(start, item * window.columns) for start in starts)
        nodes = np.frombuffer(data, kind)
        return nodes.reshape(window.rows, window.columns, *nodes.shape[1:])


def grid_of_nodes(
    crs: Crs, first: tuple[float, float], steps: tuple[float, float], columns: int, rows: int
) -> CellGrid:
    """`first` is the x and y of the first node, and `steps` lead from it to the next column and the next row."""
    left = first[0] - steps[0] / 2
    top = first[1] - steps[1] / 2
    return CellGrid(crs, (left, steps[0], 0.0, top, 0.0, steps[1]), columns, rows)
