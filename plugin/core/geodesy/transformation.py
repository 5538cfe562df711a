"""Moving points from one CRS to another, with a record of each datum transformation used."""

from __future__ import annotations

import functools
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyproj
from pyproj.transformer import TransformerGroup

from ..arrays import Array, Mask
from ..errors import InputError
from ..phrases import phrase
from .bounds import Bounds
from .crs import Crs, convert, run_transformer, transformer
from .frames_2022 import Frame, frame_2022
from .proj_thread import kept_on_proj_thread, on_proj_thread

_NAD83 = {"NAD83", *(f"NAD83({tag})" for tag in ("HARN", "FBN", "CORS96", "NSRS2007", "2011"))}
_SHIFTS = r"proj=(helmert|[a-z]*gridshift|deformation|defmodel|tinshift|molodensky|molobadekas|geogoffset|affine)"


@dataclass(frozen=True)
class Operation:
    """A datum transformation."""

    name: str
    accuracy: float | None = None
    """Metres, where it is known."""
    missing_grids: tuple[str, ...] = ()
    changes_with_time: bool = False

    @property
    def is_ballpark(self) -> bool:
        """Whether PROJ knew no transformation, and left latitude and longitude as they were."""
        return "ballpark" in self.name.lower()

    def __str__(self) -> str:
        if self.accuracy is None:
            return self.name
        return phrase("{operation}, accuracy {accuracy:g} m", operation=self.name, accuracy=self.accuracy)


@dataclass(frozen=True)
class Pipeline:
    """A PROJ operation that the user chose, from x and y in one CRS to x and y in another."""

    definition: str
    inverse: bool = False


class _Lacking(NamedTuple):
    """An operation whose grid is not installed, and where it would apply."""

    operation: Operation
    area: Bounds


class _Candidates(NamedTuple):
    runnable: list[pyproj.Transformer]
    lacking: list[_Lacking]
    """The most accurate first."""


class Transformation:
    """From x and y in `source` to `target`, by `pipeline` or else by PROJ's best operation at each point."""

    def __init__(self, source: Crs, target: Crs, pipeline: Pipeline | None = None, keep_record: bool = True) -> None:
        self.source = source
        self.target = target
        self.used: list[Operation] = []
        """The datum transformations applied so far."""
        self.unavailable: list[Operation] = []
        """More accurate ones, whose grids are not installed."""
        self.epoch = source.epoch or target.epoch
        self._pipeline = pipeline
        self._keep_record = keep_record
        self.is_same_datum = _same_datum(source, target)

    @property
    def unreachable_frame(self) -> Frame | None:
        """The frame of 2022 at one end, if nothing sound leads to or from it. Factors then hold, but not coordinates.

        A shift that the user chose for the project is taken as sound.
        """
        is_shifted = self._pipeline is not None and re.search(_SHIFTS, self._pipeline.definition)
        if self.is_same_datum or is_shifted:
            return None
        return frame_2022(self.target) or frame_2022(self.source)

    def require_sound_coordinates(self) -> None:
        """For work whose result is coordinates in the target."""
        if self.unreachable_frame:
            raise InputError(
                phrase(
                    "The data is on {source} and the grid on {target}, and QGIS has no sound transformation between "
                    "them: the coordinates would be a metre or more off. Transform the data with NGS's NCAT first, or "
                    "choose a grid on {source}.",
                    source=self.source.datum,
                    target=self.target.datum,
                )
            )

    def geodetic(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Longitude and latitude in degrees on the target's datum, for x and y in the source's unit."""
        if self.is_same_datum and self._pipeline is None:
            return self.source.to_geodetic(x, y)
        return self.target.to_geodetic(*self(x, y))

    def __call__(self, x: Array, y: Array) -> tuple[Array, Array]:
        """x and y in the target's unit, for x and y in the source's. NaN where there are none."""
        if self.source.wkt == self.target.wkt:
            return x, y
        if self._pipeline is not None:
            name = phrase("the project's choice, {definition}", definition=self._pipeline.definition)
            _record(self.used, Operation(name))
            return _run_pipeline(self._pipeline, x, y, self.epoch)
        if self.is_same_datum or self._stays_in_nad83():
            return self.target.from_geodetic(*self.source.to_geodetic(x, y))
        if not self.source.is_projected:
            # PROJ finds no operation for a longitude over 180°.
            x, y = self.source.from_geodetic(*self.source.to_geodetic(x, y))
        # Between the whole CRSs, not just their datums: their areas of use guide PROJ's choice.
        new_x, new_y = convert(self.source.wkt, self.target.wkt, x, y, self.epoch)
        if self._keep_record:
            known = np.isfinite(new_x)
            self._identify(np.stack([x[known], y[known]]), np.stack([new_x[known], new_y[known]]))
        return new_x, new_y

    def _stays_in_nad83(self) -> bool:
        """With no NADCON grid, PROJ goes from one realization to another by WGS 84, and adds a false metre."""
        if not {self.source.datum, self.target.datum} <= _NAD83 or _has_direct(self.source.wkt, self.target.wkt):
            return False
        _record(self.used, Operation(phrase("Ballpark: none, as no NADCON grid is installed")))
        return True

    @on_proj_thread
    def _identify(self, before: Array, after: Array) -> None:
        """PROJ chooses point by point. Find operations that explain all the points, given as x over y."""
        while before.size:
            operation, explained = self._explain_first(before, after)
            if operation not in self.used:
                self.used.append(operation)
                self._note_better(operation, *self.source.to_geodetic(*before[:, :1]))
            before = before[:, ~explained]
            after = after[:, ~explained]

    def _explain_first(self, before: Array, after: Array) -> tuple[Operation, Mask]:
        """The operation that moved the first point, and all the points that it explains."""
        tolerance = 1e-5 if self.target.is_projected else 1e-10
        x, y = before
        for candidate in _suspects(self.source.wkt, self.target.wkt, x[:1], y[:1]):
            miss_x, miss_y = run_transformer(candidate, x, y, self.epoch) - after
            explained = np.hypot(miss_x, miss_y) < tolerance
            if explained[0]:
                operation = _operation(candidate.description, candidate.accuracy)
                return replace(operation, changes_with_time="t_epoch" in candidate.definition), explained
        return Operation(phrase("PROJ's default, which it does not name")), np.ones(x.size, bool)

    def _note_better(self, used: Operation, longitude: Array, latitude: Array) -> None:
        for operation, area in _candidates(self.source.wkt, self.target.wkt).lacking:
            if _rank(operation) < _rank(used) and area.contains(longitude, latitude).all():
                _record(self.unavailable, operation)
                return


def _record(operations: list[Operation], operation: Operation) -> None:
    if operation not in operations:
        operations.append(operation)


def _suspects(source_wkt: str, target_wkt: str, x: Array, y: Array) -> Iterator[pyproj.Transformer]:
    """The operations that PROJ may have used at one point. From 9.1 on, it says which."""
    whole = transformer(source_wkt, target_wkt)
    if not whole.description.startswith("unavailable"):
        yield whole
    run_transformer(whole, x, y)
    with suppress(AttributeError, NotImplementedError, pyproj.exceptions.ProjError):
        yield whole.get_last_used_operation()
    yield from _candidates(source_wkt, target_wkt).runnable


@functools.lru_cache(maxsize=64)
@on_proj_thread
def _has_direct(source_wkt: str, target_wkt: str) -> bool:
    runnable = _candidates(source_wkt, target_wkt).runnable
    return any(not re.search("WGS|ITRF|allpark", each.description) for each in runnable)


def _rank(operation: Operation) -> float:
    return np.inf if operation.accuracy is None else operation.accuracy


def _same_datum(source: Crs, target: Crs) -> bool:
    """By name, as PROJ gives up on a .prj that has the right datum with a slightly wrong flattening."""
    if source.geographic_wkt == target.geographic_wkt:
        return True
    frame = frame_2022(source)
    is_same_name = source.datum_key is not None and source.datum_key == target.datum_key
    is_same_frame = frame is not None and frame == frame_2022(target)
    departure = source.ellipsoid.unraised.departure_from(target.ellipsoid.unraised)
    return (is_same_name or is_same_frame) and departure < 0.01


@kept_on_proj_thread
def _candidates(source_wkt: str, target_wkt: str) -> _Candidates:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Best transformation is not available")
        group = TransformerGroup(source_wkt, target_wkt, always_xy=True)
    lacking = []
    for each in group.unavailable_operations:
        missing_grids = [grid.short_name for grid in each.grids if not grid.available]
        if missing_grids:
            operation = _operation(each.name, each.accuracy, missing_grids)
            lacking.append(_Lacking(operation, _bounds(each.area_of_use)))
    lacking.sort(key=lambda entry: _rank(entry.operation))
    return _Candidates(list(group.transformers), lacking)


def _operation(name: str, accuracy: float, missing_grids: list[str] | None = None) -> Operation:
    """Named by its steps from one datum to another, without its projections."""
    steps = [step for step in name.split(" + ") if " to " in step and not step.startswith("Null geographic")]
    name = " + ".join(steps or [name]).replace(" (with axis order normalized for visualization)", "")
    return Operation(name, accuracy if accuracy >= 0 else None, tuple(missing_grids or ()))


def _bounds(area: Any) -> Bounds:
    return Bounds(*area.bounds) if area else Bounds(-180, -90, 180, 90)


@kept_on_proj_thread
def _pipeline_transformer(definition: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_pipeline(definition)


@on_proj_thread
def _run_pipeline(pipeline: Pipeline, x: Array, y: Array, epoch: float | None) -> tuple[Array, Array]:
    try:
        return run_transformer(_pipeline_transformer(pipeline.definition), x, y, epoch, pipeline.inverse)
    except pyproj.exceptions.ProjError:
        raise InputError(
            phrase(
                "The project's datum transformation cannot run: {definition}. Install the grid that it names, or "
                "choose another under Project Properties > Transformations.",
                definition=pipeline.definition,
            )
        ) from None
