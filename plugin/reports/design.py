"""A design's report: one HTML file that needs nothing else."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..core.design import curves, wording
from ..core.design.check_points import HEADINGS, about_check_points, check_points
from ..core.design.definition import Design, Method
from ..core.design.evaluation import Evaluation
from ..core.design.optimizer import Alternative
from ..core.design.site import Site
from ..core.distortion.colours import steady_colours
from ..core.distortion.layout import Route
from ..core.geodesy.projection import projection_of
from ..core.phrases import joined, ours, phrase, verbatim
from ..formats.projections.files import UNTESTED, projection_text
from ..translation import tr
from .charts import BLUE, GREEN, ORANGE, Chart, Series, line_chart, tag
from .design_map import map_figure
from .page import bullets, page, table, warning_paragraphs

_AREA = BLUE
_PLACES = ORANGE
_PEOPLE = GREEN
_BALANCE = "#555555"
_DASHED = "6 3"
_DOTTED = "1.5 2.5"
_SOLID = "none"
_MOST_PLACES = 12
_FEET_PER_MILE_PER_PPM = 0.00528


class _Line(NamedTuple):
    label: str
    attribute: str
    """Of an `Evaluation`, with dots."""
    colour: str
    dashes: str


_SPREADS = (
    _Line("Area range", "area.range", _AREA, _SOLID),
    _Line("Places range", "places.range", _PLACES, _SOLID),
    _Line("Area std. dev.", "area.standard_deviation", _AREA, _DASHED),
    _Line("Places std. dev.", "places.standard_deviation", _PLACES, _DASHED),
)
_EXTREMES = (
    _Line("Area greatest", "area.greatest", _AREA, _DASHED),
    _Line("Places greatest", "places.greatest", _PLACES, _DASHED),
    _Line("Area least", "area.least", _AREA, _DOTTED),
    _Line("Places least", "places.least", _PLACES, _DOTTED),
)
_SHARES = (
    _Line("Area within", "area.percent_within", _AREA, _SOLID),
    _Line("Places within", "places.percent_within", _PLACES, _SOLID),
    _Line("People within", "population.percent_within", _PEOPLE, _SOLID),
    _Line("Balance", "balance", _BALANCE, _DOTTED),
)
_MEANS = (
    _Line("Area mean", "area.mean", _AREA, _SOLID),
    _Line("Places mean", "places.mean", _PLACES, _SOLID),
    _Line("People's mean", "population.mean", _PEOPLE, _SOLID),
)
_ALONG_A_LINE = {
    "Area range": "Line range",
    "Area std. dev.": "Line std. dev.",
    "Area greatest": "Line greatest",
    "Area least": "Line least",
    "Area within": "Line within",
    "Area mean": "Line mean",
}


def design_report(
    site: Site,
    chosen: Alternative,
    comparison: Mapping[str, Alternative],
    facts: Sequence[str],
    warnings: Sequence[str],
    route: Route,
) -> str:
    design = chosen.design
    evaluation = chosen.evaluation
    heights = site.ground_with_extremes.height
    mean = np.average(site.ground.height, weights=site.ground.weight)
    relief = phrase(
        "Ellipsoid heights: {least:,.0f} to {greatest:,.0f} m, mean {mean:,.0f} m",
        least=heights.min(),
        greatest=heights.max(),
        mean=mean,
    )
    rows = (
        [label + " ◀" if each is chosen else label, *wording.comparison_cells(each.evaluation)]
        for label, each in comparison.items()
    )
    return page(
        "design",
        # As a part of a phrase, the user's name for the design is not translated.
        verbatim(design.name),
        definition=table([], wording.definition(design).items()),
        statistics=bullets(wording.statistics_lines(evaluation)),
        warnings=warning_paragraphs(warnings),
        map=map_figure(site, chosen, route),
        comparison=table(["", *wording.comparison_headings(evaluation.along_line)], rows, "numbers"),
        tolerance=f"{evaluation.tolerance:g}",
        histogram=_histogram(evaluation),
        places=_places(site, evaluation),
        curves=_curves(site, design, evaluation.tolerance),
        basis="".join(tag("p", html.escape(tr(paragraph))) for paragraph in _basis_of_bearings(site, chosen)),
        data=bullets([*facts, relief]),
        about_checks=html.escape(tr(about_check_points(design.crs))),
        checks=table(HEADINGS, check_points(design.crs, site.bounds), "numbers"),
        untested=html.escape(tr(UNTESTED)),
        wkt=html.escape(design.wkt),
        proj=html.escape(projection_text(design, ".proj")),
    )


def _histogram(evaluation: Evaluation) -> str:
    area = evaluation.area
    tolerance = evaluation.tolerance
    least = min(area.least, -1.2 * tolerance)
    greatest = max(area.greatest, 1.2 * tolerance)
    rough = (greatest - least) / 45
    width = tolerance / math.floor(tolerance / rough) if rough < tolerance else tolerance * math.ceil(rough / tolerance)
    edges = np.arange(math.floor(least / width), math.ceil(greatest / width) + 1) * width
    percent = evaluation.histogram.percent_between(edges)
    y_label = "Percent of area" if evaluation.on_terrain else "Percent of points"
    y_label = "Percent of line" if evaluation.along_line else y_label
    chart = Chart("Distortion (ppm)", (edges[0], edges[-1]), y_label, (0, 1.05 * percent.max()))
    chart.bars(edges, percent, [f"#{colour:06x}" for colour in steady_colours(edges[1:] - width / 2, tolerance)])
    for limit in (-tolerance, tolerance):
        chart.mark(limit)
    return chart.figure("How distortion is spread. The dashed lines are the tolerance.")


def _places(site: Site, evaluation: Evaluation) -> str:
    largest = site.largest_places(_MOST_PLACES).tolist()
    has_population = site.places.weight[largest].any()
    rows = [
        [
            site.place_names[index] or phrase("Point {number}", number=index + 1),
            f"{site.places.weight[index]:,.0f}" if has_population else "",
            f"{evaluation.place_ppm[index]:+.1f}",
        ]
        for index in largest
    ]
    return table(["Place", "Population" if has_population else "", "ppm"], rows, "numbers") if rows else ""


def _curves(site: Site, design: Design, tolerance: float) -> str:
    """The curves of Dennis 2018, Figures 3.5 and 3.6."""
    axis = curves.against_axis(site, design, tolerance)
    scale = curves.against_scale(site, design, tolerance)
    charts = [
        _curve_chart(axis, "ppm", "Spread of distortion, by axis.", _SPREADS),
        _curve_chart(axis, "ppm", "Extremes, by axis.", _EXTREMES),
        _curve_chart(axis, "Percent", "Shares within tolerance, and balance, by axis.", _SHARES),
        _curve_chart(scale, "Percent", "Shares within tolerance, and balance, by scale.", _SHARES),
        _curve_chart(scale, "ppm", "Means and extremes, by scale.", _MEANS + _EXTREMES),
    ]
    return "".join(charts)


def _curve_chart(curve: curves.Curve, unit: str, caption: str, lines: Sequence[_Line]) -> str:
    series = []
    for line in lines:
        values = list(map(attrgetter(line.attribute), curve.evaluations))
        label = _ALONG_A_LINE.get(line.label, line.label) if curve.evaluations[0].along_line else line.label
        series.append(Series(label, values, line.colour, line.dashes))
    return line_chart(curve.parameter, curve.values, curve.own_value, unit, series, caption)


def _basis_of_bearings(site: Site, chosen: Alternative) -> list[str]:
    design = chosen.design
    area = chosen.evaluation.area
    values = wording.definition(design)
    # The first four are named in the sentence itself. A label is translated now, as `lower` drops a template.
    parameters = (joined(" ", (tr(label).lower(), value)) for label, value in list(values.items())[4:])
    convergence = projection_of(design.crs).scale(*site.edge).convergence
    if design.method is Method.OM:
        where = phrase("at the projection's centre")
    else:
        where = phrase("along the meridian {longitude}", longitude=wording.sexagesimal(design.longitude, "EW"))
    return [
        phrase(
            'Coordinates, bearings and distances on this survey are grid values in the system "{name}", on the '
            "datum {datum}, with the {unit} as the unit. The projection is {projection}, defined by these "
            "exact values: {parameters}.",
            name=design.name,
            datum=values["Datum"],
            unit=ours(design.unit.name),
            projection=values["Projection"],
            parameters=joined("; ", parameters),
        ),
        phrase(
            "Bearings are measured from grid north, which is geodetic north {where}. Elsewhere, add the "
            "convergence to a grid azimuth to get the geodetic azimuth; in the design area it runs from {least} "
            "to {greatest}.",
            where=where,
            least=_signed_angle(convergence.min()),
            greatest=_signed_angle(convergence.max()),
        ),
        phrase(
            "No scale factor has been applied. {where}, a grid distance differs from the horizontal "
            "distance on the ground by {least_ppm:+.0f} to {greatest_ppm:+.0f} parts per million ({least_feet:+.2f} "
            "to {greatest_feet:+.2f} ft per mile).",
            where=phrase("In the design area") if site.profile is None else phrase("On the line, at its profile"),
            least_ppm=area.least,
            greatest_ppm=area.greatest,
            least_feet=area.least * _FEET_PER_MILE_PER_PPM,
            greatest_feet=area.greatest * _FEET_PER_MILE_PER_PPM,
        ),
    ]


def _signed_angle(degrees: float) -> str:
    """To the second."""
    sign = "-" if degrees < 0 else "+"
    return sign + wording.sexagesimal(round(degrees * 3600) / 3600, "  ").strip()
