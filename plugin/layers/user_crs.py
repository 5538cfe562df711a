"""The CRSs that the user has saved in QGIS."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem

from ..core.design.adoption import greatest_shift
from ..core.design.definition import Design
from ..core.design.ranking import Candidate
from ..core.errors import InputError, OutputError
from ..core.geodesy.crs import crs_from
from ..core.phrases import phrase

# For an SPCS2022 zone: whether it is saved on NAD 83. Scripts give these by position. Add to the end only.
FRAMES_TO_SAVE_ON = {"NAD 83, as a trial": True, "Its own frame of 2022": False}


def _saved() -> list[Any]:
    return list(QgsApplication.coordinateReferenceSystemRegistry().userCrsList())


def user_candidates() -> list[Candidate]:
    """The projected ones."""
    candidates = []
    for saved in _saved():
        with suppress(InputError):
            crs = crs_from(saved.wkt or saved.proj)
            if crs.is_projected:
                candidates.append(Candidate(f"USER:{saved.id}", replace(crs, title=saved.name, code=None)))
    return candidates


def saved_already(design: Design) -> str | None:
    """The code of the user CRS that is this design, if there is one. Refuses a name that another has."""
    own = design.crs
    for candidate in user_candidates():
        alike = (candidate.crs.title, candidate.crs.unit, candidate.crs.datum) == (design.name, own.unit, own.datum)
        if alike and greatest_shift(own, candidate.crs) < 1e-6:
            return candidate.code
    if any(saved.name == design.name for saved in _saved()):
        raise InputError(
            phrase(
                'QGIS already has a different user CRS called "{name}". Give this design another name.',
                name=design.name,
            )
        )
    return None


def save_user_crs(design: Design, wkt: str = "") -> QgsCoordinateReferenceSystem:
    """Add the design to QGIS's user CRSs, unless it is there. None is ever changed: layers may be in it.

    `wkt` is the design's own with more in it, such as an area of use.
    """
    if code := saved_already(design):
        return QgsCoordinateReferenceSystem(code)
    crs = QgsCoordinateReferenceSystem.fromWkt(wkt or design.wkt)
    number = QgsApplication.coordinateReferenceSystemRegistry().addUserCrs(crs, design.name)
    if number < 0:
        raise OutputError(
            phrase(
                "QGIS could not save the CRS in {file}.",
                file=QgsApplication.qgisUserDatabaseFilePath(),
            )
        )
    return QgsCoordinateReferenceSystem(f"USER:{number}")


def save_user_crss(designs: Sequence[Design]) -> list[str]:
    """The code of each. If the name of any is taken, none is saved."""
    for design in designs:
        saved_already(design)
    return [save_user_crs(design).authid() for design in designs]
