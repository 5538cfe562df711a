"""A projection as WKT2, an Esri .prj, a PROJ string or Trimble JobXML, and back."""

from __future__ import annotations

from pathlib import Path

from ..core.design.adoption import SAME_TO, greatest_shift
from ..core.design.definition import Design
from ..core.errors import InputError, OutputError
from ..core.geodesy.crs import Crs, crs_from
from ..core.geodesy.definitions import spelled
from ..core.geodesy.ellipsoid import GRS80
from .jobxml import jobxml_text, read_jobxml
from .text import read_text

FORMATS = {".wkt": "WKT2", ".prj": "Esri projection file", ".proj": "PROJ string", ".jxl": "Trimble JobXML"}
UNTESTED = "The files have not been tested in Esri's or Trimble's software. Check a known point there before use."


def projection_text(design: Design, suffix: str) -> str:
    """The file's text. It is read back first, and must give the design's coordinates."""
    if suffix == ".jxl":
        text = jobxml_text(design)
    else:
        text = spelled(design.wkt, "wkt2" if suffix == ".wkt" else "esri" if suffix == ".prj" else "proj")
    shift = greatest_shift(design.crs, _parse(text, FORMATS[suffix]))
    if not shift <= SAME_TO:
        raise OutputError(
            f"As {FORMATS[suffix]}, this projection's coordinates would change by {shift:.4f} m. Use WKT2."
        )
    return text


def datum_cautions(design: Design) -> list[str]:
    if design.datum.ellipsoid.departure_from(GRS80) < 3 and not design.wkt.startswith("BOUNDCRS"):
        return []
    return [
        f"{design.datum.datum} is not an Earth-centred datum. The PROJ string, .prj and JobXML may not carry its "
        "shift from GNSS coordinates, which can be hundreds of metres. Set that in the other program, or use WKT2."
    ]


def read_projection(path: Path) -> Crs:
    """By its content, whatever its name ends in."""
    return _parse(read_text(path), path.name)


def _parse(text: str, name: str) -> Crs:
    text = text.strip()
    if text.startswith("<"):
        return read_jobxml(text, name)
    if not text:
        raise InputError(f"{name} is empty.")
    try:
        return crs_from(" ".join(text.split()))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
