"""A surveyor's point file as a layer."""

from __future__ import annotations

import math
import struct
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from ...core.arrays import Array
from ...core.errors import InputError, OutputError
from ...core.survey.placing import is_astray, to_xy
from ...formats.columns import TEXT
from ...formats.points.delimited import Options
from ...formats.points.reading import open_points
from ...formats.points.source import Point, PointFile
from ...layers import compat
from ...layers.fields import fields_of, unused_names
from ...layers.styles import style_named_points
from ..arguments import Arguments
from ..base import Algorithm, Run
from ..parameters import advanced
from ..sink import Sink

# Scripts give these by position. Add to the end only.
DECIMAL_MARKS = {"From the file": "", "Point": ".", "Comma": ","}
_BLOCK = 5000
_POINT_Z = struct.Struct("<BIddd")


class ImportPoints(Algorithm):
    ID = "importpoints"

    def initAlgorithm(self, _config: Any = None) -> None:
        rare = (
            QgsProcessingParameterEnum("DECIMAL_MARK", "Decimal mark", list(DECIMAL_MARKS), defaultValue=0),
            QgsProcessingParameterBoolean("PACKED_ANGLES", "Angles are DD.MMSS", False),
            QgsProcessingParameterString("CODE_PAGE", "Code page, if not Unicode or western (cp1251)", optional=True),
        )
        self.declare(
            [
                QgsProcessingParameterFile("INPUT", "Point file"),
                QgsProcessingParameterCrs("CRS", "Its CRS (none, for local coordinates)", optional=True),
                QgsProcessingParameterString("COLUMNS", "Columns, such as PNEZD (without it, found)", optional=True),
                *map(advanced, rare),
                QgsProcessingParameterFeatureSink("OUTPUT", "Points", compat.POINT_SOURCE),
            ],
            {"COUNT": "Points read", "UNREAD": "Rows that were not read"},
        )

    def gather(self, arguments: Arguments) -> None:
        self._path, self._crs = Path(arguments.text("INPUT")), arguments.crs("CRS")
        self._options = Options(
            arguments.text("COLUMNS"),
            arguments.choice("DECIMAL_MARK", list(DECIMAL_MARKS.values())),
            arguments.flag("PACKED_ANGLES"),
            arguments.text("CODE_PAGE").strip(),
        )
        arguments.protect([self._path])

    def compute(self, run: Run) -> dict[str, Any]:
        crs = run.routes.crs(self._crs, "The file") if self._crs else None
        file, count = open_points(self._path, crs, self._options), 0
        run.record.state({"File": self._path.name, **file.facts, "CRS": crs.name if crs else "none"})
        if crs is None:
            run.record.warn(["No CRS was chosen, so the points are local coordinates, with no place on Earth."])
        elif file.in_degrees and crs.is_projected:
            run.record.state({"Latitude and longitude": f"taken to be on {crs.datum}, and projected"})
        names = ["name", "descr", *unused_names(file.other_headings, ("name", "descr"))]
        fields, points = fields_of(dict.fromkeys(names, TEXT)), file.points()
        strays: list[str] = []
        stray_count = 0
        with Sink(
            run, "OUTPUT", fields, self._geometry_type(run, file), self._crs or QgsCoordinateReferenceSystem()
        ) as sink:
            while block := list(islice(points, _BLOCK)):
                north, east = np.array([point[:2] for point in block]).T
                x, y = to_xy(crs, north, east, file.in_degrees) if crs else (east, north)
                sink.add(_features(block, fields, x, y))
                astray = np.flatnonzero(is_astray(crs, *crs.to_geodetic(x, y))).tolist() if crs else []
                stray_count += len(astray)
                strays += [block[n].texts[0] or f"number {count + n + 1}" for n in astray[: 10 - len(strays)]]
                count += len(block)
                run.progress(file.file.share_read)
            if not count:
                raise InputError("\n".join([f"No row of {self._path.name} could be read.", *file.all_warnings()]))
        run.record.warn(file.all_warnings())
        # Where most are, the file has said so.
        if crs and 0 < stray_count <= count / 2:
            run.record.warn(
                [
                    f"Points far outside the area of use of {crs.name}: {stray_count:,}. "
                    f"Check their rows: {', '.join(strays)}."
                ]
            )
        run.record.conclude([f"Points read: {count:,}"])
        self.present(sink.destination, self._path.stem, style_named_points)
        return {"OUTPUT": sink.destination, "COUNT": count, "UNREAD": file.unread}

    def _geometry_type(self, run: Run, file: PointFile) -> Any:
        """A shapefile cannot hold a Z that is unknown."""
        kinds = {math.isnan(point.z) for point in file.points()} if run.arguments.writes_shapefile("OUTPUT") else set()
        if len(kinds) > 1:
            raise OutputError(
                "Some points have no height, which a shapefile cannot hold beside those that do. Choose a GeoPackage."
            )
        return compat.POINT if True in kinds else compat.POINT_Z


def _features(block: list[Point], fields: QgsFields, xs: Array, ys: Array) -> list[QgsFeature]:
    features, geometry = [], QgsGeometry()
    for point, x, y in zip(block, xs.tolist(), ys.tolist()):
        feature = QgsFeature(fields)
        # Quicker than a QgsPoint, and it keeps a Z that is unknown.
        geometry.fromWkb(_POINT_Z.pack(1, 1001, x, y, point.z))
        feature.setGeometry(geometry)
        feature.setAttributes(point.texts)
        features.append(feature)
    return features
