"""The report on a system of zones: one HTML file that needs nothing else."""

from __future__ import annotations

import html
from collections.abc import Sequence

from ..core.design import preview
from ..core.design import wording as design_wording
from ..core.design.check_points import HEADINGS, about_check_points, check_points
from ..core.design.definition import Design, Method
from ..core.distortion.layout import Route
from ..core.phrases import ours, phrase, verbatim
from ..core.zones import wording
from ..core.zones.borders import Border
from ..core.zones.system import System
from ..core.zones.zone import Zone
from ..formats.projections.files import UNTESTED, projection_text
from ..translation import tr
from .charts import tag, text
from .map_drawing import MapDrawing
from .page import bullets, page, table, warning_paragraphs

_DEFINITION_HEADINGS = ("Zone", "Type", "Latitude", "Longitude", "Skew", "Scale", "False northing", "False easting")
_BORDER_HEADINGS = ("From zone to zone", "Length (km)", "Step in distortion (ppm)", "Turn of bearings")
_ABOUT_BORDERS = (
    "On crossing from the first zone into the second, a grid distance grows by the step, and a grid azimuth by the "
    "turn (clockwise is positive). Each is given from its least to its greatest along the border."
)


def zones_report(system: System, name: str, facts: Sequence[str], warnings: Sequence[str], route: Route) -> str:
    zones = system.zones
    first = zones[0].design
    along_line = system.division.site.profile is not None
    statistics = ([str(zone.number), *design_wording.comparison_cells(zone.evaluation)] for zone in zones)
    return page(
        "zones",
        verbatim(name),
        summary=bullets(wording.summary_lines(system)),
        map=_map(system, route),
        warnings=warning_paragraphs(warnings),
        shared=table([], [("Datum", first.datum.datum), ("Linear unit", ours(first.unit.name))]),
        definitions=table(_DEFINITION_HEADINGS, map(_definition_cells, zones), "numbers"),
        statistics=table(["Zone", *design_wording.comparison_headings(along_line)], statistics, "numbers"),
        tolerance=f"{system.request.goal.tolerance:g}",
        contents=_contents(system),
        borders=_borders(system),
        data=bullets(facts),
        about_checks=html.escape(tr(about_check_points(first.crs))),
        checks=_check_points(system),
        untested=html.escape(tr(UNTESTED)),
        software="".join(map(_for_software, zones)),
    )


def _definition_cells(zone: Zone) -> list[str]:
    design = zone.design
    return [
        str(zone.number),
        design.method.name,
        design_wording.sexagesimal(design.latitude, "NS"),
        design_wording.sexagesimal(design.longitude, "EW"),
        f"{design.azimuth:g}°" if design.method is Method.OM else "",
        design_wording.scale_text(design.scale),
        design_wording.trimmed(design.false_northing, 5, grouped=True),
        design_wording.trimmed(design.false_easting, 5, grouped=True),
    ]


def _check_points(system: System) -> str:
    rows = (
        [str(zone.number), *point] for zone in system.zones for point in check_points(zone.design.crs, zone.site.bounds)
    )
    return table(["Zone", *HEADINGS], rows, "numbers")


def _contents(system: System) -> str:
    rows = ([zone.design.name, wording.contents_and_note(system, zone)] for zone in system.zones)
    return table(["Zone", "Stations" if system.division.corridor else "Polygons"], rows, "named")


def _borders(system: System) -> str:
    if not system.borders:
        return ""
    heading = tag("h2", html.escape(tr("Borders")))
    about = tag("p", html.escape(tr(_ABOUT_BORDERS)), class_="note")
    rows = (_border_cells(border, has_length=not system.division.corridor) for border in system.borders)
    return tag("section", heading + table(_BORDER_HEADINGS, rows, "numbers") + about)


def _border_cells(border: Border, has_length: bool) -> list[str]:
    length = f"{border.metres / 1000:,.1f}" if has_length else ""
    return [
        f"{border.first} → {border.second}",
        length if border.metres else phrase("across a gap"),
        _from_to(*(f"{ppm:+.1f}" for ppm in border.step)),
        _from_to(*map(wording.turn_text, border.turn)),
    ]


def _from_to(least: str, greatest: str) -> str:
    return least if least == greatest else phrase("{least} to {greatest}", least=least, greatest=greatest)


def _for_software(zone: Zone) -> str:
    proj = tag("code", html.escape(projection_text(zone.design, ".proj")))
    return tag("p", html.escape(zone.design.name) + "<br>" + proj, class_="note")


def _map(system: System, route: Route) -> str:
    site = system.division.site
    tolerance = system.request.goal.tolerance
    longitude, latitude = site.bounds.centre
    drawing = MapDrawing.of(site, Design(site.datum, Method.OS, min(max(latitude, -89), 89), longitude).crs)
    parts = drawing.distortion(preview.frame_of(site, system.ppm(), tolerance), route)
    for zone in system.zones:
        parts += drawing.outlines(zone.site.rings, width=1.6)
    places = [(zone.site, zone.evaluation) for zone in system.zones]
    parts += drawing.places(places, labelled=[zone.middle for zone in system.zones])
    for cut in system.cuts():
        x, y = drawing.at(*cut)
        parts.append(tag("circle", cx=float(x[0]), cy=float(y[0]), r=5, fill="#fff", stroke="#000", stroke_width=2))
    for zone in system.zones:
        x, y = drawing.at(*zone.middle)
        parts.append(text(str(zone.number), float(x[0]), float(y[0]) + 5, class_="name number"))
    return drawing.figure(parts, tolerance, "Distortion at the ground, each zone under its own projection.")
