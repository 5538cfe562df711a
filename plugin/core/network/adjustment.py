"""A whole adjustment: free first, to judge the observations by themselves, and then constrained."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..geodesy.frames import geocentric
from ..phrases import phrase
from .accuracies import Accuracies
from .checks import check, parts_of
from .earth import Earth
from .model import AZIMUTHS, CONSTRAINTS, LEVELS, UNKNOWN, Kind, Mark, Network, Observation, listed
from .solution import Solution
from .start import Places, starting_places
from .vectors import in_frame_of

# Metres. Constraints this loose define the datum and strain nothing.
_LOOSE = (1.0, 1.0, 1.0)
_FEWEST_DOF_FOR_A_FACTOR = 3
_MOST_ROUNDS = 40
# Unscaled GNSS sigmas give 10 or 20. Far past that, a length that is 3.28 times another is no accident.
_ABSURD_SIGMA0 = 50


@dataclass(frozen=True)
class Settings:
    minimal: bool = False
    estimate_variance: bool = False
    reject_over: float | None = None
    """The normalized residual past which the worst observation is dropped."""
    scales: tuple[tuple[str, float], ...] = ()


class Adjustment:
    def __init__(self, network: Network, earth: Earth, settings: Settings, check_cancelled: Callable[[], None]) -> None:
        self.network = network
        self.earth = earth
        self._settings = settings
        self._check = check_cancelled
        self.facts: list[str] = []
        self.rejected: list[tuple[Observation, float]] = []
        observations = [each for each in network.observations if each.use and not each.is_sideshot]
        self._marks = _marks_of(observations, network)
        self.warnings = check(self._marks, observations, earth)
        self._places = starting_places(self._marks, observations, earth)
        observations = self._carried(observations)
        if settings.minimal:
            self._marks = _minimal(self._marks, observations, self._places)
        loose = {name: replace(mark, sigmas=_LOOSE) if mark.hold else mark for name, mark in self._marks.items()}
        self.solution = self._prepared(self._marks, observations)
        has_spare = self.solution.equations.constraints > (3 if self.solution.equations.is_spatial.any() else 1)
        self.free, observations = self._screened(self._prepared(loose, observations) if has_spare else self.solution)
        """With the least constraint."""
        self.solution = self._prepared(self._marks, observations).solve(self.free.scales) if has_spare else self.free
        if self.solution.sigma0 > _ABSURD_SIGMA0 and (mixed := self._mixed_units or self.solution.in_another_unit()):
            raise InputError(phrase("σ0 is {sigma0:,.0f}. {mixed}", sigma0=self.solution.sigma0, mixed=mixed))
        self._places = self.solution.places
        self.accuracies = Accuracies.of(self.solution)
        self.sideshots = self._sideshots()

    def alone(self, kinds: Sequence[Kind]) -> Solution | None:
        """Some kinds of observation by themselves, with the same weights and the least constraint."""
        observations = [each for each in self.solution.equations.observations if each.kind in kinds]
        marks = {}
        for part in parts_of(observations):
            anchor = next((name for name in part if self._marks[name].held[2]), part[0])
            marks.update({name: replace(self._marks[name], hold="") for name in part})
            marks[anchor] = self._fixed_where_it_is(anchor)
        return self._prepared(marks, observations).solve(self.solution.scales) if marks else None

    def _fixed_where_it_is(self, name: str) -> Mark:
        return Mark(name, *self._places[name], hold="NEU", gravity=self._marks[name].gravity)

    def _prepared(self, marks: dict[str, Mark], observations: Sequence[Observation]) -> Solution:
        return Solution(list(marks.values()), observations, self.earth, self._places, self._check)

    def _carried(self, observations: list[Observation]) -> list[Observation]:
        framed = next((each for each in observations if each.frame), None)
        if framed is None or self.earth.crs is None:
            return observations
        near = geocentric(self.earth.ellipsoid, *np.array(self._places[framed.start]))
        observations, self.facts, warnings = in_frame_of(self.earth.crs, observations, near)
        self.warnings += warnings
        return observations

    def _screened(self, solution: Solution) -> tuple[Solution, list[Observation]]:
        """Solved, with variance factors estimated and outliers dropped, if those were asked for."""
        solution.solve(dict(self._settings.scales))
        self._mixed_units = solution.in_another_unit() if solution.sigma0 > _ABSURD_SIGMA0 else ""
        if self._mixed_units and self._settings.estimate_variance:
            raise InputError(
                phrase("σ0 is {sigma0:,.0f}. {mixed_units}", sigma0=solution.sigma0, mixed_units=self._mixed_units)
            )
        while True:
            if self._settings.estimate_variance:
                self._estimate(solution)
            self._places = solution.places
            equations = solution.equations
            sizes = np.nan_to_num(np.abs(solution.normalized)) * (equations.row_observation >= 0)
            row = int(sizes.argmax())
            squares, dof = solution.of_observations()
            # Against the scatter of the others, or the stated sigmas if those are worse.
            others = math.sqrt(max((squares - sizes[row] ** 2) / (dof - 1), 1)) if dof > 1 else math.inf
            if not sizes[row] / others > (self._settings.reject_over or math.inf):
                return solution, equations.observations
            worst = equations.observations[equations.row_observation[row]]
            self.rejected.append((worst, float(solution.normalized[row])))
            if (tied := np.unique(equations.row_observation[sizes > 0.999 * sizes[row]])).size > 1:
                labels = listed((equations.observations[n].label for n in tied.tolist()), 5, "; ")
                self.warnings.append(
                    phrase(
                        "The first of these was rejected, but any of them could be the wrong one: {labels}.",
                        labels=labels,
                    )
                )
            kept = [each for each in equations.observations if each is not worst]
            solution = self._prepared({mark.name: mark for mark in equations.marks}, kept).solve(solution.scales)

    def _estimate(self, solution: Solution) -> None:
        """Scale each group until its sum of squares equals its share of the degrees of freedom."""
        for _ in range(_MOST_ROUNDS):
            groups = {name: values for name, values in solution.by_group().items() if name != CONSTRAINTS}
            changes = {
                name: math.sqrt(squares / dof)
                for name, (_, squares, dof) in groups.items()
                if dof >= _FEWEST_DOF_FOR_A_FACTOR and squares > 1e-6 * dof
            }
            if all(abs(change - 1) < 1e-4 for change in changes.values()):
                break
            solution.solve({name: solution.scales.get(name, 1) * changes.get(name, 1) for name in groups})
        else:
            self.warnings.append("The variance factors did not settle. The last ones are used.")
        if unchanged := [name for name in groups if name not in changes]:
            self.warnings.append(
                phrase(
                    "There is too little redundancy to estimate a variance factor for: {names}.",
                    names=listed(unchanged),
                )
            )

    def _sideshots(self) -> Places:
        shots = [each for each in self.network.observations if each.use and each.is_sideshot]
        if not shots:
            return {}
        # The other directions of a set orient it.
        sets = {(each.start, each.group) for each in shots if each.kind is Kind.DIRECTION}
        shots += [
            each
            for each in self.solution.equations.observations
            if each.kind is Kind.DIRECTION and (each.start, each.group) in sets
        ]
        marks = {
            name: self._fixed_where_it_is(name) if name in self._places else replace(mark, hold="")
            for name, mark in _marks_of(shots, self.network).items()
        }
        check(marks, shots, self.earth)
        solution = Solution(
            list(marks.values()), shots, self.earth, starting_places(marks, shots, self.earth), self._check
        )
        rows = np.flatnonzero(np.abs(solution.solve({}).residual) > 5 * solution.sigma)
        if apart := {solution.equations.observations[n].end for n in solution.equations.row_observation[rows]} - set(
            self._places
        ):
            self.warnings.append(
                phrase("The sideshots to {names} disagree, and their mean is given.", names=listed(sorted(apart)))
            )
        return {name: place for name, place in solution.places.items() if name not in self._places}


def _marks_of(observations: Sequence[Observation], network: Network) -> dict[str, Mark]:
    """Those that are observed, in the order that they were given."""
    observed = dict.fromkeys(name for each in observations for name in (each.start, each.end))
    return {name: network.marks.get(name) or Mark(name) for name in {**network.marks, **observed} if name in observed}


def _minimal(marks: dict[str, Mark], observations: Sequence[Observation], places: Places) -> dict[str, Mark]:
    """The first constraint of each kind in each part, and one more where nothing else gives a direction."""
    letters = dict.fromkeys(marks, "")
    for part in map(set, parts_of(observations)):
        name = next(name for name in marks if name in part and marks[name].held[2])
        letters[name] += "H" if "H" in marks[name].hold else "U"
    for part in map(set, parts_of(each for each in observations if each.kind not in LEVELS)):
        held = [name for name in marks if name in part and all(marks[name].held[:2])]
        for name in held[:1]:
            letters[name] += "NE"
        if held[1:] and not any(each.kind in (Kind.VECTOR, *AZIMUTHS) and each.start in part for each in observations):
            east, north, _ = np.abs(np.subtract(places[held[1]], places[held[0]]))
            letters[held[1]] += "N" if east * math.cos(math.radians(places[held[0]][1])) > north else "E"
    return {name: replace(mark, hold=letters[name], sigmas=UNKNOWN) for name, mark in marks.items()}
