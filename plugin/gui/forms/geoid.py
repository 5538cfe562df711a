"""The rows of a form that choose a geoid which is always needed, and never assumed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtWidgets import QFormLayout

from ...core.errors import InputError
from ...core.heights import HeightType
from ...core.phrases import ours, phrase
from ...layers.heights import HeightData
from ...processing.inputs.common import HEIGHT_TYPES
from ...translation import tr
from .heights import HeightForm
from .widgets import Section

_GEOIDS = ("GEOID", "GEOID_HEIGHT", "GEOID_MODEL")
_ELEVATIONS = list(HEIGHT_TYPES.values()).index(HeightType.ORTHOMETRIC)


class GeoidForm(Section):
    def __init__(self, outer: QFormLayout, label: str, takes_one_height: bool = False) -> None:
        super().__init__(outer)
        self._takes_one_height = takes_one_height
        self.heights = HeightForm(self.form, geoid_only=True)
        # The form asks for a geoid only where it has elevations.
        self.heights.type.setCurrentIndex(_ELEVATIONS)
        self.heights.geoid_kind.offer(_GEOIDS.index("GEOID_HEIGHT"), takes_one_height)
        self.set_label(label)

    def set_label(self, label: str) -> None:
        self._label = ours(label)
        shown: Any = self.form.labelForField(self.heights.geoid_kind.parentWidget())
        shown.setText(tr(label))

    def follow_data(self, data: Callable[[], HeightData | None]) -> None:
        self.heights.follow_data(data)

    def choices(self) -> dict[str, Any]:
        """By the names of the parameters of GEOID, with HEIGHT_ELLIPSOID where that was asked."""
        chosen = self.heights.choices(require_geoid=False)
        if all(chosen.get(name) is None for name in _GEOIDS):
            raise InputError(phrase('No geoid is chosen. Choose one under "{label}".', label=self._label))
        return {name: value for name, value in chosen.items() if name.startswith(("GEOID", "HEIGHT_ELLIPSOID"))}

    def restore(self, choices: Any) -> None:
        stored = dict(choices) if isinstance(choices, dict) else {}
        if not self._takes_one_height:
            stored.pop("GEOID_HEIGHT", None)
        self.heights.restore({**stored, "HEIGHT_TYPE": _ELEVATIONS})


def set_apart(choices: dict[str, Any]) -> dict[str, Any]:
    """For storing a geoid that must not become the project's, as it is not the one that its elevations are on."""
    geoid = {name: value for name, value in choices.items() if name.startswith("GEOID")}
    others = {name: value for name, value in choices.items() if name not in geoid}
    return {**others, "OWN_GEOID": geoid} if geoid else others


def own_geoid(choices: dict[str, Any]) -> dict[str, Any]:
    """The stored choices, with the geoid that was set apart, if any, in place of the project's."""
    geoid = choices.get("OWN_GEOID")
    if not isinstance(geoid, dict):
        return choices
    return {**{name: value for name, value in choices.items() if not name.startswith("GEOID")}, **geoid}
