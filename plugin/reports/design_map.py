"""The map in a design's report, as SVG in the design's own grid."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.design import preview
from ..core.design.axis import axis_line
from ..core.design.optimizer import Alternative
from ..core.design.site import Site
from ..core.distortion.colours import steady_colours
from ..core.distortion.layout import Route
from .charts import polyline, tag, text
from .map_drawing import MapDrawing

_MOST_DOTS = 400
_MOST_NAMES = 10


def map_figure(site: Site, chosen: Alternative, route: Route) -> str:
    design = chosen.design
    tolerance = chosen.evaluation.tolerance
    drawing = MapDrawing.of(site, design.crs)
    parts = [
        *drawing.distortion(preview.frame(site, design, tolerance), route),
        *drawing.outlines(site.rings, width=0.8),
        polyline(*drawing.at(*axis_line(design, site)), stroke="#000", stroke_width=1.6, stroke_dasharray="9 4"),
        *_places(site, chosen, *drawing.at(site.places.longitude, site.places.latitude)),
    ]
    caption = "Distortion at the ground. The dashed line is the projection's axis, and grid north is up."
    return drawing.figure(parts, tolerance, caption)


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
