"""Opening a point file of any kind."""

from __future__ import annotations

from pathlib import Path

from ...core.geodesy.crs import Crs
from ..text import TextFile
from .delimited import DelimitedFile, Options
from .landxml import LandXmlFile
from .source import PointFile


def open_points(path: Path, crs: Crs | None, options: Options) -> PointFile:
    """The CRS helps to tell which column is which."""
    file = TextFile(path, options.code_page)
    start = file.start()[:2000]
    is_xml = start.startswith(("<?xml", "<!")) or (start.startswith("<") and "LandXML" in start)
    return LandXmlFile(file, crs) if is_xml else DelimitedFile(file, crs, options)
