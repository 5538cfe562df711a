"""GDAL's failures as Plumbline's errors, whether or not the host has turned GDAL's exceptions on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from osgeo import gdal

from ..core.errors import PlumblineError
from ..core.phrases import ours


@contextmanager
def failures_as(error: type[PlumblineError], lead: str) -> Iterator[None]:
    """Raise `error` with `lead`, a phrase or a literal, and GDAL's own words if a call in the block fails."""
    messages: list[str] = []

    def collect(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            messages.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except (RuntimeError, OSError) as failure:
        messages.append(getattr(failure, "strerror", None) or str(failure))
    finally:
        gdal.PopErrorHandler()
    if messages:
        cause = messages[0].rstrip(".")
        raise error(ours(lead) + f": {cause}.")


def memory_vectors() -> Any:
    """An empty vector dataset in memory."""
    driver = "MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory"
    return gdal.GetDriverByName(driver).Create("", 0, 0, 0, gdal.GDT_Unknown)
