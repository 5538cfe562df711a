"""The SPCS2022 zones as they are kept in the user's profile: JSON, in metres and degrees."""

from __future__ import annotations

import datetime
import json
from dataclasses import astuple
from pathlib import Path
from typing import Any

from ...core.design.definition import Design, Method
from ...core.design.spcs2022 import DateSource, Edition, Zone
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.frames_2022 import FRAMES
from ...core.phrases import phrase
from ..text.files import read_text, write_files

VERSION = 1
_NUMBERS = ("latitude", "longitude", "scale", "azimuth", "false_easting", "false_northing")


class NewerStoreError(InputError):
    """The file was written by a later release, and must be left as it is."""


def write_store(path: Path, zones: list[Zone]) -> None:
    edition = zones[0].edition
    content = {
        "version": VERSION,
        "date": edition.date.isoformat(),
        "date_source": edition.source.name,
        "zones": [_stored(zone) for zone in zones],
    }
    write_files({path: json.dumps(content, indent=1)})


def read_store(path: Path) -> list[Zone]:
    try:
        content = json.loads(read_text(path))
        if content["version"] > VERSION:
            raise NewerStoreError(
                phrase(
                    "The SPCS2022 zones in {file} were loaded by a newer Plumbline. Update it, or delete that file.",
                    file=path,
                )
            )
        edition = Edition(datetime.date.fromisoformat(content["date"]), DateSource[content["date_source"]])
        return [_zone(values, edition) for values in content["zones"]]
    except NewerStoreError:
        raise
    except (ValueError, KeyError, TypeError, InputError):
        raise InputError(phrase("The SPCS2022 zones in {file} cannot be read. Load them again.", file=path)) from None


def _stored(zone: Zone) -> dict[str, Any]:
    return {
        "code": zone.code,
        "abbreviation": zone.abbreviation,
        "name": zone.name,
        "kind": zone.kind,
        "designer": zone.designer,
        "frame": zone.frame.name,
        "method": zone.design.method.name,
        **{name: getattr(zone.design, name) for name in _NUMBERS},
        "bounds": astuple(zone.bounds) if zone.bounds else None,
    }


def _zone(values: dict[str, Any], edition: Edition) -> Zone:
    frame = FRAMES[values["frame"]]
    numbers: dict[str, Any] = {name: float(values[name]) for name in _NUMBERS}
    return Zone(
        code=str(values["code"]),
        abbreviation=str(values["abbreviation"]),
        name=str(values["name"]),
        kind=str(values["kind"]),
        designer=str(values["designer"]),
        frame=frame,
        design=Design(frame.crs, Method[values["method"]], **numbers),
        bounds=Bounds(*map(float, values["bounds"])) if values["bounds"] else None,
        edition=edition,
    )
