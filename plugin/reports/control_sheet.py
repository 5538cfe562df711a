"""A control sheet: points with their coordinates, heights and factors, a map, and the plat's note."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.distortion.factors import Factors
from ..core.geodesy.projection import Projection
from ..core.phrases import joined, ours, phrase, sentences, uncapitalized, verbatim
from ..core.survey.plat_note import axis_names
from ..core.survey.wording import angle_text
from ..translation import tr
from .charts import escaped, tag
from .map_frame import MapFrame
from .page import page, warning_paragraphs

_MAP_HEIGHT = 270
_LEAST_MAP_METRES = 60
_UNKNOWN = "–"


class OnGround(NamedTuple):
    projection: Projection
    factors: Factors


@dataclass(frozen=True)
class ControlPoints:
    """Positions are degrees on the grid's datum. Heights are in the grid's unit."""

    names: Sequence[str]
    descriptions: Sequence[str]
    notes: dict[int, str]
    longitude: Array
    latitude: Array
    grid: Projection
    factors: Factors
    ground: OnGround | None
    elevations: Array | None
    """None if the heights that were given are ellipsoid heights."""
    ellipsoid_heights: Array


class _Column(NamedTuple):
    """Two of them share a column of the table, one over the other."""

    heading: str
    cells: list[str]


def control_sheet(
    points: ControlPoints, title: str, note: Sequence[str], warnings: Sequence[str], facts: Sequence[str]
) -> str:
    return page(
        "control",
        verbatim(title),
        map=_map(points),
        basis=html.escape(tr(sentences(note))),
        warnings=warning_paragraphs(warnings),
        points=_table(points),
        data=html.escape(tr(joined("; ", facts))),
    )


def _map(points: ControlPoints) -> str:
    placed = np.flatnonzero(np.isfinite(points.factors.northing))
    positions = (points.longitude[placed], points.latitude[placed])
    frame = MapFrame.around(points.grid, *positions, _MAP_HEIGHT, _LEAST_MAP_METRES)
    places = np.column_stack(frame.at(*positions)).tolist()
    marks = []
    for x, y in places:
        corners = f"{x:.1f},{y - 5:.1f} {x + 4.3:.1f},{y + 2.5:.1f} {x - 4.3:.1f},{y + 2.5:.1f}"
        marks.append(tag("polygon", points=corners, fill="#fff", stroke="#000", stroke_width=1.2))
        frame.lettering.keep_clear(x, y, 3)
    names = [frame.lettering.name(points.names[index][:24], *place) for index, place in zip(placed, places)]
    caption = [phrase("Grid north is up, and the arrow points to geodetic north.")]
    if not all(names):
        caption.append(phrase("Names with no room on the map: {count:,}.", count=names.count("")))
    drawing = frame.svg([*marks, *names], "Map of the points", points.grid.unit)
    return tag("figure", drawing + tag("figcaption", escaped(sentences(caption))), class_="map")


def _table(points: ControlPoints) -> str:
    """Its heading is repeated on each page."""
    pairs = list(_pairs(points))
    headings = ["<br>".join(escaped(ours(column.heading)) for column in pair) for pair in pairs]
    first_heading = escaped(phrase("Point")) + "<br>" + escaped(phrase("Description"))
    head = tag("tr", "".join(tag("th", heading) for heading in [first_heading, *headings]))
    rows = []
    for index, name in enumerate(points.names):
        about = [tag("b", html.escape(name)), html.escape(points.descriptions[index])]
        about += [tag("i", html.escape(points.notes[index]))] if index in points.notes else []
        cells = [about, *([column.cells[index] for column in pair] for pair in pairs)]
        rows.append(tag("tr", "".join(tag("td", "<br>".join(lines)) for lines in cells)))
    return tag("table", tag("thead", head) + tag("tbody", "\n".join(rows)))


def _pairs(points: ControlPoints) -> Iterator[list[_Column]]:
    factors = points.factors
    yield _coordinates(phrase("Grid"), points.grid, factors)
    if points.ground:
        yield _coordinates(phrase("Ground"), *points.ground)
    yield [
        _Column("Latitude", [_position(degrees, "NS") for degrees in points.latitude.tolist()]),
        _Column("Longitude", [_position(degrees, "EW") for degrees in points.longitude.tolist()]),
    ]
    elevations = [] if points.elevations is None else [_Column("Elevation", _numbers(points.elevations, 3))]
    yield [*elevations, _Column("Ellipsoid ht", _numbers(points.ellipsoid_heights, 3))]
    yield [_Column("Grid factor", _numbers(factors.grid, 8)), _Column("Elev. factor", _numbers(factors.elevation, 8))]
    turns = [angle_text(each, 1) if math.isfinite(each) else _UNKNOWN for each in factors.scale.convergence.tolist()]
    yield [_Column("Combined", _numbers(factors.combined, 8)), _Column("Convergence", turns)]


def _coordinates(system: str, projection: Projection, factors: Factors) -> list[_Column]:
    return [
        _Column(phrase("{system} {axis}", system=system, axis=uncapitalized(axis)), _numbers(values, 3))
        for axis, values in zip(axis_names(projection), (factors.northing, factors.easting))
    ]


def _numbers(values: Array, decimals: int) -> list[str]:
    known = values.tolist()
    return [f"{round(each, decimals) + 0.0:,.{decimals}f}" if math.isfinite(each) else _UNKNOWN for each in known]


def _position(degrees: float, hemispheres: str) -> str:
    return angle_text(abs(degrees), 5) + hemispheres[degrees < 0] if math.isfinite(degrees) else _UNKNOWN
