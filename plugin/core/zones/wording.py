"""A system of zones in words."""

from __future__ import annotations

from ..design.site import GroundKind
from ..design.wording import comparison, in_brief
from ..phrases import finding, joined, phrase, sentences
from .bound import solvers
from .division import Division
from .plan import Count
from .system import System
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
        _bound_line(system),
        phrase(
            "Over the whole {ground}: {percent:.1f} % within tolerance; RMS {rms:.1f} ppm; {least:+.1f} to "
            "{greatest:+.1f} ppm",
            ground=phrase("line") if is_line else phrase("area"),
            percent=area.percent_within,
            rms=area.rms,
            least=area.least,
            greatest=area.greatest,
        ),
        phrase("As the tolerance widens: {counts}", counts=joined("; ", map(_count_text, system.limits.counts))),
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


def _bound_line(system: System) -> str:
    least = system.limits.least
    if system.limits.counts[0].short:
        return phrase(
            "Lower bound: {least:,}, counting as a zone each polygon that cannot meet the goal alone", least=least
        )
    return phrase("Lower bound: {least:,}. None of the designs that were tried meet the goal with fewer", least=least)


def _count_text(count: Count) -> str:
    text = phrase("{zones:,} at ±{tolerance:g} ppm", zones=count.zones, tolerance=count.tolerance)
    return phrase("{count} ({short:,} short of the goal)", count=text, short=count.short) if count.short else text


def zone_line(zone: Zone) -> str:
    """Its name, axis and main statistics."""
    return joined(". ", (zone.design.name, in_brief(zone.design), comparison(zone.evaluation)))


def note(system: System, zone: Zone) -> str:
    """Why a zone misses the goal. Empty if it does not."""
    return sentences([shortfall(zone, system.request.share), *zone.warnings])


def warnings(system: System) -> list[str]:
    found = []
    if short := system.short:
        names = [
            system.division.names[zone.members[0]] if len(zone.members) == 1 else zone.design.name for zone in short
        ]
        found.append(
            finding(
                "zones_short_of_goal",
                "Zones that miss the goal: {count:,} ({names}). Each has its best design, and a note.",
                count=len(short),
                names=some_of(names),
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
