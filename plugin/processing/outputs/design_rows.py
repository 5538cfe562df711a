"""A design and its statistics as the fields of a feature."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.design.optimizer import Alternative
from ...formats.columns import TEXT
from .statistics import COLUMNS, column_values

# Each is text, or has this many decimals.
DESIGN_FIELDS = {
    "name": TEXT,
    "method": TEXT,
    "latitude": 9,
    "longitude": 9,
    "scale": 9,
    "azimuth": 3,
    "false_n": 4,
    "false_e": 4,
    "tolerance": 3,
    **dict.fromkeys(COLUMNS, 3),
    "area_km2": 3,
    "sp_zone": TEXT,
    "sp_pct": 3,
    "wkt": TEXT,
    "note": TEXT,
}


def design_values(
    chosen: Alternative, square_metres: float | None, state_plane: Sequence[Alternative]
) -> dict[str, Any]:
    """By field, without the name and the note. The best of the `state_plane` zones stands beside it."""
    design = chosen.design
    best_zone = max(state_plane, key=lambda zone: zone.evaluation.area.percent_within, default=None)
    return {
        "method": design.method.name,
        "latitude": design.latitude,
        "longitude": design.longitude,
        "scale": design.scale,
        "azimuth": design.azimuth,
        "false_n": design.false_northing,
        "false_e": design.false_easting,
        "tolerance": chosen.evaluation.tolerance,
        **column_values(chosen.evaluation),
        "area_km2": None if square_metres is None else square_metres / 1e6,
        "sp_zone": best_zone.design.name if best_zone else None,
        "sp_pct": best_zone.evaluation.area.percent_within if best_zone else None,
        "wkt": design.wkt,
    }
