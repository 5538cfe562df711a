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
    date_text, *_ = re.split("[T ]", text.strip())
    day = datetime.date.fromisoformat(date_text)
    days_gone = day.toordinal() - _new_year(day.year)
    return day.year + days_gone / _days_in(day.year)


def julian_years(start: float, end: float) -> float:
    """From one decimal year to another, in years of 365.25 days, as NGS counts them for GEOID2022."""
    return (_day_number(end) - _day_number(start)) / _DAYS_IN_A_JULIAN_YEAR


def _new_year(year: int) -> int:
    return datetime.date(year, 1, 1).toordinal()


def _days_in(year: int) -> int:
    return _new_year(year + 1) - _new_year(year)


def _day_number(epoch: float) -> float:
    year = math.floor(epoch)
    return _new_year(year) + (epoch - year) * _days_in(year)
