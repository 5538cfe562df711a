"""Every zone of a system in every format, as one archive."""

from __future__ import annotations

import csv
import io
import re
import zipfile

from ...core.design.definition import Method
from ...core.design.wording import scale_text, trimmed
from ...core.errors import OutputError
from ...core.zones.system import System
from ...core.zones.wording import contents
from ..points.cells import formula_safe
from .files import FORMATS, projection_text

_TABLE = "zones.csv"
_HEADINGS = (
    "zone",
    "name",
    "method",
    "latitude",
    "longitude",
    "scale",
    "azimuth",
    "false_n",
    "false_e",
    "unit",
    "datum",
    "contents",
)
_LONGEST_STEM = 80


def zone_archive(system: System) -> bytes:
    """A ZIP file, so that a zone of an earlier design is never left among the new ones.

    In place of a format that cannot hold a zone is a note that says so.
    """
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for zone in system.zones:
            for suffix in FORMATS:
                name = _stem(zone.design.name) + suffix
                try:
                    archive.writestr(name, projection_text(zone.design, suffix))
                except OutputError as error:
                    archive.writestr(f"{name}.not-written.txt", str(error))
        # The mark tells a spreadsheet that names are in UTF-8.
        archive.writestr(_TABLE, _table(system).encode("utf-8-sig"))
    return buffer.getvalue()


def _stem(name: str) -> str:
    """What any system takes as a file's name. The zone's number, which is at the end, stays."""
    return re.sub(r"[^\w-]+", "_", name)[-_LONGEST_STEM:].strip("_-")


def _table(system: System) -> str:
    """The parameters of each zone. Angles are degrees north and east, and the false origin is in the unit."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADINGS)
    for zone in system.zones:
        design = zone.design
        azimuth = design.azimuth if design.method is Method.OM else ""
        writer.writerow(
            [
                zone.number,
                formula_safe(design.name),
                design.method.name,
                trimmed(design.latitude, 12),
                trimmed(design.longitude, 12),
                scale_text(design.scale),
                azimuth,
                trimmed(design.false_northing, 5),
                trimmed(design.false_easting, 5),
                design.unit.name,
                formula_safe(design.datum.datum),
                formula_safe(contents(system.division, zone)),
            ]
        )
    return text.getvalue()
