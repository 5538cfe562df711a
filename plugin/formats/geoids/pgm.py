"""GeographicLib's geoids: a 16-bit PGM picture of the whole Earth, from the north pole and from Greenwich."""

from __future__ import annotations

import re
from contextlib import ExitStack

from ...core.arrays import Array
from ...core.geodesy.crs import crs_from
from ...core.grids.surface import Surface
from ...core.grids.window import Window
from .binary import BinaryFile, grid_of_nodes
from .contents import Contents, GridFile, Quantity

_HEADER = re.compile(r"P5\s+((?:#[^\n]*\n\s*)*)(\d+)\s+(\d+)\s+65535\s")
_LONGEST_HEADER = 10_000


def read_pgm(file: GridFile, opened: ExitStack, quantity: Quantity) -> Contents:
    binary = BinaryFile(file, opened)
    header = _HEADER.match(binary.bytes_at(0, min(binary.size, _LONGEST_HEADER)).decode("latin-1"))
    numbers = dict(re.findall(r"# *(Offset|Scale) +([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)", header[1])) if header else {}
    if header is None or len(numbers) < 2 or min(int(header[2]), int(header[3])) < 2:
        raise quantity.refusal(file, "it is not a 16-bit picture with GeographicLib's Offset and Scale")
    if quantity is not Quantity.GEOID:
        raise quantity.refusal(file, "it holds geoid heights")
    columns = int(header[2])
    rows = int(header[3])
    start = header.end()
    binary.require(start + 2 * columns * rows)

    def read(window: Window) -> Array:
        return float(numbers["Offset"]) + float(numbers["Scale"]) * binary.nodes(start, ">u2", columns, window)

    grid = grid_of_nodes(crs_from("EPSG:4326"), (0, 90), (360 / columns, -180 / (rows - 1)), columns, rows)
    model = re.search(r"EGM\d+", header[1])
    return Contents([Surface(file.name, grid, read)], frame="WGS 84", vertical_datum=model[0] if model else "")
