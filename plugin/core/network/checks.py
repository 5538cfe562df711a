"""What can be seen to be wrong with a network before it is solved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ..errors import InputError
from ..phrases import phrase
from .earth import Earth
from .model import LEVELS, Kind, Mark, Observation, listed


def parts_of(observations: Iterable[Observation]) -> list[list[str]]:
    """The stations that these observations join, the greatest part first."""
    neighbours: dict[str, list[str]] = {}
    for each in observations:
        neighbours.setdefault(each.start, []).append(each.end)
        neighbours.setdefault(each.end, []).append(each.start)
    parts = []
    for first in list(neighbours):
        part = []
        pending = [first]
        while pending:
            if (name := pending.pop()) in neighbours:
                part.append(name)
                pending += neighbours.pop(name)
        parts += [part] if part else []
    return sorted(parts, key=len, reverse=True)


def check(marks: Mapping[str, Mark], observations: Sequence[Observation], earth: Earth) -> list[str]:
    """Raises what makes a solution impossible, and returns warnings."""
    if not observations:
        raise InputError("There is no observation in use.")
    spatial = [each for each in observations if each.kind not in LEVELS]
    if spatial and earth.crs is None:
        raise InputError("The files name no CRS. Choose the one that their coordinates are in.")
    if not any(mark.hold for mark in marks.values()):
        known = listed(name for name, mark in marks.items() if mark.is_placed or mark.has_height)
        raise InputError(
            phrase(
                "There is no constraint: no station is held. Name one to hold. These have coordinates: {known}.",
                known=known,
            )
        )
    parts = parts_of(observations)
    for axis, noun, pieces in (
        (2, "height", parts),
        (0, "latitude", parts_of(spatial)),
        (1, "longitude", parts_of(spatial)),
    ):
        for part in pieces:
            if not any(marks[name].held[axis] for name in part):
                apart = " They are disconnected from the rest." if len(pieces) > 1 else ""
                raise InputError(
                    phrase(
                        "No {noun} is held among these stations: {names}.{apart} Hold one, or tie them in.",
                        noun=noun,
                        names=listed(part),
                        apart=apart,
                    )
                )
    if earth.geoid is None:
        _require_no_geoid(marks, observations, bool(spatial))
    if any(each.kind is Kind.GRID_AZIMUTH for each in spatial) and not (earth.crs and earth.crs.is_projected):
        raise InputError("There are grid azimuths, but the CRS has no grid. Choose the projected CRS that they are in.")
    if earth.deflections is None and (star := next((o for o in spatial if o.kind is Kind.ASTRONOMIC_AZIMUTH), None)):
        raise InputError(
            phrase("{label} needs the Laplace correction. Choose deflection grids, or a geoid grid.", label=star.label)
        )
    if parts[1:]:
        return [
            phrase(
                "The network is in {count} disconnected parts, each held. The smallest: {names}.",
                count=len(parts),
                names=listed(parts[-1]),
            )
        ]
    return []


def _require_no_geoid(marks: Mapping[str, Mark], observations: Sequence[Observation], is_spatial: bool) -> None:
    remedy = "Choose a geoid grid or a model, or give one geoid height."
    leveled = next((each for each in observations if each.kind in LEVELS), None)
    for mark in (mark for mark in marks.values() if mark.held[2]):
        if is_spatial and mark.uses_orthometric:
            raise InputError(
                phrase(
                    "{label} is held at an orthometric height, which needs a geoid. {remedy}",
                    label=mark.label,
                    remedy=remedy,
                )
            )
        if leveled and not mark.uses_orthometric:
            raise InputError(
                phrase(
                    "{label} needs a geoid, to meet the ellipsoid height of {mark}. {remedy}",
                    label=leveled.label,
                    mark=mark.name,
                    remedy=remedy,
                )
            )
