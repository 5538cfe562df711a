"""Warnings as values that a caller can act on."""

from __future__ import annotations

from collections.abc import Iterable

from ..core.phrases import Finding, as_finding
from ..core.remarks import Remarks, Tally


def findings(warnings: Iterable[str], remarks: Remarks | None = None, size: int = 0) -> tuple[Finding, ...]:
    """The warnings, and one for each kind of remark on `size` points."""
    tally = Tally("points")
    if remarks is not None:
        tally.add(remarks, size)
    noted = (as_finding(sentence, "points_noted") for sentence in tally.sentences())
    return (*(as_finding(warning, "other") for warning in warnings), *noted)
