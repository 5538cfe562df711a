"""AUSGeoid's .gsb: an NTv2 file whose nodes hold the geoid height, ξ and η in place of a shift."""

from __future__ import annotations

import re
import struct
from contextlib import ExitStack

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import crs_from
from ...core.grids.surface import Surface
from ...core.grids.window import Window
from ...core.phrases import phrase
from .binary import BinaryFile, grid_of_nodes
from .contents import Contents, GridFile, Quantity

_RECORD = 16
_HEADER = 11 * _RECORD
_PLACES = {Quantity.GEOID: 0, Quantity.XI: 1, Quantity.ETA: 2}
_PER_DEGREE = {"SECONDS": 3600, "MINUTES": 60, "DEGREES": 1}
_NODATA = -999


class _Header:
    """Eleven records, each a name and a value of eight bytes."""

    def __init__(self, binary: BinaryFile, offset: int, order: str) -> None:
        self._data = binary.bytes_at(offset, _HEADER)
        self._order = order

    def text(self, record: int) -> str:
        return self._value(record).decode("latin-1").partition("\0")[0].strip()

    def integer(self, record: int) -> int:
        return int(struct.unpack_from(f"{self._order}i", self._value(record))[0])

    def number(self, record: int) -> float:
        return float(struct.unpack(f"{self._order}d", self._value(record))[0])

    def _value(self, record: int) -> bytes:
        return self._data[record * _RECORD + 8 : (record + 1) * _RECORD]


def read_ntv2(file: GridFile, opened: ExitStack, quantity: Quantity) -> Contents:
    binary = BinaryFile(file, opened)
    order = next((order for order in "<>" if _Header(binary, 0, order).integer(0) == 11), "<")
    header = _Header(binary, 0, order)
    per_degree = _PER_DEGREE.get(header.text(3).upper())
    if header.integer(0) != 11 or header.integer(2) < 1 or per_degree is None:
        raise InputError(
            phrase(
                "{file} does not have the header of an NTv2 file. It may be damaged; download it again.", file=file.name
            )
        )
    source = header.text(5)
    target = header.text(6)
    is_vertical = re.search("AHD|AVWS|VD|GEOID", target, re.IGNORECASE)
    if not (is_vertical or re.search("GEOID|AGQG", _Header(binary, _HEADER, order).text(0), re.IGNORECASE)):
        raise quantity.refusal(
            file, phrase("it shifts latitude and longitude from {source} to {target}", source=source, target=target)
        )
    if quantity not in _PLACES:
        raise quantity.refusal(file, "it holds geoid heights and deflections")
    tiles = []
    offset = _HEADER
    for _ in range(header.integer(2)):
        tiles.append(_tile(binary, offset, order, per_degree, _PLACES[quantity]))
        offset += _HEADER + _RECORD * tiles[-1].grid.columns * tiles[-1].grid.rows
    binary.require(offset)
    return Contents(tiles, frame=source, vertical_datum=target if is_vertical else "")


def _tile(binary: BinaryFile, offset: int, order: str, per_degree: int, place: int) -> Surface:
    """The file counts longitude westward, and its nodes run from the south-east corner."""
    header = _Header(binary, offset, order)
    south, north, east, west, latitude_step, longitude_step = (header.number(n) / per_degree for n in range(4, 10))
    is_sound = 0 < latitude_step <= north - south <= 180 and 0 < longitude_step <= west - east <= 360
    columns = round((west - east) / longitude_step) + 1 if is_sound else 0
    rows = round((north - south) / latitude_step) + 1 if is_sound else 0
    if not is_sound or columns * rows != header.integer(10):
        raise InputError(
            phrase(
                "{binary} is damaged: the bounds of {text} do not fit its count of nodes.",
                binary=binary.name,
                text=header.text(0),
            )
        )

    def read(window: Window) -> Array:
        nodes = binary.nodes(offset + _HEADER, f"{order}4f4", columns, window)
        return np.where(nodes[..., 0] == _NODATA, np.nan, nodes[..., place].astype(np.float64))

    def from_north_west(window: Window) -> Array:
        mirrored = Window(columns - window.column - window.columns, rows - window.row - window.rows, *window[2:])
        return read(mirrored)[::-1, ::-1]

    grid = grid_of_nodes(crs_from("EPSG:4326"), (-west, north), (longitude_step, -latitude_step), columns, rows)
    return Surface(binary.name, grid, from_north_west)
