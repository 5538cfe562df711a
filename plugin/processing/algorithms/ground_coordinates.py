"""Project ground coordinates as a real CRS, and layers to and from it."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterString,
    QgsWkbTypes,
)

from ...core.arrays import Array
from ...core.distortion.factors import factors_at
from ...core.distortion.summary import FactorSummary
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.projection import Projection
from ...core.heights import HeightMeaning
from ...core.phrases import ours, phrase, sentences
from ...core.remarks import Remark, Tally
from ...core.survey.ground import GroundSystem, NorthEast, plat_factor
from ...formats.height_record import Z
from ...layers import compat
from ...layers.crs import core_crs, extent_of, grid_projection, is_set
from ...layers.fields import field_index
from ...layers.heights import HeightData
from ...layers.outlines import moved
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced, height_choices, height_parameters, optional_number, settle_heights, state_grid
from ..inputs.deliverables import cautions_on_ground_as_grid
from ..inputs.point_heights import PointHeights, point_height_parameters
from ..outputs.feature_copy import FeatureCopy
from ..outputs.projection_files import TEXTS, WORST_ERROR, export_ground, export_parameters, shapefile_cautions

# Scripts give these by position. Add to the ends only.
DIRECTIONS = ("Grid to ground", "Ground to grid (the layer's numbers are ground, whatever its CRS)")
FACTOR_TYPES = ("Ground = grid × factor (a surface adjustment factor)", "Grid = ground × factor (a combined factor)")
FACTORS = {"GRID_TO_GROUND": "Grid to ground factor", "GROUND_TO_GRID": "Ground to grid factor"}
_PLACES = {
    "ORIGIN_NORTH": "Grid northing to scale about (without it, 0)",
    "ORIGIN_EAST": "Grid easting to scale about (without it, 0)",
    "OFFSET_NORTH": "Offset added to northings after scaling",
    "OFFSET_EAST": "Offset added to eastings after scaling",
}
_LOST = Remark("no place in the grid CRS", "a position has no place in the grid CRS, so the geometry is empty.")


class GroundCoordinates(Algorithm):
    ID = "groundcoordinates"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource(
                    "INPUT", "Layer to convert", [compat.ANY_GEOMETRY_SOURCE], optional=True
                ),
                QgsProcessingParameterCrs("GRID_CRS", "Grid CRS (without it, the layer's)", optional=True),
                QgsProcessingParameterEnum(
                    "DIRECTION", "Direction of the conversion", list(DIRECTIONS), defaultValue=0
                ),
                optional_number("FACTOR", "Factor (without it, the mean at the layer's points)", decimals=10),
                QgsProcessingParameterEnum("FACTOR_TYPE", "Meaning of the factor", list(FACTOR_TYPES), defaultValue=0),
                *(optional_number(name, label) for name, label in _PLACES.items()),
                QgsProcessingParameterString("NAME", "Name of the ground CRS", optional=True),
                *map(advanced, [*point_height_parameters("INPUT", "DEM (without a field or Z)"), *height_parameters()]),
                QgsProcessingParameterFeatureSink("OUTPUT", "Converted", compat.ANY_GEOMETRY_SOURCE, optional=True),
                *export_parameters(),
            ],
            {**FACTORS, **WORST_ERROR},
            TEXTS,
        )

    def gather(self, arguments: Arguments) -> None:
        self._layer = FeatureCopy(arguments) if arguments.has("INPUT") else None
        self._heights = PointHeights(arguments, "INPUT")
        self._choices = height_choices(arguments)
        self._to_ground = arguments.choice("DIRECTION", (True, False))
        self._factor = arguments.positive("FACTOR")
        if self._factor and arguments.choice("FACTOR_TYPE", (False, True)):
            self._factor = 1 / self._factor
        self._origin = NorthEast(arguments.number("ORIGIN_NORTH") or 0.0, arguments.number("ORIGIN_EAST") or 0.0)
        self._offset = NorthEast(arguments.number("OFFSET_NORTH") or 0.0, arguments.number("OFFSET_EAST") or 0.0)
        self._name = arguments.text("NAME")
        self._grid_crs = arguments.crs("GRID_CRS")
        self._height_field = arguments.text("HEIGHT_FIELD")
        self._z_has_the_unit = bool(self._layer and self._heights.are_z(self._layer.source))
        if arguments.has("ORIGIN_NORTH") != arguments.has("ORIGIN_EAST"):
            raise InputError("Give both the northing and the easting to scale about, or neither.")
        if not (self._layer and self._to_ground) and not (self._grid_crs and self._factor):
            raise InputError("Give the grid CRS and the factor. Only a layer that is on the grid can supply them.")
        arguments.protect([self._layer and self._layer.layer, self._heights.dem, *self._choices.geoid.files])

    def compute(self, run: Run) -> dict[str, Any]:
        layer = self._layer
        outputs = {}
        place = None
        if layer and self._to_ground:
            _, place = layer.locate(run)
        grid_crs = self._grid_crs or (layer and layer.source.sourceCrs())
        grid = grid_projection(run.routes.crs(grid_crs, "The grid"), place)
        self._grid = grid
        state_grid(run, grid)
        run.record.warn(cautions_on_ground_as_grid(grid.crs))
        factor = self._factor or self._mean_factor(run, grid)
        system = GroundSystem(factor, origin=self._origin, offset=self._offset)
        ground = system.crs(grid.crs, self._name, self._corners(system, place))
        self._example: Array | None = None
        if layer:
            target = QgsCoordinateReferenceSystem.fromWkt(ground.wkt) if self._to_ground else grid_crs
            outputs = self._convert(run, layer, system, target)
            if self._to_ground:
                run.record.warn(shapefile_cautions(ground, outputs.get("OUTPUT", "")))
        self._conclude(run, system)
        factors = {"GRID_TO_GROUND": system.factor, "GROUND_TO_GRID": 1 / system.factor}
        return {**outputs, **factors, **export_ground(run, ground)}

    def _corners(self, system: GroundSystem, place: Bounds | None) -> Array | None:
        """Grid northings and eastings around the layer, if there is one."""
        grid = self._grid
        if place:
            longitude, latitude = np.meshgrid(
                place.west + np.linspace(0, place.width, 5), np.linspace(place.south, place.north, 5)
            )
            x, y = grid.crs.from_geodetic(longitude.ravel(), latitude.ravel())
            return np.column_stack(grid.northing_easting(x, y))
        if self._layer and not self._to_ground and not self._layer.source.sourceExtent().isNull():
            x, y = extent_of(self._layer.source.sourceExtent()).outline().T
            return system.to_grid(np.column_stack(grid.northing_easting(x, y)))
        return None

    def _conclude(self, run: Run, system: GroundSystem) -> None:
        """Work the layer's first point through, and check the factor there. With none, use the grid's centre."""
        grid = self._grid
        if self._example is None:
            x, y = grid.crs.from_geodetic(*grid.crs.centre.as_arrays())
            run.record.conclude(system.lines(np.ravel(grid.northing_easting(x, y))))
            return
        run.record.conclude(system.lines(self._example))
        check = system.check(grid, self._example)
        run.record.conclude(check.lines)
        run.record.warn(check.warnings)

    def _mean_factor(self, run: Run, grid: Projection) -> float:
        """From grid to ground, at the layer's points."""
        if self._layer is None or QgsWkbTypes.wkbDimensions(self._layer.source.wkbType()):
            raise InputError("There is no factor. Type one, or choose points with heights to compute it from.")
        crs, place = self._layer.locate(run)
        summary = FactorSummary()
        tally = Tally("points")
        data, read_heights = self._heights.open(run, self._layer.source, crs)
        system = settle_heights(run, self._choices, data, grid.crs, place)
        self._layer.said = self._choices.said_of(data, system)
        with closing(point_blocks(self._layer.source)) as blocks:
            for block in blocks:
                given = read_heights(block)
                height = system.at_points(given, crs, block.x, block.y, block.remarks).ellipsoid
                factors = factors_at(grid, run.routes(crs, grid.crs), block.x, block.y, height, block.remarks)
                summary.add(factors, given, list(block.remarks.notes()))
                tally.add(block.remarks, given.size)
                run.check_cancelled()
        if not summary.count:
            raise InputError(sentences(["No point has a combined factor.", *tally.sentences()]))
        run.record.warn([*tally.sentences(), *summary.cautions()])
        first_line, *_, last_line = summary.lines()
        run.record.conclude([first_line, last_line])
        return plat_factor(summary.mean)

    def _z_scale(self, run: Run, layer: FeatureCopy) -> float:
        """Z goes into the grid's unit, in which the other tools will read it."""
        if not QgsWkbTypes.hasZ(layer.source.wkbType()):
            return 1.0
        crs = self._grid.crs
        if self._to_ground:
            crs, _ = layer.locate(run)
        data = HeightData.of_layer(layer.heights, None, crs)
        chosen = HeightMeaning(self._choices.type, self._choices.unit) if self._z_has_the_unit else HeightMeaning()
        unit = chosen.unit or data.unit()[0]
        own = self._grid.unit
        run.record.warn(data.cautions(chosen.type, unit))
        written = replace(chosen, unit=own) if chosen.unit or data.stated.unit else replace(chosen, likely_unit=own)
        layer.said[Z] = written.over(layer.said.get(Z, HeightMeaning()))
        if unit == own:
            return 1.0
        conversion = phrase(
            "converted from the {old_unit} to the {new_unit}", old_unit=ours(unit.name), new_unit=ours(own.name)
        )
        run.record.state({"Z": conversion})
        return unit.metres / own.metres

    def _keep_field_units(self, run: Run, layer: FeatureCopy) -> None:
        """Heights in a field are not converted, and so must not come to be read in the unit of the new CRS."""
        crs = layer.locate(run).crs if self._to_ground else self._grid.crs
        name = self._height_field
        if name and name not in layer.said:
            field_index(layer.source, name)
            data = HeightData.of_layer(layer.heights, name, crs)
            chosen = HeightMeaning() if self._z_has_the_unit else HeightMeaning(self._choices.type, self._choices.unit)
            is_assumed = not (chosen.unit or data.stated.unit)
            layer.said[name] = replace(chosen, likely_unit=data.unit()[0]) if is_assumed else chosen
        has_numbers = any(field.isNumeric() for field in layer.source.fields())
        if has_numbers and not name and layer.heights.is_empty and crs.unit and crs.unit != self._grid.unit:
            warning = phrase(
                "The coordinates go from the {old_unit} to the {new_unit}, but no field is converted. If one holds "
                "heights, choose it (HEIGHT_FIELD), or other tools will read it in the new unit.",
                old_unit=ours(crs.unit.name),
                new_unit=ours(self._grid.unit.name),
            )
            run.record.warn([warning])

    def _cautions_on_ground_unit(self, layer: FeatureCopy) -> list[str]:
        stated = layer.source.sourceCrs()
        unit = core_crs(stated, layer.source.sourceName()).unit if is_set(stated) else None
        if unit is None or unit == self._grid.unit:
            return []
        return [
            phrase(
                "The layer's CRS is in the {unit}, but its numbers were taken to be in the grid's unit, the "
                "{grid_unit}. If they are not, choose the grid that is in their unit (GRID_CRS).",
                unit=ours(unit.name),
                grid_unit=ours(self._grid.unit.name),
            )
        ]

    def _convert(self, run: Run, layer: FeatureCopy, system: GroundSystem, target: Any) -> dict[str, str]:
        to_grid = None
        if self._to_ground:
            crs, _ = layer.locate(run)
            to_grid = run.routes(crs, self._grid.crs)
            to_grid.require_sound_coordinates()
        else:
            run.record.warn(self._cautions_on_ground_unit(layer))
        z_scale = self._z_scale(run, layer)
        self._keep_field_units(run, layer)

        def move(x: Array, y: Array) -> tuple[Array, Array]:
            if to_grid:
                on_grid = np.column_stack(self._grid.northing_easting(*to_grid(x, y)))
                north, east = system.to_ground(on_grid).T
            else:
                on_grid = system.to_grid(np.column_stack(self._grid.northing_easting(x, y)))
                north, east = on_grid.T
            known = on_grid[np.isfinite(north)]
            if self._example is None and known.size:
                self._example = known[0]
            return self._grid.xy(north, east)

        def columns(block: PointBlock) -> list[Array]:
            before = [feature.geometry() for feature in block.features]
            after = moved(before, move, z_scale)
            block.set_geometries(after)
            lost = [new.isNull() and not old.isNull() for old, new in zip(before, after)]
            block.remarks.add(_LOST, np.array(lost))
            return [np.full(len(before), system.factor)]

        if not run.arguments.has("OUTPUT"):
            with closing(point_blocks(layer.source, as_points=False)) as blocks:
                for block in islice(blocks, 1):
                    columns(block)
            return {}
        destination = layer.write(run, {"ground_sf": 11}, columns, (layer.source.wkbType(), target))
        name = layer.source.sourceName()
        title = phrase("{layer} (ground)", layer=name) if to_grid else phrase("{layer} (grid)", layer=name)
        self.present(destination, title, None)
        return {"OUTPUT": destination}
