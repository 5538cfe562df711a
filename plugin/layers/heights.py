"""From what the user said about heights, and what the data says, to a height system."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qgis.core import QgsProcessingFeedback, QgsProject, QgsRasterLayer

from ..core import cautions
from ..core.errors import InputError
from ..core.geodesy.bounds import Bounds
from ..core.geodesy.crs import Crs, Vertical
from ..core.geodesy.datums import vertical_family
from ..core.geoid.heights import Geoid, GridGeoid
from ..core.geoid.models import caution_on_approximate, cautions_on_date
from ..core.grids.interpolation import Method
from ..core.height_frames import Above, frame_of, framed
from ..core.heights import HeightMeaning, HeightSystem, HeightType
from ..core.phrases import joined, ours, phrase, uncapitalized
from ..core.units import INTERNATIONAL_FOOT, METRE, US_SURVEY_FOOT, Unit
from ..formats import height_record
from ..formats.height_record import Z
from ..formats.projections.stated_crs import vertical_of
from ..formats.rasters.reading import RasterFile
from .crs import core_crs
from .geoids import GeoidSource
from .height_record import HeightRecord, meaning_of_vertical
from .rasters import RasterSource

_BAND_TYPES = {"ellipsoid heights": HeightType.ELLIPSOID, "orthometric heights": HeightType.ORTHOMETRIC}
# The warning on the approximate geoid already counts how far these vertical datums are from its own.
_WITHIN_THE_APPROXIMATION = ("NAVD88", "EGM2008")


@dataclass(frozen=True)
class HeightData:
    """Where heights come from, and what that source says of them."""

    description: str
    crs: Crs
    statements: Mapping[str, HeightMeaning] = field(default_factory=dict)
    """By what makes each, worded to begin a sentence. The first to state a thing decides it."""
    kinds: tuple[HeightMeaning, ...] = ()
    """Those of the features, if they are not all alike."""
    vertical: Vertical | None = None
    dem: RasterFile | None = None
    key: str = ""
    """The field or Z that holds them, if a layer does."""

    @classmethod
    def of_one_height(cls, height: float, crs: Crs) -> HeightData:
        """A typed height is in the terms of the CRS that it goes with."""
        return cls(
            phrase("one height, {height:g}", height=height), crs, _of_vertical(crs.vertical, crs), vertical=crs.vertical
        )

    @classmethod
    def of_dem(cls, dem: RasterFile, crs: Crs) -> HeightData:
        vertical = crs.vertical or vertical_of(dem.crs_wkt)
        tagged = height_record.decode(dem.tag(height_record.TAG) or "", dem.name).get(Z, HeightMeaning())
        band_unit = None
        with suppress(InputError):
            # A band's "ft" does not say which foot.
            is_bare_foot = dem.unit == INTERNATIONAL_FOOT and "int" not in dem.unit_text.lower()
            band_unit = US_SURVEY_FOOT if is_bare_foot and crs.unit == US_SURVEY_FOOT else dem.unit
        band = HeightMeaning(_BAND_TYPES.get(dem.band_descriptions[0].lower()), band_unit)
        statements = {**_of_vertical(vertical, crs), phrase("The band of {dem}", dem=dem.name): band.over(tagged)}
        return cls(phrase("the DEM {dem}", dem=dem.name), crs, statements, vertical=vertical, dem=dem)

    @classmethod
    def of_layer(cls, record: HeightRecord, field_name: str | None, crs: Crs) -> HeightData:
        """From a field, or else from Z."""
        key = field_name or Z
        kinds = record.meanings(key)
        description = phrase('the field "{field_name}"', field_name=field_name) if field_name else "Z"
        statements = {record.owner: _shared(kinds)}
        of_crs = _of_vertical(record.vertical, crs)
        if not field_name:
            statements.update(of_crs)
        elif not statements[record.owner].unit:
            # The CRS speaks of Z. A field is taken to share its unit, but may be the other kind of height.
            statements.update({source: HeightMeaning(unit=meaning.unit) for source, meaning in of_crs.items()})
        return cls(description, crs, statements, tuple(kinds) if kinds[1:] else (), record.vertical, key=key)

    @classmethod
    def of_vertices(cls, meanings: Sequence[HeightMeaning], crs: Crs) -> HeightData:
        """From the Z of vertices, which may be in several layers."""
        kinds = tuple(dict.fromkeys(meanings))
        return cls("Z", crs, {"What was snapped to": _shared(kinds)}, kinds if kinds[1:] else ())

    @property
    def stated(self) -> HeightMeaning:
        return _shared(list(self.statements.values()))

    def height_type(self) -> tuple[HeightType, str]:
        """The heights' type, and the reason for thinking so."""
        self._require_one({kind.type.value for kind in self.kinds if kind.type}, "type")
        for source, meaning in self.statements.items():
            if meaning.type:
                return meaning.type, _as_stated_by(source)
        return HeightType.ORTHOMETRIC, "assumed, as the data states none"

    def unit(self) -> tuple[Unit, str]:
        """The heights' unit, and the reason for thinking so."""
        units = (kind.unit or kind.likely_unit for kind in self.kinds)
        self._require_one({phrase("in the {unit}", unit=unit.name) for unit in units if unit}, "unit")
        for source, meaning in self.statements.items():
            if meaning.unit:
                return meaning.unit, _as_stated_by(source)
        if likely := self.stated.likely_unit:
            return likely, "assumed from the CRS that the points came in"
        # This refuses a band whose unit is not one of height.
        if self.dem and self.dem.unit:
            return self.dem.unit, "from the DEM's band"
        if self.crs.unit:
            return self.crs.unit, "assumed from the CRS's linear unit"
        return METRE, "assumed, as the data states none"

    def datums(self, kind: HeightType) -> list[str]:
        """Each that is stated for heights of this type."""
        meanings = (*self.statements.values(), *self.kinds)
        return list(dict.fromkeys(filter(None, (meaning.datum_for(kind) for meaning in meanings))))

    def cautions(self, kind: HeightType | None, unit: Unit, grid_unit: Unit | None = None) -> list[str]:
        """On reading the heights so. Give `grid_unit` if the unit may only have been assumed."""
        owner = next(iter(self.statements), "")
        said = dict(self.statements)
        for each in self.kinds:
            if each.over(said[owner]) != said[owner]:
                said[phrase("{owner}, where it is {each},", owner=owner, each=each)] = each
        types = {source: meaning.type for source, meaning in said.items() if meaning.type}
        units = {source: meaning.unit for source, meaning in said.items() if meaning.unit}
        types = types or {
            source: each.type for source, each in _of_vertical(self.vertical, self.crs).items() if each.type
        }
        warnings = cautions.about_height_type(kind, types) if kind else []
        warnings += cautions.about_unit(unit, units, grid_unit)
        if self.vertical and self.vertical.downward:
            warnings.append(
                phrase(
                    "{vertical} counts depth downward, but its values are being read as heights.",
                    vertical=self.vertical.name,
                )
            )
        if not all(self.kinds):
            warnings.append(
                phrase(
                    "{owner} states nothing of {description} in some features. They are read as the rest.",
                    owner=owner,
                    description=self.description,
                )
            )
        return warnings

    def _require_one(self, different: set[str], noun: str) -> None:
        if len(different) > 1:
            raise InputError(
                phrase(
                    "{owner} has heights of more than one {noun} in {description}: {kinds}. The field {field} tells "
                    "which is which. Take one kind at a time, or choose a field that has only one.",
                    owner=ours(next(iter(self.statements))),
                    noun=ours(noun),
                    description=self.description,
                    kinds=joined(phrase(" and "), map(ours, sorted(different))),
                    field=height_record.FIELD,
                )
            )


def _shared(kinds: Sequence[HeightMeaning]) -> HeightMeaning:
    """Each thing as the first to state it has it."""
    return functools.reduce(HeightMeaning.over, kinds, HeightMeaning())


def _of_vertical(vertical: Vertical | None, crs: Crs) -> dict[str, HeightMeaning]:
    return (
        {phrase("The vertical CRS {vertical}", vertical=vertical.name): meaning_of_vertical(vertical, crs.datum)}
        if vertical
        else {}
    )


def _as_stated_by(source: str) -> str:
    return phrase("from {source}", source=uncapitalized(ours(source)))


class Settled(NamedTuple):
    system: HeightSystem
    facts: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class HeightChoices:
    """The user's choices. What is None is taken from the data."""

    type: HeightType | None
    unit: Unit | None
    geoid: GeoidSource
    method: Method | None = None
    above: Above | None = None

    def said_of(self, data: HeightData, system: HeightSystem) -> dict[str, HeightMeaning]:
        """What the user has stated of a layer's heights, for the record of its copy."""
        is_elevation = system.type is HeightType.ORTHOMETRIC
        frame = system.frame if self.above else ""
        datum = self.geoid.vertical_datum if is_elevation else frame
        # A unit that was assumed from the CRS must outlast a change of CRS.
        likely_unit = None if self.unit or data.stated.unit else system.unit
        meaning = HeightMeaning(system.type if datum else self.type, self.unit, datum, likely_unit)
        return {data.key: meaning} if data.key else {}

    def open_geoid(
        self, data: HeightData, files: ExitStack, place: Bounds | None, feedback: QgsProcessingFeedback | None
    ) -> Geoid | None:
        """It stays open until `files` closes."""
        kind = self.type or data.stated.type or HeightType.ORTHOMETRIC
        if self.geoid.is_approximate and kind is HeightType.ELLIPSOID:
            return None
        source = self.geoid.informed(
            data.crs.epoch, data.stated.datum_for(kind) if kind is HeightType.ORTHOMETRIC else ""
        )
        frame = data.stated.datum_for(kind) if kind is HeightType.ELLIPSOID else ""
        return source.open(files, place, frame or data.crs.datum, feedback, self.method)

    def settle(self, data: HeightData, geoid: Geoid | None, grid: Crs | None, place: Bounds | None) -> Settled:
        """The system that gives heights above the ellipsoid of `grid` or, with none, above their own."""
        kind, type_reason = (self.type, "as chosen") if self.type else data.height_type()
        unit, unit_reason = (self.unit, "as chosen") if self.unit else data.unit()
        datums = data.datums(kind)
        elevation_datums = [self.geoid.vertical_datum, *(datums if kind is HeightType.ORTHOMETRIC else ())]
        of_geoid = geoid.vertical_datum if isinstance(geoid, GridGeoid) else ""
        system = HeightSystem(
            kind,
            unit,
            geoid,
            frame=datums[0] if datums and kind is HeightType.ELLIPSOID else "",
            vertical_datum=next(filter(None, elevation_datums), of_geoid),
        )
        facts = [
            phrase(
                "Heights: {kind}, from {description} ({type_reason})",
                kind=ours(kind.value),
                description=data.description,
                type_reason=ours(type_reason),
            ),
            phrase("Height unit: {unit} ({unit_reason})", unit=unit.name, unit_reason=ours(unit_reason)),
            *([phrase("Height datum: {names}", names=", ".join(datums))] if datums else ()),
            phrase("Geoid: {description}", description=geoid.description if geoid else phrase("none needed")),
        ]
        if data.dem and (credit := data.dem.tag("TIFFTAG_COPYRIGHT")):
            facts.append(phrase("Terrain credit: {credit}", credit=credit))
        grid_unit = None if self.unit or data.dem or grid is None else grid.unit
        warnings = [
            *data.cautions(kind, unit, grid_unit),
            *self._about_geoid(geoid, elevation_datums),
            *cautions_on_date(geoid),
            *self.geoid.unused,
        ]
        centre = place.centre if place else None
        if grid is None:
            system = replace(system, frame=frame_of(system, self.above, data.crs, data.crs, centre or data.crs.centre))
        else:
            system, moved, doubts = framed(system, self.above, data.crs, grid, centre)
            facts += moved
            warnings += doubts
        warnings += cautions.about_geoid_height(system, (grid or data.crs).ellipsoid.unraised, place)
        return Settled(system, facts, warnings)

    def _about_geoid(self, geoid: Geoid | None, elevation_datums: Sequence[str]) -> list[str]:
        if geoid is None or not self.geoid.is_approximate:
            return cautions.about_vertical_datum(geoid, elevation_datums)
        others = [datum for datum in elevation_datums if vertical_family(datum) not in _WITHIN_THE_APPROXIMATION]
        return [caution_on_approximate(), *cautions.about_vertical_datum(geoid, others)]


def dem_height_data(layer_or_path: str | None) -> HeightData | None:
    """What a DEM, given by its layer's id or its path, says of its heights."""
    if not layer_or_path:
        return None
    layer = QgsProject.instance().mapLayer(layer_or_path) or QgsRasterLayer(
        layer_or_path, "", "gdal", QgsRasterLayer.LayerOptions(False)
    )
    source = RasterSource.of(layer)
    return HeightData.of_dem(source.open(), core_crs(source.crs, source.name))
