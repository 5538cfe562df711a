"""The designer's system of zones without its widgets: designing it, changing it, and following the study."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import islice

from qgis.core import QgsFeature, QgsGeometry, QgsProcessingFeedback, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.arrays import Array
from ...core.design import preview
from ...core.design.cells import Progress
from ...core.errors import InputError
from ...core.phrases import phrase
from ...core.zones import wording
from ...core.zones.moves import Move, move_of, moved
from ...core.zones.plan import stage
from ...core.zones.system import System, design_system
from ...core.zones.zone import Drafter, Naming, Zone
from ...formats.study import KeptZone, Shape, Study, Zoning
from ...layers.crs import Routes
from ...layers.design_area import region_of
from ...layers.fields import text_of
from ...layers.provenance import Record
from ...layers.reading import Reading
from ...layers.site import area_named
from ...layers.zone_area import Cutting, Feature, ZoneArea, divided, feature_name
from ..forms.messages import NOTE, WARNING
from .loading import Loaded
from .session import Message, Session


def named_features(layer: QgsVectorLayer, features: Sequence[QgsFeature]) -> tuple[tuple[str, int], ...]:
    """As a `Shape` keeps them. Names are from the field "name", or else the layer's display field."""
    index = layer.fields().lookupField("name")
    if index < 0 and layer.displayField():
        index = layer.fields().lookupField(layer.displayField())
    named = []
    for feature in features:
        count = sum(not part.isEmpty() for part in feature.geometry().asGeometryCollection())
        named.append((text_of(feature[index]) if index >= 0 else "", count))
    return tuple(named)


def _features(shape: Shape) -> list[Feature]:
    parts = QgsGeometry.fromWkt(shape.wkt).asGeometryCollection()
    rest = iter(parts)
    named = shape.features or [("", 1)] * len(parts)
    return [
        Feature(feature_name(label, index), QgsGeometry.collectGeometry(list(islice(rest, count))))
        for index, (label, count) in enumerate(named)
    ]


@dataclass(frozen=True, eq=False)
class _Divided:
    """A loaded site in its parts."""

    loaded: Loaded
    cutting: Cutting
    area: ZoneArea
    outlines: Sequence[Array]
    warnings: Sequence[str]

    @classmethod
    def of(cls, loaded: Loaded, shape: Shape, cutting: Cutting, routes: Routes) -> _Divided:
        feedback = QgsProcessingFeedback()
        reading = Reading(Record(feedback), routes, ExitStack(), feedback)
        whole = [QgsGeometry.fromWkt(shape.wkt)]
        region = region_of(area_named(shape.label), whole, loaded.own_crs, cutting.corridor_width, routes)
        area = divided(loaded.site, region, _features(shape), cutting, reading)
        outlines = [] if area.division.corridor else area.outlines()
        return cls(loaded, cutting, area, outlines, reading.record.warnings)


@dataclass(frozen=True, eq=False)
class Shown:
    """A system as it is drawn, and as the study keeps it."""

    divided: _Divided
    zoning: Zoning
    system: System
    frame: preview.Frame

    @classmethod
    def of(cls, parts: _Divided, zoning: Zoning, system: System) -> Shown:
        ids = system.division.ids
        zones = (KeptZone(zone.number, tuple(ids[part] for part in zone.members), zone.design) for zone in system.zones)
        frame = preview.frame_of(system.division.site, system.ppm(), system.request.goal.tolerance)
        return cls(parts, replace(zoning, zones=tuple(zones), limits=system.limits), system, frame)

    @property
    def area(self) -> ZoneArea:
        return self.divided.area

    @property
    def warnings(self) -> list[str]:
        return [*self.divided.warnings, *wording.warnings(self.system)]


Work = Callable[[Drafter, Progress], System]


class Zoner(QObject):
    changed = pyqtSignal()
    """`shown` has changed."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._latest: Shown | None = None
        self._asked: tuple[Loaded | None, Zoning | None] = (None, None)
        session.changed.connect(self._follow)

    @property
    def shown(self) -> Shown | None:
        """The study's zones, once they have been evaluated on its site."""
        latest = self._latest
        is_current = latest and latest.divided.loaded is self._session.loaded
        return latest if latest and is_current and latest.zoning == self._session.study.zoning else None

    def required(self) -> Shown:
        if self._session.zoning.is_busy:
            raise InputError("The zones are still being worked out. Wait for them, or cancel.")
        if self.shown is None:
            raise InputError("There are no zones yet. Press Design zones.")
        return self.shown

    def design(self, zoning: Zoning) -> None:
        """A new system, as `zoning` asks."""
        self._start(zoning, design_system, lambda shown: wording.summary_lines(shown.system)[:2])
        self._session.say(NOTE, "Searching… A state takes about half a minute.")

    def move_at(self, longitude: float, latitude: float, reach: float) -> Move | None:
        """What a click within `reach` metres of a position in degrees would do. None off the zones."""
        shown = self.required()
        distances = shown.area.distances(longitude, latitude)
        if distances.min() > reach:
            return None
        return move_of(shown.system, int(distances.argmin()), lambda part: float(distances[part]))

    def move(self, move: Move) -> None:
        before = self.required()
        names = before.system.division.names
        what = names[move.parts[0]] if len(move.parts) == 1 else phrase("The stretch")

        def told(shown: Shown) -> list[str]:
            changed = [zone for zone in shown.system.zones if zone not in before.system.zones]
            done = phrase("{part} is now in {zone}.", part=what, zone=move.target.design.name)
            return [done, *map(wording.zone_line, changed)]

        self._start(before.zoning, lambda drafter, progress: moved(before.system, drafter, move, progress), told)

    def rename(self, naming: Naming) -> None:
        """The same zones, under another name or in another unit."""
        before = self.required()

        def renamed(drafter: Drafter, _progress: Progress) -> System:
            return replace(before.system, zones=[drafter.named(zone) for zone in before.system.zones])

        self._start(replace(before.zoning, naming=naming), renamed, lambda _: [])

    def _follow(self) -> None:
        """After undo, or in a project that was opened, evaluate the zones that the study has."""
        session = self._session
        zoning = session.study.zoning
        loaded, asked = self._asked
        if loaded is session.loaded and asked == zoning:
            return
        self._asked = (session.loaded, zoning)
        session.zoning.stop()
        if session.loaded and zoning and self.shown is None:
            known = self._latest.system.zones if self._latest and self._latest.divided.loaded is session.loaded else []
            self._start(zoning, lambda drafter, progress: _restored(zoning, drafter, known, progress), None)
        self.changed.emit()

    def _start(self, zoning: Zoning, work: Work, told: Callable[[Shown], list[str]] | None) -> None:
        """With something to be `told`, the result is a new step of the study."""
        session = self._session
        loaded = session.loaded
        shape = session.study.shape
        if loaded is None or shape is None:
            raise InputError("Load a site first, under Site: a layer of polygons, a selection of them, or lines.")
        cutting = _cutting(session.study, zoning)
        parts = self._latest.divided if self._latest else None

        def run(routes: Routes, progress: Progress) -> Shown:
            is_same = parts is not None and parts.loaded is loaded and parts.cutting == cutting
            own = parts if parts and is_same else _Divided.of(loaded, shape, cutting, routes)
            drafter = Drafter(own.area.division, zoning.request, zoning.naming, routes)
            return Shown.of(own, zoning, work(drafter, progress))

        def take(shown: Shown) -> None:
            self._latest = shown
            if told is not None:
                self._asked = (loaded, shown.zoning)
                session.update(zoning=shown.zoning)
                notes = [Message(NOTE, line) for line in told(shown)]
                session.said.emit(notes + [Message(WARNING, warning) for warning in shown.warnings])
            self.changed.emit()

        session.in_background(session.zoning, run, take)


def _cutting(study: Study, zoning: Zoning) -> Cutting:
    return Cutting(zoning.stationing, study.inputs.get("CORRIDOR_WIDTH"))


def _restored(zoning: Zoning, drafter: Drafter, known: Sequence[Zone], progress: Progress) -> System:
    """The zones as they were kept. One that is `known` is not evaluated again."""
    division = drafter.division
    numbers = {part_id: part for part, part_id in enumerate(division.ids)}
    if sorted(part_id for zone in zoning.zones for part_id in zone.parts) != sorted(numbers):
        raise InputError(
            "The zones were designed when other parts of the area had heights. Load the site as it was, or design "
            "the zones again."
        )
    tolerance = zoning.request.goal.tolerance
    same = {(zone.number, zone.members, zone.design, zone.evaluation.tolerance): zone for zone in known}
    zones = []
    for index, (number, part_ids, design) in enumerate(zoning.zones):
        members = tuple(numbers[part_id] for part_id in part_ids)
        zone = None if division.corridor else same.get((number, members, design, tolerance))
        zones.append(zone or drafter.evaluated(number, members, design, stage(progress, index, len(zoning.zones))))
    return System(division, zoning.request, zones, zoning.limits)
