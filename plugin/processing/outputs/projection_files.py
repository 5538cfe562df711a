"""The optional outputs that write a projection for other software."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ...core.design.definition import Design
from ...formats.projections.files import FORMATS, UNTESTED, datum_cautions, projection_text
from ...formats.text.files import write_files
from ...translation import tr
from ..base import Run

TEXTS = {"WKT": "The CRS as WKT2", "PROJ": "The CRS as a PROJ string"}
_FILES = {"WKT_FILE": ".wkt", "PRJ_FILE": ".prj", "JOBXML_FILE": ".jxl"}


def optional_file(name: str, description: str, suffix: str) -> QgsProcessingParameterFileDestination:
    file_filter = f"{tr(description)} (*{suffix})"
    return QgsProcessingParameterFileDestination(name, description, file_filter, optional=True, createByDefault=False)


def export_parameters() -> list[Any]:
    return [optional_file(name, FORMATS[suffix], suffix) for name, suffix in _FILES.items()]


def export(run: Run, design: Design, more: Mapping[str, str]) -> dict[str, Any]:
    """Write the files that were asked for, with `more` texts by parameter name. Returns the outputs."""
    texts = {name: projection_text(design, suffix) for name, suffix in _FILES.items() if run.arguments.has(name)}
    if texts:
        run.record.conclude([UNTESTED])
    run.record.warn(datum_cautions(design))
    texts.update(more)
    paths = {name: run.arguments.file_to_write(name) or Path() for name in texts}
    run.progress(1)
    run.check_cancelled()
    write_files({paths[name]: text for name, text in texts.items()})
    return {
        "WKT": design.wkt,
        "PROJ": projection_text(design, ".proj").strip(),
        **{name: str(path) for name, path in paths.items()},
    }
