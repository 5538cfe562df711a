"""The geoid models that can be asked for by name, and what each is for."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.datums import family
from ..phrases import phrase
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
        raise InputError(
            phrase(
                "{name} does not cover the data ({place}). Try {other}the national model, or EGM2008.",
                name=name,
                place=place,
                other=other,
            )
        )
    return [file for file, area in touching if area.holds(place)][:1] or [file for file, _ in touching]


@dataclass(frozen=True)
class Known:
    """What is known of a model from its file's name alone."""

    frame: str = ""
    vertical_datum: str = ""
    is_superseded: bool = False


def known_by_name(file_name: str, covers: Bounds | None, stated_frame: str) -> Known:
    """NGS's formats state nothing, so its models are told by their names, unless the file shows it to be another."""
    name = file_name.lower()
    if found := re.search(r"egm_?(96|(?:20)?08)", name):
        return Known("WGS 84", "EGM96" if found[1] == "96" else "EGM2008")
    if name.startswith("sgeoid2022"):
        return Known("ITRF2020", "NAPGD2022")
    found = re.search(r"(?<![a-z])(?:g(?:19|20)|(?:pr|vi)?geoid[ _-]?)(99|03|06|09|12|18)(?!\d)", name)
    regions = {letter for letter, area in _REGIONS.items() if covers and area.overlaps(covers)}
    if not (found and regions) or family(stated_frame or "NAD83") != "NAD83":
        return Known()
    return Known("NAD83", "NAVD88" if regions & {"u", "a"} else "", is_superseded=found[1] not in ("12", "18"))


def cautions_on_use(geoid: Geoid, datum: str) -> list[str]:
    """`datum` is that of the data's ellipsoid heights, or else of its coordinates. It may be empty."""
    if not isinstance(geoid, GridGeoid):
        return []
    name = geoid.model.name
    cautions = []
    if geoid.frame and datum and family(geoid.frame) != family(datum):
        frame = "NAD 83" if family(geoid.frame) == "NAD83" else geoid.frame
        cautions.append(
            phrase(
                "{name} is for {frame} coordinates and ellipsoid heights, but the data is on {datum}. Heights on the "
                "two can differ by a metre or more. Transform them first, or correct the layer's CRS.",
                name=name,
                frame=frame,
                datum=datum,
            )
        )
    if geoid.is_superseded:
        cautions.append(
            phrase(
                "{name} is superseded. It does not go with NAD83(2011) heights; GEOID18 or GEOID12B does.", name=name
            )
        )
    return [*cautions, *cautions_on_date(geoid)]


def cautions_on_date(geoid: Geoid | None) -> list[str]:
    if not isinstance(geoid, GridGeoid) or (change := geoid.model.change) is None or change.epoch is not None:
        return []
    return [
        phrase(
            "{model} changes over time, and the data has no date, so it was taken at {reference_epoch:g}. Give "
            "the date of the heights (GEOID_EPOCH), or set the layer's coordinate epoch.",
            model=geoid.model.name,
            reference_epoch=change.reference_epoch,
        )
    ]
