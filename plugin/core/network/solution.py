"""One least-squares solution, with what it says of each observation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase
from .cholesky import Factor, Structure
from .earth import Earth
from .equations import Equations
from .model import CONSTRAINTS, GNSS_HORIZONTAL, GNSS_UP, Kind, Mark, Observation, listed
from .start import Places

_MOST_ROUNDS = 25
# Metres.
_SETTLED = 1e-5
_NEAR = 0.01
_ASTRAY = 3e6
_FOOT = 0.3048
UNCHECKED = 1e-3
"""A redundancy number under this means that nothing checks the observation."""


class Solution:
    """Arrays are by row of `equations`. `scales` multiplies the sigmas of each group."""

    def __init__(
        self,
        marks: Sequence[Mark],
        observations: Sequence[Observation],
        earth: Earth,
        places: Places,
        check: Callable[[], None],
    ) -> None:
        """`check` is called often, and may raise to cancel."""
        self.equations = Equations(marks, observations, earth, np.array([places[mark.name] for mark in marks]))
        self._structure = Structure(self.equations.links(), self.equations.node) if self.equations.free.size else None
        self._check = check
        self.dof = self.equations.row_group.size - self.equations.free.size

    def solve(self, scales: Mapping[str, float]) -> Solution:
        equations = self.equations
        shift = math.inf
        self.scales = dict(scales)
        factors = np.ones(equations.row_group.size)
        for group, scale in scales.items():
            factors[equations.row_group == group] = scale
        factor = first = None
        self._from_others: Array = np.empty(0)
        for _ in range(_MOST_ROUNDS):
            self._check()
            design, misclosure, weights, variance = equations.linearize()
            weights = sparse.diags(1 / factors) @ weights @ sparse.diags(1 / factors)
            self._first_misclosure = first = misclosure if first is None else first
            if self._structure and (factor is None or shift > _NEAR):
                factor = Factor(self._structure, design.T @ weights @ design)
                self._require_determined(factor, is_first=shift == math.inf)
            corrections = factor.solve(design.T @ (weights @ misclosure)) if factor else np.empty(0)
            shift = float((moves := equations.move(corrections)).max())
            if not _SETTLED < shift < _ASTRAY:
                break
        if not shift <= _SETTLED:
            raise self._no_convergence(moves)
        self.residual = design @ corrections - misclosure
        """Adjusted minus observed."""
        self.sigma = np.sqrt(variance) * factors
        self.squares = self.residual * (weights @ self.residual)
        self._apportion(weights)
        self.inverse: Any = factor.selected_inverse() if factor else sparse.csr_matrix((0, 0))
        reach = design @ self.inverse
        self.redundancy = 1 - np.ravel(reach.multiply(weights @ design).sum(axis=1))
        self._from_others = self.residual / np.maximum(self.redundancy, UNCHECKED)
        left = self.sigma**2 - np.ravel(reach.multiply(design).sum(axis=1))
        self.normalized = self.residual / np.sqrt(np.where(left > UNCHECKED * self.sigma**2, left, np.nan))
        return self

    @property
    def places(self) -> Places:
        return {mark.name: (x, y, z) for mark, (x, y, z) in zip(self.equations.marks, self.equations.places.tolist())}

    @property
    def sum_squares(self) -> float:
        return float(self.squares.sum())

    @property
    def sigma0(self) -> float:
        return math.sqrt(max(self.sum_squares, 0) / self.dof) if self.dof else math.nan

    def by_group(self) -> dict[str, tuple[int, float, float]]:
        """The number of rows, their weighted sum of squares, and their share of the degrees of freedom."""
        groups = self.equations.row_group
        return {
            group: (
                int((own := groups == group).sum()),
                float(self.squares[own].sum()),
                float(self.redundancy[own].sum()),
            )
            for group in dict.fromkeys(groups.tolist())
        }

    def of_observations(self) -> tuple[float, int]:
        """The sum of squares and degrees of freedom, without those of the constraints."""
        _, squares, redundancy = self.by_group().get(CONSTRAINTS, (0, 0.0, 0.0))
        return self.sum_squares - squares, round(self.dof - redundancy)

    def row_label(self, row: int) -> str:
        equations = self.equations
        if (own := equations.row_observation[row]) >= 0:
            return equations.observations[own].label
        station, axis = equations.constraint_rows[row - equations.row_group.size]
        return phrase(
            "the held {value} of {marks}",
            value=("latitude", "longitude", "height")[axis],
            marks=equations.marks[station].name,
        )

    def in_another_unit(self) -> str:
        """A sentence on any lengths that the starting coordinates, or all the rest, make 3.28 times off."""
        misses = np.array(
            [self._first_misclosure, self._from_others if self._from_others.size else self._first_misclosure]
        )
        equations = self.equations
        labels = []
        rows = np.flatnonzero(np.diff(equations.row_observation, prepend=-1) > 0).tolist()
        for row, each in zip(rows, equations.observations):
            if each.kind in (Kind.VECTOR, Kind.DISTANCE, Kind.LEVEL):
                size = math.hypot(*each.vector) if each.kind is Kind.VECTOR else abs(each.value)
                own = slice(row, row + (3 if each.kind is Kind.VECTOR else 1))
                shares = np.linalg.norm(misses[:, own], axis=1, keepdims=True) / max(size, 1e-9)
                if size > 0.5 and (np.abs(shares / [1 - _FOOT, 1 / _FOOT - 1] - 1) < 0.02).any():
                    labels.append(each.label)
        return (
            phrase(
                "Feet seem to be mixed with metres, in these or in what they close on: {names}.",
                names=listed(labels, 5, "; "),
            )
            if labels
            else ""
        )

    def _apportion(self, weights: Any) -> None:
        """As ADJUST does, share the term between GNSS horizontal and up in proportion to their own sums."""
        parts = [self.equations.row_group == group for group in (GNSS_HORIZONTAL, GNSS_UP)]
        own = sum((self.residual * part) * (weights @ (self.residual * part)) for part in parts)
        if (total := np.sum(own)) > 0:
            gnss = parts[0] | parts[1]
            self.squares = np.where(gnss, own * self.squares[gnss].sum() / total, self.squares)

    def _no_convergence(self, moves: Array) -> InputError:
        names = listed(self.equations.marks[n].name for n in np.argsort(-np.nan_to_num(moves, nan=np.inf))[:3].tolist())
        worst = np.argsort(-np.abs(self._first_misclosure))[:3].tolist()
        advice = self.in_another_unit() or phrase(
            "The greatest misclosures at the start: {names}.", names="; ".join(map(self.row_label, worst))
        )
        return InputError(
            phrase(
                "The adjustment does not converge: {names} keep moving. Look for a wrong name or value. {advice}",
                names=names,
                advice=advice,
            )
        )

    def _require_determined(self, factor: Factor, is_first: bool) -> None:
        if not factor.undetermined:
            return
        # Pushing on what had to be held moves all that is loose with it.
        equations = self.equations
        push = np.zeros(self.equations.free.size)
        push[factor.undetermined] = 1
        moves = equations.by_station(np.abs(factor.solve(push)))
        if not is_first:
            raise self._no_convergence(moves.max(axis=1))
        loose = moves > 1e-3 * moves.max()
        names = listed(equations.marks[n].name for n in np.flatnonzero(loose.any(axis=1)).tolist())
        if moves[:, :2].max() < moves[:, 2].max():
            raise InputError(
                phrase("Nothing fixes the height of {names}. Add zenith angles or levels, or hold it.", names=names)
            )
        raise InputError(
            phrase(
                "The position of {names} is free to swing or slide. Hold another station, or add an azimuth or a "
                "distance.",
                names=names,
            )
        )
