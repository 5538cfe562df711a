"""The report of a hybrid geoid."""

from __future__ import annotations

import html
from collections.abc import Sequence

import numpy as np

from ..core.geoid.covariance import by_distance
from ..core.geoid.hybrid import HybridFit
from ..translation import tr
from .charts import BLUE, GREEN, ORANGE, Series, line_chart, tag
from .page import bullets, page, table, warning_paragraphs

_MOST_ROWS = 40
_DISTANCE_LABEL = "Distance between marks (km)"


def hybrid_report(hybrid: HybridFit, facts: Sequence[str], warnings: Sequence[str]) -> str:
    """A whole HTML page."""
    return page(
        "hybrid",
        "Hybrid geoid",
        summary=bullets(hybrid.lines()),
        warnings=warning_paragraphs(warnings),
        charts=_charts(hybrid),
        marks=_worst_marks(hybrid),
        data=bullets(facts),
    )


def _worst_marks(hybrid: HybridFit) -> str:
    residuals = hybrid.residuals
    shown = (residuals.raw, residuals.pre_model, residuals.post_model, residuals.left_out)
    misfit_cm = np.nan_to_num(np.abs(100 * residuals.left_out))
    worst_first = np.argsort(-misfit_cm).tolist()
    rows = []
    for mark in worst_first[:_MOST_ROWS]:
        numbers = [_centimetres(column[mark]) for column in shown]
        rows.append([hybrid.names[mark], *numbers, _state(hybrid, mark)])
    return table(["Mark", "Raw", "Pre-model", "Post-model", "Left out", ""], rows, "numbers")


def _centimetres(metres: float) -> str:
    return "–" if np.isnan(metres) else f"{100 * metres:+.1f}"


def _state(hybrid: HybridFit, mark: int) -> str:
    if not hybrid.used[mark]:
        return tr("rejected")
    return tr("suspect") if hybrid.suspect[mark] else ""


def _charts(hybrid: HybridFit) -> str:
    if hybrid.used.sum() <= 2:
        return tag("p", html.escape(tr("There are too few marks for these charts.")))
    return _covariance_chart(hybrid) + _relative_accuracy_chart(hybrid)


def _covariance_chart(hybrid: HybridFit) -> str:
    model = hybrid.model
    bins = by_distance(model.points, model.pre_model, np.multiply)
    variance = np.mean(model.pre_model**2)
    distance = np.concatenate([[0], bins.distance])
    observed = np.concatenate([[variance], bins.mean])
    modelled = model.covariance.of_squared(distance**2)
    series = [
        Series("The marks' (at 0, with their noise)", (observed * 1e4).tolist(), ORANGE, "1.5 2.5"),
        Series("The model's", (modelled * 1e4).tolist(), BLUE),
    ]
    kilometres = (distance / 1000).tolist()
    return line_chart(_DISTANCE_LABEL, kilometres, None, "cm²", series, "Covariance of the pre-model residuals.")


def _relative_accuracy_chart(hybrid: HybridFit) -> str:
    pre_model = hybrid.relative_accuracy(hybrid.residuals.pre_model)
    post_model = hybrid.relative_accuracy(hybrid.residuals.post_model)
    left_out = hybrid.relative_accuracy(hybrid.residuals.left_out)
    series = [
        Series("Pre-model", (100 * pre_model.rms).tolist(), ORANGE),
        Series("Post-model", (100 * post_model.rms).tolist(), BLUE),
        Series("Left out", (100 * left_out.rms).tolist(), GREEN),
    ]
    kilometres = (pre_model.distance / 1000).tolist()
    caption = "Relative accuracy: the error of a height difference, by distance."
    return line_chart(_DISTANCE_LABEL, kilometres, None, "RMS (cm)", series, caption)
