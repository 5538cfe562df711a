"""Small charts as SVG, which stays sharp in print and needs no plotting library."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.distortion.intervals import round_step
from ..core.phrases import phrase
from ..translation import tr

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
_WIDTH = 380
_HEIGHT = 225
_LEFT = 52
_RIGHT = 368
_TOP = 10
_BOTTOM = 188


class Series(NamedTuple):
    label: str
    values: Sequence[float]
    colour: str
    dashes: str = "none"


def tag(name: str, content: str = "", /, **attributes: object) -> str:
    """An element whose `content` is markup. Underscores in attribute names become hyphens."""
    spelled = (f"{value:.1f}" if isinstance(value, float) else html.escape(str(value)) for value in attributes.values())
    listed = "".join(f' {key.strip("_").replace("_", "-")}="{value}"' for key, value in zip(attributes, spelled))
    return f"<{name}{listed}>{content}</{name}>"


def text(words: str, x: float, y: float, anchor: str = "middle", **attributes: object) -> str:
    return tag("text", html.escape(tr(words)), x=x, y=y, text_anchor=anchor, **attributes)


def polyline(x: Iterable[float], y: Iterable[float], **attributes: object) -> str:
    points = " ".join(f"{east:.1f},{north:.1f}" for east, north in zip(x, y) if math.isfinite(east + north))
    return tag("polyline", points=points, fill="none", **attributes)


class Chart:
    def __init__(self, x_label: str, x_range: tuple[float, float], y_label: str, y_range: tuple[float, float]) -> None:
        self._x_range, self._y_range = (
            pair if pair[1] > pair[0] else (pair[0] - 1, pair[0] + 1) for pair in (x_range, y_range)
        )
        self._legend: list[str] = []
        middle = (_TOP + _BOTTOM) / 2
        self._parts = [
            text(x_label, (_LEFT + _RIGHT) / 2, _HEIGHT - 4),
            text(y_label, 11, middle, transform=phrase("rotate(-90 11 {middle})", middle=middle)),
        ]
        for value, label in _ticks(*self._x_range, 4):
            self._parts += [
                polyline([self._x(value)] * 2, (_TOP, _BOTTOM), stroke="#ddd"),
                text(label, self._x(value), _BOTTOM + 14),
            ]
        for value, label in _ticks(*self._y_range, 6):
            self._parts += [
                polyline((_LEFT, _RIGHT), [self._y(value)] * 2, stroke="#ddd"),
                text(label, _LEFT - 5, self._y(value) + 4, "end"),
            ]

    def line(self, x: Sequence[float], series: Series) -> None:
        style = {"stroke": series.colour, "stroke_dasharray": series.dashes, "stroke_width": 1.6}
        self._parts.append(polyline(map(self._x, x), map(self._y, series.values), **style))
        key = tag("svg", polyline((0, 22), (5, 5), **style), width=22, height=10)
        self._legend.append(tag("span", f"{key} {html.escape(tr(series.label))}"))

    def bars(self, edges: Array, heights: Array, colours: Sequence[str]) -> None:
        for left, right, height, colour in zip(edges, edges[1:], heights, colours):
            box = {"x": self._x(left), "y": self._y(height), "width": self._x(right) - self._x(left)}
            self._parts.append(
                tag("rect", "", **box, height=_BOTTOM - self._y(height), fill=colour, stroke="#555", stroke_width=0.3)
            )

    def mark(self, x: float) -> None:
        self._parts.append(polyline([self._x(x)] * 2, (_TOP, _BOTTOM), stroke="#000", stroke_dasharray="4 3"))

    def figure(self, caption: str) -> str:
        frame = tag("rect", x=_LEFT, y=_TOP, width=_RIGHT - _LEFT, height=_BOTTOM - _TOP, fill="none", stroke="#777")
        drawing = tag(
            "svg", "".join([*self._parts, frame]), viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=caption
        )
        return tag(
            "figure",
            drawing + tag("p", " ".join(self._legend), class_="key") + tag("figcaption", html.escape(tr(caption))),
        )

    def _x(self, value: float) -> float:
        return float(np.interp(value, self._x_range, (_LEFT, _RIGHT)))

    def _y(self, value: float) -> float:
        return float(np.interp(value, self._y_range, (_BOTTOM, _TOP)))


def line_chart(
    x_label: str, x: Sequence[float], marked: float | None, y_label: str, series: Iterable[Series], caption: str
) -> str:
    known = [each for each in series if np.isfinite(each.values).any()]
    values = np.array([each.values for each in known])
    margin = 0.04 * float(np.nanmax(values) - np.nanmin(values))
    chart = Chart(
        x_label, (min(x), max(x)), y_label, (float(np.nanmin(values)) - margin, float(np.nanmax(values)) + margin)
    )
    for each in known:
        chart.line(x, each)
    if marked is not None:
        chart.mark(marked)
    return chart.figure(caption)


def _ticks(least: float, greatest: float, most: int) -> list[tuple[float, str]]:
    # round_step stops at 0.001, and a scale factor's ticks are finer.
    step = round_step((greatest - least) * 1e6, most + 1) / 1e6
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = (count * step for count in range(math.ceil(least / step), math.floor(greatest / step) + 1))
    return [(value, f"{value:,.{decimals}f}") for value in values]
