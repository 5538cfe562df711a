"""A local hybrid geoid from GNSS on bench marks."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ...core.arrays import Array
from ...core.geodesy.crs import Crs
from ...core.geoid.heights import GridGeoid
from ...core.geoid.hybrid import COVARIANCES, HybridFit
from ...core.geoid.nodes import nodes_over
from ...core.grids.cells import CellGrid
from ...formats.geoids.writing import PROJ_BAND, PROJ_TAGS, VERTICAL_DATUM_TAG, bin_bytes, gtx_bytes
from ...formats.rasters.geotiff import geotiff_draft
from ...formats.text.files import write_files
from ...layers import compat
from ...layers.styles import style_marks
from ...reports.hybrid_geoid import hybrid_report
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.bench_marks import BenchMarks
from ..inputs.common import HEIGHT_UNITS, advanced, extent_bounds, height_unit_parameter
from ..inputs.geoids import geoid_parameters, geoid_source, require_grid
from ..outputs.projection_files import optional_file


class _GridFile(NamedTuple):
    label: str
    suffix: str


class _GeoTiff(NamedTuple):
    path: str
    title: str
    band: str
    values: Array
    tags: Mapping[str, str]


class _Fitted(NamedTuple):
    crs: Crs
    base: GridGeoid
    hybrid: HybridFit


_WRITERS = {".gtx": gtx_bytes, ".bin": bin_bytes}
_FILES = {"GTX_FILE": _GridFile("GTX grid", ".gtx"), "BIN_FILE": _GridFile("NGS grid", ".bin")}
_NUMBERS = {
    "RMS_PRE": "Pre-model RMS (m)",
    "RMS_POST": "Post-model RMS (m)",
    "RMS_LOO": "Leave-one-out RMS (m)",
    "SUSPECTS": "Suspect marks",
}


class HybridGeoid(Algorithm):
    ID = "hybridgeoid"

    def initAlgorithm(self, _config: Any = None) -> None:
        self.declare(
            [
                QgsProcessingParameterFeatureSource("INPUT", "GNSS points on bench marks", [compat.POINT_SOURCE]),
                QgsProcessingParameterField("ELLIPSOID_FIELD", "Field of GNSS ellipsoid heights", None, "INPUT"),
                QgsProcessingParameterField("ORTHOMETRIC_FIELD", "Field of leveled elevations", None, "INPUT"),
                height_unit_parameter(),
                QgsProcessingParameterField("NAME_FIELD", "Field of the marks' names", None, "INPUT", optional=True),
                *geoid_parameters("GEOID", "Base geoid"),
                QgsProcessingParameterEnum(
                    "COVARIANCE", "Covariance of the residuals", list(COVARIANCES), defaultValue=0
                ),
                QgsProcessingParameterString("REJECT", "Marks to reject (names, separated by commas)", optional=True),
                advanced(
                    QgsProcessingParameterExtent(
                        "EXTENT", "Extent of the result (without it, around the marks)", optional=True
                    )
                ),
                QgsProcessingParameterRasterDestination("OUTPUT", "Hybrid geoid"),
                QgsProcessingParameterFeatureSink("MARKS", "Marks with residuals", compat.POINT_SOURCE, optional=True),
                QgsProcessingParameterRasterDestination(
                    "UNCERTAINTY", "Uncertainty grid", optional=True, createByDefault=False
                ),
                optional_file("REPORT", "HTML report", ".html"),
                *(optional_file(name, kind.label, kind.suffix) for name, kind in _FILES.items()),
            ],
            _NUMBERS,
        )

    def gather(self, arguments: Arguments) -> None:
        self._marks = BenchMarks(arguments)
        self._geoid = geoid_source(arguments)
        self._extent = arguments.extent("EXTENT")
        self._unit = arguments.choice("HEIGHT_UNIT", list(HEIGHT_UNITS.values()))
        self._rule = arguments.choice("COVARIANCE", list(COVARIANCES.values()))
        self._rejected = [name.strip() for name in arguments.text("REJECT").split(",") if name.strip()]
        arguments.protect([self._marks.points.layer, *self._geoid.files])

    def _fit(self, run: Run) -> _Fitted:
        crs, place = self._marks.points.locate(run)
        base = require_grid(run, self._geoid, crs, place)
        run.record.state({"Base geoid": base.description, "For ellipsoid heights on": crs.datum})
        self._marks.settle_units(run, crs, self._unit)
        occupations = self._marks.read(run, crs, base)
        hybrid = HybridFit.to_marks(occupations, self._rejected, self._rule)
        run.record.warn(hybrid.warnings())
        run.record.conclude(hybrid.lines())
        return _Fitted(crs, base, hybrid)

    def compute(self, run: Run) -> dict[str, Any]:
        crs, base, hybrid = self._fit(run)
        bounds = extent_bounds(run, self._extent) or hybrid.reach
        grid = nodes_over(base, crs.geographic, bounds, hybrid.widest_spacing)
        with_uncertainty = run.arguments.has("UNCERTAINTY")
        geoid = hybrid.on_grid(base, grid, with_uncertainty, run.stage(0.2, 0.9))

        outputs = {"OUTPUT": run.arguments.raster_to_write("OUTPUT")}
        for name in (*_FILES, "REPORT"):
            if path := run.arguments.file_to_write(name):
                outputs[name] = str(path)
        files = _grid_files(outputs, grid, geoid.heights)
        if "REPORT" in outputs:
            files[Path(outputs["REPORT"])] = hybrid_report(hybrid, run.record.facts, run.record.warnings)
        tags = {**PROJ_TAGS, VERTICAL_DATUM_TAG: self._marks.vertical_datum(crs)}
        geotiffs = []
        if _suffix(outputs["OUTPUT"]) not in _WRITERS:
            geotiffs.append(_GeoTiff(outputs["OUTPUT"], "Hybrid geoid", PROJ_BAND, geoid.heights, tags))
        if with_uncertainty:
            outputs["UNCERTAINTY"] = run.arguments.raster_to_write("UNCERTAINTY")
            geotiffs.append(
                _GeoTiff(outputs["UNCERTAINTY"], "Geoid uncertainty (1σ)", "standard deviation", geoid.sigma, {})
            )

        with ExitStack() as drafts:
            for geotiff in geotiffs:
                draft = drafts.enter_context(geotiff_draft(Path(geotiff.path), grid, [geotiff.band], "metre"))
                draft.write(grid.window, geotiff.values[np.newaxis])
                draft.finish(run.record.text(), geotiff.tags)
                self.present(geotiff.path, geotiff.title, None, is_raster=True)
            if run.arguments.has("MARKS"):
                outputs["MARKS"] = self._marks.write(run, crs, base, hybrid)
                self.present(outputs["MARKS"], "Marks with residuals", style_marks)
            run.check_cancelled()
            write_files(files)
        rms = hybrid.rms()
        return {
            **outputs,
            "RMS_PRE": rms.pre_model,
            "RMS_POST": rms.post_model,
            "RMS_LOO": rms.left_out,
            "SUSPECTS": int(hybrid.suspect.sum()),
        }


class HybridResiduals(HybridGeoid):
    """For a preview: it stops at the fit, which it returns as FIT, and writes nothing."""

    def compute(self, run: Run) -> dict[str, Any]:
        return {"FIT": self._fit(run).hybrid}


def _grid_files(outputs: Mapping[str, str], grid: CellGrid, heights: Array) -> dict[Path, str | bytes]:
    """The contents of each output that is a GTX or an NGS grid. OUTPUT is one if its name says so."""
    suffixes = {name: kind.suffix for name, kind in _FILES.items()}
    suffixes["OUTPUT"] = _suffix(outputs["OUTPUT"])
    return {
        Path(outputs[name]): _WRITERS[suffix](grid, heights)
        for name, suffix in suffixes.items()
        if name in outputs and suffix in _WRITERS
    }


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()
