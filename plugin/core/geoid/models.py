"""The geoid models that can be asked for by name, and what each is for."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from .heights import Geoid, GridGeoid

NATIONAL = "National"
MODEL_NAMES = ("GEOID18", "GEOID12B", "EGM2008", "EGM96", NATIONAL)
"""Scripts give these by position, after "none". Add to the end only."""


@dataclass(frozen=True)
class ModelFile:
    name: str
    """As PROJ calls it."""
    other_names: tuple[str, ...] = ()


_WORLD = Bounds(-180, -90, 180, 90)
# From the GEOID18 report's Tables 1 and 2.
_REGIONS = {
    "u": Bounds(-130, 24, -60, 58),
    "p": Bounds(-69, 15, -64, 21),
    "a": Bounds(172, 49, -126, 72),
    "h": Bounds(-161, 18, -154, 24),
    "g": Bounds(143, 11, 146, 18),
    "s": Bounds(-174, -17, -168, -11),
}


def _ngs(stem: str, regions: str) -> list[tuple[ModelFile, Bounds]]:
    return [
        (ModelFile(f"us_noaa_{stem}{r}0.tif", (f"{stem}{r}0.gtx", f"{stem}{r}0.bin")), _REGIONS[r]) for r in regions
    ]


_FILES = {
    "GEOID18": _ngs("g2018", "up"),
    "GEOID12B": _ngs("g2012b", "uahpgs"),
    "EGM2008": [(ModelFile("us_nga_egm08_25.tif", ("egm08_25.gtx",)), _WORLD)],
    "EGM96": [(ModelFile("us_nga_egm96_15.tif", ("egm96_15.gtx",)), _WORLD)],
}


def model_named(text: object) -> str | None:
    return next((name for name in MODEL_NAMES if isinstance(text, str) and text.strip().upper() == name.upper()), None)


def files_of_model(name: str, place: Bounds) -> list[ModelFile]:
    """The files that `place` needs: one that holds it all, if there is one."""
    touching = [(file, area) for file, area in _FILES[name] if area.overlaps(place)]
    if not touching:
        other = "GEOID12B for Alaska, Hawaii and the Pacific, or " if name == "GEOID18" else ""
        raise InputError(f"{name} does not cover the data ({place}). Try {other}the national model, or EGM2008.")
    return [file for file, area in touching if area.holds(place)][:1] or [file for file, _ in touching]


def frame_named_by(file_name: str) -> str | None:
    """The datum that a model is for, where its file's name tells."""
    if re.search(r"g(1999|2003|2006|2009|2012|2018)|geoid ?(99|03|06|09|12|18)(?!\d)", file_name, re.IGNORECASE):
        return "NAD83"
    return "WGS 84" if re.search(r"egm(96|08|2008)", file_name, re.IGNORECASE) else None


def family(datum: str) -> str:
    """Datums whose ellipsoid heights agree to a few centimetres have the same family."""
    name = re.sub(r"\W", "", datum.partition("(")[0]).upper()
    if re.match("WGS(19)?84|ITRF|IGS|IGB|NATRF|PATRF|CATRF|MATRF", name):
        return "WGS84"
    return "ETRS89" if re.match("ETR[SF]", name) else name


def cautions_on_use(geoid: Geoid, data: Crs) -> list[str]:
    if not isinstance(geoid, GridGeoid):
        return []
    name, cautions = geoid.model.name, []
    if geoid.frame and family(geoid.frame) != family(data.datum):
        frame = "NAD 83" if geoid.frame == "NAD83" else geoid.frame
        cautions.append(
            f"{name} is for {frame} coordinates and ellipsoid heights, but the data is on {data.datum}. Heights on "
            "the two can differ by a metre or more. Transform them first, or correct the layer's CRS."
        )
    if re.search(r"g(1999|2003|2009)|geoid ?(99|03|09)(?!\d)", name, re.IGNORECASE):
        cautions.append(f"{name} is superseded. It does not go with NAD83(2011) heights; GEOID18 or GEOID12B does.")
    return cautions
