"""The map in a design's report, as SVG in the design's own grid."""

from __future__ import annotations

import base64
import html
import uuid

import numpy as np
from osgeo import gdal

from ..core.arrays import Array, Bytes, Indices
from ..core.design import preview
from ..core.design.axis import axis_line
from ..core.design.optimizer import Alternative
from ..core.design.site import Site
from ..core.distortion.colours import steady_colours, steady_legend
from ..core.distortion.intervals import round_step
from ..core.distortion.layout import Route
from ..core.errors import OutputError
from ..core.phrases import phrase
from ..formats.gdal_support import failures_as
from ..translation import tr
from .charts import polyline, tag, text

_WIDTH = 760
_HEIGHT = 470
_MARGIN = 34
_MOST_DOTS = 400
_MOST_NAMES = 10


def map_figure(site: Site, chosen: Alternative, route: Route) -> str:
    design = chosen.design
    tolerance = chosen.evaluation.tolerance
    corners = np.array(design.crs.from_geodetic(*site.edge))
    middle_x, middle_y = (corners.min(axis=1) + corners.max(axis=1)) / 2
    spans = np.maximum(np.ptp(corners, axis=1), 1)
    zoom = float(min((np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN) / spans))

    def on_page(x: Array, y: Array) -> tuple[Array, Array]:
        return _WIDTH / 2 + (x - middle_x) * zoom, _HEIGHT / 2 - (y - middle_y) * zoom

    parts = []
    if picture := preview.Picture.of(site, design.crs, route, 900):
        frame = preview.frame(site, design, tolerance)
        grid = picture.grid
        left, top = map(float, on_page(*grid.xy(np.array(-0.5), np.array(-0.5))))
        size = grid.geotransform[1] * zoom
        image = _png(picture.bins(frame), steady_colours(frame.bin_centres, tolerance))
        parts.append(tag("image", x=left, y=top, width=grid.columns * size, height=grid.rows * size, href=image))
    for ring in site.rings:
        points = np.round(on_page(*design.crs.from_geodetic(*ring.T)), 0)
        has_moved = np.diff(points, prepend=np.nan).any(axis=0)
        parts.append(polyline(*points[:, has_moved], stroke="#222", stroke_width=0.8))
    if site.profile is not None:
        line = np.array(on_page(*design.crs.from_geodetic(site.ground.longitude, site.ground.latitude)))
        parts += _line(line, preview.stretches(site.profile, preview.frame(site, design, tolerance)))
    axis = on_page(*design.crs.from_geodetic(*axis_line(design, site)))
    parts.append(polyline(*axis, stroke="#000", stroke_width=1.6, stroke_dasharray="9 4"))
    places = design.crs.from_geodetic(site.places.longitude, site.places.latitude)
    parts += _places(site, chosen, *on_page(*places))

    metres = round_step(_WIDTH / zoom * design.unit.metres, 8)
    length = metres / design.unit.metres * zoom
    parts += [
        polyline((12, 12 + length), [_HEIGHT - 8] * 2, stroke="#000", stroke_width=3),
        text(phrase("{kilometres:g} km", kilometres=metres / 1000), 12, _HEIGHT - 14, "start"),
    ]
    key = (
        tag("span", tag("i", style=f"background: #{colour:06x}") + html.escape(tr(label)))
        for colour, label in steady_legend(tolerance)
    )
    drawing = tag("svg", "".join(parts), viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=tr("Distortion map"))
    caption = "Distortion at the ground. The dashed line is the projection's axis, and grid north is up."
    legend = tag("p", " ".join(key), class_="key")
    return tag("figure", drawing + legend + tag("figcaption", html.escape(tr(caption), quote=False)), class_="map")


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


def _places(site: Site, chosen: Alternative, x: Array, y: Array) -> list[str]:
    """Dots for the largest places, and names for as many as have room."""
    ppm = chosen.evaluation.place_ppm
    dots = []
    names: list[str] = []
    taken: Array = np.empty((0, 2))
    colours = steady_colours(np.nan_to_num(ppm), chosen.evaluation.tolerance)
    for index in site.largest_places(_MOST_DOTS):
        at = np.array([x[index], y[index]])
        named = len(names) < _MOST_NAMES and (np.abs(taken - at) > (120, 16)).any(axis=1).all()
        dots.append(
            tag(
                "circle",
                cx=x[index],
                cy=y[index],
                r=3.5 if named else 1.8,
                fill=f"#{colours[index]:06x}",
                stroke="#000",
                stroke_width=0.6,
            )
        )
        if named:
            taken = np.vstack([taken, at])
            label = f"{site.place_names[index][:30]} {ppm[index]:+.1f}"
            names.append(text(label, x[index], y[index] - 7, class_="name"))
    return [*reversed(dots), *names]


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
