"""The line and curve table, as a layer of courses."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsGeometry

from ...core.deeds.figures import Figure
from ...core.deeds.placement import Placement
from ...formats.columns import INTEGER, TEXT
from ...formats.deeds.writing import Digits, labelled_legs, turn_word
from ...layers.deed_shapes import course_line

COURSE_COLUMNS = {
    "part": INTEGER,
    "course": INTEGER,
    **dict.fromkeys(("label", "role", "bearing"), TEXT),
    "grid_az": 9,
    **dict.fromkeys(("ground_len", "grid_len", "chord", "radius"), 5),
    "delta": 9,
    "turn": TEXT,
}


def course_rows(
    figures: Sequence[Figure], placement: Placement, digits: Digits
) -> Iterator[tuple[QgsGeometry, list[Any]]]:
    """The values of `COURSE_COLUMNS`. A curve's bearing is its chord's."""
    metres = placement.projection.unit.metres
    counts: Counter[int] = Counter()
    for part, label, placed in labelled_legs(figures):
        leg = placed.leg
        counts[part] += 1
        azimuth = leg.azimuth + placement.rotation
        boundary = "exception" if figures[part - 1].is_hole else "boundary"
        names = [part, counts[part], label, "tie" if placed.is_tie else boundary]
        direction = [digits.bearing(azimuth), math.degrees(azimuth) % 360]
        lengths = [leg.length / metres, leg.length / metres / placement.factor]
        curve = [leg.chord / metres, leg.radius / metres, math.degrees(abs(leg.delta)), turn_word(leg)]
        yield course_line(placed, placement), [*names, *direction, *lengths, *(curve if leg.delta else [None] * 4)]
