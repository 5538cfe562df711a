"""An existing CRS, written for field and office software."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFile

from ...core.cautions import about_frame
from ...core.design.adoption import adoption_remarks, exact_design, method_cautions
from ...core.design.check_points import check_lines
from ...core.design.wording import definition_lines
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geodesy.crs import Crs
from ...core.geodesy.definitions import spelled
from ...core.phrases import phrase, sentences
from ...formats.projections.files import COUNTY_VARIATION, read_projection
from ...formats.text.files import read_text
from ...layers.crs import is_set, wkt_of
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..outputs.projection_files import TEXTS, export, export_parameters, files_wanted, write_texts

_NO_FRAME_IN_THE_FILES = (
    "The files hold no transformation to that frame, and the PROJ string does not name it. Another program may take "
    "NAD 83 or GNSS positions as they are, and label the result with the frame."
)


class ExportProjection(Algorithm):
    ID = "exportprojection"

    def initAlgorithm(self, _config: Any = None) -> None:
        crs = QgsProcessingParameterCrs("GRID_CRS", "CRS", optional=True)
        file = QgsProcessingParameterFile("INPUT", "Or a file that defines one (.prj, .wkt, .jxl, .xml)", optional=True)
        self.declare([crs, file, *export_parameters()], {}, TEXTS)

    def gather(self, arguments: Arguments) -> None:
        self._crs = arguments.crs("GRID_CRS")
        self._path = arguments.text("INPUT")
        if (self._crs is None) == (not self._path):
            raise InputError("Choose either a grid CRS or a file that defines one.")
        arguments.protect([Path(self._path)] if self._path else [])

    def compute(self, run: Run) -> dict[str, Any]:
        try:
            crs = self._read(run)
        except InputError as error:
            return self._as_wkt_alone(run, error)
        design = exact_design(crs)
        if design:
            run.record.conclude(definition_lines(design))
        else:
            run.record.conclude([phrase("{crs} is written as it is defined.", crs=crs.name)])
        if frame_cautions := about_frame(crs):
            run.record.warn([*frame_cautions, _NO_FRAME_IN_THE_FILES])
        if design:
            run.record.conclude(remark for remark in adoption_remarks(crs, design) if remark not in frame_cautions)
        if crs.vertical:
            run.record.warn([phrase("The files are horizontal: they omit {heights}.", heights=crs.vertical.name)])
        if crs.is_projected:
            run.record.warn(method_cautions(crs))
            run.record.conclude(check_lines(design.crs if design else crs, _around_centre(crs)))
        return export(run, design or crs, {})

    def _read(self, run: Run) -> Crs:
        if not self._path:
            return run.routes.crs(self._crs, "The grid")
        crs, warnings = read_projection(Path(self._path))
        run.record.warn(warnings)
        return crs

    def _as_wkt_alone(self, run: Run, error: InputError) -> dict[str, Any]:
        """For a CRS that PROJ can spell but not compute, or one with no latitude and longitude."""
        if not self._path and not is_set(self._crs):
            raise error
        given = read_text(Path(self._path)).strip() if self._path else wkt_of(self._crs)
        # Autodesk's county variations are not safe in any spelling: their enlarged ellipsoid would be lost.
        if COUNTY_VARIATION.search(given):
            raise error
        try:
            wkt = spelled(given, "wkt2")
        except InputError:
            raise error from None
        only_wkt = sentences([str(error), "It can be written as WKT2 alone, and has no check points."])
        wanted = files_wanted(run)
        if set(wanted.values()) - {".wkt"}:
            raise InputError(only_wkt)
        run.record.warn([only_wkt])
        return {"WKT": wkt, "PROJ": None, **write_texts(run, dict.fromkeys(wanted, wkt))}


def _around_centre(crs: Crs) -> Bounds:
    """Half a degree, or the area of use if that is smaller."""
    longitude, latitude = crs.centre
    area = crs.area_of_use
    if area and max(area.width, area.north - area.south) < 0.5:
        return area
    latitude = min(max(latitude, -89), 89)
    return Bounds(longitude - 0.25, latitude - 0.25, longitude + 0.25, latitude + 0.25)
