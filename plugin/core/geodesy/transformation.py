"""Moving points from one CRS to another, with a record of each datum transformation used."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyproj
from pyproj.transformer import TransformerGroup

from ..arrays import Array, Mask
from ..errors import InputError
from .bounds import Bounds
from .crs import Crs, convert, run_transformer
from .proj_thread import kept_on_proj_thread, on_proj_thread


@dataclass(frozen=True)
class Operation:
    """A datum transformation."""

    name: str
    accuracy: float | None = None
    """Metres, where it is known."""
    missing_grids: tuple[str, ...] = ()

    @property
    def is_ballpark(self) -> bool:
        """Whether PROJ knew no transformation, and left latitude and longitude as they were."""
        return "ballpark" in self.name.lower()

    def __str__(self) -> str:
        return self.name if self.accuracy is None else f"{self.name}, accuracy {self.accuracy:g} m"


@dataclass(frozen=True)
class Pipeline:
    """A PROJ operation that the user chose, from x and y in one CRS to x and y in another."""

    definition: str
    inverse: bool = False


class Transformation:
    """From x and y in `source` to `target`, by `pipeline` or else by PROJ's best operation at each point."""

    def __init__(self, source: Crs, target: Crs, pipeline: Pipeline | None = None) -> None:
        self.source = source
        self.target = target
        self.used: list[Operation] = []
        """The datum transformations applied so far."""
        self.unavailable: list[Operation] = []
        """More accurate ones, whose grids are not installed."""
        self._pipeline = pipeline
        self._same_datum = source.geographic_wkt == target.geographic_wkt or _same_datum(source, target)

    def geodetic(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Longitude and latitude on the target's datum."""
        if self._pipeline is not None:
            return self.target.to_geodetic(*self(x, y))
        longitude, latitude = self.source.to_geodetic(x, y)
        return (longitude, latitude) if self._same_datum else self._shift(longitude, latitude)

    def __call__(self, x: Array, y: Array) -> tuple[Array, Array]:
        """x and y in the target."""
        if self.source.wkt == self.target.wkt:
            return x, y
        if self._pipeline is not None:
            self._record(self.used, Operation(f"the project's choice, {self._pipeline.definition}"))
            return _run_pipeline(self._pipeline, x, y)
        return self.target.from_geodetic(*self.geodetic(x, y))

    @staticmethod
    def _record(operations: list[Operation], operation: Operation) -> None:
        if operation not in operations:
            operations.append(operation)

    @on_proj_thread
    def _shift(self, longitude: Array, latitude: Array) -> tuple[Array, Array]:
        before = self.source.degrees_to_angles(longitude, latitude)
        after = convert(self.source.geographic_wkt, self.target.geographic_wkt, *before)
        self._identify(longitude, latitude, before, after)
        return self.target.angles_to_degrees(*after)

    def _identify(
        self, longitude: Array, latitude: Array, before: tuple[Array, Array], after: tuple[Array, Array]
    ) -> None:
        """PROJ chooses point by point and does not say what it chose: find the operations that give its results."""
        usable, lacking = _candidates(self.source.geographic_wkt, self.target.geographic_wkt)
        unexplained: Mask = np.isfinite(after[0])
        box = Bounds.around(longitude, latitude)
        for within_area in (True, False):
            for operation, area, candidate in usable:
                if box is None or not unexplained.any():
                    return
                if within_area and not area.overlaps(box):
                    continue
                tried = unexplained & area.contains(longitude, latitude) if within_area else unexplained
                east, north = run_transformer(candidate, before[0][tried], before[1][tried])
                matched = tried.copy()
                matched[tried] = np.hypot(east - after[0][tried], north - after[1][tried]) < 1e-10
                if matched.any():
                    self._record(self.used, operation)
                    self._note_better(operation, lacking, longitude[matched][:1], latitude[matched][:1])
                    unexplained = unexplained & ~matched
        if unexplained.any():
            self._record(self.used, Operation(f"PROJ's default from {self.source.datum} to {self.target.datum}"))

    def _note_better(
        self, used: Operation, lacking: list[tuple[Operation, Bounds]], longitude: Array, latitude: Array
    ) -> None:
        for operation, area in lacking:
            if _rank(operation) < _rank(used) and area.contains(longitude, latitude).all():
                self._record(self.unavailable, operation)
                return


def _rank(operation: Operation) -> float:
    return np.inf if operation.accuracy is None else operation.accuracy


@on_proj_thread
def _same_datum(source: Crs, target: Crs) -> bool:
    return _equivalent(source.geographic_wkt, target.geographic_wkt)


@kept_on_proj_thread
def _equivalent(first_wkt: str, second_wkt: str) -> bool:
    first, second = pyproj.CRS(first_wkt), pyproj.CRS(second_wkt)
    if first.is_bound or second.is_bound:
        return first.equals(second, ignore_axis_order=True)
    return bool(first.datum == second.datum)


@kept_on_proj_thread
def _candidates(
    source_wkt: str, target_wkt: str
) -> tuple[list[tuple[Operation, Bounds, pyproj.Transformer]], list[tuple[Operation, Bounds]]]:
    """The operations that can run, and those that lack a grid; the most accurate first."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Best transformation is not available")
        group = TransformerGroup(source_wkt, target_wkt, always_xy=True)
    usable = [(_operation(t.description, t.accuracy), _bounds(t.area_of_use), t) for t in group.transformers]
    lacking = [
        (_operation(o.name, o.accuracy, [g.short_name for g in o.grids if not g.available]), _bounds(o.area_of_use))
        for o in group.unavailable_operations
        if any(not grid.available for grid in o.grids)
    ]
    return sorted(usable, key=lambda entry: _rank(entry[0])), sorted(lacking, key=lambda entry: _rank(entry[0]))


def _operation(name: str, accuracy: float, missing_grids: list[str] | None = None) -> Operation:
    steps = [step for step in name.split(" + ") if "axis order change" not in step]
    name = " + ".join(steps).replace(" (with axis order normalized for visualization)", "")
    return Operation(name, accuracy if accuracy >= 0 else None, tuple(missing_grids or ()))


def _bounds(area: Any) -> Bounds:
    return Bounds(*area.bounds) if area else Bounds(-180, -90, 180, 90)


@kept_on_proj_thread
def _pipeline_transformer(definition: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_pipeline(definition)


@on_proj_thread
def _run_pipeline(pipeline: Pipeline, x: Array, y: Array) -> tuple[Array, Array]:
    try:
        return run_transformer(_pipeline_transformer(pipeline.definition), x, y, pipeline.inverse)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"The project's datum transformation cannot run: {pipeline.definition}. Install the grid that it "
            "names, or choose another under Project Properties > Transformations."
        ) from None
