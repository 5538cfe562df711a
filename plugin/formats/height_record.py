"""What a layer's heights mean, as one line of text that travels with them.

    v1; $z: orthometric, ftUS, NAVD88; ell_h: ellipsoid, m, NAD83(2011); end

Each entry is a field, or $z for the geometry's Z, with its type, unit and datum. Any of the three may be
empty, and a unit that was only assumed ends in "?". Layers keep the line in a field of each feature, because
fields outlive what metadata does not: QGIS's own tools, a change of format, a merge. A GeoTIFF keeps it in a tag.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from urllib.parse import unquote

from ..core.errors import InputError
from ..core.heights import HeightMeaning, HeightType
from ..core.phrases import phrase
from ..core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit, unit_named, unit_of_size

FORMAT_VERSION = 1
FIELD = "height_def"
TAG = "HEIGHT_DEF"
Z = "$z"

Meanings = Mapping[str, HeightMeaning]
"""By the name of a field, or by Z."""

SIGMAS_IN_METRES = dict.fromkeys(("sd_n", "sd_e", "sd_u"), HeightMeaning(unit=METRE))
"""Recorded beside heights, as a network weighs a station by them."""

_UNITS = {METRE: "m", INTERNATIONAL_FOOT: "ft", US_SURVEY_FOOT: "ftUS"}
_END = "end"


def is_record(text: str) -> bool:
    """Whether a value of the field is Plumbline's, and not a user's own."""
    return bool(re.match(r"v\d+;", text))


def encode(meanings: Meanings) -> str:
    """Empty if nothing is stated."""
    entries = [f"{_escaped(name)}: {_encoded(meaning)}" for name, meaning in meanings.items() if meaning]
    return "; ".join([f"v{FORMAT_VERSION}", *entries, _END]) if entries else ""


def decode(text: str, owner: str) -> dict[str, HeightMeaning]:
    """`owner` names what holds the text, to begin a sentence."""
    if not is_record(text):
        return {}
    version, *entries, end = (part.strip() for part in text.split(";"))
    if int(version[1:]) > FORMAT_VERSION:
        raise InputError(
            phrase(
                "{owner} has its heights described by a newer Plumbline ({field}). Update the plugin.",
                owner=owner,
                field=FIELD,
            )
        )
    try:
        if end != _END:
            raise ValueError("it is cut short")
        return {unquote(name.strip()): _decoded(rest) for name, _, rest in (each.partition(":") for each in entries)}
    except ValueError as reason:
        raise InputError(
            phrase(
                '{owner} has "{text}" in {field}, which cannot be read: {reason}. Mend it, or delete the field and '
                "choose the height type and unit.",
                owner=owner,
                text=text[:80],
                field=FIELD,
                reason=reason,
            )
        ) from None


def shortened(text: str, length: int) -> str:
    """With as many of the first entries as fit."""
    parts = text.split("; ")
    while len(parts) > 2 and len("; ".join(parts).encode()) > length:
        del parts[-2]
    return "; ".join(parts)


def _escaped(text: str) -> str:
    return re.sub(r"[%;:,]|^ | $", lambda found: f"%{ord(found[0]):02X}", text)


def _encoded(meaning: HeightMeaning) -> str:
    kind = meaning.type.value if meaning.type else ""
    unit = meaning.unit or meaning.likely_unit
    unit_text = _UNITS.get(unit, f"{unit.metres!r} m") + ("" if meaning.unit else "?") if unit else ""
    return ", ".join([kind, unit_text, _escaped(meaning.datum)]).rstrip(", ")


def _decoded(text: str) -> HeightMeaning:
    kind, unit, datum = (part.strip() for part in [*text.split(",", 2), "", ""][:3])
    if kind not in ("", *(each.value for each in HeightType)):
        raise ValueError(phrase('"{kind}" is not orthometric or ellipsoid', kind=kind))
    meaning = HeightMeaning(HeightType(kind) if kind else None, datum=unquote(datum))
    if unit.endswith("?"):
        return replace(meaning, likely_unit=_unit(unit[:-1]))
    return replace(meaning, unit=_unit(unit) if unit else None)


def _unit(text: str) -> Unit:
    sized = re.fullmatch(r"([\d.e-]+) m", text)
    unit = unit_of_size(f"unit of {text}", float(sized[1])) if sized else unit_named(text)
    if unit is None:
        raise ValueError(phrase('"{text}" is not a unit', text=text))
    return unit
