"""Remembering a dialog's choices, and those that a project makes once for all of them.

All are kept in the project. Only habits go on to other projects: a zone, a geoid height or a
height unit that was right for one site would be a quiet mistake on the next.
"""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject, QgsSettings

from ..core.geoid.models import APPROXIMATE

FORMAT_VERSION = 1
PROJECT = "project"
"""In place of a dialog's name: the geoid, and the unit that results are wanted in."""
_GEOID = ("GEOID", "GEOID_MODEL", "GEOID_HEIGHT", "GEOID_DATUM", "GEOID_EPOCH")
_HABITS = ("GEOID", "GEOID_MODEL", "TOLERANCE", "LEGEND_UNIT")
# Not the unit of heights that are read, which belongs to each layer.
_UNIT_PARAMETERS = {
    **dict.fromkeys(("applygeoid", "applygeoiddem"), "OUTPUT_UNIT"),
    **dict.fromkeys(("designprojection", "designeach"), "UNIT"),
    **dict.fromkeys(("trigleveling", "levelline"), "LENGTH_UNIT"),
}


def remember(dialog: str, choices: dict[str, Any]) -> None:
    choices = _without_approximate(choices)
    _write_habits(dialog, {name: value for name, value in choices.items() if name in _HABITS})
    remember_in_project(dialog, choices)


def remember_in_project(dialog: str, choices: dict[str, Any]) -> None:
    choices = _without_approximate(choices)
    if dialog != PROJECT:
        remember_geoid(choices)
    if _version(_in_project(dialog)) <= FORMAT_VERSION:
        QgsProject.instance().writeEntry("plumbline", f"dialogs/{dialog}", _encode(choices))


def remember_geoid(choices: dict[str, Any]) -> None:
    """A geoid that is chosen anywhere becomes the project's."""
    if geoid := _geoid_of(_without_approximate(choices)):
        remember_in_project(PROJECT, {**_without_geoid(_decode(_in_project(PROJECT))), **geoid})


def recall(dialog: str) -> dict[str, Any]:
    own = _decode(_in_project(dialog)) or _decode(_in_settings(dialog))
    geoid = _geoid_of(_decode(_in_project(PROJECT)))
    return {**_without_geoid(own), **geoid} if geoid else own


def project_defaults(algorithm_id: str) -> dict[str, Any]:
    """What an algorithm's dialog starts from."""
    chosen = _decode(_in_project(PROJECT))
    defaults = _geoid_of(chosen)
    if algorithm_id in _UNIT_PARAMETERS and "UNIT" in chosen:
        defaults[_UNIT_PARAMETERS[algorithm_id]] = chosen["UNIT"]
    return defaults


def from_newer_release(dialog: str) -> str:
    """A message, if the stored choices cannot be read. They are then left as they are."""
    stored = (_in_project(dialog), _in_project(PROJECT), _in_settings(dialog))
    if all(_version(text) <= FORMAT_VERSION for text in stored):
        return ""
    return "These choices were saved by a newer Plumbline, and are not shown. Update the plugin to have them."


def _geoid_of(choices: dict[str, Any]) -> dict[str, Any]:
    return {name: choices[name] for name in _GEOID if choices.get(name) is not None}


def _without_geoid(choices: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in choices.items() if name not in _GEOID}


def _without_approximate(choices: dict[str, Any]) -> dict[str, Any]:
    """The approximate geoid is never remembered, so that no dialog which converts elevations can start from it."""
    return _without_geoid(choices) if choices.get("GEOID") == APPROXIMATE else choices


def _in_project(dialog: str) -> str:
    text, _is_there = QgsProject.instance().readEntry("plumbline", f"dialogs/{dialog}")
    return str(text)


def _in_settings(dialog: str) -> str:
    return str(QgsSettings().value(f"plumbline/dialogs/{dialog}", ""))


def _write_habits(dialog: str, habits: dict[str, Any]) -> None:
    if _version(_in_settings(dialog)) <= FORMAT_VERSION:
        QgsSettings().setValue(f"plumbline/dialogs/{dialog}", _encode(habits))


def _encode(choices: dict[str, Any]) -> str:
    return json.dumps({"version": FORMAT_VERSION, "choices": choices})


def _version(text: str) -> int:
    """0 for nothing, or for what is damaged."""
    try:
        stored = json.loads(text)
        is_sound = stored["version"] > FORMAT_VERSION or isinstance(stored["choices"], dict)
        return int(stored["version"]) if is_sound else 0
    except (TypeError, ValueError, KeyError):
        return 0


def _decode(text: str) -> dict[str, Any]:
    return dict(json.loads(text)["choices"]) if 0 < _version(text) <= FORMAT_VERSION else {}
