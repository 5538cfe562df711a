"""Write the Processing models that ship with the plugin. Run it on QGIS 3.22, whose files later ones read."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF

from plugin.about import RESOURCES
from plugin.main import Plumbline
from plugin.processing.catalogue import CATALOGUE

from .headless import headless_qgis

_HEIGHTS = "HEIGHT_TYPE HEIGHT_UNIT GEOID GEOID_MODEL GEOID_HEIGHT GEOID_EPOCH GEOID_DATUM HEIGHT_ELLIPSOID"
# For each step: its name and algorithm, the parameters that are the model's own, the others, and its outputs.
_MODELS: dict[str, tuple[str, list[tuple[str, str, str, dict[str, Any], dict[str, str]]]]] = {
    "Point file to factors": (
        "Imports a point file, adds combined factors, and writes a CSV that has them. The file's heights are what "
        "it says they are, or else elevations in the CRS's unit. "
        "Example: a PNEZD file in EPSG:2272, with a geoid height of -34 m.",
        [
            ("import", "plumbline:importpoints", "INPUT CRS COLUMNS", {}, {}),
            ("factors", "plumbline:combinedfactors", _HEIGHTS, {"INPUT": ("import", "OUTPUT")}, {"OUTPUT": "Factors"}),
            (
                "export",
                "plumbline:exportpoints",
                "HEIGHT_UNIT",
                {"INPUT": ("factors", "OUTPUT"), "FORMAT": 2},
                {"OUTPUT": "CSV"},
            ),
        ],
    ),
    "Area to design and map": (
        "Designs a low-distortion projection for an area, writes its report and .prj, and maps its distortion in ppm. "
        "Example: a county, a DEM in metres and GEOID18, within 20 ppm.",
        [
            (
                "design",
                "plumbline:designprojection",
                f"AREA DEM {_HEIGHTS} TOLERANCE NAME UNIT",
                {},
                {"REPORT": "Report", "PRJ_FILE": "Projection"},
            ),
            (
                "map",
                "plumbline:distortionraster",
                f"AREA DEM {_HEIGHTS} TOLERANCE",
                {"GRID_CRS": ("design", "WKT")},
                {"OUTPUT": "Distortion"},
            ),
        ],
    ),
    "Designs for a layer": (
        "Designs a projection for every polygon, and gives one table, with the least area within tolerance (in ppm) "
        "first. Example: a state's counties, a DEM in metres and GEOID18.",
        [
            # Scripts know the output by this step's name.
            (
                "order",
                "plumbline:designeach",
                f"AREA NAME_FIELD DEM {_HEIGHTS} TOLERANCE UNIT",
                {"WORST_FIRST": True},
                {"OUTPUT": "Designs"},
            ),
        ],
    ),
}


def build(title: str) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm(title, "Models")
    about, steps = _MODELS[title]
    source = QgsProcessingModelChildParameterSource
    model.setHelpContent({"ALG_DESC": about})
    for number, (name, algorithm_id, asked, others, outputs) in enumerate(steps):
        step = QgsProcessingModelChildAlgorithm(algorithm_id)
        step.setChildId(name)
        step.setDescription(step.algorithm().displayName())
        step.setPosition(QPointF(480, 80 + 150 * number))
        for parameter in asked.split():
            if model.parameterDefinition(parameter) is None:
                box = QgsProcessingModelParameter(parameter)
                box.setPosition(QPointF(130, 40 + 50 * len(model.parameterComponents())))
                model.addModelParameter(step.algorithm().parameterDefinition(parameter).clone(), box)
            step.addParameterSources(parameter, [source.fromModelParameter(parameter)])
        for parameter, value in others.items():
            given = source.fromChildOutput(*value) if isinstance(value, tuple) else source.fromStaticValue(value)
            step.addParameterSources(parameter, [given])
        boxes = {label: QgsProcessingModelOutput(label, label) for label in outputs.values()}
        for place, (output, label) in enumerate(outputs.items()):
            boxes[label].setChildOutputName(output)
            boxes[label].setChildId(name)
            boxes[label].setPosition(QPointF(780, 80 + 150 * number + 50 * place))
        step.setModelOutputs(boxes)
        model.addChildAlgorithm(step)
    model.setParameterOrder(list(dict.fromkeys(name for step in steps for name in step[2].split())))
    model.updateDestinationParameters()
    return model


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profiles, headless_qgis(Path(profiles)):
        plugin = Plumbline(None)
        plugin.initProcessing()
        (RESOURCES / "models").mkdir(exist_ok=True)
        for title in _MODELS:
            build(title).toFile(str(RESOURCES / "models" / CATALOGUE[title].code))
        plugin.unload()
