"""OPUS solution reports, as text, XML and JSON. Of a report's two frames, the first is taken."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from ..text.xml_reading import Node
from .mark import Mark, degrees

_NUMBER = r"(-?\d+\.\d+)"
_DMS = rf"(-?\d+) (\d+) (\d+\.\d+) {_NUMBER} ?\(m"
_GRID_ROWS = {
    "n": r"Northing \(Y\) \[meters\]",
    "e": r"Easting \(X\) \[meters\]",
    "conv": r"Convergence \[degrees\]",
    "sf": "Point Scale",
    "cf": "Combined Factor",
}
_SOURCE = r"(\w[\w ]*?) \(Computed using (\S+?)\)"


class _ErrorFields(NamedTuple):
    north: str
    east: str
    up: str


def opus_reports(text: str) -> Iterator[Mark]:
    plain = "\n".join(" ".join(line.lstrip("> ").split()) for line in text.splitlines())
    parts = plain.split("REF FRAME:")
    for before, report in zip(parts, parts[1:]):
        yield _report(before, report)


def _report(before: str, report: str) -> Mark:
    mark = Mark()
    names = re.findall(r"(?m)^FILE: (.+?\.\w+(?!\S)|\S+)", before) or re.findall(r"RINEX FILE: (\S+)", before)
    headings = re.findall(r"OPUS(?:-RS)? SOLUTION", before)
    is_rapid = headings[-1:] == ["OPUS-RS SOLUTION"]
    errors = _error_fields(is_rapid)
    mark.put(name="".join(names[-1:]), pos_source="OPUS-RS" if is_rapid else "OPUS")
    if found := re.match(r" ?(.+?) ?\(EPOCH: ?([\d.]+)\)", report):
        mark.put(datum=_datum(found[1]), epoch=found[2])
    latitude, longitude = (re.search(rf"(?m)^{label}: ?{_DMS}", report) for label in ("LAT", "E LON"))
    if latitude and longitude:
        mark.latitude = degrees(latitude.group(1, 2, 3))
        mark.longitude = degrees(longitude.group(1, 2, 3))
        mark.put(**{errors.north: latitude[4], errors.east: longitude[4]})
    if found := re.search(rf"(?m)^EL HGT: ?{_NUMBER} ?\(m\)(?: {_NUMBER} ?\(m)?", report):
        mark.put(**{"ell_h": found[1], errors.up: found[2]})
    if found := re.search(rf"(?m)^ORTHO HGT: ?{_NUMBER} ?\(m\)(?: {_NUMBER} ?\(m)?(.*)", report):
        _orthometric(mark, found[1], found[2], found[3])
    zones = {"utm": re.search(r"UTM \(Zone (\d+)\)", report), "spc": re.search(r"SPC \((\d.*?) ?\)", report)}
    printed = {grid: zone[1] for grid, zone in zones.items() if zone}
    for column, (grid, zone_name) in enumerate(printed.items(), start=1):
        mark.put(**{f"{grid}_zone": zone_name})
        for name, label in _GRID_ROWS.items():
            # All its decimals, so that a number which is cut short is not taken.
            decimals = 3 if name in ("n", "e") else 8
            whole = rf"(-?\d+\.\d{{{decimals}}})"
            if found := re.search(rf"(?m)^{label} {whole}(?: {whole})?", report):
                mark.put(**{f"{grid}_{name}": found[column]})
    return mark


def opus_solution(node: Node) -> Mark:
    mark = Mark()
    software = node.first("SOFTWARE_VERSION")
    is_rapid = software is not None and "rsgps" in str(software.attributes).lower()
    mark.put(
        name=node.text_of("RINEX_FILE"),
        pos_source="OPUS-RS" if is_rapid else "OPUS",
        datum=_datum(node.text_of("POSITION/REF_FRAME").partition("(EPOCH")[0]),
        epoch=node.text_of("POSITION/EPOCH"),
        ell_h=node.text_of("POSITION/EL_HEIGHT"),
    )
    errors = (node.text_of(f"ACCURACY/{name}") for name in ("LAT", "LONG", "EL_HEIGHT"))
    mark.put(**dict(zip(_error_fields(is_rapid), errors)))
    with suppress(ValueError):
        mark.latitude, mark.longitude = (
            degrees([node.text_of(f"POSITION/{angle}/{part}") for part in ("DEGREES", "MINUTES", "SECONDS")])
            for angle in ("LAT", "EAST_LONG")
        )
    if height := node.first("ORTHO_HGT"):
        _orthometric(mark, height.text, height.attributes.get("UNCERTAINTY"), height.attributes.get("SOURCE", ""))
    for plane in node.all("PLANE_COORD_SPEC"):
        grid = plane.attributes.get("TYPE", "").strip().lower()
        if grid in ("spc", "utm") and f"{grid}_zone" not in mark.values:
            tags = zip(_GRID_ROWS, ("NORTHING", "EASTING", "CONVERGENCE", "SCALE", "CF"))
            mark.put(**{f"{grid}_{name}": plane.text_of(tag) for name, tag in tags})
            mark.put(**{f"{grid}_zone": re.sub("[()]", " ", plane.attributes.get("ZONE", ""))})
    return mark


def shared_solution(texts: Mapping[str, str]) -> Mark:
    """One record of the API for OPUS's shared solutions, but for its position."""
    mark = Mark()
    names = {"pid": "pid", "name": "designation", "epoch": "epoch", "ell_h": "ellHt"}
    names.update(zip(_error_fields(is_rapid=False), ("latP2p", "lonP2p", "ellHtP2p")))
    mark.put(**{ours: texts.get(theirs) for ours, theirs in names.items()})
    mark.put(datum=_datum(texts["refFrame"].partition("(EPOCH")[0]), pos_source="OPUS")
    _orthometric(mark, texts.get("orthoHt", ""), texts.get("orthoHtP2p"), texts.get("datum", ""))
    return mark


def _error_fields(is_rapid: bool) -> _ErrorFields:
    """A static solution's errors are peak-to-peak, not standard deviations."""
    return _ErrorFields("sd_n", "sd_e", "sd_u") if is_rapid else _ErrorFields("peak_n", "peak_e", "peak_u")


def _datum(text: str) -> str:
    return text.replace("_", " ").replace(" (", "(")


def _orthometric(mark: Mark, height: str, error: str | None, source: str) -> None:
    mark.put(ortho_h=height, acc_ortho=error)
    if found := re.search(_SOURCE, source):
        mark.put(vert_datum=found[1], geoid=found[2], vert_src="GNSS and geoid")
    elif found := re.search(r"(?i)\[(GEOID\w+) (\w+)\]", source):
        mark.put(vert_datum=found[2], geoid=found[1].upper(), vert_src="GNSS and geoid")
    if {"ell_h", "ortho_h"} <= set(mark.values):
        mark.values["geoid_n"] = round(mark.number("ell_h") - mark.number("ortho_h"), 3)
