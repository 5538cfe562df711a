"""Small charts as SVG, which stays sharp in print and needs no plotting library."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.distortion.intervals import round_step
from ..core.phrases import Phrase, ours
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


class _Range(NamedTuple):
    least: float
    greatest: float

    def widened(self) -> _Range:
        """An axis needs some length."""
        return self if self.greatest > self.least else _Range(self.least - 1, self.least + 1)


class _Tick(NamedTuple):
    value: float
    label: str


def escaped(words: str) -> str:
    """As markup. A phrase is translated; any other text may be the user's, and is not."""
    return html.escape(tr(words) if isinstance(words, Phrase) else words)


def tag(name: str, content: str = "", /, **attributes: object) -> str:
    """An element whose `content` is markup. Underscores in attribute names become hyphens."""
    spelled = (f"{value:.1f}" if isinstance(value, float) else html.escape(str(value)) for value in attributes.values())
    listed = "".join(f' {key.strip("_").replace("_", "-")}="{value}"' for key, value in zip(attributes, spelled))
    return f"<{name}{listed}>{content}</{name}>"


def text(words: str, x: float, y: float, anchor: str = "middle", **attributes: object) -> str:
    return tag("text", escaped(words), x=x, y=y, text_anchor=anchor, **attributes)


def polyline(x: Iterable[float], y: Iterable[float], **attributes: object) -> str:
    points = " ".join(f"{east:.1f},{north:.1f}" for east, north in zip(x, y) if math.isfinite(east + north))
    return tag("polyline", points=points, fill="none", **attributes)


class Chart:
    """Its labels and caption are phrases or literals."""

    def __init__(self, x_label: str, x_range: tuple[float, float], y_label: str, y_range: tuple[float, float]) -> None:
        self._x_label = ours(x_label)
        self._y_label = ours(y_label)
        self._x_range = _Range(*x_range).widened()
        self._y_range = _Range(*y_range).widened()
        self._legend: list[str] = []
        self._parts: list[str] = []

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
        shapes = "".join([*self._axes(), *self._parts, frame])
        drawing = tag("svg", shapes, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=tr(caption))
        key = tag("p", " ".join(self._legend), class_="key")
        return tag("figure", drawing + key + tag("figcaption", html.escape(tr(caption))))

    def _axes(self) -> Iterator[str]:
        middle = (_TOP + _BOTTOM) / 2
        yield text(self._x_label, (_LEFT + _RIGHT) / 2, _HEIGHT - 4)
        yield text(self._y_label, 11, middle, transform=f"rotate(-90 11 {middle})")
        for tick in _ticks(*self._x_range, 4):
            x = self._x(tick.value)
            yield polyline((x, x), (_TOP, _BOTTOM), stroke="#ddd")
            yield text(tick.label, x, _BOTTOM + 14)
        for tick in _ticks(*self._y_range, 6):
            y = self._y(tick.value)
            yield polyline((_LEFT, _RIGHT), (y, y), stroke="#ddd")
            yield text(tick.label, _LEFT - 5, y + 4, "end")

    def _x(self, value: float) -> float:
        return float(np.interp(value, self._x_range, (_LEFT, _RIGHT)))

    def _y(self, value: float) -> float:
        return float(np.interp(value, self._y_range, (_BOTTOM, _TOP)))


def line_chart(
    x_label: str, x: Sequence[float], marked: float | None, y_label: str, series: Iterable[Series], caption: str
) -> str:
    known = [each for each in series if np.isfinite(each.values).any()]
    values = np.array([each.values for each in known])
    least = float(np.nanmin(values))
    greatest = float(np.nanmax(values))
    margin = 0.04 * (greatest - least)
    chart = Chart(x_label, (min(x), max(x)), y_label, (least - margin, greatest + margin))
    for each in known:
        chart.line(x, each)
    if marked is not None:
        chart.mark(marked)
    return chart.figure(caption)


def _ticks(least: float, greatest: float, most: int) -> list[_Tick]:
    # round_step stops at 0.001, and a scale factor's ticks are finer.
    step = round_step((greatest - least) * 1e6, most + 1) / 1e6
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = (count * step for count in range(math.ceil(least / step), math.floor(greatest / step) + 1))
    return [_Tick(value, f"{value:,.{decimals}f}") for value in values]
