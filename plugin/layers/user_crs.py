"""The CRSs that the user has saved in QGIS."""

from __future__ import annotations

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


def save_user_crs(design: Design) -> QgsCoordinateReferenceSystem:
    """Add the design to QGIS's user CRSs, unless it is there. None is ever changed: layers may be in it."""
    own = design.crs
    for candidate in user_candidates():
        alike = (candidate.crs.title, candidate.crs.unit, candidate.crs.datum) == (design.name, own.unit, own.datum)
        if alike and greatest_shift(own, candidate.crs) < 1e-6:
            return QgsCoordinateReferenceSystem(candidate.code)
    if any(saved.name == design.name for saved in _saved()):
        raise InputError(
            phrase(
                'QGIS already has a different user CRS called "{name}". Give this design another name.',
                name=design.name,
            )
        )
    crs = QgsCoordinateReferenceSystem.fromWkt(design.wkt)
    number = QgsApplication.coordinateReferenceSystemRegistry().addUserCrs(crs, design.name)
    if number < 0:
        raise OutputError(
            phrase(
                "QGIS could not save the CRS in {file}.",
                file=QgsApplication.qgisUserDatabaseFilePath(),
            )
        )
    return QgsCoordinateReferenceSystem(f"USER:{number}")
