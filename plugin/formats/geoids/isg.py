"""The International Service for the Geoid's text format, versions 1 and 2."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs, crs_from
from ...core.grids.cells import CellGrid
from ...core.grids.surface import Surface
from ...core.grids.window import Window
from ...core.phrases import phrase
from ...core.units import unit_named
from ..text.angles import parse_angle
from ..text.files import TextFile
from .binary import grid_of_nodes
from .contents import Contents, GridFile, Quantity

_GRID_ORDER = "n-to-s,w-to-e"
_MOST_SPARSE_NODES = 50_000_000
# A share of the spacing. Bounds and steps are printed rounded.
_ON_A_NODE = 0.02


class _Header:
    """Its values by their names in small letters. "---" is no value."""

    def __init__(self, name: str, lines: Iterator[str]) -> None:
        self.name = name
        self._values: dict[str, str] = {}
        for line in lines:
            if line.lstrip().startswith("begin_of_head"):
                break
        for line in lines:
            if line.lstrip().startswith("end_of_head"):
                return
            if found := re.match(r"([^:=]+)[:=](.*)", line):
                self._values[" ".join(found[1].lower().split())] = found[2].strip()
        raise InputError(phrase("{name} has no ISG header, from begin_of_head to end_of_head.", name=name))

    def text(self, *keys: str) -> str:
        return next((self._values[key] for key in keys if self._values.get(key, "").strip("-")), "")

    def number(self, *keys: str) -> float:
        return self.parse(self.text(*keys), keys[0])

    def parse(self, text: str, noun: str) -> float:
        """A number, or an angle such as 39°50'00"."""
        try:
            return parse_angle(text, "EW") if "'" in text else float(text)
        except (InputError, ValueError):
            raise InputError(
                phrase(
                    '{name}: its {noun} is "{text}", which is not a number.', name=self.name, noun=noun, text=text[:40]
                )
            ) from None


def read_isg(file: GridFile, _opened: ExitStack, quantity: Quantity) -> Contents:
    if quantity is not Quantity.GEOID:
        raise quantity.refusal(file, "it holds geoid heights")
    lines = TextFile(file.whole_path).lines(longest=10_000_000)
    header = _Header(file.name, lines)
    if "geoid" not in (kind := header.text("data type") or "geoid").lower():
        raise quantity.refusal(file, phrase('its data type is "{kind}"', kind=kind))
    crs = _crs(header, file)
    is_sparse = header.text("data format").lower() == "sparse"
    grid, nodes = _sparse(header, crs, lines) if is_sparse else _whole(header, crs, lines)
    if header.text("nodata"):
        nodes[nodes == header.number("nodata")] = np.nan
    nodes *= quantity.size_of(header.text("data units", "units"), file)

    def read(window: Window) -> Array:
        return nodes[window.row : window.row + window.rows, window.column : window.column + window.columns].copy()

    frame = header.text("ref frame") or (crs.datum if header.text("epsg code") else "")
    return Contents([Surface(file.name, grid, read)], frame=frame, vertical_datum=header.text("height datum"))


def _crs(header: _Header, file: GridFile) -> Crs:
    code = header.text("epsg code")
    is_projected = header.text("coord type").lower() == "projected"
    try:
        stated = crs_from(crs_from(f"EPSG:{code}").flat_wkt) if code else file.crs
    except InputError:
        # Such as an Earth-centred CRS, which only names the frame.
        stated = file.crs
    if not is_projected:
        return stated.geographic if stated and code else crs_from("EPSG:4326")
    if stated is None or not stated.is_projected:
        raise InputError(
            phrase(
                "{file} is in a map projection, but gives no EPSG code for it. Add one to its header.", file=file.name
            )
        )
    return stated


def _coordinate_scale(header: _Header, crs: Crs) -> float:
    """From the file's unit to the CRS's. Its "feet" are the CRS's own, if that has any."""
    if crs.unit is None:
        return 1 / crs.degrees_per_unit
    scale = (unit_named(header.text("coord units")) or crs.unit).metres / crs.unit.metres
    return 1.0 if abs(scale - 1) < 1e-5 else scale


def _whole(header: _Header, crs: Crs, lines: Iterator[str]) -> tuple[CellGrid, Array]:
    order = header.text("data ordering")
    if order and order.lower().replace(" ", "") != _GRID_ORDER:
        raise InputError(
            phrase(
                '{header} has the ordering "{order}". That of an ISG grid is "N-to-S, W-to-E".',
                header=header.name,
                order=order,
            )
        )
    columns = int(header.number("ncols"))
    rows = int(header.number("nrows"))
    west, x_step = _axis(header, ("lon", "east"), columns)
    south, y_step = _axis(header, ("lat", "north"), rows)
    try:
        nodes = np.concatenate([np.empty(0), *(np.array(line.split(), np.float64) for line in lines)])
    except ValueError as error:
        raise InputError(
            phrase("{header} has a value that is not a number ({error}).", header=header.name, error=error)
        ) from None
    if nodes.size != columns * rows:
        raise InputError(
            phrase(
                "{header} is damaged or incomplete: its header promises {rows:,} by {columns:,} values, but it has "
                "{size:,}.",
                header=header.name,
                rows=rows,
                columns=columns,
                size=nodes.size,
            )
        )
    scale = _coordinate_scale(header, crs)
    first = (west * scale, (south + (rows - 1) * y_step) * scale)
    return grid_of_nodes(crs, first, (x_step * scale, -y_step * scale), columns, rows), nodes.reshape(rows, columns)


def _axis(header: _Header, words: tuple[str, str], count: int) -> tuple[float, float]:
    """The least node and the step. The bounds are those of the nodes or of their cells, which the count tells."""
    least = header.number(*(f"{word} min" for word in words))
    span = header.number(*(f"{word} max" for word in words)) - least
    step = header.number(*(f"delta {word}" for word in words))
    steps = span / step if step > 0 else 0
    if count < 2 or not count - 1.5 < steps < count + 0.5:
        raise InputError(
            phrase(
                "{header}: its bounds and step in {words} do not fit its {count:,} nodes.",
                header=header.name,
                words=words[0],
                count=count,
            )
        )
    if steps > count - 0.5:
        return least + span / count / 2, span / count
    return least, span / (count - 1)


def _sparse(header: _Header, crs: Crs, lines: Iterator[str]) -> tuple[CellGrid, Array]:
    """A list of points, which must be nodes of one grid. Those that it lacks are nodata."""
    rows = [line.split() for line in lines if line.strip()]
    promised = int(header.number("nrows")) if header.text("nrows") else len(rows)
    if any(len(row) != 3 for row in rows) or len(rows) != promised or len(rows) < 4:
        raise InputError(
            phrase(
                "{header} is damaged or incomplete: it should have {promised:,} rows of three values.",
                header=header.name,
                promised=promised,
            )
        )
    table = np.array([[header.parse(cell, "value") for cell in row] for row in rows])
    order = header.text("data ordering").lower() or ("east" if crs.is_projected else "lat")
    x, y = table.T[:2] if order.startswith(("east", "lon")) else table.T[1::-1]
    scale = _coordinate_scale(header, crs)
    column, x_step = _places_on_axis(header, x * scale)
    row, y_step = _places_on_axis(header, -y * scale)
    shape = (int(row.max()) + 1, int(column.max()) + 1)
    if shape[0] * shape[1] > min(_MOST_SPARSE_NODES, 1000 * len(rows)):
        raise _scattered(header)
    nodes = np.full(shape, np.nan)
    nodes[row.astype(np.intp), column.astype(np.intp)] = table[:, 2]
    return grid_of_nodes(crs, (x.min() * scale, y.max() * scale), (x_step, -y_step), shape[1], shape[0]), nodes


def _places_on_axis(header: _Header, values: Array) -> tuple[Array, float]:
    """How many steps each value is from the least, and the step."""
    gaps = np.diff(np.unique(values))
    if not gaps.size:
        raise _scattered(header)
    step = float(np.ptp(values) / np.round(gaps / gaps.min()).sum())
    places = (values - values.min()) / step
    if np.abs(places - places.round()).max() > _ON_A_NODE:
        raise _scattered(header)
    return places.round(), step


def _scattered(header: _Header) -> InputError:
    return InputError(
        phrase(
            "{header} holds scattered points, not the nodes of a grid. Make a grid of them first.", header=header.name
        )
    )
