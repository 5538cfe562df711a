"""An existing CRS, written for field and office software."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFile

from ...core.cautions import about_frame
from ...core.design.adoption import SAME_TO, adopt, adoption_remarks, greatest_shift
from ...core.design.wording import definition
from ...core.errors import InputError
from ...core.phrases import joined, ours, phrase
from ...formats.projections.files import read_projection
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..outputs.projection_files import TEXTS, export, export_parameters

_NO_FRAME_IN_THE_FILES = (
    "The files hold no transformation to that frame, and the PROJ string does not name it. Another program may take "
    "NAD 83 or GNSS positions as they are, and label the result with the frame."
)


class ExportProjection(Algorithm):
    ID = "exportprojection"

    def initAlgorithm(self, _config: Any = None) -> None:
        crs = QgsProcessingParameterCrs("GRID_CRS", "Grid CRS", optional=True)
        file = QgsProcessingParameterFile("INPUT", "Or a file that defines one (.prj, .wkt, .jxl)", optional=True)
        self.declare([crs, file, *export_parameters()], {}, TEXTS)

    def gather(self, arguments: Arguments) -> None:
        self._crs = arguments.crs("GRID_CRS")
        self._path = arguments.text("INPUT")
        if (self._crs is None) == (not self._path):
            raise InputError("Choose either a grid CRS or a file that defines one.")
        arguments.protect([Path(self._path)] if self._path else [])

    def compute(self, run: Run) -> dict[str, Any]:
        if self._path:
            crs, warnings = read_projection(Path(self._path))
            run.record.warn(warnings)
        else:
            crs = run.routes.crs(self._crs, "The grid")
        design = adopt(crs)
        if not greatest_shift(crs, design.crs) <= SAME_TO:
            raise InputError(
                phrase(
                    "The grid of {crs} is turned or mirrored, so these files would give other coordinates.",
                    crs=crs.name,
                )
            )
        run.record.conclude(joined(": ", (ours(label), value)) for label, value in definition(design).items())
        if frame_cautions := about_frame(crs):
            run.record.warn([*frame_cautions, _NO_FRAME_IN_THE_FILES])
        run.record.conclude(remark for remark in adoption_remarks(crs, design) if remark not in frame_cautions)
        return export(run, design, {})
