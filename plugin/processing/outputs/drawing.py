"""One layer's features, put into a drawing."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geodesy.crs import Crs
from ...core.geodesy.projection import Projection
from ...core.heights import HeightType
from ...core.phrases import ours, phrase
from ...core.remarks import Remark, Tally
from ...core.survey.polylines import ARC_TOLERANCE
from ...core.units import Unit
from ...formats import dxf_text
from ...formats.dxf import Drawing
from ...formats.points.writing import fixed
from ...layers.drawing_shapes import Shapes, shapes_of
from ...layers.heights import HeightData
from ...layers.points import PointBlock, point_blocks
from ..arguments import Arguments
from ..base import Run
from ..inputs.deliverables import are_depths, cautions_on_place
from .feature_copy import FeatureCopy

_EMPTY = Remark("empty", "the geometry is empty, so nothing was drawn.")
_CUT_ARCS = Remark(
    "arcs were cut",
    "arcs were cut into chords within 1 mm of them, as they are not level, or are no longer circular in this CRS.",
)
_NO_ELEVATION = Remark(
    "no elevation",
    'an elevation is missing. CAD will show 0, so these are on a layer whose name ends in "NO ELEVATION".',
)
_LOST_LETTERS = Remark("letters were lost", 'a letter that DXF cannot hold, such as an emoji, was written as "?".')


@dataclass(frozen=True)
class DrawingChoices:
    """Fields are named for all the layers at once. Empty ones are not used."""

    name_field: str
    description_field: str
    height_field: str
    height_unit: Unit | None
    """For layers that state none."""
    has_elevations: bool
    decimals: int


class DrawnLayer:
    """Made on the main thread, and then settled and drawn in the background."""

    def __init__(self, arguments: Arguments, parameter: str, choices: DrawingChoices) -> None:
        self.features = FeatureCopy(arguments, source=parameter)
        self.source = self.features.source
        self.name: str = self.source.sourceName()
        self.datums: list[str] = []
        """Those that are stated for its elevations."""
        self._choices = choices
        self._z_scale = math.nan
        self._layer_without_elevation = ""

    def settle(self, run: Run, projection: Projection) -> None:
        """Refuse what cannot be drawn, and say how the rest will be."""
        if QgsWkbTypes.displayString(self.source.wkbType()) == "NoGeometry":
            raise InputError(phrase('"{layer}" is a table with no geometry. Leave it out.', layer=self.name))
        crs, place = self.features.locate(run)
        self._projection = projection
        self._route = run.routes(crs, projection.crs)
        self._route.require_sound_coordinates()
        run.record.warn(cautions_on_place(projection, place))
        is_points = QgsWkbTypes.wkbDimensions(self.source.wkbType()) == 0
        self._height_index = self._index(self._choices.height_field) if is_points else -1
        if self._choices.has_elevations and not is_points and self._index(self._choices.height_field) >= 0:
            unused = phrase(
                'The field "{field}" was not used for "{layer}": only a layer of points takes elevations from a field. '
                'To draw contours at their elevations, run QGIS\'s "Set Z value" on them first.',
                field=self._choices.height_field,
                layer=self.name,
            )
            run.record.warn([unused])
        if self._choices.has_elevations and (self._height_index >= 0 or self._has_z()):
            self._settle_elevations(run, crs)

    def draw(self, run: Run, drawing: Drawing, progress: Callable[[float], None]) -> int:
        """Gives the number of features drawn."""
        self._layer = drawing.add_layer(self.name)
        if self._layer != self.name:
            run.record.note([phrase('"{layer}" is the DXF layer "{name}"', layer=self.name, name=self._layer)])
        tally = Tally(phrase('features of "{layer}"', layer=self.name))
        count = 0
        with closing(point_blocks(self.source, as_points=False)) as blocks:
            for block in blocks:
                count += self._draw_block(drawing, block)
                tally.add(block.remarks, len(block.features))
                progress(tally.total / max(self.source.featureCount(), tally.total))
        run.record.warn(tally.sentences())
        return count

    def _index(self, field: str) -> int:
        return int(self.source.fields().lookupField(field)) if field else -1

    def _has_z(self) -> bool:
        """A layer of unknown type, such as one read from a DXF, may have Z on any feature."""
        if QgsWkbTypes.displayString(self.source.wkbType()) != "Unknown":
            return bool(QgsWkbTypes.hasZ(self.source.wkbType()))
        with closing(point_blocks(self.source, as_points=False)) as blocks:
            return any(QgsWkbTypes.hasZ(each.geometry().wkbType()) for block in blocks for each in block.features)

    def _settle_elevations(self, run: Run, crs: Crs) -> None:
        field = self._choices.height_field if self._height_index >= 0 else None
        data = HeightData.of_layer(self.features.heights, field, crs)
        kind, kind_reason = data.height_type()
        if kind is HeightType.ELLIPSOID or are_depths(data):
            raise InputError(
                phrase(
                    '"{layer}" has {kind} in {description}, which CAD would take for elevations. Make elevations with '
                    '"Apply a geoid to points", name a field that has them (HEIGHT_FIELD), or draw with none '
                    "(ELEVATIONS).",
                    layer=self.name,
                    kind=phrase("ellipsoid heights") if kind is HeightType.ELLIPSOID else phrase("depths"),
                    description=data.description,
                )
            )
        unit, unit_reason = data.unit()
        chosen = self._choices.height_unit
        if chosen and not data.stated.unit:
            unit = chosen
            unit_reason = "as chosen"
        elif chosen and chosen != unit:
            unused = phrase(
                '"{layer}" states the {unit} for its heights, so that was used, and not the {chosen}.',
                layer=self.name,
                unit=unit.name,
                chosen=chosen.name,
            )
            run.record.warn([unused])
        drawn_unit = self._projection.unit
        self._z_scale = unit.metres / drawn_unit.metres
        self.datums = data.datums(kind)
        run.record.warn(data.cautions(kind, unit, None if chosen else drawn_unit))
        fact = phrase(
            'Elevations of "{layer}": from {description}, orthometric ({kind_reason}), on {datum}, in the {unit} '
            "({unit_reason}); drawn in the {drawn_unit}",
            layer=self.name,
            description=data.description,
            kind_reason=ours(kind_reason),
            datum=", ".join(self.datums) or phrase("a datum that is not stated"),
            unit=unit.name,
            unit_reason=ours(unit_reason),
            drawn_unit=drawn_unit.name,
        )
        run.record.note([fact])

    def _move(self, vertices: Array) -> Array:
        x, y, z = vertices.T
        return np.column_stack([*self._projection.east_north(*self._route(x, y)), z * self._z_scale])

    def _draw_block(self, drawing: Drawing, block: PointBlock) -> int:
        names = block.texts(self._index(self._choices.name_field))
        descriptions = block.texts(self._index(self._choices.description_field))
        elevations = None
        if self._height_index >= 0 and self._choices.has_elevations:
            heights = block.field_numbers(self._height_index, self._choices.height_field, phrase("height"))
            elevations = heights * self._z_scale
        geometries = [feature.geometry() for feature in block.features]
        tolerance = ARC_TOLERANCE / self._projection.unit.metres
        count = 0
        for row, shapes in enumerate(shapes_of(geometries, self._move, tolerance)):
            if shapes is None:
                raise InputError(
                    phrase(
                        'Feature {number} of "{layer}" has no place in {crs}. Check the layer\'s CRS, or remove the '
                        "feature.",
                        number=block.features[row].id(),
                        layer=self.name,
                        crs=self._projection.crs.name,
                    )
                )
            if elevations is not None:
                for point in shapes.points:
                    point[2] = elevations[row]
            remarks = self._draw_feature(drawing, shapes, names[row], descriptions[row])
            for remark in remarks:
                block.remarks.add_one(remark, row)
            count += _EMPTY not in remarks
        return count

    def _draw_feature(self, drawing: Drawing, shapes: Shapes, name: str, description: str) -> list[Remark]:
        layers = set()
        for line in shapes.polylines:
            layer = self._layer_for(drawing, line.vertices[0, 2])
            drawing.polyline(layer, line)
            layers.add(layer)
        for point in shapes.points:
            layer = self._layer_for(drawing, point[2])
            drawing.point(layer, point)
            layers.add(layer)
            for line_number, words in enumerate((name, fixed(point[2], self._choices.decimals), description)):
                if words:
                    offset = np.array([1, 1 - 1.5 * line_number, 0]) * drawing.text_height
                    drawing.text(layer, point + offset, words)
        found = {
            _EMPTY: not layers,
            _CUT_ARCS: any(line.has_cut_arcs for line in shapes.polylines),
            _NO_ELEVATION: self._layer_without_elevation in layers,
            _LOST_LETTERS: bool(shapes.points) and dxf_text.loses_letters(name + description),
        }
        return [remark for remark, is_so in found.items() if is_so]

    def _layer_for(self, drawing: Drawing, elevation: float) -> str:
        """A surface that is built from a layer must not get a 0 for an elevation that is unknown."""
        if math.isfinite(elevation) or math.isnan(self._z_scale):
            return self._layer
        if not self._layer_without_elevation:
            self._layer_without_elevation = drawing.add_layer(f"{self._layer} NO ELEVATION")
        return self._layer_without_elevation
