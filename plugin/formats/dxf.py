"""Writing a DXF of AutoCAD 2004 (AC1018), after Autodesk's DXF Reference.

GDAL's writer is not used: that of GDAL 3.6 always says inches, and it cuts arcs into chords.
"""

from __future__ import annotations

import math
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from string import Template
from typing import IO, NamedTuple, Union

import numpy as np

from ..about import RESOURCES
from ..core.arrays import Array
from ..core.survey.polylines import Polyline, is_level
from ..core.units import INTERNATIONAL_FOOT, US_SURVEY_FOOT, Unit
from . import dxf_text
from .text.files import draft_of

Group = tuple[int, Union[str, int, float]]

# Handles that resources/templates/drawing.dxf has given out.
_LAYER_TABLE = "3"
_MODEL_SPACE = "20"
_PLOT_STYLE = "33"
_FIRST_HANDLE = 0x100
_COLOURS = (7, 1, 3, 5, 6, 4, 30, 8)
_CLOSED = 1
_IN_3D = 8
_VERTEX_IN_3D = 32
_BOTTOM_LEFT = 7


class HeaderUnit(NamedTuple):
    insunits: int
    """0 is no unit."""
    measurement: int
    """0 for imperial line types and hatches, and 1 for metric."""


_HEADER_UNITS = {
    1.0: HeaderUnit(6, 1),
    1000.0: HeaderUnit(7, 1),
    0.01: HeaderUnit(5, 1),
    0.001: HeaderUnit(4, 1),
    INTERNATIONAL_FOOT.metres: HeaderUnit(2, 0),
    US_SURVEY_FOOT.metres: HeaderUnit(21, 0),
    0.9144: HeaderUnit(10, 0),
}


def header_unit(unit: Unit) -> HeaderUnit:
    """A unit with no code of its own, such as Clarke's foot, is never given that of one which is nearly the same."""
    same = (codes for metres, codes in _HEADER_UNITS.items() if math.isclose(metres, unit.metres, rel_tol=1e-12))
    return next(same, HeaderUnit(0, int("met" in unit.name.lower())))


class Drawing:
    """Entities go to a spool as they come, because the header holds their extent. Lengths are in `unit`."""

    def __init__(self, spool: IO[bytes], unit: Unit, text_height: float) -> None:
        self.text_height = text_height
        self.comments: Sequence[str] = ()
        self._spool = spool
        self._unit = unit
        self._layers: list[str] = []
        self._last_handle = _FIRST_HANDLE
        self._least = np.full(3, np.inf)
        self._greatest = np.full(3, -np.inf)

    def add_layer(self, name: str) -> str:
        """Gives the name that it has in the drawing."""
        self._layers.append(dxf_text.layer_name(name, ["0", "Defpoints", *self._layers]))
        return self._layers[-1]

    def point(self, layer: str, place: Array) -> None:
        """`place` is x, y and Z. A Z of NaN is left out."""
        self._reach(place[np.newaxis])
        self._entity("POINT", layer, [(100, "AcDbPoint"), *_place(place)])

    def text(self, layer: str, place: Array, words: str) -> None:
        """With its lower left corner at `place`."""
        line = dxf_text.one_line(words)
        position = [*_place(place), (40, self.text_height)]
        if line is not None:
            self._entity("TEXT", layer, [(100, "AcDbText"), *position, (1, line), (100, "AcDbText")])
            return
        *chunks, last = dxf_text.paragraph(words)
        content = [*((3, chunk) for chunk in chunks), (1, last)]
        self._entity("MTEXT", layer, [(100, "AcDbMText"), *position, (41, 0.0), (71, _BOTTOM_LEFT), *content])

    def polyline(self, layer: str, line: Polyline) -> None:
        self._reach(line.vertices)
        flags = _CLOSED if line.is_closed else 0
        if is_level(line.vertices):
            elevation = float(line.vertices[0, 2])
            groups: list[Group] = [(100, "AcDbPolyline"), (90, len(line.vertices)), (70, flags)]
            groups += [(38, elevation)] if math.isfinite(elevation) else []
            for (x, y, _), bulge in zip(line.vertices.tolist(), line.bulges.tolist()):
                groups += [(10, x), (20, y), (42, bulge)] if bulge else [(10, x), (20, y)]
            self._entity("LWPOLYLINE", layer, groups)
            return
        head: list[Group] = [(100, "AcDb3dPolyline"), (66, 1), *_place(np.zeros(3)), (70, flags | _IN_3D)]
        owner = self._entity("POLYLINE", layer, head)
        for vertex in line.vertices:
            kinds = [(100, "AcDbVertex"), (100, "AcDb3dPolylineVertex")]
            self._entity("VERTEX", layer, [*kinds, *_place(vertex), (70, _VERTEX_IN_3D)], owner)
        self._entity("SEQEND", layer, [], owner)

    def save(self, file: IO[bytes]) -> None:
        template = (RESOURCES / "templates" / "drawing.dxf").read_text(encoding="ascii")
        head, tail = Template(template).safe_substitute(self._header_values()).split("$entities\n")
        comments = [(999, chunk) for line in self.comments for chunk in dxf_text.in_chunks(dxf_text.letters(line))]
        file.write(_encoded(_lines(comments) + head))
        self._spool.seek(0)
        shutil.copyfileobj(self._spool, file)
        file.write(_encoded(tail))

    def _header_values(self) -> dict[str, object]:
        layers = [group for number, name in enumerate(["0", *self._layers]) for group in self._layer(number, name)]
        least, greatest = (np.where(np.isfinite(each), each, 0) for each in (self._least, self._greatest))
        middle_x, middle_y, _ = ((least + greatest) / 2).tolist()
        view_height = 1.1 * float((greatest - least)[:2].max()) + 20 * self.text_height
        return {
            **header_unit(self._unit)._asdict(),
            "least": _lines(_place(least)).rstrip("\n"),
            "greatest": _lines(_place(greatest)).rstrip("\n"),
            "view": _lines([(12, middle_x), (22, middle_y), (40, view_height)]).rstrip("\n"),
            "text_height": _number(self.text_height),
            "layer_count": len(self._layers) + 1,
            "layers": _lines(layers).rstrip("\n"),
            "next_handle": self._handle(),
        }

    def _layer(self, number: int, name: str) -> list[Group]:
        return [
            (0, "LAYER"),
            (5, self._handle()),
            (330, _LAYER_TABLE),
            (100, "AcDbSymbolTableRecord"),
            (100, "AcDbLayerTableRecord"),
            (2, dxf_text.written_name(name)),
            (70, 0),
            (62, _COLOURS[max(number - 1, 0) % len(_COLOURS)]),
            (6, "Continuous"),
            (370, -3),
            (390, _PLOT_STYLE),
        ]

    def _entity(self, kind: str, layer: str, groups: Sequence[Group], owner: str = _MODEL_SPACE) -> str:
        handle = self._handle()
        head = [(0, kind), (5, handle), (330, owner), (100, "AcDbEntity"), (8, dxf_text.written_name(layer))]
        self._spool.write(_encoded(_lines([*head, *groups])))
        return handle

    def _handle(self) -> str:
        self._last_handle += 1
        return f"{self._last_handle:X}"

    def _reach(self, vertices: Array) -> None:
        self._least = np.fmin(self._least, vertices.min(axis=0))
        self._greatest = np.fmax(self._greatest, vertices.max(axis=0))


@contextmanager
def drawing_at(path: Path, unit: Unit, text_height: float) -> Iterator[Drawing]:
    """It replaces any file at `path` only if the block ends without an error."""
    with draft_of(path) as draft, tempfile.TemporaryFile(dir=path.parent) as spool:
        drawing = Drawing(spool, unit, text_height)
        yield drawing
        with draft.open("wb") as file:
            drawing.save(file)


def _place(place: Array) -> list[Group]:
    return [(code, value) for code, value in zip((10, 20, 30), place.tolist()) if math.isfinite(value)]


def _number(value: float) -> str:
    """Every digit, and no exponent."""
    digits = repr(float(value) + 0.0)
    return f"{value:.16f}" if "e" in digits else digits


def _lines(groups: Sequence[Group]) -> str:
    return "".join(f"{code:3}\n{_number(value) if isinstance(value, float) else value}\n" for code, value in groups)


def _encoded(lines: str) -> bytes:
    return lines.replace("\n", "\r\n").encode(dxf_text.ENCODING)
