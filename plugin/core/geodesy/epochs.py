"""Dates as decimal years."""

from __future__ import annotations

import datetime
import math
import re

_DAYS_IN_A_JULIAN_YEAR = 365.25


def parse_epoch(text: str) -> float:
    """The decimal year of a text such as 2026-05-20 or 2026.38. Raises ValueError."""
    if re.fullmatch(r"\s*(19|20|21)\d\d([.,]\d*)?\s*", text):
        return float(text.replace(",", "."))
    day = datetime.date.fromisoformat(re.split("[T ]", text.strip())[0])
    start = _new_year(day.year)
    return day.year + (day.toordinal() - start) / (_new_year(day.year + 1) - start)


def julian_years(start: float, end: float) -> float:
    """From one decimal year to another, in years of 365.25 days, as NGS counts them for GEOID2022."""
    return (_day_number(end) - _day_number(start)) / _DAYS_IN_A_JULIAN_YEAR


def _new_year(year: int) -> int:
    return datetime.date(year, 1, 1).toordinal()


def _day_number(epoch: float) -> float:
    year = math.floor(epoch)
    return _new_year(year) + (epoch - year) * (_new_year(year + 1) - _new_year(year))
