"""NGS datasheets: as text in the layouts of 2010 and of today, and as the API's JSON."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...core.geodesy.ellipsoid import MEAN_RADIUS
from .mark import Mark, degrees

_NUMBER = r"[-+]?[\d,]*\.?\d*"
_DMS = r"(\d+) (\d+) (\d+\.?\d*) ?"
_CONVERGENCE = r"([-+]?\d+) (\d+) (\d+\.\d+)"
_POSITION = re.compile(rf"\* ?(.+?) ?(?:POSITION)? ?- ?{_DMS}\(([NS])\) ?{_DMS}\(([EW])\) ?(.*)")
# The dash after a label is a separator. The named groups are fields.
_VALUES = [
    re.compile(pattern)
    for pattern in (
        r"DESIGNATION ?- ?(?P<name>.+)",
        rf"(?:\* ?.+? ELLIP HT|ELLIP HEIGHT) ?- ?(?P<ell_h>{_NUMBER}) ?\(meters",
        rf"(?:\* ?(?:NAD|ITRF|IGS).+? EPOCH|EPOCH DATE) ?- ?(?P<epoch>{_NUMBER})",
        rf"\* ?(?P<vert_datum>[^(]+?) ?(?:ORTHO HEIGHT)? ?- ?(?P<ortho_h>{_NUMBER}) ?\((?:meters|\+/-[^)]*)\)"
        r"(?:.*\(feet\))? ?(?P<vert_src>.*)",
        # Where there are two, the first is the old model that the height was computed with.
        rf"GEOID HEIGHT ?- ?(?P<geoid_n>{_NUMBER}) ?\(meters\) ?(?P<geoid>\S*)",
        rf"DYNAMIC H(?:EIGH)?T ?- ?(?P<dynamic_h>{_NUMBER}) ?\(meters",
        rf"LAPLACE CORR ?- ?(?P<laplace>{_NUMBER}) ?\(seconds",
        rf"(?:MODELED|OBS) GRAV(?:ITY)? ?- ?(?P<gravity>{_NUMBER}) ?\(mgal",
    )
]
_GRID = re.compile(rf"; ?(SPC|UTM) ?(.+?) ?- ?({_NUMBER}) ({_NUMBER}) MT(?: (\d\.\d{{8}}) {_CONVERGENCE})?")
_FACTORS = re.compile(r"! ?(SPC|UTM) ?(.+?) ?- ?(\d\.\d+) x \d\.\d+ = (\d\.\d{8})")
_ACCURACIES = ("acc_horiz", "acc_ell", "sd_n", "sd_e", "sd_u")
_JSON = {
    "pid": "pid",
    "name": "name",
    "datum": "posDatum",
    "epoch": "epoch",
    "pos_source": "posSource",
    "ell_h": "ellipHeight",
    "ortho_h": "orthoHt",
    "vert_datum": "vertDatum",
    "vert_src": "vertSource",
    "geoid_n": "geoidHt",
    "geoid": "geoidModel",
    "dynamic_h": "dynamicHt",
    "gravity": "modeledGravity",
    "acc_horiz": "netAccHz",
    "acc_ell": "netAccEh",
    "sd_n": "netAccN",
    "sd_e": "netAccE",
    "sd_u": "netAccU",
    "corr_ne": "netCorrNE",
    **{
        f"{grid}_{ours}": grid + theirs
        for grid in ("spc", "utm")
        for ours, theirs in (("zone", "Zone"), ("n", "Northing"), ("e", "Easting"), ("cf", "CombinedFactor"))
    },
}


class _Sheet(NamedTuple):
    pid: str
    lines: list[str]


def datasheets(text: str) -> Iterator[Mark]:
    sheets: list[_Sheet] = []
    # Text copied from a PDF may be wrapped before a unit.
    text = re.sub(r"[ \t]*\n[ \t>]*(?=\((?:meters|feet|seconds|mgal)\))", " ", text)
    for pid, rest in re.findall(r"(?m)^[ \t>\f]*([A-Z]{2}\d{4})(?![\dA-Z])(.*)", text):
        line = " ".join(rest[:200].split())
        if not sheets or sheets[-1].pid != pid or line.startswith("*****"):
            sheets.append(_Sheet(pid, []))
        sheets[-1].lines.append(line)
    # A description can wrap so that another mark's PID begins a line.
    for pid, lines in sheets:
        if any(line.startswith(("DESIGNATION", "*CURRENT")) for line in lines):
            yield _mark_of(pid, lines)


def _mark_of(pid: str, lines: list[str]) -> Mark:
    mark = Mark(values={"pid": pid})
    for line in lines:
        if re.match("SUPERSEDED SURVEY|STATION DESCRIPTION|HISTORY", line):
            break
        if found := _POSITION.match(line):
            mark.latitude = degrees(found.group(2, 3, 4), found[5] == "S")
            mark.longitude = degrees(found.group(6, 7, 8), found[9] == "W")
            mark.put(datum=found[1].replace(" (", "("), pos_source=found[10])
        elif found := next(filter(None, (pattern.match(line) for pattern in _VALUES)), None):
            mark.put(**found.groupdict())
        elif line.startswith("NETWORK"):
            _accuracies(mark, line.split()[1:])
        elif found := _GRID.match(line):
            _grid_position(mark, found)
        elif found := _FACTORS.match(line):
            _factors(mark, found)
    return mark


def _grid_position(mark: Mark, found: re.Match[str]) -> None:
    """Of several zones of a kind, the first is taken."""
    kind, zone, northing, easting, scale, *convergence = found.groups()
    grid = kind.lower()
    if f"{grid}_zone" in mark.values:
        return
    mark.put(**{f"{grid}_zone": zone, f"{grid}_n": northing, f"{grid}_e": easting, f"{grid}_sf": scale})
    if all(convergence):
        mark.values[f"{grid}_conv"] = degrees(convergence)


def _factors(mark: Mark, found: re.Match[str]) -> None:
    kind, zone, elevation_factor, combined_factor = found.groups()
    grid = kind.lower()
    if mark.values.get(f"{grid}_zone") == zone:
        mark.put(**{"ngs_ef": elevation_factor, f"{grid}_cf": combined_factor})


def _accuracies(mark: Mark, words: list[str]) -> None:
    """Centimetres. The layout of 2010 has north, east and up, each at 95 %."""
    if len(words) in (2, 6) and words[0] != mark.values["pid"]:
        mark.put(**dict(zip((*_ACCURACIES, "corr_ne"), words)))
    elif words[:1] == [mark.values["pid"]] and len(words) > 4:
        mark.put(**dict(zip(("sd_n", "sd_e", "sd_u", "acc_ell"), [*words[-3:], words[-1]])))
        mark.scale(1 / 1.96, "sd_n", "sd_e", "sd_u")
    else:
        return
    mark.scale(0.01, *_ACCURACIES)


def json_mark(texts: Mapping[str, str]) -> Mark:
    """One record of the Data Explorer's API, but for its position."""
    mark = Mark()
    mark.put(**{ours: texts.get(theirs) for ours, theirs in _JSON.items()})
    mark.scale(0.01, *_ACCURACIES)
    for grid in ("spc", "utm"):
        if found := re.fullmatch(_CONVERGENCE, texts.get(f"{grid}Convergence", "").strip()):
            mark.values[f"{grid}_conv"] = degrees(found.groups())
    _mend_utm_factor(mark)
    return mark


def _mend_utm_factor(mark: Mark) -> None:
    """What the API calls UTM's combined factor is its grid scale factor, which the easting shows."""
    scale = 0.9996 * math.cosh((mark.number("utm_e") - 500_000) / 0.9996 / MEAN_RADIUS)
    height = mark.factor_height if math.isfinite(mark.factor_height) else 100.0
    combined = scale * (1 - height / MEAN_RADIUS)
    published = mark.number("utm_cf")
    if abs(published - scale) < abs(published - combined):
        mark.values["utm_sf"] = mark.values.pop("utm_cf")
