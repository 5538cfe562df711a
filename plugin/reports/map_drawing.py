"""What the maps in reports share: a site fitted to the page as SVG, its distortion, a scale bar and a key."""

from __future__ import annotations

import base64
import html
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ..core.arrays import Array, Bytes, Indices
from ..core.design import preview
from ..core.design.site import Site
from ..core.distortion.colours import steady_colours, steady_legend
from ..core.distortion.intervals import round_step
from ..core.distortion.layout import Route
from ..core.errors import OutputError
from ..core.geodesy.crs import Crs
from ..core.phrases import phrase
from ..formats.gdal_support import failures_as
from ..translation import tr
from .charts import polyline, tag, text

_WIDTH = 760
_HEIGHT = 470
_MARGIN = 34


@dataclass(frozen=True, eq=False)
class MapDrawing:
    """A site in a projected CRS on its datum. Its methods give markup."""

    site: Site
    crs: Crs
    middle: Array
    """The x and y that are in the middle of the page."""
    zoom: float
    """Units of the page to one of the CRS."""

    @classmethod
    def of(cls, site: Site, crs: Crs) -> MapDrawing:
        corners = np.array(crs.from_geodetic(*site.edge))
        spans = np.maximum(np.ptp(corners, axis=1), 1)
        zoom = float(min((np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN) / spans))
        return cls(site, crs, (corners.min(axis=1) + corners.max(axis=1)) / 2, zoom)

    def at(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        """Where on the page positions in degrees fall."""
        return self._on_page(*self.crs.from_geodetic(longitude, latitude))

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
        left, top = map(float, self._on_page(*grid.xy(np.array(-0.5), np.array(-0.5))))
        size = grid.geotransform[1] * self.zoom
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

    def figure(self, parts: Sequence[str], tolerance: float, caption: str) -> str:
        """With a scale bar, and the key for a tolerance in ppm."""
        unit_metres = self.crs.unit.metres if self.crs.unit else 1
        metres = round_step(_WIDTH / self.zoom * unit_metres, 8)
        length = metres / unit_metres * self.zoom
        scale_bar = [
            polyline((12, 12 + length), [_HEIGHT - 8] * 2, stroke="#000", stroke_width=3),
            text(phrase("{kilometres:g} km", kilometres=metres / 1000), 12, _HEIGHT - 14, "start"),
        ]
        key = (
            tag("span", tag("i", style=f"background: #{colour:06x}") + html.escape(tr(label)))
            for colour, label in steady_legend(tolerance)
        )
        shapes = "".join([*parts, *scale_bar])
        drawing = tag("svg", shapes, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=tr("Distortion map"))
        legend = tag("p", " ".join(key), class_="key")
        return tag("figure", drawing + legend + tag("figcaption", html.escape(tr(caption), quote=False)), class_="map")

    def _on_page(self, x: Array, y: Array) -> tuple[Array, Array]:
        middle_x, middle_y = self.middle
        return _WIDTH / 2 + (x - middle_x) * self.zoom, _HEIGHT / 2 - (y - middle_y) * self.zoom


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
