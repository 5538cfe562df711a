"""Numbers as people type them."""

from __future__ import annotations

import math
import re

from ...core.phrases import phrase

_MINUS_SIGNS = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), "-")
_PLAIN = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_GROUPED = r"[+-]?[1-9]\d{{0,2}}({mark})\d{{3}}(\1\d{{3}})*"
_AMBIGUOUS = phrase("has a comma that could mark decimals or thousands")
_NOT_A_NUMBER = phrase("is not a number")


def with_plain_minus(text: str) -> str:
    """Text from a PDF or a word processor has other dashes."""
    return text.translate(_MINUS_SIGNS)


def parse_number(text: str) -> float:
    """Read 1026.38, 1,026.38, 1 026,38 and the like. Raises ValueError with the reason, worded for the user."""
    typed = with_plain_minus(text.strip())
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", typed):
        raise ValueError(_AMBIGUOUS)
    if re.fullmatch(_GROUPED.format(mark="[,'’ \u00a0\u202f]") + r"(\.\d*)?", typed):
        typed = re.sub(r"[^\d.+-]", "", typed)
    elif re.fullmatch(_GROUPED.format(mark="[.'’ \u00a0\u202f]") + r",\d*|[+-]?\d*,\d+", typed):
        typed = re.sub(r"[^\d,+-]", "", typed).replace(",", ".")
    if not re.fullmatch(_PLAIN, typed) or not math.isfinite(number := float(typed)):
        raise ValueError(_NOT_A_NUMBER)
    return number
