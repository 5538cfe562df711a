"""A design and its statistics in words."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..distortion.wording import in_all_units
from ..phrases import joined, ours, phrase
from ..units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from .definition import Design, Method
from .evaluation import Evaluation


class AngleNames(NamedTuple):
    """What a type of projection calls its two angles."""

    latitude: str
    longitude: str


ANGLE_NAMES = {
    Method.TM: AngleNames("Latitude of origin", "Central meridian"),
    Method.LCC: AngleNames("Central parallel", "Central meridian"),
    Method.OM: AngleNames("Latitude of centre", "Longitude of centre"),
    Method.OS: AngleNames("Latitude of centre", "Longitude of centre"),
}
_WITH_VARIANT = {
    Method.LCC: "Lambert conformal conic, one parallel",
    Method.OM: "Oblique Mercator (Hotine; rectified, with origin and azimuth at the centre)",
}
_SYMBOLS = {METRE: "m", INTERNATIONAL_FOOT: "ift", US_SURVEY_FOOT: "US ft"}


def sexagesimal(degrees: float, hemispheres: str) -> str:
    """Such as 44°40′00″N, with decimals of a second only where there are any. `hemispheres` is "NS" or "EW"."""
    whole, rest = divmod(round(abs(degrees) * 3600e6), 3600 * 10**6)
    minutes, rest = divmod(rest, 60 * 10**6)
    seconds = f"{rest / 1e6:09.6f}".rstrip("0").rstrip(".")
    return f"{whole}°{minutes:02}′{seconds}″{hemispheres[degrees < 0]}"


def trimmed(value: float, decimals: int, grouped: bool = False) -> str:
    """To `decimals` places, which is at least 1, less its trailing zeros. `grouped` puts commas in the thousands."""
    separator = "," if grouped else ""
    return f"{value:{separator}.{decimals}f}".rstrip("0").rstrip(".")


def scale_text(scale: float) -> str:
    """Six decimals, or up to twelve if the scale has them."""
    return f"{scale:.6f}" if round(scale, 6) == round(scale, 12) else trimmed(scale, 12)


def definition(design: Design) -> dict[str, str]:
    """Every value that is needed to key the projection in, by name."""
    angles = ANGLE_NAMES[design.method]
    symbol = _SYMBOLS.get(design.unit, design.unit.name)
    values = {
        "Name": design.name,
        "Datum": design.datum.datum,
        "Linear unit": ours(design.unit.name),
        "Projection": ours(_WITH_VARIANT.get(design.method, design.method.value)),
        angles.latitude: sexagesimal(design.latitude, "NS"),
        angles.longitude: sexagesimal(design.longitude, "EW"),
    }
    if design.method is Method.OM:
        values["Skew azimuth"] = f"{trimmed(design.azimuth, 9)}°"
    values["Scale"] = scale_text(design.scale)
    values["False northing"] = f"{trimmed(design.false_northing, 5, grouped=True)} {symbol}"
    values["False easting"] = f"{trimmed(design.false_easting, 5, grouped=True)} {symbol}"
    return {ours(label): value for label, value in values.items()}


def definition_lines(design: Design) -> list[str]:
    """The definition as lines such as "Scale: 1.000120"."""
    return [joined(": ", (label, value)) for label, value in definition(design).items()]


def in_brief(design: Design) -> str:
    """What decides the distortion, such as "LCC 44°40′N, 1.000120"."""
    north = _to_the_minute(design.latitude, "NS")
    east = _to_the_minute(design.longitude, "EW")
    axis = {
        Method.TM: east,
        Method.LCC: north,
        Method.OM: f"{north} {east} {design.azimuth:+.0f}°",
        Method.OS: f"{north} {east}",
    }[design.method]
    return f"{design.method.name} {axis}, {design.scale:.6f}"


def _to_the_minute(degrees: float, hemispheres: str) -> str:
    return sexagesimal(round(degrees * 60) / 60, hemispheres).replace("00″", "")


def within_tolerance(evaluation: Evaluation) -> str:
    """Such as "Within ±20 ppm: 81.0 % of the area, 95.2 % of places"."""
    population, places, area = evaluation.percentages
    shares = []
    if evaluation.on_terrain and not math.isnan(area):
        shares.append(phrase("{percent:.1f} % of the area", percent=area))
    if evaluation.along_line and not math.isnan(area):
        shares.append(phrase("{percent:.1f} % of the line", percent=area))
    if not math.isnan(places):
        of_places = phrase("{percent:.1f} % of places", percent=places)
        of_points = phrase("{percent:.1f} % of the points", percent=places)
        shares.append(of_places if evaluation.on_terrain or evaluation.along_line else of_points)
    if not math.isnan(population):
        shares.append(phrase("{percent:.1f} % of people", percent=population))
    return phrase("Within ±{tolerance:g} ppm: {shares}", tolerance=evaluation.tolerance, shares=joined(", ", shares))


def statistics_lines(evaluation: Evaluation) -> list[str]:
    """A line for each statistic that the site has."""
    area = evaluation.area
    places = evaluation.places
    lines = [
        within_tolerance(evaluation),
        phrase(
            "Mean: {mean}; median {median:+.1f} ppm",
            mean=in_all_units(area.mean, signed=True),
            median=evaluation.histogram.median,
        ),
        phrase(
            "Least to greatest: {least:+.1f} to {greatest:+.1f} ppm, a range of {range:.1f}",
            least=area.least,
            greatest=area.greatest,
            range=area.range,
        ),
        phrase(
            "Standard deviation: {standard_deviation:.1f} ppm; RMS {rms:.1f} ppm",
            standard_deviation=area.standard_deviation,
            rms=area.rms,
        ),
    ]
    if places.count:
        lines.append(
            phrase(
                "At {count:,} places: {least:+.1f} to {greatest:+.1f} ppm, mean {mean:+.1f}",
                count=places.count,
                least=places.least,
                greatest=places.greatest,
                mean=places.mean,
            )
        )
    if evaluation.population.count:
        lines.append(phrase("Mean weighted by population: {mean:+.1f} ppm", mean=evaluation.population.mean))
    if not math.isnan(evaluation.balance):
        lines.append(
            phrase("Balance of positive distortion across the axis: {balance:.0f} %", balance=evaluation.balance)
        )
    return lines


COMPARISON_HEADINGS = ("Area %", "Places %", "People %", "Mean", "RMS", "Least", "Greatest", "Range")


def comparison_headings(along_line: bool) -> tuple[str, ...]:
    return ("Line %", *COMPARISON_HEADINGS[1:]) if along_line else COMPARISON_HEADINGS


def comparison_cells(evaluation: Evaluation) -> list[str]:
    """The values under COMPARISON_HEADINGS: percentages within tolerance, and then ppm."""
    area = evaluation.area
    values = (*reversed(evaluation.percentages), area.mean, area.rms, area.least, area.greatest, area.range)
    return ["–" if math.isnan(value) else f"{round(value, 1) + 0.0:,.1f}" for value in values]


def comparison(evaluation: Evaluation) -> str:
    """The main statistics on one line."""
    return phrase(
        "{within_tolerance}; RMS {rms:.1f} ppm; range {range:.1f} ppm",
        within_tolerance=within_tolerance(evaluation),
        rms=evaluation.area.rms,
        range=evaluation.area.range,
    )
