"""A system of zones in words."""

from __future__ import annotations

from ..design.site import GroundKind
from ..design.wording import comparison, in_brief
from ..phrases import finding, joined, phrase, sentences
from .bound import solvers
from .division import Division
from .plan import Count
from .system import Limits, System
from .zone import Zone, shortfall

_MOST_NAMES = 8


def contents(division: Division, zone: Zone) -> str:
    """Its polygons' names, or its stations."""
    if division.corridor:
        return division.corridor.stations_of(zone.members)
    return joined(", ", sorted(division.names[part] for part in zone.members))


def summary_lines(system: System) -> list[str]:
    """The count beside its bound, and the distortion of the whole."""
    request = system.request
    area = system.area
    is_line = system.division.site.ground_kind is GroundKind.LINE
    count = len(system.zones)
    lines = [
        phrase(
            "{zones}: {count:,}, of which {meeting:,} keep {share:g} % within ±{tolerance:g} ppm",
            zones=phrase("Sections") if system.division.corridor else phrase("Zones"),
            count=count,
            meeting=count - len(system.short),
            share=request.share,
            tolerance=request.goal.tolerance,
        ),
        *_limit_lines(system.limits),
        phrase(
            "Over the whole {ground}: {percent:.1f} % within tolerance; RMS {rms:.1f} ppm; {least:+.1f} to "
            "{greatest:+.1f} ppm",
            ground=phrase("line") if is_line else phrase("area"),
            percent=area.percent_within,
            rms=area.rms,
            least=area.least,
            greatest=area.greatest,
        ),
    ]
    if system.borders:
        lines.append(
            phrase(
                "Across a border, distortion steps by up to {step:.1f} ppm, and bearings turn by up to {turn}",
                step=max(border.step.size for border in system.borders),
                turn=turn_text(max(border.turn.size for border in system.borders)).lstrip("+"),
            )
        )
    return lines


def _limit_lines(limits: Limits | None) -> list[str]:
    if limits is None:
        return []
    bound = phrase(
        "Lower bound: {least:,}. No grouping under the designs tried meets the goal with fewer", least=limits.least
    )
    if limits.counts[0].short:
        bound = phrase("Lower bound: {least:,}, with what cannot meet the goal by itself set apart", least=limits.least)
    return [
        bound,
        phrase("The fewest found, by tolerance: {counts}", counts=joined("; ", map(_count_text, limits.counts))),
    ]


def _count_text(count: Count) -> str:
    text = phrase("{zones:,} at ±{tolerance:g} ppm", zones=count.zones, tolerance=count.tolerance)
    return phrase("{count} ({short:,} short of the goal)", count=text, short=count.short) if count.short else text


def zone_line(zone: Zone) -> str:
    """Its name, axis and main statistics."""
    return joined(". ", (zone.design.name, in_brief(zone.design), comparison(zone.evaluation)))


def note(system: System, zone: Zone) -> str:
    """Why a zone misses the goal. Empty if it does not."""
    return sentences([shortfall(zone, system.request.share), *zone.warnings])


def contents_and_note(system: System, zone: Zone) -> str:
    return joined(". ", filter(None, (contents(system.division, zone), note(system, zone))))


def warnings(system: System) -> list[str]:
    found = []
    if short := system.short:
        names = [
            contents(system.division, zone) if len(zone.members) == 1 or system.division.corridor else zone.design.name
            for zone in short
        ]
        found.append(
            finding(
                "zones_short_of_goal",
                "Zones that miss the goal: {count:,} ({names}). Each has its best design, and a note.",
                count=len(short),
                names=some_of(names),
            )
        )
    if short and system.division.overlap:
        found.append(
            phrase(
                "Each section must also serve {metres:,g} m beyond its cuts. Less overlap may let it meet the goal.",
                metres=system.division.overlap / 2,
            )
        )
    if solvers() is None:
        found.append(
            finding(
                "no_scipy",
                "SciPy 1.9 or later is not installed, so the lower bound may be less than it could be. The full "
                "installers of QGIS have it.",
            )
        )
    return found


def some_of(names: list[str]) -> str:
    """The first few, with commas."""
    return joined(", ", [*names[:_MOST_NAMES], *(["…"] if len(names) > _MOST_NAMES else [])])


def turn_text(degrees: float) -> str:
    """Signed, to the second, such as -1°02′30″."""
    whole, seconds = divmod(round(abs(degrees) * 3600), 3600)
    sign = "-" if degrees < 0 and (whole or seconds) else "+"
    return f"{sign}{whole}°{seconds // 60:02}′{seconds % 60:02}″"
