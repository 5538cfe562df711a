"""All that the designer keeps in a project, and its stored form."""

from __future__ import annotations

import enum
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ..core.design.definition import Design, Method
from ..core.design.objectives import Objective
from ..core.design.search import Goal
from ..core.errors import InputError
from ..core.geodesy.crs import crs_from
from ..core.phrases import phrase
from ..core.units import Unit

FORMAT_VERSION = 1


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


def encode(study: Study) -> str:
    return json.dumps(
        {
            "version": FORMAT_VERSION,
            "shape": study.shape and asdict(study.shape),
            "inputs": study.inputs,
            "fallbacks": study.fallbacks,
            "goal": {**asdict(study.goal), "objective": study.goal.objective.name},
            "any_method": study.any_method,
            "design": study.design and _encode_design(study.design),
            "origin": study.origin.name,
            "in_both_units": study.in_both_units,
            "pinned": [_encode_design(design) for design in study.pinned],
        }
    )


def decode(text: str) -> Study:
    try:
        stored = json.loads(text)
        if stored["version"] > FORMAT_VERSION:
            raise InputError("This project's design was saved by a newer Plumbline. Update the plugin to open it.")
        goal = {**stored["goal"], "objective": Objective[stored["goal"]["objective"]]}
        return Study(
            shape=stored["shape"] and Shape(**stored["shape"]),
            inputs=dict(stored["inputs"]),
            fallbacks=dict(stored["fallbacks"]),
            goal=Goal(**goal),
            any_method=stored["any_method"],
            design=stored["design"] and _decode_design(stored["design"]),
            origin=Origin[stored["origin"]],
            in_both_units=stored["in_both_units"],
            pinned=tuple(map(_decode_design, stored["pinned"])),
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
