"""What a vector layer states of its heights, and carrying that on to a copy of it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qs, urlsplit

from qgis.core import QgsFeature, QgsFeatureRequest, QgsFeatureSource, QgsVectorLayer, QgsWkbTypes

from ..core.geodesy.crs import Vertical
from ..core.heights import HeightMeaning, HeightType
from ..core.phrases import phrase
from ..core.units import METRE
from ..formats import height_record as text_form
from ..formats import released_heights
from ..formats.height_record import FIELD, Meanings, Z
from .crs import core_crs, is_set
from .fields import text_of
from .points import layer_vertical

_MOST_KINDS = 200
_SHAPEFILE_NAME = 10
_ROWS_LOOKED_AT = 50


def meaning_of_vertical(vertical: Vertical | None, datum: str) -> HeightMeaning:
    """`datum` is the geodetic one of the same CRS."""
    if vertical is None:
        return HeightMeaning()
    if vertical.ellipsoidal:
        return HeightMeaning(HeightType.ELLIPSOID, vertical.unit, datum)
    name = vertical.name.partition(" height")[0]
    return HeightMeaning(HeightType.ORTHOMETRIC, vertical.unit, "" if name.lower() in ("unknown", "msl") else name)


class HeightRecord:
    """Made on the main thread. Each feature has its own record, and in a merged layer they may differ."""

    def __init__(self, source: QgsFeatureSource, layer: QgsVectorLayer | None, only: str | None = None) -> None:
        """With `only`, that text is the one record, and the layer is not searched for others."""
        self.owner = phrase('The layer "{source}"', source=source.sourceName())
        self.vertical = layer_vertical(layer)
        self._names: list[str] = source.fields().names()
        index = source.fields().lookupField(FIELD)
        if only is None:
            values = source.uniqueValues(index, _MOST_KINDS) if index >= 0 else ()
            texts = sorted(set(map(text_of, values)))
        else:
            texts = [only]
        is_ours = all(text_form.is_record(text) for text in texts if text)
        self.index: int = index if is_ours else -1
        """Of the field that holds the record, or -1."""
        self._z_field = _z_field_of(layer)
        self._released = _released_meanings(source) if self.index < 0 else {}
        datum = core_crs(source.sourceCrs(), self.owner).datum if self.vertical else ""
        self.of_crs = meaning_of_vertical(self.vertical, datum)
        self._kinds = [self.of_feature(text) for text in (texts if self.index >= 0 and texts else [""])]

    def of_feature(self, value: Any) -> dict[str, HeightMeaning]:
        """By the names of the layer's fields, from a feature's value in the record's field."""
        if self.index < 0:
            return dict(self._released)
        recorded = text_form.decode(text_of(value), self.owner)
        named = ((self._field_for(name, recorded), meaning) for name, meaning in recorded.items())
        meanings = {name: meaning for name, meaning in named if name}
        return {**meanings, Z: meanings[self._z_field]} if self._z_field in meanings else meanings

    def meanings(self, name: str) -> list[HeightMeaning]:
        """Each that some feature has for a field, or for Z. Features that state nothing give an empty one."""
        key = self.key(name)
        return list(dict.fromkeys(kind.get(key, HeightMeaning()) for kind in self._kinds))

    def key(self, name: str) -> str:
        """A field's name as the layer spells it. QGIS finds one in any case."""
        spellings = [each for each in self._names if each.lower() == name.lower()]
        return name if name in self._names or not spellings else spellings[0]

    @property
    def is_empty(self) -> bool:
        return not (self.of_crs or any(self._kinds))

    def carried(self, value: Any, renamed: Mapping[str, str], said: Meanings, made: Meanings, has_z: bool) -> str:
        """The record for the copy of a feature.

        `said` is what the user has stated of the input's heights, and `made` the meaning of those that the
        tool has made. `renamed` gives the new name of each input field that was in their way.
        """
        own = self.of_feature(value)
        own[Z] = own.get(Z, HeightMeaning()).over(self.of_crs)
        for name, meaning in said.items():
            own[self.key(name)] = meaning.over(own.get(self.key(name), HeightMeaning()))
        kept = {renamed.get(name, name): meaning for name, meaning in own.items()}
        # Z and the newest come first, as a shapefile may have no room for the rest.
        meanings = {Z: kept[Z], **made, **{name: each for name, each in kept.items() if name not in made}}
        return text_form.encode({name: each for name, each in meanings.items() if has_z or name != Z})

    def _field_for(self, name: str, recorded: Meanings) -> str | None:
        if name == Z or self.key(name) in self._names:
            return self.key(name)
        short = self.key(name[:_SHAPEFILE_NAME])
        rivals = [other for other in recorded if other[:_SHAPEFILE_NAME].lower() == short.lower()]
        return short if short in self._names and len(rivals) == 1 else None


def meaning_of_z(layer: QgsVectorLayer, feature: QgsFeature) -> HeightMeaning:
    """Of one feature. With no other statement, Z is in the unit of the layer's own CRS."""
    index = layer.fields().lookupField(FIELD)
    text = text_of(feature[index]) if index >= 0 else ""
    record = HeightRecord(layer, layer, only=text)
    meaning = record.of_feature(text).get(Z, HeightMeaning()).over(record.of_crs)
    unit = core_crs(layer.crs(), layer.name()).unit if is_set(layer.crs()) else None
    return meaning.over(HeightMeaning(likely_unit=unit or METRE))


def _z_field_of(layer: QgsVectorLayer | None) -> str:
    """The column from which a delimited text layer takes its Z."""
    if layer is None or layer.providerType() != "delimitedtext":
        return ""
    return parse_qs(urlsplit(layer.source()).query).get("zField", [""])[0]


def _released_meanings(source: QgsFeatureSource) -> dict[str, HeightMeaning]:
    names = source.fields().names()
    if not any(name.lower().startswith(("ell_h", "ortho_h")) for name in names):
        return {}
    features = list(source.getFeatures(QgsFeatureRequest().setLimit(_ROWS_LOOKED_AT)))

    def value_of(name: str) -> float:
        return next((value for feature in features if math.isfinite(value := _number(feature[name]))), 1.0)

    meanings = released_heights.field_meanings(names, value_of)
    if "ortho_h" in meanings and QgsWkbTypes.hasZ(source.wkbType()) and is_set(source.sourceCrs()):
        unit = core_crs(source.sourceCrs(), "The layer").unit or METRE
        found = {
            released_heights.z_meaning(z, [(_number(feature[name]), each) for name, each in meanings.items()], unit)
            for feature in features
            if feature.hasGeometry()
            and math.isfinite(z := feature.geometry().vertexAt(0).z())
            and math.isfinite(_number(feature["ortho_h"]))
        }
        if len(found) == 1:
            meanings[Z] = found.pop()
    return meanings


def _number(value: Any) -> float:
    try:
        return float(text_of(value))
    except ValueError:
        return math.nan
