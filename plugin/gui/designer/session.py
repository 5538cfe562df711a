"""The designer without its widgets: the study, its site, and what is computed from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from qgis.core import QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.design import preview
from ...core.design.adoption import adopt, adoption_remarks
from ...core.design.axis import centred, is_near, require_near
from ...core.design.cells import Progress
from ...core.design.convergence import about_far_axis
from ...core.design.definition import Design, Method
from ...core.design.evaluation import Evaluation
from ...core.design.optimizer import SEARCHABLE, Alternative, Optimum, evaluate_designs, optimize
from ...core.design.origins import with_round_origin
from ...core.design.site import Site
from ...core.design.width import narrowest
from ...core.design.wording import in_brief
from ...core.errors import CancelledError, InputError, PlumblineError
from ...core.geodesy.crs import Crs
from ...core.phrases import phrase, sentences
from ...core.units import METRE, Unit
from ...formats.study import Origin, Shape, Study
from ...layers import saved_choices
from ...layers.crs import Routes
from ...processing.inputs.common import UNITS
from ..forms.messages import ERROR, NOTE, WARNING
from ..tasks.latest_request import Worker
from .history import History
from .loading import Loaded, Loader


class Message(NamedTuple):
    level: str
    text: str


class Compared(NamedTuple):
    label: str
    design: Design


class _SiteKey(NamedTuple):
    """All that decides a study's site."""

    shape: Shape | None
    inputs: Mapping[str, Any]
    datum_wkt: str | None

    @classmethod
    def of(cls, study: Study) -> _SiteKey:
        return cls(study.shape, study.inputs, study.design.datum.wkt if study.design else None)


class _AxisAndScale(NamedTuple):
    """All that decides a design's distortion. An angle that does not is None."""

    method: Method
    latitude: float | None
    longitude: float | None
    azimuth: float | None
    scale: float

    @classmethod
    def of(cls, design: Design) -> _AxisAndScale:
        return cls(
            method=design.method,
            latitude=None if design.method is Method.TM else design.latitude,
            longitude=None if design.method is Method.LCC else design.longitude,
            azimuth=design.azimuth if design.method is Method.OM else None,
            scale=design.scale,
        )


class Session(QObject):
    changed = pyqtSignal()
    """The study or the site has changed."""
    drawn = pyqtSignal()
    """`shown` or `frame` has changed, as it does at every step of a drag."""
    evaluated = pyqtSignal()
    said = pyqtSignal(object)
    """A list of `Message`s, which replace the last ones."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History()
        self.loaded: Loaded | None = None
        self.shown: Design | None = None
        self.frame: preview.Frame | None = None
        self.loading = Worker(phrase("reading the site"), self)
        self.optimizing = Worker(phrase("optimizing"), self)
        self.evaluating = Worker(phrase("evaluating"), self)
        self.reporting = Worker(phrase("writing a report"), self)
        self.zoning = Worker(phrase("designing zones"), self)
        self.workers = [self.loading, self.optimizing, self.evaluating, self.reporting, self.zoning]
        for worker in self.workers:
            worker.failed.connect(lambda message: self.say(ERROR, message))
        self._site_key: _SiteKey | None = None
        self._showing_error = False
        self._has_new_area = False
        self._evaluations: dict[tuple[_AxisAndScale, float], Evaluation] = {}
        """By design and tolerance."""

    @property
    def study(self) -> Study:
        return self.history.study

    @property
    def site(self) -> Site | None:
        return self.loaded.site if self.loaded else None

    def say(self, level: str, *texts: str) -> None:
        self._showing_error = level == ERROR
        self.said.emit([Message(level, text) for text in texts])

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Show a refusal, and put the widgets back to the study in hand."""
        try:
            yield
        except PlumblineError as error:
            self.say(ERROR, str(error))
            self.show(self.study.design)
            self.changed.emit()

    def open_project(self) -> None:
        self.say(NOTE)
        with self.guarded():
            self.history.read()
        self._site_key = None
        self._has_new_area = False
        self._follow()

    def stop(self) -> None:
        for worker in self.workers:
            worker.stop()

    def update(self, **changes: Any) -> None:
        """One step that can be undone."""
        before = self.study
        study = _with_zones_that_hold(replace(self.study, **changes), before)
        if study.shape != before.shape:
            self._has_new_area = True
        elif (study.design, study.origin, study.in_both_units) != (before.design, before.origin, before.in_both_units):
            if self.site and study.design:
                require_near(study.design, self.site)
            study = self._with_origin(study)
        if self._showing_error:
            self.say(NOTE)
        self.history.push(study)
        self._follow()

    def reload(self, **changes: Any) -> None:
        """As `update`, and read the site again even if its inputs are the same."""
        self._site_key = None
        self.update(**changes)

    def step(self, by: int) -> None:
        self._has_new_area = False
        self.history.step(by)
        self._follow()

    def show(self, design: Design | None) -> None:
        """Draw a design without making it the study's."""
        self.shown = design
        self.frame = preview.frame(self.site, design, self.study.goal.tolerance) if self.site and design else None
        self.drawn.emit()

    def take(self, design: Design, **changes: Any) -> None:
        """Go on with this axis and scale, under the name, datum and unit in hand."""
        own = self.study.design
        if own is not None and _AxisAndScale.of(design) != _AxisAndScale.of(own):
            design = replace(
                own,
                method=design.method,
                latitude=design.latitude,
                longitude=design.longitude,
                azimuth=design.azimuth,
                scale=design.scale,
            )
            if self.study.origin is Origin.ADOPTED or design.method is not own.method:
                changes = {"origin": Origin.PROPOSED, **changes}
        elif own is not None:
            design = own
        self.update(design=design, **changes)

    def set_datum(self, datum: Crs) -> None:
        """Of the design in hand and of the zones, which keep their parameters."""
        study = self.study
        if study.design is None:
            raise InputError("There is no design yet. Load a site first, under Site.")
        zoning = study.zoning
        if zoning is not None:
            zones = tuple(zone._replace(design=replace(zone.design, datum=datum)) for zone in zoning.zones)
            zoning = replace(zoning, zones=zones)
        self.update(design=replace(study.design, datum=datum), zoning=zoning)

    def start_from(self, crs: Crs, warnings: Sequence[str] = ()) -> None:
        design = adopt(crs)
        self.update(
            design=replace(design, name=f"Based on {crs.title}"),
            origin=Origin.ADOPTED,
            in_both_units=False,
        )
        self.say(
            WARNING if warnings else NOTE,
            *warnings,
            phrase("The design is now {crs}.", crs=crs.name),
            *adoption_remarks(crs, design),
        )

    def optimize(self) -> None:
        site = self.site
        study = self.study
        if site is None or study.design is None:
            raise InputError("Load a site first, under Site.")
        if not study.any_method and study.design.method not in SEARCHABLE:
            raise InputError('An oblique stereographic can be evaluated, but not optimized. Tick "All types".')
        methods = SEARCHABLE if study.any_method else (study.design.method,)
        self.say(NOTE, "Searching…")
        self.in_background(
            self.optimizing,
            lambda routes, progress: optimize(site, methods, study.goal, lambda design: design, routes, progress),
            self._take_optimum,
        )

    def in_background(
        self, worker: Worker, function: Callable[[Routes, Progress], Any], then: Callable[[Any], None]
    ) -> None:
        routes = Routes(QgsProject.instance().transformContext())

        def run(feedback: QgsProcessingFeedback) -> Any:
            def progress(share: float) -> None:
                if feedback.isCanceled():
                    raise CancelledError
                feedback.setProgress(100 * share)

            return function(routes, progress)

        def guarded(result: Any) -> None:
            with self.guarded():
                then(result)

        worker.start(run, guarded)

    def about_axis(self) -> list[str]:
        """What the design in hand costs in convergence, if its axis is far outside the site."""
        design = self.study.design
        return about_far_axis(design, self.site) if design and self.site else []

    def evaluation_of(self, design: Design) -> Evaluation | None:
        """From all the cells, once that has been computed."""
        return self._evaluations.get((_AxisAndScale.of(design), self.study.goal.tolerance))

    def comparison(self) -> list[Compared]:
        """The design in hand, the pinned ones, and the grids in use."""
        if self.loaded is None or self.study.design is None:
            return []
        pinned = [Compared(in_brief(design), design) for design in self.study.pinned]
        in_use = [Compared(design.name, design) for design in self.loaded.references]
        return [Compared(phrase("This design"), self.study.design), *pinned, *in_use]

    def pins_with(self, *designs: Design) -> tuple[Design, ...]:
        """The pinned designs and these, each of which replaces one with the same distortion."""
        distinct = {_AxisAndScale.of(design): design for design in (*self.study.pinned, *designs)}
        return tuple(distinct.values())

    def _with_origin(self, study: Study) -> Study:
        if study.design is None or self.site is None or study.origin is not Origin.PROPOSED:
            return study
        return replace(study, design=with_round_origin(study.design, self.site, study.in_both_units))

    def _follow(self) -> None:
        """Bring the site, the picture and the statistics up to the study."""
        study = self.study
        key = _SiteKey.of(study)
        if key != self._site_key:
            self.stop()
            self._site_key = key
            self.loaded = None
            self._evaluations.clear()
            if study.inputs:
                with self.guarded():
                    self.loading.start(Loader(study), self._take_site)
        self.show(study.design)
        self.changed.emit()
        self._evaluate()

    def _take_site(self, loaded: Loaded) -> None:
        self.loaded = loaded
        study = self.study
        site = loaded.site
        self.say(WARNING, *loaded.record.warnings)
        design = study.design
        is_new = study.design is None or self._has_new_area
        if design is None or (is_new and not is_near(design, site)):
            method = min((Method.TM, Method.LCC), key=lambda method: narrowest(site, [method]).metres)
            design = replace(centred(site, method, study.goal.minutes), unit=_first_unit(loaded.own_crs))
            study = replace(study, design=design, origin=Origin.PROPOSED, in_both_units=False)
        self._site_key = _SiteKey.of(study)
        self._has_new_area = False
        # A design that was saved keeps its origin: coordinates may have been published in it.
        with self.guarded():
            self.history.amend(self._with_origin(study) if is_new else study)
        self._follow()

    def _take_optimum(self, optimum: Optimum) -> None:
        self._keep(optimum.alternatives)
        others = [each.design for each in optimum.alternatives] if len(optimum.alternatives) > 1 else []
        self.take(optimum.chosen.design, pinned=self.pins_with(*others))
        best = phrase("Best: {design}.", design=in_brief(optimum.chosen.design))
        if others:
            best = sentences([best, "Compare has the best of each type."])
        notes = [Message(NOTE, text) for text in (best, *optimum.remarks)]
        warnings = [Message(WARNING, text) for text in optimum.warnings]
        self.said.emit(notes + warnings)

    def _evaluate(self) -> None:
        site = self.site
        tolerance = self.study.goal.tolerance
        lacking = [row.design for row in self.comparison() if self.evaluation_of(row.design) is None]
        if site is not None and lacking:
            designs = [replace(design, datum=site.datum) for design in lacking]
            self.in_background(
                self.evaluating,
                lambda routes, progress: evaluate_designs(site, designs, tolerance, routes, progress),
                self._keep,
            )

    def _keep(self, alternatives: Sequence[Alternative]) -> None:
        for each in alternatives:
            self._evaluations[_AxisAndScale.of(each.design), each.evaluation.tolerance] = each.evaluation
        self.evaluated.emit()


def _with_zones_that_hold(study: Study, before: Study) -> Study:
    """Zones belong to their shape, and what the search learned belongs to its ground."""
    if study.shape != before.shape:
        return replace(study, zoning=None)
    if study.zoning and study.inputs != before.inputs:
        return replace(study, zoning=replace(study.zoning, limits=None))
    return study


def _first_unit(own_crs: Crs) -> Unit:
    """The project's choice, or else that of the site's own CRS, or else the metre."""
    units = list(UNITS.values())
    chosen = saved_choices.recall(saved_choices.PROJECT).get("UNIT", -1)
    if chosen in range(len(units)):
        return units[int(chosen)]
    return own_crs.unit if own_crs.unit is not None and own_crs.unit in units else METRE
