"""The tab for the axis and the scale, with the statistics that follow them."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QLineEdit, QSlider

from ...core.design import wording
from ...core.design.axis import centred
from ...core.design.definition import Design, Method
from ...core.design.objectives import Objective
from ...core.design.width import narrowest, proposed_tolerance, tolerance_for_width
from ...core.errors import InputError
from ...core.phrases import joined, phrase
from ...formats.study import Origin
from ...formats.text.angles import parse_angle
from ...processing.inputs.design_goals import ANGLE_STEPS, SCALE_DECIMALS
from ...translation import tr
from ..forms.messages import NOTE
from ..forms.widgets import Choice, NumberEdit, row, stretching
from .histogram import Histogram
from .page import Page, plain_label
from .session import Session

# The angle that is no part of the axis.
_ANGLE_OF_THE_ORIGIN = {Method.TM: "latitude", Method.LCC: "longitude"}


class DesignPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.method = stretching(Choice(method.value for method in Method))
        self.latitude = QLineEdit()
        self.longitude = QLineEdit()
        self.azimuth = NumberEdit("azimuth", "")
        self.scale = NumberEdit("scale", "")
        self.scale.setMaximumWidth(self.fontMetrics().horizontalAdvance("0.000000000"))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.tolerance = NumberEdit("tolerance", "")
        self.propose = self.button("From width", self._propose, "The tolerance that the area's width suggests")
        self.histogram = Histogram()
        self.numbers = plain_label()
        self.at_cursor = QLabel()
        self.objective = stretching(Choice(objective.value for objective in Objective))
        self.minutes = Choice(ANGLE_STEPS)
        self.decimals = Choice(SCALE_DECIMALS)
        self.minutes.setToolTip("The axis lies on multiples of this, when dragged or optimized")
        self.any_method = QCheckBox("All types")
        self.optimize = self.button("Optimize", self._optimize_or_cancel)
        self._labels = {edit: QLabel() for edit in (self.latitude, self.longitude, self.azimuth)}
        self._labels[self.azimuth].setText("Skew azimuth")

        self.form.addRow("Projection", self.method)
        for edit, label in self._labels.items():
            self.form.addRow(label, edit)
        self.form.addRow("Scale", row(self.scale, self.slider))
        self.form.addRow("Tolerance ± ppm", row(self.tolerance, self.propose))
        # What matters most comes first, as long warnings take their room from the bottom.
        for widget in (row(self.objective, self.optimize), self.numbers, self.histogram, self.at_cursor):
            self.form.addRow(widget)
        self.form.addRow(row(self.minutes, self.decimals, self.any_method))

        self.on(self.method.activated, self._take_method)
        self.on_typed(self.latitude, lambda: self._take(latitude=parse_angle(self.latitude.text(), "NS")))
        self.on_typed(self.longitude, lambda: self._take(longitude=parse_angle(self.longitude.text(), "EW")))
        self.on_typed(self.azimuth, lambda: self._take(azimuth=90 - (90 - self.azimuth.required()) % 180))
        self.on_typed(self.scale, lambda: self._take(scale=self.scale.required()))
        self.on(self.slider.actionTriggered, self._slide)
        self.on(self.slider.sliderReleased, self._slide)
        self.on_typed(self.tolerance, self._take_goal)
        for signal in (
            self.objective.activated,
            self.minutes.activated,
            self.decimals.activated,
            self.any_method.clicked,
        ):
            self.on(signal, self._take_goal)
        session.drawn.connect(self._follow_shown)
        session.evaluated.connect(self._follow_numbers)
        session.optimizing.busy_changed.connect(self._follow_search)

    def follow(self) -> None:
        study = self.session.study
        self.setEnabled(study.design is not None)
        self.tolerance.restore(study.goal.tolerance)
        self.objective.restore(list(Objective).index(study.goal.objective))
        self.minutes.restore(list(ANGLE_STEPS.values()).index(study.goal.minutes))
        self.decimals.restore(list(SCALE_DECIMALS.values()).index(study.goal.decimals))
        self.any_method.setChecked(study.any_method)
        if study.design is not None and not self.slider.isSliderDown():
            self._set_slider(study.design, study.goal.tolerance)

    def _set_slider(self, design: Design, tolerance: float) -> None:
        """It spans the scales that bring any of the ground within tolerance, and the present one."""
        frame = self.session.frame
        present_ppm = (design.scale - 1) * 1e6
        least = max(frame.evaluation.area.least, -5000) if frame else 0
        greatest = min(frame.evaluation.area.greatest, 5000) if frame else 0
        lowest_ppm = min(present_ppm - greatest - tolerance, present_ppm)
        highest_ppm = max(present_ppm - least + tolerance, present_ppm)
        self.slider.setRange(math.floor(lowest_ppm / self._step), math.ceil(highest_ppm / self._step))
        self.slider.setValue(round(present_ppm / self._step))

    def show_at_cursor(self, ppm: float) -> None:
        self.at_cursor.setText("" if math.isnan(ppm) else tr(phrase("At the cursor: {ppm:+.1f} ppm", ppm=ppm)))

    @property
    def _step(self) -> float:
        """The ppm of one step of the slider."""
        return 10.0 ** (6 - self.session.study.goal.decimals)

    def _follow_shown(self) -> None:
        design = self.session.shown
        if design is not None:
            self.method.restore(list(Method).index(design.method))
            names = wording.ANGLE_NAMES[design.method]
            self._labels[self.latitude].setText(tr(names.latitude))
            self._labels[self.longitude].setText(tr(names.longitude))
            self.latitude.setText(wording.sexagesimal(design.latitude, "NS"))
            self.longitude.setText(wording.sexagesimal(design.longitude, "EW"))
            self.azimuth.restore(design.azimuth)
            self.scale.setText(wording.scale_text(design.scale))
        for widget in (self.azimuth, self._labels[self.azimuth]):
            widget.setVisible(design is not None and design.method is Method.OM)
        self.histogram.show_frame(self.session.frame)
        self._follow_numbers()

    def _follow_numbers(self) -> None:
        site = self.session.site
        design = self.session.shown
        frame = self.session.frame
        if site is None or design is None or frame is None:
            self.numbers.clear()
            return
        exact = self.session.evaluation_of(design)
        evaluation = exact or frame.evaluation
        area = evaluation.area
        spread = phrase(
            "Mean {mean:+.1f}, from {least:+.1f} to {greatest:+.1f} ppm",
            mean=area.mean,
            least=area.least,
            greatest=area.greatest,
        )
        if site.is_sampled and exact is None:
            spread = phrase("{statistics} (from a sample)", statistics=spread)
        self.numbers.setText(tr(joined("\n", (wording.within_tolerance(evaluation), spread))))

    def _follow_search(self) -> None:
        self.optimize.setText(tr("Cancel" if self.session.optimizing.is_busy else "Optimize"))

    def _design(self) -> Design:
        if self.session.study.design is None:
            raise InputError("Load a site first, under Site.")
        return self.session.study.design

    def _take(self, **values: Any) -> None:
        design = replace(self._design(), **values)
        if _ANGLE_OF_THE_ORIGIN.get(design.method) in values:
            self.session.update(design=design, origin=Origin.TYPED)
        else:
            self.session.take(design)

    def _take_method(self) -> None:
        site = self.session.site
        method = list(Method)[self.method.currentIndex()]
        if site is None:
            raise InputError("Load a site first, under Site.")
        if method is not self._design().method:
            self.session.take(centred(site, method, self.session.study.goal.minutes))

    def _slide(self) -> None:
        ppm = self.slider.sliderPosition() * self._step
        design = replace(self._design(), scale=round(1 + ppm / 1e6, 6))
        if self.slider.isSliderDown():
            self.session.show(design)
        else:
            self.session.take(design)

    def _take_goal(self) -> None:
        if (tolerance := self.tolerance.required()) <= 0:
            raise InputError(
                phrase("The tolerance is {tolerance:g}. It must be greater than zero.", tolerance=tolerance)
            )
        goal = replace(
            self.session.study.goal,
            objective=list(Objective)[self.objective.currentIndex()],
            tolerance=tolerance,
            minutes=ANGLE_STEPS[self.minutes.currentText()],
            decimals=SCALE_DECIMALS[self.decimals.currentText()],
        )
        self.session.update(goal=goal, any_method=self.any_method.isChecked())

    def _propose(self) -> None:
        if self.session.site is None:
            raise InputError("Load a site first, under Site.")
        width = narrowest(self.session.site, [self._design().method]).metres
        self.session.update(goal=replace(self.session.study.goal, tolerance=proposed_tolerance(width)))
        self.session.say(
            NOTE,
            phrase(
                "The area is {kilometres:,.1f} km across the axis, which allows ±{ppm:.1f} ppm on level ground.",
                kilometres=width / 1000,
                ppm=tolerance_for_width(width),
            ),
        )

    def _optimize_or_cancel(self) -> None:
        if self.session.optimizing.is_busy:
            self.session.optimizing.stop()
            self.session.say(NOTE, "The search was cancelled. The design is as it was.")
        else:
            self.session.optimize()
