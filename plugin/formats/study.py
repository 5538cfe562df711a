"""All that the designer keeps in a project, and its stored form."""

from __future__ import annotations

import enum
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, NamedTuple

from ..core.design.definition import Design, Method
from ..core.design.objectives import Objective
from ..core.design.search import Goal
from ..core.errors import InputError
from ..core.geodesy.crs import crs_from
from ..core.phrases import phrase
from ..core.units import Unit
from ..core.zones.plan import Count, Request
from ..core.zones.stationing import Stationing
from ..core.zones.system import Limits
from ..core.zones.zone import Naming

FORMAT_VERSION = 2


class Origin(enum.Enum):
    """Where a design's false origin came from."""

    PROPOSED = enum.auto()
    TYPED = enum.auto()
    ADOPTED = enum.auto()
    """From an existing CRS. It gives way to a proposed one when the axis or scale changes."""


@dataclass(frozen=True)
class Shape:
    """A copy of the area, which outlives the layer that it came from."""

    label: str
    wkt: str
    crs_wkt: str
    features: tuple[tuple[str, int], ...] = ()
    """The name of each feature, and how many of the shape's parts it has. With none, each part is a feature."""


class KeptZone(NamedTuple):
    number: int
    parts: tuple[int, ...]
    """As a `Division`'s ids."""
    design: Design


@dataclass(frozen=True)
class Zoning:
    """A system of zones over the study's shape."""

    request: Request
    naming: Naming
    stationing: Stationing
    zones: tuple[KeptZone, ...] = ()
    limits: Limits | None = None


@dataclass(frozen=True)
class Study:
    shape: Shape | None = None
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """The site's other parameters, by the names that the algorithms give them."""
    fallbacks: Mapping[str, list[str]] = field(default_factory=dict)
    """For an input that is a raster, paths to try when it is not found."""
    goal: Goal = field(default_factory=Goal)
    any_method: bool = True
    """Whether Optimize tries every type, or only the design's own."""
    design: Design | None = None
    origin: Origin = Origin.PROPOSED
    in_both_units: bool = False
    pinned: tuple[Design, ...] = ()
    zoning: Zoning | None = None


def encode(study: Study) -> str:
    return json.dumps(
        {
            "version": FORMAT_VERSION,
            "shape": study.shape and asdict(study.shape),
            "inputs": study.inputs,
            "fallbacks": study.fallbacks,
            "goal": _encode_goal(study.goal),
            "any_method": study.any_method,
            "design": study.design and _encode_design(study.design),
            "origin": study.origin.name,
            "in_both_units": study.in_both_units,
            "pinned": [_encode_design(design) for design in study.pinned],
            "zoning": study.zoning and _encode_zoning(study.zoning),
        }
    )


def decode(text: str) -> Study:
    try:
        stored = json.loads(text)
        if stored["version"] > FORMAT_VERSION:
            raise InputError("This project's design was saved by a newer Plumbline. Update the plugin to open it.")
        # Format 1 has no zones, and no features in its shape.
        zoning = stored["zoning"] if stored["version"] > 1 else None
        return Study(
            shape=stored["shape"] and _decode_shape(stored["shape"]),
            inputs=dict(stored["inputs"]),
            fallbacks=dict(stored["fallbacks"]),
            goal=_decode_goal(stored["goal"]),
            any_method=stored["any_method"],
            design=stored["design"] and _decode_design(stored["design"]),
            origin=Origin[stored["origin"]],
            in_both_units=stored["in_both_units"],
            pinned=tuple(map(_decode_design, stored["pinned"])),
            zoning=zoning and _decode_zoning(zoning),
        )
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            phrase("This project's design is damaged, and cannot be read ({error}).", error=repr(error))
        ) from None


def _encode_design(design: Design) -> dict[str, Any]:
    plain = {item.name: getattr(design, item.name) for item in fields(design)}
    return {**plain, "datum": design.datum.wkt, "method": design.method.name, "unit": asdict(design.unit)}


def _decode_design(stored: dict[str, Any]) -> Design:
    values = {"datum": crs_from(stored["datum"]), "method": Method[stored["method"]], "unit": Unit(**stored["unit"])}
    return Design(**{**stored, **values})


def _decode_shape(stored: dict[str, Any]) -> Shape:
    features = tuple((name, count) for name, count in stored.get("features", ()))
    return Shape(stored["label"], stored["wkt"], stored["crs_wkt"], features)


def _encode_goal(goal: Goal) -> dict[str, Any]:
    return {**asdict(goal), "objective": goal.objective.name}


def _decode_goal(stored: dict[str, Any]) -> Goal:
    values = {**stored, "objective": Objective[stored["objective"]]}
    return Goal(**values)


def _encode_zoning(zoning: Zoning) -> dict[str, Any]:
    request = zoning.request
    limits = zoning.limits
    return {
        "goal": _encode_goal(request.goal),
        "methods": [method.name for method in request.methods],
        "share": request.share,
        "count": request.count,
        "naming": {**zoning.naming._asdict(), "unit": asdict(zoning.naming.unit)},
        "stationing": {**zoning.stationing._asdict(), "unit": asdict(zoning.stationing.unit)},
        "zones": [{**zone._asdict(), "design": _encode_design(zone.design)} for zone in zoning.zones],
        "limits": limits and {"least": limits.least, "counts": [count._asdict() for count in limits.counts]},
    }


def _decode_zoning(stored: dict[str, Any]) -> Zoning:
    methods = tuple(Method[name] for name in stored["methods"])
    naming = {**stored["naming"], "unit": Unit(**stored["naming"]["unit"])}
    stationing = {**stored["stationing"], "unit": Unit(**stored["stationing"]["unit"])}
    zones = (KeptZone(zone["number"], tuple(zone["parts"]), _decode_design(zone["design"])) for zone in stored["zones"])
    limits = stored["limits"]
    return Zoning(
        Request(_decode_goal(stored["goal"]), methods, stored["share"], stored["count"]),
        Naming(**naming),
        Stationing(**stationing),
        tuple(zones),
        limits and Limits(limits["least"], tuple(Count(**count) for count in limits["counts"])),
    )
