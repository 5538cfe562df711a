"""What a caller gives, as core values."""

from __future__ import annotations

import numbers
import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs, crs_from
from ..core.geodesy.epochs import parse_epoch
from ..core.geoid.heights import ConstantGeoid, Geoid, GridGeoid
from ..core.phrases import phrase
from ..core.remarks import Remark, Remarks
from ..core.units import Unit, unit_named
from .requirements import require

Numbers = Any
"""A number, a list or an array. None, NaN and a masked value are unknown."""
FilePath = Union[str, "os.PathLike[str]"]
CrsName = Any
"""A code such as "EPSG:6430" or 6430, WKT, a PROJ string, or a pyproj CRS."""
_NO_POSITION = Remark("no position", "the longitude or latitude is unknown.")


@dataclass(frozen=True)
class Points:
    """Flat arrays, and the shape that the caller gave them in."""

    shape: tuple[int, ...]
    longitude: Array
    latitude: Array
    others: dict[str, Array]

    @property
    def bounds(self) -> Bounds | None:
        return Bounds.around(self.longitude, self.latitude)

    def remarks(self) -> Remarks:
        """A new list, which begins with the points that have no position."""
        remarks = Remarks()
        remarks.add(_NO_POSITION, np.isnan(self.longitude + self.latitude))
        return remarks

    def shaped(self, values: Array) -> Any:
        """A result as the points were given: a float for one point, or else an array."""
        return values.reshape(self.shape) if self.shape else float(values[0])


def points_of(longitude: Numbers, latitude: Numbers, **others: Numbers) -> Points:
    """Degrees east and north. One value, such as a height, may stand for all the points."""
    given = {"longitude": longitude, "latitude": latitude, **others}
    arrays = {name: _array_of(name, values) for name, values in given.items()}
    # numpy would pair each of a list with each of a column, and no statistic would show it.
    if len({array.shape for array in arrays.values() if array.size != 1}) > 1:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(phrase("The arguments do not have the same shape: {shapes}.", shapes=shapes))
    spread = np.broadcast_arrays(*arrays.values())
    flat: dict[str, Array] = {name: array.flatten() for name, array in zip(arrays, spread)}
    points = Points(spread[0].shape, flat.pop("longitude"), flat.pop("latitude"), flat)
    _require_degrees("latitude", points.latitude, 90)
    _require_degrees("longitude", points.longitude, 360)
    return points


def number_of(name: str, value: Any) -> float:
    """One finite number."""
    array = _array_of(name, value)
    if array.ndim or not np.isfinite(array):
        raise InputError(phrase("{name} must be one number, not {value}.", name=name, value=repr(value)[:60]))
    return float(array)


def crs_of(name: CrsName) -> Crs:
    if isinstance(name, numbers.Integral):
        return crs_from(f"EPSG:{name}")
    text = name.to_wkt() if hasattr(name, "to_wkt") and not isinstance(name, type) else name
    if not isinstance(text, str):
        raise InputError(phrase('{value} is not a CRS. Give one like "EPSG:6430".', value=repr(name)[:60]))
    return crs_from(text)


def unit_of(text: str) -> Unit:
    unit = unit_named(str(text))
    if unit is None:
        raise InputError(phrase('"{text}" is not a unit of length. Give "m", "ft" or "ftUS".', text=text))
    return unit


def path_of(name: FilePath) -> Path:
    """Of a file that exists."""
    if not isinstance(name, (str, os.PathLike)) or not os.path.isfile(name):  # noqa: PTH113, which never raises
        raise InputError(phrase("There is no file {path}.", path=str(name)[:300]))
    return Path(name)


def open_geoid(geoid: float | FilePath | None, opened: ExitStack) -> Geoid | None:
    """From one height in metres, or a grid's path. It stays open until `opened` closes."""
    if geoid is None:
        return None
    if isinstance(geoid, (str, os.PathLike)):
        return open_geoid_grid(geoid, opened)
    return ConstantGeoid(number_of("geoid", geoid))


def open_geoid_grid(path: FilePath, opened: ExitStack, date: Any = None) -> GridGeoid:
    require("gdal", phrase("Reading a geoid grid"))
    from ..formats.geoids.contents import GridFile
    from ..formats.geoids.reading import read_geoid

    return read_geoid([GridFile.at(path_of(path))], opened, epoch=_epoch_of(date))


def _epoch_of(date: Any) -> float | None:
    try:
        return None if date is None else parse_epoch(str(date))
    except ValueError:
        raise InputError(phrase('"{date}" is not a date. Give one like 2026-05-20 or 2026.38.', date=date)) from None


def _array_of(name: str, values: Numbers) -> Array:
    try:
        if np.asarray(values).dtype.kind in "cmM":
            raise TypeError(phrase("they are complex, or times"))
        is_masked = values.mask if isinstance(values, np.ma.MaskedArray) else False
        return np.where(is_masked, np.nan, np.asarray(values, dtype=float))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(phrase("{name} must be numbers: {cause}.", name=name, cause=error)) from None


def _require_degrees(name: str, values: Array, greatest: float) -> None:
    beyond = values[np.abs(values) > greatest]
    if beyond.size:
        raise InputError(
            phrase(
                "A {name} of {value:g} is not within ±{greatest}°. Give degrees, with the longitude first.",
                name=name,
                value=beyond[0],
                greatest=greatest,
            )
        )
