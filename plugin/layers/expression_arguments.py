"""The arguments of an expression function, as core values."""

from __future__ import annotations

import functools
import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsFeature,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)

from ..core.arrays import Array
from ..core.distortion.factors import Factors, factors_at, to_ppm
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs, Vertical
from ..core.geodesy.ellipsoid import elevation_factor
from ..core.geodesy.transformation import Transformation
from ..core.geoid.deflections import Deflections, laplace_correction
from ..core.geoid.heights import ConstantGeoid, Geoid, GridGeoid
from ..core.geoid.models import model_named
from ..core.height_frames import framed
from ..core.heights import HeightMeaning, HeightSystem, HeightType
from ..core.phrases import ours, phrase
from ..core.remarks import Remarks
from ..core.survey.courses import Courses, Outlines
from ..core.units import METRE, Unit, unit_named
from ..formats import height_record
from ..formats.geoids.contents import GridFile
from ..formats.geoids.reading import holds_deflections, read_deflections, read_geoid
from ..formats.text.numbers import parse_number
from .crs import Routes, crs_of_text, grid_projection, layer_crs
from .fields import text_of
from .geoids import model_paths
from .height_record import meaning_of_vertical
from .outlines import outlines_of
from .points import layer_vertical, single_point
from .rasters import grid_file

_THE_LAYER = phrase("The layer")
_THE_GRID = phrase("The grid")
_THE_FEATURE = phrase("the feature")


class DeflectionAngles(NamedTuple):
    """In arc-seconds."""

    xi: Array
    eta: Array
    laplace: Array


class _DatedFile(NamedTuple):
    """A key to the open grids, by which a file that has changed is opened again."""

    file: GridFile
    modified: int


class Call:
    """One call of a function, for one feature."""

    def __init__(
        self,
        given: dict[str, Any],
        feature: QgsFeature | None,
        outlines: Outlines,
        crs: Crs,
        vertical: Vertical | None,
        to_grid: Transformation,
    ) -> None:
        self._given = given
        self._feature = feature
        self._outlines = outlines
        self._x = outlines.x
        self._y = outlines.y
        self._z = outlines.z
        self._crs = crs
        self._vertical = vertical
        self._to_grid = to_grid
        self.remarks = Remarks()

    @classmethod
    def of(cls, given: dict[str, Any], context: QgsExpressionContext | None) -> Call:
        """`given` has the arguments that were not left out. The rest come from the context's layer."""
        feature = context.feature() if context and "height" in given and context.hasFeature() else None
        outlines = _outlines(given["geometry"]) if "geometry" in given else _vertex(given["point"])
        crs_argument = "geometry_crs" if "geometry" in given else "point_crs"
        own = given.get(crs_argument, context.variable("_layer_crs") if context else None)
        if own is None:
            raise InputError(
                phrase(
                    "there is no layer to take the CRS from. Add {argument}:='EPSG:6318' or the like.",
                    argument=crs_argument,
                )
            )
        layer = QgsProject.instance().mapLayer(str(context.variable("layer_id"))) if context else None
        is_layers_own = isinstance(layer, QgsVectorLayer) and crs_argument not in given
        if is_layers_own:
            own = layer_crs(layer)
        routes = Routes(QgsProject.instance().transformContext())
        crs = routes.crs(_crs(own), _THE_LAYER)
        vertical = crs.vertical
        if is_layers_own and vertical is None and "height" in given:
            vertical = layer_vertical(layer)
        grid = routes.crs(_crs(given.get("grid_crs", own)), _THE_GRID)
        return cls(given, feature, outlines, crs, vertical, routes(crs, grid))

    @property
    def has_position(self) -> bool:
        return bool(np.isfinite(self._x).any())

    def factors(self, need_scale: bool = True) -> Factors:
        projection = grid_projection(self._to_grid.target, None)
        if need_scale and not projection.is_conformal:
            raise InputError(
                phrase("{crs} is not conformal, so it has no one scale at a point.", crs=projection.crs.name)
            )
        height = self._ellipsoid_height() if "height" in self._given else np.array([math.nan])
        return factors_at(projection, self._to_grid, self._x, self._y, height, self.remarks)

    def distortion_ppm(self) -> Array:
        return to_ppm(self.factors().combined)

    def elevation_factor(self) -> Array:
        _, latitude = self._to_grid.geodetic(self._x, self._y)
        return elevation_factor(self._to_grid.target.ellipsoid.unraised, latitude, self._ellipsoid_height())

    def geoid_height(self) -> Array:
        return self._geoid(self._given["grid"]).at_points(self._crs, self._x, self._y)

    def deflections(self) -> DeflectionAngles:
        model = _open_deflections(self._files(self._given["grid"]))
        xi, eta = model.at_points(self._crs, self._x, self._y, self.remarks)
        _, latitude = self._crs.to_geodetic(self._x, self._y)
        return DeflectionAngles(xi, eta, laplace_correction(eta, latitude))

    def courses(self, needs_grid: bool = False, end_to_end: bool = False) -> Courses:
        """`end_to_end` gives one course, from a line's first vertex to its last."""
        if needs_grid:
            grid_projection(self._to_grid.target, None)
        outlines = self._outlines
        height = self._ellipsoid_height() if "height" in self._given else self._x * math.nan
        if end_to_end:
            if outlines.sign.tolist() != [0]:
                raise InputError("a direction belongs to one line. Try segments_to_lines() or geometry_n().")
            ends = [0, -1]
            height = height[ends]
            outlines = replace(outlines, x=self._x[ends], y=self._y[ends], z=self._z[ends], path=outlines.path[ends])
        return Courses(outlines, height, self._to_grid, self.remarks)

    def length(self, kind: str) -> Array:
        courses = self.courses(needs_grid=kind == "grid")
        return courses.total(getattr(courses, kind))

    def astronomic_azimuth(self) -> Array:
        courses = self.courses(end_to_end=True)
        return courses.astronomic_azimuth(_open_deflections(self._files(self._given["grid"])))

    def _geoid(self, value: Any, vertical_datum: str = "") -> Geoid:
        if math.isfinite(height := number_in(value)):
            return ConstantGeoid(height)
        return _open_geoid(self._files(value, vertical_datum), self._crs.epoch)

    def _files(self, value: Any, vertical_datum: str = "") -> tuple[_DatedFile, ...]:
        """A model by name must be on this computer already: nothing is downloaded for a label."""
        if (model := model_named(value)) and not QgsProject.instance().mapLayersByName(value):
            place = Bounds.around(*self._crs.to_geodetic(self._x, self._y))
            paths = model_paths(model, place, self._crs.datum, None, vertical_datum).paths
            return tuple(_dated(GridFile.at(path)) for path in paths)
        return (_dated(_grid(value)),)

    def _ellipsoid_height(self) -> Array:
        given = self._given["height"]
        height = self._z if str(given).lower() == "z" else np.full(self._x.shape, number_in(given))
        recorded = self._recorded(height)
        is_z = bool((height == self._z).all())
        stated = recorded.over(meaning_of_vertical(self._vertical, self._crs.datum)) if is_z else recorded
        if stated.type is HeightType.ORTHOMETRIC and "geoid" not in self._given:
            raise InputError(
                phrase(
                    "{height} is an orthometric height ({meaning}), so it needs a geoid. Add geoid:=.",
                    height="Z" if is_z else phrase("the height"),
                    meaning=stated,
                )
            )
        unit = self._unit(recorded)
        if stated.type is HeightType.ELLIPSOID or "geoid" not in self._given:
            system = HeightSystem(HeightType.ELLIPSOID, unit, frame=stated.datum)
        else:
            system = HeightSystem(HeightType.ORTHOMETRIC, unit, self._geoid(self._given["geoid"], stated.datum))
        longitude, latitude = self._crs.to_geodetic(self._x[:1], self._y[:1])
        if np.isfinite(latitude).any():
            system = framed(system, None, self._crs, self._to_grid.target, (longitude[0], latitude[0])).system
        return system.at_points(height, self._crs, self._x, self._y, self.remarks).ellipsoid

    def _recorded(self, height: Array) -> HeightMeaning:
        """What the feature records of the height. Only its value arrives here, so that tells which field it is."""
        feature = self._feature
        index = feature.fields().lookupField(height_record.FIELD) if feature else -1
        if feature is None or index < 0 or not height.any():
            return HeightMeaning()
        found = set()
        for name, meaning in height_record.decode(text_of(feature[index]), _THE_FEATURE).items():
            own = feature.fields().lookupField(name)
            values: Array | float = math.nan
            if name == height_record.Z:
                values = self._z
            elif own >= 0:
                values = number_in(feature[own])
            if (height == values).all():
                found.add(meaning)
        if len({(each.type, each.unit) for each in found}) != 1:
            return HeightMeaning()
        return max(found, key=lambda each: each.datum)

    def _unit(self, meaning: HeightMeaning) -> Unit:
        recorded = meaning.unit
        if "unit" not in self._given:
            if recorded:
                return recorded
            for crs_unit in (
                meaning.likely_unit,
                self._crs.unit,
                self._to_grid.target.unit,
                self._vertical and self._vertical.unit,
            ):
                if crs_unit and crs_unit != METRE:
                    raise InputError(
                        phrase(
                            "the layer or the grid is in the {unit}, so the height's unit must be stated. Add "
                            "unit:='m', unit:='ft' or unit:='ftUS'.",
                            unit=ours(crs_unit.name),
                        )
                    )
            return METRE
        unit = unit_named(str(self._given["unit"]))
        if unit is None:
            raise InputError(
                phrase("\"{text}\" is not a unit of height. Give 'm', 'ft' or 'ftUS'.", text=self._given["unit"])
            )
        if recorded and not math.isclose(unit.metres, recorded.metres, rel_tol=1e-3):
            raise InputError(
                phrase(
                    "the layer records this height in the {recorded_unit}, not the {given_unit}. Leave unit out.",
                    recorded_unit=ours(recorded.name),
                    given_unit=ours(unit.name),
                )
            )
        return unit


def _vertex(geometry: Any) -> Outlines:
    if not isinstance(geometry, QgsGeometry):
        raise InputError(phrase('"{value}" is not a point. Give a geometry, such as $geometry.', value=geometry))
    point = single_point(geometry)
    if point is None and not geometry.isEmpty() and geometry.constGet().nCoordinates() > 1:
        raise InputError("the geometry is not a single point. For a line or polygon, try centroid($geometry).")
    x, y, z = np.reshape(point or [math.nan] * 3, (3, 1))
    first = np.zeros(1, np.intp)
    return Outlines(x, y, z, first, first, np.zeros(1), 1)


def _outlines(geometry: Any) -> Outlines:
    outlines = outlines_of([geometry]) if isinstance(geometry, QgsGeometry) else None
    if outlines is None or not (outlines.x.size or geometry.isEmpty()):
        raise InputError("that is not a line or polygon. Give one, such as $geometry or make_line(a, b).")
    return outlines


def number_in(value: Any) -> float:
    if type(value) in (float, int):
        return float(value)
    try:
        return parse_number(str(value))
    except ValueError:
        return math.nan


def _crs(value: Any) -> QgsCoordinateReferenceSystem:
    if isinstance(value, QgsCoordinateReferenceSystem):
        return value
    text = str(value)
    crs = crs_of_text(text) or QgsCoordinateReferenceSystem(f"PROJ:{text}" if text.startswith("+") else text)
    if not crs.isValid():
        raise InputError(
            phrase(
                "\"{value}\" is no CRS that QGIS knows. Give a code such as 'EPSG:6405', or WKT.", value=str(value)[:80]
            )
        )
    return crs


def _grid(value: Any) -> GridFile:
    file = grid_file(value, QgsProject.instance())
    if file is None:
        raise InputError(
            phrase(
                'the grid "{value}" is not a number, a raster layer of this project, a model, or a file.',
                value=str(value)[:80],
            )
        )
    return file


def _dated(file: GridFile) -> _DatedFile:
    path = Path(file.path)
    return _DatedFile(file, path.stat().st_mtime_ns if path.is_file() else 0)


@functools.lru_cache(maxsize=4)
def _open_geoid(files: tuple[_DatedFile, ...], epoch: float | None = None) -> GridGeoid:
    return read_geoid([each.file for each in files], ExitStack(), epoch=epoch)


@functools.lru_cache(maxsize=4)
def _open_deflections(files: tuple[_DatedFile, ...]) -> Deflections:
    file = files[0].file
    return read_deflections(file, ExitStack()) if holds_deflections(file) else Deflections.of_geoid(_open_geoid(files))


def forget_grids() -> None:
    _open_geoid.cache_clear()
    _open_deflections.cache_clear()
