"""Expression functions, for labels and the field calculator. QGIS calls them on its render threads.

Whatever is unknown or doubtful for one feature gives NULL. A mistake in the expression itself gives an error.
"""

from __future__ import annotations

import configparser
import functools
import math
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionFunction,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)

from .about import RESOURCES
from .core.arrays import Array
from .core.distortion.factors import Factors, factors_at, to_ppm
from .core.errors import InputError
from .core.geodesy.bounds import Bounds
from .core.geodesy.ellipsoid import elevation_factor
from .core.geoid.deflections import Deflections, laplace_correction
from .core.geoid.heights import ConstantGeoid, Geoid, GridGeoid
from .core.geoid.models import model_named
from .core.heights import HeightSystem, HeightType
from .core.remarks import Remarks
from .core.units import METRE, Unit, unit_named
from .formats.geoid import GridFile, holds_deflections, read_deflections, read_geoid
from .formats.numbers import parse_number
from .layers.crs import Routes, grid_projection
from .layers.geoids import model_paths
from .layers.points import layer_vertical, single_point
from .layers.rasters import grid_file

# Words, not NULL, stand for arguments that were left out: a NULL geoid height must not read as "no geoid".
_DEFAULTS = {"grid_crs": "layer", "geoid": "none", "unit": "default", "point_crs": "layer"}
_POSITION = ("point", "grid_crs", "point_crs")
_WITH_GRID = ("point", "grid", "point_crs")
_WITH_HEIGHT = ("point", "height", "grid_crs", "geoid", "unit", "point_crs")


class _Call:
    """The arguments of one call, as core values."""

    def __init__(self, given: dict[str, Any], context: QgsExpressionContext | None) -> None:
        self._given = {name: value for name, value in given.items() if str(value) != _DEFAULTS.get(name)}
        self._x, self._y, self._z = (np.array([value]) for value in _position(given["point"]))
        self.remarks, self.has_position = Remarks(), bool(np.isfinite(self._x[0]))
        own = self._given.get("point_crs", context.variable("_layer_crs") if context else None)
        if own is None:
            raise InputError("there is no layer to take the point's CRS from. Add point_crs:='EPSG:6318' or the like.")
        routes = Routes(QgsProject.instance().transformContext())
        self._crs = routes.crs(_crs(own), "The layer")
        self._vertical = self._crs.vertical
        if context and self._vertical is None and "height" in given and "point_crs" not in self._given:
            layer = QgsProject.instance().mapLayer(str(context.variable("layer_id")))
            self._vertical = layer_vertical(layer) if isinstance(layer, QgsVectorLayer) else None
        self._to_grid = routes(self._crs, routes.crs(_crs(self._given.get("grid_crs", own)), "The grid"))

    def factors(self, need_scale: bool = True) -> Factors:
        projection = grid_projection(self._to_grid.target, None)
        if need_scale and not projection.is_conformal:
            raise InputError(f"{projection.crs.name} is not conformal, so it has no one scale at a point.")
        height = self._ellipsoid_height() if "height" in self._given else np.array([math.nan])
        return factors_at(projection, self._to_grid, self._x, self._y, height, self.remarks)

    def elevation_factor(self) -> Array:
        latitude = self._to_grid.geodetic(self._x, self._y)[1]
        return elevation_factor(self._to_grid.target.ellipsoid.unraised, latitude, self._ellipsoid_height())

    def geoid_height(self) -> Array:
        return self._geoid(self._given["grid"]).at_points(self._crs, self._x, self._y)

    def deflections(self) -> tuple[Array, Array, Array]:
        """ξ, η and the Laplace correction."""
        xi, eta = _open_deflections(self._files(self._given["grid"])).at_points(
            self._crs, self._x, self._y, self.remarks
        )
        return xi, eta, laplace_correction(eta, self._crs.to_geodetic(self._x, self._y)[1])

    def _geoid(self, value: Any) -> Geoid:
        return ConstantGeoid(height) if math.isfinite(height := _number(value)) else _open_geoid(self._files(value))

    def _files(self, value: Any) -> tuple[tuple[GridFile, int], ...]:
        """A model by name must be on this computer already: nothing is downloaded for a label."""
        if (model := model_named(value)) and not QgsProject.instance().mapLayersByName(value):
            place = Bounds.around(*self._crs.to_geodetic(self._x, self._y))
            return _with_times(map(GridFile.at, model_paths(model, place, self._crs.datum, None)[1]))
        return _with_times([_grid(value)])

    def _ellipsoid_height(self) -> Array:
        geoid = self._geoid(self._given["geoid"]) if "geoid" in self._given else None
        system = HeightSystem(HeightType.ORTHOMETRIC if geoid else HeightType.ELLIPSOID, self._unit(), geoid)
        height = np.array([_number(self._given["height"])])
        if geoid is None and self._vertical and not self._vertical.ellipsoidal and height == self._z:
            raise InputError(f"Z is an orthometric height ({self._vertical.name}), so it needs a geoid. Add geoid:=.")
        return system.at_points(height, self._crs, self._x, self._y, self.remarks).ellipsoid

    def _unit(self) -> Unit:
        if "unit" not in self._given:
            for crs_unit in (self._crs.unit, self._to_grid.target.unit, self._vertical and self._vertical.unit):
                if crs_unit and crs_unit != METRE:
                    raise InputError(
                        f"the layer or the grid is in the {crs_unit.name}, so the height's unit must be stated. "
                        "Add unit:='m', unit:='ft' or unit:='ftUS'."
                    )
            return METRE
        unit = unit_named(str(self._given["unit"]))
        if unit is None:
            raise InputError(f"\"{self._given['unit']}\" is not a unit of height. Give 'm', 'ft' or 'ftUS'.")
        return unit


def _position(geometry: Any) -> tuple[float, float, float]:
    if not isinstance(geometry, QgsGeometry):
        raise InputError(f'"{geometry}" is not a point. Give a geometry, such as $geometry.')
    point = single_point(geometry)
    if point is None and not geometry.isEmpty() and geometry.constGet().nCoordinates() > 1:
        raise InputError("the geometry is not a single point. For a line or polygon, try centroid($geometry).")
    return point or (math.nan, math.nan, math.nan)


def _number(value: Any) -> float:
    if type(value) in (float, int):
        return float(value)
    try:
        return parse_number(str(value))
    except ValueError:
        return math.nan


def _crs(value: Any) -> QgsCoordinateReferenceSystem:
    if isinstance(value, QgsCoordinateReferenceSystem):
        return value
    crs = QgsCoordinateReferenceSystem(f"PROJ:{value}" if str(value).startswith("+") else str(value))
    if not crs.isValid():
        raise InputError(f"\"{str(value)[:80]}\" is no CRS that QGIS knows. Give a code such as 'EPSG:6405', or WKT.")
    return crs


def _grid(value: Any) -> GridFile:
    file = grid_file(value, QgsProject.instance())
    if file is None:
        raise InputError(
            f'the grid "{str(value)[:80]}" is not a number, a raster layer of this project, a model, or a file.'
        )
    return file


def _with_times(files: Iterable[GridFile]) -> tuple[tuple[GridFile, int], ...]:
    """So that a file that has changed is opened again."""
    return tuple((file, Path(file.path).stat().st_mtime_ns if Path(file.path).is_file() else 0) for file in files)


@functools.lru_cache(maxsize=4)
def _open_geoid(files: tuple[tuple[GridFile, int], ...]) -> GridGeoid:
    return read_geoid([file for file, _ in files], ExitStack())


@functools.lru_cache(maxsize=4)
def _open_deflections(files: tuple[tuple[GridFile, int], ...]) -> Deflections:
    file = files[0][0]
    return read_deflections(file, ExitStack()) if holds_deflections(file) else Deflections.of_geoid(_open_geoid(files))


class _Function(QgsExpressionFunction):
    def __init__(self, name: str, arguments: tuple[str, ...], compute: Callable[[_Call], Array]) -> None:
        parameters = [
            QgsExpressionFunction.Parameter(word, word in _DEFAULTS, _DEFAULTS.get(word)) for word in arguments
        ]
        super().__init__(name, parameters, "Plumbline", _help(name, arguments))
        self._arguments = arguments
        self._compute = compute

    def usesGeometry(self, _node: Any) -> bool:
        return False

    def referencedColumns(self, _node: Any) -> set[str]:
        return set()

    def func(self, values: list[Any], context: QgsExpressionContext | None, parent: QgsExpression, _node: Any) -> Any:
        try:
            call = _Call(dict(zip(self._arguments, values)), context)
            value = float(self._compute(call)[0]) if call.has_position else math.nan
        except Exception as error:
            # An exception that reaches QGIS from here ends a script's whole process.
            parent.setEvalErrorString(f"{self.name()}: {error}")
            return None
        # There is nowhere to put a note, so a value that would have one is withheld.
        return value if math.isfinite(value) and not call.remarks.entries else None


def _help(name: str, arguments: tuple[str, ...]) -> str:
    texts = configparser.ConfigParser(interpolation=None)
    texts.read(RESOURCES / "help" / "expressions.ini", encoding="utf-8")
    syntax = "".join(f"[, {word}]" if word in _DEFAULTS else f", {word}" for word in arguments).lstrip(", ")
    rows = "".join(
        f'<tr><td class="argument">{word}</td><td>{texts["arguments"][word]}</td></tr>' for word in arguments
    )
    examples = "".join(f"<li><code>{line}</code></li>" for line in texts[name]["examples"].strip().splitlines())
    return (
        f'<h3>function {name}</h3><div class="description"><p>{texts[name]["description"]}</p></div>'
        f'<h4>Syntax</h4><div class="syntax"><code><span class="functionname">{name}</span>({syntax})</code></div>'
        f'<h4>Arguments</h4><div class="arguments"><table>{rows}</table></div>'
        f'<h4>Examples</h4><div class="examples"><ul>{examples}</ul></div>'
    )


def register() -> list[QgsExpressionFunction]:
    """Add the functions to QGIS, which does not keep them alive: hold the list until `unregister`."""
    functions = (
        _Function("combined_factor", _WITH_HEIGHT, lambda call: call.factors().combined),
        _Function("distortion_ppm", _WITH_HEIGHT, lambda call: to_ppm(call.factors().combined)),
        _Function("elevation_factor", _WITH_HEIGHT, _Call.elevation_factor),
        _Function("grid_factor", _POSITION, lambda call: call.factors().grid),
        _Function("convergence", _POSITION, lambda call: call.factors(need_scale=False).scale.convergence),
        _Function("geoid_height", _WITH_GRID, _Call.geoid_height),
        _Function("deflection_xi", _WITH_GRID, lambda call: call.deflections()[0]),
        _Function("deflection_eta", _WITH_GRID, lambda call: call.deflections()[1]),
        _Function("laplace_correction", _WITH_GRID, lambda call: call.deflections()[2]),
    )
    return [function for function in functions if QgsExpression.registerFunction(function)]


def unregister(functions: list[QgsExpressionFunction]) -> None:
    for function in functions:
        QgsExpression.unregisterFunction(function.name())
    _open_geoid.cache_clear()
    _open_deflections.cache_clear()
