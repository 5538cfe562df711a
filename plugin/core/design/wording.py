"""A design and its statistics in words."""

from __future__ import annotations

import math

from ..distortion.wording import in_all_units
from ..phrases import phrase
from ..units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT
from .definition import Design, Method
from .evaluation import Evaluation

ANGLE_NAMES = {
    Method.TM: ("Latitude of origin", "Central meridian"),
    Method.LCC: ("Central parallel", "Central meridian"),
    Method.OM: ("Latitude of centre", "Longitude of centre"),
    Method.OS: ("Latitude of centre", "Longitude of centre"),
}
_SYMBOLS = {METRE: "m", INTERNATIONAL_FOOT: "ift", US_SURVEY_FOOT: "US ft"}


def sexagesimal(degrees: float, hemispheres: str) -> str:
    """Such as 44°40′00″N, with decimals of a second only where there are any. `hemispheres` is "NS" or "EW"."""
    whole, rest = divmod(round(abs(degrees) * 3600e6), 3600 * 10**6)
    minutes, rest = divmod(rest, 60 * 10**6)
    seconds = f"{rest / 1e6:09.6f}".rstrip("0").rstrip(".")
    return f"{whole}°{minutes:02}′{seconds}″{hemispheres[degrees < 0]}"


def trimmed(value: float, decimals: int, grouped: bool = False) -> str:
    return f"{value:{',' if grouped else ''}.{decimals}f}".rstrip("0").rstrip(".")


def scale_text(scale: float) -> str:
    return f"{scale:.6f}" if round(scale, 6) == round(scale, 12) else trimmed(scale, 12)


def definition(design: Design) -> dict[str, str]:
    """Every value that is needed to key the projection in, by name."""
    latitude, longitude = ANGLE_NAMES[design.method]
    symbol = _SYMBOLS.get(design.unit, design.unit.name)
    variant = {Method.LCC: ", one parallel", Method.OM: " (Hotine; rectified, with origin and azimuth at the centre)"}
    return {
        "Name": design.name,
        "Datum": design.datum.datum,
        "Linear unit": design.unit.name,
        "Projection": design.method.value + variant.get(design.method, ""),
        latitude: sexagesimal(design.latitude, "NS"),
        longitude: sexagesimal(design.longitude, "EW"),
        **({"Skew azimuth": f"{trimmed(design.azimuth, 9)}°"} if design.method is Method.OM else {}),
        "Scale": scale_text(design.scale),
        "False northing": f"{trimmed(design.false_northing, 5, grouped=True)} {symbol}",
        "False easting": f"{trimmed(design.false_easting, 5, grouped=True)} {symbol}",
    }


def in_brief(design: Design) -> str:
    """What decides the distortion, such as "LCC 44°40′N, 1.000120"."""
    north, east = (
        sexagesimal(round(d * 60) / 60, h).replace("00″", "")
        for d, h in ((design.latitude, "NS"), (design.longitude, "EW"))
    )
    axis = {Method.TM: east, Method.LCC: north, Method.OM: f"{north} {east} {design.azimuth:+.0f}°"}
    return f"{design.method.name} {axis.get(design.method, f'{north} {east}')}, {design.scale:.6f}"


def within_tolerance(evaluation: Evaluation) -> str:
    shares = zip(reversed(evaluation.percentages), ("the area", "places", "people"))
    if not evaluation.on_terrain:
        shares = zip(reversed(evaluation.percentages[:2]), ("the points", "people"))
    listed = ", ".join(
        phrase("{percent:.1f} % of {name}", percent=percent, name=name)
        for percent, name in shares
        if not math.isnan(percent)
    )
    return phrase("Within ±{tolerance:g} ppm: {listed}", tolerance=evaluation.tolerance, listed=listed)


def statistics_lines(evaluation: Evaluation) -> list[str]:
    area = evaluation.area
    places = evaluation.places
    lines = [
        within_tolerance(evaluation),
        phrase(
            "Mean: {in_all_units}; median {median:+.1f} ppm",
            in_all_units=in_all_units(area.mean, signed=True),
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


def comparison_cells(evaluation: Evaluation) -> list[str]:
    area = evaluation.area
    values = (*reversed(evaluation.percentages), area.mean, area.rms, area.least, area.greatest, area.range)
    return ["–" if math.isnan(value) else f"{round(value, 1) + 0.0:,.1f}" for value in values]


def comparison(evaluation: Evaluation) -> str:
    return phrase(
        "{within_tolerance}; RMS {rms:.1f} ppm; range {range:.1f} ppm",
        within_tolerance=within_tolerance(evaluation),
        rms=evaluation.area.rms,
        range=evaluation.area.range,
    )
