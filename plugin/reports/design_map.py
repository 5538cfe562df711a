"""The map in a design's report, as SVG in the design's own grid."""

from __future__ import annotations

from ..core.design import preview
from ..core.design.axis import axis_line
from ..core.design.optimizer import Alternative
from ..core.design.site import Site
from ..core.distortion.layout import Route
from .charts import polyline
from .map_drawing import MapDrawing


def map_figure(site: Site, chosen: Alternative, route: Route) -> str:
    design = chosen.design
    tolerance = chosen.evaluation.tolerance
    drawing = MapDrawing.of(site, design.crs)
    parts = [
        *drawing.distortion(preview.frame(site, design, tolerance), route),
        *drawing.outlines(site.rings, width=0.8),
        polyline(*drawing.at(*axis_line(design, site)), stroke="#000", stroke_width=1.6, stroke_dasharray="9 4"),
        *drawing.places([(site, chosen.evaluation)]),
    ]
    caption = "Distortion at the ground. The dashed line is the projection's axis, and grid north is up."
    return drawing.figure(parts, tolerance, caption)
