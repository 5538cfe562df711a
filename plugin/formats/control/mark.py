"""A published mark, and the datum that it is on."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Union

from ...core.heights import HeightMeaning, HeightType
from ...core.phrases import phrase
from ...core.units import METRE
from ..columns import TEXT
from ..height_record import SIGMAS_IN_METRES

FIELDS = {
    **dict.fromkeys(("pid", "name", "datum"), TEXT),
    "epoch": 4,
    "pos_source": TEXT,
    **dict.fromkeys(("ell_h", "ortho_h", "geoid_n"), 3),
    **dict.fromkeys(("vert_datum", "vert_src", "geoid"), TEXT),
    "factor_h": 3,
    "dynamic_h": 3,
    "laplace": 2,
    "gravity": 1,
    **dict.fromkeys(("acc_horiz", "acc_ell", "sd_n", "sd_e", "sd_u"), 5),
    "corr_ne": 8,
    **dict.fromkeys(("peak_n", "peak_e", "peak_u", "acc_ortho"), 3),
    "ngs_ef": 8,
    **{
        f"{grid}_{name}": decimals
        for grid in ("spc", "utm")
        for name, decimals in (("zone", TEXT), ("n", 3), ("e", 3), ("sf", 8), ("cf", 8), ("conv", 8))
    },
}
"""Names, with their decimals. Lengths are in metres."""
_CODES = {
    "NAD83(2011)": 6318,
    "NAD83(PA11)": 6322,
    "NAD83(MA11)": 6325,
    "NAD83(2007)": 4759,
    "NAD83(NSRS2007)": 4759,
    "NAD83(CORS96)": 6783,
    "NAD83(CORS)": 6783,
    "NAD83(1986)": 4269,
    "NAD83": 4269,
    "NAD27": 4267,
    "ITRF00": 8997,
    "ITRF2008": 8999,
    "ITRF2014": 9000,
    "ITRF2020": 9990,
    "WGS84": 4326,
    "IGS08": 9014,
    "IGS14": 9019,
    "IGB08": 9017,
    "IGB14": 9380,
}
_ROUGH = {
    "SCALED": phrase("position is scaled from a map, to about 180 m"),
    "HD_HELD1": phrase("position is good to about 3 m"),
    "HD_HELD2": phrase("position is good to about 10 m"),
}
Value = Union[str, float]


@dataclass
class Mark:
    longitude: float = math.nan
    latitude: float = math.nan
    values: dict[str, Value] = field(default_factory=dict)
    """By the names in FIELDS. What is not published is absent."""

    def put(self, **texts: str | None) -> None:
        """Values as they are printed. Blank ones, and numbers that are not, are left out."""
        for name, text in texts.items():
            text = " ".join((text or "").split())
            if FIELDS[name] == TEXT and text:
                self.values[name] = text
            elif re.fullmatch(r"[-+]?(\d[\d,]*\.?\d*|\.\d+)", text):
                self.values[name] = float(text.replace(",", ""))

    def scale(self, factor: float, *names: str) -> None:
        self.values.update({name: self.number(name) * factor for name in names if name in self.values})

    def number(self, name: str) -> float:
        return float(self.values.get(name, math.nan))

    @property
    def label(self) -> str:
        return str(self.values.get("pid") or self.values.get("name", "A mark"))

    @property
    def is_rough(self) -> bool:
        return self.values.get("pos_source") in _ROUGH

    @property
    def note(self) -> str:
        if math.isnan(self.longitude + self.latitude):
            return phrase("no current position could be read")
        return _ROUGH.get(str(self.values.get("pos_source")), "")

    @property
    def factor_height(self) -> float:
        """The ellipsoid height that NGS's own factors use: the published one, or else H + N."""
        return float(self.values.get("ell_h", self.number("ortho_h") + self.number("geoid_n")))

    @property
    def heights(self) -> dict[str, HeightMeaning]:
        """The meaning of each field that holds a height."""
        frame = str(self.values.get("datum", "")).replace("NAD 83", "NAD83")
        ellipsoid = HeightMeaning(HeightType.ELLIPSOID, METRE, frame if "ell_h" in self.values else "")
        return {
            "ell_h": ellipsoid,
            "ortho_h": HeightMeaning(HeightType.ORTHOMETRIC, METRE, str(self.values.get("vert_datum", ""))),
            "factor_h": ellipsoid,
            "dynamic_h": HeightMeaning(unit=METRE),
            **SIGMAS_IN_METRES,
        }

    def complete(self) -> Mark:
        if math.isfinite(self.factor_height):
            self.values["factor_h"] = self.factor_height
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 360):
            self.longitude = math.nan
            self.latitude = math.nan
        if abs(self.longitude) > 180:
            self.longitude -= math.copysign(360, self.longitude)
        return self


def degrees(parts: Sequence[str], negative: bool = False) -> float:
    """From degrees, minutes and seconds, of which the first may have a sign."""
    whole, minutes, seconds = (abs(float(part)) for part in parts)
    value = whole + minutes / 60 + seconds / 3600 if max(minutes, seconds) <= 60 else math.nan
    return -value if negative or parts[0].strip().startswith("-") else value


class CommonCrs(NamedTuple):
    code: str
    warnings: list[str]


def common_crs(marks: Sequence[Mark]) -> CommonCrs:
    """The CRS for a layer of these marks, and warnings. Rough positions have no say."""
    placed = [mark for mark in marks if math.isfinite(mark.latitude)]
    exact = [mark for mark in placed if not mark.is_rough]
    tags = sorted({str(mark.values.get("datum", "")) for mark in exact or placed})
    codes = {datum_code(tag) for tag in tags}
    if len(codes) == 1 and None not in codes:
        return CommonCrs(f"EPSG:{codes.pop()}", [])
    warning = phrase(
        "The marks are on {datums}, which is not one CRS that Plumbline knows. The layer is labelled NAD83, "
        "and each position is as published. Realizations of NAD 83 differ by up to a metre, and other datums "
        'by more: see the field "datum".',
        datums=", ".join(tags) or phrase("no stated datum"),
    )
    return CommonCrs("EPSG:4269", [warning])


def datum_code(tag: str) -> int | None:
    """The EPSG code of the geographic CRS that NGS means by a tag such as NAD 83(2011)."""
    plain = re.sub(r"[\s_]|\(?EPOCH.*|[(@]?\d{4}\.\d+\)?\s*$", "", tag.upper())
    is_harn = re.fullmatch(r"NAD83\((19(89|9\d)|200[0-6])\)", plain)
    return 4152 if is_harn else _CODES.get(plain)
