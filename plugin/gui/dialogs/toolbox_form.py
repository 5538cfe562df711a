"""Carrying a short dialog's choices over to Processing's own form."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QComboBox


def fill_toolbox_form(form: Any, parameters: dict[str, Any]) -> None:
    given = {name: value for name, value in parameters.items() if value is not None}
    # The form starts from the project's geoid, which must not come before the one that was chosen.
    if any(name.startswith("GEOID") for name in given):
        given = {"GEOID_MODEL": 0, "GEOID_HEIGHT": None, "GEOID_DATUM": "", "GEOID_EPOCH": "", **given}
        # To `setParameters`, a file that is chosen is no layer already, and would stay.
        form.mainWidget().wrappers["GEOID"].wrappedWidget().findChild(QComboBox).setCurrentIndex(0)
    form.setParameters(given)
