"""Remembering a dialog's choices.

All of them are kept in the project. Only habits go on to other projects: a zone, a geoid height
or a height unit that was right for one site would be a quiet mistake on the next.
"""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject, QgsSettings

FORMAT_VERSION = 1
_HABITS = ("GEOID", "GEOID_MODEL", "TOLERANCE", "LEGEND_UNIT")


def remember(dialog: str, choices: dict[str, Any]) -> None:
    QgsSettings().setValue(f"plumbline/dialogs/{dialog}", _encode({k: v for k, v in choices.items() if k in _HABITS}))
    remember_in_project(dialog, choices)


def remember_in_project(dialog: str, choices: dict[str, Any]) -> None:
    QgsProject.instance().writeEntry("plumbline", f"dialogs/{dialog}", _encode(choices))


def recall(dialog: str) -> dict[str, Any]:
    in_project = _decode(QgsProject.instance().readEntry("plumbline", f"dialogs/{dialog}")[0])
    return in_project or _decode(QgsSettings().value(f"plumbline/dialogs/{dialog}", ""))


def _encode(choices: dict[str, Any]) -> str:
    return json.dumps({"version": FORMAT_VERSION, "choices": choices})


def _decode(text: Any) -> dict[str, Any]:
    """Nothing, if the text is damaged or from a newer release: the dialog then starts afresh."""
    try:
        stored = json.loads(text)
        return dict(stored["choices"]) if stored["version"] <= FORMAT_VERSION else {}
    except (TypeError, ValueError, KeyError):
        return {}
