"""The optional outputs that write a projection for other software."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ...core.design.definition import Design
from ...core.errors import PlumblineError
from ...core.geodesy.crs import Crs
from ...core.survey.ground_crs import GroundCrs
from ...formats.projections.files import CIVIL_3D, FORMATS, LANDXML, UNTESTED, datum_cautions, projection_text
from ...formats.text.files import write_files
from ...translation import tr
from ..base import Run

TEXTS = {"WKT": "The CRS as WKT2", "PROJ": "The CRS as a PROJ string"}
WORST_ERROR = {"CRS_ERROR": "Worst error of the CRS over the site (metres; 0 if it is exact)"}
_FILES = {
    "WKT_FILE": ".wkt",
    "PRJ_FILE": ".prj",
    "JOBXML_FILE": ".jxl",
    "CIVIL3D_FILE": CIVIL_3D,
    "LANDXML_FILE": LANDXML,
}


def optional_file(name: str, description: str, suffix: str) -> QgsProcessingParameterFileDestination:
    file_filter = f"{tr(description)} (*{suffix})"
    return QgsProcessingParameterFileDestination(name, description, file_filter, optional=True, createByDefault=False)


def export_parameters() -> list[Any]:
    return [optional_file(name, FORMATS[suffix], suffix[suffix.rindex(".") :]) for name, suffix in _FILES.items()]


def files_wanted(run: Run) -> dict[str, str]:
    """The key in FORMATS of each file that was asked for, by parameter name."""
    return {name: suffix for name, suffix in _FILES.items() if run.arguments.has(name)}


def export(run: Run, projection: Design | Crs, more: Mapping[str, str]) -> dict[str, Any]:
    """Write the files that were asked for, with `more` texts by parameter name. Returns the outputs."""
    texts = {name: projection_text(projection, suffix) for name, suffix in files_wanted(run).items()}
    if texts:
        run.record.conclude([UNTESTED])
    run.record.warn(datum_cautions(projection))
    try:
        proj_string = projection_text(projection, ".proj").strip()
    except PlumblineError:
        proj_string = None
        run.record.warn(["No PROJ string holds this CRS, so that output is empty. Use WKT2."])
    return {"WKT": projection.wkt, "PROJ": proj_string, **write_texts(run, {**texts, **more})}


def write_texts(run: Run, texts: Mapping[str, str]) -> dict[str, str]:
    """All of them or none. Returns their paths, by parameter name."""
    paths = {name: run.arguments.file_to_write(name) or Path() for name in texts}
    run.progress(1)
    run.check_cancelled()
    write_files({paths[name]: text for name, text in texts.items()})
    return {name: str(path) for name, path in paths.items()}


def export_ground(run: Run, ground: GroundCrs) -> dict[str, Any]:
    """As `export`, with the CRS's worst error and check points in the summary."""
    run.record.conclude(ground.lines())
    run.record.warn(ground.warnings())
    return {**export(run, ground.definition, {}), "CRS_ERROR": ground.worst_error}


def shapefile_cautions(ground: GroundCrs, destination: str) -> list[str]:
    """For a layer in `ground` that was written to `destination`."""
    try:
        if destination.lower().endswith(".shp"):
            projection_text(ground.definition, ".prj")
    except PlumblineError:
        return ["A shapefile's .prj cannot hold this CRS, so the layer will be drawn out of place. Use a GeoPackage."]
    return []
