"""The parameters that give deflections of the vertical, and reading them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterRasterLayer

from ...core.cautions import about_deflections
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geoid.deflections import FROM_SLOPE, Deflections
from ...core.geoid.heights import Geoid, GridGeoid
from ...core.grids.interpolation import Method
from ...formats.geoids.reading import read_components, read_deflections
from ..arguments import Arguments
from ..base import Run

_GRIDS = {
    "DEFLECTIONS": "Deflection grid with both components",
    "XI": "Separate grid of ξ (north component)",
    "ETA": "Separate grid of η (east component)",
}


def deflection_parameters() -> list[Any]:
    return [QgsProcessingParameterRasterLayer(name, label, optional=True) for name, label in _GRIDS.items()]


class DeflectionGrids:
    def __init__(self, arguments: Arguments) -> None:
        self._both = arguments.grids("DEFLECTIONS")
        self._xi = arguments.grids("XI")
        self._eta = arguments.grids("ETA")
        if bool(self._xi) != bool(self._eta) or (self._both and self._xi):
            raise InputError("Give one grid with both deflections, or else both XI and ETA.")
        self.files = (*self._both, *self._xi, *self._eta)

    def read(self, run: Run, crs: Crs, method: Method | None = None) -> Deflections | None:
        if self._both:
            return _recorded(run, crs, read_deflections(self._both[0], run.files, method))
        if self._xi:
            return _recorded(run, crs, read_components(self._xi[0], self._eta[0], run.files, method))
        return None

    def read_or_slopes(self, run: Run, crs: Crs, geoid: Geoid | None) -> Deflections | None:
        """For a tool that can do without, and so only states where they came from."""
        if self.files:
            return self.read(run, crs)
        deflections = Deflections.if_available(geoid)
        return _recorded(run, crs, deflections) if deflections else None


def deflections_of(run: Run, crs: Crs, geoid: GridGeoid) -> Deflections:
    deflections = Deflections.with_geoid(geoid)
    if deflections.from_geoid:
        run.record.warn([FROM_SLOPE])
    return _recorded(run, crs, deflections)


def _recorded(run: Run, crs: Crs, deflections: Deflections) -> Deflections:
    run.record.state({"Deflections": deflections.description})
    run.record.warn(about_deflections(crs))
    return deflections
