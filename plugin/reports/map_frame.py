"""A part of a grid fitted to the page as SVG, with its graticule, north arrow and scale bar."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, Mask
from ..core.design.wording import sexagesimal
from ..core.distortion.intervals import round_step
from ..core.geodesy.bounds import Bounds, wrap_longitude
from ..core.geodesy.projection import Projection
from ..core.phrases import phrase
from ..core.units import Unit
from ..translation import tr
from .charts import polyline, tag, text

WIDTH = 760
_MARGIN = 34
_ARROW_X = WIDTH - 20
_ARROW_Y = 50
# Between lines of the graticule, in seconds of arc.
_STEPS = [
    *(count * size for size in (1, 60) for count in (1, 2, 5, 10, 15, 30)),
    *(degrees * 3600 for degrees in (1, 2, 5, 10, 15, 30, 45, 60)),
]
_LETTER_WIDTH = 6.8
_LINE_HEIGHT = 13


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def overlaps(self, other: _Box) -> bool:
        is_abreast = self.top < other.bottom and other.top < self.bottom
        return is_abreast and self.left < other.right and other.left < self.right


class Lettering:
    """Finds room on the page for words, so that none lie over others."""

    def __init__(self, height: int) -> None:
        self._height = height
        north_arrow = _Box(_ARROW_X - 20, _ARROW_Y - 32, WIDTH, _ARROW_Y + 20)
        scale_bar = _Box(0, height - 26, 70, height)
        self._taken = [north_arrow, scale_bar]

    def keep_clear(self, x: float, y: float, radius: float) -> None:
        self._taken.append(_Box(x - radius, y - radius, x + radius, y + radius))

    def is_clear(self, x: float, y: float) -> bool:
        return not any(map(_Box(x, y, x, y).overlaps, self._taken))

    def write(self, words: str, x: float, y: float, anchor: str, style: str) -> str:
        """Markup for words whose baseline is at `y`. Empty if they have no room there."""
        width = len(words) * _LETTER_WIDTH
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        box = _Box(left, y + 2 - _LINE_HEIGHT, left + width, y + 2)
        is_on_page = box.left >= 0 and box.right <= WIDTH and box.top >= 0 and box.bottom <= self._height
        if not is_on_page or any(map(box.overlaps, self._taken)):
            return ""
        self._taken.append(box)
        return text(words, x, y, anchor, class_=style)

    def name(self, words: str, x: float, y: float) -> str:
        """As `write`, on whichever side of a point there is room."""
        sides = ((x, y - 9, "middle"), (x + 8, y + 4, "start"), (x - 8, y + 4, "end"), (x, y + 18, "middle"))
        return next(filter(None, (self.write(words, *side, "name") for side in sides)), "")


@dataclass(frozen=True, eq=False)
class MapFrame:
    """Grid north is up, whichever way the CRS counts. Its methods give markup, or places on the page."""

    projection: Projection
    middle: Array
    """The grid east and north that are in the middle of the page."""
    zoom: float
    """Units of the page to one of the CRS."""
    height: int
    lettering: Lettering

    @classmethod
    def around(
        cls, projection: Projection, longitude: Array, latitude: Array, height: int, least_metres: float = 1
    ) -> MapFrame:
        """That holds these positions in degrees, and shows at least `least_metres` each way."""
        corners = np.array(projection.east_north(*projection.crs.from_geodetic(longitude, latitude)))
        least = np.nanmin(corners, axis=1)
        greatest = np.nanmax(corners, axis=1)
        spans = np.maximum(greatest - least, least_metres / projection.unit.metres)
        zoom = float(min((np.array([WIDTH, height]) - 2 * _MARGIN) / spans))
        return cls(projection, (least + greatest) / 2, zoom, height, Lettering(height))

    def at(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """Where on the page positions in degrees fall."""
        return self.on_page(*self.projection.crs.from_geodetic(longitude, latitude))

    def on_page(self, x: Array, y: Array) -> tuple[Array, Array]:
        """For x and y in the CRS."""
        east, north = self.projection.east_north(x, y)
        middle_east, middle_north = self.middle
        return WIDTH / 2 + (east - middle_east) * self.zoom, self.height / 2 - (north - middle_north) * self.zoom

    def svg(self, parts: Sequence[str], label: str, bar_unit: Unit | None = None) -> str:
        """The whole map. Without `bar_unit`, the scale bar is in kilometres."""
        pictures = [part for part in parts if part.startswith("<image")]
        others = [part for part in parts if not part.startswith("<image")]
        shapes = "".join([*pictures, *self._graticule(), *others, self._north_arrow(), self._scale_bar(bar_unit)])
        return tag("svg", shapes, viewBox=f"0 0 {WIDTH} {self.height}", role="img", aria_label=tr(label))

    def _geodetic(self, across: Array, down: Array) -> tuple[Array, Array]:
        """The inverse of `at`."""
        projection = self.projection
        east = self.middle[0] + (across - WIDTH / 2) / self.zoom
        north = self.middle[1] - (down - self.height / 2) / self.zoom
        easting = -east if projection.counts_west else east
        northing = -north if projection.counts_south else north
        return projection.crs.to_geodetic(*projection.xy(northing, easting))

    def _holds(self, x: Array, y: Array) -> Mask:
        return (x >= 0) & (x <= WIDTH) & (y >= 0) & (y <= self.height)

    def _bounds(self) -> Bounds | None:
        bounds = Bounds.around(
            *self._geodetic(*np.meshgrid(np.linspace(0, WIDTH, 21), np.linspace(0, self.height, 21)))
        )
        has_south_pole, has_north_pole = self._holds(*self.at(np.zeros(2), np.array([-90.0, 90.0])))
        if bounds and (has_south_pole or has_north_pole):
            return Bounds(-180, -90 if has_south_pole else bounds.south, 180, 90 if has_north_pole else bounds.north)
        return bounds

    def _graticule(self) -> Iterator[str]:
        bounds = self._bounds()
        if bounds is None:
            return
        east = bounds.west + bounds.width
        along = np.linspace(-0.02, 1.02, 105)
        longitudes = bounds.west + along * bounds.width
        latitudes = np.clip(bounds.south + along * (bounds.north - bounds.south), -90, 90)
        for longitude in wrap_longitude(_round_angles(bounds.west, east, 7)).tolist():
            x, y = self.at(np.full(along.shape, longitude), latitudes)
            yield self._line(x[::-1], y[::-1], _angle_label(longitude, "EW"))
        for latitude in _round_angles(bounds.south, bounds.north, self.height // 80 + 1).tolist():
            yield self._line(*self.at(longitudes, np.full(along.shape, latitude)), _angle_label(latitude, "NS"))

    def _line(self, x: Array, y: Array, label: str) -> str:
        """Labelled where it comes onto the page, or else where it leaves."""
        shown = np.flatnonzero(self._holds(x, y))
        if shown.size < 2:
            return ""
        run = slice(max(shown[0] - 1, 0), shown[-1] + 2)
        # The label of a line that only grazes the page would seem to belong to another.
        labelled = (shown[0], shown[-1]) if shown.size > x.size / 4 else ()
        ends = (self._label(label, float(x[end]), float(y[end])) for end in labelled)
        line = polyline(x[run], y[run], stroke="#555", stroke_opacity="0.45", stroke_width=0.6)
        return tag("g", line + next(filter(None, ends), ""), class_="graticule")

    def _label(self, words: str, x: float, y: float) -> str:
        """At the edge of the page that is nearest."""
        places = (
            (y, (x, 12, "middle")),
            (self.height - y, (x, self.height - 4, "middle")),
            (x, (3, y + 3, "start")),
            (WIDTH - x, (WIDTH - 3, y + 3, "end")),
        )
        distance, place = min(places)
        return self.lettering.write(words, *(place if distance < _MARGIN else (x, y, "middle")), "name degrees")

    def _north_arrow(self) -> str:
        """It points to geodetic north at the place where it stands."""
        longitude, latitude = self._geodetic(np.array([_ARROW_X, WIDTH / 2]), np.array([_ARROW_Y, self.height / 2]))
        convergence = self.projection.scale(longitude, latitude).convergence
        turn = next((-angle for angle in convergence.tolist() if math.isfinite(angle)), None)
        if turn is None:
            return ""
        arrow = tag("polygon", points="0,-15 6,15 0,9 -6,15", fill="#000", stroke="#fff", stroke_width=0.8)
        letter = text(phrase("N"), 0, -18, class_="name", font_weight="bold")
        return tag(
            "g", arrow + letter, class_="north", transform=f"translate({_ARROW_X} {_ARROW_Y}) rotate({turn:.2f})"
        )

    def _scale_bar(self, unit: Unit | None) -> str:
        page_metres = WIDTH / self.zoom * self.projection.unit.metres
        if unit is not None and "foot" in unit.name.lower():
            feet = round_step(page_metres / unit.metres, 8)
            metres = feet * unit.metres
            label = phrase("{feet:,g} ft", feet=feet)
        else:
            metres = round_step(page_metres, 8)
            in_kilometres = phrase("{kilometres:g} km", kilometres=metres / 1000)
            label = phrase("{metres:g} m", metres=metres) if unit and metres < 1000 else in_kilometres
        bar = polyline((12, 12 + metres / page_metres * WIDTH), [self.height - 8] * 2, stroke="#000", stroke_width=3)
        return bar + text(label, 12, self.height - 14, "start")


def _round_angles(least: float, greatest: float, most: int) -> Array:
    """Degrees: about `most` or fewer multiples of a round step. A whole turn does not have its end twice."""
    step = next((each for each in _STEPS if each * most >= (greatest - least) * 3600), _STEPS[-1])
    return np.arange(math.ceil(least * 3600 / step), math.ceil(greatest * 3600 / step)) * step / 3600


def _angle_label(degrees: float, hemispheres: str) -> str:
    label = sexagesimal(degrees, hemispheres)
    return label.replace("00′00″", "").replace("00″", "")
