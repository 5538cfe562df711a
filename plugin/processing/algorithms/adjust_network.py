"""GNSS, leveling and total-station observations, adjusted together."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.arrays import Array
from ...core.cautions import about_vertical_datum
from ...core.errors import InputError
from ...core.geodesy.bounds import Bounds
from ...core.geoid.conversion import at_95_percent
from ...core.geoid.heights import ConstantGeoid, Geoid, GridGeoid
from ...core.geoid.models import cautions_on_use
from ...core.height_frames import framed
from ...core.heights import HeightSystem, HeightType
from ...core.network.earth import Earth
from ...core.network.model import ANGLES, GNSS_HORIZONTAL, GNSS_UP, LEVELS, Network
from ...core.network.weights import NO_SLOPE_ERROR, SLOPE_MODELS
from ...core.phrases import phrase
from ...core.remarks import Remarks
from ...core.survey.leveling import REFRACTION
from ...core.units import METRE
from ...formats.geoids.reading import read_uncertainty
from ...formats.text.files import write_files
from ...layers import compat
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..inputs.common import advanced, height_ellipsoid, height_ellipsoid_parameter, number, optional_number
from ..inputs.deflections import DeflectionGrids, deflection_parameters
from ..inputs.geoids import geoid_parameters, geoid_source
from ..inputs.network import NetworkReader, network_parameters
from ..outputs.projection_files import optional_file

# Scripts give these by position. Add to the end only.
SLOPES = {
    "Model 5 where a geoid grid joins leveling to the rest; else none": None,
    **{model.name: model for model in (*SLOPE_MODELS, NO_SLOPE_ERROR)},
}
_SCALES = {"GNSS_HORIZONTAL": GNSS_HORIZONTAL, "GNSS_UP": GNSS_UP}
_NUMBERS = {
    "DOF": "Degrees of freedom",
    "SIGMA0": "Standard deviation of unit weight",
    "SUM_SQUARES": "Weighted sum of squares",
    "F_RATIO": "Constrained variance over free",
    "REJECTED": "Observations rejected",
    **{f"{name}_USED": phrase("Scale of the sigmas of {group}", group=group) for name, group in _SCALES.items()},
}
_NO_SCIPY = (
    "Adjusting a network needs SciPy, which this QGIS lacks. On Windows, add python3-scipy in the OSGeo4W setup; on "
    "Debian or Ubuntu, install python3-scipy. The standalone installers include it."
)


class AdjustNetwork(Algorithm):
    ID = "adjustnetwork"

    def initAlgorithm(self, _config: Any = None) -> None:
        rare = [
            *(
                number(name, phrase("Multiply the sigmas of {group} by", group=group), 1)
                for name, group in _SCALES.items()
            ),
            QgsProcessingParameterEnum("SLOPE_MODEL", "Geoid slope error", list(SLOPES), defaultValue=0),
            QgsProcessingParameterRasterLayer(
                "UNCERTAINTY", "The geoid's uncertainty grid (1σ, metres)", optional=True
            ),
            optional_number("GEOID_ACCURACY", "Or its accuracy at 95 % (metres)"),
            optional_number(
                "REFRACTION", phrase("Refraction (without it, the files' or {refraction})", refraction=REFRACTION)
            ),
            *deflection_parameters(),
        ]
        self.declare(
            [
                *network_parameters(with_tables=True),
                QgsProcessingParameterString("HOLD", "Stations to hold (A, B, C)", optional=True),
                QgsProcessingParameterBoolean("MINIMAL", "Use only a minimal constraint", False),
                QgsProcessingParameterBoolean("ESTIMATE_VARIANCE", "Estimate a variance factor for each kind", False),
                optional_number("REJECT_OVER", "Reject, one at a time, normalized residuals over", decimals=1),
                *geoid_parameters(),
                optional_number("GEOID_HEIGHT", "One geoid height instead (metres)"),
                *map(advanced, rare),
                height_ellipsoid_parameter(),
                QgsProcessingParameterFeatureSink("STATIONS", "Adjusted stations", compat.POINT_SOURCE),
                QgsProcessingParameterFeatureSink("OBSERVATIONS", "Residuals", compat.LINE_SOURCE, optional=True),
                QgsProcessingParameterFeatureSink("ELLIPSES", "Error ellipses", compat.POLYGON_SOURCE, optional=True),
                optional_file("REPORT", "HTML report", ".html"),
            ],
            _NUMBERS,
        )

    def gather(self, arguments: Arguments) -> None:
        if importlib.util.find_spec("scipy") is None:
            raise InputError(_NO_SCIPY)
        from ...core.network.adjustment import Settings

        self._reader = NetworkReader(arguments)
        self._geoid = geoid_source(arguments)
        self._grids = DeflectionGrids(arguments)
        self._above = height_ellipsoid(arguments)
        self._hold = [name.strip() for name in arguments.text("HOLD").split(",") if name.strip()]
        scales = tuple((group, arguments.positive(name) or 1) for name, group in _SCALES.items())
        self._settings = Settings(
            arguments.flag("MINIMAL"), arguments.flag("ESTIMATE_VARIANCE"), arguments.positive("REJECT_OVER"), scales
        )
        self._slope = arguments.choice("SLOPE_MODEL", list(SLOPES.values()))
        self._refraction = arguments.number("REFRACTION")
        self._uncertainty = arguments.grids("UNCERTAINTY")
        self._accuracy = arguments.number("GEOID_ACCURACY")
        arguments.protect([*self._reader.inputs, *self._geoid.files, *self._grids.files, *self._uncertainty])

    def compute(self, run: Run) -> dict[str, Any]:
        # These need SciPy, without which the rest of Plumbline still loads.
        from ...core.network import verdict
        from ...core.network.adjustment import Adjustment
        from ...core.network.stations import StationTable
        from ...reports.network import network_report
        from ..outputs.network import write_layers

        network = self._reader.read(run, self._hold)
        earth = self._earth(run, network)
        run.progress(0.1)
        adjustment = Adjustment(network, earth, self._settings, run.check_cancelled)
        run.progress(0.7)
        run.record.note(adjustment.facts)
        run.record.state_transformations(run.routes)
        run.record.warn(verdict.warnings(adjustment))
        run.record.conclude(verdict.lines(adjustment))
        stations = StationTable(adjustment, self._geoid_accuracy(run, earth))
        path = run.arguments.file_to_write("REPORT")
        files = {path: network_report(adjustment, stations, run.record.facts, run.record.warnings)} if path else {}
        outputs = write_layers(
            run, self.present, adjustment, stations, self._reader.layer_crs(network.crs), self._meanings
        )
        write_files(files)
        solution = adjustment.solution
        ratio, _ = verdict.f_test(adjustment) or (None, None)
        numbers = (solution.dof, solution.sigma0, solution.sum_squares, ratio, len(adjustment.rejected))
        numbers_used = (*numbers, *(solution.scales.get(group, 1.0) for group in _SCALES.values()))
        return {**outputs, **dict(zip(_NUMBERS, numbers_used)), **({"REPORT": str(path)} if path else {})}

    def _earth(self, run: Run, network: Network) -> Earth:
        crs = network.crs
        kinds = {each.kind for each in network.observations if each.use}
        place = Bounds.around(*np.reshape([(m.longitude, m.latitude) for m in network.marks.values()], (-1, 2)).T)
        datum = crs.datum if crs else ""
        vertical_datums = [*filter(None, [self._geoid.vertical_datum]), *network.datums(HeightType.ORTHOMETRIC)]
        self._geoid = self._geoid.informed(crs.epoch if crs else None, next(iter(vertical_datums), ""))
        geoid = self._geoid.open(run.files, place, datum, run.feedback)
        run.record.state({"Geoid": geoid.description if geoid else "none"})
        run.record.warn([*self._geoid.unused, *(cautions_on_use(geoid, datum) if geoid else ())])
        run.record.warn(about_vertical_datum(geoid, vertical_datums))
        is_spatial = bool(kinds - set(LEVELS))
        system = self._height_system(run, network, geoid, place if is_spatial else None)
        of_geoid = geoid.vertical_datum if isinstance(geoid, GridGeoid) else ""
        self._meanings = network.meanings(system.frame, self._geoid.vertical_datum or of_geoid)
        is_mixed = bool(kinds & set(LEVELS) and is_spatial)
        slope = self._slope or (SLOPE_MODELS[-1] if is_mixed and isinstance(geoid, GridGeoid) else NO_SLOPE_ERROR)
        if kinds & set(LEVELS):
            run.record.state({"Geoid slope error": slope.name})
        if is_mixed and isinstance(geoid, ConstantGeoid):
            run.record.warn(
                ["One geoid height leaves out the geoid's slope, often 2 cm in a kilometre. A grid is better."]
            )
        deflections = None
        refraction = next(k for k in (self._refraction, network.refraction, REFRACTION) if k is not None)
        if crs and kinds & set(ANGLES):
            deflections = self._grids.read_or_slopes(run, crs, geoid)
            run.record.state({"Refraction": f"{refraction:g}", **({} if deflections else {"Deflections": "none"})})
        return Earth(crs, geoid, deflections, slope, refraction, system.shift)

    def _height_system(self, run: Run, network: Network, geoid: Geoid | None, place: Bounds | None) -> HeightSystem:
        """Distances are reduced to the CRS's own ellipsoid. Ellipsoid heights are above the same one as the geoid."""
        kind = HeightType.ORTHOMETRIC if geoid else HeightType.ELLIPSOID
        system = HeightSystem(kind, METRE, geoid, frame=next(iter(network.datums(HeightType.ELLIPSOID)), ""))
        if network.crs is None or place is None:
            return system
        system, facts, warnings = framed(system, self._above, network.crs, network.crs, place.centre)
        run.record.note(facts)
        run.record.warn(warnings)
        if system.shift:
            network.shift_ellipsoid_heights(system.shift, place.centre)
        return system

    def _geoid_accuracy(self, run: Run, earth: Earth) -> Callable[[Array, Array], Array] | None:
        if not (self._uncertainty and earth.crs):
            return None if self._accuracy is None else lambda longitude, _: np.full(longitude.shape, self._accuracy)
        sigmas = read_uncertainty(self._uncertainty[0], run.files, epoch=self._geoid.epoch)
        datum = earth.crs.geographic
        return lambda *place: at_95_percent(sigmas, datum, *datum.from_geodetic(*place), Remarks())
