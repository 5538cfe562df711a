"""What the maps of distortion in reports share: a site as SVG, its distortion, its places and a key."""

from __future__ import annotations

import base64
import html
import math
import uuid
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ..core.arrays import Array, Bytes, Indices
from ..core.design import preview
from ..core.design.evaluation import Evaluation
from ..core.design.site import Positions, Site
from ..core.distortion.colours import steady_colours, steady_legend
from ..core.distortion.layout import Route
from ..core.errors import OutputError
from ..core.geodesy.crs import Crs
from ..core.geodesy.projection import projection_of
from ..formats.gdal_support import failures_as
from ..translation import tr
from .charts import polyline, tag
from .map_frame import MapFrame

_HEIGHT = 470
_MOST_DOTS = 400
_MOST_NAMES = 10


class _Place(NamedTuple):
    people: float
    name: str
    ppm: float
    colour: int
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class MapDrawing:
    """A site in a projected CRS on its datum. Its methods give markup."""

    site: Site
    crs: Crs
    page: MapFrame

    @classmethod
    def of(cls, site: Site, crs: Crs) -> MapDrawing:
        return cls(site, crs, MapFrame.around(projection_of(crs), *site.edge, _HEIGHT))

    def at(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """Where on the page positions in degrees fall."""
        return self.page.at(longitude, latitude)

    def distortion(self, frame: preview.Frame, route: Route) -> list[str]:
        """As an image of the terrain's cells, or as colours along a line. Nothing if the ground is points."""
        site = self.site
        if site.profile is not None:
            line = np.array(self.at(site.ground.longitude, site.ground.latitude))
            return _line(line, preview.stretches(site.profile, frame))
        picture = preview.Picture.of(site, self.crs, route, 900)
        if picture is None:
            return []
        grid = picture.grid
        left, top = map(float, self.page.on_page(*grid.xy(np.array(-0.5), np.array(-0.5))))
        size = grid.geotransform[1] * self.page.zoom
        image = _png(picture.bins(frame), steady_colours(frame.bin_centres, frame.evaluation.tolerance))
        return [tag("image", x=left, y=top, width=grid.columns * size, height=grid.rows * size, href=image)]

    def outlines(self, rings: Iterable[Array], width: float) -> list[str]:
        """Of longitude and latitude pairs. A line's own colours would be hidden by its outline, so it has none."""
        lines = []
        for ring in rings if self.site.profile is None else ():
            points = np.round(self.at(*ring.T), 0)
            has_moved = np.diff(points, prepend=np.nan).any(axis=0)
            lines.append(polyline(*points[:, has_moved], stroke="#222", stroke_width=width, stroke_linejoin="round"))
        return lines

    def places(self, parts: Iterable[tuple[Site, Evaluation]], labelled: Iterable[Positions] = ()) -> list[str]:
        """Dots for the largest places, and names for as many as have room.

        `parts` are the site, or its zones, each under its own design. Names keep clear of what is `labelled`.
        """
        lettering = self.page.lettering
        for positions in labelled:
            for x, y in zip(*self.at(*positions)):
                lettering.keep_clear(x, y, 11)
        places = [place for site, evaluation in parts for place in self._largest_places(site, evaluation)]
        dots = []
        names: list[str] = []
        for place in sorted(places, key=lambda place: -place.people)[:_MOST_DOTS]:
            label = f"{place.name[:30]} {place.ppm:+.1f}" if math.isfinite(place.ppm) else place.name[:30]
            may_be_named = len(names) < _MOST_NAMES and lettering.is_clear(place.x, place.y)
            name = lettering.name(label, place.x, place.y) if may_be_named else ""
            if name:
                names.append(name)
                lettering.keep_clear(place.x, place.y, 4)
            style = {"fill": f"#{place.colour:06x}", "stroke": "#000", "stroke_width": 0.6}
            dots.append(tag("circle", cx=place.x, cy=place.y, r=3.5 if name else 1.8, **style))
        return [*reversed(dots), *names]

    def figure(self, parts: Sequence[str], tolerance: float, caption: str) -> str:
        """With a graticule, a north arrow, a scale bar, and the key for a tolerance in ppm."""
        key = (
            tag("span", tag("i", style=f"background: #{colour:06x}") + html.escape(tr(label)))
            for colour, label in steady_legend(tolerance)
        )
        drawing = self.page.svg(parts, "Distortion map")
        legend = tag("p", " ".join(key), class_="key")
        words = " ".join([tr(caption), tr("The arrow points to geodetic north.")])
        return tag("figure", drawing + legend + tag("figcaption", html.escape(words, quote=False)), class_="map")

    def _largest_places(self, site: Site, evaluation: Evaluation) -> Iterator[_Place]:
        largest = site.largest_places(_MOST_DOTS)
        ppm = evaluation.place_ppm[largest]
        colours = steady_colours(np.nan_to_num(ppm), evaluation.tolerance)
        x, y = self.at(site.places.longitude[largest], site.places.latitude[largest])
        for row, index in enumerate(largest):
            yield _Place(site.places.weight[index], site.place_names[index], ppm[row], colours[row], x[row], y[row])


def _line(points: Array, stretches: list[tuple[slice, int]]) -> list[str]:
    """A dark casing, and then the colours. `points` has a row of x and a row of y on the page."""
    casings = []
    colours = []
    rounded = {"stroke_linecap": "round", "stroke_linejoin": "round"}
    for run, colour in stretches:
        has_moved = np.diff(points[:, run].round(), prepend=np.nan).any(axis=0)
        is_last = np.arange(has_moved.size) == has_moved.size - 1
        x, y = points[:, run][:, has_moved | is_last]
        casings.append(polyline(x, y, stroke="#222", stroke_width=8, **rounded))
        colours.append(polyline(x, y, stroke=f"#{colour:06x}", stroke_width=6, **rounded))
    return [*casings, *colours]


def _png(bins: Bytes, colours: Indices) -> str:
    """A data address. The index after the last colour is transparent."""
    table = gdal.ColorTable()
    path = f"/vsimem/{uuid.uuid4().hex}.png"
    for index, colour in enumerate(colours.tolist()):
        table.SetColorEntry(index, (colour >> 16, colour >> 8 & 255, colour & 255, 255))
    table.SetColorEntry(len(colours), (255, 255, 255, 0))
    with failures_as(OutputError, "The report's map cannot be drawn"):
        rows, columns = bins.shape
        image = gdal.GetDriverByName("MEM").Create("", columns, rows, 1, gdal.GDT_Byte)
        image.GetRasterBand(1).SetColorTable(table)
        image.GetRasterBand(1).WriteArray(bins)
        gdal.GetDriverByName("PNG").CreateCopy(path, image)
        file = gdal.VSIFOpenL(path, "rb")
        data = gdal.VSIFReadL(1, gdal.VSIStatL(path).size, file)
        gdal.VSIFCloseL(file)
        gdal.Unlink(path)
    return f"data:image/png;base64,{base64.b64encode(data).decode()}"
