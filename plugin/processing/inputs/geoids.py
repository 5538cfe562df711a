"""The parameters that give a geoid, and reading them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs
from ...core.geodesy.epochs import parse_epoch
from ...core.geoid.heights import GridGeoid
from ...core.geoid.models import APPROXIMATE, MODEL_NAMES, NATIONAL, cautions_on_use, model_named
from ...core.grids.interpolation import Method
from ...core.phrases import ours, phrase
from ...layers.compat import ADVANCED_PARAMETER, RASTER_SOURCE
from ...layers.geoids import GeoidSource
from ...translation import tr
from ..arguments import Arguments
from ..base import Run

# Scripts give these by position. Add to the ends only.
MODELS = {
    "None": None,
    **{"The national model that PROJ knows" if name == NATIONAL else name: name for name in MODEL_NAMES},
}
INTERPOLATIONS = {
    "NGS spline": Method.SPLINE,
    "Biquadratic": Method.BIQUADRATIC,
    "Bilinear": Method.BILINEAR,
    "Bicubic": Method.BICUBIC,
    "As the file declares, else NGS's spline": None,
}
# A metre of geoid is only 0.16 ppm to these. To any other algorithm it is a metre.
_CONTENT_WITH_APPROXIMATE = (
    "combinedfactors",
    "distortionraster",
    "designprojection",
    "designeach",
    "designzones",
    "evaluateprojection",
    "rankcrs",
)


def geoid_parameters(name: str = "GEOID", label: str = "Geoid") -> list[Any]:
    tiles = QgsProcessingParameterMultipleLayers(
        f"{name}_TILES",
        tr(phrase("{geoid_label} as several tiles", geoid_label=ours(label))),
        RASTER_SOURCE,
        optional=True,
    )
    date = QgsProcessingParameterString(
        f"{name}_EPOCH", "Date, for a geoid that changes (2026-05-20 or 2026.38)", optional=True
    )
    datum = QgsProcessingParameterString(f"{name}_DATUM", "Vertical datum of its elevations (NAVD88)", optional=True)
    for parameter in (tiles, date, datum):
        parameter.setFlags(parameter.flags() | ADVANCED_PARAMETER)
    return [
        QgsProcessingParameterRasterLayer(
            name, tr(phrase("{geoid_label} grid", geoid_label=ours(label))), optional=True
        ),
        QgsProcessingParameterEnum(
            f"{name}_MODEL", "Or a model by name (downloaded once, if need be)", list(MODELS), defaultValue=0
        ),
        tiles,
        date,
        datum,
    ]


def interpolation_parameter() -> QgsProcessingParameterEnum:
    declared = list(INTERPOLATIONS.values()).index(None)
    return QgsProcessingParameterEnum("INTERPOLATION", "Interpolation", list(INTERPOLATIONS), defaultValue=declared)


def interpolation(arguments: Arguments) -> Method | None:
    return arguments.choice("INTERPOLATION", list(INTERPOLATIONS.values()))


def geoid_source(arguments: Arguments, name: str = "GEOID") -> GeoidSource:
    """A script may also give a model's name in place of the grid."""
    named = model_named(arguments.values.get(name)) or _approximate(arguments, name)
    grids = () if named else arguments.grids(name)
    tiles = arguments.grids(f"{name}_TILES")
    has_height = arguments.algorithm.parameterDefinition(f"{name}_HEIGHT")
    height = arguments.number(f"{name}_HEIGHT") if has_height else None
    model = named or arguments.choice(f"{name}_MODEL", list(MODELS.values()))
    epoch = _epoch(arguments, f"{name}_EPOCH")
    vertical_datum = arguments.text(f"{name}_DATUM").strip()
    return GeoidSource((*grids, *tiles), model, height, epoch, vertical_datum)


def _approximate(arguments: Arguments, name: str) -> str | None:
    """The shipped geoid, if it is asked for by its name."""
    value = arguments.values.get(name)
    if not isinstance(value, str) or value != APPROXIMATE:
        return None
    if arguments.algorithm.name() not in _CONTENT_WITH_APPROXIMATE:
        raise InputError(
            phrase(
                '{parameter} is "{value}", which can be metres off. It serves only for factors, distortion maps and '
                "designs. Choose a geoid grid, or a model by name.",
                parameter=name,
                value=value,
            )
        )
    return APPROXIMATE


def _epoch(arguments: Arguments, name: str) -> float | None:
    text = arguments.text(name)
    try:
        return parse_epoch(text) if text else None
    except ValueError:
        raise InputError(
            phrase(
                '{parameter} is "{text}", which is not a date. Give one like 2026-05-20 or 2026.38.',
                parameter=name,
                text=text,
            )
        ) from None


def require_grid(
    run: Run, source: GeoidSource, crs: Crs | None, place: Bounds | None, method: Method | None = None
) -> GridGeoid:
    datum = crs.datum if crs else ""
    epoch = crs.epoch if crs else None
    geoid = source.informed(epoch).open(run.files, place, datum, run.feedback, method)
    if not isinstance(geoid, GridGeoid):
        raise InputError("No geoid model was chosen. Choose a geoid grid, or a model by name.")
    run.record.warn(source.unused)
    if crs:
        run.record.warn(cautions_on_use(geoid, datum))
    return geoid
