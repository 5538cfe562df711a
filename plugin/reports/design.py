"""A design's report: one HTML file that needs nothing else."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np

from ..core.design import curves, wording
from ..core.design.definition import Design, Method
from ..core.design.evaluation import Evaluation
from ..core.design.optimizer import Alternative
from ..core.design.site import Site
from ..core.distortion.colours import steady_colours
from ..core.distortion.layout import Route
from ..core.geodesy.projection import projection_of
from ..core.phrases import phrase
from ..formats.projections.files import UNTESTED, projection_text
from .charts import BLUE, GREEN, ORANGE, Chart, Series, line_chart, tag
from .design_map import map_figure
from .page import bullets, page, table, warning_paragraphs

_AREA = BLUE
_PLACES = ORANGE
_PEOPLE = GREEN
_BALANCE = "#555555"
_DASHED = "6 3"
_DOTTED = "1.5 2.5"
_MOST_PLACES = 12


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
        "Ellipsoid heights: {min:,.0f} to {max:,.0f} m, mean {mean:,.0f} m",
        min=heights.min(),
        max=heights.max(),
        mean=mean,
    )
    rows = (
        [f"{label} ◀" if each is chosen else label, *wording.comparison_cells(each.evaluation)]
        for label, each in comparison.items()
    )
    return page(
        "design",
        design.name,
        definition=table([], wording.definition(design).items()),
        statistics=bullets(wording.statistics_lines(evaluation)),
        warnings=warning_paragraphs(warnings),
        map=map_figure(site, chosen, route),
        comparison=table(["", *wording.COMPARISON_HEADINGS], rows, "numbers"),
        tolerance=f"{evaluation.tolerance:g}",
        histogram=_histogram(evaluation),
        places=_places(site, evaluation),
        curves=_curves(site, design, evaluation.tolerance),
        basis="".join(tag("p", html.escape(paragraph)) for paragraph in _basis_of_bearings(site, chosen)),
        data=bullets([*facts, relief]),
        untested=html.escape(UNTESTED),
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
    noun = "area" if evaluation.on_terrain else "points"
    chart = Chart(
        "Distortion (ppm)", (edges[0], edges[-1]), phrase("Percent of {noun}", noun=noun), (0, 1.05 * percent.max())
    )
    chart.bars(edges, percent, [f"#{colour:06x}" for colour in steady_colours(edges[1:] - width / 2, tolerance)])
    for limit in (-tolerance, tolerance):
        chart.mark(limit)
    return chart.figure("How distortion is spread. The dashed lines are the tolerance.")


def _places(site: Site, evaluation: Evaluation) -> str:
    largest = np.argsort(-site.places.weight, kind="stable")[:_MOST_PLACES].tolist()
    rows = [
        [
            site.place_names[index] or phrase("Point {index}", index=index + 1),
            f"{site.places.weight[index]:,.0f}" if site.has_population else "",
            f"{evaluation.place_ppm[index]:+.1f}",
        ]
        for index in largest
    ]
    return table(["Place", "Population" if site.has_population else "", "ppm"], rows, "numbers") if rows else ""


def _curves(site: Site, design: Design, tolerance: float) -> str:
    """The curves of Dennis 2018, Figures 3.5 and 3.6."""
    axis = curves.against_axis(site, design, tolerance)
    scale = curves.against_scale(site, design, tolerance)

    def chart(curve: curves.Curve, unit: str, caption: str, *lines: tuple[str, str, str, str]) -> str:
        series = (
            Series(label, list(map(attrgetter(path), curve.evaluations)), *style) for label, path, *style in lines
        )
        return line_chart(curve.parameter, curve.values, curve.own_value, unit, series, caption)

    def both(attribute: str, label: str, dashes: str) -> list[tuple[str, str, str, str]]:
        return [
            (f"{group.title()} {label}", f"{group}.{attribute}", colour, dashes)
            for group, colour in (("area", _AREA), ("places", _PLACES))
        ]

    extremes = [*both("greatest", "greatest", _DASHED), *both("least", "least", _DOTTED)]
    shares = [
        *both("percent_within", "within", "none"),
        ("People within", "population.percent_within", _PEOPLE, "none"),
    ]
    balance = ("Balance", "balance", _BALANCE, _DOTTED)
    means = [*both("mean", "mean", "none"), ("People's mean", "population.mean", _PEOPLE, "none")]
    return "".join(
        [
            chart(
                axis,
                "ppm",
                "Spread of distortion, by axis.",
                *both("range", "range", "none"),
                *both("standard_deviation", "std. dev.", _DASHED),
            ),
            chart(axis, "ppm", "Extremes, by axis.", *extremes),
            chart(axis, "Percent", "Shares within tolerance, and balance, by axis.", *shares, balance),
            chart(scale, "Percent", "Shares within tolerance, and balance, by scale.", *shares, balance),
            chart(scale, "ppm", "Means and extremes, by scale.", *means, *extremes),
        ]
    )


def _basis_of_bearings(site: Site, chosen: Alternative) -> list[str]:
    design = chosen.design
    area = chosen.evaluation.area
    values = wording.definition(design)
    listed = "; ".join(f"{name.lower()} {value}" for name, value in list(values.items())[4:])
    convergence = projection_of(design.crs).scale(*site.edge).convergence
    least, greatest = (
        f"{'-' if angle < 0 else '+'}{wording.sexagesimal(round(angle * 3600) / 3600, '  ').strip()}"
        for angle in (convergence.min(), convergence.max())
    )
    agree = (
        "at the projection's centre"
        if design.method is Method.OM
        else phrase("along the meridian {sexagesimal}", sexagesimal=wording.sexagesimal(design.longitude, "EW"))
    )
    return [
        phrase(
            'Coordinates, bearings and distances on this survey are grid values in the system "{design}", on the '
            "datum {values}, with the {unit} as the unit. The projection is {other_values}, defined by these "
            "exact values: {listed}.",
            design=design.name,
            values=values["Datum"],
            unit=design.unit.name,
            other_values=values["Projection"],
            listed=listed,
        ),
        phrase(
            "Bearings are measured from grid north, which is geodetic north {agree}. Elsewhere, add the "
            "convergence to a grid azimuth to get the geodetic azimuth; in the design area it runs from {least} "
            "to {greatest}.",
            agree=agree,
            least=least,
            greatest=greatest,
        ),
        phrase(
            "No scale factor has been applied. In the design area, a grid distance differs from the horizontal "
            "distance on the ground by {least:+.0f} to {greatest:+.0f} parts per million ({other_least:+.2f} to "
            "{other_greatest:+.2f} ft per mile).",
            least=area.least,
            greatest=area.greatest,
            other_least=area.least * 0.00528,
            other_greatest=area.greatest * 0.00528,
        ),
    ]
