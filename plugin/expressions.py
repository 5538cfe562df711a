"""Expression functions, for labels and the field calculator. QGIS calls them on its render threads.

Whatever is unknown or doubtful for one feature gives NULL. A mistake in the expression itself gives an error.
"""

from __future__ import annotations

import configparser
import functools
import math
import sys
from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionFunction,
)

from .about import RESOURCES
from .core.phrases import english
from .translation import tr

# Words, not NULL, stand for arguments that were left out: a NULL geoid height must not read as "no geoid".
_DEFAULTS = {
    "grid_crs": "layer",
    "geoid": "none",
    "unit": "default",
    "point_crs": "layer",
    "geometry_crs": "layer",
    "decimals": 0,
}
_POSITION = ("point", "grid_crs", "point_crs")
_WITH_GRID = ("point", "grid", "point_crs")
_WITH_HEIGHT = ("point", "height", "grid_crs", "geoid", "unit", "point_crs")
_SHAPE = ("geometry", "grid_crs", "geometry_crs")
_SHAPE_WITH_HEIGHT = ("geometry", "height", "grid_crs", "geoid", "unit", "geometry_crs")


class _Function(QgsExpressionFunction):
    def __init__(self, name: str, arguments: tuple[str, ...], compute: Callable[..., Any]) -> None:
        parameters = [
            QgsExpressionFunction.Parameter(word, word in _DEFAULTS, _DEFAULTS.get(word)) for word in arguments
        ]
        super().__init__(name, parameters, "Plumbline", _help(name, arguments))
        self._arguments = arguments
        self._compute = compute

    def usesGeometry(self, _node: Any) -> bool:
        return False

    def referencedColumns(self, _node: Any) -> set[str]:
        """That of the heights' record, by its name here so that QGIS starts without the formats."""
        return {"height_def"} if "height" in self._arguments else set()

    def func(self, values: list[Any], context: QgsExpressionContext | None, parent: QgsExpression, _node: Any) -> Any:
        try:
            return self._value(dict(zip(self._arguments, values)), context)
        except Exception as error:
            # An exception that reaches QGIS from here ends a script's whole process.
            parent.setEvalErrorString(f"{self.name()}: {tr(str(error))}")
            return None

    def _value(self, given: dict[str, Any], context: QgsExpressionContext | None) -> Any:
        from .layers.expression_arguments import Call

        stated = {name: value for name, value in given.items() if str(value) != _DEFAULTS.get(name)}
        call = Call.of(stated, context)
        value = float(self._compute(call)[0]) if call.has_position else math.nan
        # There is nowhere to put a note, so a value that would have one is withheld.
        return value if math.isfinite(value) and not call.remarks.entries else None


class _AngleText(_Function):
    def _value(self, given: dict[str, Any], _context: QgsExpressionContext | None) -> Any:
        from .core.survey import wording
        from .layers.expression_arguments import number_in

        spell = self._compute(wording)
        azimuth = number_in(given["azimuth"])
        decimals = min(max(int(given["decimals"]), 0), 6)
        return english(spell(azimuth, decimals)) or None


@functools.cache
def _texts() -> dict[str, dict[str, str]]:
    texts = configparser.ConfigParser(interpolation=None)
    texts.read(RESOURCES / "help" / "expressions.ini", encoding="utf-8")
    return {
        name: {key: text if key == "examples" else tr(" ".join(text.split())) for key, text in part.items()}
        for name, part in texts.items()
    }


def _help(name: str, arguments: tuple[str, ...]) -> str:
    texts = _texts()
    syntax = "".join(f"[, {word}]" if word in _DEFAULTS else f", {word}" for word in arguments).lstrip(", ")
    rows = "".join(
        f'<tr><td class="argument">{word}</td><td>{texts["arguments"][word]}</td></tr>' for word in arguments
    )
    examples = "".join(f"<li><code>{line}</code></li>" for line in texts[name]["examples"].strip().splitlines())
    return (
        f'<h3>function {name}</h3><div class="description"><p>{texts[name]["description"]}</p></div>'
        f'<h4>Syntax</h4><div class="syntax"><code><span class="functionname">{name}</span>({syntax})</code></div>'
        f'<h4>Arguments</h4><div class="arguments"><table>{rows}</table></div>'
        f'<h4>Examples</h4><div class="examples"><ul>{examples}</ul></div>'
    )


def register() -> list[QgsExpressionFunction]:
    """Add the functions to QGIS, which does not keep them alive: hold the list until `unregister`."""
    functions = (
        _Function("combined_factor", _WITH_HEIGHT, lambda call: call.factors().combined),
        _Function("distortion_ppm", _WITH_HEIGHT, lambda call: call.distortion_ppm()),
        _Function("elevation_factor", _WITH_HEIGHT, lambda call: call.elevation_factor()),
        _Function("grid_factor", _POSITION, lambda call: call.factors().grid),
        _Function("convergence", _POSITION, lambda call: call.factors(need_scale=False).scale.convergence),
        _Function("geoid_height", _WITH_GRID, lambda call: call.geoid_height()),
        _Function("deflection_xi", _WITH_GRID, lambda call: call.deflections().xi),
        _Function("deflection_eta", _WITH_GRID, lambda call: call.deflections().eta),
        _Function("laplace_correction", _WITH_GRID, lambda call: call.deflections().laplace),
        _Function("grid_distance", _SHAPE, lambda call: call.length("grid")),
        _Function("ellipsoid_distance", _SHAPE, lambda call: call.length("ellipsoid")),
        _Function("ground_distance", _SHAPE_WITH_HEIGHT, lambda call: call.length("ground")),
        _Function("slope_distance", _SHAPE_WITH_HEIGHT, lambda call: call.length("slope")),
        _Function("grid_area", _SHAPE, lambda call: call.courses(needs_grid=True).areas.grid),
        _Function("ground_area", _SHAPE_WITH_HEIGHT, lambda call: call.courses().areas.ground),
        _Function("grid_azimuth", _SHAPE, lambda call: call.courses(needs_grid=True, end_to_end=True).grid_azimuth),
        _Function("geodetic_azimuth", _SHAPE, lambda call: call.courses(end_to_end=True).geodetic_azimuth),
        _Function("astronomic_azimuth", ("geometry", "grid", "geometry_crs"), lambda call: call.astronomic_azimuth()),
        _Function("arc_to_chord", _SHAPE, lambda call: call.courses(needs_grid=True, end_to_end=True).arc_to_chord),
        _AngleText("format_bearing", ("azimuth", "decimals"), lambda wording: wording.bearing_text),
        _AngleText("format_azimuth", ("azimuth", "decimals"), lambda wording: wording.azimuth_text),
    )
    return [function for function in functions if QgsExpression.registerFunction(function)]


def unregister(functions: list[QgsExpressionFunction]) -> None:
    for function in functions:
        QgsExpression.unregisterFunction(function.name())
    if arguments := sys.modules.get(f"{__package__}.layers.expression_arguments"):
        arguments.forget_grids()
