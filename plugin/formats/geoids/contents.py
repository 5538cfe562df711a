"""A grid file, and what reading one gives, whatever its format."""

from __future__ import annotations

import enum
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.grids.interpolation import Method
from ...core.grids.surface import Surface
from ...core.phrases import ours, phrase
from ...core.units import unit_named

_ARC_SECONDS = {
    r"(arc)?sec(ond)?s?(ofarc)?|s|as": 1.0,
    r"milliarcsec(ond)?s?|mas": 0.001,
    r"(arc)?min(ute)?s?": 60.0,
    r"deg(ree)?s?": 3600.0,
    r"rad(ian)?s?": 206264.80624709636,
    r"(micro|u|µ)rad(ian)?s?": 0.20626480624709636,
}
_METHODS = {"bilinear": Method.BILINEAR, "biquadratic": Method.BIQUADRATIC, "bicubic": Method.BICUBIC}


@dataclass(frozen=True)
class GridFile:
    """A file, with whatever the user has said about it."""

    path: str
    name: str
    crs: Crs | None = None
    extra_nodata: tuple[tuple[float, float], ...] = ()

    @classmethod
    def at(cls, path: Path) -> GridFile:
        return cls(str(path), path.name)

    @property
    def whole_path(self) -> Path:
        """A layer's source may name one array or sub-grid inside the file."""
        inside = re.fullmatch(r'\w+:"(.*)":.*|NTv2:\d+:(.*)', self.path)
        return Path(inside[1] or inside[2] if inside else self.path)


class Quantity(enum.Enum):
    """Lengths are read in metres, deflections in arc-seconds and gravity in the file's own unit."""

    GEOID = "a geoid grid"
    UNCERTAINTY = "an uncertainty grid"
    XI = "a grid of xi"
    ETA = "a grid of eta"
    GRAVITY = "a gravity grid"

    def refusal(self, file: GridFile, reason: str) -> InputError:
        advice = phrase(" Choose a geoid model.") if self is Quantity.GEOID else ""
        return InputError(
            phrase(
                "{file} is not {quantity}: {reason}.{advice}",
                file=file.name,
                quantity=ours(self.value),
                reason=ours(reason),
                advice=advice,
            )
        )

    def size_of(self, unit: str, file: GridFile) -> float:
        """What values in the unit that a file names are multiplied by. No name at all means the usual unit."""
        letters = re.sub(r"[\W_]", "", unit.lower())
        if self is Quantity.GRAVITY or letters in ("", "unknown", "unspecified", "none", "1"):
            return 1.0
        if self in (Quantity.XI, Quantity.ETA):
            size = next((size for spelling, size in _ARC_SECONDS.items() if re.fullmatch(spelling, letters)), None)
        else:
            length = unit_named(unit)
            size = length.metres if length else None
        if size is None:
            raise self.refusal(file, phrase('it gives its unit as "{unit}"', unit=unit))
        return size


@dataclass(frozen=True)
class Contents:
    """One quantity of one file. What the file does not state is empty."""

    tiles: Sequence[Surface]
    method: Method | None = None
    frame: str = ""
    """The datum of the ellipsoid heights that a geoid is for."""
    vertical_datum: str = ""
    """That of the elevations which it gives."""
    is_labelled: bool = True
    """Whether the file says that it holds this quantity."""
    rate: Contents | None = None
    """The change in a year."""
    reference_epoch: float | None = None
    """The decimal year at which the change is zero."""


def method_named(name: object, file: GridFile) -> Method | None:
    """The interpolation that a file declares."""
    if name and str(name).lower() not in _METHODS:
        raise InputError(
            phrase(
                '{file} declares the interpolation "{name}". Plumbline has {names}.',
                file=file.name,
                name=name,
                names=", ".join(_METHODS),
            )
        )
    return _METHODS[str(name).lower()] if name else None


def scaled(tile: Surface, factor: float) -> Surface:
    return tile if factor == 1 else replace(tile, read=lambda window: tile.read(window) * factor)
