"""Natural Resources Canada's BYN: a header of 80 bytes, then integers in rows from the north."""

from __future__ import annotations

import struct
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import crs_from
from ...core.grids.surface import Surface
from ...core.grids.window import Window
from ...core.phrases import ours, phrase
from .binary import BinaryFile, grid_of_nodes
from .contents import Contents, GridFile, Quantity

_HEADER_SIZE = 80
_LAYOUT = "4i 2h 2x h d 2h 4x h 2x 4h"
_TYPES = {1: Quantity.GEOID, 2: Quantity.XI, 3: Quantity.ETA, 4: Quantity.GRAVITY}
_DESCRIPTIONS = {1: "error estimates", 2: "velocities", 3: "the errors of velocities"}
# Each frame's name, and a CRS to find positions in.
_FRAMES = {0: ("ITRF", "EPSG:4326"), 1: ("NAD83(CSRS)", "EPSG:4617"), 2: ("NATRF2022", "EPSG:4326")}
_VERTICAL_DATUMS = {1: "CGVD28", 2: "CGVD2013", 3: "NAVD88"}
_GRS80_AND_WGS84 = (0, 1)


class _Header(NamedTuple):
    """Bounds and steps are in arc-seconds or, if `is_scaled`, their thousandths."""

    south: int
    north: int
    west: int
    east: int
    latitude_step: int
    longitude_step: int
    type: int
    factor: float
    node_size: int
    vertical_datum: int
    description: int
    frame: int
    ellipsoid: int
    is_little_endian: int
    is_scaled: int


def read_byn(file: GridFile, opened: ExitStack, quantity: Quantity) -> Contents:
    binary = BinaryFile(file, opened)
    header = _header(binary)
    _require_quantity(header, file, quantity)
    columns = round((header.east - header.west) / header.longitude_step) + 1
    rows = round((header.north - header.south) / header.latitude_step) + 1
    binary.require(_HEADER_SIZE + header.node_size * columns * rows)
    kind = f"{'<' if header.is_little_endian else '>'}i{header.node_size}"
    nodata = 32767 if header.node_size == 2 else 9999 * header.factor

    def read(window: Window) -> Array:
        stored = binary.nodes(_HEADER_SIZE, kind, columns, window)
        return np.where(stored == nodata, np.nan, stored / header.factor)

    frame, code = _FRAMES[header.frame]
    degree = 3_600_000 if header.is_scaled else 3600
    first = (header.west / degree, header.north / degree)
    steps = (header.longitude_step / degree, -header.latitude_step / degree)
    return Contents(
        [Surface(file.name, grid_of_nodes(crs_from(code), first, steps, columns, rows), read)],
        frame=frame,
        vertical_datum=_VERTICAL_DATUMS.get(header.vertical_datum, ""),
        is_labelled=header.type != 0,
    )


def _header(binary: BinaryFile) -> _Header:
    for order in "<>":
        header = _Header(*struct.unpack_from(order + _LAYOUT, binary.bytes_at(0, _HEADER_SIZE)))
        spans = (header.north - header.south, header.east - header.west, header.latitude_step, header.longitude_step)
        if header.node_size in (2, 4) and min(spans) > 0 and header.factor > 0 and header.frame in _FRAMES:
            return header
    raise InputError(
        phrase(
            "{binary} does not have the header of a BYN file. It may be damaged; download it again.", binary=binary.name
        )
    )


def _require_quantity(header: _Header, file: GridFile, quantity: Quantity) -> None:
    wants_errors = quantity is Quantity.UNCERTAINTY
    if header.description != int(wants_errors):
        raise quantity.refusal(
            file,
            phrase(
                "its header says that it holds {contents}",
                contents=ours(_DESCRIPTIONS.get(header.description, "values")),
            ),
        )
    if header.type and _TYPES.get(header.type) is not (Quantity.GEOID if wants_errors else quantity):
        other = _TYPES[header.type].value if header.type in _TYPES else "a DEM or the like"
        raise quantity.refusal(file, phrase("its header says that it is {other}", other=ours(other)))
    if quantity is Quantity.GEOID and header.ellipsoid not in _GRS80_AND_WGS84:
        raise InputError(
            phrase(
                "The heights of {file} are above another ellipsoid than GRS 80. Choose another model.", file=file.name
            )
        )
