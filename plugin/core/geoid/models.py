"""The geoid models that can be asked for by name, and what each is for."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.datums import family
from ..phrases import finding, phrase
from .heights import Geoid, GridGeoid

NATIONAL = "National"
MODEL_NAMES = ("GEOID18", "GEOID12B", "EGM2008", "EGM96", NATIONAL)
"""Scripts give these by position, after "none". Add to the end only."""
APPROXIMATE = "EGM96 (approximate)"
"""The geoid that is shipped, given in place of a grid. Studies store this text. It serves factors, never heights."""


@dataclass(frozen=True)
class ModelFile:
    """One file of a model, and the names that it has in other formats."""

    name: str
    """As PROJ calls it."""
    other_names: tuple[str, ...] = ()


class _Coverage(NamedTuple):
    file: ModelFile
    area: Bounds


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


def _ngs(stem: str, region_letters: str) -> list[_Coverage]:
    coverages = []
    for letter in region_letters:
        name = f"{stem}{letter}0"
        file = ModelFile(f"us_noaa_{name}.tif", (f"{name}.gtx", f"{name}.bin"))
        coverages.append(_Coverage(file, _REGIONS[letter]))
    return coverages


_FILES = {
    "GEOID18": _ngs("g2018", "up"),
    "GEOID12B": _ngs("g2012b", "uahpgs"),
    "EGM2008": [_Coverage(ModelFile("us_nga_egm08_25.tif", ("egm08_25.gtx",)), _WORLD)],
    "EGM96": [_Coverage(ModelFile("us_nga_egm96_15.tif", ("egm96_15.gtx",)), _WORLD)],
}


def model_named(text: object) -> str | None:
    """The one of `MODEL_NAMES` that `text` spells, in any case, or None."""
    if not isinstance(text, str):
        return None
    wanted = text.strip().upper()
    return next((name for name in MODEL_NAMES if name.upper() == wanted), None)


def files_of_model(name: str, place: Bounds) -> list[ModelFile]:
    """The files that `place` needs: one that holds it all, if there is one."""
    touching = [coverage for coverage in _FILES[name] if coverage.area.overlaps(place)]
    if not touching:
        raise InputError(_not_covered(name, place))
    for coverage in touching:
        if coverage.area.holds(place):
            return [coverage.file]
    return [coverage.file for coverage in touching]


def ngs_model_at(place: Bounds) -> str | None:
    """The newest of NGS's models that has a file which holds all of `place`."""
    return next((name for name in ("GEOID18", "GEOID12B") if any(c.area.holds(place) for c in _FILES[name])), None)


def caution_on_approximate() -> str:
    """The finding that goes with every result of the shipped geoid."""
    return finding(
        "approximate_geoid",
        "The geoid is approximate (EGM96). Factors may be off by up to 0.5 ppm in the conterminous US, and by more "
        "on islands and in high mountains elsewhere. Choose a better model for final work.",
    )


def _not_covered(model: str, place: Bounds) -> str:
    if model == "GEOID18":
        return phrase(
            "GEOID18 does not cover the data ({bounds}). Try GEOID12B for Alaska, Hawaii and the Pacific, or the "
            "national model, or EGM2008.",
            bounds=place,
        )
    return phrase(
        "{model} does not cover the data ({bounds}). Try the national model, or EGM2008.", model=model, bounds=place
    )


@dataclass(frozen=True)
class Known:
    """What is known of a model from its file's name alone."""

    frame: str = ""
    vertical_datum: str = ""
    is_superseded: bool = False


def known_by_name(file_name: str, covers: Bounds | None, stated_frame: str) -> Known:
    """NGS's formats state nothing, so its models are told by their names, unless the file shows it to be another."""
    name = file_name.lower()
    if found := re.search(r"egm_?(?P<year>96|(?:20)?08)", name):
        return Known("WGS 84", "EGM96" if found["year"] == "96" else "EGM2008")
    if name.startswith("sgeoid2022"):
        return Known("ITRF2020", "NAPGD2022")
    found = re.search(r"(?<![a-z])(?:g(?:19|20)|(?:pr|vi)?geoid[ _-]?)(?P<year>99|03|06|09|12|18)(?!\d)", name)
    regions = {letter for letter, area in _REGIONS.items() if covers and area.overlaps(covers)}
    if not (found and regions) or family(stated_frame or "NAD83") != "NAD83":
        return Known()
    vertical_datum = "NAVD88" if regions & {"u", "a"} else ""
    return Known("NAD83", vertical_datum, is_superseded=found["year"] not in ("12", "18"))


def cautions_on_use(geoid: Geoid, datum: str) -> list[str]:
    """Findings if the geoid is for another frame, is superseded, or lacks a date.

    `datum` is that of the data's ellipsoid heights, or else of its coordinates. It may be empty.
    """
    if not isinstance(geoid, GridGeoid):
        return []
    name = geoid.model.name
    cautions = []
    if geoid.frame and datum and family(geoid.frame) != family(datum):
        frame = "NAD 83" if family(geoid.frame) == "NAD83" else geoid.frame
        cautions.append(
            finding(
                "geoid_for_another_frame",
                "{model} is for {frame} coordinates and ellipsoid heights, but the data is on {datum}. Heights on the "
                "two can differ by a metre or more. Transform them first, or correct the layer's CRS.",
                model=name,
                frame=frame,
                datum=datum,
            )
        )
    if geoid.is_superseded:
        cautions.append(
            finding(
                "geoid_superseded",
                "{model} is superseded. It does not go with NAD83(2011) heights; GEOID18 or GEOID12B does.",
                model=name,
            )
        )
    return [*cautions, *cautions_on_date(geoid)]


def cautions_on_date(geoid: Geoid | None) -> list[str]:
    """A finding if the model changes over time and has been given no date."""
    if not isinstance(geoid, GridGeoid):
        return []
    change = geoid.model.change
    if change is None or change.epoch is not None:
        return []
    return [
        finding(
            "geoid_needs_a_date",
            "{model} changes over time, and the data has no date, so it was taken at {reference_epoch:g}. Give "
            "the date of the heights (GEOID_EPOCH), or set the layer's coordinate epoch.",
            model=geoid.model.name,
            reference_epoch=change.reference_epoch,
        )
    ]
