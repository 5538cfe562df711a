"""The report of a hybrid geoid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.geoid.covariance import by_distance
from ..core.geoid.hybrid import Hybrid
from .charts import BLUE, GREEN, ORANGE, Series, line_chart
from .page import bullets, page, table, warning_paragraphs

_MOST_ROWS = 40


def hybrid_report(hybrid: Hybrid, facts: Sequence[str], warnings: Sequence[str]) -> str:
    residuals = 100 * hybrid.residuals
    order = np.argsort(-np.nan_to_num(np.abs(residuals[3])))[:_MOST_ROWS].tolist()
    states = np.where(hybrid.used, np.where(hybrid.suspect, "suspect", ""), "rejected")
    rows = (
        [hybrid.names[m], *("–" if np.isnan(v) else f"{v:+.1f}" for v in residuals[:4, m]), states[m]] for m in order
    )
    return page(
        "hybrid",
        "Hybrid geoid",
        summary=bullets(hybrid.lines()),
        warnings=warning_paragraphs(warnings),
        charts=_charts(hybrid) if hybrid.used.sum() > 2 else "<p>There are too few marks for these charts.</p>",
        marks=table(["Mark", "Raw", "Pre-model", "Post-model", "Left out", ""], rows, "numbers"),
        data=bullets(facts),
    )


def _charts(hybrid: Hybrid) -> str:
    model = hybrid.model
    label = "Distance between marks (km)"
    distance, _, empirical = by_distance(model.points, model.pre_model, np.multiply)
    at = np.concatenate([[0], distance])
    observed = np.concatenate([[np.mean(model.pre_model**2)], empirical])
    covariances = [
        Series("The marks' (at 0, with their noise)", (observed * 1e4).tolist(), ORANGE, "1.5 2.5"),
        Series("The model's", (model.covariance.of_squared(at**2) * 1e4).tolist(), BLUE),
    ]
    kinds = (("Pre-model", 1, ORANGE), ("Post-model", 2, BLUE), ("Left out", 3, GREEN))
    # The report's Eq. 12: differences of residuals between every pair of marks.
    relative = [
        Series(
            name,
            (100 * np.sqrt(by_distance(model.points, hybrid.residuals[row, hybrid.used], _squared)[2])).tolist(),
            colour,
        )
        for name, row, colour in kinds
    ]
    return line_chart(
        label, (at / 1000).tolist(), None, "cm²", covariances, "Covariance of the pre-model residuals."
    ) + line_chart(
        label,
        (distance / 1000).tolist(),
        None,
        "RMS (cm)",
        relative,
        "Relative accuracy: the error of a height difference, by distance.",
    )


def _squared(first: Array, second: Array) -> Array:
    return (first - second) ** 2
