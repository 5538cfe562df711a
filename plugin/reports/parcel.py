"""A page with each parcel's description, and its line and curve tables."""

from __future__ import annotations

import html
from collections.abc import Sequence
from typing import NamedTuple

from ..core.deeds.figures import Figure
from ..core.phrases import phrase
from ..formats.deeds.writing import Digits, labelled_legs, turn_word
from ..translation import tr
from .charts import tag
from .page import bullets, page, table, warning_paragraphs


class Parcel(NamedTuple):
    name: str
    figures: list[Figure]
    text: str


def parcel_page(parcels: Sequence[Parcel], digits: Digits, facts: Sequence[str], warnings: Sequence[str]) -> str:
    return page(
        "parcel",
        "Metes and bounds",
        warnings=warning_paragraphs(warnings),
        parcels="".join(_section(parcel, digits) for parcel in parcels),
        facts=bullets(facts),
    )


def _section(parcel: Parcel, digits: Digits) -> str:
    lines = []
    curves = []
    for _, label, placed in labelled_legs(parcel.figures):
        leg = placed.leg
        across = [digits.bearing(leg.azimuth), digits.number(leg.chord)]
        if leg.delta:
            size = [digits.number(leg.radius), digits.angle(leg.delta), digits.number(leg.length)]
            curves.append([label, turn_word(leg), *size, *across])
        else:
            lines.append([label, *across])
    text = (tag("p", html.escape(each).replace("\n", "<br>")) for each in parcel.text.split("\n\n"))
    curve_headings = ["Curve", "Turn", "Radius", "Central angle", "Arc", "Chord bearing", "Chord"]
    parts = [
        tag("h2", html.escape(tr(phrase("Parcel {name}", name=parcel.name)))),
        *text,
        tag("h3", html.escape(tr("Lines"))) + table(["Line", "Bearing", "Distance"], lines) if lines else "",
        tag("h3", html.escape(tr("Curves"))) + table(curve_headings, curves) if curves else "",
    ]
    return "".join(parts)
