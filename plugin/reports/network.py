"""The report of an adjustment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..core.arrays import Array
from ..core.network import verdict
from ..core.network.accuracies import Accuracies
from ..core.network.adjustment import Adjustment
from ..core.network.model import GNSS_UP, GROUPS, LEVELS, Kind
from ..core.network.solution import Solution
from ..core.network.stations import StationTable
from ..core.phrases import phrase
from ..core.survey.wording import angle_text
from .charts import BLUE, GREEN, ORANGE, Chart
from .page import bullets, page, table, warning_paragraphs

_MOST_RESIDUALS = 25
_MOST_STATIONS = 2000
_ANGULAR = {GROUPS[kind] for kind in (Kind.ZENITH, Kind.DIRECTION, Kind.AZIMUTH)}


def network_report(
    adjustment: Adjustment, stations: StationTable, facts: Sequence[str], warnings: Sequence[str]
) -> str:
    solution = adjustment.solution
    runs = _runs(adjustment)
    groups = (
        [
            name,
            f"{count:,}",
            f"{dof:,.1f}",
            f"{squares:,.1f}",
            *_cells([math.sqrt(max(squares, 0) / dof) if dof > 0.01 else math.nan, solution.scales.get(name, 1)], 3),
        ]
        for name, (count, squares, dof) in solution.by_group().items()
    )
    return page(
        "network",
        "Network adjustment",
        summary=bullets(verdict.lines(adjustment)),
        warnings=warning_paragraphs(warnings),
        groups=table(
            ["Kind", "Values", "Redundancy", "Sum of squares", "Error factor", "Sigmas times"], groups, "numbers"
        ),
        charts=_charts(solution, runs),
        comparison=_comparison(runs),
        residuals=table(["Observation", "Kind", "Residual", "Normalized", "Redundancy"], _worst(solution), "numbers"),
        stations=_stations(stations),
        data=bullets(facts),
    )


def _cells(values: Iterable[float], decimals: int) -> list[str]:
    return [f"{value:,.{decimals}f}" if math.isfinite(value) else "–" for value in values]


def _runs(adjustment: Adjustment) -> dict[str, Solution]:
    """Each with the least constraint, so that only the observations differ."""
    kinds = {each.kind for each in adjustment.solution.equations.observations}
    both = Kind.VECTOR in kinds and kinds & set(LEVELS)
    wanted = (
        {"GNSS alone": [Kind.VECTOR], "Leveling alone": LEVELS, "GNSS and leveling": [Kind.VECTOR, *LEVELS]}
        if both
        else {}
    )
    return {name: run for name, own in wanted.items() if (run := adjustment.alone(own))}


def _up_residuals(solution: Solution) -> Array:
    return 100 * solution.residual[np.isin(solution.equations.row_group, (GNSS_UP, GROUPS[Kind.LEVEL]))]


def _charts(solution: Solution, runs: dict[str, Solution]) -> str:
    """Those of Dennis's Figure 4.10, on one scale."""
    ups = {name: _up_residuals(run) for name, run in (runs or {"The adjustment": solution}).items()}
    reach = max(float(np.abs(values).max(initial=0.01)) for values in ups.values())
    charts = [
        _histogram(values, reach, "Up residual (cm)", colour, name)
        for (name, values), colour in zip(ups.items(), (BLUE, GREEN, ORANGE))
    ]
    normalized = solution.normalized[np.isfinite(solution.normalized)]
    return "".join(
        [
            *charts,
            _histogram(
                normalized, float(np.abs(normalized).max(initial=4)), "Normalized residual", "#999", "All kinds"
            ),
        ]
    )


def _histogram(values: Array, reach: float, label: str, colour: str, name: str) -> str:
    if not values.size:
        return ""
    counts, edges = np.histogram(values, 31, (-reach, reach))
    shares = 100 * counts / values.size
    chart = Chart(label, (-reach, reach), "Percent", (0, 1.05 * float(shares.max())))
    chart.bars(edges, shares, [colour] * shares.size)
    return chart.figure(
        phrase(
            "{name}: {size:,} values, RMS {sqrt:.2f}.", name=name, size=values.size, sqrt=np.sqrt(np.mean(values**2))
        )
    )


def _comparison(runs: dict[str, Solution]) -> str:
    if not runs:
        return "<p>The network does not have both GNSS and leveling.</p>"
    names = [{mark.name for mark in run.equations.marks} for run in runs.values()]
    rows = []
    for name, run in runs.items():
        accuracies = Accuracies.of(run)
        up = dict(zip((mark.name for mark in run.equations.marks), 100 * accuracies.network[:, 1]))
        medians = [float(np.median([up[each] for each in own])) if own <= set(up) else math.nan for own in names[:2]]
        rows.append(
            [
                name,
                f"{len(run.equations.marks):,}",
                f"{run.dof:,}",
                *_cells([run.sigma0, *medians, 100 * float(np.median(accuracies.local[:, 1]))], 2),
            ]
        )
    headings = ["", "Stations", "Freedom", "σ0", "Up, GNSS stations", "Up, leveled marks", "Up, local"]
    note = "Each is held at one station, with the same weights. Accuracies are medians, in centimetres at 95 %."
    return f'{table(headings, rows, "numbers")}<p class="note">{note}</p>'


def _worst(solution: Solution) -> Iterable[list[str]]:
    for row in np.argsort(-np.nan_to_num(np.abs(solution.normalized)))[:_MOST_RESIDUALS].tolist():
        group = str(solution.equations.row_group[row])
        residual = solution.residual[row]
        size = f"{residual:+.1f}″" if group in _ANGULAR else phrase("{residual:+.1f} mm", residual=1000 * residual)
        yield [solution.row_label(row), group, size, *_cells([solution.normalized[row], solution.redundancy[row]], 2)]


def _stations(stations: StationTable) -> str:
    rows = []
    for number, name in enumerate(stations.names[:_MOST_STATIONS]):
        angles = ((stations.latitude[number], "NS"), (stations.longitude[number], "EW"))
        place = [angle_text(abs(d), 5) + signs[int(d < 0)] if math.isfinite(d) else "–" for d, signs in angles]
        heights = _cells((stations.columns[each][number] for each in ("ell_h", "ortho_h")), 4)
        rows.append(
            [
                name,
                *place,
                *heights,
                *_cells((100 * stations.columns[each][number] for each in ("acc_horiz", "acc_ell")), 2),
            ]
        )
    return table(["Station", "Latitude", "Longitude", "h (m)", "H (m)", "Horiz. (cm)", "Up (cm)"], rows, "numbers")
