"""An adjustment's statistical tests, and its outcome in words."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..arrays import Array
from ..phrases import phrase
from .adjustment import Adjustment
from .model import CONSTRAINTS, listed

SUSPECT = 3.0
"""A normalized residual."""
_WEAK = 1.0
"""Metres, at 95 %."""


def sigma0_bounds(dof: int) -> tuple[float, float]:
    """Between which σ0 passes the two-sided χ² test at 95 %."""
    low, high = (math.sqrt(special.chdtri(dof, share) / dof) for share in (0.975, 0.025)) if dof else (math.nan,) * 2
    return low, high


def f_test(adjustment: Adjustment) -> tuple[float, float] | None:
    """The constrained variance of unit weight over the free one, and its limit at 95 %."""
    squares, dof = adjustment.free.of_observations()
    solution = adjustment.solution
    if not (0 < dof < solution.dof and squares > 0):
        return None
    return solution.sigma0**2 / (squares / dof), float(special.fdtri(solution.dof, dof, 0.95))


def fails(adjustment: Adjustment) -> bool:
    return adjustment.solution.sigma0 > sigma0_bounds(adjustment.solution.dof)[1]


def lines(adjustment: Adjustment) -> list[str]:
    solution = adjustment.solution
    equations = solution.equations
    low, high = sigma0_bounds(solution.dof)
    said = [
        phrase(
            "Stations: {count:,}; observations: {other_count:,}",
            count=len(equations.marks),
            other_count=len(equations.observations),
        ),
        phrase("Held: {names}", names=listed(f"{mark.name} ({mark.hold})" for mark in equations.marks if mark.hold)),
        phrase(
            "Degrees of freedom: {dof:,}; weighted sum of squares: {sum_squares:,.3f}",
            dof=solution.dof,
            sum_squares=solution.sum_squares,
        ),
    ]
    if solution.dof:
        outcome = (
            "fails" if fails(adjustment) else "passes" if solution.sigma0 >= low else "fails low: sigmas are too large"
        )
        said.append(
            phrase(
                "σ0: {sigma0:.3f}. The χ² test at 95 % ({low:.3f} to {high:.3f}) {outcome}",
                sigma0=solution.sigma0,
                low=low,
                high=high,
                outcome=outcome,
            )
        )
    if test := f_test(adjustment):
        said.append(
            phrase(
                "F test, constrained against free: {test:.3f}, limit {other_test:.3f}; it {which}",
                test=test[0],
                other_test=test[1],
                which=phrase("passes") if test[0] <= test[1] else phrase("fails"),
            )
        )
    said += [
        phrase("Sigmas of {name} were multiplied by {scale:.3f}", name=name, scale=scale)
        for name, scale in solution.scales.items()
        if scale != 1
    ]
    return said + [
        phrase("Rejected, with a normalized residual of {size:+.1f}: {label}", size=size, label=each.label)
        for each, size in adjustment.rejected
    ]


def warnings(adjustment: Adjustment) -> list[str]:
    solution = adjustment.solution
    said = list(adjustment.warnings)
    equations = solution.equations
    if not solution.dof:
        said.append("There is no redundancy, so nothing checks the observations.")
    elif fails(adjustment):
        said.append(
            phrase(
                "The χ² test fails: residuals are {sigma0:,.2f} times what the sigmas allow. Look for a blunder or a "
                "bad constraint; if there is none, estimate the variance factors.",
                sigma0=solution.sigma0,
            )
        )
    if (test := f_test(adjustment)) and test[0] > test[1]:
        said.append("The F test fails: the held coordinates do not fit the observations. Try a minimal constraint.")
    sizes = np.nan_to_num(np.abs(solution.normalized))
    # In a large network, some residuals pass 3 by chance.
    limit = max(SUSPECT, float(special.ndtri(1 - 0.025 / sizes.size))) * np.fmax(
        min(solution.sigma0, _scatter(sizes)), 1
    )
    worst = {solution.row_label(row): None for row in np.argsort(-sizes).tolist() if sizes[row] > limit}
    if worst:
        said.append(
            phrase(
                "Suspect, the worst ({max:.1f} sigmas) first: {names}.", max=sizes.max(), names=listed(worst, 5, "; ")
            )
        )
    observed = equations.row_group != CONSTRAINTS
    checked = equations.row_observation[observed & np.isfinite(solution.normalized)]
    spurs = np.setdiff1d(np.arange(len(equations.marks)), [equations.start[checked], equations.end[checked]])
    if spurs.size and solution.dof:
        said.append(
            phrase(
                "Nothing checks the observations of these: {names}.",
                names=listed(equations.marks[n].name for n in spurs),
            )
        )
    if weak := np.flatnonzero((adjustment.accuracies.network > _WEAK).any(axis=1)).tolist():
        said.append(
            phrase(
                "These are known to no better than {weak:g} m: {names}.",
                weak=_WEAK,
                names=listed(equations.marks[n].name for n in weak),
            )
        )
    reached = {**solution.places, **adjustment.sideshots}
    if idle := [name for name in adjustment.network.marks if name not in reached]:
        said.append(
            phrase("No observation in use reaches these, so they were not adjusted: {names}.", names=listed(idle))
        )
    return list(dict.fromkeys(said))


def _scatter(sizes: Array) -> float:
    """Of the normalized residuals, unmoved by a few blunders."""
    return 1.4826 * float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
