"""The unit in which a project wants its results."""

from __future__ import annotations

from qgis.core import QgsProject

from ...core.errors import PlumblineError
from ...core.units import METRE, Unit
from ...layers import saved_choices
from ...layers.crs import core_crs
from ...processing.inputs.common import UNITS


def chosen_unit() -> Unit | None:
    """That under "Geoid and unit for this project", if one was chosen."""
    index = saved_choices.recall(saved_choices.PROJECT).get("UNIT")
    return list(UNITS.values())[index] if isinstance(index, int) and 0 <= index < len(UNITS) else None


def project_unit() -> Unit:
    """The chosen one; or else that of the project's CRS, if it is one of ours; or else the metre."""
    if unit := chosen_unit():
        return unit
    try:
        of_crs = core_crs(QgsProject.instance().crs(), "The project").unit
    except PlumblineError:
        return METRE
    return next((unit for unit in UNITS.values() if unit == of_crs), METRE)
